"""The entries N[a, b, c] of a fusion table, where a, b and c are positions in a list of irreps.

Since a × b = b × a, only the pairs with a ≥ b are reduced. Most go through a batch, whose terms
are then looked up in the list. Where a product has far more terms than the list has irreps,
Steinberg's formula gives the N of each listed irrep instead.
"""

from collections.abc import Iterator
from itertools import pairwise
from math import isqrt, prod, sqrt
from typing import NamedTuple

import numpy as np

from rank2kernel.batch.result import reduce_batch
from rank2kernel.ring.counting import multiplicities
from rank2kernel.runtime.arrays import Floats, Ints, runs
from rank2kernel.runtime.compiling.compiler import helper, kernel
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra

# Costs are counted in cells of a weight diagram, which also bound the terms of a product.
_CELLS_PER_FORMULA = 50  # take as long as one evaluation of Steinberg's formula
_CELLS_PER_PAIR = 10  # stand for what a batch spends on a pair before its first term
_CELLS_PER_PART = 1 << 18
_FEW = 10  # irreps, for whose whole table the formula is done before a batch has begun
_TRIED_FROM, _TRIED = 128, 2000  # irreps; triples

_ENTRY_BYTES = 8 * (3 + 1)  # a row of `indices`, and its value
_TERM_BYTES = 8 * (3 + 2 + 2)  # a term in a batch, and its (c, N) as found and as kept
_BATCH_PAIR_BYTES = 8 * 4 * 5  # its labels as selected, joined, arranged and kept; its bookkeeping
_FORMULA_BYTES = 8 * (6 + 2 * 3)  # the labels of a triple; its pair, c and N, twice
_PAIR_BYTES = 8 * 6  # its start and length; for a ≥ b, two positions and a cost, twice


class ListedTerms(NamedTuple):
    """The terms that some products `left[k]` × `right[k]` have in the list, by rising position."""

    left: Ints
    right: Ints
    lengths: Ints  # the number of terms of each product
    terms: Ints  # [term] = (c, N), one product after another


class _Lookup(NamedTuple):
    """A hash table from labels to their position in `members`."""

    members: Ints  # [position, label]
    slots: Ints  # a position or -1; their number is a power of 2
    stride: int  # (p, q) is in the first fitting slot from p · stride + q on


def entries(algebra: Algebra, members: Ints, level: int | None) -> tuple[Ints, Ints]:
    """The sorted rows (a, b, c) whose N is not 0, and those N. `members` has the labels."""
    n = len(members)
    if n <= _FEW:
        dense = multiplicities(algebra, members[:, None, None], members[:, None], members, level)
        return np.ascontiguousarray(np.argwhere(dense)), dense[dense != 0]
    with memory.budget(f"a table of {n} irreps"):
        if n >= _TRIED_FROM:
            memory.require(_ENTRY_BYTES * _fewest_entries(algebra, members, level), so_far=True)
        memory.charge(_PAIR_BYTES * n * n)
        starts, done = np.zeros(n * n + 1, np.int64), []
        for part in _parts(algebra, members, level):
            memory.charge(part.terms.nbytes + 2 * _ENTRY_BYTES * len(part.terms))
            done.append(part)
            starts[1 + part.left * n + part.right] = part.lengths
            starts[1 + part.right * n + part.left] = part.lengths
        size = int(np.cumsum(starts, out=starts)[-1])
        indices, values = np.empty((size, 3), np.int64), np.empty(size, np.int64)
        for part in done:
            _write_both_orders(part, starts[:-1].reshape(n, n), indices, values)
        return indices, values


def _fewest_entries(algebra: Algebra, members: Ints, level: int | None) -> int:
    """From random triples, less four standard deviations, so that a hopeless table is not begun.

    No bound from n alone would do: a list may fill half of its table, or none of it.
    """
    a, b, c = np.random.default_rng(0).choice(members, (3, _TRIED))
    hits = np.count_nonzero(multiplicities(algebra, a, b, c, level))
    return int(max(hits - 4 * sqrt(hits), 0) / _TRIED * len(members) ** 3)


@memory.budget("checking the table")
def first_wrong_pair(
    algebra: Algebra, members: Ints, level: int | None, indices: Ints, values: Ints
) -> tuple[int, int] | None:
    """An (a, b) whose rows in a sorted table are not the terms of a × b, if there is one."""
    n = len(members)
    memory.charge(indices.nbytes + values.nbytes + _PAIR_BYTES * n * n)
    lengths = np.zeros(n * n, np.int64)
    for at in range(0, len(indices), step := 1 << 14):
        pairs = indices[at : at + step, 0] * n + indices[at : at + step, 1]
        lengths[pairs[0] : pairs[-1] + 1] += np.bincount(pairs - pairs[0])
    starts = np.cumsum(lengths) - lengths
    for part in _parts(algebra, members, level):
        for pairs in part.left * n + part.right, part.right * n + part.left:
            wrong = np.flatnonzero(lengths[pairs] != part.lengths)
            if not len(wrong):
                owners, rows = runs(starts[pairs], part.lengths)
                c, counts = part.terms.T
                wrong = owners[(indices[rows, 2] != c) | (values[rows] != counts)]
            if len(wrong):
                return divmod(int(pairs[wrong[0]]), n)
    return None


