"""The girdle method: Laurent polynomials in the paper's variables."""

from collections.abc import Iterable, Iterator
from itertools import product
from operator import add
from typing import Any, SupportsIndex

import numpy as np

from rank2kernel.kernel.terms import WIDE_FROM, Terms, add_up, add_up_few, as_dict, items_of, scaled
from rank2kernel.notation.writing import text
from rank2kernel.roots.system import Vector, apply
from rank2kernel.runtime.arrays import Exact, Ints, largest, lexical_order, narrowed, runs, times
from rank2kernel.runtime.checks import integer, shown
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import entry_of, system_of
from rank2kernel.values.algebra import Algebra, as_algebra
from rank2kernel.values.arguments import irreps
from rank2kernel.values.diagram import WeightDiagram, weights
from rank2kernel.values.irrep import Irrep

_BLOCK = 1 << 20  # products of monomials formed at once
_BAND = 1 << 14  # cells of a diagram sorted at once
_FEW = 50  # monomials that plain Python adds up sooner than NumPy


class LaurentPolynomial:
    """An immutable polynomial in x, y and their inverses, with integer coefficients.

    `girdle` and `characteristic` make them. They add, subtract and multiply, with each other
    and with integers. In su(3) and g(2) the paper writes the variables with a tilde.

    >>> print(characteristic(su2(1)) * characteristic(su2(1)) - 1)
    x^2 + 1 + x^-2
    """

    __slots__ = ("_algebra", "_terms")
    __array_ufunc__ = None

    def __init__(self, algebra: Algebra | str, monomials: Iterable[tuple[Vector, int]]) -> None:
        self._algebra, rows = as_algebra(algebra), []
        for monomial in monomials if isinstance(monomials, Iterable) else [monomials]:
            if not _is_sequence(monomial, 2) or not _is_sequence(monomial[0], self._algebra.rank):
                raise TypeError(
                    f"a monomial of {self._algebra} is a pair of {self._algebra.rank} exponent(s) "
                    f"and a coefficient, as in to_dict().items(), not {shown(monomial)}"
                )
            exponents = tuple([integer(n, "an exponent") for n in monomial[0]])
            rows.append((exponents, integer(monomial[1], "a coefficient")))
        self._terms = _summed(self._algebra.rank, rows)

    def __getstate__(self) -> tuple[None, dict[str, Any]]:
        return None, {"_algebra": self._algebra, "_terms": tuple(self._terms)}

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        stored = state[1]
        if "_coefficients" in stored:  # as release 1.0 stored it
            LaurentPolynomial.__init__(self, stored["_algebra"], stored["_coefficients"].items())
        else:
            self._algebra, self._terms = stored["_algebra"], Terms(*stored["_terms"])

    def to_dict(self) -> dict[Vector, int]:
        """Exponents of (x, y) → coefficient, by falling exponents."""
        return as_dict(*self._terms)

    def __len__(self) -> int:
        return len(self._terms.labels)

    def _monomials(self, other: "Operand") -> Terms:
        if not isinstance(other, LaurentPolynomial):
            number = np.array([integer(other, "a number in a polynomial")], object)
            return Terms(np.zeros((1, self._algebra.rank), np.int64), narrowed(number))
        if other._algebra is not self._algebra:
            raise ValueError(
                f"cannot mix polynomials of {self._algebra} and {other._algebra}; "
                f"make them all with one algebra and one convention"
            )
        return other._terms

    def __add__(self, other: "Operand") -> "LaurentPolynomial":
        return _polynomial(self._algebra, _collected(self._terms, self._monomials(other)))

    def __sub__(self, other: "Operand") -> "LaurentPolynomial":
        negative = scaled(self._monomials(other), -1)
        return _polynomial(self._algebra, _collected(self._terms, negative))

    def __rsub__(self, other: "Operand") -> "LaurentPolynomial":
        return -self + other

    def __neg__(self) -> "LaurentPolynomial":
        return _polynomial(self._algebra, scaled(self._terms, -1))

    def __mul__(self, other: "Operand") -> "LaurentPolynomial":
        few, many = sorted([self._terms, self._monomials(other)], key=lambda x: len(x.labels))
        if len(few.labels) * len(many.labels) <= _FEW:
            pairs = product(items_of(few), items_of(many))
            monomials = [(tuple(map(add, x, y)), m * n) for (x, m), (y, n) in pairs]
            return _polynomial(self._algebra, _summed(self._algebra.rank, monomials))
        total, start = scaled(many, 0), 0
        while start < len(few.labels):
            # As many products as the total has terms, so that sorting it again costs little.
            step = max(_BLOCK, len(total.labels)) // len(many.labels) + 1
            exponents, coefficients = (array[start : start + step, None] for array in few)
            _require(len(total.labels) + len(exponents) * len(many.labels), self._algebra.rank)
            products = times(coefficients, many.multiplicities).ravel()
            sums = (exponents + many.labels).reshape(len(products), -1)
            total, start = _collected(total, Terms(sums, products)), start + step
        return _polynomial(self._algebra, total)

    __radd__, __rmul__ = __add__, __mul__

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LaurentPolynomial):
            return NotImplemented
        same = self._algebra is other._algebra
        return same and all(map(np.array_equal, self._terms, other._terms))

    def __hash__(self) -> int:
        exponents, coefficients = self._terms
        ends = (*exponents[:1].flat, *exponents[-1:].flat, *coefficients[:100].tolist())
        return hash((self._algebra, len(self), *map(int, ends)))

    def _format(self, variables: tuple[str, str], power: tuple[str, str]) -> str:
        def summands(part: slice) -> str:
            exponents, coefficients = (array[part] for array in self._terms)
            monomials, begun = text.Text(), np.zeros((), bool)
            for variable, n in zip(variables, exponents.T, strict=False):
                raised = variable + text.where(n != 1, text.tuples(n[:, None], power))
                monomials += text.where(n != 0, text.where(begun, " ") + raised)
                begun = begun | (n != 0)
            return text.summands(coefficients, monomials)

        return "".join(text.signed_sum(map(summands, text.slices(len(self)))))

    def __str__(self) -> str:
        return self._format(("x", "y"), ("^", ""))

    def __repr__(self) -> str:
        return f"<{self._algebra} polynomial: {self if len(self) <= 40 else f'{len(self)} terms'}>"

    def latex(self) -> str:
        """The polynomial for math mode, with tildes where the paper has them."""
        plain = all(scale == 1 for scale in entry_of(self._algebra).scales)
        return self._format(
            ("x", "y") if plain else (r"\widetilde{x}", r"\widetilde{y}"), ("^{", "}")
        )

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


