"""Many products in flat arrays."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, SupportsIndex

import numpy as np

from rank2kernel.batch.inputs import MAX_BATCH_LABEL as MAX_BATCH_LABEL
from rank2kernel.batch.inputs import Side, checked_level, checked_pairs
from rank2kernel.batch.levels import fuse_pairs
from rank2kernel.batch.pairs import Pairs, reduce_pairs
from rank2kernel.notation.writing.text import counted
from rank2kernel.runtime.arrays import Ints, read_only
from rank2kernel.runtime.checks import integer
from rank2kernel.runtime.machine.threads import checked_threads
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra, as_algebra
from rank2kernel.values.decomposition import Decomposition, from_terms


@dataclass(frozen=True, eq=False)
class Batch:
    """The products left[k] × right[k], in read-only int64 arrays.

    The terms of product k are rows `offsets[k]` up to `offsets[k + 1]` of `labels` and
    `multiplicities`, in the order of a `Decomposition`; `batch[k]` gives them as one.
    """

    algebra: Algebra
    left: Ints
    right: Ints
    offsets: Ints
    labels: Ints
    multiplicities: Ints
    start: int = 0
    """In a stream, the number of pairs that came before this batch."""
    level: int | None = field(default=None, kw_only=True)
    """The level, if these are fusion products."""

    def __post_init__(self) -> None:
        for array in self._arrays():
            read_only(array)

    def _arrays(self) -> tuple[Ints, ...]:
        return self.left, self.right, self.offsets, self.labels, self.multiplicities

    def __reduce__(self) -> tuple[Any, ...]:
        return Batch, (self.algebra, *self._arrays(), self.start), {"level": self.level}

    def __len__(self) -> int:
        return len(self.left)

    def __getitem__(self, pair: SupportsIndex) -> Decomposition:
        k = integer(pair, "the position of a pair")
        if not -len(self) <= k < len(self):
            raise IndexError(f"there is no pair {k} in a batch of {len(self)}")
        return self._terms(slice(*self.offsets[k % len(self) :][:2]))

    def __iter__(self) -> Iterator[Decomposition]:
        return map(self._terms, map(slice, self.offsets[:-1], self.offsets[1:]))

    def _terms(self, rows: slice) -> Decomposition:
        if not 0 <= rows.start <= rows.stop <= len(self.labels):  # mapping a file reads no offsets
            raise ValueError("the offsets of this batch do not fit its terms; its file is damaged")
        labels, multiplicities = self.labels[rows], self.multiplicities[rows]
        if not (labels.flags.aligned and multiplicities.flags.aligned):  # an older file, mapped
            labels, multiplicities = labels.copy(), multiplicities.copy()
        return from_terms(self.algebra, (labels, multiplicities))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Batch):
            return NotImplemented
        same = map(np.array_equal, self._arrays(), other._arrays())
        return self.algebra is other.algebra and self.level == other.level and all(same)

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        sizes = f"{counted(len(self), 'product')}, {counted(len(self.labels), 'term')}"
        return f"<{self.algebra} batch{at_level(self.level)}: {sizes}>"


def at_level(level: int | None) -> str:
    return "" if level is None else f" at level {level}"


def reduce_batch(
    alg: Algebra | str,
    left: Side,
    right: Side,
    threads: int | None = None,
    *,
    level: int | None = None,
) -> Batch:
    """Reduce left[k] × right[k] for every k, from two (N, rank) arrays of labels.

    Either side may be a single irrep, which then stands in every pair. With `level=k` these are
    the fusion products, as in `reduce`. `threads` defaults to the cores that the process may use,
    and never changes the result. For results that do not fit in memory, see `BatchJob`.

    >>> batch = reduce_batch(su3, [[1, 0], [1, 1]], [[0, 1], [1, 1]])
    >>> batch.offsets
    array([0, 2, 7])
    >>> print(batch[0])
    {8} + {1}
    >>> print(*reduce_batch(su3, [[1, 0], [1, 1]], su3("8"), level=2), sep=", ")
    {6bar} + {3}, {8} + {1}
    """
    algebra, level = as_algebra(alg), checked_level(level)
    pairs = checked_pairs(algebra, left, right, level)
    return reduced(algebra, pairs, level, threads=checked_threads(threads))


def reduced(
    algebra: Algebra,
    pairs: Pairs,
    level: int | None,
    start: int = 0,
    threads: int = 1,
) -> Batch:
    """The batch of checked pairs."""
    if level is None:
        flat = reduce_pairs(system_of(algebra), pairs, threads)
    else:
        flat = fuse_pairs(system_of(algebra), pairs, level, threads)
    return Batch(algebra, *pairs, *flat, start, level=level)


def column_names(rank: int) -> list[str]:
    """The columns of a table of terms."""
    letters = "pq"[:rank]
    return ["pair", *(c + side for side in "12" for c in letters), *letters, "multiplicity"]


def pair_columns(batch: Batch) -> Ints:
    """For each pair, the first columns of that table: its number and its labels."""
    return np.column_stack([batch.start + np.arange(len(batch)), batch.left, batch.right])


def pairs_with(batch: Batch, start: int, stop: int) -> tuple[int, int]:
    """(first, end) of the pairs that have a term from `start` up to `stop`."""
    after_first, end = np.searchsorted(batch.offsets, [start + 1, stop]).tolist()
    return after_first - 1, end
