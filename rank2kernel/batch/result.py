"""Many products in flat arrays."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from rank2kernel.batch.pairs import reduce_pairs
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.checks import integer
from rank2kernel.runtime.machine.threads import checked_threads
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra, as_algebra
from rank2kernel.values.decomposition import Decomposition, from_terms
from rank2kernel.values.labels import as_labels, label_array

MAX_BATCH_LABEL = 10**15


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

    def __post_init__(self) -> None:
        for array in self._arrays():
            array.setflags(write=False)

    def _arrays(self) -> tuple[Ints, ...]:
        return self.left, self.right, self.offsets, self.labels, self.multiplicities

    def __reduce__(self) -> tuple[Any, ...]:
        return Batch, (self.algebra, *self._arrays(), self.start)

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
        return from_terms(self.algebra, (self.labels[rows], self.multiplicities[rows]))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Batch):
            return NotImplemented
        same = map(np.array_equal, self._arrays(), other._arrays())
        return self.algebra is other.algebra and all(same)

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return f"<{self.algebra} batch: {len(self)} products, {len(self.labels)} terms>"


def reduce_batch(
    alg: Algebra | str, left: ArrayLike, right: ArrayLike, threads: int | None = None
) -> Batch:
    """Reduce left[k] × right[k] for every k, from two (N, rank) arrays of labels.

    `threads` defaults to the cores that the process may use, and never changes the result.
    For results that do not fit in memory, see `BatchJob`.

    >>> batch = reduce_batch(su3, [[1, 0], [1, 1]], [[0, 1], [1, 1]])
    >>> batch.offsets
    array([0, 2, 7])
    >>> print(batch[0])
    {8} + {1}
    """
    algebra = as_algebra(alg)
    pairs = checked_pairs(algebra, left, right)
    return reduced(algebra, pairs, threads=checked_threads(threads))


def reduced(
    algebra: Algebra, pairs: Ints, start: int = 0, threads: int = 1, sharing: int = 1
) -> Batch:
    """The batch of valid rows of left and right labels."""
    left, right = (np.array(side) for side in np.hsplit(pairs, 2))
    flat = reduce_pairs(system_of(algebra), pairs, threads, sharing)
    return Batch(algebra, left, right, *flat, start)


def column_names(rank: int) -> list[str]:
    """The columns of a table of terms."""
    letters = "pq"[:rank]
    return ["pair", *(c + side for side in "12" for c in letters), *letters, "multiplicity"]


def heads(batch: Batch) -> Ints:
    """For each pair, the first columns of that table: its number and its labels."""
    return np.column_stack([batch.start + np.arange(len(batch)), batch.left, batch.right])


def checked_pairs(algebra: Algebra, left: ArrayLike, right: ArrayLike) -> Ints:
    first, second = _checked_labels(algebra, left, "left"), _checked_labels(algebra, right, "right")
    if len(first) != len(second):
        raise ValueError(
            f"left has {len(first)} irreps and right has {len(second)}; give one of each per pair"
        )
    return np.hstack([first, second])


def _checked_labels(algebra: Algebra, given: Any, side: str) -> Ints:
    array = as_labels(algebra, given)
    if array.ndim == algebra.rank == 1:
        array = array[:, None]
    if array.ndim != 2 or array.shape[1] != algebra.rank:
        raise ValueError(
            f"{side} has shape {array.shape}; {algebra.name} needs (N, {algebra.rank}) labels"
        )
    return label_array(algebra, array, side, MAX_BATCH_LABEL)
