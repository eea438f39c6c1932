"""The girdle method: Laurent polynomials in the paper's variables."""

from collections.abc import Iterable
from typing import Any, SupportsIndex

import numpy as np

from rank2kernel.kernel import girdles
from rank2kernel.kernel.terms import Terms, add_up, as_dict, scaled
from rank2kernel.notation.writing import text
from rank2kernel.roots.formulas import combination
from rank2kernel.roots.system import Vector, apply
from rank2kernel.runtime.arrays import Exact, largest, narrowed, times
from rank2kernel.runtime.checks import integer
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import entry_of, system_of
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.irrep import Irrep, algebra_of_irreps

_BLOCK = 1 << 20  # products of monomials formed at once
_MAX_EXPONENT = 2**61  # in int64, where sums and differences of two must fit


class LaurentPolynomial:
    """An immutable polynomial in x, y and their inverses, with integer coefficients.

    `girdle` and `characteristic` make them. They add, subtract and multiply, with each other
    and with integers. In su(3) and g(2) the paper writes the variables with a tilde.

    >>> print(characteristic(su2(1)) * characteristic(su2(1)) - 1)
    x^2 + 1 + x^-2
    """

    __slots__ = ("_algebra", "_terms")
    __array_ufunc__ = None

    def __init__(self, algebra: Algebra, monomials: Iterable[tuple[Vector, int]]) -> None:
        rows = np.array([(*exponents, n) for exponents, n in monomials], object)
        rows = rows.reshape(-1, algebra.rank + 1)
        self._algebra, self._terms = algebra, _collected(Terms(rows[:, :-1], narrowed(rows[:, -1])))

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

    def __mul__(self, other: "Operand") -> "LaurentPolynomial":
        few, many = sorted([self._terms, self._monomials(other)], key=lambda x: len(x.labels))
        total, start = scaled(many, 0), 0
        while start < len(few.labels):
            step = max(_BLOCK, len(total.labels)) // len(many.labels) + 1
            exponents, coefficients = (array[start : start + step, None] for array in few)
            products = times(coefficients, many.multiplicities).ravel()
            memory.require(128 * (len(total.labels) + len(products)), "this product of polynomials")
            sums = (exponents + many.labels).reshape(len(products), -1)
            total, start = _collected(total, Terms(sums, products)), start + step
        return _polynomial(self._algebra, total)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "LaurentPolynomial":
        return self * -1

    def __sub__(self, other: "Operand") -> "LaurentPolynomial":
        return -(-self + other)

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


def _collected(*parts: Terms) -> Terms:
    """The sum, by falling exponents. Like the coefficients, these may be Python ints."""
    exponents: Exact
    exponents, coefficients = map(np.concatenate, zip(*parts, strict=True))
    exponents = exponents.astype(np.int64 if largest(exponents) < _MAX_EXPONENT else object)
    return add_up(exponents, coefficients, list(exponents.T))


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
    algebra = algebra_of_irreps([a])
    points = system_of(algebra).girdle(a.labels)
    return LaurentPolynomial(
        algebra, ((apply(p, entry_of(algebra).exponents), s) for s, p in points)
    )


def characteristic(a: Irrep) -> LaurentPolynomial:
    """The characteristic polynomial χ(a) = ξ(a) / ξ(0,0), by exact division.

    Its monomials are the weights, and its coefficients their degeneracies.

    >>> print(characteristic(so5("4")))
    x + y + y^-1 + x^-1
    >>> characteristic(so5("5")) * girdle(so5("4")) == girdle(so5("4")) + girdle(so5("16"))
    True
    """
    algebra = algebra_of_irreps([a])
    points, degeneracies = girdles.characteristic(system_of(algebra), a.labels)
    memory.require(128 * len(points), f"the characteristic polynomial of {a!r}")
    forms = zip(*entry_of(algebra).exponents, strict=True)
    exponents = np.column_stack([combination(form, list(points.T)) for form in forms])
    return _polynomial(algebra, _collected(Terms(exponents, degeneracies)))
