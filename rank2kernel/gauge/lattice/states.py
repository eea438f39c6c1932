"""The states of a basis as arrays, and the way back from a state to its number."""

from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.gauge.lattice.rows import RowIndex, Table, blocks
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.machine import memory

Labels = NDArray[np.int16]


class LocalStates(NamedTuple):
    """What one vertex can be in a basis: each labelling of its legs, with each of its singlets."""

    labellings: Labels  # [labelling, leg]
    singlets: Ints  # [labelling]: how many it has

    def labels(self) -> Labels:
        return self.labellings.repeat(self.singlets, axis=0)

    def copies(self) -> Ints:
        """Each one's number among those of its labelling."""
        return numbers_within(self.singlets)


def numbers_within(sizes: Ints) -> Ints:
    """0, 1, 2, … through each of some runs, end to end."""
    numbers = (sizes - sizes.cumsum()).repeat(sizes)
    numbers += np.arange(len(numbers))
    return numbers


class States:
    """`labels[state, column]`, and `local[vertex, state]`, a position in `at[vertex]`.

    Each local state has a random key, and a state has their sum, modulo 2^64. An operator changes
    few of them, so the key of its result is cheap. That result is always in the basis, whose keys
    differ, so the look-up is exact.
    """

    def __init__(self, labels: Labels, local: Table, at: list[LocalStates]) -> None:
        self.labels, self.local, self.at = labels, local, at
        for seed in count():
            random = np.random.PCG64(seed)
            self.local_keys = [random.random_raw(own.singlets.sum()).view(np.int64) for own in at]
            self.keys = np.zeros(len(labels), np.int64)
            for rows in blocks(len(labels), 1 << 15):
                for keys, own in zip(self.local_keys, local, strict=True):
                    self.keys[rows] += keys.take(own[rows])
            self._index = RowIndex(_halves(self.keys))
            if (self._index.first[1:] > self._index.first[:-1]).all():
                break

    @staticmethod
    def bytes_per_state(columns: int, vertices: int) -> int:
        """Labels, local states and a key, and in the index a row number and about two slots."""
        return 2 * columns + 4 * vertices + 8 + 4 + 2 * 4

    def __len__(self) -> int:
        return len(self.keys)

    def numbers(self, keys: Ints) -> Table:
        return self._index.find(_halves(keys))

    @cached_property
    def copies(self) -> Table:
        """[state, vertex]."""
        memory.require(self.local.nbytes + 12 * len(self), "the copies of these states")
        copies = np.empty(self.local.shape[::-1], np.int32)
        for vertex, own in enumerate(self.at):
            copies[:, vertex] = own.copies().astype(np.int32).take(self.local[vertex])
        return copies


def _halves(keys: Ints) -> Table:
    return keys.view(np.int32).reshape(-1, 2)
