"""The reduction of a × b: the diagram of a, accumulated over the landscape at b.

The scheme reflects each state of the diagram into the dominant sector, with the sign of the
sector that it fell in. The diagram is symmetric under those reflections, so this is the same
as laying it down once at each corner of b's girdle and reading the dominant sector alone:

    multiplicity(j, s) = Σ over corners  sign · degeneracy(j - corner j, s + 1 - corner s).

States on a wall cancel in pairs. Only the window is visited, so the size of b costs nothing.
"""

from typing import NamedTuple

import numpy as np

from rank2kernel.kernel.geometry import (
    BONDS,
    LINKED,
    RAMP,
    SIDES,
    ShortLong,
    area,
    short_first,
    simple_roots,
)
from rank2kernel.kernel.steinberg import su3_term
from rank2kernel.kernel.sweep import (
    Cells,
    Layout,
    block,
    layout_of,
    row_start,
    sweep,
    work_size,
)
from rank2kernel.kernel.window import (
    CELLS,
    CORNER_J,
    CORNER_S,
    EDGES_SHAPE,
    FIRST,
    SCRATCH,
    Window,
    count_cells,
    outline,
    own_labels,
    window_of,
)
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import helper, kernel
from rank2kernel.runtime.compiling.lanes import (
    LANES,
    count_bits,
    frozen,
    load,
    loops_as_written,
    nonzero_bits,
    on_stack,
    repeat_pair,
    store,
    zeros_for,
)
from rank2kernel.runtime.interrupts import interrupted

# A product with a diagram of up to this area is one call, and its degeneracies fit int32. Larger
# ones are planned in Python, which checks the memory, and whose allocator asks for huge pages.
SMALL_AREA = 1 << 19
_STACK_CELLS = 1 << 12
_HALF = LANES // 2  # terms whose labels fill the lanes
_THIN = 8  # a diagram's area for each cell of the window, from which su(3)'s formula is quicker
_THIN_FROM = 128  # cells that are always swept


class Output(NamedTuple):
    """Terms go to `labels[place, 2]` and `multiplicities[place]`, from `first` up to `end`.

    These places must hold them all. If `end` is 0, the terms are only counted.
    """

    labels: Ints
    multiplicities: Ints
    first: int
    end: int

    @classmethod
    def with_capacity(cls, terms: int) -> "Output":
        return cls(np.empty((terms, 2), np.int64), np.empty(terms, np.int64), 0, terms)


COUNTING = Output.with_capacity(0)


@helper
def smaller_first(
    geometry: Ints, p1: int, q1: int, p2: int, q2: int
) -> tuple[ShortLong, ShortLong]:
    """Both irreps as (short, long). The first is the one whose diagram is laid down."""
    a, b = short_first(geometry, p1, q1), short_first(geometry, p2, q2)
    return (a, b) if area(geometry, a) <= area(geometry, b) else (b, a)


@helper
def accumulate(
    geometry: Ints,
    layout: Layout,
    work: Cells,
    window: Window,
    edges: Ints,
    output: Output,
    start: int,
    stop: int,
    with_labels: bool,
    is_long: bool = False,
) -> int:
    """Write the terms of the window's rows from `start` up to `stop`; give the next free place.

    `work` holds the diagram D of a. The corners of b's girdle come in pairs (j_t, ±s_t), one pair
    for each turn t of its edge, so

        multiplicity(j, s) = Σ_t (-1)^t [D(j - j_t, s + 1 - s_t) - D(j - j_t, s + 1 + s_t)],

    over the turns with j_t ≤ j. It is summed for a block of LANES cells at a time. `is_long` is as
    in `sweep`.
    """
    loops_as_written()
    labels, multiplicities, count, end = output
    (step_p, step_q), _ = simple_roots(geometry)
    ramp, half_block = load(geometry, RAMP), repeat_pair(_HALF * step_p, _HALF * step_q)
    turns = blocks = 0  # the turns with j_t ≤ j; the blocks so far
    for j in range(start, stop):
        k = np.uint64((j - start) & (LANES - 1))  # the row's place in the outline
        if not k:
            outline(geometry, window, edges, j)
        s, remaining = edges[FIRST, k], edges[CELLS, k]
        while turns <= geometry[SIDES] and edges[CORNER_J, np.uint64(turns)] <= j:
            turns += 1
        p, q = own_labels(geometry, window, j, s)
        while remaining > 0:
            total = zeros_for(work)
            turn = turns
            while turn:
                turn -= 1
                row = row_start(layout, j - edges[CORNER_J, np.uint64(turn)])
                corner = edges[CORNER_S, np.uint64(turn)]
                pair = block(work, layout, row, s + 1 - corner) - block(
                    work, layout, row, s + 1 + corner
                )
                total = pair - total  # the pairs alternate in sign

            width = min(remaining, LANES)
            present = nonzero_bits(total) & ((1 << width) - 1)
            if not end:
                count += count_bits(present)
            elif present & (present + 1) == 0 and count + LANES <= end:  # no gap before a term
                store(multiplicities, count, total)
                if with_labels:
                    next_labels = repeat_pair(p, q) - ramp
                    store(labels, 2 * count, next_labels)
                    store(labels, 2 * count + LANES, next_labels - half_block)
                count += count_bits(present)
            else:
                store(edges, SCRATCH * LANES, total)
                for lane in range(width):
                    if (present >> lane) & 1:
                        at = np.uint64(count)
                        multiplicities[at] = edges[SCRATCH, np.uint64(lane)]
                        if with_labels:
                            labels[at, 0], labels[at, 1] = p - lane * step_p, q - lane * step_q
                        count += 1
            p, q = p - LANES * step_p, q - LANES * step_q
            s, remaining, blocks = s - 2 * LANES, remaining - LANES, blocks + 1
            if is_long and blocks & 4095 == 0 and interrupted():
                return count
    return count


