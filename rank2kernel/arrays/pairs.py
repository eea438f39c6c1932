"""Drives the kernel over many pairs, on any number of threads.

Pairs are grouped by diagram, and cut into chunks of about equal cost. A first pass counts the
terms of each pair, and a second writes them straight to their place. That is quicker than
copying them there, needs no lock, and makes the result independent of the threads.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rank2kernel.arrays import memory
from rank2kernel.arrays.geometry import Floats, Ints, geometry_of
from rank2kernel.arrays.terms import check_degeneracies
from rank2kernel.arrays.threads import for_each
from rank2kernel.roots.system import RootSystem

_CHUNKS_PER_THREAD = 32
_CHUNK_COSTS = (1 << 20, 1 << 26)  # cells: enough to pay for a thread, few enough for Ctrl-C
_TERMS_BEFORE_CHECKS = 1 << 26


class Flat(NamedTuple):
    """The terms of pair k are those from `offsets[k]` up to `offsets[k + 1]`."""

    offsets: Ints
    labels: Ints
    multiplicities: Ints


def _arranged(system: RootSystem, pairs: Ints) -> tuple[Ints, Floats, Floats]:
    """The pairs as the kernels take them, with the cells of each diagram and work array."""
    from rank2kernel.arrays.kernels.pairs import arrange

    rows, cells, work = np.zeros((len(pairs), 4), np.int64), *np.empty((2, len(pairs)))
    rows[:, :: 3 - system.rank] = pairs
    arrange(geometry_of(system), rows, cells, work)
    return rows, cells, work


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


def reduce_pairs(system: RootSystem, pairs: Ints, threads: int, sharing: int = 1) -> Flat:
    """Reduce each row of left and right labels; `sharing` such calls may run at once."""
    from rank2kernel.arrays.kernels import pairs as kernels

    geometry, job = geometry_of(system), f"a batch of {len(pairs)} products, all held at once,"
    memory.require(96 * len(pairs), job)
    rows, cells, work = _arranged(system, pairs)
    order = np.lexsort((rows[:, 1], rows[:, 0]))
    budget = float(np.clip(cells.sum() / (_CHUNKS_PER_THREAD * threads), *_CHUNK_COSTS))
    chunks = [order[start:stop] for start, stop in cut(cells[order], budget)]
    threads, most_work = max(min(threads, len(chunks)), 1), int(work.max(initial=0))
    if len(pairs):
        left, right = (tuple(side.tolist()) for side in np.split(pairs[work.argmax()], 2))
        memory.require(8 * most_work, f"a batch with {left} x {right}")
    if sharing * threads > 1:
        job += f" on {sharing * threads} threads (see --threads),"
    memory.require(sharing * threads * 8 * most_work, job)
    for row in rows[work > 1e9].tolist():  # smaller diagrams are far from the limit
        check_degeneracies(system, tuple(row[: system.rank]))

    offsets = np.zeros(len(pairs) + 1, np.int64)
    labels, multiplicities = np.empty((0, 2), np.int64), np.empty(0, np.int64)

    def run(chunk: Ints) -> None:
        own = np.empty(int(work[chunk].max()), np.int64)
        kernels.reduce_pairs(geometry, rows, chunk, own, offsets, labels, multiplicities)

    def require(terms: int) -> None:
        per_term = 24 if system.rank == 2 else 32  # su(2) sheds the kernels' second label
        memory.require(sharing * (per_term * terms + threads * 8 * most_work), job)

    def count(chunk: Ints) -> None:
        run(chunk)
        counted.append(int(offsets[chunk + 1].sum()))
        if sum(counted) > _TERMS_BEFORE_CHECKS:  # a hopeless job is not counted to its end
            require(sum(counted))

    counted: list[int] = []
    for_each(count, chunks, threads)
    require(terms := int(np.cumsum(offsets, out=offsets)[-1]))
    labels, multiplicities = np.empty((terms, 2), np.int64), np.empty(terms, np.int64)
    for_each(run, chunks, threads)
    return Flat(offsets, np.ascontiguousarray(labels[:, : system.rank]), multiplicities)


def csv_lines(heads: Ints, flat: Flat) -> memoryview:
    """A line of text for each term, beginning with its pair's row of `heads`."""
    from rank2kernel.arrays.kernels.pairs import write_csv

    columns = [*heads.T, *flat.labels.T, flat.multiplicities]
    size = len(flat.labels) * sum(len(str(column.max(initial=0))) + 1 for column in columns)
    memory.require(size, f"the text of {len(flat.labels)} terms")
    text = np.empty(size, np.uint8)
    return text[: write_csv(heads, *flat, text)].data
