"""F in su(2), where an irrep is one multiplet, and F is the recoupling matrix W of spins.py.

Nothing is summed here, so even the smallest symbols keep their relative accuracy. Labels are 2j,
in the order (a, b, c, d, e, f).
"""

from collections.abc import Sequence
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from rank2kernel.coupling.recurrence import SOLUTION, WORK_ROWS
from rank2kernel.coupling.spins import (
    NO_RATES,
    OuterSpins,
    bracket,
    can_couple,
    recoupling_row,
    scaled_row,
    spins_between,
)
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.checks import natural
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.machine import memory

MAX_LABEL = 10**15  # sums of a few labels are then exact as floats
VERTICES = (0, 1, 4), (4, 2, 3), (1, 2, 5), (0, 5, 3)  # (a b)e, (e c)d, (b c)f and (a f)d
WORK_BYTES = WORK_ROWS * 8  # for each step of a recurrence

Six = tuple[int, int, int, int, int, int]

_SHORT = 64  # steps; a shorter recurrence is not worth looking for


def symbol(two_js: Sequence[int], period: int) -> Floats:
    """`f_symbol`."""
    a, b, c, d, e, f = two_js
    can = can_couple.__wrapped__  # type: ignore[attr-defined]
    shape = can(a, b, e, period), can(e, c, d, period), can(b, c, f, period), can(a, f, d, period)
    if not all(shape):
        return np.zeros(tuple(map(int, shape)))
    check_labels(two_js)
    steps = min(a, b, c, d) + 1  # at most
    if steps > 10_000:
        steps = steps_of((a, b, c, d, e, f), period)
        memory.require(WORK_BYTES * steps, "this 6j symbol")
    return _symbol((a, b, c, d, e, f), period, steps)


def check_labels(two_js: Sequence[int]) -> None:
    natural(max(two_js), "a label in an su2 F symbol", most=MAX_LABEL)


@lazy_kernel
def _symbol(six: Six, period: int, steps: int) -> Floats:
    block = np.empty((1, 1, 1, 1))
    block[0, 0, 0, 0] = one_symbol(six, period, np.empty((WORK_ROWS, steps)))
    return block


@helper
def _shortest(six: Six, period: int) -> tuple[Six, bool]:
    """The labels of an equal 6j symbol whose recurrence is the shortest, and whether they differ.

    The symbol {a b e; c d f} allows its columns in any order, and the recurrence runs in the last.
    In another column than e it takes 32 digits, since a node is then measured by other neighbours.
    """
    a, b, c, d, e, f = six
    steps = spins_between((a, b, c, d), period)[1]
    if steps > _SHORT:
        in_a, in_b = spins_between((e, b, f, d), period)[1], spins_between((a, e, c, f), period)[1]
        if 8 * min(in_a, in_b) < steps:
            return ((e, b, f, d, a, c) if in_a < in_b else (a, e, c, f, b, d)), True
    return six, False


@helper
def steps_of(six: Six, period: int) -> int:
    """The columns that `one_symbol` needs in its work array."""
    return spins_between(_shortest(six, period)[0][:4], period)[1]


