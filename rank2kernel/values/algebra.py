"""A Lie algebra with its label convention: the maker of irreps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import floor
from typing import Any, SupportsFloat, SupportsIndex, overload

import numpy as np

from rank2kernel.kernel.geometry import geometry_of
from rank2kernel.kernel.terms import Terms, as_tuples
from rank2kernel.notation.names import checked_labels
from rank2kernel.notation.reading.grammar import read_irreps
from rank2kernel.roots import catalogue
from rank2kernel.roots.enumeration import labels_within
from rank2kernel.roots.formulas import scaled_casimirs
from rank2kernel.roots.system import Matrix, RootSystem, Vector, dot
from rank2kernel.runtime.arrays import Ints, lexical_order
from rank2kernel.runtime.checks import (
    casimir_bound,
    integer,
    is_spin,
    natural,
    shown,
    twice_the_spin,
)
from rank2kernel.values.decomposition import (
    Decomposition,
    Representation,
    wrap_terms,
)
from rank2kernel.values.evaluation import checked_product, factor_terms, read_factors
from rank2kernel.values.irrep import Irrep, from_labels

# An `Irrep` (64), its tuple of two labels (56 + 2 · 32) and its place in a list (8); on the way,
# its labels twice (2 · 16), and the four arrays that sort them (4 · 8).
BYTES_PER_IRREP = 256
_FEW = 20  # irreps that Python sorts sooner than NumPy


class Algebra:
    """su(2), su(3), so(5) or g(2), in one label convention. See `algebra` for the names.

    Call it with labels, or with a name by dimension, to get an `Irrep`.

    >>> g2(0, 1) == g2("7") == g2((0, 1)) == g2("(0,1)")
    True
    >>> su2(4).dim, su2("4").dim
    (5, 4)

    In su(2), `j=` gives an irrep by its spin, which may be text or of any real number type.

    >>> su2(j=1.5), su2(j="3/2"), su2(j=1).dim
    (su2(3), su2(3), 3)

    Call it with an irrep or a sum in another convention, to convert that.

    >>> algebra("g2", "bourbaki")(g2(0, 1)).labels
    (1, 0)
    """

    __slots__ = ("_convention", "_entry", "_geometry", "_system")

    _convention: str
    _entry: catalogue.Entry
    _geometry: Ints
    _system: RootSystem

    def __new__(cls, name: str, convention: str = "paper") -> Algebra:
        return _ALGEBRAS[catalogue.resolve(name, convention)]

    def __reduce__(self) -> tuple[Any, ...]:
        return Algebra, (self.name, self._convention)

    @property
    def name(self) -> str:
        """`su2`, `su3`, `so5` or `g2`; in the Bourbaki convention also `sp4`."""
        return self._entry.name

    @property
    def convention(self) -> str:
        """The order of the labels: `paper` or `bourbaki`."""
        return self._convention

    @property
    def rank(self) -> int:
        """The number of labels of an irrep: 1 in su(2), and else 2."""
        return self._system.rank

    @property
    def cartan_matrix(self) -> Matrix:
        """Row k is simple root k, as Dynkin labels."""
        return self._system.cartan

    @property
    def fundamentals(self) -> tuple[Irrep, ...]:
        """The irreps (1,0) and (0,1), which show the convention.

        >>> [a.name for a in g2.fundamentals]
        ['14', '7']
        """
        return tuple(map(self._irrep, self._system.identity))

    @property
    def lie_group(self) -> str:
        """The group's name in the LiE program."""
        return self._entry.lie_group

    def lie_labels(self, labels: Vector | Irrep | str) -> Vector:
        """Labels in the order that the LiE program uses for `lie_group`."""
        if isinstance(labels, str | Irrep):
            labels = self(labels).labels
        return labels[::-1] if self._entry.lie_reversed else labels

    @overload
    def __call__(self, *labels: SupportsIndex | Sequence[SupportsIndex] | str | Irrep) -> Irrep: ...
    @overload
    def __call__(self, terms: Decomposition, /) -> Decomposition: ...
    @overload
    def __call__(self, *, j: SupportsFloat | str) -> Irrep: ...
    def __call__(self, *labels: Any, j: Any = None) -> Representation:
        """The irrep of these labels, this name or this spin; or a value in this convention."""
        if j is not None:
            return from_labels(self, self._labels_of_spin(j, labels))
        given: Any = labels
        if len(labels) == 1:
            only = labels[0]
            if isinstance(only, str):
                return from_labels(self, read_irreps(self._entry, [only])[0])
            if isinstance(only, Irrep | Decomposition):
                return only if only._algebra is self else self._converted(only)
            if isinstance(only, tuple | list):
                given = only
            elif hasattr(only, "__array__") and np.ndim(only):  # also a row of a data frame
                given = np.asarray(only)
        try:
            return from_labels(self, checked_labels(self._entry, given))
        except TypeError as error:
            if self.rank == 1 and len(given) == 1 and is_spin(given[0]):
                raise TypeError(f"{error}; for a spin, write su2(j={given[0]})") from None
            raise
        except ValueError as error:
            if self._entry.has_complex_irreps and len(given) == 1 and -(10**20) < given[0] < 0:
                hint = f"write a conjugate as su3('{-given[0]}bar')"
                raise ValueError(f"{error}; {hint}") from None
            raise

    def _labels_of_spin(self, j: Any, labels: tuple[Any, ...]) -> Vector:
        if self.rank != 1:
            raise TypeError(f"j= gives the spin of an su2 irrep; {self.name} takes labels (p, q)")
        if labels:
            raise TypeError("give an su2 irrep by its label or by its spin j=, not by both")
        if isinstance(j, str):
            return read_irreps(self._entry, [f"j={j}"])[0]
        return checked_labels(self._entry, [twice_the_spin(j)])

    def _converted(self, x: Irrep | Decomposition) -> Representation:
        entry, source = self._entry, x._algebra._entry
        if not entry.is_isomorphic(source):
            raise ValueError(
                f"cannot mix irreps of {self} and {x._algebra}; only the conventions of one "
                f"algebra convert, and branch() restricts to a subalgebra"
            )
        if isinstance(x, Irrep):
            return from_labels(self, entry.relabelled(source, x.labels))
        # The order of terms goes by the short and the long root, so it stays.
        columns = entry.relabelled(source, tuple(range(self.rank)))
        return wrap_terms(self, (x.labels.take(columns, axis=1), x.multiplicities))

    def _irrep(self, labels: Vector) -> Irrep:
        return from_labels(self, labels)

    def parse(
        self, text: str, *, method: str = "graphical", level: int | None = None
    ) -> Decomposition:
        """Evaluate an expression; `method` and `level` are those of `reduce`.

        A bare number or `{...}` is a name by dimension. Integers with a comma, or alone in
        `(...)` or `[...]`, are labels. Write products with `x`, `*`, `×` or `⊗`, sums with
        `+` and `-`, powers with `^`, and multiples as `2 {8}`. Other parentheses group.
        Spins, LaTeX and the output of LiE and Sage are read too; see docs/notation.md. Text that
        often means something else gives a `NotationWarning`.

        >>> print(su3.parse("(3 + 3bar) x (1,0) + 2 {1}"))
        {8} + {6} + {3bar} + 3 {1}
        >>> print(su2.parse("1 x 1/2"))
        {4} + {2}
        """
        factors = factor_terms(read_factors(self._entry, [text], method, level))
        return wrap_terms(self, checked_product(self._entry, factors, method, level))

    def factors(
        self, text: str, *, method: str = "graphical", level: int | None = None
    ) -> list[Representation]:
        """Like `parse`, but stop before the outermost product and give its factors.

        >>> su3.factors("8^2 x (3 + 1)")
        [su3(1, 1), su3(1, 1), <su3: {3} + {1}>]
        """
        return factors_in(self, [text], method, level)

    def irreps(
        self,
        *,
        max_casimir: float | Fraction | None = None,
        max_label_sum: int | None = None,
        max_dim: int | None = None,
        level: int | None = None,
    ) -> list[Irrep]:
        """The irreps within all the given bounds, inclusive, by rising Casimir.

        Of two conjugates, (p, q) with p > q comes first. Casimirs are compared exactly, and a
        float stands for the fraction that it rounds.

        >>> [a.name for a in su3.irreps(max_casimir=10 / 3)]
        ['1', '3', '3bar', '8', '6', '6bar']
        """
        if max_casimir is max_label_sum is max_dim is level is None:
            raise ValueError("give a bound: max_casimir, max_label_sum, max_dim or level")
        system = self._system
        tests: list[Callable[[Vector], bool]] = []
        if max_casimir is not None:
            top = floor(casimir_bound(max_casimir) * system.casimir_form[1])
            tests.append(lambda a: system.scaled_casimir(a) <= top)
        if max_label_sum is not None:
            most = natural(max_label_sum, "max_label_sum")
            tests.append(lambda a: sum(a) <= most)
        if max_dim is not None:
            largest = natural(max_dim, "max_dim")
            tests.append(lambda a: system.dim(a) <= largest)
        if level is not None:
            highest = natural(level, "a level")
            tests.append(lambda a: dot(a, system.comarks) <= highest)
        admits = tests[0] if len(tests) == 1 else lambda a: all(test(a) for test in tests)
        labels = labels_within(system, admits, BYTES_PER_IRREP)
        if len(labels) <= _FEW:
            rows = sorted(as_tuples(labels), key=lambda a: (system.scaled_casimir(a), -a[0]))
            return list(map(self._irrep, rows))
        order = lexical_order([scaled_casimirs(system, labels), -labels[:, 0]])
        return [from_labels(self, row) for row in as_tuples(labels.take(order, 0))]

    def from_young_rows(self, rows: Sequence[SupportsIndex]) -> Irrep:
        """The su(3) or su(2) irrep of a Young diagram. Full columns are dropped.

        >>> su3.from_young_rows((3, 2, 1)), su3.from_young_rows([2])
        (su3(1, 1), su3(2, 0))
        """
        self._require_young_diagrams()
        lengths = [integer(row, "the length of a row") for row in rows]
        padded = lengths + [0] * (self.rank + 1 - len(lengths))
        if len(padded) > self.rank + 1 or padded != sorted(padded, reverse=True):
            raise ValueError(
                f"{shown(lengths)} is no Young diagram of {self.name}; "
                f"give at most {self.rank + 1} row lengths that never rise"
            )
        return self([padded[k] - padded[k + 1] for k in range(self.rank)])

    def _require_young_diagrams(self) -> None:
        if not self._entry.has_young_diagrams:
            raise ValueError(f"Young rows label su2 and su3 irreps; for {self.name} use .labels")

    def __str__(self) -> str:
        return self.name if self._convention == "paper" else f"{self.name} ({self._convention})"

    def __repr__(self) -> str:
        if self._convention == "paper":
            return self.name
        return f"algebra({self.name!r}, convention={self._convention!r})"


