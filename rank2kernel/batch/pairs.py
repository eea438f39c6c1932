"""The kernel over many pairs, on any number of threads.

A first pass measures the window of each pair, which needs no diagram and bounds its terms. The
pairs are then cut into runs of about equal cost, and each run writes its terms in order, straight
into the result. A run keeps the diagrams that it has swept, since most lists repeat their irreps.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rank2kernel.kernel.accumulate import COUNTING, Output, accumulate
from rank2kernel.kernel.geometry import area, geometry_of
from rank2kernel.kernel.pairs import Flat, Pairs, factors
from rank2kernel.kernel.pieces import Piece, bytes_per_term, own_columns, write_pieces
from rank2kernel.kernel.plan import LargeProduct
from rank2kernel.kernel.sweep import NARROW_CELLS, Cells, layout_of, sweep, work_size
from rank2kernel.kernel.window import EDGES_SHAPE, SCRATCH, count_cells, may_have_gaps, window_of
from rank2kernel.notation.writing.text import counted
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import kernel
from rank2kernel.runtime.compiling.lanes import loops_as_written, on_stack
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.machine import memory
from rank2kernel.runtime.machine.threads import for_each

_FEW_PAIRS = 256
_MEASURED_AT_ONCE = 1 << 14  # pairs, as one task for a thread
_RUNS_PER_THREAD = 16
_LEAST_RUN = 1 << 21  # cells: enough to pay for a thread
_KEPT_CELLS = 1 << 18  # of the diagrams that a run keeps, unless one has more
_SLOTS = 512  # in the hash table that finds them


@kernel
def _areas(geometry: Ints, left: Ints, right: Ints, areas: Floats) -> None:
    for k in range(len(areas)):
        if not k & 1023 and interrupted():
            break
        areas[k] = area(geometry, factors(geometry, left, right, k)[0])


@kernel
def _measure(
    geometry: Ints, left: Ints, right: Ints, terms: Ints, work: Floats
) -> tuple[int, float]:
    """For each pair, the cells of its window in `terms` and those of its diagram in `work`.

    The window of a large pair is passed over. Gives the sums of both arrays.
    """
    loops_as_written()
    edges, all_terms, all_work = on_stack(EDGES_SHAPE, np.int64), 0, 0.0
    for k in range(len(terms)):
        a, b = factors(geometry, left, right, k)
        work[k], terms[k] = work_size(geometry, layout_of(geometry, a)), 0
        if work[k] <= NARROW_CELLS:
            window = window_of(geometry, a, b, edges)
            terms[k] = count_cells(geometry, window, edges, 0, window.height)
        all_terms, all_work = all_terms + terms[k], all_work + work[k]
    return all_terms, all_work


@kernel
def reduce_run(
    geometry: Ints, left: Ints, right: Ints, terms: Ints, cells: int, output: Output
) -> int:
    """Write the products one after the other, and give the next free place of `output`.

    `terms[pair]` comes as a bound and leaves as the number written. If `output` only counts, the
    pairs that are expected to fill their window keep their bound. Diagrams are kept end to end in
    an array of so many `cells`; when that is full, all are dropped.
    """
    loops_as_written()
    kept: Cells = np.empty(cells, np.int32)
    edges, slots = on_stack(EDGES_SHAPE, np.int64), on_stack((_SLOTS, 3), np.int64)
    free = output.first
    slots[:, 0], used = -1, 0  # a slot holds a diagram's two labels and its place in `kept`
    for k in range(len(terms)):
        if not k & 63 and interrupted():
            break
        a, b = factors(geometry, left, right, k)
        if not output.end and not may_have_gaps(geometry, a, b):
            continue
        layout, slot = layout_of(geometry, a), np.uint64((23 * a[0] + a[1]) & (_SLOTS - 1))
        if (slots[slot, 0], slots[slot, 1]) != a:
            if used + work_size(geometry, layout) > cells:
                slots[:, 0], used = -1, 0
            sweep(geometry, a, layout, kept[used:], edges[SCRATCH], 0, layout.stored)
            slots[slot, 0], slots[slot, 1], slots[slot, 2] = a[0], a[1], used
            used += layout.stored * layout.pitch
        diagram, window = kept[slots[slot, 2] :], window_of(geometry, a, b, edges)
        rest = Output(output.labels, output.multiplicities, free, output.end)
        free = accumulate(geometry, layout, diagram, window, edges, rest, 0, window.height, True)
        terms[k] = free - rest.first
    return free


def costs(system: RootSystem, pairs: Pairs) -> Floats:
    """For each pair, a bound on its terms that also measures its time."""
    areas = np.empty(len(pairs.left))
    _areas(geometry_of(system), *pairs, areas)
    return areas


def cut(cost: Floats, budget: float) -> list[tuple[int, int]]:
    """(start, stop) of runs with about equal cost, which passes `budget` by one pair at most."""
    if cost.sum() <= budget:
        return [(0, len(cost))] if len(cost) else []
    after = np.cumsum(np.minimum(cost, budget))
    pieces = -(-after[-1] // budget)
    piece = np.minimum(np.r_[0, after[:-1]] * pieces // after[-1], pieces - 1)
    return list(pairwise([0, *(np.flatnonzero(np.diff(piece)) + 1).tolist(), len(cost)]))


def batch_name(pairs: int, threads: int) -> str:
    """How a refusal speaks of a batch."""
    name = f"a batch of {counted(pairs, 'product')}, all held at once,"
    return name if threads == 1 else f"{name} on {threads} threads (see --threads),"


class _Run(NamedTuple):
    """The pairs from `start` up to `stop`."""

    start: int
    stop: int
    write: Callable[[Output], int]


class _Reduction:
    """A batch, measured and cut into runs. A large pair is a run of its own."""

    def __init__(self, system: RootSystem, pairs: Pairs, threads: int) -> None:
        self._system, self._pairs, self.threads = system, pairs, threads
        self._scratch = self._bound = 0  # bytes for each thread, and the terms measured so far
        count = len(pairs.left)
        memory.charge(2 * 8 * count + 2 * pairs.left.nbytes)
        self.offsets, self._work = np.zeros(count + 1, np.int64), np.empty(count)
        self._terms = self.offsets[1:]  # of each pair, until they are summed up
        self._runs: list[_Run] = []
        starts = range(0, count, _MEASURED_AT_ONCE)
        for_each(self._measure, starts, threads)
        self._runs.sort(key=lambda run: run.start)
        self.threads = max(min(threads, len(self._runs)), 1)

    def size(self, terms: int) -> int:
        """The bytes of so many terms, and of the threads' diagrams."""
        return bytes_per_term(self._system.rank) * terms + self.threads * self._scratch

    def _measure(self, start: int) -> None:
        stop = min(start + _MEASURED_AT_ONCE, len(self._terms))
        terms, work = self._terms[start:stop], self._work[start:stop]
        capacity, _ = _measure(
            geometry_of(self._system), *self._pairs.between(start, stop), terms, work
        )
        large = np.flatnonzero(work > NARROW_CELLS).tolist()
        for k in large:
            self._add_large(start + k)
        for before, after in pairwise([-1, *large, stop - start]):
            self._add_small(start + before + 1, start + after)
        if stop < len(self._terms):  # a hopeless job is not measured to its end
            self._bound += capacity
            memory.require(self.size(self._bound), so_far=True)

    def _add_large(self, k: int) -> None:
        a, b = (tuple(side[k].tolist()) for side in self._pairs)
        product = LargeProduct(self._system, a, b, f"a batch with {a} x {b}")
        product.require(product.scratch)
        self._terms[k], self._scratch = product.capacity, max(self._scratch, product.scratch)
        self._runs.append(_Run(k, k + 1, partial(self._write_large, product, k)))

    def _write_large(self, product: LargeProduct, k: int, output: Output) -> int:
        if output.end or product.may_have_gaps():
            self._terms[k] = product.write(output) - output.first
        return output.first + int(self._terms[k])

    def _add_small(self, first: int, end: int) -> None:
        work = self._work[first:end]
        total = float(work.sum())
        share = total * len(self._terms) / max(len(work), 1) / (_RUNS_PER_THREAD * self.threads)
        budget = max(share, _LEAST_RUN) if self.threads > 1 else total
        cells = int(min(total, max(_KEPT_CELLS, work.max(initial=0))))
        self._scratch = max(self._scratch, 4 * cells)
        for start, stop in cut(work, budget):
            start, stop = first + start, first + stop
            own = *self._pairs.between(start, stop), self._terms[start:stop]
            self._runs.append(
                _Run(start, stop, partial(reduce_run, geometry_of(self._system), *own, cells))
            )

    def count_gaps(self) -> None:
        """Make the bounds exact where gaps are expected, or one thread would have to close them."""
        for_each(lambda run: run.write(COUNTING), self._runs, self.threads)

    def pieces(self) -> list[Piece]:
        return [Piece(write, int(self._terms[i:j].sum())) for i, j, write in self._runs]


