"""The graphical method before anything cancels: one weight diagram laid on the landscape."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import prod

import numpy as np

from rank2kernel.kernel.girdles import weights_at
from rank2kernel.notation.writing.listing import Listing
from rank2kernel.notation.writing.printing import SimpleNaming
from rank2kernel.roots.formulas import BLOCK
from rank2kernel.roots.level import check_admitted, fold
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import entry_of, system_of, terms_of
from rank2kernel.values.arguments import IrrepLike, irreps, optional_level
from rank2kernel.values.decomposition import Decomposition, wrap_terms
from rank2kernel.values.diagram import weight_blocks, weights
from rank2kernel.values.irrep import Irrep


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


def superpose(a: IrrepLike, b: IrrepLike, level: int | None = None) -> Superposition:
    """Lay the weight diagram of a on the landscape, centred on b, and cancel nothing yet.

    Each weight adds its degeneracy to the irrep under it, on the side of its sector's sign.

    >>> print(superpose(su2("5"), su2("2")))
    positive: {6} + {4} + {2}
    negative: {2}
    states on walls: 1
    """
    (algebra, (a, b)), level = irreps(a, b), optional_level(level)
    for each in a, b:
        check_admitted(entry_of(algebra), each.labels, level)
    with memory.budget(f"the working of {a!r} x {b!r}"):
        return _superposed(a, b, level)


def _superposed(a: Irrep, b: Irrep, level: int | None) -> Superposition:
    algebra, system, centre = a.algebra, system_of(a.algebra), terms_of(b).labels[0]
    cells = prod(steps + 1 for steps in system.extent(a.labels))
    # The diagram and its two sides; folding a block takes some twenty columns.
    memory.charge(3 * 8 * cells + 20 * 8 * min(cells, BLOCK))
    diagram = weights(a)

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
    memory.charge(8 * (2 * system.rank + 4) * int(np.count_nonzero(sides)))

    def covered(side: Ints) -> Decomposition:
        places = side.nonzero()[0]
        long, short = np.divmod(places, columns)
        steps = (long, short) if system.short else (short, long)
        labels = np.column_stack(weights_at(system, tuple((centre + a.labels).tolist()), steps))
        return wrap_terms(algebra, (labels, side[places]))

    return Superposition(covered(sides[:cells]), covered(sides[cells:]), on_walls)
