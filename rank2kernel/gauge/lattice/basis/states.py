"""The states of a basis as arrays, and the way back from a state to its number."""

from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from rank2kernel.gauge.lattice.basis.rows import Int32s, blocks
from rank2kernel.runtime.arrays import Ints, runs
from rank2kernel.runtime.compiling.compiler import nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.machine import memory

LabelArray = NDArray[np.int16]
_LocalTable = tuple[int, NDArray[Any]]  # a vertex, and a number for each of its local states

BLOCK = 1 << 13  # states whose arrays stay in the processor's cache


class LocalStates(NamedTuple):
    """What one vertex can be in a basis: each labelling of its legs, with each of its singlets."""

    columns: list[int]  # [leg]: its label's place in a whole labelling
    labellings: LabelArray  # [labelling, leg]
    singlets: Ints  # [labelling]: how many it has

    def copies(self) -> Ints:
        """[local state]: which singlet of its labelling it is."""
        return runs(np.zeros_like(self.singlets), self.singlets)[1]


def _slot_count(states: int) -> int:
    """For the hash table: a power of two, of which a third or more stays empty."""
    return 2 << (3 * states // 4).bit_length()


class States:
    """`local[vertex, state]`, a position in `at[vertex]`.

    A large basis is mostly a matter of memory. So `local` has the narrowest type that holds it, and
    `labels` and `copies`, which no operator needs, are written out only if the user asks.

    Each local state has a random key, and a state has their sum, modulo 2^64. An operator changes
    few of them, so the key of its result is cheap. The look-up is exact, though it compares only
    keys: that result is always in the basis, and the keys are drawn again until the hash table
    tells all states of the basis apart.
    """

    def __init__(self, local: NDArray[Any], at: list[LocalStates]) -> None:
        self.local, self.at = local, at
        self._legs = {c: (k, leg) for k, own in enumerate(at) for leg, c in enumerate(own.columns)}
        for seed in count():
            random = np.random.PCG64(seed)
            self.local_keys = [random.random_raw(own.singlets.sum()).view(np.int64) for own in at]
            self.keys = self._summed([*enumerate(self.local_keys)], np.int64)
            self._slots = np.zeros(_slot_count(len(self)), np.int64)
            if all(_enter(self._slots, self.keys[k], k.start) for k in blocks(len(self), BLOCK)):
                break

    @staticmethod
    def size(states: int, vertices: int, itemsize: int = 1) -> int:
        """In bytes: the local states, the keys and the slots."""
        return states * (itemsize * vertices + 8) + 8 * _slot_count(states)

    def __len__(self) -> int:
        return int(self.local.shape[1])

    def numbers(self, keys: Ints) -> Int32s:
        """Of the states with these keys."""
        return _find(self._slots, keys)

    def total(self, tables: dict[int, NDArray[Any]], dtype: DTypeLike) -> NDArray[Any]:
        """[state]: Σ tables[column][its label in that column]."""
        sums: dict[int, Any] = {}
        for column, table in tables.items():
            vertex, labels = self._labels(column)
            sums[vertex] = sums.get(vertex, 0) + table.take(labels)
        return self._summed([*sums.items()], dtype)

    def labelling_numbers(self) -> Int32s:
        """[state]: which labelling it has, counted from 0. Each starts where all copies are 0."""
        later = [(k, own.copies() > 0) for k, own in enumerate(self.at) if own.copies().any()]
        numbers: Int32s = (~self._summed(later, bool)).cumsum(dtype=np.int32)
        return numbers - 1

    @cached_property
    def labels(self) -> LabelArray:
        """[state, column]."""
        return self._written([*map(self._labels, range(len(self._legs)))], np.int16)

    @cached_property
    def copies(self) -> Int32s:
        """[state, vertex]."""
        return self._written([(k, own.copies()) for k, own in enumerate(self.at)], np.int32)

    def _labels(self, column: int) -> _LocalTable:
        vertex, leg = self._legs[column]
        return vertex, self.at[vertex].labellings[:, leg].repeat(self.at[vertex].singlets)

    def _summed(self, tables: list[_LocalTable], dtype: DTypeLike) -> NDArray[Any]:
        tables, total = [(k, own.astype(dtype)) for k, own in tables], np.zeros(len(self), dtype)
        for rows in blocks(len(self), BLOCK):
            for vertex, table in tables:
                total[rows] += table.take(self.local[vertex, rows])
        return total

    @memory.budget("this array of the states")
    def _written(self, tables: list[_LocalTable], dtype: DTypeLike) -> NDArray[Any]:
        """[state, table]."""
        size = (len(self) + min(len(self), BLOCK) * 2) * len(tables) * np.dtype(dtype).itemsize
        memory.require(size + sum(2 * own.nbytes for _, own in tables))
        tables = [(k, own.astype(dtype)) for k, own in tables]
        array = np.empty((len(self), len(tables)), dtype)
        for rows in blocks(len(self), BLOCK):
            array[rows] = np.array([own.take(self.local[k, rows]) for k, own in tables]).T
        return array


@nonallocating_helper
def _slot(slots: Ints, key: int) -> int:
    """The first slot, from the key's low bits on, that is empty or has the key's high half.

    A full slot holds the high 32 bits of a key, and in its low 32 bits 1 + the state's number.
    With both in one word, a look-up waits for memory only once.
    """
    slot = key & (len(slots) - 1)
    while slots[slot] and (slots[slot] ^ key) >> 32:
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@lazy_kernel
def _enter(slots: Ints, keys: Ints, first: int) -> bool:
    """Enters the states from `first` on, and fails if one would be taken for another."""
    for k in range(len(keys)):
        slot, entry = _slot(slots, keys[k]), (keys[k] >> 32 << 32) + first + k + 1
        if slots[slot] not in (0, entry):  # a lazy kernel that starts again finds its own entry
            return False
        slots[slot] = entry
    return True


@lazy_kernel
def _find(slots: Ints, keys: Ints) -> Int32s:
    numbers = np.empty(len(keys), np.int32)
    for k in range(len(keys)):
        numbers[k] = (slots[_slot(slots, keys[k])] & 0xFFFFFFFF) - 1
    return numbers
