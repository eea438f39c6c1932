"""Chooses the method for each step, and the tally for each sum, by counting their operations."""

from typing import NamedTuple

from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import nonallocating_helper
from rank2kernel.series.boxes import NOWHERE, Bounds, cells_within, including
from rank2kernel.series.summing import Character

_FILLED = 0.6  # the part of its box that a weight diagram fills
_SET_UP = 60  # what summing costs before it starts, in cells
_TO_COPY, _TO_READ = 1, 4  # a point, and a cell of a tally, in the units of `landscape.COSTS`


class Demand(NamedTuple):
    """What the steps of one sum will give."""

    bounds: Bounds
    points: float  # at most
    cells: float  # in the largest box of running sums


@nonallocating_helper
def next_piece(
    costs: tuple[int, ...], points: Ints, start: int, stretch: int, y: Character
) -> tuple[int, Bounds, bool]:
    """Where a piece of the terms stops, the bounds of what it gives, and whether to sum it.

    Pieces part between rows that are so far apart that their diagrams cannot meet.
    """
    (up, down, left, right), own, stop = y.hull, NOWHERE, start
    while stop < len(points):
        row = points[stop, 0] + 2 * points[stop, 1]
        if stop > start and own.bottom - row > stretch * (up - down) + _SET_UP:
            break
        own, stop = including(own, row, points[stop, 1]), stop + 1
    bounds = Bounds(
        own.top + stretch * up, own.bottom + stretch * down,
        own.left + stretch * left, own.right + stretch * right,
    )  # fmt: skip
    summing = costs[1] * (_SET_UP + cells_within(bounds, y.period))
    saved = costs[0] * _FILLED * y.cells - _TO_COPY * y.girdle  # for each term
    return stop, bounds, summing < saved * (stop - start)


@nonallocating_helper
def with_step(
    demand: Demand, costs: tuple[int, ...], points: Ints, stretch: int, y: Character
) -> Demand:
    start = 0
    while start < len(points):
        stop, own, is_summed = next_piece(costs, points, start, stretch, y)
        bounds = including(including(demand.bounds, own.top, own.left), own.bottom, own.right)
        cells = cells_within(own, y.period) if is_summed else y.cells
        given = cells if is_summed else cells * (stop - start)
        demand, start = Demand(bounds, demand.points + given, max(demand.cells, cells)), stop
    return demand


@nonallocating_helper
def tally_for(
    demand: Demand, costs: tuple[int, ...], level: int, period: int, width: int
) -> tuple[Bounds, float, float]:
    """The bounds of a tally's box, or else the rows of its list; and the bytes that a sum takes.

    A reflection at a wall between b and b + w gives b + w', with w' between w and its mirror
    image. So folding never leaves the hull of the diagram round b, nor the demand's bounds.
    """
    top, bottom, left, right = demand.bounds if demand.points else Bounds(0, 0, 0, 0)
    if top >> 1 > level:  # a row is s + 2 l, and s + l is within the level
        top -= (top - 2 * level - 1) // period * period
    bounds = Bounds(top, max(bottom, 0), max(left, 0), min(right, top >> 1))
    cells, summed = cells_within(bounds, period), 8 * width * demand.cells
    # Each cell or row has its digits, and may give a term. A row also has a point, and two places.
    if demand.points and costs[2] * demand.points < _TO_READ * width * cells:
        return Bounds(top, top, 0, 0), demand.points, summed + 16 * demand.points * (3 + width)
    return bounds, 0.0, summed + 8 * width * cells + 8 * (2 + width) * min(cells, demand.points)
