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
    SIDES,
    Labels,
    conjugate,
    next_corner,
    root,
    short_first,
    steps,
)
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import helper
from rank2kernel.runtime.compiling.lanes import LANES, loops_as_written

# The rows of a product's notes, each with an entry for every side or corner of an outline.
_LEFT, _RIGHT = 0, 1  # in row j, s is at most _LEFT + slope j, and at least _RIGHT - slope j
CORNER_J, CORNER_S = 2, 3  # b's girdle
SCRATCH = 4
NOTES = (SCRATCH + 1, LANES)  # their shape


class Window(NamedTuple):
    top: Labels  # a + b
    height: int
    depth: int  # the most short roots that a term lies below the top


@helper
def may_have_gaps(geometry: Ints, a: Labels, b: Labels) -> bool:
    """Whether some cell may hold no term.

    In so(5) and g(2) that happens only if a factor has the short label 0. This is observed and
    not proven, so whoever relies on it must check the number of terms that were written.
    """
    return bool(geometry[SIDES] > 2 and min(a[0], b[0]) == 0)


@helper
def _lowest_term(geometry: Ints, a: Labels, b: Labels) -> Labels:
    dual = conjugate(geometry, b)
    short, long = a[0] - dual[0], a[1] - dual[1]
    while min(short, long) < 0:
        if short < 0:
            short, long = -short, long + geometry[LINKED] * short
        else:
            short, long = short + geometry[BONDS] * long, -long
    return short, long


@helper
def window_of(geometry: Ints, a: Labels, b: Labels, notes: Ints) -> Window:
    """Also notes the window's sides, and the corners of b's girdle."""
    loops_as_written()
    a_j, a_s, b_j, b_s, corner_j, corner_s = 0, a[0], 0, b[0], 0, b[0] + 1
    for side in range(geometry[SIDES]):
        slope = root(geometry, side)[1]
        a_reach, b_reach = a_s - slope * a_j, b_s - slope * b_j
        notes[_LEFT, side] = min(b[0] + a_reach, a[0] + b_reach)
        notes[_RIGHT, side] = max(b[0] - a_reach, a[0] - b_reach)
        notes[CORNER_J, side], notes[CORNER_S, side] = corner_j, corner_s
        a_j, a_s = next_corner(geometry, a, side, a_j, a_s)
        b_j, b_s = next_corner(geometry, b, side, b_j, b_s)
        corner_j, corner_s = next_corner(geometry, (b[0] + 1, b[1] + 1), side, corner_j, corner_s)
    notes[CORNER_J, geometry[SIDES]], notes[CORNER_S, geometry[SIDES]] = corner_j, corner_s
    top, lowest = (a[0] + b[0], a[1] + b[1]), _lowest_term(geometry, a, b)
    depth, last_row = steps(geometry, (top[0] - lowest[0], top[1] - lowest[1]))
    return Window(top, min(last_row, a_j) + 1, depth)


@helper
def row_of(geometry: Ints, window: Window, notes: Ints, j: int) -> tuple[int, int]:
    """The s of the first cell in row j, and the number of cells, which may be negative."""
    loops_as_written()
    outset = window.top[0] + geometry[BONDS] * j  # the s that is j long roots below the top
    first = outset - 2 * (2 * j - window.top[1]) * geometry[LINKED]  # the wall of the long label
    last = max(outset - 2 * window.depth, 0)
    for side in range(geometry[SIDES]):
        shift = root(geometry, side)[1] * j
        first = min(first, notes[_LEFT, np.uint64(side)] + shift)
        last = max(last, notes[_RIGHT, np.uint64(side)] - shift)
    first -= (first - outset) & 1
    return first, ((first - last) >> 1) + 1


@helper
def own_labels(geometry: Ints, window: Window, j: int, s: int) -> Labels:
    """The labels of a cell, in the algebra's own order."""
    i = (window.top[0] + geometry[BONDS] * j - s) >> 1
    return short_first(geometry, s, (window.top[1] - 2 * j + i) * geometry[LINKED])


@helper
def outline(geometry: Ints, window: Window, notes: Ints, start: int, rows: Ints) -> int:
    """Fill `rows` with each `row_of` from `start` on. Gives their cells, which bound the terms."""
    loops_as_written()
    cells = 0
    for k in range(len(rows)):
        first, count = row_of(geometry, window, notes, start + k)
        rows[k, 0], rows[k, 1], cells = first, count, cells + max(count, 0)
    return cells
