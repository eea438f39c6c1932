"""Fusion products of many pairs: the ordinary products, folded as `roots/level.py` says.

A term past the level's wall is added, with its sign, to the irrep under it. A fusion multiplicity
is at most the ordinary one, so what falls on an irrep that the ordinary product lacks must cancel,
and each product can be folded in place.
"""

import numpy as np

from rank2kernel.batch.pairs import Flat, Pairs, costs, cut, reduce_pairs
from rank2kernel.kernel.geometry import LINKED, OwnOrder, geometry_of, short_first
from rank2kernel.roots.level import folded, level_of, walls_of
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import helper, kernel
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.machine import memory
from rank2kernel.runtime.machine.threads import ordered_map

_RUN_COST = 1 << 20  # bounds the ordinary terms that a thread holds, unless one product has more
_SHARED_COST = 1 << 24  # larger products take turns: each needs the memory of its ordinary terms


@helper
def _term(geometry: Ints, labels: Ints, place: int) -> OwnOrder:
    at, second = np.uint64(place), geometry[LINKED]  # su(2) has no second label, and gets 0
    return labels[at, 0], second * labels[at, np.uint64(second)]


@helper
def _place_of(geometry: Ints, labels: Ints, first: int, end: int, wanted: OwnOrder) -> int:
    """By bisection among one product's terms, in which (short + 2 long, short) falls; or -1."""
    count = end - first
    while count > 1:
        half = count >> 1
        p, q = _term(geometry, labels, first + half)
        short, long = short_first(geometry, p - wanted[0], q - wanted[1])
        lead = short + 2 * long
        first += half * ((lead > 0) | ((lead == 0) & (short >= 0)))
        count -= half
    return first if _term(geometry, labels, first) == wanted else -1


@kernel
def _fold(geometry: Ints, walls: Ints, level: int, terms: Flat) -> int:
    """Move the multiplicities that lie past the wall, and leave zeros. Gives how many remain."""
    offsets, labels, counts = terms
    pair = remaining = 0
    for place in range(len(counts)):
        if not place & 1023 and interrupted():
            break
        pair += offsets[pair + 1] <= place
        p, q = _term(geometry, labels, place)
        if level_of(walls, p, q) > level:
            sign, p, q = folded(walls, level, p, q)
            if sign:
                under = _place_of(geometry, labels, offsets[pair], offsets[pair + 1], (p, q))
                if under >= 0:
                    counts[under] += sign * counts[place]
            counts[place] = 0
        remaining += counts[place] != 0  # final, since the terms above it come first
    return remaining


@kernel
def _append(terms: Flat, pair: int, result: Flat) -> None:
    """Copy the terms that are not zero, as the products of `result` from `pair` on."""
    (offsets, labels, counts), last = terms, terms.labels.shape[1] - 1
    free = np.uint64(result.offsets[pair])
    for k in range(len(offsets) - 1):
        for place in range(np.uint64(offsets[k]), np.uint64(offsets[k + 1])):
            if not place & np.uint64(1023) and interrupted():
                return
            if counts[place]:
                result.labels[free, 0], result.labels[free, last] = (
                    labels[place, 0],
                    labels[place, last],
                )
                result.multiplicities[free] = counts[place]
                free += np.uint64(1)
        result.offsets[pair + k + 1] = free


def _joined(parts: list[Flat], count: int) -> Flat:
    """The `count` terms that are not zero, in new arrays."""
    pairs, rank = sum(len(part.offsets) - 1 for part in parts), parts[0].labels.shape[1]
    memory.require(8 * (pairs + (rank + 1) * count))
    labels, multiplicities = memory.empty((count, rank), np.int64), memory.empty(count, np.int64)
    result, done = Flat(memory.zeros(pairs + 1, np.int64), labels, multiplicities), 0
    for part in parts:
        _append(part, done, result)
        done += len(part.offsets) - 1
    return result


def fuse_pairs(system: RootSystem, pairs: Pairs, level: int, threads: int = 1) -> Flat:
    """Like `reduce_pairs`, at a level that admits every pair.

    Most ordinary terms fold away, so only those of a few pairs are held at a time.
    """

    def fused(run: tuple[int, int]) -> Flat:
        terms = reduce_pairs(system, pairs.between(*run))
        return _joined([terms], _fold(geometry_of(system), walls_of(system), level, terms))

    memory.charge(4 * 8 * len(pairs.left))  # the costs, and what `cut` makes of them
    cost = costs(system, pairs)
    if len(runs := cut(cost, _RUN_COST)) <= 1:
        return fused((0, len(cost)))
    threads = min(threads, len(runs)) if cost.max() <= _SHARED_COST else 1
    parts = list(ordered_map(fused, runs, threads))
    return _joined(parts, sum(len(part.labels) for part in parts))
