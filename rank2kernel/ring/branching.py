"""Restriction to a subalgebra.

The subalgebra's girdle of x is ξ(x) divided by the factors of ξ(0,0) that the subalgebra
lacks: running sums along the other roots. So each embedding is only a choice of roots.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import starmap
from typing import Any, NamedTuple, TypeVar

import numpy as np

from rank2kernel.kernel.terms import Terms, add_up, as_dict, as_tuples, check_label, collect
from rank2kernel.notation.writing import printing
from rank2kernel.notation.writing.listing import Listing
from rank2kernel.ring.targets import TARGETS, checked_target
from rank2kernel.roots.system import Matrix, RootSystem, Vector
from rank2kernel.runtime.arrays import INT64_MAX, Exact, Ints, runs
from rank2kernel.runtime.machine import memory
from rank2kernel.series import jobs
from rank2kernel.series.landscape import own_axes, packed
from rank2kernel.series.steps import FIRST
from rank2kernel.values.access import entry_of, job_of, system_of, terms_of
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.arguments import checked_key, representations
from rank2kernel.values.decomposition import Decomposition, Representation, wrap_terms
from rank2kernel.values.irrep import Irrep

Default = TypeVar("Default")

_CELLS_PER_TERM = 20  # of a box, that take as long as a term of a parallelogram
_THIN_FROM = 150  # p + q, from which a box takes longer than NumPy needs to start


class _Embedding(NamedTuple):
    """A subalgebra."""

    landscape: Ints  # `packed`
    keys: Matrix  # for each entry of a key, its form on the weights
    other_roots: Matrix  # the positive roots that the subalgebra lacks


@dataclass(frozen=True, eq=False)
class Branching:
    """A sum of irreps of a subalgebra.

    A key is (p, q) for su3, (p,) for su2, (p1, p2) for su2xsu2 and (p, charge) for su2xu1,
    where an su(2) label p is twice the spin. Printing names each su(2) irrep by its dimension.

    >>> b = branch(g2("14"), "su3")
    >>> b[1, 1], b["3bar"], b[2, 0], dict(b) == b.to_dict()
    (1, 1, 0, True)
    """

    algebra: Algebra
    target: str
    labels: Ints
    """The keys, as a read-only array with a row for each term."""
    multiplicities: Exact

    def __post_init__(self) -> None:
        for array in (self.labels, self.multiplicities):
            array.setflags(False)  # type: ignore[call-arg]  # a keyword would take twice as long

    def __reduce__(self) -> tuple[object, ...]:
        return Branching, (self.algebra, self.target, self.labels, self.multiplicities)

    @property
    def embedding(self) -> str:
        """Which subalgebra this is, in words."""
        return TARGETS[entry_of(self.algebra).family][self.target]

    @property
    def dim(self) -> int:
        """Σ multiplicity · dimension, which is the dimension of what was branched."""
        return branching_listing(self).dim

    def __len__(self) -> int:
        return len(self.multiplicities)

    def __getitem__(self, key: Any) -> int:
        """The multiplicity of a key, or of an irrep of the target; 0 if it is absent."""
        if isinstance(key, str | Irrep):
            key = self._subalgebra()(key).labels
        wanted = checked_key(key, self.labels.shape[1], f"a key of a branching to {self.target}")
        if max(map(abs, wanted)) > INT64_MAX:
            return 0
        return sum(self.multiplicities[(self.labels == wanted).all(axis=1)].tolist())

    def get(self, key: Any, default: Default | None = None) -> int | Default | None:
        """The multiplicity of a key, or `default` if it is absent, as for a dict."""
        return self[key] or default

    def __contains__(self, key: Any) -> bool:
        return self[key] != 0

    def __iter__(self) -> Iterator[Vector]:
        return as_tuples(self.labels)

    def keys(self) -> list[Vector]:
        """The rows of `labels`, as tuples."""
        return list(self)

    def values(self) -> list[int]:
        """The multiplicities, in the order of `keys`."""
        return list(self.multiplicities.tolist())

    def items(self) -> list[tuple[Vector, int]]:
        """(key, multiplicity), in the order of `keys`."""
        return list(zip(self, self.values(), strict=True))

    def to_dict(self) -> dict[Vector, int]:
        """Key → multiplicity."""
        return as_dict(self.labels, self.multiplicities)

    def decomposition(self) -> Decomposition:
        """The same sum as a `Decomposition` of su3 or su2, to calculate with."""
        subalgebra = self._subalgebra()
        terms = Terms(self.labels, self.multiplicities)
        return wrap_terms(subalgebra, collect(system_of(subalgebra), [terms]))

    def _subalgebra(self) -> Algebra:
        if "x" in self.target:
            raise ValueError(
                f"{self.target} is not a simple algebra; use keys such as (1, 1), or to_dict()"
            )
        return Algebra(self.target, self.algebra.convention)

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
        if not same:
            return False
        as_listed = ((self.labels, other.labels), (self.multiplicities, other.multiplicities))
        return all(starmap(np.array_equal, as_listed)) or all(
            map(np.array_equal, self._sorted(), other._sorted())
        )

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
    algebra = representations(x)[0]
    system, terms, name = system_of(algebra), terms_of(x), checked_target(algebra, target)
    embedding = _embedding(system, name)
    if not embedding.other_roots:  # su(2) itself
        return Branching(algebra, name, *terms)
    is_thin = len(embedding.other_roots) == 2 == len(embedding.keys) and _is_thin(terms)
    if not is_thin and (found := jobs.if_small(embedding.landscape, job_of(x, 1))):
        result, (keys, counts) = object.__new__(Branching), found  # a frozen `__init__` is slow
        vars(result).update(algebra=algebra, target=name, labels=keys, multiplicities=counts)
        return result
    if not len(terms.labels):
        return Branching(algebra, name, np.empty((0, len(embedding.keys)), np.int64), terms[1])
    with memory.budget(f"this branching to {name}"):
        if is_thin:
            found = _thin(system, embedding, terms)
        else:
            found = jobs.at_any_size(system, embedding.landscape, [(terms, 1, FIRST)])
    check_label(int(found.labels.max(initial=0)))
    return Branching(algebra, name, *found)


def _is_thin(x: Terms) -> bool:
    """Whether irreps have far fewer cells in their parallelograms than in a box round them."""
    if not len(x[0]) or (top := x[0].item(0) + x[0].item(1)) < _THIN_FROM:
        return False
    return bool(_CELLS_PER_TERM * (x.labels + 1).prod(axis=1, dtype=float).sum() < top**2)


def _thin(system: RootSystem, embedding: _Embedding, x: Terms) -> Terms:
    """If only two roots are lacking, the running sums fill a parallelogram for each irrep.

    Its sides go down from the highest weight, along the simple one of those roots by that root's
    label, and along the other by the other label.
    """
    first, second = sorted(embedding.other_roots, key=system.cartan.__contains__)
    sides = (x.labels if second == system.cartan[1] else x.labels[:, ::-1]) + 1
    memory.require(8 * 20 * int(sides.prod(axis=1, dtype=float).sum()))
    term, place = runs(np.zeros(len(sides), np.int64), sides.prod(axis=1))
    i, j = divmod(place, sides[term, 1])
    weights = x.labels[term] - np.outer(i, first) - np.outer(j, second)
    order = [weights @ system.row_form, weights[:, system.short]]
    return add_up(weights @ np.transpose(embedding.keys), x.multiplicities[term], order)


@cache
def _embedding(system: RootSystem, target: str) -> _Embedding:
    roots, theta = system.positive_roots, system.highest_root
    if target == "su2":
        # Only the height of a weight counts, and there a simple root is the su(2)'s own.
        heights = tuple((height, 0) for height in system.principal)
        line = packed(system, heights, roots[:-1], ((1, 0),), 1)
        return _Embedding(line, (system.principal,), roots[:-1])

    charges = []
    if target == "su3":
        own = [root for root in roots if system.inner(root, root) == 2]
        simple = [root for root in own if root != theta]
    elif target == "su2xsu2":
        own = simple = [theta, *(root for root in roots if system.inner(root, theta) == 0)]
    else:
        own = simple = [roots[-1]]
        charges = [system.row_form]
    keys, others = (*map(system.coroot, simple), *charges), tuple(r for r in roots if r not in own)
    readout = tuple(map(system.short_first, keys))
    return _Embedding(packed(system, own_axes(system), others, readout, len(simple)), keys, others)