def _reduce_few(system: RootSystem, pairs: Pairs) -> Flat | None:
    """As one run, if the diagrams are small. Planning would take longer than the products."""
    geometry, count = geometry_of(system), len(pairs.left)
    offsets = np.zeros(count + 1, np.int64)
    capacity, cells = _measure(geometry, *pairs, terms := offsets[1:], np.empty(count))
    if cells > NARROW_CELLS:
        return None
    memory.require(bytes_per_term(system.rank) * capacity + 4 * int(cells), "this batch")
    output = Output.with_capacity(capacity)
    written = reduce_run(geometry, *pairs, terms, int(cells), output)
    return Flat(np.add.accumulate(offsets), *own_columns(output, written, system.rank))


def reduce_pairs(system: RootSystem, pairs: Pairs, threads: int) -> Flat:
    if len(pairs.left) <= _FEW_PAIRS and (terms := _reduce_few(system, pairs)):
        return terms
    with memory.budget(batch_name(len(pairs.left), threads)):
        reduction = _Reduction(system, pairs, threads)
        memory.charge(reduction.size(int(reduction.offsets.sum())))
        if reduction.threads > 1:
            reduction.count_gaps()
        pieces, offsets = reduction.pieces(), reduction.offsets
        output = Output.with_capacity(sum(piece.capacity for piece in pieces))
        count = write_pieces(pieces, output, reduction.threads)
        return Flat(offsets.cumsum(out=offsets), *own_columns(output, count, system.rank))
