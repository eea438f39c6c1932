"""Tables of integers, made in blocks, in which Python looks only at the rows that differ."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rank2kernel.runtime.arrays import Floats, Ints, runs
from rank2kernel.runtime.compiling.compiler import nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.machine import memory

Table = NDArray[np.int32]

ROWS_PER_CALL = 1 << 20  # of a kernel or of NumPy, so that Ctrl-C is heard
_UNASKED_BYTES = 1 << 24
_GOLDEN = np.int64(-0x61C8864680B583EB)  # 2^64 over the golden ratio: its multiples spread evenly


def blocks(count: int, size: int = ROWS_PER_CALL) -> Iterator[slice]:
    """Slices that cover so many rows."""
    size = max(size, 1)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


class Budget:
    """The memory of a job: the bytes that it keeps, beside which its steps need room to work."""

    def __init__(self, job: str) -> None:
        self.job, self.kept, self._granted = job, 0, 0

    def require(self, size: int, *, so_far: bool = True) -> None:
        # Asking the system for its free memory takes as long as a block of work.
        if self.kept + size > self._granted + _UNASKED_BYTES or memory.setting():
            memory.require(self.kept + size, self.job, so_far=so_far)
            self._granted = self.kept + size

    def keep(self, *arrays: NDArray[Any]) -> None:
        self.kept += sum(each.nbytes for each in arrays)


def slot_count(rows: int) -> int:
    """For a hash table: a power of two, of which a third or more stays empty."""
    return 2 << (3 * rows // 4).bit_length()


class RowIndex:
    """A hash table of the rows of a table. `first[row]` is the first row that equals it."""

    def __init__(self, table: NDArray[Any]) -> None:
        self._table = np.ascontiguousarray(table, np.int32)
        self._slots = np.zeros(slot_count(len(table)), np.int32)
        self.first = np.empty(len(table), np.int32)
        for rows in blocks(len(table)):
            _look_up(self._table, self._slots, self._table[rows], rows.start, self.first[rows])

    def find(self, wanted: NDArray[Any]) -> NDArray[np.int32]:
        """Where each of these rows is in the table, or −1."""
        wanted, found = np.ascontiguousarray(wanted, np.int32), np.empty(len(wanted), np.int32)
        for rows in blocks(len(wanted)):
            _look_up(self._table, self._slots, wanted[rows], -1, found[rows])
        return found


@lazy_kernel
def _look_up(table: Table, slots: Table, wanted: Table, start: int, found: Table) -> None:
    """A slot holds 1 + a row of the table, or 0, and a row takes the first free one after its hash.

    Unless `start` is −1, `wanted` is the table from that row on, and its new rows are entered.
    """
    for k in range(len(wanted)):
        slot = _hash(wanted, k) & (len(slots) - 1)
        while slots[slot] and not _equal(table, slots[slot] - 1, wanted, k):
            slot = (slot + 1) & (len(slots) - 1)
        if start >= 0 and not slots[slot]:
            slots[slot] = start + k + 1
        found[k] = slots[slot] - 1


@nonallocating_helper
def _hash(table: Table, row: int) -> int:
    code = np.int64(0)
    for column in range(table.shape[1]):
        code = (code + table[row, column]) * _GOLDEN
    return int((code ^ (code >> 29)) * _GOLDEN >> 32)


@nonallocating_helper
def _equal(table: Table, row: int, other: Table, other_row: int) -> bool:
    column = 0
    while column < table.shape[1] and table[row, column] == other[other_row, column]:
        column += 1
    return bool(column == table.shape[1])


def distinct_rows(table: NDArray[Any]) -> tuple[Ints, NDArray[np.int32]]:
    """Equal rows are of one *kind*. Gives examples[kind], its first row, and kinds[row]."""
    first = RowIndex(table).first
    examples = np.flatnonzero(first == np.arange(len(first), dtype=np.int32))
    kinds = np.empty(len(first), np.int32)
    kinds[examples] = np.arange(len(examples))
    return examples, kinds.take(first)


def evaluate(table: NDArray[Any], rule: Callable[..., float]) -> Floats:
    """`rule(*row)` for each row."""
    examples, kinds = distinct_rows(table)
    return np.array([rule(*row) for row in table[examples].tolist()], float).take(kinds)


def expand(
    table: NDArray[Any],
    rule: Callable[..., Sequence[Sequence[float]]],
    width: int,
    check: Callable[[int], None] = lambda count: None,
    dtype: type = np.int32,
) -> tuple[Ints, NDArray[Any]]:
    """(rows[n], outcomes[n, width]): all that `rule(*row)` lists, each with the row it came from.

    The rows rise. `rule` is called once for each kind of row. `check` is told the number of
    outcomes before they are made, so that it can refuse them.
    """
    examples, kinds = distinct_rows(table)
    lists = [rule(*row) for row in table[examples].tolist()]
    lengths = np.fromiter(map(len, lists), np.int64, len(lists))
    first, lengths = (lengths.cumsum() - lengths).take(kinds), lengths.take(kinds)
    check(int(lengths.sum()))
    outcomes: NDArray[Any] = np.fromiter(chain.from_iterable(chain.from_iterable(lists)), dtype)
    rows, chosen = runs(first, lengths)
    return rows, outcomes.reshape(-1, width).take(chosen, axis=0)
