"""Drives the kernel over many pairs, on any number of threads.

Pairs are cut into chunks of about equal cost. A thread reduces a chunk into its own scratch
space, grouped by diagram, learns from the chunk before it where its terms belong, and copies
them there. So the result does not depend on the threads.
"""

import threading
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.arrays import memory
from rank2kernel.arrays.geometry import Ints, geometry_of
from rank2kernel.arrays.terms import check_degeneracies
from rank2kernel.arrays.threads import ordered_map
from rank2kernel.roots.system import RootSystem

_CHUNK_COST = 1 << 18  # about a millisecond, so that Python's share stays small
_PLAN_BLOCK = 1 << 16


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


def reduce_pairs(system: RootSystem, pairs: Ints, threads: int, sharing: int = 1) -> Flat:
    """Reduce each row of left and right labels; `sharing` such calls may run at once."""
    from concurrent.futures import Future

    from rank2kernel.arrays.kernels import pairs as kernels

    geometry, rank, count = geometry_of(system), system.rank, len(pairs)
    job = f"a batch of {count} products, all held at once,"
    memory.require(96 * count, job)
    rows, terms, work = _padded(system, pairs), np.empty(count), np.empty(count)
    for at in range(0, count, _PLAN_BLOCK):
        block = slice(at, at + _PLAN_BLOCK)
        kernels.arrange(geometry, rows[block], terms[block], work[block])
        memory.require(int(8 * (rank + 1) * terms[: block.stop].sum()), job)

    chunks = cut(terms + work / 8, _CHUNK_COST)
    threads = max(min(threads, len(chunks)), 1)
    room, most_work = int(terms.sum()), int(work.max(initial=0))
    chunk_room = int(np.add.reduceat(terms, [start for start, _ in chunks]).max()) if count else 0
    per_thread = 8 * most_work + 24 * chunk_room
    memory.require(sharing * (8 * (rank + 1) * room + threads * per_thread), job)
    for row in rows[work > 1e9].tolist():  # smaller diagrams are far from the limit
        check_degeneracies(system, tuple(row[:rank]))

    offsets = np.zeros(count + 1, np.int64)
    labels, multiplicities = np.empty((room, rank), np.int64), np.empty(room, np.int64)
    ends: list[Future[int]] = [Future() for _ in range(len(chunks) + 1)]
    ends[0].set_result(0)
    local = threading.local()

    def run(k: int) -> None:
        start, stop = chunks[k]
        try:
            if not hasattr(local, "scratch"):
                shapes = (most_work, (chunk_room, 2), chunk_room)
                local.scratch = [np.empty(shape, np.int64) for shape in shapes]
            own, spans = rows[start:stop], np.empty((stop - start, 2), np.int64)
            order = np.lexsort((own[:, 1], own[:, 0]))
            own_work, own_labels, own_multiplicities = local.scratch
            found = kernels.reduce_pairs(
                geometry, own, order, own_work, own_labels, own_multiplicities, spans
            )
            at = ends[k].result()
        except BaseException as error:
            ends[k + 1].set_exception(error)
            raise
        ends[k + 1].set_result(at + found)
        kernels.gather(own_labels[:found, :rank].ravel(), rank, spans, labels[at:].ravel())
        kernels.gather(own_multiplicities, 1, spans, multiplicities[at:])
        offsets[start + 1 : stop + 1] = at + np.cumsum(spans[:, 1] - spans[:, 0])

    for _ in ordered_map(run, range(len(chunks)), threads):
        pass
    labels.resize((offsets[-1], rank), refcheck=False)
    multiplicities.resize(offsets[-1], refcheck=False)
    return Flat(offsets, labels, multiplicities)


def csv_lines(heads: Ints, flat: Flat) -> memoryview:
    """A line of text for each term, beginning with its pair's row of `heads`."""
    from rank2kernel.arrays.kernels.pairs import write_csv

    columns = [*heads.T, *flat.labels.T, flat.multiplicities]
    size = len(flat.labels) * sum(len(str(column.max(initial=0))) + 1 for column in columns)
    memory.require(size, f"the text of {len(flat.labels)} terms")
    text = np.empty(size, np.uint8)
    return text[: write_csv(heads, *flat, text)].data
