"""Counts the terms of products as they come, and stores none.

The multiplicities are those of `kernel/accumulate.py`: the diagram D of a, laid down at each pair
of corners (j_t, ±s_t) of b's girdle,

    multiplicity(j, s) = Σ_t sign_t [D(j - j_t, s + 1 - s_t) - D(j - j_t, s + 1 + s_t)].

At a level, b also has mirror images behind the level's wall (`roots/level.py`). The sum then takes
in the corners of their girdles, and the window ends at that wall.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from rank2kernel.batch.pairs import factors
from rank2kernel.kernel.accumulate import is_thin
from rank2kernel.kernel.geometry import (
    SIDES,
    ShortLong,
    area,
    extent,
    next_corner,
    short_first,
    steps,
)
from rank2kernel.kernel.steinberg import closed_form
from rank2kernel.kernel.sweep import Cells, Layout, block, layout_of, row_start, sweep, work_size
from rank2kernel.kernel.window import (
    CELLS,
    EDGES_SHAPE,
    FIRST,
    SCRATCH,
    Window,
    outline,
    own_labels,
    row_of,
    window_of,
)
from rank2kernel.roots.level import alcoves
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.arrays import INT64_MAX, Floats, Ints, read_only
from rank2kernel.runtime.compiling.compiler import helper, kernel
from rank2kernel.runtime.compiling.lanes import LANES, loops_as_written, on_stack, store, zeros_for
from rank2kernel.runtime.interrupts import interrupted

# (terms, largest, high, low), where the total is high · 2^LOW_BITS + low. That has room for 2^32
# multiplicities of 63 bits, whose diagram no memory would hold.
Tally = tuple[int, int, int, int]
LOW_BITS = 32

_LOW = (1 << LOW_BITS) - 1
_ALWAYS_SWEPT = 1 << 16  # cells of a diagram; a smaller one is not worth asking if it is thin
_FAR_LEVEL = 10**16  # no term of a batch reaches this wall
_TALLIED_AT_ONCE = 2048  # multiplicities; they stay in the fastest cache
_ROUNDED_TO = 4 * LANES  # so that LLVM's vector loop leaves no remainder
FOUND_CELLS = _TALLIED_AT_ONCE + LANES + _ROUNDED_TO
_SPLIT = FOUND_CELLS.bit_length()  # bits; cut there, neither piece's sum over `found` can wrap
_MOST_CORNERS = 4 * 6  # pairs of them, for the four images of a g(2) girdle


class Wall(NamedTuple):
    """A level's wall. It admits the irreps with (short, long) · `comarks` ≤ `level`."""

    level: int
    comarks: ShortLong
    images: Ints  # [image] is (sign, M): x has the image M (x + ρ, level + h∨) - ρ


@cache
def _images(system: RootSystem) -> Ints:
    """The first is x itself."""
    order = list(system.short_first((0, 1)))
    rows = [
        [sign, *np.vstack([np.array(matrix)[order], shift]).T[order].ravel()]
        for sign, matrix, shift in alcoves(system)
    ]
    return read_only(np.array(rows, np.int64))


def wall_of(system: RootSystem, level: int | None) -> Wall:
    comarks = system.short_first(system.comarks)
    if level is None or level >= _FAR_LEVEL:
        return Wall(_FAR_LEVEL, comarks, _images(system)[:1])
    return Wall(level, comarks, _images(system))


@helper
def _image(wall: Wall, k: int, x: ShortLong) -> tuple[int, ShortLong]:
    """The sign and the labels of a mirror image."""
    images, at = wall.images, np.uint64(k)
    point = x[0] + 1, x[1] + 1, wall.level + wall.comarks[0] + wall.comarks[1] + 1
    short = images[at, 1] * point[0] + images[at, 2] * point[1] + images[at, 3] * point[2]
    long = images[at, 4] * point[0] + images[at, 5] * point[1] + images[at, 6] * point[2]
    return images[at, 0], (short - 1, long - 1)


