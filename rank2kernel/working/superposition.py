"""The graphical method before anything cancels: one weight diagram laid on the landscape."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rank2kernel.kernel.girdles import weights_at
from rank2kernel.notation.writing.listing import Listing
from rank2kernel.notation.writing.printing import SimpleNaming
from rank2kernel.roots.formulas import BLOCK, fold
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import entry_of, system_of, terms_of
from rank2kernel.values.decomposition import Decomposition, from_terms
from rank2kernel.values.diagram import weight_blocks, weights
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
    """The printed form, in pieces."""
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
    system, diagram, centre = system_of(algebra), weights(a), terms_of(b).labels[0]
    job, cells = f"the working of {a!r} x {b!r}", diagram.array.size
    # The diagram and its two sides; folding a block takes some fifteen columns.
    held = 3 * 8 * cells + 15 * 8 * min(cells, BLOCK)
    memory.require(held, job, so_far=True)

    # The irrep under a point is b + a weight of a again. So each side has the diagram's shape,
    # [steps along the long simple root, along the short one], and its cells are in the term order.
    columns = system.short_first(diagram.array.shape)[0]
    to_cell = np.array(system.adjugate) @ [
        1 if k == system.short else columns for k in range(system.rank)
    ]
    sides, on_walls = np.zeros(2 * cells, np.int64), 0
    blocks = weight_blocks(diagram) if cells > BLOCK else [(diagram.weights, diagram.degeneracies)]
    for points, degeneracies in blocks:
        labels, signs = fold(system, points + centre, level)
        kept = signs != 0
        places = (centre + a.labels - labels[kept]) @ to_cell // system.center_order
        np.add.at(sides, places + cells * (signs[kept] < 0), degeneracies[kept])
        on_walls += sum(degeneracies[~kept].tolist())
    # A term has its labels and multiplicity, and on the way its place, steps and labels again.
    memory.require(held + 8 * (2 * system.rank + 4) * int(np.count_nonzero(sides)), job)

    def covered(side: Ints) -> Decomposition:
        places = side.nonzero()[0]
        long, short = np.divmod(places, columns)
        steps = (long, short) if system.short else (short, long)
        labels = np.column_stack(weights_at(system, tuple((centre + a.labels).tolist()), steps))
        return from_terms(algebra, (labels, side[places]))

    return Superposition(covered(sides[:cells]), covered(sides[cells:]), on_walls)
