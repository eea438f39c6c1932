"""Sums of irreps, and the arithmetic that irreps and their sums share."""

from __future__ import annotations

import re
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeVar

import numpy as np
from numpy.typing import NDArray

from rank2kernel.kernel.terms import (
    Terms,
    added,
    as_dict,
    as_tuples,
    collect,
    multiplicity_in,
    scaled,
    singlet_of,
    total_dim,
)
from rank2kernel.notation.writing.listing import TERMS_IN_REPR, Listing
from rank2kernel.notation.writing.printing import SimpleNaming, Term
from rank2kernel.roots import formulas
from rank2kernel.roots.system import Vector
from rank2kernel.runtime.arrays import Exact, Floats, Ints, narrowed
from rank2kernel.runtime.checks import MAX_POWER, integer, is_integer, natural, shown
from rank2kernel.runtime.late import late
from rank2kernel.series.jobs import TINY, if_small
from rank2kernel.series.landscape import own_landscape
from rank2kernel.series.plain import Power
from rank2kernel.series.product import multiply, product_of_powers
from rank2kernel.series.steps import FIRST
from rank2kernel.values.evaluation import counted_terms

if TYPE_CHECKING:
    from rank2kernel.values.algebra import Algebra
    from rank2kernel.values.irrep import Irrep

Default = TypeVar("Default")

_TERMS_HASHED = 256  # spread over the sum
_FEW_TERMS = 200  # past which no product is tiny
_LABELLED_FROM = 1000  # the largest dimension in a sum

_algebras = late("rank2kernel.values.algebra")  # which imports this file


class Representation:  # no ABC, whose `isinstance` would be a tenth of a small call
    """An `Irrep` or a `Decomposition`.

    `+` is the direct sum, `*` the tensor product or an integer multiple, and `**` the tensor
    power. `-` gives signed multiplicities. Every result is a `Decomposition`.

    >>> print(2 * su3("3") ** 2 - su3("6"))
    {6} + 2 {3bar}
    """

    __slots__ = ("_algebra",)
    __array_ufunc__ = None  # makes `np.int64(2) * x` ask x, and not treat it as a sequence

    _algebra: Algebra

    @property
    def algebra(self) -> Algebra:
        """The algebra, with its convention."""
        return self._algebra

    @property
    @abstractmethod
    def dim(self) -> int:
        """The number of states."""

    @abstractmethod
    def conjugate(self) -> Representation:
        """The complex conjugate representation."""

    @abstractmethod
    def _terms(self) -> Terms: ...

    def _job(self, power: int) -> Sequence[Power] | bytes:
        """A power of this alone, as `if_small` takes it."""
        return [(self._terms(), power, FIRST)]

    def __add__(self, other: Representation) -> Decomposition:
        if not isinstance(other, Representation):
            return NotImplemented
        algebra = common_algebra((self, other))
        return wrap_terms(algebra, added(algebra._system, self._terms(), other._terms()))

    def __radd__(self, zero: int) -> Decomposition:
        """Lets `sum` start from 0."""
        return self * 1 if is_integer(zero) and zero == 0 else NotImplemented

    def __neg__(self) -> Decomposition:
        return self * -1

    def __sub__(self, other: Representation) -> Decomposition:
        return self + -other if isinstance(other, Representation) else NotImplemented

    def __mul__(self, other: Representation | SupportsIndex) -> Decomposition:
        if not isinstance(other, Representation):
            return self.__rmul__(other)
        algebra = self._algebra
        if other._algebra is not algebra:
            common_algebra((self, other))  # words the error
        x, y = self._terms(), other._terms()
        if 2 < len(x[0]) + len(y[0]) < _FEW_TERMS:  # two irreps have the paper's kernel
            powers = (x, 1, FIRST), (y, 1, FIRST)
            if found := if_small(own_landscape(algebra._system), powers, room=TINY):
                return wrap_terms(algebra, found)
        return wrap_terms(algebra, multiply(algebra._entry, (x, y)))

    def __rmul__(self, multiple: SupportsIndex) -> Decomposition:
        factor = integer(multiple, "a multiple of a representation")
        return wrap_terms(self._algebra, scaled(self._terms(), factor))

    def __pow__(self, power: SupportsIndex) -> Decomposition:
        n = natural(power, "a power", most=MAX_POWER)
        if n == 2:  # two irreps have a quicker kernel
            return self * self
        algebra = self._algebra
        if n < 2:
            return wrap_terms(algebra, self._terms() if n else singlet_of(algebra._system))
        found = if_small(own_landscape(algebra._system), self._job(n), room=TINY)
        found = found or product_of_powers(algebra._entry, [(self._terms(), n, FIRST)])
        return wrap_terms(algebra, found)


