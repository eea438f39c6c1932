"""The states of a basis as arrays, and the way back from a state to its number."""

from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.gauge.lattice.basis.rows import Int32s, blocks
from rank2kernel.runtime.arrays import Ints, runs
from rank2kernel.runtime.compiling.compiler import nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.machine import memory

LabelArray = NDArray[np.int16]


class LocalStates(NamedTuple):
    """What one vertex can be in a basis: each labelling of its legs, with each of its singlets."""

    labellings: LabelArray  # [labelling, leg]
    singlets: Ints  # [labelling]: how many it has

    def labels(self) -> LabelArray:
        """[local state, leg]."""
        return self.labellings.repeat(self.singlets, axis=0)

    def copies(self) -> Ints:
        """[local state]: which singlet of its labelling it is."""
        return runs(np.zeros_like(self.singlets), self.singlets)[1]


def _slot_count(states: int) -> int:
    """For the hash table: a power of two, of which a third or more stays empty."""
    return 2 << (3 * states // 4).bit_length()


class States:
    """`labels[state, column]`, and `local[vertex, state]`, a position in `at[vertex]`.

    `local` has the narrowest type that holds it, since a large basis is mostly a matter of memory.

    Each local state has a random key, and a state has their sum, modulo 2^64. An operator changes
    few of them, so the key of its result is cheap. The look-up is exact, though it compares only
    keys: that result is always in the basis, and the keys are drawn again until the hash table
    tells all states of the basis apart.
    """

    def __init__(self, labels: LabelArray, local: NDArray[Any], at: list[LocalStates]) -> None:
        self.labels, self.local, self.at = labels, local, at
        self.keys = np.empty(len(labels), np.int64)
        self._slots = np.empty(_slot_count(len(labels)), np.int64)
        next(seed for seed in count() if self._draw_keys(seed))

    def _draw_keys(self, seed: int) -> bool:
        random, self._slots[:] = np.random.PCG64(seed), 0
        self.local_keys = [random.random_raw(own.singlets.sum()).view(np.int64) for own in self.at]
        for rows in blocks(len(self), 1 << 15):
            pairs = zip(self.local_keys, self.local, strict=True)
            self.keys[rows] = sum(keys.take(own[rows]) for keys, own in pairs)
            if not _enter(self._slots, self.keys[rows], rows.start):
                return False
        return True

    @staticmethod
    def size(states: int, columns: int, vertices: int) -> int:
        """In bytes: the labels, the local states, the keys and the slots."""
        return states * (2 * columns + 4 * vertices + 8) + 8 * _slot_count(states)

    def __len__(self) -> int:
        return len(self.keys)

    def numbers(self, keys: Ints) -> Int32s:
        """Of the states with these keys."""
        return _find(self._slots, keys)

    def labelling_numbers(self) -> Int32s:
        """[state]: which labelling it has, counted from 0. Those of one stand together."""
        is_new = np.zeros(len(self), bool)
        for rows in blocks(len(self) - 1, 1 << 15):
            is_new[1:][rows] = (self.labels[1:][rows] != self.labels[rows]).any(axis=1)
        return is_new.cumsum(dtype=np.int32)

    @cached_property
    def copies(self) -> Int32s:
        """[state, vertex]."""
        memory.require(4 * self.local.size + 16 * len(self), "the copies of these states")
        copies = np.empty(self.local.shape[::-1], np.int32)
        for vertex, own in enumerate(self.at):
            copies[:, vertex] = own.copies().astype(np.int32).take(self.local[vertex])
        return copies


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
