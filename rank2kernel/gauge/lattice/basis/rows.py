"""Tables of integers from 0 up, in which Python looks only at the rows that differ."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rank2kernel.runtime.arrays import Floats, Ints, lexical_order, runs
from rank2kernel.runtime.machine import memory

Int32s = NDArray[np.int32]

_FEW_ROWS = 32  # Python sorts so many before NumPy has started
_GOLDEN = 0x1E3779B97F4A7C15  # odd, and with no pattern in its bits


def blocks(count: int, size: int) -> Iterator[slice]:
    """Slices that cover so many rows."""
    size = max(size, 1)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def keep(*arrays: NDArray[Any]) -> None:
    """Charge these to the budget for as long as each lives."""
    for array in arrays:
        memory.kept(array)


def added_up(places: Int32s, values: Floats, size: int = 0) -> Floats:
    """The sum of the values at each place, for `size` places or more."""
    return np.bincount(places, values, size).astype(float, copy=False)


def distinct_rows(table: NDArray[Any]) -> tuple[Ints, Int32s]:
    """Equal rows are of one *kind*. Gives examples[kind], one of its rows, and kinds[row].

    The kinds rise as their rows do. A row is read as the digits of one integer, and whenever that
    would grow too long, it is replaced by its rank.
    """
    if len(table) <= _FEW_ROWS:
        rows = [*map(tuple, table.tolist())]
        distinct = sorted(set(rows))
        return np.fromiter(map(rows.index, distinct), int), np.fromiter(
            map(distinct.index, rows), np.int32
        )
    columns, room = np.ascontiguousarray(table.T), 1 << 63 - len(table).bit_length()
    codes, span = np.zeros(len(table), np.int64), 1
    for column, largest in zip(columns, columns.max(axis=1, initial=0).tolist(), strict=True):
        if span * (largest + 1) > room:
            examples, kinds = _ranks(codes, span)
            codes, span = kinds.astype(np.int64), len(examples)
        if largest:
            codes *= largest + 1
            codes += column
            span *= largest + 1
    return _ranks(codes, span)


def _ranks(codes: Ints, span: int) -> tuple[Ints, Int32s]:
    """`np.unique` with its index and its inverse, without its slow `argsort`."""
    if span <= 2 * len(codes):
        places = np.full(span, -1, np.int64)
        places[codes] = np.arange(len(codes))
        is_used = places >= 0
        return places[is_used], (is_used.cumsum(dtype=np.int32) - 1).take(codes)
    order, kinds = lexical_order([codes]), np.empty(len(codes), np.int32)
    codes, is_first = codes.take(order), np.ones(len(codes), bool)
    is_first[1:] = codes[1:] != codes[:-1]
    kinds[order] = is_first.cumsum(dtype=np.int32) - 1
    return order[is_first], kinds


def matches(wanted: NDArray[Any], rising: NDArray[Any], room: int) -> tuple[Ints, Ints]:
    """Every pair (i, j) with wanted[i] = rising[j], in order. The caller needs `room` for each."""
    counts = np.bincount(rising, minlength=wanted.max(initial=0) + 1)
    lengths = counts.take(wanted)
    memory.require((len(wanted) + int(lengths.sum())) * room, so_far=True)
    return runs((counts.cumsum() - counts).take(wanted), lengths)


def finder(table: Int32s) -> Callable[[Int32s], Ints]:
    """A function that says where each of some rows is in this table of distinct rows, or −1.

    It looks for Σ entryₖ · baseᵏ modulo 2^64, and then compares the whole row.
    """
    for base in count(_GOLDEN, 2):
        weights = np.full(table.shape[1], base).cumprod()
        sums = np.einsum("rc,c->r", table, weights)
        order = memory.kept(sums.argsort())
        sums = memory.kept(sums[order])
        if (sums[1:] != sums[:-1]).all():
            break

    def find(rows: Int32s) -> Ints:
        found = order.take(sums.searchsorted(np.einsum("rc,c->r", rows, weights)), mode="clip")
        return np.where((table.take(found, axis=0) == rows).all(axis=1), found, -1)

    return find


def evaluate(table: NDArray[Any], rule: Callable[..., float]) -> Floats:
    """`rule(*row)` for each row."""
    examples, kinds = distinct_rows(table)
    return np.array([rule(*row) for row in table[examples].tolist()], float).take(kinds)


def expand(
    table: NDArray[Any],
    rule: Callable[..., Sequence[Sequence[float]]],
    width: int,
    room: int,
    dtype: type = np.int32,
) -> tuple[Ints, NDArray[Any]]:
    """(rows[n], outcomes[n, width]): all that `rule(*row)` lists, each with the row it came from.

    The rows rise. `rule` is called once for each kind of row. The caller will need `room` bytes
    for each outcome, so they are refused before they are made if that does not fit.
    """
    examples, kinds = distinct_rows(table)
    lists = [rule(*row) for row in table[examples].tolist()]
    lengths = np.fromiter(map(len, lists), np.int64, len(lists))
    first, lengths = (lengths.cumsum() - lengths).take(kinds), lengths.take(kinds)
    memory.require((len(table) + int(lengths.sum())) * (room + 8 * width + 40), so_far=True)
    outcomes: NDArray[Any] = np.fromiter(chain.from_iterable(chain.from_iterable(lists)), dtype)
    rows, chosen = runs(first, lengths)
    return rows, outcomes.reshape(-1, width).take(chosen, axis=0)
