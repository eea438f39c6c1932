"""F in su(2), where an irrep is one multiplet, and F is the recoupling matrix W of spins.py.

Nothing is summed here, so even the smallest symbols keep their relative accuracy. Labels are 2j,
in the order (a, b, c, d, e, f).
"""

from collections.abc import Sequence

import numpy as np

from rank2kernel.coupling.spins import (
    SOLUTION,
    OuterSpins,
    can_couple,
    prepare_recoupling,
    recoupling,
    recoupling_row,
    spins_between,
)
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.checks import natural
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.machine import memory

MAX_LABEL = 10**15  # sums of a few labels are then exact as floats
VERTICES = (0, 1, 4), (4, 2, 3), (1, 2, 5), (0, 5, 3)  # (a b)e, (e c)d, (b c)f and (a f)d

_STEPS_PER_CALL = 1 << 20  # of the recurrence; the kernel then returns, so that Ctrl-C is heard
_WORK_BYTES = 4 * 8  # for each value of e


def symbol(two_js: Sequence[int], period: int) -> Floats:
    """`f_symbol`."""
    a, b, c, d, e, f = two_js
    can = can_couple.__wrapped__  # type: ignore[attr-defined]
    shape = can(a, b, e, period), can(e, c, d, period), can(b, c, f, period), can(a, f, d, period)
    if not all(shape):
        return np.zeros(tuple(map(int, shape)))
    check_labels(two_js)
    memory.require(_WORK_BYTES * (min(a, b, c, d) + 1), "this 6j symbol")
    return _symbol((a, b, c, d), e, f, period)


def check_labels(two_js: Sequence[int]) -> None:
    natural(max(two_js), "a label in an su2 F symbol", most=MAX_LABEL)


@lazy_kernel
def _symbol(outer: OuterSpins, e: int, f: int, period: int) -> Floats:
    block, work = np.empty((1, 1, 1, 1)), np.empty((4, spins_between(outer, period)[1]))
    block[0, 0, 0, 0] = recoupling(outer, e, f, period, work)
    return block


def symbols(two_js: Ints, period: int) -> tuple[Floats, Ints]:
    """`f_symbols`, for two_js[symbol, leg]."""
    # e takes at most min(a, b, c, d) + 1 values. For small labels, a cruder bound is good enough.
    count, longest = len(two_js), min(int(two_js.max(initial=0)) + 1, 1 << 10)
    if longest == 1 << 10:
        longest = int(two_js[:, :4].min(axis=1).max()) + 1
    memory.require((8 + 4 * 8) * count + _WORK_BYTES * longest, f"{count} 6j symbols")
    values, shapes, work = np.empty(count), np.empty((count, 4), np.int64), np.empty((4, longest))
    done = found = 0
    while done < count:
        done, found = _fill_symbols(values, shapes, two_js, period, work, (done, found))
    values.resize(found, refcheck=False)
    return values, shapes


@lazy_kernel
def _fill_symbols(
    values: Floats, shapes: Ints, two_js: Ints, period: int, work: Floats, start: tuple[int, int]
) -> tuple[int, int]:
    """Does some more symbols. `start` and the result are (symbols done, values written).

    shapes[symbol, vertex] is 1 if those three spins couple, and else 0. Only a symbol with four
    ones gets an entry in `values`.
    """
    (n, found), steps = start, 0
    while n < len(two_js) and steps < _STEPS_PER_CALL:
        exists = True
        for vertex in range(4):
            x, y, z = VERTICES[vertex]
            shapes[n, vertex] = can_couple(two_js[n, x], two_js[n, y], two_js[n, z], period)
            exists = exists and shapes[n, vertex] == 1
        if exists:
            outer = two_js[n, 0], two_js[n, 1], two_js[n, 2], two_js[n, 3]
            values[found] = recoupling(outer, two_js[n, 4], two_js[n, 5], period, work)
            found, steps = found + 1, steps + spins_between(outer, period)[1]
        n, steps = n + 1, steps + 1
    return n, found


def middles(outer: OuterSpins, period: int) -> range:
    """The labels that e takes in ((a b)e c)d."""
    greatest, size = spins_between(outer, period)
    return range(0) if sum(outer) % 2 else range(greatest - 2 * size + 2, greatest + 1, 2)


def matrix(outer: OuterSpins, period: int) -> Floats:
    """`f_matrix`, by rising e and f, where there is at least one."""
    size = len(middles(outer, period))
    result, work = np.empty((size, size)), np.empty((4, size))
    step = _STEPS_PER_CALL // size + 1
    for start in range(0, size, step):
        _fill_columns(result, outer, period, work, (start, min(start + step, size)))
    return result


@lazy_kernel
def _fill_columns(
    result: Floats, outer: OuterSpins, period: int, work: Floats, columns: tuple[int, int]
) -> None:
    """result[e, f] = W[e, f] for a range of columns. The recurrence gives e falling."""
    a, b, c, d = outer
    greatest_f, size = spins_between((c, b, a, d), period)  # f is the middle of ((c b)f a)d too
    prepare_recoupling(outer, period, work)
    for column in range(columns[0], columns[1]):
        recoupling_row(outer, greatest_f - 2 * (size - 1 - column), period, work)
        for row in range(size):
            result[row, column] = work[SOLUTION, size - 1 - row]
