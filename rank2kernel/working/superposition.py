"""The graphical method before anything cancels: one weight diagram laid on the landscape."""

from collections.abc import Iterator
from dataclasses import dataclass

from rank2kernel.kernel.terms import Terms, collect
from rank2kernel.notation.writing.listing import Listing
from rank2kernel.notation.writing.printing import SimpleNaming
from rank2kernel.roots.formulas import fold
from rank2kernel.runtime.limbs import exact_dot
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import entry_of, system_of, terms_of
from rank2kernel.values.decomposition import Decomposition, from_terms
from rank2kernel.values.diagram import weights
from rank2kernel.values.irrep import Irrep, algebra_of_irreps
from rank2kernel.values.reduction import checked_level


@dataclass(frozen=True)
class Superposition:
    """What a weight diagram covers in the landscape; the product is `positive - negative`."""

    positive: Decomposition
    negative: Decomposition
    on_walls: int
    """The number of states that fall on a wall, and so add nothing."""

    def __str__(self) -> str:
        return "".join(working_text(self))


def working_text(working: Superposition) -> Iterator[str]:
    naming = SimpleNaming(entry_of(working.positive.algebra))
    yield "positive: "
    yield from Listing(naming, terms_of(working.positive)).pieces()
    yield "\nnegative: "
    yield from Listing(naming, terms_of(working.negative)).pieces()
    yield f"\nstates on walls: {working.on_walls}"


def superpose(a: Irrep, b: Irrep, level: int | None = None) -> Superposition:
    """Lay the weight diagram of a on the landscape, centred on b, and cancel nothing yet.

    Each weight adds its degeneracy to the irrep under it, on the side of its sector's sign.

    >>> print(superpose(su2("5"), su2("2")))
    positive: {6} + {4} + {2}
    negative: {2}
    states on walls: 1
    """
    algebra = algebra_of_irreps([a, b])
    if level is not None:
        level = checked_level(level, [a, b])
    diagram, centre = weights(a), terms_of(b).labels
    memory.require(200 * len(diagram), f"the working of {a!r} x {b!r}")
    labels, signs = fold(system_of(algebra), diagram.weights + centre, level)

    def side(sign: int) -> Decomposition:
        covered = Terms(labels.compress(signs == sign, 0), diagram.degeneracies[signs == sign])
        return from_terms(algebra, collect(system_of(algebra), [covered]))

    return Superposition(side(1), side(-1), exact_dot(diagram.degeneracies, 1 - abs(signs)))
