"""The method for small factors and far-apart terms: fold each term plus each weight.

It is the paper's scheme as it is drawn. With the weights w of y stretched by k,

    x × ψ_k(y) = Σ over terms b of x, Σ over w   multiplicity(b) · degeneracy(w) · fold(b + k w).

The folded points are added up in a box if they fill enough of one, and otherwise by sorting.
"""

import numpy as np

from rank2kernel.roots.level import folded
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.compiling.lanes import loops_as_written
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.series.boxes import Box, Sum, blank, cell_of, listed
from rank2kernel.series.digits import BLOCK, carry, divide, is_nonzero


@nonallocating_helper
def lay(
    walls: Ints,
    level: int,
    x: Sum,
    weights: Sum,
    stretch: int,
    sign: int,
    box: Box,
    tally: Sum,
    rows: int,
) -> int:
    """Add sign · x × the stretched weights to a tally, which has as many digits as x.

    The tally is a list with so many rows, whose new number this gives. If it has no room for
    points, its digits are instead the cells of the box.
    """
    loops_as_written()
    width, is_list = x.digits.shape[1], len(tally.points) > 0
    for k in range(len(weights.points)):
        if (k & 255 == 255 or x.digits.size > 256) and interrupted():
            return 0
        to_s, to_l = stretch * weights.points[k, 0], stretch * weights.points[k, 1]
        degeneracy = sign * weights.digits[k, 0]
        for b in range(len(x.points)):
            side, short, long = folded(walls, level, x.points[b, 0] + to_s, x.points[b, 1] + to_l)
            if not side:
                continue
            at = np.uint64(rows if is_list else cell_of(box, short, long))
            if is_list:
                tally.points[at, 0], tally.points[at, 1] = short, long
                rows += 1
            if width == 1:
                tally.digits[at, 0] += side * degeneracy * x.digits[b, 0]
                continue
            for j in range(weights.digits.shape[1]):
                times = side * sign * weights.digits[k, j]
                for i in range(width - j if times else 0):
                    tally.digits[at, np.uint64(i + j)] += times * x.digits[b, i]
    return rows


@nonallocating_helper
def _precedes(points: Ints, a: int, b: int) -> bool:
    i, j = np.uint64(a), np.uint64(b)
    to_l = points[i, 1] - points[j, 1]
    to_r = points[i, 0] - points[j, 0] + 2 * to_l
    return bool((to_r > 0) | ((to_r == 0) & (to_l < 0)))


@helper
def _term_order(points: Ints, count: int) -> Ints:
    """The first rows, by a merge sort: numba's own sorts take one key, and are slow to compile."""
    loops_as_written()
    order, spare, size = np.empty(count, np.int64), np.empty(count, np.int64), 1
    for k in range(count):
        order[k] = k
    while size < count:
        for start in range(0, count, 2 * size):
            middle, stop = min(start + size, count), min(start + 2 * size, count)
            i, j = start, middle
            for k in range(start, stop):
                if k & BLOCK - 1 == BLOCK - 1 and interrupted():
                    return order[:0]
                if j == stop or (i < middle and not _precedes(points, order[j], order[i])):
                    spare[k], i = order[i], i + 1
                else:
                    spare[k], j = order[j], j + 1
        order, spare, size = spare, order, 2 * size
    return order


@helper
def _merged(tally: Sum, rows: int) -> Sum:
    """The sum of a list's rows."""
    loops_as_written()
    order, width, count = _term_order(tally.points, rows), tally.digits.shape[1], 0
    for k in order:  # a point's first row takes the counts of its others
        if count == 0 or _precedes(tally.points, order[count - 1], k):
            order[count], count = k, count + 1
            continue
        for j in range(width):
            tally.digits[order[count - 1], j] += tally.digits[k, j]
    carry(tally.digits[:rows], tally.base)
    distinct, count = count, 0
    for k in order[:distinct]:
        order[count] = k
        count += is_nonzero(tally.digits, k)
    points, digits, base = blank(count, count, width, tally.base, False)
    for k in range(count):
        points[k, 0], points[k, 1] = tally.points[order[k], 0], tally.points[order[k], 1]
        for j in range(width):
            digits[k, j] = tally.digits[order[k], j]
    return Sum(points, digits, base)


@helper
def total_of(box: Box, tally: Sum, rows: int, divisor: int) -> Sum:
    """The terms of a tally, over a divisor that leaves no remainder."""
    if len(tally.points):
        total = _merged(tally, rows)
    else:
        carry(tally.digits, tally.base)
        total = listed(box, tally.digits, tally.base, 0, box.rows)
    if divisor > 1:
        divide(total.digits, tally.base, divisor)
    return total
