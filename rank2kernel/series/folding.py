"""The method for small factors and far-apart terms, which is the paper's scheme as it is drawn:

    x × ψ_k(y) = Σ over terms b of x, Σ over w   multiplicity(b) · degeneracy(w) · fold(b + k w),

for the weights w of y. A tally adds the points up: in a box if they fill one, and else by sorting.
"""

from typing import Any, NamedTuple

import numpy as np

from rank2kernel.roots.level import folded
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import called_helper, helper, nonallocating_helper
from rank2kernel.runtime.compiling.lanes import loops_as_written
from rank2kernel.runtime.digits import add_product, carry, is_zero
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.series.boxes import BLOCK, Box, Sum, blank, cell_of

_UNFOLDED = -1  # as a level: the points stay where they are


class Tally(NamedTuple):
    """A list of points; or, with no room for points, the cells of a box."""

    points: Ints
    digits: Ints
    box: Box
    walls: Any  # of the `Landscape`
    level: int


@nonallocating_helper
def _place(tally: Tally, rows: int, short: int, long: int) -> tuple[int, int, int]:
    """The sign of a point's sector, its row of digits, and the rows of the list after it."""
    side = 1
    if tally.level != _UNFOLDED:
        side, short, long = folded(tally.walls, tally.level, short, long)
    if not (side and len(tally.points)):
        return side, cell_of(tally.box, short, long), rows
    tally.points[rows, 0], tally.points[rows, 1] = short, long
    return side, rows, rows + 1


@called_helper
def lay(tally: Tally, rows: int, sign: int, x: Sum, weights: Sum, stretch: int) -> int:
    """Add sign · x × the stretched weights to a tally with so many rows, and give their number."""
    loops_as_written()
    for w in range(len(weights.points)):
        if (w & 255 == 255 or x.digits.size > 256) and interrupted():
            break
        to_s, to_l = stretch * weights.points[w, 0], stretch * weights.points[w, 1]
        for b in range(len(x.points)):
            side, at, rows = _place(tally, rows, x.points[b, 0] + to_s, x.points[b, 1] + to_l)
            if side:
                add_product(tally.digits, at, side * sign, x.digits, b, weights.digits, w)
    return rows


@called_helper
def fold_cells(tally: Tally, rows: int, sign: int, box: Box, cells: Ints) -> int:
    """The same for the cells[cell, digit] of a box."""
    loops_as_written()
    cell = 0
    for row in range(box.top, box.top - box.rows * box.period, -box.period):
        if (not cell or row & 255 < 3) and interrupted():  # the cells may then be unfinished
            break
        for long in range(box.left, box.left + box.width):
            if not is_zero(cells, cell):
                side, at, rows = _place(tally, rows, row - 2 * long, long)
                for j in range(cells.shape[1] if side else 0):
                    tally.digits[np.uint64(at), j] += side * sign * cells[np.uint64(cell), j]
            cell += 1
    return rows


@helper
def listed(stack: Ints, box: Box, cells: Ints, base: int) -> Sum:
    """The points of the cells that are not zero."""
    loops_as_written()
    count = 0
    for cell in range(len(cells)):
        count += not is_zero(cells, cell)
    points, digits, _ = blank(stack, count, count, cells.shape[1], base)
    fold_cells(Tally(points, digits, box, (0, 0, 0, 0, 0, 0), _UNFOLDED), 0, 1, box, cells)
    return Sum(points, digits, base)


@nonallocating_helper
def precedes(short: int, long: int, points: Ints, k: int) -> bool:
    """Whether (s, l) comes before points[k] in the term order."""
    to_l = long - points[np.uint64(k), 1]
    to_row = short - points[np.uint64(k), 0] + 2 * to_l
    return bool((to_row > 0) | ((to_row == 0) & (to_l < 0)))


@called_helper
def _sort(points: Ints, order: Ints, spare: Ints) -> bool:
    """A merge sort, which tells if it ended in `spare`. numba's own take a single key."""
    loops_as_written()
    count, size, is_swapped = len(order), 1, False
    for k in range(count):
        order[k] = k
    while size < count:
        for start in range(0, count, 2 * size):
            middle, stop = min(start + size, count), min(start + 2 * size, count)
            i, j = start, middle
            for k in range(start, stop):
                if k & BLOCK - 1 == BLOCK - 1 and interrupted():
                    return False
                a, b = order[i], order[min(j, stop - 1)]
                if i == middle or (j < stop and precedes(points[b, 0], points[b, 1], points, a)):
                    spare[k], j = b, j + 1
                else:
                    spare[k], i = a, i + 1
        order, spare, size, is_swapped = spare, order, 2 * size, not is_swapped
    return is_swapped


@helper
def total_of(stack: Ints, tally: Tally, rows: int, base: int) -> Sum:
    """The terms of a tally."""
    loops_as_written()
    if not len(tally.points):
        carry(tally.digits, base)
        return listed(stack, tally.box, tally.digits, base)
    orders, points = blank(stack, 0, 2, rows, base).digits, tally.points
    order, width, count = orders[int(_sort(points, orders[0], orders[1]))], tally.digits.shape[1], 0
    for k in order[: 0 if rows >= BLOCK and interrupted() else rows]:
        first = order[max(count - 1, 0)]  # a point's first row takes the counts of its others
        is_new = count == 0 or precedes(points[first, 0], points[first, 1], points, k)
        order[count], count = k, count + is_new
        for j in range(0 if is_new else width):
            tally.digits[first, j] += tally.digits[k, j]
    carry(tally.digits[:rows], base)
    total, order, count = blank(stack, count, count, width, base), order[:count], 0
    for k in order:
        total.points[count, 0], total.points[count, 1] = points[k, 0], points[k, 1]
        for j in range(width):
            total.digits[count, j] = tally.digits[k, j]
        count += not is_zero(total.digits, count)
    return Sum(total.points[:count], total.digits[:count], base)
