"""An algebra and a level, in the one order of labels that all the calculations use."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import chain, repeat
from math import pi
from typing import NamedTuple, NewType, cast

import numpy as np

from rank2kernel.coupling.cache import cached
from rank2kernel.coupling.closed_form import elements
from rank2kernel.coupling.spins import CLASSICAL
from rank2kernel.kernel.geometry import padded
from rank2kernel.ring.counting import multiplicity_of
from rank2kernel.roots.catalogue import Entry
from rank2kernel.roots.level import check_admitted
from rank2kernel.roots.system import RootSystem, Vector
from rank2kernel.runtime.checks import shown
from rank2kernel.runtime.machine import memory
from rank2kernel.values import arguments
from rank2kernel.values.access import entry_of, system_of
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.arguments import IrrepLike
from rank2kernel.values.irrep import Irrep, from_labels
from rank2kernel.values.reduction import reduce

# The labels of the long simple root α and then of the other, β. su(2) has (2j, 0). This is the
# reverse of the order in kernel/, and a type of its own so that mypy keeps the two apart.
LongShort = NewType("LongShort", tuple[int, int])

SINGLET = LongShort((0, 0))
MAX_LEVEL = 10**12
# A term in a dict: a tuple (56 bytes), three integers (32 each), their places in lists (8 each),
# and a slot of the dict, which has room to grow (72).
BYTES_PER_TERM = 56 + 3 * 32 + 3 * 8 + 72
_SMALL_LABELS = 8  # up to here, a whole product is about as quick as one multiplicity
_ALGEBRAS = tuple(map(Algebra, ("su2", "su3", "so5", "g2")))  # [bonds]
_ENTRIES = tuple(map(entry_of, _ALGEBRAS))


@cache
def _long_first(bonds: int) -> RootSystem:
    return RootSystem(((2, -bonds), (-1, 2)) if bonds else ((2,),))


@cache
def long_first(algebra: Algebra) -> slice:
    """Takes a weight of the algebra to the order (α, β), and back."""
    cartan = system_of(algebra).cartan  # the long root's row has the most negative entry
    return slice(None, None, -1 if cartan[0][-1] > cartan[-1][0] else 1)


def grade_of(algebra: Algebra, steps: Vector) -> int:
    """How often a root holds β, from its coefficients of the algebra's own simple roots."""
    return padded(steps[long_first(algebra)])[1]


def labels_of(a: Irrep) -> LongShort:
    return LongShort(padded(a.labels[long_first(a.algebra)]))


def irrep_of(algebra: Algebra, labels: LongShort) -> Irrep:
    return from_labels(algebra, labels[: algebra.rank][long_first(algebra)])


class Theory(NamedTuple):
    """All that the coefficients depend on, so that both conventions share them."""

    bonds: int  # of the Dynkin diagram: (α, α) / (β, β), and 0 in su(2)
    level: int | None = None

    @property
    def is_su2(self) -> bool:
        """With one simple root, an irrep is a single multiplet and F is a 6j symbol."""
        return self.bonds == 0

    @property
    def is_su3(self) -> bool:
        return self.bonds == 1

    def has_closed_form(self, *irreps: LongShort) -> bool:
        """Whether closed_form/ serves these irreps."""
        return self == _SU3 and max(chain(*irreps)) <= elements.MAX_LABEL

    @property
    def entry(self) -> Entry:
        """What is particular to the algebra. Its own order of labels is the paper's."""
        return _ENTRIES[self.bonds]

    @property
    def system(self) -> RootSystem:
        return _long_first(self.bonds)

    @property
    def period(self) -> int:
        """The level plus the dual Coxeter number, so that q = exp(iπ / period)."""
        return CLASSICAL if self.level is None else self.level + self.system.dual_coxeter

    @property
    def q(self) -> complex:
        """A float without a level, so that the kernels then run on floats."""
        return 1.0 if self.level is None else complex(np.exp(1j * pi / self.period))

    def weight(self, labels: LongShort) -> Vector:
        """The labels as `system` takes them."""
        return labels[: self.system.rank]

    def irrep(self, labels: LongShort) -> Irrep:
        return irrep_of(_ALGEBRAS[self.bonds], labels)

    def dim(self, labels: LongShort) -> int:
        return _dim(self.bonds, labels)

    def casimir(self, labels: LongShort) -> Fraction:
        return _casimir(self.bonds, labels)

    def conjugate(self, labels: LongShort) -> LongShort:
        return LongShort(labels[::-1]) if _ENTRIES[self.bonds].has_complex_irreps else labels

    def swap_sign(self, a: LongShort, b: LongShort, c: LongShort) -> int:
        """The sign between C(a, b, c) and C(b, a, c), for two different irreps."""
        return -1 if sum(self.steps(a, b, c)) % 2 else 1

    def place(self, labels: LongShort) -> tuple[int, int]:
        """Sorts irreps by rising dimension, then by falling label of α."""
        return _dim(self.bonds, labels), -labels[0]

    def job(self, *irreps: LongShort) -> str:
        """How a message speaks of a job. Dimensions mean the same in both conventions."""
        return _job(self.bonds, irreps)

    def steps(self, a: LongShort, b: LongShort, c: LongShort) -> tuple[int, int]:
        """How often α and β are taken from a + b to reach c."""
        first, second = a[0] + b[0] - c[0], a[1] + b[1] - c[1]
        along_beta = (self.bonds * first + 2 * second) // (4 - self.bonds)
        return (first + along_beta) // 2, along_beta


