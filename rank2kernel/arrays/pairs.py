"""Drives the kernel over many pairs, on any number of threads.

Pairs are cut into chunks of about equal cost. A thread reduces a chunk into scratch space,
grouped by diagram, and the terms are then copied to their place in the order of the pairs.
So the result does not depend on the threads.
"""

import threading
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.arrays import memory
from rank2kernel.arrays.geometry import Ints, geometry_of
from rank2kernel.arrays.terms import check_degeneracies
from rank2kernel.arrays.threads import in_flight, ordered_map
from rank2kernel.roots.system import RootSystem

# Least and most. Small chunks stay in the cache; large ones meet the GIL less often.
_CHUNK_COSTS = (1 << 16, 1 << 19)
_PLAN_BLOCKS = (1 << 9, 1 << 16)  # pairs, likewise


class Flat(NamedTuple):
    """The terms of pair k are those from `offsets[k]` up to `offsets[k + 1]`."""

    offsets: Ints
    labels: Ints
    multiplicities: Ints


def _padded(system: RootSystem, pairs: Ints) -> Ints:
    rows = np.zeros((len(pairs), 4), np.int64)
    rows[:, :: 3 - system.rank] = pairs
    return rows


def costs(system: RootSystem, pairs: Ints) -> NDArray[np.float64]:
    """For each pair, a bound on its terms that also measures its time."""
    from rank2kernel.arrays.kernels.pairs import areas

    cells = np.empty(len(pairs))
    areas(geometry_of(system), _padded(system, pairs), cells)
    return cells


def cut(cost: NDArray[np.float64], budget: float) -> list[tuple[int, int]]:
    """(start, stop) of runs with about equal cost, which passes `budget` by one pair at most."""
    if not len(cost):
        return []
    after = np.cumsum(np.minimum(cost, budget))
    pieces = -(-after[-1] // budget)
    piece = np.minimum(np.r_[0, after[:-1]] * pieces // after[-1], pieces - 1)
    return list(pairwise([0, *(np.flatnonzero(np.diff(piece)) + 1).tolist(), len(cost)]))


class _Scratch(NamedTuple):
    work: Ints
    labels: Ints
    multiplicities: Ints


class _Run:
    """The chunks of one call, and the result that they fill."""

    def __init__(self, system: RootSystem, pairs: Ints, threads: int, sharing: int) -> None:
        from rank2kernel.arrays.kernels.pairs import arrange

        self.geometry, self.rank, count = geometry_of(system), system.rank, len(pairs)
        job, per_term = f"a batch of {count} products, all held at once,", 8 * (self.rank + 1)
        memory.require(96 * count, job)
        self.rows, terms, work = _padded(system, pairs), np.empty(count), np.empty(count)

        def plan(at: int) -> int:
            block = slice(at, at + step)
            arrange(self.geometry, self.rows[block], terms[block], work[block])
            return int(terms[block].sum())

        step = min(max(-(-count // threads), _PLAN_BLOCKS[0]), _PLAN_BLOCKS[1])
        room, starts = 0, range(0, count, step)
        for planned in ordered_map(plan, starts, min(threads, max(len(starts), 1))):
            memory.require(per_term * room, job)  # a hopeless job need not be planned to its end
            room += planned

        cost = terms + work / 8
        self.chunks = cut(cost, float(np.clip(cost.sum() / 32, *_CHUNK_COSTS)))
        self.threads = max(min(threads, len(self.chunks)), 1)
        chunk_room = int(max((terms[start:stop].sum() for start, stop in self.chunks), default=0))
        self.shapes = (int(work.max(initial=0)), (chunk_room, 2), chunk_room)
        in_use = min(len(self.chunks), 1 if self.threads == 1 else in_flight(self.threads))
        scratch = in_use * (8 * self.shapes[0] + 24 * chunk_room)
        memory.require(sharing * (per_term * room + scratch), job)
        for row in self.rows[work > 1e9].tolist():  # smaller diagrams are far from the limit
            check_degeneracies(system, tuple(row[: self.rank]))

        self.offsets = np.zeros(count + 1, np.int64)
        self.labels = np.empty((room, self.rank), np.int64)
        self.multiplicities = np.empty(room, np.int64)
        self.lock = threading.Lock()
        self.spare: list[_Scratch] = []
        self.waiting: dict[int, tuple[_Scratch, Ints, int]] = {}
        self.placed_chunks = self.placed_terms = 0

    def reduce_chunk(self, k: int) -> None:
        from rank2kernel.arrays.kernels.pairs import reduce_pairs

        with self.lock:
            spare = self.spare.pop() if self.spare else None
        scratch = spare or _Scratch(*(np.empty(shape, np.int64) for shape in self.shapes))
        rows = self.rows[slice(*self.chunks[k])]
        order, spans = np.lexsort((rows[:, 1], rows[:, 0])), np.empty((len(rows), 2), np.int64)
        found = reduce_pairs(self.geometry, rows, order, *scratch, spans)

        # A chunk's place is known once all before it are reduced. No thread waits for that:
        # the one that closes the gap also copies the chunks that were left waiting.
        ready = []
        with self.lock:
            self.waiting[k] = scratch, spans, found
            while self.placed_chunks in self.waiting:
                scratch, spans, found = self.waiting.pop(self.placed_chunks)
                ready.append((self.placed_chunks, self.placed_terms, scratch, spans))
                self.placed_chunks, self.placed_terms = (
                    self.placed_chunks + 1,
                    self.placed_terms + found,
                )
        for chunk in ready:
            self._copy(*chunk)

    def _copy(self, k: int, at: int, scratch: _Scratch, spans: Ints) -> None:
        from rank2kernel.arrays.kernels.pairs import gather

        start, stop = self.chunks[k]
        gather(scratch.labels[:, : self.rank].ravel(), self.rank, spans, self.labels[at:].ravel())
        gather(scratch.multiplicities, 1, spans, self.multiplicities[at:])
        self.offsets[start + 1 : stop + 1] = at + np.cumsum(spans[:, 1] - spans[:, 0])
        with self.lock:
            self.spare.append(scratch)


def reduce_pairs(system: RootSystem, pairs: Ints, threads: int, sharing: int = 1) -> Flat:
    """Reduce each row of left and right labels; `sharing` such calls may run at once."""
    run = _Run(system, pairs, threads, sharing)
    for _ in ordered_map(run.reduce_chunk, range(len(run.chunks)), run.threads):
        pass
    run.labels.resize((run.placed_terms, system.rank), refcheck=False)
    run.multiplicities.resize(run.placed_terms, refcheck=False)
    return Flat(run.offsets, run.labels, run.multiplicities)


def csv_lines(heads: Ints, flat: Flat) -> memoryview:
    """A line of text for each term, beginning with its pair's row of `heads`."""
    from rank2kernel.arrays.kernels.pairs import write_csv

    columns = [*heads.T, *flat.labels.T, flat.multiplicities]
    size = len(flat.labels) * sum(len(str(column.max(initial=0))) + 1 for column in columns)
    memory.require(size, f"the text of {len(flat.labels)} terms")
    text = np.empty(size, np.uint8)
    return text[: write_csv(heads, *flat, text)].data
