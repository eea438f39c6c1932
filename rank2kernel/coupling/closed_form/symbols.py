"""F symbols by the formula of recoupling/pivots.py, from only the multiplets that it needs.

Those are the highest one in all four couplings, the pivots w in a × b → e, and the u in
b × c → f that d's highest multiplet holds.
"""

from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.closed_form.couplings import most_seeds
from rank2kernel.coupling.closed_form.elements import (
    TOP,
    Labels,
    Multiplet,
    Triad,
    count_multiplets,
    exchange_sign,
    list_rows,
    space_of,
    steps_to,
    triad_of,
    two_j_of,
    with_spins,
)
from rank2kernel.coupling.closed_form.solve import Work, new_work, work_bytes
from rank2kernel.coupling.closed_form.store import (
    Store,
    Stored,
    look_up,
    make_room,
    room_for,
    value_of,
    values_of,
    want,
    work_out,
)
from rank2kernel.coupling.dense import choose_pivots
from rank2kernel.coupling.recoupling.six_j import VERTICES
from rank2kernel.coupling.recurrence import SOLUTION, WORK_ROWS
from rank2kernel.coupling.spins import (
    CLASSICAL,
    NO_RATES,
    NOISE,
    recoupling_row,
    spins_between,
    swap_sign,
)
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import called_helper, helper, nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.machine import memory

_AB, _EC, _BC, _AF = range(4)  # in the order of `VERTICES`
_SHARED_WORDS, _MAX_SHARED_WORDS = (
    1 << 17,
    1 << 23,
)  # of the store, for what earlier symbols have left
_BUCKETS = 1 << 14

_Four = tuple[Stored, Stored, Stored, Stored]


class _Plan(NamedTuple):
    """What a batch of symbols takes. Floats stand for counts that may pass 64 bits."""

    rows: int  # these three are those of `new_work`
    cells: int
    seeds: int
    spins: int  # the longest run of su(2)'s recurrence
    sums: float  # of `_project`
    values: float
    largest: float  # the most words that one symbol adds to the store
    total: float  # the words that all add


class _Scratch(NamedTuple):
    sums: Floats  # of `_project`
    spins: Floats  # for su(2)'s recurrence
    pivots: Ints  # of `_choose_pivots`