@nonallocating_helper
def one_symbol(six: Six, period: int, work: Floats) -> float:
    """F = (−1)^(a + b + c + d) √([2e + 1] [2f + 1]) {a b e; c d f}, in spins. It must exist."""
    (a, b, c, d, e, f), differs = _shortest(six, period)
    factor = 1.0
    if differs:
        factor = bracket(six[4] + 1, period) * bracket(six[5] + 1, period)
        factor = sqrt(factor / (bracket(e + 1, period) * bracket(f + 1, period)))
        factor *= 1 - ((six[4] + six[5] - e - f) & 2)
    scaled_row((a, b, c, d), f, period, work, NO_RATES, factor, differs)
    found: float = work[SOLUTION, (spins_between((a, b, c, d), period)[0] - e) // 2]
    return found


def symbols(two_js: Ints, period: int) -> tuple[Floats, Ints]:
    """`f_symbols`, for valid labels two_js[symbol, leg] in C-contiguous int64."""
    with memory.budget(f"a batch of {len(two_js)} F symbols"):
        memory.charge(4 * 8 * len(two_js))
        shapes, count, steps = _shapes(two_js, period)
        memory.charge(8 * count + WORK_BYTES * steps)
        return _values(two_js, shapes, period, count, steps), shapes


@helper
def _row(two_js: Ints, n: int) -> Six:
    return two_js[n, 0], two_js[n, 1], two_js[n, 2], two_js[n, 3], two_js[n, 4], two_js[n, 5]


@lazy_kernel
def _shapes(two_js: Ints, period: int) -> tuple[Ints, int, int]:
    """shapes[symbol, vertex], which is 1 if those three spins couple, and else 0.

    Then the number of symbols that exist, and the steps of their longest recurrence.
    """
    shapes, count, steps = np.empty((len(two_js), 4), np.int64), 0, _SHORT
    for n in range(len(two_js)):
        if n % 1024 == 0 and interrupted():
            break
        a, b, c, d, e, f = six = _row(two_js, n)
        shapes[n, 0], shapes[n, 1] = can_couple(a, b, e, period), can_couple(e, c, d, period)
        shapes[n, 2], shapes[n, 3] = can_couple(b, c, f, period), can_couple(a, f, d, period)
        if shapes[n, 0] & shapes[n, 1] & shapes[n, 2] & shapes[n, 3]:
            count += 1
            if min(a, b, c, d) >= steps:
                steps = max(steps, steps_of(six, period))
    return shapes, count, steps


@lazy_kernel
def _values(two_js: Ints, shapes: Ints, period: int, count: int, steps: int) -> Floats:
    """The symbols that exist, from what `_shapes` gave."""
    values, work, found = np.empty(count), np.empty((WORK_ROWS, steps)), 0
    for n in range(len(two_js)):
        if n % 64 == 0 and interrupted():
            break
        if shapes[n, 0] & shapes[n, 1] & shapes[n, 2] & shapes[n, 3]:
            values[found] = one_symbol(_row(two_js, n), period, work)
            found += 1
    return values


def middles(outer: OuterSpins, period: int) -> range:
    """The labels that e takes in ((a b)e c)d."""
    greatest, size = spins_between(outer, period)
    return range(0) if sum(outer) % 2 else range(greatest - 2 * size + 2, greatest + 1, 2)


@lazy_kernel
def matrix(outer: OuterSpins, period: int) -> Floats:
    """`f_matrix`, by rising e and f, where there is at least one. The recurrence has e falling."""
    a, b, c, d = outer
    greatest_f, size = spins_between((c, b, a, d), period)  # f is the middle of ((c b)f a)d too
    result, work, rates = np.empty((size, size)), np.empty((WORK_ROWS, size)), NO_RATES
    for column in range(size):
        if interrupted():
            break
        rates = recoupling_row(outer, greatest_f - 2 * (size - 1 - column), period, work, rates)
        for row in range(size):
            result[row, column] = work[SOLUTION, size - 1 - row]
    return result


@lazy_kernel
def table_entries(
    two_js: Ints, fusion: Ints, pair: tuple[int, int], period: int, capacity: int, steps: int
) -> tuple[NDArray[np.int32], Floats]:
    """The rows of `FTable.f_indices` that begin with this pair (a, b), and their values.

    Irreps are positions in `two_js`, and `fusion` is N[a, b, c]. There are `capacity` symbols, of
    which those that vanish are left out. `steps` is what `table_steps` gave.
    """
    (a, b), n, count = pair, len(two_js), 0
    indices, values = np.zeros((capacity, 10), np.int32), np.empty(capacity)
    block, work = np.empty((n, n)), np.empty((WORK_ROWS, steps))  # block[f, e]
    es, fs = np.empty(n, np.int64), np.empty(n, np.int64)
    for cd in range(n * n):
        if interrupted():
            break
        c, d = divmod(cd, n)
        e_count = _list_middles(es, fusion[a, b], fusion[:, c, d])
        f_count = _list_middles(fs, fusion[b, c], fusion[a, :, d]) if e_count else 0
        outer, rates = (two_js[a], two_js[b], two_js[c], two_js[d]), NO_RATES
        greatest, size = spins_between(outer, period)
        for j in range(f_count):
            if _steps_for(outer, two_js, es[:e_count], two_js[fs[j]], period) == size:
                rates = recoupling_row(outer, two_js[fs[j]], period, work, rates)
                for i in range(e_count):
                    block[j, i] = work[SOLUTION, (greatest - two_js[es[i]]) // 2]
            else:
                rates = NO_RATES
                for i in range(e_count):
                    block[j, i] = one_symbol((*outer, two_js[es[i]], two_js[fs[j]]), period, work)
        for i in range(e_count):
            for j in range(f_count):
                if block[j, i] != 0:
                    for k, position in enumerate((a, b, c, d, es[i], fs[j])):
                        indices[count, k] = position
                    values[count], count = block[j, i], count + 1
    return indices[:count], values[:count]


@lazy_kernel
def table_steps(two_js: Ints, fusion: Ints, period: int) -> int:
    """A bound on the steps of any recurrence that `table_entries` runs."""
    n = len(two_js)
    steps, es, fs = _SHORT * n, np.empty(n, np.int64), np.empty(n, np.int64)
    for abc in range(n**3):
        a, b, c = abc // (n * n), abc // n % n, abc % n
        if interrupted():
            break
        for d in range(n):
            outer = two_js[a], two_js[b], two_js[c], two_js[d]
            if spins_between(outer, period)[1] > steps:
                e_count = _list_middles(es, fusion[a, b], fusion[:, c, d])
                for f in fs[: _list_middles(fs, fusion[b, c], fusion[a, :, d])]:
                    steps = max(steps, _steps_for(outer, two_js, es[:e_count], two_js[f], period))
    return steps


@nonallocating_helper
def _steps_for(outer: OuterSpins, two_js: Ints, es: Ints, two_f: int, period: int) -> int:
    """The steps of one recurrence for all these e, or those of one for each if that is quicker.

    A table may hold few symbols of a long row, and each may have a much shorter recurrence.
    """
    whole, apart = spins_between(outer, period)[1], _SHORT * len(es)
    for e in es:
        if apart >= whole:
            return whole
        apart += steps_of((*outer, two_js[e], two_f), period)
    return min(whole, apart)


@nonallocating_helper
def _list_middles(found: Ints, inner: Ints, outer: Ints) -> int:
    """Lists the irreps e that have both couplings, inner[e] and outer[e]; and counts them."""
    count = 0
    for e in range(len(inner)):
        if inner[e] and outer[e]:
            found[count], count = e, count + 1
    return count
