"""F symbols by the formula of recoupling/pivots.py, from only the multiplets that it needs.

Those are the highest one in all four couplings, the pivots w in a × b → e, and the u in
b × c → f that d's highest multiplet holds. They go into a `_Store`, in which later symbols of the
same call find them. Each has one way of being worked out, so no bit depends on what came before.
"""

from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.closed_form.couplings import count_rows, most_seeds
from rank2kernel.coupling.closed_form.elements import (
    TOP,
    Labels,
    Multiplet,
    cell,
    comes_before,
    copies_in,
    count_multiplets,
    list_rows,
    space_of,
    steps_to,
    two_j_of,
    with_spins,
)
from rank2kernel.coupling.closed_form.solve import (
    Sizes,
    Work,
    find_highest,
    new_work,
    parent_of,
    step_down,
    work_bytes,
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
_SHARED_WORDS = 1 << 18  # of the store, for what earlier symbols have left
_BUCKETS = 1 << 14
_KEY = 7  # words: the labels of a coupling, and the layers of its table
_MISSING, _WANTED = -1, -2  # in place of a multiplet's position


class _Store(NamedTuple):
    """Couplings and their multiplets, end to end. It is emptied whenever it is full.

    A coupling is its key, and a table with the position of each multiplet of c. A multiplet is
    the number of its rows, their offsets, and its values[(copy, row)].
    """

    words: Ints
    floats: Floats  # the same memory
    buckets: Ints  # [hash of a key]: the position of the last coupling that had it
    used: Ints  # of the words; one number


class _Triad(NamedTuple):
    """c in a × b, with the larger factor as a."""

    a: Labels
    b: Labels
    c: Labels
    is_turned: bool  # whether the symbol has the factors in the other order
    copies: int
    depth: int  # the last layer of c that the symbol may need
    table: Labels  # the greatest d and u in its table


_Triads = tuple[_Triad, _Triad, _Triad, _Triad]


class _Plan(NamedTuple):
    """What a batch of symbols takes. Floats stand for counts that may pass 64 bits."""

    rows: int  # these three are those of `Sizes`
    cells: int
    seeds: int
    spins: int  # the longest run of su(2)'s recurrence
    sums: float  # of `_project`
    values: float
    largest: float  # the most words that one symbol adds to the store
    words: float  # of the store


def su3_symbols(labels: Ints) -> tuple[Floats, Ints]:
    """`f_symbols`, for C-contiguous labels[symbol, leg, label] of at most `MAX_LABEL`."""
    shapes, rooms = np.empty((len(labels), 4), np.int64), np.empty(len(labels))
    plan = _plan(labels, shapes, rooms, 0.0)
    if plan.largest > _SHARED_WORDS:  # then the bounds are worth sharpening
        plan = _plan(labels, shapes, rooms, memory.room() / 8)
    numbers = plan.values + plan.words + plan.sums + WORK_ROWS * plan.spins + 5 * len(labels)
    numbers += min(8 * len(labels), _BUCKETS)
    memory.require(8 * int(numbers) + work_bytes(Sizes(*plan[:3])))
    sizes = *plan[:4], int(plan.sums), int(plan.values), int(plan.words)
    return _blocks(labels, rooms, sizes), shapes


@helper
def _leg(six: Ints, leg: int) -> Labels:
    return six[leg, 0], six[leg, 1]


@called_helper
def _triad(six: Ints, n: int) -> _Triad:
    """One of a symbol's four. A table has some layers to spare, so that more symbols share it."""
    a, b, c = _leg(six, VERTICES[n][0]), _leg(six, VERTICES[n][1]), _leg(six, VERTICES[n][2])
    depth, is_turned = 0, comes_before(a, b)
    if n == _AB:
        depth = steps_to(c, _leg(six, 2), _leg(six, 3))[1]
    elif n == _BC:
        depth = steps_to(_leg(six, 0), c, _leg(six, 3))[1]
    table = min(c[0], depth | 7), min(c[1], depth | 7)
    if is_turned:
        a, b = b, a
    return _Triad(a, b, c, is_turned, copies_in(a, b, c), depth, table)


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
            i, j, last = VERTICES[k]
            shapes[n, k] = copies_in(_leg(six, i), _leg(six, j), _leg(six, last))
            size *= shapes[n, k]
        for k in range(4 if size else 0):
            v = _triad(six, k)
            # In a × b → e, only the ways to the pivots are needed.
            wanted = shapes[n, _EC] * v.depth + 1 if k == _AB else count_multiplets(v.table)
            words, rows = _room(v, wanted, limit)
            room, most_rows = room + words, max(most_rows, rows)
            cells, seeds = max(cells, count_multiplets(v.b)), max(seeds, most_seeds(v.a, v.b, v.c))
        if size:
            spins = max(spins, min(six[1, 0] + six[1, 1], six[3, 0]) + 1)
            sums = max(sums, (shapes[n, _AB] + 1.0) * shapes[n, _BC] * shapes[n, _AF])
        rooms[n], values, largest, total = room, values + size, max(largest, room), total + room
        if interrupted():
            break
    words = min(total, largest + max(largest, _SHARED_WORDS))
    return _Plan(most_rows, cells, seeds, spins, sums, values, largest, words)


@helper
def _room(v: _Triad, wanted: int, limit: float) -> tuple[float, int]:
    """Bounds on the words of a coupling with so many multiplets, and on the rows of one."""
    a, b, c, _, copies, depth, table = v
    layer, cells = steps_to(a, b, c)[1] + depth, count_multiplets(b)
    partners = min(a[0], a[1], b[0] + b[1], c[0] + depth + 1, layer) + 1  # the x of one y
    rows = min(cells, (layer + 1) * (layer + 2) // 2) * partners
    count = float(min(wanted, count_multiplets((min(c[0], depth), min(c[1], depth)))))
    values = count * rows * copies
    if values > _SHARED_WORDS / 8 and count * cells < limit:
        total, rows = count_rows(a, b, c, depth, limit / copies)
        values = float(total) * copies
        if values <= limit:  # else the count stopped early, and the job is refused
            values = min(values, count * rows * copies)
    return _KEY + count_multiplets(table) + count * (1 + cells) + values, rows


@lazy_kernel
def _blocks(labels: Ints, rooms: Floats, sizes: tuple[int, ...]) -> Floats:
    """The blocks F[μ, ν, κ, λ], flat and end to end. `sizes` are those of the `_Plan`."""
    rows, cells, seeds, spins, sums, count, size = sizes
    values, words = np.zeros(count), np.empty(size, np.int64)
    buckets = np.empty(min(8 * len(labels), _BUCKETS), np.int64)
    store = _Store(words, words.view(np.float64), buckets, np.full(1, size))
    work, scratch = (
        new_work(Sizes(rows, cells, seeds)),
        (np.empty(sums), np.empty((WORK_ROWS, spins))),
    )
    tables, pivots, start = np.empty(4, np.int64), np.empty((4, seeds), np.int64), 0
    for n in range(len(labels)):
        if not rooms[n]:
            continue
        if store.used[0] + rooms[n] > size:
            store.used[0] = 0
            buckets.fill(_MISSING)
        six = labels[n]
        triads = _triad(six, _AB), _triad(six, _EC), _triad(six, _BC), _triad(six, _AF)
        for k in range(4):
            v = triads[k]
            tables[k], is_new = _table_of(store, v)
            if is_new:
                offsets = words[store.used[0] + 1 :]
                rows = find_highest(work, offsets, space_of(v.a, v.b, v.c, TOP), v.copies)[0]
                _add_highest(store, work, v, tables[k], rows)
        if interrupted():
            break
        rows = _choose_pivots(pivots, store, work, triads[_EC], tables[_EC])
        for pivot in range(triads[_EC].copies):
            _want(store, triads[_AB], tables[_AB], (pivots[0, pivot], pivots[1, pivot]))
        _want_partners(store, triads[_BC], tables[_BC], _leg(six, 0), six[3, 0])
        for k in range(4):
            _work_out(store, work, triads[k], tables[k])
        for pivot in range(triads[_EC].copies):
            if interrupted():
                break
            w, z = (pivots[0, pivot], pivots[1, pivot]), (pivots[2, pivot], pivots[3, pivot])
            _project(scratch, store, work, triads, tables, w, z)
            _add_pivot(values[start:], scratch[0], work.vectors[pivot, rows:], triads, w, z)
        for _ in range(triads[0].copies * triads[1].copies * triads[2].copies * triads[3].copies):
            values[start] = 0.0 if abs(values[start]) <= NOISE else values[start]
            start += 1
    return values


@nonallocating_helper
def _table_of(store: _Store, v: _Triad) -> tuple[int, bool]:
    """Where a coupling's table begins, and whether it is new."""
    words, key, mixed = store.words, (*v.a, *v.b, *v.c, v.depth | 7), 0
    for k in range(_KEY):
        mixed = (mixed * 131 + key[k]) & 0xFFFFFFFF
    bucket = ((mixed * 40503 >> 7) & 0xFFFF) * len(store.buckets) >> 16
    start: int = store.buckets[bucket]
    is_known = start != _MISSING
    for k in range(_KEY):
        is_known = is_known and words[start + k] == key[k]
    if not is_known:
        start = store.buckets[bucket] = store.used[0]
        store.used[0] = start + _KEY + count_multiplets(v.table)
        for k in range(store.used[0] - start):
            words[start + k] = key[k] if k < _KEY else _MISSING
    return start + _KEY, not is_known


@nonallocating_helper
def _add_highest(store: _Store, work: Work, v: _Triad, table: int, rows: int) -> None:
    """Completes the multiplet that `find_highest` has begun at the end of the store."""
    top = store.used[0]
    start = top + 1 + count_multiplets(v.b)
    for copy in range(v.copies):
        for row in range(rows):
            store.floats[start + copy * rows + row] = work.vectors[copy, row]
    store.words[table], store.words[top], store.used[0] = top, rows, start + v.copies * rows


@nonallocating_helper
def _choose_pivots(pivots: Ints, store: _Store, work: Work, ec: _Triad, table: int) -> int:
    """pivots[:, pivot] = (*w, *z). Tells the rows of `ec`, after which `work` has the inverse."""
    rows = list_rows(work.pairs, work.old_offsets[:0], space_of(ec.a, ec.b, ec.c, TOP), 0)
    start = store.words[table] + 1 + count_multiplets(ec.b)
    for nu in range(ec.copies):
        for row in range(rows):
            work.vectors[nu, row] = store.floats[start + nu * rows + row]
    choose_pivots(work.vectors[: ec.copies], rows, pivots[0])
    for pivot in range(ec.copies):
        pair = work.pairs[pivots[0, pivot]]
        for k in range(4):
            pivots[k, pivot] = pair[k ^ 2 if ec.is_turned else k]
    return rows


@nonallocating_helper
def _want(store: _Store, v: _Triad, table: int, w: Multiplet) -> None:
    """Marks w, and the multiplets on the way to it, unless they are known."""
    while store.words[table + cell(v.table, w)] == _MISSING:
        store.words[table + cell(v.table, w)] = _WANTED
        w = parent_of(w)


@nonallocating_helper
def _want_partners(store: _Store, bc: _Triad, table: int, a: Labels, two_j: int) -> None:
    """Marks each multiplet of f that couples with one of a to d's highest, of spin j."""
    for u in range(min(bc.table[1], bc.depth) + 1):
        for d in range(min(bc.table[0], bc.depth - u) + 1):
            two_ju = two_j_of(bc.c, (u, d))
            start, stop = with_spins(a, bc.depth - u - d, abs(two_j - two_ju), two_j + two_ju)
            if start < stop:
                _want(store, bc, table, (u, d))


@nonallocating_helper
def _work_out(store: _Store, work: Work, v: _Triad, table: int) -> None:
    """Adds the multiplets that are wanted."""
    words, floats, cells = store.words, store.floats, count_multiplets(v.b)
    for u in range(min(v.table[1], v.depth) + 1):
        for d in range(min(v.table[0], v.depth - u) + 1):
            if words[table + cell(v.table, (u, d))] == _WANTED and not interrupted():
                old, new = words[table + cell(v.table, parent_of((u, d)))] + 1, store.used[0] + 1
                parent = words[old:], floats[old + cells : old + cells + v.copies * words[old - 1]]
                own = words[new:], floats[new + cells :]
                words[new - 1] = step_down(work, (v.a, v.b, v.c), (u, d), v.copies, parent, own)
                words[table + cell(v.table, (u, d))] = new - 1
                store.used[0] = new + cells + v.copies * words[new - 1]


@helper
def _turning_sign(v: _Triad) -> int:
    """What all the values of a coupling gain from the symbol's order of its factors."""
    alpha_steps, beta_steps = steps_to(v.a, v.b, v.c)
    return -1 if v.is_turned and (alpha_steps + beta_steps) & 1 else 1


@helper
def _exchange_sign(v: _Triad, x: Multiplet, y: Multiplet, two_j: int) -> int:
    """What the value of (x y)j gains beside that."""
    return swap_sign(two_j_of(v.b, x), two_j_of(v.a, y), two_j) if v.is_turned else 1


@nonallocating_helper
def _add_pivot(
    block: Floats, sums: Floats, inverse: Floats, triads: _Triads, w: Multiplet, z: Multiplet
) -> None:
    """block[(μ, ν, κ, λ)] += inverse[ν] T[(w, z), μ, κ, λ], from the `sums` of `_project`."""
    ab, ec, bc, af = triads
    sign, width = _exchange_sign(ec, w, z, ec.c[0]), bc.copies * af.copies
    for k in range(4):
        sign *= _turning_sign(triads[k])
    for mu in range(ab.copies):
        for nu in range(ec.copies):
            start, factor = (mu * ec.copies + nu) * width, sign * inverse[nu]
            for n in range(width):
                block[start + n] += factor * sums[(mu + 1) * width + n]


@nonallocating_helper
def _find(
    store: _Store, v: _Triad, table: int, w: Multiplet, x: Multiplet, y: Multiplet
) -> tuple[int, int]:
    """The position of the first copy's value of (x y)w, and the distance to the next copy's."""
    if v.is_turned:
        x, y = y, x
    start = store.words[table + cell(v.table, w)]
    row = store.words[start + 1 + cell(v.b, y)] + x[0]
    return start + 1 + count_multiplets(v.b) + row, store.words[start]


@called_helper
def _project(
    scratch: tuple[Floats, Floats],
    store: _Store,
    work: Work,
    triads: _Triads,
    tables: Ints,
    w: Multiplet,
    z: Multiplet,
) -> None:
    """sums[(1 + μ, κ, λ)] = T[(w, z), μ, κ, λ], but for the `_turning_sign`s.

    For each row (x y)w the sum over u does not depend on μ, so it comes first, in sums[(0, κ, λ)].
    One run of su(2)'s recurrence gives W for all these u.
    """
    (sums, spins), (ab, ec, bc, af), floats = scratch, triads, store.floats
    a, b = (ab.b, ab.a) if ab.is_turned else (ab.a, ab.b)
    two_jz, two_jw = two_j_of(ec.a if ec.is_turned else ec.b, z), two_j_of(ab.c, w)
    two_j, width, f = af.c[0], bc.copies * af.copies, bc.c
    for i in range((ab.copies + 1) * width):
        sums[i] = 0.0
    for row in range(list_rows(work.pairs, work.old_offsets[:0], space_of(ab.a, ab.b, ab.c, w), 0)):
        x, y = (work.pairs[row, 0], work.pairs[row, 1]), (work.pairs[row, 2], work.pairs[row, 3])
        if ab.is_turned:
            x, y = y, x
        if row % 64 == 63 and interrupted():
            break
        mirrored, layer = (two_jz, two_j_of(b, y), two_j_of(a, x), two_j), bc.depth - x[0] - x[1]
        greatest, size = spins_between(mirrored, CLASSICAL)
        start, stop = with_spins(f, layer, greatest - 2 * (size - 1), greatest)
        if start == stop:
            continue
        recoupling_row(mirrored, two_jw, CLASSICAL, spins, NO_RATES)
        for ups in range(start, stop):
            u = ups, layer - ups
            two_ju = two_j_of(f, u)
            factor = spins[SOLUTION, (greatest - two_ju) >> 1]
            factor *= _exchange_sign(bc, y, z, two_ju) * _exchange_sign(af, x, u, two_j)
            i, i_step = _find(store, bc, tables[_BC], u, y, z)
            k, k_step = _find(store, af, tables[_AF], TOP, x, u)
            for kappa in range(bc.copies):
                left = factor * floats[i + kappa * i_step]
                for lam in range(af.copies):
                    sums[kappa * af.copies + lam] += left * floats[k + lam * k_step]
        i, i_step = _find(store, ab, tables[_AB], w, x, y)
        for mu in range(ab.copies):
            left = _exchange_sign(ab, x, y, two_jw) * floats[i + mu * i_step]
            for n in range(width):
                sums[(mu + 1) * width + n] += left * sums[n]
        for n in range(width):
            sums[n] = 0.0
