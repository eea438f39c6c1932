"""A root system packed into the one small array that drives the kernels, and its outlines.

The kernels see every algebra alike. Rows run along the short simple root, and row j lies j long
simple roots below the top. An irrep or a weight is a pair (short, long) of labels for those two
roots. su(2) is the case in which the long root is at a right angle and its label is 0.

Within a row, a weight's place is its short label s, which falls by 2 from cell to cell. Every row
of a diagram or a girdle is its own mirror image under s → -s. The polygon round a diagram is its
outline, whose left edge runs down the positive roots in turn, for long, short, long... steps. The
so(5) irrep (1, 1), and the signed corners of its girdle, which is the outline of (2, 2):

        s   3  2  1  0 -1 -2 -3          s   6  4  2  0 -2 -4 -6
    j = 0         1     1            j = 0         +     -
        1   1     2     2     1          2   -                 +
        2   1     2     2     1          4   +                 -
        3         1     1                6         -     +
"""

from functools import cache

import numpy as np

from rank2kernel.roots.system import RootSystem, Vector, apply
from rank2kernel.runtime.arrays import Ints, read_only
from rank2kernel.runtime.compiling.compiler import helper
from rank2kernel.runtime.compiling.lanes import LANES

ShortLong = tuple[int, int]  # not a NewType as coupling/'s `LongShort` is: numba cannot call one
OwnOrder = tuple[int, int]  # (p, q), as users write them

# Positions in the array.
BONDS = 0  # what one step down the long root adds to the short label
LINKED = 1  # what one step down the short root adds to the long label
SWAPPED = 2  # 1 if the algebra lists the long label first
SIDES = 3  # the number of positive roots that leave a row
_SHORT_ROOT = 4  # in the algebra's own labels
_LONG_ROOT = 6
_ROWS = 8  # for each side of an outline, how many rows its root goes down: 1 or 2
_SLOPES = 13  # and what it adds to s with each row
_HEIGHT = 18  # an outline's rows below the first, for each unit of the short and the long label
_WIDEST = 20  # and its largest s
RAMP = 22  # 0, 1, 2... times the short root, as many as fill the lanes
SHIFTS = RAMP + LANES  # for each side, 0, 1, 2... times its slope, as many again
GEOMETRY_SIZE = SHIFTS + (_SLOPES - _ROWS) * LANES


@cache
def geometry_of(system: RootSystem) -> Ints:
    if system.rank == 2:
        along, down = system.cartan[system.short], system.cartan[1 - system.short]
        sides = [system.short_first(steps) for steps in system.positive_steps[:-1]]
    else:
        along, down, sides = (2, 0), (0, 2), [(0, 1)]
    geometry = np.zeros(GEOMETRY_SIZE, np.int64)
    geometry[:_ROWS] = system.bonds, system.rank - 1, system.short, len(sides), *along, *down
    for side, (columns, rows) in enumerate(sides):
        geometry[_ROWS + side], geometry[_SLOPES + side] = rows, system.bonds - 2 * columns // rows
    for label, unit in enumerate(system.identity):
        place = int(label != system.short)
        geometry[_HEIGHT + place] = system.short_first(system.extent(unit))[1]
        geometry[_WIDEST + place] = max(apply(unit, w)[system.short] for _, w in system.weyl_group)
    geometry[RAMP:SHIFTS] = np.outer(range(LANES // 2), along).ravel()
    geometry[SHIFTS:] = np.outer(geometry[_SLOPES:_HEIGHT], range(LANES)).ravel()
    return read_only(geometry)


def padded(labels: Vector) -> OwnOrder:
    """The kernels take two labels; the second is 0 for su(2)."""
    return labels[0], (labels[1] if len(labels) == 2 else 0)


@helper
def short_first(geometry: Ints, p: int, q: int) -> ShortLong:
    """From the algebra's own order of the labels to (short, long), and back."""
    return (q, p) if geometry[SWAPPED] else (p, q)


@helper
def simple_roots(geometry: Ints) -> tuple[OwnOrder, OwnOrder]:
    """The short and the long one, in the algebra's own labels."""
    short = geometry[_SHORT_ROOT], geometry[_SHORT_ROOT + 1]
    return short, (geometry[_LONG_ROOT], geometry[_LONG_ROOT + 1])


@helper
def root(geometry: Ints, side: int) -> tuple[int, int]:
    """(rows, slope) of the root that a side of an outline follows."""
    return geometry[np.uint64(_ROWS + side)], geometry[np.uint64(_SLOPES + side)]


@helper
def next_corner(geometry: Ints, a: ShortLong, side: int, j: int, s: int) -> tuple[int, int]:
    """From one end (j, s) of a side of a's outline to the other."""
    rows, slope = root(geometry, side)
    descent = rows * (a[0] if side & 1 else a[1])
    return j + descent, s + slope * descent


@helper
def extent(geometry: Ints, a: ShortLong) -> tuple[int, int]:
    """The number of rows in a's outline, and its largest s. Both are linear in the labels."""
    height = 1 + geometry[_HEIGHT] * a[0] + geometry[_HEIGHT + 1] * a[1]
    return height, geometry[_WIDEST] * a[0] + geometry[_WIDEST + 1] * a[1]


@helper
def area(geometry: Ints, a: ShortLong) -> float:
    """The cells in a box round a's diagram, with a margin; a float, as labels may be huge.

    Stored batches are cut into parts by this figure, so it must stay as it is.
    """
    widest = extent(geometry, (a[0] + 1, a[1] + 1))[1]
    return float(extent(geometry, a)[0]) * float((widest // 8 + 3) * 8)


@helper
def conjugate(geometry: Ints, a: ShortLong) -> ShortLong:
    return (a[1], a[0]) if geometry[BONDS] == 1 else a  # only su(3) has complex irreps


@helper
def steps(geometry: Ints, weight: ShortLong) -> tuple[int, int]:
    """A weight in short and long simple roots; negative if it is off the root lattice."""
    bonds, linked = geometry[BONDS], geometry[LINKED]
    i, j = 2 * weight[0] + bonds * weight[1], linked * weight[0] + 2 * weight[1]
    if bonds == 1:
        return (-1, -1) if i % 3 else (i // 3, j // 3)
    # The other centres have order 1, 2 and 4; a true division would be felt.
    shift = 2 - (bonds * linked + 1) // 2
    return (-1, -1) if (i | j) & ((1 << shift) - 1) else (i >> shift, j >> shift)