Operand = LaurentPolynomial | SupportsIndex


def _is_sequence(value: object, length: int) -> bool:
    return isinstance(value, tuple | list | np.ndarray) and len(value) == length


def _require(monomials: int, rank: int) -> None:
    """A monomial is held as given, joined to the others, and in the sum. Sorting it takes a key,
    a place in the order, the start of its run, its sum, and two more places to gather it by."""
    memory.require((3 * 8 * (rank + 1) + 6 * 8) * monomials, "this polynomial")


def _collected(*parts: Terms) -> Terms:
    """The sum, by falling exponents. Like the coefficients, these may be Python ints."""
    size, rank = sum([len(part.labels) for part in parts]), parts[0].labels.shape[1]
    if size <= _FEW:
        return _summed(rank, items_of(*parts))
    _require(size, rank)
    exponents: Exact
    exponents, coefficients = map(np.concatenate, zip(*parts, strict=True))
    kind = np.int64 if largest(exponents) < WIDE_FROM else object
    exponents = exponents.astype(kind, copy=False)
    return add_up(exponents, coefficients, list(exponents.T))


def _summed(rank: int, monomials: Iterable[tuple[Vector, int]]) -> Terms:
    return add_up_few(rank, monomials, lambda row: (-row[0], -row[-1]))


