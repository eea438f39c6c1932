"""Many pairs of irreps, and the terms of their products, as kernels take them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rank2kernel.kernel.accumulate import smaller_first
from rank2kernel.kernel.geometry import LINKED, ShortLong
from rank2kernel.runtime.arrays import Ints, read_only
from rank2kernel.runtime.compiling.compiler import helper


class Pairs(NamedTuple):
    """Valid labels `left[pair, rank]` and `right[pair, rank]`, contiguous and read-only."""

    left: Ints
    right: Ints

    @classmethod
    def from_rows(cls, rows: Ints) -> "Pairs":
        """From `rows[pair]`, the left labels followed by the right."""
        rank = rows.shape[1] // 2
        return cls(read_only(rows[:, :rank].copy()), read_only(rows[:, rank:].copy()))

    def rows(self) -> Ints:
        """The inverse of `from_rows`."""
        return np.column_stack([*self.left.T, *self.right.T])

    def between(self, start: int, stop: int) -> "Pairs":
        return Pairs(self.left[start:stop], self.right[start:stop])


class Flat(NamedTuple):
    """The terms of pair k are those from `offsets[k]` up to `offsets[k + 1]`."""

    offsets: Ints
    labels: Ints
    multiplicities: Ints

    def blocks(self, size: int) -> Iterator[tuple[slice, slice, Ints]]:
        """For so many terms at a time: their rows, their pairs, and those pairs' offsets."""
        for start in range(0, len(self.labels), size):
            stop = min(start + size, len(self.labels))
            after_first, end = np.searchsorted(self.offsets, [start + 1, stop]).tolist()
            offsets = self.offsets[after_first - 1 : end + 1].clip(start, stop)
            yield slice(start, stop), slice(after_first - 1, end), offsets


@helper
def factors(geometry: Ints, left: Ints, right: Ints, k: int) -> tuple[ShortLong, ShortLong]:
    """Pair k as (short, long) labels, the smaller diagram first."""
    at, second = np.uint64(k), geometry[LINKED]  # su(2) has no second label, and gets 0
    q1, q2 = second * left[at, np.uint64(second)], second * right[at, np.uint64(second)]
    return smaller_first(geometry, left[at, 0], q1, right[at, 0], q2)
