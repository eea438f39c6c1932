"""The recursive sweep that fills a weight diagram.

Demanding a × {1} = a means dividing the girdle ξ(a) by ξ(0,0). That has one factor
1 - exp(-root) for each positive root, and to divide by such a factor is to take a running
sum along the root. The sum along a row turns each pair of corners into a segment of ±1. The
other sums need only the rows above, so one pass from the top does them all.

The diagram is a dense array of the left half of each row. If the irrep is its own conjugate,
the lower rows repeat the upper ones, and are left out too. The so(5) irrep (1, 1):

            ← LANES →        s = 3  1 -1 -3 -5      ← OVERHANG cells lie past the middle
    j = 0   0 0 ... 0   ...  0   0  1  1  0  0 ...
        1   0 0 ... 0   ...  0   1  2  2  1  0 ...

The cells are int32 where the degeneracies fit, which doubles the speed. Sums on the way may wrap.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.kernel.geometry import (
    BONDS,
    SIDES,
    ShortLong,
    conjugate,
    extent,
    next_corner,
    root,
)
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import helper
from rank2kernel.runtime.compiling.lanes import (
    LANES,
    Lanes,
    load,
    loops_as_written,
    mirrored,
    store,
    zeros_for,
)
from rank2kernel.runtime.interrupts import interrupted

Cells = NDArray[Any]

OVERHANG = LANES // 2  # so that any block of cells, or else its mirror image, is stored whole
NARROW_CELLS = 1 << 19  # with a work array up to this size, the tests find that int32 will do
_LONG_ROW = (1 << 20) - 1  # su(2) has one row, so Ctrl-C must be heard within it


class Layout(NamedTuple):
    """A work array holds `stored` rows, two lines of sums for each later root, and the segments."""

    height: int  # rows of the diagram
    stored: int
    pitch: int  # cells in a stored row
    line: int  # cells in a line of running sums


@helper
def layout_of(geometry: Ints, a: ShortLong) -> Layout:
    height, widest = extent(geometry, a)
    stored = (height + 1) >> 1 if conjugate(geometry, a)[0] == a[0] else height
    pitch = (((widest >> 1) + OVERHANG) // LANES + 2) * LANES
    return Layout(height, stored, pitch, pitch << (geometry[BONDS] == 3))  # g(2) needs both halves


@helper
def work_size(geometry: Ints, layout: Layout) -> float:
    """The cells of a work array; a float, because labels may be huge."""
    lines = (2 * geometry[SIDES] - 1.0) * layout.line + (geometry[BONDS] * layout.stored >> 1) + 1
    return float(layout.stored) * layout.pitch + float(lines)


@helper
def _column(layout: Layout, s: int) -> int:
    """Where the cell s lies in a stored row; negative if that is left of the row."""
    return layout.pitch - 1 - OVERHANG - (s >> 1)


@helper
def row_start(layout: Layout, j: int) -> int:
    """Where row j begins in the work array, or the upper row that it repeats."""
    return (j if j < layout.stored else layout.height - 1 - j) * layout.pitch


@helper
def left_block(work: Cells, layout: Layout, row: int, s: int) -> Lanes:
    """The degeneracies at s, s - 2, s - 4... of the row that starts at `row`, for s ≥ LANES - 1."""
    return load(work, row + max(_column(layout, s), 0))  # far outside, these are the zeros


@helper
def block(work: Cells, layout: Layout, row: int, s: int) -> Lanes:
    """The same for any s."""
    if s >= LANES - 1:
        return left_block(work, layout, row, s)
    return mirrored(left_block(work, layout, row, 2 * (LANES - 1) - s))


@helper
def degeneracy(work: Cells, layout: Layout, j: int, s: int) -> int:
    """One cell of a swept diagram, for any s of the row's parity."""
    return int(work[row_start(layout, j) + max(_column(layout, abs(s)), 0)])