class Decomposition(Representation):
    """A sum of irreps with integer multiplicities, none of them zero. It is immutable.

    The terms are ordered by falling s + 2 l, then by falling s, where s and l are the labels
    of the short and the long simple root. In su(3), so(5) and su(2), s is p; in g(2) it is q
    (paper convention). Printing goes by falling dimension instead.

    >>> d = su3(1, 1) * su3(1, 1)
    >>> print(d)
    {27} + {10} + {10bar} + 2 {8} + {1}
    >>> d.labels.tolist(), d.multiplicities.tolist()
    ([[2, 2], [0, 3], [3, 0], [1, 1], [0, 0]], [1, 1, 1, 2, 1])
    >>> d[su3("8")], d[su3("3")], len(d), d.dim
    (2, 0, 5, 64)
    >>> Decomposition(su3, d.to_dict()) == d
    True
    """

    __slots__ = ("_labels", "_multiplicities")

    _labels: Ints
    _multiplicities: Exact

    def __new__(cls, algebra: Algebra | str, terms: Mapping[Any, SupportsIndex]) -> Decomposition:
        """From a mapping of irreps, label tuples or names to multiplicities."""
        algebra = algebra_given(algebra)
        if not hasattr(terms, "items"):
            raise TypeError(
                f"the terms of a sum are a mapping such as {{(1, 1): 2}}, not {shown(terms)}"
            )
        if (plain := _plain_terms(algebra, terms)) is not None:
            return wrap_terms(algebra, collect(algebra._system, [plain]))
        counts = [(algebra(key).labels, integer(n, "a multiplicity")) for key, n in terms.items()]
        return wrap_terms(algebra, counted_terms(algebra._entry, counts))

    def __reduce__(self) -> tuple[Any, ...]:
        return from_terms, (self._algebra, (self._labels, self._multiplicities))

    def _terms(self) -> Terms:
        return tuple.__new__(Terms, (self._labels, self._multiplicities))  # `Terms()` is slower

    @property
    def labels(self) -> Ints:
        """A read-only int64 array of shape (terms, rank)."""
        return self._labels

    @property
    def multiplicities(self) -> Exact:
        """A read-only array: int64 where all fit, else Python ints."""
        return self._multiplicities

    @property
    def dim(self) -> int:
        """Σ multiplicity · dimension."""
        return total_dim(self._algebra._system, self._terms())

    @property
    def dims(self) -> Exact:
        """The dimension of each row of `labels`: int64 where all fit, else Python ints.

        >>> (su3("3") * su3("3")).dims
        array([6, 3])
        """
        return formulas.dims(self._algebra._system, self._labels)

    @property
    def casimirs(self) -> Floats:
        """The Casimir of each row of `labels`, as floats with a relative error below 10^-15.

        >>> (g2("7") * g2("7")).casimirs
        array([4.66666667, 4.        , 2.        , 0.        ])
        """
        return formulas.casimirs(self._algebra._system, self._labels)

    def __len__(self) -> int:
        return len(self._multiplicities)

    def __iter__(self) -> Iterator[Irrep]:
        return map(self._algebra._irrep, as_tuples(self._labels))

    def __getitem__(self, irrep: Irrep | Vector | str) -> int:
        """The multiplicity of an irrep, 0 if it is absent."""
        return multiplicity_in(self._algebra._system, self._terms(), self._algebra(irrep).labels)

    def get(
        self, irrep: Irrep | Vector | str, default: Default | None = None
    ) -> int | Default | None:
        """The multiplicity of an irrep, or `default` if it is absent, as for a dict.

        >>> d = su3("3") * su3("3")
        >>> d.get("6"), d.get("8"), d.get("8", 0)
        (1, None, 0)
        """
        return self[irrep] or default

    def __contains__(self, irrep: Irrep | Vector | str) -> bool:
        return self[irrep] != 0

    def keys(self) -> list[Irrep]:
        """The irreps, in the term order. So `dict(d)` maps irreps to multiplicities."""
        return list(self)

    def values(self) -> list[int]:
        """The multiplicities, in the term order."""
        return list(self._multiplicities.tolist())

    def items(self) -> list[tuple[Irrep, int]]:
        """(irrep, multiplicity), in the term order."""
        return list(zip(self, self.values(), strict=True))

    def to_dict(self) -> dict[Vector, int]:
        """Label tuple → multiplicity, in the term order."""
        return as_dict(self._labels, self._multiplicities)

    def to_columns(self) -> dict[str, NDArray[Any]]:
        """The columns of the command's CSV, as new arrays, for a data frame.

        As there, the rows go by falling dimension. Integers are int64 where a whole column
        fits, else Python ints.

        >>> {name: column.tolist() for name, column in (su3("3") ** 2).to_columns().items()}
        {'p': [2, 0], 'q': [0, 1], 'multiplicity': [1, 1], 'dim': [6, 3], 'name': ['6', '3bar']}
        """
        return self._listing().columns()

    def by_dimension(self) -> Iterator[Term]:
        """(labels, multiplicity, dim, name) of each term, by falling dimension.

        >>> next((su3("3") * su3("3")).by_dimension())
        Term(labels=(2, 0), multiplicity=1, dim=6, name='6')
        """
        return iter(self._listing())

    def _listing(self) -> Listing:
        return Listing(SimpleNaming(self._algebra._entry), self._terms())

    def conjugate(self) -> Decomposition:
        """The sum of the conjugates of the terms."""
        system = self._algebra._system
        if system.conjugation == system.identity:
            return self
        mirrored = Terms(self._labels[:, ::-1], self._multiplicities)
        return wrap_terms(self._algebra, collect(system, [mirrored]))

    def _lone_irrep(self) -> Irrep | None:
        return next(iter(self)) if len(self) == 1 and self._multiplicities[0] == 1 else None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Representation):
            return NotImplemented
        if not isinstance(other, Decomposition):
            return self._lone_irrep() == other
        return self._algebra is other._algebra and all(
            map(np.array_equal, self._terms(), other._terms())
        )

    def __hash__(self) -> int:
        step = len(self) // _TERMS_HASHED + 1
        sample = self._labels[::step].tobytes(), *self._multiplicities[::step].tolist()
        return hash(self._lone_irrep() or (self._algebra, len(self), sample))

    def __str__(self) -> str:
        return "".join(self._listing().pieces())

    def __repr__(self) -> str:
        return f"<{self._algebra}: {self._listing().abridged()}>"

    def latex(self) -> str:
        r"""The sum in the paper's notation, for math mode.

        >>> print((su3("3") * su3("3")).latex())
        \{6\} + \{\overline{3}\}
        """
        return "".join(self._listing().pieces(latex=True))

    def _repr_latex_(self) -> str:
        """Nobody knows a large irrep by its dimension, so a notebook adds the labels."""
        listing = self._listing()
        text = listing.abridged(latex=True)
        terms = list(chain.from_iterable(listing.blocks(TERMS_IN_REPR)))
        if self._algebra.rank == 2 and terms and terms[0].dim >= _LABELLED_FROM:
            named = (term.labels for term in terms if not term.name.startswith("("))
            text = re.sub(r"\\}", lambda end: end[0] + "_{{({},{})}}".format(*next(named)), text)
        return f"${text}$"


