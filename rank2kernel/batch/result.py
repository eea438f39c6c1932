"""Many products in flat arrays."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, SupportsIndex, overload

import numpy as np

from rank2kernel.batch import inputs
from rank2kernel.batch.inputs import MAX_BATCH_LABEL as MAX_BATCH_LABEL
from rank2kernel.batch.inputs import Side
from rank2kernel.batch.levels import fuse_pairs
from rank2kernel.batch.pairs import reduce_pairs
from rank2kernel.batch.summary import Columns, pair_columns, pair_names, summary_of_terms
from rank2kernel.kernel.pairs import Flat, Pairs
from rank2kernel.notation.writing.text import counted
from rank2kernel.runtime.arrays import Ints, read_only
from rank2kernel.runtime.checks import integer, natural, shown
from rank2kernel.runtime.compiling.compiler import kernel
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import files, memory
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra, as_algebra
from rank2kernel.values.arguments import thread_count
from rank2kernel.values.decomposition import Decomposition, wrap_terms

ARRAYS = Pairs._fields + Flat._fields
MAX_START = 10**18

_TERMS_AT_ONCE = 1 << 16

_outputs = late("rank2kernel.batch.writing.outputs")


@dataclass(frozen=True, eq=False)
class Batch:
    """The products left[k] × right[k], in read-only int64 arrays.

    The terms of product k are rows `offsets[k]` up to `offsets[k + 1]` of `labels` and
    `multiplicities`, in the order of a `Decomposition`. `batch[k]` gives them as one, and
    `batch[i:j]` gives a batch of those pairs. The constructor checks and copies its arrays.
    """

    algebra: Algebra
    left: Ints
    right: Ints
    offsets: Ints
    labels: Ints
    multiplicities: Ints
    start: int = 0
    """The number of the first pair, in a stream or a slice."""
    level: int | None = field(default=None, kw_only=True)
    """The level, if these are fusion products."""

    _is_checked = True  # a mapped file is checked only as it is used

    def __post_init__(self) -> None:
        algebra = as_algebra(self.algebra)
        arrays = [inputs.own_integers(getattr(self, name), name) for name in ARRAYS]
        for k in (0, 1, 3):  # labels of su(2), and those of an empty list, may lack the last axis
            if arrays[k].ndim == 1 and (algebra.rank == 1 or not arrays[k].size):
                arrays[k] = arrays[k].reshape(-1, algebra.rank)
        start, level = natural(self.start, "start", most=MAX_START), self.level
        vars(self).update(vars(loaded(algebra, arrays, start, inputs.checked_level(level))))

    @property
    def _pairs(self) -> Pairs:
        return Pairs(self.left, self.right)

    @property
    def _terms(self) -> Flat:
        return Flat(self.offsets, self.labels, self.multiplicities)

    def __reduce__(self) -> tuple[Any, ...]:
        return Batch, (self.algebra, *self._pairs, *self._terms, self.start), {"level": self.level}

    def __len__(self) -> int:
        return len(self.left)

    @overload
    def __getitem__(self, pair: SupportsIndex) -> Decomposition: ...
    @overload
    def __getitem__(self, pair: slice) -> Batch: ...
    def __getitem__(self, pair: SupportsIndex | slice) -> Decomposition | Batch:
        if isinstance(pair, slice):
            return self._between(*span(pair, len(self)))
        k = position(pair, len(self))
        if not self._is_checked:
            return checked(self._between(k, k + 1))[0]
        return self._product(slice(*self.offsets[k : k + 2]))

    def __iter__(self) -> Iterator[Decomposition]:
        if not self._is_checked:
            return (d for k in range(0, len(self), 64) for d in checked(self[k : k + 64]))
        return map(self._product, map(slice, self.offsets[:-1], self.offsets[1:]))

    def _product(self, rows: slice) -> Decomposition:
        return wrap_terms(self.algebra, (self.labels[rows], self.multiplicities[rows]))

    def _between(self, start: int, stop: int) -> Batch:
        first, end = int(self.offsets[start]), int(self.offsets[stop])
        if not 0 <= first <= end <= len(self.labels):
            raise ValueError("the offsets of this batch do not fit its terms; its file is damaged")
        offsets = self.offsets[start : stop + 1] - first
        terms = Flat(offsets, self.labels[first:end], self.multiplicities[first:end])
        pairs = self._pairs.between(start, stop)
        return _made(self.algebra, pairs, terms, self.start + start, self.level, self._is_checked)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Batch):
            return NotImplemented
        same = map(np.array_equal, self._pairs + self._terms, other._pairs + other._terms)
        return self.algebra is other.algebra and self.level == other.level and all(same)

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        sizes = f"{counted(len(self), 'product')}, {counted(len(self.labels), 'term')}"
        return f"<{self.algebra} batch{at_level(self.level)}: {sizes}>"

    def summary(self) -> Columns:
        """For each pair, its number of terms, their total multiplicity and the largest one.

        The columns are those of `BatchJob.summary`, which needs no terms and is quicker.

        >>> reduce_batch(su3, ["3", "8"], "8").summary()["total"]
        array([3, 6])
        """
        batch = checked(self)
        return summary_of_terms(batch._pairs, batch._terms, batch.start)

    @memory.budget("the table of this batch")
    def to_columns(self) -> Columns:
        """The columns of the CSV, as new arrays with a row for each term; for a data frame.

        >>> reduce_batch(su2, [1, 2], 1).to_columns()["p"]
        array([2, 0, 3, 1])
        """
        names = column_names(self.algebra.rank)
        memory.charge(8 * (len(names) + 1) * (len(self.labels) + len(self) + _TERMS_AT_ONCE))
        columns = {name: np.empty(len(self.labels), np.int64) for name in names}
        for rows, values in row_groups(checked(self), _TERMS_AT_ONCE):
            for name, value in zip(names, values, strict=True):
                columns[name][rows] = value
        if self.level is not None:
            columns["level"] = np.full(len(self.labels), self.level, np.int64)
        return columns

    def save(self, path: files.PathLike) -> None:
        """Write a `.npz` file or a `.parquet` folder, which `load_batch` reads, or a `.csv` file.

        Any file or earlier folder of that name is replaced, but only once this one is whole.

        >>> reduce_batch(su3, ["3", "8"], "8")[1:].save("second.npz")
        >>> load_batch("second.npz").start
        1
        """
        _outputs.save(checked(self), path)


def _made(
    algebra: Algebra, pairs: Pairs, terms: Flat, start: int, level: int | None, is_checked: bool
) -> Batch:
    """A batch of these very arrays."""
    batch = object.__new__(Batch)
    arrays = dict(zip(ARRAYS, map(read_only, pairs + terms), strict=True))
    vars(batch).update(arrays, algebra=algebra, start=start, level=level, _is_checked=is_checked)
    return batch


def loaded(
    algebra: Algebra, arrays: list[Ints], start: int, level: int | None, *, mapped: bool = False
) -> Batch:
    """The batch of int64 `ARRAYS` that nobody else holds, checked. Mapped ones are not read."""
    pairs, terms = Pairs(*arrays[:2]), Flat(*arrays[2:])
    inputs.check_shapes(algebra.rank, pairs, terms)
    if not mapped:
        inputs.check_contents(algebra, pairs, terms)
    return _made(algebra, pairs, terms, start, level, not mapped)


def checked(batch: Batch) -> Batch:
    """The same batch, fit for a kernel even if it is mapped."""
    if batch._is_checked:
        return batch
    # Earlier releases did not align the arrays of a file.
    arrays = [np.require(array, requirements="A") for array in batch._pairs + batch._terms]
    try:
        return loaded(batch.algebra, arrays, batch.start, batch.level)
    except ValueError as error:
        raise ValueError(f"this batch is mapped, and its file is damaged: {error}") from error


def position(pair: SupportsIndex, count: int) -> int:
    """An index among so many pairs, counted from the front."""
    k = integer(pair, "the position of a pair")
    if not -count <= k < count:
        raise IndexError(f"there is no pair {k} in a batch of {count}")
    return k % count


def span(pairs: slice, count: int) -> tuple[int, int]:
    """(start, stop) of a slice of so many pairs."""
    start, stop, step = pairs.indices(count)
    if step != 1:
        raise ValueError(
            f"pairs keep their numbers, so a slice takes consecutive ones; "
            f"leave out the step {shown(step)}"
        )
    return start, max(start, stop)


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
    """Reduce left[k] × right[k] for every k, from (N, rank) arrays of labels or lists of irreps.

    Either side may be a single irrep, which then stands in every pair. With `level=k` these are
    the fusion products, as in `reduce`. `threads` defaults to the cores that the process may use,
    and never changes the result. For results that do not fit in memory, see `BatchJob`.

    >>> batch = reduce_batch(su3, [[1, 0], [1, 1]], [[0, 1], [1, 1]])
    >>> batch.offsets
    array([0, 2, 7])
    >>> print(batch[0])
    {8} + {1}
    >>> print(*reduce_batch(su3, ["3", "8"], "8", level=2), sep=", ")
    {6bar} + {3}, {8} + {1}
    """
    algebra, level = as_algebra(alg), inputs.checked_level(level)
    pairs = inputs.checked_pairs(algebra, left, right, level)
    return reduced(algebra, pairs, level, threads=thread_count(threads))


def reduced(
    algebra: Algebra, pairs: Pairs, level: int | None, start: int = 0, threads: int = 1
) -> Batch:
    """The batch of checked pairs. Its terms count against the caller's budget while they live."""
    if level is None:
        terms = reduce_pairs(system_of(algebra), pairs, threads)
    else:
        terms = fuse_pairs(system_of(algebra), pairs, level, threads)
    return _made(algebra, pairs, Flat(*map(memory.kept, terms)), start, level, True)