@helper
def _outline(geometry: Ints, wall: Wall, window: Window, edges: Ints, start: int) -> None:
    """The `outline` of LANES rows, without the cells past the wall.

    From cell to cell the level falls by one, except in g(2), where the rows run along the wall.
    """
    loops_as_written()
    outline(geometry, window, edges, start)
    for k in range(LANES if wall.level < _FAR_LEVEL else 0):
        p, q = own_labels(geometry, window, start + k, edges[FIRST, k])
        short, long = short_first(geometry, p, q)
        excess = max(wall.comarks[0] * short + wall.comarks[1] * long - wall.level, 0)
        edges[FIRST, k] -= 2 * excess
        edges[CELLS, k] = 0 if excess and wall.comarks[1] == 2 else edges[CELLS, k] - excess


@helper
def _list_corners(
    geometry: Ints, wall: Wall, a: ShortLong, b: ShortLong, window: Window, corners: Ints
) -> None:
    """`corners[t]` becomes (j_t, sign_t s_t), by rising j_t, for those that can reach the window.

    A pair of corners with the other sign is the same pair, exchanged. An endless row comes last.
    """
    loops_as_written()
    (height, widest), count = extent(geometry, a), 0
    for k in range(len(wall.images)):
        sign, image = _image(wall, k, b)
        turn, j, s = 0, steps(geometry, (b[0] - image[0], b[1] - image[1]))[1], image[0] + 1
        while j < window.height:
            if j + height > 0 and abs(s - b[0] - 1) <= 2 * widest:
                at, one = np.uint64(count), np.uint64(1)
                while at and corners[at - one, 0] > j:
                    corners[at, 0], corners[at, 1] = corners[at - one, 0], corners[at - one, 1]
                    at -= one
                corners[at, 0], corners[at, 1] = j, sign * s
                count += 1
            if turn == geometry[SIDES]:
                break
            j, s = next_corner(geometry, (image[0] + 1, image[1] + 1), turn, j, s)
            sign, turn = -sign, turn + 1
    corners[np.uint64(count), 0] = INT64_MAX >> 1


@helper
def _tallied(tally: Tally, found: Cells, count: int) -> Tally:
    """With the multiplicities `found[:count]` added."""
    own = found.dtype.type  # sums of this width fill the vector registers
    present = highest = upper = lower = own(0)
    for k in range(count):
        n = found[np.uint64(k)]
        present, highest = own(present + (n != 0)), max(highest, n)
        upper, lower = own(upper + (n >> _SPLIT)), own(lower + (n & ((1 << _SPLIT) - 1)))
    terms, largest, high, low = tally
    low += (np.int64(upper) << _SPLIT & _LOW) + lower
    high += (np.int64(upper) >> (LOW_BITS - _SPLIT)) + (low >> LOW_BITS)
    return terms + present, max(largest, highest), high, low & _LOW


@helper
def _tally_window(
    geometry: Ints,
    wall: Wall,
    layout: Layout,
    work: Cells,
    window: Window,
    edges: Ints,
    corners: Ints,
    found: Cells,
) -> Tally:
    """The rows are laid end to end in `found`, a block at a time, and tallied when that is full."""
    loops_as_written()
    tally, count = (0, 0, 0, 0), 0
    first, end, one = np.uint64(0), np.uint64(0), np.uint64(1)  # the corners that reach row j
    change = 0  # the row at which they next change
    for j in range(window.height):
        k = np.uint64(j & (LANES - 1))
        if not k:
            _outline(geometry, wall, window, edges, j)
        if j >= change:
            while corners[end, 0] <= j:
                end += one
            while corners[first, 0] + layout.height <= j:
                first += one
            change = min(corners[end, 0], corners[first, 0] + layout.height)
        s, remaining = edges[FIRST, k], edges[CELLS, k]
        while remaining > 0:
            total, t = zeros_for(work), first
            while t < end:
                row, corner = row_start(layout, j - corners[t, 0]), corners[t, 1]
                total += block(work, layout, row, s + 1 - corner)
                total = total - block(work, layout, row, s + 1 + corner)
                t += one
            store(found, count, total)
            count += min(remaining, LANES)
            s, remaining = s - 2 * LANES, remaining - LANES
            if count >= _TALLIED_AT_ONCE:
                tally, count = _tallied(tally, found, count), 0
                if interrupted():
                    return tally
    for at in range(count, count + _ROUNDED_TO, LANES):
        store(found, at, zeros_for(work))
    return _tallied(tally, found, (count + _ROUNDED_TO - 1) & -_ROUNDED_TO)