def _parts(algebra: Algebra, members: Ints, level: int | None) -> Iterator[ListedTerms]:
    """Every pair with a ≥ b, in parts that take some milliseconds each."""
    system, n = system_of(algebra), len(members)
    extents = map(system.extent, members.tolist())
    cells = np.array([prod(steps + 1.0 for steps in extent) for extent in extents])
    left, right = np.tril_indices(n)
    costs = np.minimum(cells[left], cells[right]) + _CELLS_PER_PAIR
    formula_cost = _CELLS_PER_FORMULA * n
    by_formula = (costs > formula_cost) | (n <= _FEW)

    pairs = np.flatnonzero(by_formula)
    for at in range(0, len(pairs), step := _CELLS_PER_PART // formula_cost + 1):
        a, b = left[pairs[at : at + step]], right[pairs[at : at + step]]
        memory.require(_FORMULA_BYTES * len(a) * n)
        counts = multiplicities(algebra, members[a, None], members[b, None], members, level)
        pair, c = np.nonzero(counts)
        yield ListedTerms(
            a, b, np.count_nonzero(counts, axis=1), np.column_stack([c, counts[pair, c]])
        )

    left, right, costs = left[~by_formula], right[~by_formula], costs[~by_formula]
    slots = np.full(8 << n.bit_length(), -1)
    lookup = _Lookup(members, slots, isqrt(len(slots)) | 1)

    def from_batch(a: Ints, b: Ints) -> ListedTerms:
        batch = reduce_batch(algebra, members[a], members[b], threads=1, level=level)
        memory.require(_TERM_BYTES * len(batch.labels) + _BATCH_PAIR_BYTES * len(a))
        return ListedTerms(
            a, b, *_listed_terms(lookup, batch.offsets, batch.labels, batch.multiplicities)
        )

    for start, stop in _cut(costs):
        yield from_batch(left[start:stop], right[start:stop])


def _cut(costs: Floats) -> Iterator[tuple[int, int]]:
    """(start, stop) of runs of pairs that cost about `_CELLS_PER_PART` each."""
    totals = np.cumsum(costs)
    marks = np.arange(0, totals[-1] if len(totals) else 0, _CELLS_PER_PART)
    return pairwise(dict.fromkeys([*np.searchsorted(totals, marks).tolist(), len(totals)]))


@helper
def _slot(lookup: _Lookup, p: int, q: int) -> int:
    """The slot of the irrep (p, q), or the free one that it would take. In su(2), q is p."""
    members, slots, stride = lookup
    slot = (p * stride + q) & (len(slots) - 1)
    while slots[slot] >= 0 and (members[slots[slot], 0], members[slots[slot], -1]) != (p, q):
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@kernel
def _listed_terms(lookup: _Lookup, offsets: Ints, labels: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """A part's `lengths` and `terms`: (c, counts[t]) for each t whose labels[t] are irrep c's.

    Product k has the terms from `offsets[k]` up to `offsets[k + 1]`. The lookup is filled here.
    """
    members, slots, _ = lookup
    lengths, terms = np.zeros(len(offsets) - 1, np.int64), np.empty((len(counts) + 1, 2), np.int64)
    sums, size, highest = np.zeros(len(members), np.int64), 0, 0
    for c in range(len(members)):
        slots[_slot(lookup, members[c, 0], members[c, -1])] = c
        highest = max(highest, members[c, 0] + members[c, -1])
    for k in range(len(lengths)):
        low, high, before = len(members), -1, size
        for t in range(offsets[k], offsets[k + 1]):
            p, q = labels[t, 0], labels[t, -1]
            c = slots[_slot(lookup, p, q)] if p + q <= highest else -1
            if c >= 0:
                sums[c] = counts[t]
                low, high = min(low, c), max(high, c)
        for c in range(low, high + 1):
            terms[size, 0], terms[size, 1] = c, sums[c]
            size += sums[c] != 0  # a zero is overwritten, which is quicker than a branch
            sums[c] = 0
        lengths[k] = size - before
    return lengths, terms[:size].copy()


@kernel
def _write_both_orders(part: ListedTerms, starts: Ints, indices: Ints, values: Ints) -> None:
    """Enter N[a, b, c] = N[b, a, c]. The table's rows of the pair begin at `starts[a, b]`."""
    first = 0
    for k in range(len(part.lengths)):
        for a, b in (part.left[k], part.right[k]), (part.right[k], part.left[k]):
            for t in range(part.lengths[k]):
                row = starts[a, b] + t
                indices[row, 0], indices[row, 1], indices[row, 2] = a, b, part.terms[first + t, 0]
                values[row] = part.terms[first + t, 1]
        first += part.lengths[k]
