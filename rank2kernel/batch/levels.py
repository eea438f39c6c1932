"""Fusion products of many pairs: the ordinary products, folded at the level's wall.

    N(c at level k) = Σ sign(w) N(w · c),

over the reflections w in all three walls. A term past the level's wall is therefore added, with
its sign, to the irrep under it. A fusion multiplicity is at most the ordinary one, so what falls
on an irrep that the ordinary product lacks must cancel, and each product can be folded in place.
"""

import numpy as np

from rank2kernel.batch.pairs import (
    Flat,
    Pairs,
    batch_name,
    bytes_per_pair,
    costs,
    cut,
    reduce_pairs,
)
from rank2kernel.kernel.geometry import LINKED, ShortLong, short_first
from rank2kernel.kernel.small.landscape import folded, level_of, own_landscape, unpacked
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import helper, kernel
from rank2kernel.runtime.machine import memory
from rank2kernel.runtime.machine.threads import for_each, ordered_map

_RUN_COST = 1 << 20  # bounds the ordinary terms that a thread holds, unless one product has more
_SHARED_COST = 1 << 24
_TERMS_PER_CALL = 1 << 20  # so that Ctrl-C is heard


@helper
def _term(geometry: Ints, labels: Ints, place: int) -> ShortLong:
    """Its labels as (short, long)."""
    at, second = np.uint64(place), geometry[LINKED]
    return short_first(geometry, labels[at, 0], second * labels[at, np.uint64(second)])


@helper
def _place_of(geometry: Ints, labels: Ints, first: int, end: int, wanted: ShortLong) -> int:
    """By bisection among one product's terms, in which (short + 2 long, short) falls; or -1."""
    row, count = wanted[0] + 2 * wanted[1], end - first
    while count > 1:
        half = count >> 1
        short, long = _term(geometry, labels, first + half)
        lead = short + 2 * long - row
        first += half * ((lead > 0) | ((lead == 0) & (short >= wanted[0])))
        count -= half
    return first if _term(geometry, labels, first) == wanted else -1


@kernel
def _fold(
    geometry: Ints, level: int, offsets: Ints, labels: Ints, counts: Ints, start: int, stop: int
) -> None:
    """Move the multiplicities `counts[start:stop]` that lie past the wall, and leave zeros."""
    landscape, pair = unpacked(geometry), 0
    for place in range(start, stop):
        while offsets[pair + 1] <= place:
            pair += 1
        short, long = _term(geometry, labels, place)
        if level_of(landscape, short, long) > level:
            sign, short, long = folded(landscape, level, short, long)
            if sign:
                under = _place_of(geometry, labels, offsets[pair], offsets[pair + 1], (short, long))
                if under >= 0:
                    counts[under] += sign * counts[place]
            counts[place] = 0


def _fused(system: RootSystem, pairs: Pairs, level: int, sharing: int) -> Flat:
    offsets, labels, counts = reduce_pairs(system, pairs, 1, sharing)

    def fold(start: int) -> None:
        stop = min(start + _TERMS_PER_CALL, len(counts))
        _fold(own_landscape(system), level, offsets, labels, counts, start, stop)

    for_each(fold, range(0, len(counts), _TERMS_PER_CALL), 1)
    # The ordinary terms, and for each one that stays its place and its copy.
    row, staying = 8 * (system.rank + 1), np.count_nonzero(counts)
    size = row * len(counts) + (8 + row) * int(staying)
    memory.require(sharing * size, batch_name(len(pairs.left), sharing))
    places = np.flatnonzero(counts)
    return Flat(np.searchsorted(places, offsets), labels.take(places, 0), counts[places])


def fuse_pairs(system: RootSystem, pairs: Pairs, level: int, threads: int = 1) -> Flat:
    """Like `reduce_pairs`, at a level that admits every pair.

    Most ordinary terms fold away, so only those of a few pairs are held at a time.
    """
    count, cost = len(pairs.left), costs(system, pairs)
    if cost.sum() <= _RUN_COST:
        return _fused(system, pairs, level, 1)
    runs = cut(cost, _RUN_COST)
    # Huge products take turns: each needs the memory of all its ordinary terms.
    threads = min(threads, len(runs)) if cost.max() <= _SHARED_COST else 1

    def fuse(run: tuple[int, int]) -> Flat:
        return _fused(system, pairs.between(*run), level, threads)

    parts, size = [], bytes_per_pair(system.rank) * count
    for part in ordered_map(fuse, runs, threads):
        parts.append(part)
        size += 2 * sum(array.nbytes for array in part)  # as a part, and joined to the others
        memory.require(size, batch_name(count, 1), so_far=len(parts) < len(runs))
    offsets, labels, counts = zip(*parts, strict=True)
    lengths = np.concatenate([[0], *map(np.diff, offsets)])
    return Flat(lengths.cumsum(out=lengths), np.concatenate(labels), np.concatenate(counts))