_WITHOUT_A_LEVEL = tuple(map(Theory, range(len(_ALGEBRAS))))
_SU3 = Theory(bonds=1)


@lru_cache(maxsize=4096)
def _dim(bonds: int, labels: LongShort) -> int:
    return _long_first(bonds).dim(Theory(bonds).weight(labels))


@lru_cache(maxsize=4096)
def _casimir(bonds: int, labels: LongShort) -> Fraction:
    return _long_first(bonds).casimir(Theory(bonds).weight(labels))


@lru_cache(maxsize=4096)
def _dim_text(bonds: int, labels: LongShort) -> str:
    return shown(_dim(bonds, labels))


def _job(bonds: int, irreps: tuple[LongShort, ...]) -> str:
    dims = ", ".join([_dim_text(bonds, labels) for labels in irreps])
    return (
        f"coupling irreps of dimensions {dims}" if irreps[1:] else f"an irrep of dimension {dims}"
    )


def theory_of(
    given: Sequence[IrrepLike], level: int | None = None
) -> tuple[Theory, list[LongShort]]:
    """Reads the irreps and the level of a public function."""
    algebra, found = arguments.irreps(*given)
    theory, order = theory_at(algebra, level), long_first(algebra)
    if level is not None:
        check_admitted(entry_of(algebra), max(found, key=lambda a: a.level).labels, theory.level)
    if theory.is_su2:
        return theory, cast("list[LongShort]", [(a.labels[0], 0) for a in found])
    return theory, cast("list[LongShort]", [a.labels[order] for a in found])


def theory_at(algebra: Algebra, level: int | None) -> Theory:
    bonds = system_of(algebra).bonds
    if level is None:
        return _WITHOUT_A_LEVEL[bonds]
    return Theory(bonds, arguments.optional_level(level, MAX_LEVEL))


def terms(theory: Theory, a: LongShort, b: LongShort) -> dict[LongShort, int]:
    """The exact multiplicities in a × b."""
    return _terms(theory, a, b) if a < b else _terms(theory, b, a)


@cached
def _terms(theory: Theory, a: LongShort, b: LongShort) -> dict[LongShort, int]:
    product = reduce(theory.irrep(a), theory.irrep(b), method="auto", level=theory.level)
    memory.require(BYTES_PER_TERM * len(product), theory.job(a, b))
    columns = product.labels.T[long_first(product.algebra)].tolist()
    second = repeat(0) if theory.is_su2 else columns[1]
    keys = cast("Iterable[LongShort]", zip(columns[0], second, strict=False))
    return dict(zip(keys, product.multiplicities.tolist(), strict=True))


def copies_of(theory: Theory, a: LongShort, b: LongShort, c: LongShort) -> int:
    """The exact multiplicity of c in a × b."""
    if theory == _SU3:
        return elements.copies_in(a, b, c)
    if a[0] + a[1] + b[0] + b[1] <= 2 * _SMALL_LABELS:
        return terms(theory, a, b).get(c, 0)
    return multiplicity_of(
        theory.system, theory.weight(a), theory.weight(b), theory.weight(c), theory.level
    )