def column_names(rank: int) -> list[str]:
    """The columns of a table of terms."""
    return [*pair_names(rank), *"pq"[:rank], "multiplicity"]


def row_groups(batch: Batch, size: int) -> Iterator[tuple[slice, list[Ints]]]:
    """The table of terms, so many rows at a time: those rows, and their columns.

    Each group overwrites the one before, since fresh pages would take most of the time.
    """
    of_pairs = np.column_stack([*pair_columns(batch._pairs, batch.start).values()])
    shape = of_pairs.shape[1] + batch.algebra.rank, min(len(batch.labels), size)
    table = np.empty(shape, np.int64)
    for rows, pairs, offsets in batch._terms.blocks(size):
        _fill_columns(of_pairs[pairs], offsets - rows.start, batch.labels[rows], table)
        yield rows, [*table[:, : rows.stop - rows.start], batch.multiplicities[rows]]


@kernel
def _fill_columns(of_pairs: Ints, offsets: Ints, labels: Ints, table: Ints) -> None:
    """`table[:, t]` becomes `of_pairs[its pair, :]` and `labels[t, :]`, for each term t."""
    width = of_pairs.shape[1]
    for column in range(width):
        for pair in range(len(of_pairs)):
            for row in range(offsets[pair], offsets[pair + 1]):
                table[column, np.uint64(row)] = of_pairs[pair, column]
    for column in range(labels.shape[1]):
        for row in range(len(labels)):
            table[width + column, row] = labels[row, column]
