"""The method for large factors: shifted copies for a girdle, and then running sums.

Weyl's formula is χ(y) = ξ(y) / ξ(0,0), and ξ(0,0) has a factor 1 - exp(-root) for each positive
root. Numbering the cells of a box makes all these polynomials in one variable t, and to divide by
1 - t^stride is to take a running sum. Copies and sums may run over the edge of a row, and may wrap
modulo 2^64: the result is right if it lies within the box and fits its digits.
"""

import numpy as np

from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import called_helper, helper, nonallocating_helper
from rank2kernel.runtime.compiling.lanes import loops_as_written
from rank2kernel.runtime.digits import carry
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.series.boxes import BLOCK, Box, Sum, blank, cell_of, stride
from rank2kernel.series.landscape import Landscape, image

_SHORT_STRIDE = 12  # below this, rows are too short for the processor's vectors


@nonallocating_helper
def _add(cells: Ints, at: int, source: Ints, start: int, length: int, times: int) -> None:
    """cells[at + k] += times · source[start + k], as far as the cells go."""
    total, part = cells[at : at + length], source[start : start + length]
    if times == 1:
        for k in range(len(total)):
            total[k] += part[k]
    else:
        for k in range(len(total)):
            total[k] += times * part[k]


@called_helper
def _running_sum(cells: Ints, step: int) -> None:
    """cells[k] += cells[k - step], from the first on."""
    block = step if step >= _SHORT_STRIDE else BLOCK
    for at in range(step, len(cells), block):
        if at & BLOCK - 1 < block and at > BLOCK and interrupted():
            return
        if step >= _SHORT_STRIDE:
            _add(cells, at, cells, at - step, step, 1)
            continue
        for k in range(at, min(at + block, len(cells))):
            cells[np.uint64(k)] += cells[np.uint64(k - step)]


@called_helper
def _add_copies(
    landscape: Landscape, runs: Ints, x: Ints, y: Sum, stretch: int, box: Box, cells: Ints
) -> None:
    """A copy of the digits x for each point of the stretched girdle of y."""
    images, width = landscape.images, len(cells) // (box.rows * box.width)
    for c in range(len(y.points)):
        for w in range(len(images)):
            if len(x) > 256 and interrupted():
                return
            short, long = image(landscape, w, y.points[c, 0], y.points[c, 1])
            short, long = stretch * (short + images[w, 4]), stretch * (long + images[w, 5])
            shift = -width * stride(box, short, long)
            for j in range(y.digits.shape[1]):  # the last j digits of each count of x are 0
                times = images[w, 6] * y.digits[c, j]
                for k in range(len(runs) - 1 if times else 0):
                    length = runs[k + 1, 1] - runs[k, 1] - j
                    _add(cells, runs[k, 0] + shift + j, x, runs[k, 1], length, times)


@helper
def summed(landscape: Landscape, x: Sum, y: Sum, stretch: int, box: Box) -> Ints:
    """cells[cell, digit] of the points b of x, each moved by each stretched weight of y:

        Σ_b count(b) e^b · Σ_c count(c) Σ_w sign(w) e^(stretch (w(c + ρ) - ρ))
                                                      / Π_root (1 - e^(-stretch · root)).

    The box must hold them all, but for lower rows. x has as many digits as the result.
    """
    loops_as_written()
    width, count, last = x.digits.shape[1], 0, -2
    runs, cells, _ = blank(landscape.stack, len(x.points) + 1, box.rows * box.width, width, x.base)
    flat, source = cells.reshape(cells.size), x.digits.reshape(x.digits.size)
    for b in range(len(x.points)):  # neighbours are copied at once: runs[run, (cell, digit of x)]
        cell = cell_of(box, x.points[b, 0], x.points[b, 1])
        runs[count, 0], runs[count, 1] = cell * width, b * width
        count, last = count + (cell != last + 1), cell
    runs[count, 1] = len(source)
    _add_copies(landscape, runs[: count + 1], source, y, stretch, box, flat)
    for k in range(len(landscape.divisors) + 1):
        if y.digits.shape[1] > 1:  # products of two digits have used up the room
            carry(cells, x.base)
        if k < len(landscape.divisors):
            step = stride(box, landscape.divisors[k, 0], landscape.divisors[k, 1])
            _running_sum(flat, stretch * width * step)
    return cells