def _plain_terms(algebra: Algebra, terms: Mapping[Any, Any]) -> Terms | None:
    """The arrays of a valid mapping like that of `to_dict`, with no Python work for each term."""
    if set(map(type, terms)) != {tuple} or set(map(len, terms)) != {algebra.rank}:
        return None
    labels, counts = list(chain.from_iterable(terms)), list(terms.values())
    if set(map(type, labels + counts)) != {int}:
        return None
    if min(labels) < 0 or max(labels) > formulas.MAX_LABEL:
        return None
    rows = np.array(labels, np.int64).reshape(-1, algebra.rank)
    return Terms(rows, narrowed(np.array(counts, object)))


def wrap_terms(algebra: Algebra, terms: tuple[Ints, Exact]) -> Decomposition:
    """Wrap arrays that are already in the term order, and make them read-only."""
    result = object.__new__(Decomposition)
    result._algebra = algebra
    result._labels, result._multiplicities = labels, multiplicities = terms
    # By position, which NumPy's stubs do not know: a keyword would take twice as long.
    labels.setflags(False)  # type: ignore[call-arg]
    multiplicities.setflags(False)  # type: ignore[call-arg]
    return result


def from_terms(algebra: Algebra, terms: tuple[Ints, Exact]) -> Decomposition:
    """What a pickle calls. Its arrays may have a type or an order that the kernels cannot read."""
    labels, counts = terms
    counts = counts if counts.dtype.hasobject else np.ascontiguousarray(counts, np.int64)
    return wrap_terms(algebra, (np.ascontiguousarray(labels, np.int64), counts))


def algebra_given(value: Algebra | str) -> Algebra:
    """`as_algebra`, for the two files that `algebra.py` imports."""
    found: Algebra = _algebras.as_algebra(value)
    return found


def common_algebra(values: Sequence[object]) -> Algebra:
    """The one algebra of some irreps or decompositions."""
    algebra = None
    for value in values:
        if not isinstance(value, Representation):
            raise TypeError(
                f"expected an irrep or a decomposition, such as su3(1, 0), not {shown(value)}"
            )
        if algebra is not None and value._algebra is not algebra:
            raise ValueError(
                f"cannot mix irreps of {algebra} and {value._algebra}; "
                f"make them all with one algebra and one convention"
            )
        algebra = value._algebra
    if algebra is None:
        raise ValueError("no irreps were given; give at least one, such as su3(1, 0)")
    return algebra