def su3_symbols(labels: Ints) -> tuple[Floats, Ints]:
    """`f_symbols`, for C-contiguous labels[symbol, leg, label] of at most `MAX_LABEL`."""
    count = len(labels)
    shapes, rooms = np.empty((count, 4), np.int64), np.empty(count)
    plan = _plan(labels, shapes, rooms, 0.0)
    if plan.largest > _SHARED_WORDS:  # then the bounds are worth sharpening
        plan = _plan(labels, shapes, rooms, memory.room() / 8)
    rows, cells, seeds, spins, sums, values, largest, total = plan
    # New memory is slow to touch, so the store is a small part of all that passes through it.
    shared = _SHARED_WORDS
    if total > 16 * shared:
        shared = min(int(total) // 16, _MAX_SHARED_WORDS, memory.room() // 32)
    words, buckets = min(total, largest + max(largest, shared)), min(8 * count, _BUCKETS)
    numbers = values + words + buckets + sums + WORK_ROWS * spins + 5 * count
    memory.require(
        int(8 * numbers + work_bytes(rows, cells, seeds)), "this F symbol" if count == 1 else ""
    )
    sizes = rows, cells, seeds, spins, int(sums), int(values), int(words), buckets
    return _blocks(labels, rooms, sizes), shapes


@helper
def _leg(six: Ints, leg: int) -> Labels:
    return six[leg, 0], six[leg, 1]


@nonallocating_helper
def _vertex(six: Ints, n: int) -> tuple[Triad, int]:
    """One of a symbol's four couplings, and the last layer of it that the symbol may need."""
    a, b, c = _leg(six, VERTICES[n][0]), _leg(six, VERTICES[n][1]), _leg(six, VERTICES[n][2])
    depth = 0
    if n == _AB:
        depth = steps_to(c, _leg(six, 2), _leg(six, 3))[1]
    elif n == _BC:
        depth = steps_to(_leg(six, 0), c, _leg(six, 3))[1]
    return triad_of(a, b, c), depth


@lazy_kernel
def _plan(labels: Ints, shapes: Ints, rooms: Floats, limit: float) -> _Plan:
    """Also writes each symbol's shape, and a bound on the words that it adds to the store.

    With a `limit` on the words, the rows of large couplings are counted.
    """
    most_rows = cells = seeds = spins = 1
    sums = values = largest = total = 0.0
    for n in range(len(labels)):
        six, size, room = labels[n], 1.0, 0.0
        for k in range(4):
            shapes[n, k] = _vertex(six, k)[0].copies
            size *= shapes[n, k]
        for k in range(4 if size else 0):
            v, depth = _vertex(six, k)
            # In a × b → e, only the ways to the pivots are needed.
            wanted = shapes[n, _EC] * depth + 1 if k == _AB else count_multiplets(v.c)
            words, rows = room_for(v, depth, wanted, limit)
            room, most_rows = room + words, max(most_rows, rows)
            cells, seeds = max(cells, count_multiplets(v.b)), max(seeds, most_seeds(v.a, v.b, v.c))
        if size:
            two_j = six[3, 0]  # the least of the four spins at W's ends bounds its size
            for leg in range(3):
                two_j = min(two_j, six[leg, 0] + six[leg, 1])
            spins = max(spins, two_j + 1)
            sums = max(sums, (shapes[n, _AB] + 1.0) * shapes[n, _BC] * shapes[n, _AF])
        rooms[n], values, largest, total = room, values + size, max(largest, room), total + room
        if interrupted():
            break
    return _Plan(most_rows, cells, seeds, spins, sums, values, largest, total)


@lazy_kernel
def _blocks(labels: Ints, rooms: Floats, sizes: tuple[int, ...]) -> Floats:
    """The blocks F[μ, ν, κ, λ], flat and end to end."""
    rows, cells, seeds, spins, sums, count, size, buckets = sizes
    values, words = np.zeros(count), np.empty(size, np.int64)
    # It starts as full, so that the first symbol empties it.
    store = Store(words, words.view(np.float64), np.empty(buckets, np.int64), np.full(1, size))
    scratch = _Scratch(np.empty(sums), np.empty((WORK_ROWS, spins)), np.empty((4, seeds), np.int64))
    _fill_blocks(values, labels, rooms, store, new_work(rows, cells, seeds), scratch)
    return values


@nonallocating_helper
def _fill_blocks(
    values: Floats, labels: Ints, rooms: Floats, store: Store, work: Work, scratch: _Scratch
) -> None:
    start, pivots = 0, scratch.pivots
    for n in range(len(labels)):
        if not rooms[n]:
            continue
        make_room(store, rooms[n])
        six = labels[n]
        ab, ec = look_up(store, work, *_vertex(six, _AB)), look_up(store, work, *_vertex(six, _EC))
        bc, af = look_up(store, work, *_vertex(six, _BC)), look_up(store, work, *_vertex(six, _AF))
        if interrupted():
            return
        rows = _choose_pivots(pivots, store, work, ec)
        for pivot in range(ec.v.copies):
            want(store, ab, (pivots[0, pivot], pivots[1, pivot]))
        _want_partners(store, bc, _leg(six, 0), six[3, 0])
        work_out(store, work, ab)
        work_out(store, work, bc)
        block = values[start : start + ab.v.copies * ec.v.copies * bc.v.copies * af.v.copies]
        for pivot in range(ec.v.copies):
            if interrupted():
                return
            w, z = (pivots[0, pivot], pivots[1, pivot]), (pivots[2, pivot], pivots[3, pivot])
            _project(scratch, store, work, (ab, ec, bc, af), w, z)
            _add_pivot(block, scratch.sums, work.vectors[pivot, rows:], (ab, ec, bc, af), w, z)
        for k in range(len(block)):
            block[k] = 0.0 if abs(block[k]) <= NOISE else block[k]
        start += len(block)


@nonallocating_helper
def _choose_pivots(pivots: Ints, store: Store, work: Work, ec: Stored) -> int:
    """pivots[:, pivot] = (*w, *z). Tells the rows of `ec`, after which `work` has the inverse."""
    (a, b, c, is_turned, copies), (start, rows) = ec.v, values_of(store, ec, TOP)
    list_rows(work.pairs, work.old_offsets[:0], space_of(a, b, c, TOP), 0)
    for nu in range(copies):
        for row in range(rows):
            work.vectors[nu, row] = store.floats[start + nu * rows + row]
    choose_pivots(work.vectors[:copies], rows, pivots[0])
    for pivot in range(copies):
        pair = work.pairs[pivots[0, pivot]]
        for k in range(4):
            pivots[k, pivot] = pair[(k + 2) % 4 if is_turned else k]
    return rows


@nonallocating_helper
def _want_partners(store: Store, bc: Stored, a: Labels, two_j: int) -> None:
    """Marks each multiplet of f that couples with one of a to d's highest, of spin j."""
    for u in range(min(bc.corner[1], bc.depth) + 1):
        for d in range(min(bc.corner[0], bc.depth - u) + 1):
            two_ju = two_j_of(bc.v.c, (u, d))
            start, stop = with_spins(a, bc.depth - u - d, abs(two_j - two_ju), two_j + two_ju)
            if start < stop:
                want(store, bc, (u, d))


@helper
def _spin_sign(v: Triad, x: Multiplet, y: Multiplet, two_j: int) -> int:
    """What the value of (x y)j gains from the order of the factors, beside `exchange_sign`."""
    return swap_sign(two_j_of(v.b, x), two_j_of(v.a, y), two_j) if v.is_turned else 1


@nonallocating_helper
def _add_pivot(
    block: Floats, sums: Floats, inverse: Floats, four: _Four, w: Multiplet, z: Multiplet
) -> None:
    """block[(μ, ν, κ, λ)] += inverse[ν] T[(w, z), μ, κ, λ], from the `sums` of `_project`."""
    ab, ec, bc, af = four[_AB].v, four[_EC].v, four[_BC].v, four[_AF].v
    sign, width = _spin_sign(ec, w, z, ec.c[0]), bc.copies * af.copies
    for v in ab, ec, bc, af:
        sign *= exchange_sign(v) if v.is_turned else 1
    for mu in range(ab.copies):
        for nu in range(ec.copies):
            start, factor = (mu * ec.copies + nu) * width, sign * inverse[nu]
            for n in range(width):
                block[start + n] += factor * sums[(mu + 1) * width + n]


@called_helper
def _project(
    scratch: _Scratch, store: Store, work: Work, four: _Four, w: Multiplet, z: Multiplet
) -> None:
    """sums[(1 + μ, κ, λ)] = T[(w, z), μ, κ, λ], but for the `exchange_sign`s.

    For each row (x y)w the sum over u does not depend on μ, so it comes first, in sums[(0, κ, λ)].
    One run of su(2)'s recurrence gives W for all these u.
    """
    (sums, spins, _), floats = scratch, store.floats
    ab, bc, af = four[_AB].v, four[_BC].v, four[_AF].v
    a, b = (ab.b, ab.a) if ab.is_turned else (ab.a, ab.b)
    two_jz, two_jw = two_j_of(bc.a if bc.is_turned else bc.b, z), two_j_of(ab.c, w)
    two_j, width, f, depth = af.c[0], bc.copies * af.copies, bc.c, four[_BC].depth
    first, rows = values_of(store, four[_AB], w)
    for i in range((ab.copies + 1) * width):
        sums[i] = 0.0
    for row in range(list_rows(work.pairs, work.old_offsets[:0], space_of(ab.a, ab.b, ab.c, w), 0)):
        x, y = (work.pairs[row, 0], work.pairs[row, 1]), (work.pairs[row, 2], work.pairs[row, 3])
        if ab.is_turned:
            x, y = y, x
        if row % 64 == 63 and interrupted():
            break
        mirrored, layer = (two_jz, two_j_of(b, y), two_j_of(a, x), two_j), depth - x[0] - x[1]
        greatest, size = spins_between(mirrored, CLASSICAL)
        start, stop = with_spins(f, layer, greatest - 2 * (size - 1), greatest)
        if start == stop:
            continue
        recoupling_row(mirrored, two_jw, CLASSICAL, spins, NO_RATES)
        for ups in range(start, stop):
            u = ups, layer - ups
            two_ju = two_j_of(f, u)
            factor = spins[SOLUTION, (greatest - two_ju) >> 1]
            factor *= _spin_sign(bc, y, z, two_ju) * _spin_sign(af, x, u, two_j)
            i, i_step = value_of(store, four[_BC], u, y, z)
            k, k_step = value_of(store, four[_AF], TOP, x, u)
            for kappa in range(bc.copies):
                left = factor * floats[i + kappa * i_step]
                for lam in range(af.copies):
                    sums[kappa * af.copies + lam] += left * floats[k + lam * k_step]
        for mu in range(ab.copies):
            left = _spin_sign(ab, x, y, two_jw) * floats[first + mu * rows + row]
            for n in range(width):
                sums[(mu + 1) * width + n] += left * sums[n]
        for n in range(width):
            sums[n] = 0.0
