"""Fusion products of many pairs. A summary counts their terms, and each then has its place."""

import numpy as np

from rank2kernel.batch.pairs import batch_name, costs, cut
from rank2kernel.batch.summary import BYTES_PER_PAIR, share_of
from rank2kernel.kernel.fusion import method_for
from rank2kernel.kernel.pairs import Flat, Pairs
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.machine import memory
from rank2kernel.runtime.machine.threads import for_each

_SHARED_COST = 1 << 26  # larger products take turns, since each thread holds a diagram


def fuse_pairs(system: RootSystem, pairs: Pairs, level: int, threads: int) -> Flat:
    """Like `reduce_pairs`, at a level that admits every pair."""

    def count(run: tuple[int, int]) -> None:
        found = method.counts(system, pairs.between(*run), level)[0]
        # Charged run by run, so that a hopeless job is not counted to its end.
        memory.charge(8 * (system.rank + 1) * found.sum(dtype=float))
        offsets[run[0] + 1 : run[1] + 1] = found

    def write(run: tuple[int, int]) -> None:
        method.write(system, pairs.between(*run), level, Flat(offsets[run[0] :], *terms[1:]))

    with memory.budget(batch_name(len(pairs.left), threads)):
        memory.charge(BYTES_PER_PAIR * len(pairs.left))
        method, cost = method_for(system), costs(system, pairs)
        threads = threads if threads > 1 and cost.max(initial=0) <= _SHARED_COST else 1
        runs, offsets = cut(cost, share_of(cost.sum(), threads)), np.zeros(len(cost) + 1, np.int64)
        for_each(count, runs, threads)
        size = offsets.cumsum(out=offsets)[-1]
        terms = Flat(offsets, np.empty((size, system.rank), np.int64), np.empty(size, np.int64))
        for_each(write, runs, threads)
    return terms