@helper
def is_thin(geometry: Ints, diagram_area: float, window_cells: int) -> bool:
    """Whether the diagram dwarfs the window, as in (n, 0) × (0, n). Only su(3) has such pairs."""
    return bool(geometry[BONDS] == 1 and diagram_area > _THIN * (window_cells + _THIN_FROM))


@kernel
def thin_rows(
    geometry: Ints, a: ShortLong, b: ShortLong, start: int, stop: int, output: Output
) -> int:
    """`accumulate` with no diagram. Row j has the terms i for which `su3_term` is positive."""
    loops_as_written()
    labels, multiplicities, count, end = output
    (p1, q1), (p2, q2) = a, b
    p, q, ramp = p1 + p2, q1 + q2, load(geometry, RAMP)
    for j in range(start, stop):
        i = max(0, j - min(q1, q2), 2 * j - q)
        last = min(p1 + q1, p2 + q2, p, j + min(p1, p2), (p + j) >> 1)
        if not end:
            count += max(last + 1 - i, 0)
            continue
        while i <= last:
            if count + _HALF <= end:  # the next terms overwrite what is too much
                for k in range(_HALF):
                    multiplicities[np.uint64(count + k)] = su3_term(a, b, i + k, j)
                store(labels, 2 * count, repeat_pair(p - 2 * i + j, q + i - 2 * j) - ramp)
                width = min(last + 1 - i, _HALF)
            else:
                multiplicities[count], width = su3_term(a, b, i, j), 1
                labels[count, 0], labels[count, 1] = p - 2 * i + j, q + i - 2 * j
            i, count = i + width, count + width
            if count & 0xFFFF < width and interrupted():
                return count
    return count


@kernel
def small_product(geometry: Ints, p1: int, q1: int, p2: int, q2: int) -> tuple[Ints, Ints] | None:
    """Labels and multiplicities in one call, or None if the product is not small."""
    loops_as_written()
    a, b = smaller_first(geometry, p1, q1, p2, q2)
    edges, size = on_stack(EDGES_SHAPE, np.int64), area(geometry, a)
    window = window_of(geometry, a, b, edges)
    if size > SMALL_AREA and max(window.height, window.depth) > SMALL_AREA:
        return None
    capacity = count_cells(geometry, window, edges, 0, window.height)
    thin = is_thin(geometry, size, capacity)
    if (capacity if thin else size) > SMALL_AREA:
        return None

    capacity += LANES  # with a block to spare, the last terms too can be written a block at a time
    result = np.empty(3 * capacity, np.int64)
    labels, multiplicities = result[: 2 * capacity].reshape(capacity, 2), result[2 * capacity :]
    output = Output(labels, multiplicities, 0, capacity)
    if thin:
        count = thin_rows(geometry, a, b, 0, window.height, output)
    else:
        layout = layout_of(geometry, a)
        cells = int(work_size(geometry, layout))
        work = on_stack((cells,), np.int32) if cells < _STACK_CELLS else np.empty(cells, np.int32)
        sweep(geometry, a, layout, work, edges[SCRATCH], 0, window.height)
        count = accumulate(geometry, layout, work, window, edges, output, 0, window.height, True)
    if not geometry[LINKED]:  # su(2) has one label
        for k in range(count):
            result[np.uint64(k)] = labels[np.uint64(k), 0]
        labels = result.reshape(len(result), 1)
    return frozen(labels[:count]), frozen(multiplicities[:count])
