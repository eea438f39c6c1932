"""Measures each sum before it is made, to choose its methods, its tally and its digits."""

from math import log2
from typing import NamedTuple

from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import called_helper, nonallocating_helper
from rank2kernel.runtime.compiling.lanes import loops_as_written
from rank2kernel.runtime.digits import WORD, bits_of
from rank2kernel.series.boxes import NOWHERE, Bounds, Sum, cells_within, including
from rank2kernel.series.landscape import Landscape, image

_FILLED = 0.6  # the part of its box that a weight diagram fills
_SET_UP = 60  # what summing costs before it starts, in cells
_TO_COPY, _TO_READ = 1, 4  # a point, and a cell of a tally, in the units of `landscape.COSTS`
_WARM_CELLS = 1 << 22  # a larger box takes new pages from the system, which is slow


class Character(NamedTuple):
    """The measures of a sum y whose weights are to be laid down."""

    hull: Bounds  # of its weights
    period: int  # of the rows that the job fills
    cells: float  # within the hull
    girdle: int  # its points
    growth: float  # the most bits by which one sum's counts can pass those of its sources
    base: int  # of the digits that leave room for that
    is_split: bool  # whether the counts of y must go into digits too, for lack of such room


class Demand(NamedTuple):
    """What the steps of one sum will give."""

    bounds: Bounds
    points: float  # at most
    cells: float  # in the largest box of running sums
    needs_weights: bool


@called_helper
def measured(landscape: Landscape, y: Sum, steps: int, period: int) -> Character:
    """For sums of so many steps. A count in x × ψ(y) has one of x, signed, for each state of y."""
    loops_as_written()
    hull, states, coroots = NOWHERE, 0.0, landscape.coroots
    for k in range(len(y.points)):
        p, q, dim = y.points[k, 0], y.points[k, 1], 1.0
        for w in range(len(landscape.images)):
            short, long = image(landscape, w, p, q)
            hull = including(hull, short + 2 * long, long)
        for n in range(len(coroots)):  # Weyl's formula
            dim *= 1 + (p * coroots[n, 0] + q * coroots[n, 1]) / coroots[n, 2]
        states += dim
    cells, growth = cells_within(hull, period), bits_of(y.digits, y.base) + log2(states * steps)
    girdle = len(landscape.images) * len(y.points)
    room, split = min(int(WORD - growth), WORD - 2), 0
    if room < 28:  # a cell gains a product of two digits for each digit of each weight, or point
        split = base_for_products((cells + girdle) * steps, growth)
    return Character(hull, period, cells, girdle, growth, max(room, split), split > room)


@nonallocating_helper
def base_for_products(products: float, bits: float) -> int:
    """The base in which so many products can be added up, if one side of each has these bits."""
    return max(int(WORD - log2(products * (bits / 8 + 1))) // 2, 8)


@nonallocating_helper
def next_piece(
    costs: tuple[int, ...], points: Ints, start: int, stretch: int, y: Character
) -> tuple[int, Bounds, bool]:
    """Where a piece of the terms stops, the bounds of what it gives, and whether to sum it.

    Pieces part between rows that are so far apart that their diagrams cannot meet.
    """
    loops_as_written()
    (up, down, left, right), own, stop = y.hull, NOWHERE, start
    while stop < len(points):
        row = points[stop, 0] + 2 * points[stop, 1]
        if stop > start and own.bottom - row > stretch * (up - down) + _SET_UP:
            break
        own, stop = including(own, row, points[stop, 1]), stop + 1
    top, bottom = own.top + stretch * up, own.bottom + stretch * down
    bounds = Bounds(top, bottom, own.left + stretch * left, own.right + stretch * right)
    summing = costs[1] * (_SET_UP + cells_within(bounds, y.period))
    saved = costs[0] * _FILLED * y.cells - _TO_COPY * y.girdle  # for each term
    return stop, bounds, summing < saved * (stop - start)


@nonallocating_helper
def with_step(
    demand: Demand, costs: tuple[int, ...], points: Ints, stretch: int, y: Character
) -> Demand:
    loops_as_written()
    (bounds, given, most, needs_weights), start = demand, 0
    while start < len(points):
        stop, own, is_summed = next_piece(costs, points, start, stretch, y)
        bounds = including(including(bounds, own.top, own.left), own.bottom, own.right)
        cells = cells_within(own, y.period) if is_summed else y.cells
        given, most = given + (cells if is_summed else cells * (stop - start)), max(most, cells)
        needs_weights, start = needs_weights or not is_summed, stop
    return Demand(bounds, given, most, needs_weights)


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
    cells, summing = cells_within(bounds, period), 8 * width * demand.cells
    # Each cell or row has its digits, and may give a term. A row also has a point, and two places.
    to_read = _TO_READ * (1 if cells < _WARM_CELLS else 3)
    if demand.points and costs[2] * demand.points < to_read * width * cells:
        return Bounds(top, top, 0, 0), demand.points, summing + 16 * demand.points * (3 + width)
    return bounds, 0.0, summing + 8 * width * cells + 8 * (2 + width) * min(cells, demand.points)
