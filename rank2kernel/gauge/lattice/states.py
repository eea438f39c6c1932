"""The states of a basis as arrays, and the way back from a state to its number."""

from itertools import count

import numpy as np
from numpy.typing import NDArray

from rank2kernel.gauge.lattice.rows import RowIndex, Table, blocks
from rank2kernel.runtime.arrays import Ints

Labels = NDArray[np.int16]


class States:
    """`labels[state, column]` and `copies[state, vertex]`, with a key for each state.

    A key is the sum of the labels and the copies, each times a random weight, modulo 2^64. An
    operator changes few of them, so the key of its result is cheap. That result is always in the
    basis, whose keys differ, so the look-up is exact.
    """

    def __init__(self, labels: Labels, copies: Table) -> None:
        self.labels, self.copies, self.keys = labels, copies, np.empty(len(labels), np.int64)
        for seed in count():
            random = np.random.default_rng(seed).bit_generator
            self.label_weights = random.random_raw(labels.shape[1]).view(np.int64)
            self.copy_weights = random.random_raw(copies.shape[1]).view(np.int64)
            for rows in blocks(len(labels)):
                self.keys[rows] = np.einsum("sl,l", labels[rows], self.label_weights)
                self.keys[rows] += np.einsum("sv,v", copies[rows], self.copy_weights)
            self._index = RowIndex(_halves(self.keys))
            if (self._index.first[1:] > self._index.first[:-1]).all():
                break

    @staticmethod
    def bytes_per_state(columns: int, vertices: int) -> int:
        """Labels, copies and a key, and in the index a row number and about two slots."""
        return 2 * columns + 4 * vertices + 8 + 4 * 4

    def __len__(self) -> int:
        return len(self.keys)

    def numbers(self, keys: Ints) -> Table:
        return self._index.find(_halves(keys))


def _halves(keys: Ints) -> Table:
    return keys.view(np.int32).reshape(-1, 2)