def factors_in(
    algebra: Algebra, texts: Sequence[str], method: str, level: int | None
) -> list[Representation]:
    """The factors of several texts that are read together, such as a command's arguments."""
    found = read_factors(algebra._entry, texts, method, level)
    distinct = {id(x): x for x in found}  # a repeated factor stays one object
    made = {
        key: wrap_terms(algebra, x) if isinstance(x, Terms) else from_labels(algebra, x)
        for key, x in distinct.items()
    }
    return [made[id(x)] for x in found]


def _new_algebra(key: tuple[str, str]) -> Algebra:
    made = object.__new__(Algebra)
    made._entry, made._convention = catalogue.ENTRIES[key], key[1]
    made._system = made._entry.system
    made._geometry = geometry_of(made._system)
    return made


# One object for each algebra and convention, so that `is` tells whether two irreps may mix.
_ALGEBRAS = {key: _new_algebra(key) for key in catalogue.ENTRIES}


def algebra(name: str, convention: str = "paper") -> Algebra:
    """The algebra of a name, in any letter case: su2, su3, so5, g2, SU(3), sl3, USp(4), A2...

    | convention | so5, Spin(5) | sp2, sp4, C2 | B2        | g2         |
    | paper      | (1,0) = 4    | (1,0) = 4    | (1,0) = 5 | (1,0) = 14 |
    | bourbaki   | (1,0) = 5    | (1,0) = 4    | (1,0) = 5 | (1,0) = 7  |

    The Bourbaki order is that of LiE, GAP, LieART, and Sage with `style="coroots"`.

    >>> algebra("G2")(1, 0).dim, algebra("G2", convention="bourbaki")(1, 0).dim
    (14, 7)
    """
    return Algebra(name, convention)


def as_algebra(value: Algebra | str) -> Algebra:
    return value if isinstance(value, Algebra) else Algebra(value)
