"""so(5) and g(2): counts the terms of products as they come, or writes them to known places.

The multiplicities are those of `accumulate.py`: the diagram D of a, laid down at each pair
of corners (j_t, ±s_t) of b's girdle,

    multiplicity(j, s) = Σ_t sign_t [D(j - j_t, s + 1 - s_t) - D(j - j_t, s + 1 + s_t)].

At a level, b also has mirror images behind the level's wall (`roots/level.py`). The sum then takes
in the corners of their girdles, and the window ends at that wall.

Every result has a fixed place, so the pairs are sorted by the diagram that they lay down. Each
diagram is then swept once, and only one is held at a time.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from rank2kernel.kernel.geometry import (
    SIDES,
    OwnOrder,
    ShortLong,
    extent,
    geometry_of,
    next_corner,
    short_first,
    simple_roots,
    steps,
)
from rank2kernel.kernel.pairs import Flat, Pairs, factors
from rank2kernel.kernel.sweep import (
    NARROW_CELLS,
    Cells,
    Layout,
    block,
    layout_of,
    row_start,
    sweep,
    work_size,
)
from rank2kernel.kernel.terms import check_degeneracies, degeneracy_bound
from rank2kernel.kernel.window import (
    CELLS,
    EDGES_SHAPE,
    FIRST,
    SCRATCH,
    Window,
    outline,
    own_labels,
    window_of,
)
from rank2kernel.roots.level import alcoves
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.arrays import INT64_MAX, Exact, Floats, Ints, read_only
from rank2kernel.runtime.compiling.compiler import kernel, nonallocating_helper
from rank2kernel.runtime.compiling.lanes import (
    LANES,
    aligned,
    loops_as_written,
    on_stack,
    store,
    zeros_for,
)
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.machine import memory

# (terms, largest, high, low), where the total is high · 2^_LOW_BITS + low. That has room for 2^32
# multiplicities of 63 bits, whose diagram no memory would hold.
Tally = tuple[int, int, int, int]

_LOW_BITS = 32
_LOW = (1 << _LOW_BITS) - 1
_FAR_LEVEL = 10**16  # no term of a batch reaches this wall
_TALLIED_AT_ONCE = 2048  # multiplicities; they stay in the fastest cache
_ROUNDED_TO = 4 * LANES  # so that LLVM's vector loop leaves no remainder
_FOUND_CELLS = _TALLIED_AT_ONCE + LANES + _ROUNDED_TO
_SPLIT = _FOUND_CELLS.bit_length()  # bits; cut there, neither piece's sum over `found` can wrap
_MOST_CORNERS = 4 * 6  # pairs of them, for the four images of a g(2) girdle
_NO_TERMS = Flat(np.empty(0, np.int64), np.empty((0, 2), np.int64), np.empty(0, np.int64))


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


def _wall_of(system: RootSystem, level: int | None) -> Wall:
    own = _FAR_LEVEL if level is None else min(level, _FAR_LEVEL)
    return Wall(own, system.short_first(system.comarks), _images(system))


@nonallocating_helper
def _image(wall: Wall, k: int, x: ShortLong) -> tuple[int, ShortLong]:
    """The sign and the labels of a mirror image."""
    images, at = wall.images, np.uint64(k)
    point = x[0] + 1, x[1] + 1, wall.level + wall.comarks[0] + wall.comarks[1] + 1
    short = images[at, 1] * point[0] + images[at, 2] * point[1] + images[at, 3] * point[2]
    long = images[at, 4] * point[0] + images[at, 5] * point[1] + images[at, 6] * point[2]
    return images[at, 0], (short - 1, long - 1)


@nonallocating_helper
def _reaches(wall: Wall, window: Window) -> bool:
    return wall.comarks[0] * window.top[0] + wall.comarks[1] * window.top[1] > wall.level


@nonallocating_helper
def _outline(geometry: Ints, wall: Wall, window: Window, edges: Ints, start: int) -> None:
    """The `outline` of LANES rows, without the cells past the wall.

    In so(5) the level falls by one from cell to cell. In g(2) the rows run along the wall.
    """
    loops_as_written()
    outline(geometry, window, edges, start)
    for k in range(LANES if _reaches(wall, window) else 0):
        p, q = own_labels(geometry, window, start + k, edges[FIRST, k])
        short, long = short_first(geometry, p, q)
        excess = max(wall.comarks[0] * short + wall.comarks[1] * long - wall.level, 0)
        edges[FIRST, k] -= 2 * excess
        edges[CELLS, k] = 0 if excess and wall.comarks[1] == 2 else edges[CELLS, k] - excess


@nonallocating_helper
def _list_corners(
    geometry: Ints, wall: Wall, a: ShortLong, b: ShortLong, window: Window, corners: Ints
) -> None:
    """`corners[t]` becomes (j_t, sign_t s_t), by rising j_t, for those that can reach the window.

    A pair of corners with the other sign is the same pair, exchanged. An endless row comes last.
    """
    loops_as_written()
    (height, widest), count = extent(geometry, a), 0
    for k in range(len(wall.images) if _reaches(wall, window) else 1):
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


@nonallocating_helper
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
    high += (np.int64(upper) >> (_LOW_BITS - _SPLIT)) + (low >> _LOW_BITS)
    return terms + present, max(largest, highest), high, low & _LOW


@nonallocating_helper
def _written(
    geometry: Ints, found: Cells, first: int, cells: int, top: OwnOrder, terms: Flat, free: int
) -> int:
    """Write the terms among so many cells, which run down from `top`; give the next free place."""
    loops_as_written()
    (step_p, step_q), _ = simple_roots(geometry)
    for k in range(cells):
        n = found[np.uint64(first + k)]
        if n:
            at = np.uint64(free)
            terms.labels[at, 0], terms.labels[at, 1] = top[0] - k * step_p, top[1] - k * step_q
            terms.multiplicities[at], free = n, free + 1
    return free


@nonallocating_helper
def _tally_window(
    geometry: Ints,
    wall: Wall,
    layout: Layout,
    work: Cells,
    window: Window,
    edges: Ints,
    corners: Ints,
    found: Cells,
    terms: Flat,
    pair: int,
) -> Tally:
    """The rows are laid end to end in `found`, a block at a time, and tallied when that is full."""
    loops_as_written()
    tally, count = (0, 0, 0, 0), 0
    first, end, one = np.uint64(0), np.uint64(0), np.uint64(1)  # the corners that reach row j
    free = terms.offsets[np.uint64(pair)] if len(terms.labels) else 0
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
            if len(terms.labels):
                cell = own_labels(geometry, window, j, s)
                free = _written(geometry, found, count, min(remaining, LANES), cell, terms, free)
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
def tally_pairs(
    geometry: Ints, wall: Wall, pairs: Pairs, order: Ints, work: Cells, tallies: Ints, terms: Flat
) -> None:
    """For each k in `order`, `tallies[:, k]` becomes the `Tally` of pair k, and its terms are
    written unless `terms` is empty. `work` is `found`, and then room for any of the diagrams.
    """
    loops_as_written()
    edges, corners = on_stack(EDGES_SHAPE, np.int64), on_stack((_MOST_CORNERS + 1, 2), np.int64)
    found, diagram, swept = work[:_FOUND_CELLS], work[_FOUND_CELLS:], (-1, -1)
    for done, k in enumerate(order):
        if not done & 63 and interrupted():
            break
        a, b = factors(geometry, pairs.left, pairs.right, k)
        layout = layout_of(geometry, a)
        if a != swept:
            sweep(geometry, a, layout, diagram, edges[SCRATCH], 0, layout.stored, True)
            swept = a
        window = window_of(geometry, a, b, edges)
        _list_corners(geometry, wall, a, b, window, corners)
        tally = _tally_window(
            geometry, wall, layout, diagram, window, edges, corners, found, terms, k
        )
        for i in range(len(tally)):
            tallies[i, np.uint64(k)] = tally[i]


@kernel
def _survey(geometry: Ints, pairs: Pairs, laid: Ints, keys: Cells, cells: Floats) -> None:
    """For each pair, the irrep whose diagram it lays down, a 16-bit hash of it, and its cells."""
    for k in range(len(keys)):
        a = factors(geometry, pairs.left, pairs.right, k)[0]
        laid[k, 0], laid[k, 1] = short_first(geometry, a[0], a[1])
        keys[k] = (256 * a[0] + a[1]) & 0xFFFF
        cells[k] = work_size(geometry, layout_of(geometry, a))


def _tallies(system: RootSystem, pairs: Pairs, level: int | None, terms: Flat) -> Ints:
    geometry, count = geometry_of(system), len(pairs.left)
    laid, keys, cells = np.empty((count, 2), np.int64), np.empty(count, np.uint16), np.empty(count)
    _survey(geometry, pairs, laid, keys, cells)
    size, width = int(cells.max(initial=0)), 4  # bytes of a cell
    for labels in map(tuple, laid[cells > NARROW_CELLS].tolist()):
        if degeneracy_bound(system, labels) >= 2**31:
            width = 8
            memory.require(width * size, f"the diagram of {tuple(laid[cells.argmax()].tolist())}")
            check_degeneracies(system, labels)
    memory.require(width * size)
    work = memory.kept(aligned(_FOUND_CELLS + size, f"i{width}"))
    order, tallies = keys.argsort(kind="stable"), np.empty((4, count), np.int64)
    tally_pairs(geometry, _wall_of(system, level), pairs, order, work, tallies, terms)
    return tallies


def counts(system: RootSystem, pairs: Pairs, level: int | None) -> list[Exact]:
    """The terms, the total and the largest multiplicity of each product."""
    terms, largest, high, low = _tallies(system, pairs, level, _NO_TERMS)
    fits = high.max(initial=0) <= INT64_MAX >> _LOW_BITS
    return [terms, ((high if fits else high.astype(object)) << _LOW_BITS) + low, largest]


def write(system: RootSystem, pairs: Pairs, level: int, terms: Flat) -> None:
    """Fill in the terms, whose offsets are known."""
    _tallies(system, pairs, level, terms)
