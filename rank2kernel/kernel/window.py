"""The window of a × b: the part of the dominant sector that can hold a term.

If c occurs in a × b, then c - b is a weight of a, and c - a is a weight of b. Also c lies above
the highest weight among the images of a - b*, since a* occurs in b × c*. That leaves a polygon
whose sides follow the roots and the walls. In su(3) every cell of it holds a term.
"""

from typing import NamedTuple

import numpy as np

from rank2kernel.kernel.geometry import (
    BONDS,
    LINKED,
    SHIFTS,
    SIDES,
    OwnOrder,
    ShortLong,
    conjugate,
    next_corner,
    root,
    short_first,
    steps,
)
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import helper
from rank2kernel.runtime.compiling.lanes import LANES, loops_as_written

# A product's `edges` are one small array, so that they can lie on the stack. Its rows are:
_LEFT, _RIGHT = 0, 1  # each side demands  _RIGHT - slope j ≤ s ≤ _LEFT + slope j  in row j
CORNER_J, CORNER_S = 2, 3  # the corner of b's girdle at which that side begins
FIRST, CELLS = 4, 5  # the `outline` of LANES rows: the s of each one's first cell, and its cells
_OUTLINED = 6  # its first entry is the first of those rows, or -1
SCRATCH = 7  # free for any step's own use
EDGES_SHAPE = (SCRATCH + 1, LANES)


class Window(NamedTuple):
    top: ShortLong  # a + b
    height: int
    depth: int  # the most short roots that a term lies below the top


@helper
def may_have_gaps(geometry: Ints, a: ShortLong, b: ShortLong) -> bool:
    """Whether some cell is expected to be a gap, which holds no term.

    In so(5) and g(2) that has been seen only where a factor has the short label 0. This is not
    proven, and no result depends on it: a gap that was not expected only costs a copy.
    """
    return bool(geometry[SIDES] > 2 and min(a[0], b[0]) == 0)


@helper
def _lowest_term(geometry: Ints, a: ShortLong, b: ShortLong) -> ShortLong:
    """The image of a - b* in the dominant sector, by reflecting at each wall in turn."""
    loops_as_written()
    dual = conjugate(geometry, b)
    short, long = a[0] - dual[0], a[1] - dual[1]
    for _ in range((geometry[SIDES] >> 1) + 1):  # no sector is more than SIDES + 1 walls away
        short, long = abs(short), long + geometry[LINKED] * min(short, 0)
        short, long = short + geometry[BONDS] * min(long, 0), abs(long)
    return short, long


@helper
def window_of(geometry: Ints, a: ShortLong, b: ShortLong, edges: Ints) -> Window:
    """The window of a × b, where a's diagram is the one laid down. Fills `edges` too.

    Along one side of a's outline, s - slope j is a constant, its reach. The outline is laid on b,
    so in the window |s - b's short label| ≤ reach + slope j; and the same with a and b exchanged.
    """
    loops_as_written()
    a_j, a_s, b_j, b_s, corner_j, corner_s = 0, a[0], 0, b[0], 0, b[0] + 1
    for side in range(geometry[SIDES]):
        slope = root(geometry, side)[1]
        a_reach, b_reach = a_s - slope * a_j, b_s - slope * b_j
        edges[_LEFT, side] = min(b[0] + a_reach, a[0] + b_reach)
        edges[_RIGHT, side] = max(b[0] - a_reach, a[0] - b_reach)
        edges[CORNER_J, side], edges[CORNER_S, side] = corner_j, corner_s
        a_j, a_s = next_corner(geometry, a, side, a_j, a_s)
        b_j, b_s = next_corner(geometry, b, side, b_j, b_s)
        corner_j, corner_s = next_corner(geometry, (b[0] + 1, b[1] + 1), side, corner_j, corner_s)
    edges[CORNER_J, geometry[SIDES]], edges[CORNER_S, geometry[SIDES]] = corner_j, corner_s
    edges[_OUTLINED, 0] = -1
    top, lowest = (a[0] + b[0], a[1] + b[1]), _lowest_term(geometry, a, b)
    depth, last_row = steps(geometry, (top[0] - lowest[0], top[1] - lowest[1]))
    return Window(top, min(last_row, a_j) + 1, depth)


@helper
def own_labels(geometry: Ints, window: Window, j: int, s: int) -> OwnOrder:
    """The labels of a cell, in the algebra's own order."""
    i = (window.top[0] + geometry[BONDS] * j - s) >> 1
    return short_first(geometry, s, (window.top[1] - 2 * j + i) * geometry[LINKED])


@helper
def outline(geometry: Ints, window: Window, edges: Ints, start: int) -> None:
    """Fill FIRST and CELLS of `edges` for the LANES rows from `start` on.

    The cell i short roots along row j has s = outset - 2i, and the long label top[1] - 2j + i.
    Neither may be negative, i is at most `depth`, and s lies within the sides. Every loop has
    LANES steps and only adds and compares, so that it becomes a few vector instructions.
    """
    loops_as_written()
    if edges[_OUTLINED, 0] == start:  # a small product is counted and then written
        return
    edges[_OUTLINED, 0] = start
    outset = window.top[0] + geometry[BONDS] * start  # the s that is j long roots below the top
    wall, lowest = outset + 2 * (window.top[1] - 2 * start), outset - 2 * window.depth
    for k in range(LANES):  # meanwhile CELLS holds the s of the last cell
        shift = geometry[SHIFTS + k]  # the first side follows the long root, as `outset` does
        edges[FIRST, k], edges[CELLS, k] = wall + shift - 4 * k, max(lowest + shift, 0)
    for side in range(geometry[SIDES]):
        slope, at = root(geometry, side)[1], np.uint64(side)
        left, right = edges[_LEFT, at] + slope * start, edges[_RIGHT, at] - slope * start
        for k in range(LANES):  # a plain min or max would become a masked store, which is slow
            shift = geometry[np.uint64(SHIFTS + LANES * side + k)]
            edges[FIRST, k] += min(left + shift - edges[FIRST, k], 0)
            edges[CELLS, k] -= min(edges[CELLS, k] - right + shift, 0)
    for k in range(LANES):
        first = edges[FIRST, k] - ((edges[FIRST, k] - outset - geometry[SHIFTS + k]) & 1)
        edges[FIRST, k], edges[CELLS, k] = first, max(first - edges[CELLS, k] + 2, 0) >> 1


@helper
def count_cells(geometry: Ints, window: Window, edges: Ints, start: int, stop: int) -> int:
    """The cells of the rows from `start` up to `stop`, which bound their terms."""
    loops_as_written()
    cells, first = 0, start + ((stop - start - 1) & -LANES)
    while first >= start:  # upwards, so that the outline of the first rows is left in `edges`
        outline(geometry, window, edges, first)
        for k in range(LANES):
            cells += edges[CELLS, k] if k < stop - first else 0
        first -= LANES
    return cells
