"""The summary of each product Σ N_c c: its `terms` #{c}, `total` Σ N_c and `largest` N_c."""

import numpy as np

from rank2kernel.kernel.fusion import method_for
from rank2kernel.kernel.pairs import Flat, Pairs
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.arrays import INT64_MAX, Exact, narrowed
from rank2kernel.runtime.machine import memory

Columns = dict[str, Exact]

COUNTS = "terms", "total", "largest"
BYTES_PER_PAIR = 128  # its labels and its columns, and the steps of making them

_LEAST_SHARE = 1 << 23  # of cost: enough to pay for a thread
# About a second's work, since pairs that go together share diagrams. It cuts stored summaries.
_LARGEST_SHARE = 1 << 33


def share_of(cost: float, threads: int) -> float:
    """How much of this cost a thread should take at a time."""
    even = cost / (2 * threads) if threads > 1 else _LARGEST_SHARE
    return min(max(even, _LEAST_SHARE), _LARGEST_SHARE)


def pair_names(rank: int) -> list[str]:
    return ["pair", *(letter + side for side in "12" for letter in "pq"[:rank])]


def pair_columns(pairs: Pairs, start: int) -> Columns:
    """The number of each pair, and views of its labels."""
    count, rank = pairs.left.shape
    labels = [*pairs.left.T, *pairs.right.T]
    return dict(zip(pair_names(rank), [np.arange(start, start + count), *labels], strict=True))


@memory.budget("this summary")
def summarise(system: RootSystem, pairs: Pairs, level: int | None, start: int) -> Columns:
    """With no terms made, at a level that admits every pair."""
    memory.charge(BYTES_PER_PAIR * len(pairs.left))
    counts = map(memory.kept, method_for(system).counts(system, pairs, level))
    return pair_columns(pairs, start) | dict(zip(COUNTS, counts, strict=True))


@memory.budget("the summary of this batch")
def summary_of_terms(pairs: Pairs, terms: Flat, start: int) -> Columns:
    """The same for products whose terms are at hand."""
    offsets, _, multiplicities = terms
    memory.charge(BYTES_PER_PAIR * len(offsets))
    count = np.diff(offsets)
    (total, largest), filled = np.zeros((2, len(count)), np.int64), count > 0
    total[filled] = np.add.reduceat(multiplicities, offsets[:-1][filled])
    largest[filled] = np.maximum.reduceat(multiplicities, offsets[:-1][filled])
    if len(may_wrap := np.flatnonzero(count * largest.astype(float) > INT64_MAX / 2)):
        total = total.astype(object)
        for k in may_wrap.tolist():
            total[k] = sum(n for n in multiplicities[offsets[k] : offsets[k + 1]].data)
    own = {name: column.copy() for name, column in pair_columns(pairs, start).items()}
    return own | dict(zip(COUNTS, (count, narrowed(total), largest), strict=True))


def check_64_bits(columns: Columns) -> Columns:
    """The same columns, if a binary file can hold them. No count passes the total."""
    if (total := columns["total"]).dtype == object:
        k = int((total > INT64_MAX).argmax())
        raise ValueError(
            f"pair {columns['pair'][k]} has the total {total[k]}, which does not fit the 64 bits "
            f"of this file; write CSV, or call summary()"
        )
    return columns
