"""The summary of each product Σ N_c c: its `terms` #{c}, `total` Σ N_c and `largest` N_c.

A pair's summary has a fixed place, so the pairs can be taken in any order. They are sorted by the
diagram that they lay down. So each diagram is swept once, and only one is held at a time.
"""

import numpy as np

from rank2kernel.batch import tally
from rank2kernel.batch.pairs import Flat, Pairs
from rank2kernel.kernel.geometry import geometry_of
from rank2kernel.kernel.sweep import NARROW_CELLS
from rank2kernel.kernel.terms import check_degeneracies, degeneracy_bound
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.arrays import INT64_MAX, Exact, Ints
from rank2kernel.runtime.compiling.lanes import aligned
from rank2kernel.runtime.machine import memory

Columns = dict[str, Exact]

BYTES_PER_PAIR = 160  # its labels twice, its tally and its columns, and its place in the order
_COUNTS = "terms", "total", "largest"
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
    keys, cells = np.empty(count, np.uint16), np.empty(count)
    tally.survey(geometry, *pairs, keys, cells)
    order, tallies = np.argsort(keys, kind="stable"), np.empty((4, count), np.int64)
    widths = np.int8(4) * (cells > 0)  # the bytes of a diagram's cell
    for k in np.flatnonzero(cells > NARROW_CELLS).tolist():
        widths[k] = _cell_bytes(system, pairs, k, int(cells[k]))
    for width in (4, 8, 0):
        chosen = widths == width
        if not chosen.any():
            continue
        own = order if chosen.all() else order[chosen[order]]
        if not width:
            tally.tally_thin(geometry, wall, *pairs, own, tallies)
            continue
        size, dtype = int((cells * chosen).max()), np.dtype(f"i{width}")
        memory.require(size * width)
        found = aligned(tally.FOUND_CELLS, dtype)
        tally.tally_pairs(
            geometry, wall, *pairs, own, memory.kept(aligned(size, dtype)), found, tallies
        )
    return _counts(*tallies)


def _cell_bytes(system: RootSystem, pairs: Pairs, k: int, cells: int) -> int:
    """4 or 8, for a pair with a large diagram. A hopeless one is refused before any work."""
    a, b = (tuple(side[k].tolist()) for side in pairs)
    labels = system.short_first(tally.laid_down(geometry_of(system), *pairs, k))
    width = 4 if degeneracy_bound(system, labels) < 2**31 else 8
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