def _polynomial(algebra: Algebra, terms: Terms) -> LaurentPolynomial:
    made = object.__new__(LaurentPolynomial)
    made._algebra, made._terms = algebra, terms
    return made


def girdle(a: Irrep) -> LaurentPolynomial:
    """The girdle ξ(a): a signed monomial for each of the irrep's places in the landscape.

    In the dominant sector the exponents of (x, y) are (p + 1) in su(2), (p + q + 2, p - q) in
    su(3), (p + q + 2, q + 1) in so(5) and (2p + q + 3, q + 1) in g(2), in the paper's labels.

    >>> print(girdle(su3(0, 0)))
    x^2 - x y^3 - x y^-3 + x^-1 y^3 + x^-1 y^-3 - x^-2
    """
    algebra = irreps(a)[0]
    points = system_of(algebra).girdle(a.labels)
    monomials = [(apply(point, entry_of(algebra).exponents), sign) for sign, point in points]
    return _polynomial(algebra, _summed(algebra.rank, monomials))


def characteristic(a: Irrep) -> LaurentPolynomial:
    """The characteristic polynomial χ(a) = ξ(a) / ξ(0,0), by exact division.

    Its monomials are the weights, and its coefficients their degeneracies.

    >>> print(characteristic(so5("4")))
    x + y + y^-1 + x^-1
    >>> characteristic(so5("5")) * girdle(so5("4")) == girdle(so5("4")) + girdle(so5("16"))
    True
    """
    algebra = irreps(a)[0]
    diagram, at = weights(a), 0
    size, band = len(diagram), min(diagram.array.size, _BAND + 2 * min(diagram.array.shape))
    # A cell of a band has two steps and a degeneracy, twice, a weight, exponents, and their order.
    held = diagram.array.nbytes + 8 * (algebra.rank + 1) * size + 8 * (2 * 3 + 4 * 2 + 2) * band
    memory.require(held, f"the characteristic polynomial of {a!r}")
    terms = Terms(np.empty((size, algebra.rank), np.int64), np.empty(size, np.int64))
    for points, degeneracies in _by_falling_x(diagram):
        exponents = points @ entry_of(algebra).exponents
        order = lexical_order(list(exponents.T))[::-1]
        terms.labels[at : at + len(order)] = exponents.take(order, 0)
        terms.multiplicities[at : at + len(order)] = degeneracies[order]
        at += len(order)
    return _polynomial(algebra, terms)


def _by_falling_x(diagram: WeightDiagram) -> Iterator[tuple[Ints, Ints]]:
    """Weights and degeneracies, in bands of falling powers of x, so that no sort is long.

    The power in cell (i, j) lies i · drop_i + j · drop_j below the highest.
    """
    if diagram.array.size <= _BAND:
        yield diagram.weights, diagram.degeneracies
        return
    a, array = diagram.irrep, diagram.array
    roots = np.array([*a.algebra.cartan_matrix, system_of(a.algebra).zero][:2])
    drops = (roots @ entry_of(a.algebra).exponents)[:, 0]
    if drops[0] == 0:
        array, roots, drops = array.T, roots[::-1], drops[::-1]
    (rows, columns), (drop_i, drop_j) = array.shape, drops.tolist()
    tops, width = drop_j * np.arange(columns), drop_i * (_BAND // columns + 1)
    for depth in range(0, drop_i * rows + drop_j * columns, width):
        first, stop = ((-((tops - d) // drop_i)).clip(0, rows) for d in (depth, depth + width))
        j, i = runs(first, stop - first)
        filled = np.flatnonzero(degeneracies := array[i, j])
        points = np.reshape(a.labels, (-1, 1)) - roots[0, :, None] * i[filled]
        yield (points - roots[1, :, None] * j[filled]).T, degeneracies[filled]
