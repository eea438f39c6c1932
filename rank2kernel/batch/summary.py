"""The summary of each product Σ N_c c: its `terms` #{c}, `total` Σ N_c and `largest` N_c.

A pair's summary has a fixed place, so the pairs can be taken in any order. They are sorted by the
diagram that they lay down. So each diagram is swept once, and only one is held at a time.
"""

import numpy as np

from rank2kernel.batch import tally
from rank2kernel.batch.pairs import Flat, Pairs
from rank2kernel.kernel.geometry import geometry_of
from rank2kernel.kernel.steinberg import largest_label, spec_of
from rank2kernel.kernel.sweep import NARROW_CELLS
from rank2kernel.kernel.terms import check_degeneracies, degeneracy_bound
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.arrays import INT64_MAX, Exact, Ints
from rank2kernel.runtime.compiling.lanes import aligned
from rank2kernel.runtime.machine import memory

Columns = dict[str, Exact]

BYTES_PER_PAIR = 160  # its labels twice, its tally and its columns, and its place in the order
_COUNTS = "terms", "total", "largest"
_THIN = 100  # cells of a diagram that take as long as one term by Steinberg's formula
_TERMS_AT_ONCE = 1 << 20


def pair_names(rank: int) -> list[str]:
    return ["pair", *(letter + side for side in "12" for letter in "pq"[:rank])]


def column_names(rank: int) -> list[str]:
    return [*pair_names(rank), *_COUNTS]


def pair_columns(pairs: Pairs, start: int) -> Columns:
    """The number and the labels of each pair, as new arrays."""
    count, rank = pairs.left.shape
    labels = [column.copy() for side in pairs for column in side.T]
    return dict(zip(pair_names(rank), [np.arange(start, start + count), *labels], strict=True))


def check_64_bits(columns: Columns) -> Columns:
    """The same columns, if a binary file can hold them."""
    if (total := columns["total"]).dtype == object:
        k = int((total > INT64_MAX).argmax())
        raise ValueError(
            f"pair {columns['pair'][k]} has the total {total[k]}, which does not fit the 64 bits "
            f"of this file; write CSV, or call summary()"
        )
    return columns


def _counts(terms: Ints, largest: Ints, high: Ints, low: Ints) -> Columns:
    """From the rows of a `Tally`."""
    fits = high.max(initial=0) <= INT64_MAX >> tally.LOW_BITS
    total = ((high if fits else high.astype(object)) << tally.LOW_BITS) + low
    return dict(zip(_COUNTS, (terms, total, largest), strict=True))


@memory.budget("this summary")
def summarise(system: RootSystem, pairs: Pairs, level: int | None) -> Columns:
    """The three counts of each product, at a level that admits every pair."""
    count = len(pairs.left)
    memory.charge(BYTES_PER_PAIR * count)
    if system.rank == 1:  # the window is one row, and each of its cells holds one term
        a, b = pairs.left[:, 0], pairs.right[:, 0]
        terms = 1 + np.minimum(a, b)
        if level is not None:
            terms -= np.maximum(a + b - level, 0)
        return dict(zip(_COUNTS, (terms, terms.copy(), np.ones_like(terms)), strict=True))

    geometry, wall = geometry_of(system), tally.wall_of(system, level)
    keys, cells, tallies = (
        np.empty(count, np.uint16),
        np.empty(count),
        np.empty((4, count), np.int64),
    )
    tally.survey(geometry, *pairs, keys, cells)
    order = np.argsort(keys, kind="stable")
    widths = np.full(count, 4)  # the bytes of a diagram's cell, or 0 if it takes none
    for k in np.flatnonzero(cells > NARROW_CELLS).tolist():
        widths[k] = _cell_bytes(system, pairs, k, int(cells[k]))
    for width in (4, 8):
        if len(own := order[widths[order] == width]):
            size, dtype = int(cells[own].max()), np.dtype(f"i{width}")
            with memory.budget("this summary"):
                memory.charge(size * width)
                work, found = aligned(size, dtype), aligned(tally.FOUND_CELLS, dtype)
                tally.tally_pairs(geometry, wall, *pairs, own, work, found, tallies)
                del work
    for k in np.flatnonzero(widths == 0).tolist():
        tallies[:, k] = tally.tally_thin(spec_of(system), wall, *pairs, k)
    return _counts(*tallies)


def _cell_bytes(system: RootSystem, pairs: Pairs, k: int, cells: int) -> int:
    """For a pair with a large diagram: 4 or 8, or 0 if the diagram would dwarf the window."""
    terms, laid = tally.rough_terms(geometry_of(system), *pairs, k)
    labels = system.short_first(laid)
    if cells > _THIN * terms and max(labels) <= largest_label(system):
        return 0
    width = 4 if degeneracy_bound(system, labels) < 2**31 else 8
    a, b = (tuple(side[k].tolist()) for side in pairs)
    memory.require(cells * width, f"the summary of {a} x {b}")
    check_degeneracies(system, labels)
    return width


def summary_of_terms(terms: Flat) -> Columns:
    """The three counts of products whose terms are at hand."""
    offsets, _, multiplicities = terms
    memory.charge(BYTES_PER_PAIR * len(offsets) + 8 * min(len(multiplicities), _TERMS_AT_ONCE))
    largest, high, low = np.zeros((3, len(offsets) - 1), np.int64)
    mask = (1 << tally.LOW_BITS) - 1
    for rows, pairs, own_offsets in terms.blocks(_TERMS_AT_ONCE):
        values, filled = multiplicities[rows], np.flatnonzero(np.diff(own_offsets))
        starts, own = own_offsets[filled] - rows.start, pairs.start + filled
        largest[own] = np.maximum(largest[own], np.maximum.reduceat(values, starts))
        sums = low[own] + np.add.reduceat(values & mask, starts)
        high[own] += np.add.reduceat(values >> tally.LOW_BITS, starts) + (sums >> tally.LOW_BITS)
        low[own] = sums & mask
    return _counts(np.diff(offsets), largest, high, low)