@kernel
def survey(geometry: Ints, left: Ints, right: Ints, keys: Cells, cells: Floats) -> None:
    """For each pair, a 16-bit hash of the diagram that it lays down, and that diagram's cells.

    A thin pair needs no diagram, and gets 0 cells. Its window is judged by the middle row.
    """
    loops_as_written()
    edges = on_stack(EDGES_SHAPE, np.int64)
    for k in range(len(keys)):
        a, b = factors(geometry, left, right, k)
        keys[k] = (256 * a[0] + a[1]) & 0xFFFF
        cells[k] = work_size(geometry, layout_of(geometry, a))
        if cells[k] > _ALWAYS_SWEPT:
            window = window_of(geometry, a, b, edges)
            middle = row_of(geometry, window, edges, window.height >> 1, window.height >> 1)[1]
            terms = min(float(window.height) * max(middle, 1), INT64_MAX >> 8)
            cells[k] *= not is_thin(geometry, area(geometry, a), int(terms))


@kernel
def laid_down(geometry: Ints, left: Ints, right: Ints, k: int) -> ShortLong:
    """The factor of pair k whose diagram is swept."""
    return factors(geometry, left, right, k)[0]


@kernel
def tally_pairs(
    geometry: Ints,
    wall: Wall,
    left: Ints,
    right: Ints,
    order: Ints,
    work: Cells,
    found: Cells,
    tallies: Ints,
) -> None:
    """`tallies[:, k]` becomes the `Tally` of pair k, for each k in `order`.

    `work` has room for any of their diagrams, and keeps one for as long as it is wanted.
    """
    loops_as_written()
    edges, corners = on_stack(EDGES_SHAPE, np.int64), on_stack((_MOST_CORNERS + 1, 2), np.int64)
    swept = (-1, -1)
    for done, k in enumerate(order):
        a, b = factors(geometry, left, right, k)
        layout = layout_of(geometry, a)
        if not done & 63 and interrupted():
            break
        if a != swept:
            sweep(geometry, a, layout, work, edges[SCRATCH], 0, layout.stored, True)
            swept = a
        window = window_of(geometry, a, b, edges)
        _list_corners(geometry, wall, a, b, window, corners)
        tally = _tally_window(geometry, wall, layout, work, window, edges, corners, found)
        for i in range(len(tally)):
            tallies[i, np.uint64(k)] = tally[i]


@kernel
def tally_thin(
    geometry: Ints, wall: Wall, left: Ints, right: Ints, order: Ints, tallies: Ints
) -> None:
    """The same for thin pairs, which only su(3) has: each cell and its images in closed form."""
    edges = on_stack(EDGES_SHAPE, np.int64)
    for k in order:
        a, b = factors(geometry, left, right, k)
        window = window_of(geometry, a, b, edges)
        terms = largest = high = low = cells = 0
        for j in range(window.height):
            if not j % LANES:
                _outline(geometry, wall, window, edges, j)
                if interrupted():
                    return
            first = edges[FIRST, j % LANES]
            for s in range(first, first - 2 * edges[CELLS, j % LANES], -2):
                n, c = 0, own_labels(geometry, window, j, s)
                for image in range(len(wall.images)):
                    sign, mirrored = _image(wall, image, c)
                    n += sign * closed_form(True, a, b, mirrored)
                terms, largest, low = terms + (n != 0), max(largest, n), low + n
                high, low, cells = high + (low >> LOW_BITS), low & _LOW, cells + 1
                if not cells & 0xFFFF and interrupted():
                    return
        tallies[0, k], tallies[1, k], tallies[2, k], tallies[3, k] = terms, largest, high, low
