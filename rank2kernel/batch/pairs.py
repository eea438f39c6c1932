"""The kernel over many pairs, on any number of threads. A pair is a row (p1, q1, p2, q2).

Pairs are grouped by diagram, and cut into chunks of about equal cost. A first pass counts the
terms of each pair, and a second writes them straight to their place. That is quicker than
copying them there, needs no lock, and makes the result independent of the threads. Most pairs
fill their window, and so are counted without a diagram.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rank2kernel.kernel.accumulate import Output, accumulate, smaller_first
from rank2kernel.kernel.geometry import area, geometry_of
from rank2kernel.kernel.plan import LargeProduct
from rank2kernel.kernel.sweep import NARROW_CELLS, Cells, Layout, layout_of, sweep, work_size
from rank2kernel.kernel.window import NOTES, SCRATCH, may_have_gaps, outline, window_of
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import kernel
from rank2kernel.runtime.compiling.lanes import aligned, loops_as_written, on_stack
from rank2kernel.runtime.machine import memory
from rank2kernel.runtime.machine.threads import for_each

_CHUNKS_PER_THREAD = 32
_CHUNK_COSTS = (1 << 20, 1 << 26)  # cells: enough to pay for a thread, few enough for Ctrl-C
_TERMS_BEFORE_CHECKS = 1 << 26


class Flat(NamedTuple):
    """The terms of pair k are those from `offsets[k]` up to `offsets[k + 1]`."""

    offsets: Ints
    labels: Ints
    multiplicities: Ints


@kernel
def _arrange(geometry: Ints, pairs: Ints, areas: Floats, work: Floats) -> None:
    """Put each pair's smaller diagram first, short labels first. Note its area and work array."""
    for k in range(len(pairs)):
        a, b = smaller_first(geometry, pairs[k, 0], pairs[k, 1], pairs[k, 2], pairs[k, 3])
        (pairs[k, 0], pairs[k, 1]), (pairs[k, 2], pairs[k, 3]) = a, b
        areas[k], work[k] = area(geometry, a), work_size(geometry, layout_of(geometry, a))


@kernel
def reduce_in_order(geometry: Ints, pairs: Ints, order: Ints, work: Cells, flat: Flat) -> bool:
    """Reduce arranged pairs in `order`, and tell whether each filled its places.

    If `flat` has no room for terms, the number of those of pair k goes to `offsets[k + 1]`.
    """
    loops_as_written()
    offsets, labels, multiplicities = flat
    counting, notes, swept = len(multiplicities) == 0, on_stack(NOTES, np.int64), (-1, -1)
    layout, rows = Layout(0, 0, 0, 0), np.empty((0, 2), np.int64)
    for k in order:
        a, b = (pairs[k, 0], pairs[k, 1]), (pairs[k, 2], pairs[k, 3])
        needs_diagram = not counting or may_have_gaps(geometry, a, b)
        if needs_diagram and a != swept:
            layout, swept = layout_of(geometry, a), a
            sweep(geometry, a, layout, work, notes[SCRATCH], 0, layout.stored)
        window = window_of(geometry, a, b, notes)
        if window.height > len(rows):
            rows = np.empty((2 * window.height, 2), np.int64)
        own = rows[: window.height]
        count = outline(geometry, window, notes, 0, own)
        if needs_diagram:
            first, end = (0, 0) if counting else (offsets[k], offsets[k + 1])
            output = Output(labels, multiplicities, first, end)
            count = accumulate(geometry, layout, work, window, notes, output, 0, own)
        if counting:
            offsets[k + 1] = count
        elif count != offsets[k + 1]:
            return False
    return True


def _arranged(system: RootSystem, pairs: Ints) -> tuple[Ints, Floats, Floats]:
    rows, areas, work = np.zeros((len(pairs), 4), np.int64), *np.empty((2, len(pairs)))
    rows[:, :: 3 - system.rank] = pairs
    _arrange(geometry_of(system), rows, areas, work)
    return rows, areas, work


def costs(system: RootSystem, pairs: Ints) -> Floats:
    """For each pair, a bound on its terms that also measures its time."""
    return _arranged(system, pairs)[1]


def cut(cost: Floats, budget: float) -> list[tuple[int, int]]:
    """(start, stop) of runs with about equal cost, which passes `budget` by one pair at most."""
    if not len(cost):
        return []
    after = np.cumsum(np.minimum(cost, budget))
    pieces = -(-after[-1] // budget)
    piece = np.minimum(np.r_[0, after[:-1]] * pieces // after[-1], pieces - 1)
    return list(pairwise([0, *(np.flatnonzero(np.diff(piece)) + 1).tolist(), len(cost)]))


def _planned(system: RootSystem, pair: list[int]) -> LargeProduct:
    left, right = tuple(pair[: system.rank]), tuple(pair[system.rank :])
    product = LargeProduct(system, left, right, f"a batch with {left} x {right}")
    product.require(0)
    return product


def reduce_pairs(system: RootSystem, pairs: Ints, threads: int, sharing: int = 1) -> Flat:
    """Reduce each row of left and right labels; `sharing` such calls may run at once."""
    geometry, job = geometry_of(system), f"a batch of {len(pairs)} products, all held at once,"
    memory.require(96 * len(pairs), job)
    rows, areas, work = _arranged(system, pairs)
    large = {
        int(k): _planned(system, pairs[k].tolist()) for k in np.flatnonzero(work > NARROW_CELLS)
    }
    order = np.lexsort((rows[:, 1], rows[:, 0]))
    order = order[work[order] <= NARROW_CELLS]
    budget = float(np.clip(areas.sum() / (_CHUNKS_PER_THREAD * threads), *_CHUNK_COSTS))
    tasks: list[int | Ints] = [*large, *(order[i:j] for i, j in cut(areas[order], budget))]
    threads = max(min(threads, len(tasks)), 1)
    scratch = max([4 * int(work[order].max(initial=0)), *(each.scratch for each in large.values())])
    if sharing * threads > 1:
        job += f" on {sharing * threads} threads (see --threads),"

    def require(terms: int) -> None:
        per_term = 24 if system.rank == 2 else 32  # su(2) sheds the kernels' second label
        memory.require(sharing * (per_term * terms + threads * scratch), job)

    def run(task: int | Ints) -> None:
        if not isinstance(task, int):
            cells = aligned(int(work[task].max()), np.int32)
            is_whole = reduce_in_order(geometry, rows, task, cells, flat)
        elif len(flat.labels):
            first, end = offsets[task : task + 2].tolist()
            is_whole = large[task].write(Output(*flat[1:], first, end)) == end
        else:
            offsets[task + 1], is_whole = large[task].expected_terms(), True
        if not is_whole:
            raise RuntimeError("a product of this batch has fewer terms than expected; report this")

    def count(task: int | Ints) -> None:
        run(task)
        counted.append(int(offsets[task + 1].sum()))
        if sum(counted) > _TERMS_BEFORE_CHECKS:  # a hopeless job is not counted to its end
            require(sum(counted))

    require(0)
    offsets, counted = np.zeros(len(pairs) + 1, np.int64), list[int]()
    flat = Flat(offsets, np.empty((0, 2), np.int64), np.empty(0, np.int64))
    for_each(count, tasks, threads)
    require(terms := int(np.cumsum(offsets, out=offsets)[-1]))
    flat = Flat(offsets, np.empty((terms, 2), np.int64), np.empty(terms, np.int64))
    for_each(run, tasks, threads)
    return flat._replace(labels=np.ascontiguousarray(flat.labels[:, : system.rank]))
