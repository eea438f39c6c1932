"""A job's pairs, cut into parts of about equal cost.

The cut is part of the Parquet format: a run resumes a folder by the parts that it would write
itself. So `BLOCK`, `_PART_COST`, `cut` and `costs` must stay as they are.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, groupby, islice
from typing import NamedTuple, TypeVar

from rank2kernel.batch import summary
from rank2kernel.batch.pairs import costs, cut
from rank2kernel.batch.result import Batch, at_level, column_names, reduced
from rank2kernel.kernel import closed
from rank2kernel.kernel.pairs import Pairs
from rank2kernel.kernel.pieces import bytes_per_term
from rank2kernel.runtime.arrays import read_only
from rank2kernel.runtime.machine import memory
from rank2kernel.runtime.machine.threads import ordered_map
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra

Result = TypeVar("Result")

BLOCK = 1 << 16  # pairs in memory at a time
_PART_COST = 1 << 22  # a part has at most this many terms, unless one product has more
_BYTES_PER_THREAD = 1 << 28  # such a part at work, and two that wait to be written


class Part(NamedTuple):
    """Consecutive pairs of a `Source`. It pickles, so that any worker can be given it."""

    algebra: Algebra
    start: int
    pairs: Pairs
    level: int | None
    is_summary: bool
    products: Batch | None

    @property
    def size(self) -> int:
        return len(self.pairs.left)

    def _own_pairs(self) -> Pairs:
        """A pickle may unlock the arrays, and the kernels would be compiled for those anew."""
        return Pairs(*map(read_only, self.pairs))

    def reduce(self) -> Batch:
        if self.products is not None:
            return self.products
        return reduced(self.algebra, self._own_pairs(), self.level, self.start)

    def summary(self) -> summary.Columns:
        system = system_of(self.algebra)
        return summary.summarise(system, self._own_pairs(), self.level, self.start)

    def most_bytes(self) -> int:
        """A bound on the memory that the work takes."""
        # A cost bounds both the terms and the cells of the diagram, of 8 bytes at most.
        system, own = system_of(self.algebra), summary.BYTES_PER_PAIR * self.size
        if self.is_summary and closed.covers(system):
            return own
        cost = costs(system, self._own_pairs())
        if self.is_summary:  # a diagram holds half of each row
            return own + 4 * int(cost.max(initial=0))
        return own + (bytes_per_term(system.rank) + 8) * int(cost.sum())


@dataclass(frozen=True)
class Source:
    """Numbered pairs that can be read again and again, and what is to be made of them."""

    algebra: Algebra
    count: int
    read: Callable[[int, int], Pairs]  # from one pair's number up to another's
    level: int | None = None  # it admits every pair
    start: int = 0  # the number of the first pair
    is_summary: bool = False
    products: Batch | None = None  # if they are known already

    @property
    def stop(self) -> int:
        return self.start + self.count

    @property
    def columns(self) -> list[str]:
        rank = self.algebra.rank
        return (
            [*summary.pair_names(rank), *summary.COUNTS] if self.is_summary else column_names(rank)
        )

    def blocks(self) -> Iterator[tuple[int, Pairs]]:
        for start in range(self.start, self.stop, BLOCK):
            yield start, self.read(start, min(start + BLOCK, self.stop))

    def part(self, start: int, stop: int, pairs: Pairs | None = None) -> Part:
        known = self.products and self.products[start - self.start : stop - self.start]
        pairs = pairs or self.read(start, stop)
        return Part(self.algebra, start, pairs, self.level, self.is_summary, known)

    def parts(self, threads: int = 1) -> Iterator[Part]:
        """At least one. They are the same on any machine; only a summary's depend on `threads`."""
        if not self.count:
            yield self.part(self.start, self.start)
        for first, pairs in self.blocks():
            for start, stop in self._cut(pairs, threads):
                yield self.part(first + start, first + stop, pairs.between(start, stop))

    def _cut(self, pairs: Pairs, threads: int) -> list[tuple[int, int]]:
        if self.is_summary and closed.covers(system_of(self.algebra)):  # all pairs take one time
            return [(0, len(pairs.left))]
        cost = costs(system_of(self.algebra), pairs)
        if not self.is_summary:
            return cut(cost, _PART_COST)
        return cut(cost, summary.share_of(cost.mean() * self.count, threads))

    def map(self, work: Callable[[Part], Result], threads: int) -> Iterator[Result]:
        """`work` on each part, in order. Parts with huge products get fewer threads, or one."""
        parts = self.parts(threads)
        first_two = list(islice(parts, 2))
        free = memory.available()[0] if threads > 1 and len(first_two) > 1 else 0
        least = 1 if self.is_summary else _BYTES_PER_THREAD

        def fitting(part: Part) -> int:
            # Twice the bound, which is loose, covers a part at work and two that wait.
            most = free and free // max(2 * part.most_bytes(), least)
            # Rounded down to a power of two, so that neighbours mostly agree.
            return threads if most >= threads else 1 << (max(most, 1).bit_length() - 1)

        for count, group in groupby(chain(first_two, parts), fitting):
            yield from ordered_map(work, group, count)

    def fingerprint(self) -> str:
        """Tells this job's output from that of any other."""
        import hashlib

        name = f"{self.algebra.name} {self.algebra.convention}{at_level(self.level)}"
        name += f" from pair {self.start}" * bool(self.start) + " summary" * self.is_summary
        digest = hashlib.sha256(name.encode())
        for _, pairs in self.blocks():
            digest.update(pairs.rows().astype("<i8", copy=False).data)
        return digest.hexdigest()[:16]


def affordable(threads: int) -> int:
    """No more threads than the memory has room for; a large node may give a job little of it."""
    return max(min(threads, memory.available()[0] // _BYTES_PER_THREAD), 1)


def other_job(path: object) -> ValueError:
    return ValueError(
        f"{str(path)!r} exists and is not this job's output; "
        f"choose another name, or replace it with --force (force=True)"
    )
