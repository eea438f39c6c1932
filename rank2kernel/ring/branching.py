"""Restriction to a subalgebra.

The subalgebra's girdle of x is ξ(x) divided by the factors of ξ(0,0) that the subalgebra
lacks: running sums along the other roots. So each embedding is only a choice of roots.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rank2kernel.kernel.terms import Terms, add_up, as_dict, collect, states
from rank2kernel.notation.writing import printing
from rank2kernel.notation.writing.listing import Listing
from rank2kernel.ring.targets import TARGETS, checked_target
from rank2kernel.roots.system import Matrix, RootSystem, Vector, dot
from rank2kernel.runtime.arrays import Exact, Ints
from rank2kernel.series.residues import Residues
from rank2kernel.series.window import Axes, Factor, Window, root_axes
from rank2kernel.values.access import entry_of, system_of, terms_of
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.decomposition import (
    Decomposition,
    Representation,
    common_algebra,
    from_terms,
)


class _Embedding(NamedTuple):
    axes: Axes
    other_roots: Matrix


@dataclass(frozen=True, eq=False)
class Branching:
    """A sum of irreps of a subalgebra.

    A key is (p, q) for su3, (p,) for su2, (p1, p2) for su2xsu2 and (p, charge) for su2xu1,
    where an su(2) label p is twice the spin. Printing names each su(2) irrep by its dimension.
    """

    algebra: Algebra
    target: str
    labels: Ints
    """The keys, as a read-only array with a row for each term."""
    multiplicities: Exact

    def __post_init__(self) -> None:
        self.labels.setflags(write=False)
        self.multiplicities.setflags(write=False)

    def __reduce__(self) -> tuple[object, ...]:
        return Branching, (self.algebra, self.target, self.labels, self.multiplicities)

    @property
    def embedding(self) -> str:
        """Which subalgebra this is, in words."""
        return TARGETS[system_of(self.algebra).bonds][self.target]

    @property
    def dim(self) -> int:
        return branching_listing(self).dim

    def __len__(self) -> int:
        return len(self.multiplicities)

    def to_dict(self) -> dict[Vector, int]:
        """Key → multiplicity."""
        return as_dict(self.labels, self.multiplicities)

    def decomposition(self) -> Decomposition:
        """The same sum as a `Decomposition` of su3 or su2, to calculate with."""
        if "x" in self.target:
            raise ValueError(f"{self.target} is not a simple algebra; use to_dict() instead")
        subalgebra = Algebra(self.target, self.algebra.convention)
        terms = Terms(self.labels, self.multiplicities)
        return from_terms(subalgebra, collect(system_of(subalgebra), [terms]))

    def by_dimension(self) -> Iterator[printing.Term]:
        """(key, multiplicity, dim, name) of each term, by falling dimension."""
        return iter(branching_listing(self))

    def latex(self) -> str:
        """The sum, for math mode."""
        return "".join(branching_listing(self).pieces(latex=True))

    def __str__(self) -> str:
        return f"{''.join(branching_listing(self).pieces())}  [{self.target}: {self.embedding}]"

    def __repr__(self) -> str:
        return f"<{self.algebra} -> {self.target}: {len(self)} terms; {self.embedding}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Branching):
            return NotImplemented
        same = (self.algebra, self.target) == (other.algebra, other.target)
        return same and all(map(np.array_equal, self._sorted(), other._sorted()))

    def _sorted(self) -> Terms:
        return add_up(self.labels, self.multiplicities, list(self.labels.T))

    def __hash__(self) -> int:
        return hash((self.algebra, self.target, len(self)))


def branching_listing(x: Branching) -> Listing:
    terms = Terms(x.labels, x.multiplicities)
    if "x" in x.target:
        return Listing(printing.ProductNaming(charged=x.target == "su2xu1"), terms)
    return Listing(printing.SimpleNaming(entry_of(Algebra(x.target, x.algebra.convention))), terms)


def branch(x: Representation, target: str | Algebra) -> Branching:
    """Restrict an irrep or a sum to a subalgebra.

    | from | target    | embedding                                                   |
    | g2   | `su3`     | the long roots: 7 = 3 + 3bar + 1                            |
    | g2   | `su2xsu2` | a long root, then a short one: 7 = (2,2) + (1,3)            |
    | so5  | `su2xsu2` | the long roots: 4 = (2,1) + (1,2)                           |
    | so5  | `su2xu1`  | a short root: 4 = doublets of charge 1 and -1               |
    | su3  | `su2xu1`  | isospin and 3Y: 3 = a doublet of charge 1, a singlet of -2  |
    | all  | `su2`     | the principal su(2): the smallest irrep stays irreducible   |

    Other usual names, such as `SO(4)`, `A2` or `so3`, work where they can mean only one of these.

    >>> print(branch(g2("7"), "su3"))
    {3} + {3bar} + {1}  [su3: the su(3) of the long roots]
    >>> branch(su3("3"), "su2xu1").to_dict()
    {(1, 1): 1, (0, -2): 1}
    """
    algebra = common_algebra([x])
    system, terms, name = system_of(algebra), terms_of(x), checked_target(algebra, target)
    axes, roots = _embedding(system, name)
    if not len(terms.labels):
        return Branching(algebra, name, np.empty((0, len(axes.readout[0])), np.int64), terms[1])
    factor = Factor(system, axes, terms)
    window = Window(axes, factor.top, factor.extent, roots, [factor])

    def build(prime: int) -> Residues:
        return window.divided(window.filled(window.girdle(factor, prime), prime), prime)

    keys, values = window.read(build, states(system, terms), 2, f"this branching to {name}")
    return Branching(algebra, name, keys, values)


def _embedding(system: RootSystem, target: str) -> _Embedding:
    roots, theta = system.positive_roots, system.highest_root
    if target == "su2":
        # Only the height of a weight counts, and there a simple root is the su(2)'s own.
        forms = tuple((0, height) for height in system.principal)
        return _Embedding(Axes(forms, ((0,), (1,)), 1, 1), roots[:-1])

    charges = []
    if target == "su3":
        own = [root for root in roots if system.inner(root, root) == 2]
        simple = [root for root in own if root != theta]
    elif target == "su2xsu2":
        own = simple = [theta, *(root for root in roots if system.inner(root, theta) == 0)]
    else:
        own = simple = [roots[-1]]
        charges = [system.row_form]
    keys = [*map(system.coroot, simple), *charges]
    whole = root_axes(system)
    readout = tuple(tuple(dot(step, key) for key in keys) for step in whole.readout)
    axes = Axes(whole.forms, readout, whole.denominator, len(simple))
    return _Embedding(axes, tuple(root for root in roots if root not in own))
