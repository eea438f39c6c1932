"""The entries of a fusion table, from batches of products. Since a × b = b × a, half will do."""

from math import isqrt

import numpy as np

from rank2kernel.batch.parts import Source
from rank2kernel.roots.formulas import fold
from rank2kernel.runtime.arrays import Ints, read_only
from rank2kernel.runtime.compiling.compiler import helper, kernel
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra

BYTES_PER_ENTRY = 48


@helper
def _slot(slots: Ints, stride: int, members: Ints, p: int, q: int) -> int:
    """The place of an irrep in a hash table of positions, or the free one that it would take."""
    slot = (p * stride + q) & (len(slots) - 1)
    while slots[slot] >= 0 and (members[slots[slot], 0], members[slots[slot], -1]) != (p, q):
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@kernel
def _among(
    members: Ints, slots: Ints, stride: int, offsets: Ints, labels: Ints, counts: Ints
) -> tuple[Ints, Ints]:
    """For each product the number of its terms among the members, and their (position, N)."""
    lengths, found = np.zeros(len(offsets) - 1, np.int64), np.empty((len(counts) + 1, 2), np.int64)
    sums, size, highest = np.zeros(len(members), np.int64), 0, 0
    for k in range(len(members)):
        slots[_slot(slots, stride, members, members[k, 0], members[k, -1])] = k
        highest = max(highest, members[k, 0] + members[k, -1])
    for pair in range(len(lengths)):
        low, high, before = len(members), -1, size
        for term in range(offsets[pair], offsets[pair + 1]):
            p, q = labels[term, 0], labels[term, -1]
            c = slots[_slot(slots, stride, members, p, q)] if p + q <= highest else -1
            if c >= 0:
                sums[c] += counts[term]
                low, high = min(low, c), max(high, c)
        for c in range(low, high + 1):
            found[size, 0], found[size, 1] = c, sums[c]
            size += sums[c] != 0
            sums[c] = 0
        lengths[pair] = size - before
    return lengths, found[:size] if 4 * size > len(found) else found[:size].copy()


@kernel
def _in_both_orders(n: int, starts: Ints, found: Ints, indices: Ints, values: Ints) -> None:
    at = 0
    for a in range(n):
        for b in range(n):
            pair = max(a, b) * (max(a, b) + 1) // 2 + min(a, b)
            for k in range(starts[pair], starts[pair + 1]):
                indices[at, 0], indices[at, 1], indices[at, 2] = a, b, found[k, 0]
                values[at] = found[k, 1]
                at += 1


def entries(algebra: Algebra, members: Ints, level: int | None, job: str) -> tuple[Ints, Ints]:
    """The sorted rows (a, b, c) of positions in `members` whose N is not 0, and those N."""
    n = len(members)
    left, right = np.tril_indices(n)
    slots = np.full(8 << n.bit_length(), -1)

    def read(start: int, stop: int) -> Ints:
        return np.hstack([members[left[start:stop]], members[right[start:stop]]])

    parts = []
    for part in Source(algebra, len(left), read).parts():
        batch = part.reduce()
        labels, counts = batch.labels, batch.multiplicities
        if level is not None:
            labels, signs = fold(system_of(algebra), labels, level)
            labels, counts = read_only(np.ascontiguousarray(labels)), read_only(counts * signs)
        parts.append(_among(members, slots, isqrt(len(slots)) | 1, batch.offsets, labels, counts))
        memory.require(
            2 * BYTES_PER_ENTRY * sum(len(found) for _, found in parts), job, so_far=True
        )
    lengths, found = map(np.concatenate, zip(*parts, strict=True))
    size = 2 * len(found) - int(lengths[left == right].sum())
    indices, values = np.empty((size, 3), np.int64), np.empty(size, np.int64)
    _in_both_orders(n, np.r_[0, np.cumsum(lengths)], found, indices, values)
    return indices, values
