"""A job's pairs, cut into parts of about equal cost."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from rank2kernel.batch.pairs import Pairs, bytes_per_pair, costs, cut
from rank2kernel.batch.result import Batch, at_level, reduced
from rank2kernel.kernel.pieces import bytes_per_term
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.machine import memory
from rank2kernel.runtime.machine.threads import ordered_map
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra

Result = TypeVar("Result")

BLOCK = 1 << 16  # pairs in memory at a time
_PART_COST = 1 << 22  # a part has at most this many terms, unless one product has more
_BYTES_PER_THREAD = 1 << 28  # a part at work, and two that wait to be written


class Part(NamedTuple):
    algebra: Algebra
    start: int
    pairs: Ints  # rows of left and right labels
    level: int | None = None

    def reduce(self) -> Batch:
        return reduced(self.algebra, Pairs.from_rows(self.pairs), self.level, self.start)

    def most_bytes(self) -> int:
        """A bound on the memory that reducing it takes."""
        rank, cells = self.algebra.rank, int(_costs(self.algebra, self.pairs).sum())
        # A cost bounds both the terms and the cells of the diagram, of 8 bytes at most.
        return (bytes_per_term(rank) + 8) * cells + bytes_per_pair(rank) * len(self.pairs)


def _costs(algebra: Algebra, rows: Ints) -> Floats:
    return costs(system_of(algebra), Pairs.from_rows(rows))


@dataclass(frozen=True)
class Source:
    """Pairs that can be read more than once, a block at a time."""

    algebra: Algebra
    count: int
    read: Callable[[int, int], Ints]  # (start, stop) → rows of left and right labels
    level: int | None = None  # it admits every pair

    def blocks(self) -> Iterator[tuple[int, Ints]]:
        for start in range(0, self.count, BLOCK):
            yield start, self.read(start, min(start + BLOCK, self.count))

    def parts(self) -> Iterator[Part]:
        """The same parts on any machine and for any number of threads; at least one."""
        if not self.count:
            yield self.part(0, 0)
        for first, pairs in self.blocks():
            for start, stop in cut(_costs(self.algebra, pairs), _PART_COST):
                yield Part(self.algebra, first + start, pairs[start:stop], self.level)

    def map(self, work: Callable[[Part], Result], threads: int) -> Iterator[Result]:
        """`work` on each part, in order. Parts with huge products get fewer threads, or one."""
        free = memory.available()[0] if threads > 1 else 0

        def fitting(part: Part) -> int:
            # Twice the bound, which is loose, covers a part at work and two that wait.
            most = free and free // max(2 * part.most_bytes(), _BYTES_PER_THREAD)
            # Rounded down to a power of two, so that neighbours mostly agree.
            return threads if most >= threads else 1 << (max(most, 1).bit_length() - 1)

        for count, parts in groupby(self.parts(), fitting):
            yield from ordered_map(work, parts, count)

    def bounds(self) -> list[int]:
        """Where each of `parts` starts, and where the last one stops."""
        return [*(part.start for part in self.parts()), self.count]

    def part(self, start: int, stop: int) -> Part:
        return Part(self.algebra, start, self.read(start, stop), self.level)

    def fingerprint(self) -> str:
        """Tells this job's output from that of any other."""
        import hashlib

        name = f"{self.algebra.name} {self.algebra.convention}{at_level(self.level)}"
        digest = hashlib.sha256(name.encode())
        for _, pairs in self.blocks():
            digest.update(pairs.astype("<i8").tobytes())
        return digest.hexdigest()[:16]


def fitted(bounds: list[int], total: int, kept: Iterable[tuple[int, int, int]]) -> list[int]:
    """Bounds of `total` parts, some of which exist: (number, first pair, pairs) of each.

    Between those it follows `bounds`, stretched to the right number of parts. A part that
    contradicts the ones before it is passed over.
    """

    def has_room(parts: int, pairs: int) -> bool:
        return 0 < parts <= pairs or parts == pairs == 0

    fixed, count = [(0, 0)], bounds[-1]
    for k, first, pairs in sorted(kept):
        before = has_room(k - fixed[-1][0], first - fixed[-1][1])
        if before and pairs > 0 and has_room(total - k - 1, count - first - pairs):
            fixed += [(k, first), (k + 1, first + pairs)]
    if len(fixed) == 1:
        return bounds

    starts = []
    for (k, start), (after, stop) in pairwise([*fixed, (total, count)]):
        marks = [start, *bounds[bisect_right(bounds, start) : bisect_left(bounds, stop)], stop]
        steps = np.arange(parts := after - k)
        even = np.interp(steps * (len(marks) - 1) / max(parts, 1), range(len(marks)), marks)
        rising = np.maximum.accumulate(even.astype(np.int64) - steps)  # no part may be empty
        starts += (rising.clip(max=stop - parts) + steps).tolist()
    return [*starts, count]


def affordable(threads: int) -> int:
    """No more threads than the memory has room for; a large node may give a job little of it."""
    return max(min(threads, memory.available()[0] // _BYTES_PER_THREAD), 1)


def other_job(path: object) -> ValueError:
    return ValueError(
        f"{str(path)!r} exists and is not this job's output; "
        f"choose another name, or replace it with --force (force=True)"
    )