@helper
def _slide(a: ShortLong, slope: int, j: int) -> int:
    """The cells by which a line along a root has moved to the left, on its way down to row j."""
    return (slope * j + (a[0] & 1)) >> 1


@helper
def _line(layout: Layout, side: int, j: int) -> int:
    """Where the sums along a root lie for row j. Odd and even rows have a line each."""
    return layout.stored * layout.pitch + (2 * side - 2 + (j & 1)) * layout.line


@helper
def _set_cells(work: Cells, at: int, end: int, adds: bool, n: int, is_long: bool) -> None:
    """Set the cells from `at` up to `end` to n, or add n to them."""
    loops_as_written()
    while at < end and not (is_long and interrupted()):
        pause = min(at + _LONG_ROW, end) if is_long else end
        for k in range(at, pause):
            work[np.uint64(k)] = work[np.uint64(k)] + n if adds else n
        at = pause


@helper
def sweep(
    geometry: Ints,
    a: ShortLong,
    layout: Layout,
    work: Cells,
    above: Ints,
    start: int,
    stop: int,
    is_long: bool = False,
) -> None:
    """Fill the stored rows from `start` up to `stop`; the earlier ones must be done.

    Let S_0 be the girdle summed along the rows and along the first root. Each later root, which
    goes down r rows and adds r·slope to s, makes the next running sum

        S_n(j, s) = S_(n-1)(j, s) + S_n(j - r, s - r·slope),

    and the last of them is the diagram. r is 1 or 2, so each sum keeps only its last two rows.
    `above` is space for LANES integers, and `work` is laid out as `Layout` says. Ctrl-C is heard
    only if `is_long`, since even the chance of a call slows a small diagram.
    """
    loops_as_written()
    sides, pitch, zeros = geometry[SIDES], layout.pitch, zeros_for(work)
    size = int(work_size(geometry, layout))
    if start == 0:
        _set_cells(work, _line(layout, 1, 0), size, False, 0, is_long)

    for side in range(1, sides):  # where each root's sums come from, in an even and an odd row
        rows, slope = root(geometry, side)
        for j in range(2):
            shift = _slide(a, slope, j) - _slide(a, slope, j - rows)
            above[np.uint64(2 * side + j)] = _line(layout, side, j - rows) + shift

    turn, corner_j, corner_s = 0, 0, a[0] + 1  # the next corner of the girdle
    for j in range(min(stop, layout.stored)):
        at_corner, reach = j == corner_j, corner_s - 1
        if at_corner:
            corner_j, corner_s = next_corner(geometry, (a[0] + 1, a[1] + 1), turn, j, corner_s)
            turn += 1
        if j < start:
            continue
        if is_long and j & 63 == 63 and interrupted():
            return
        # The sum along the first root changes only at corners, so it stays put and the row slides.
        segments = _line(layout, sides, 0) + _slide(a, geometry[BONDS], j)
        if at_corner:
            end = min(segments + _column(layout, -reach) + 1, size)
            first, sign = segments + max(_column(layout, reach), 0), 2 * (turn & 1) - 1
            _set_cells(work, first, end, True, sign, is_long)

        store(work, j * pitch, zeros)
        column = LANES
        while column < pitch:
            sums, here = load(work, segments + column), _line(layout, 1, j) + column
            for side in range(1, sides):
                sums += load(work, above[np.uint64(2 * side + (j & 1))] + column)
                store(work, here, sums)
                here += 2 * layout.line
            store(work, j * pitch + column, sums)
            column += LANES
            if is_long and column & _LONG_ROW == 0 and interrupted():
                return

        # g(2)'s second root leans left, so its sums come in from the half that is not stored.
        if sides > 3:
            end = pitch + min(pitch - LANES, (layout.stored - j) >> 1)
            while column < end:
                sums = load(work, segments + column) + load(work, above[2 + (j & 1)] + column)
                store(work, _line(layout, 1, j) + column, sums)
                column += LANES
