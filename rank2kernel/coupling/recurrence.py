"""The three-term recurrence that su(2)'s Clebsch-Gordan coefficients and 6j symbols obey.

Each is an entry of a unit eigenvector v of a tridiagonal matrix, whose eigenvalue λ is known:

    (onward[i] + back[i] − λ) v[i] = √(back[i] onward[i−1]) v[i−1] + √(onward[i] back[i+1]) v[i+1].

The two *rates* are positive, but for back[0] = onward[last] = 0. Racah's sums would cancel, and
so would this line as it stands, since λ can be 10^16 times smaller than the rates. So v is written
as w y, where w[i+1] / w[i] = √(onward[i] / back[i+1]) is the solution for λ = 0. That leaves

    onward[i] (y[i] − y[i+1]) = λ y[i] + back[i] (y[i−1] − y[i]),

which carries the difference of neighbours along, and never adds λ to a rate. Each rounding then
acts as a change in the last digit of a rate or of λ. The callers count λ from the nearer end of
its spectrum, where such a change matters least.
"""

from math import sqrt

from rank2kernel.coupling.double_double import Pair, inverse_root, minus, plus, rounded, times
from rank2kernel.runtime.arrays import Floats
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.interrupts import interrupted

# The rows of a `work` array. The last two have the rates' low floats, if they are to have 32
# digits. Rates that are exact in one float need only the first three.
ONWARD, BACK, SOLUTION, ONWARD_LOW, BACK_LOW, WORK_ROWS = range(6)

_LARGE, _SHRINK = 2.0**400, 2.0**-300  # a solution is rescaled before its square overflows
_ZERO = 3e-13  # of both its neighbours: in floats, an entry below it may be all rounding


@helper
def needs_32_digits(size: int, nodes: int) -> bool:
    """Whether floats might miss 1e-12 of the largest among an entry and its two neighbours.

    The roundings shift the phase of the oscillation by about √size units in the last place. Beside
    a node, the neighbours are only about nodes / size of the amplitude. So size^(3/2) / nodes is
    held below 90, where the worst error in a million lopsided rows was 2e-13.
    """
    return float(size) ** 3 > 8000.0 * (nodes + 1) ** 2


@nonallocating_helper
def solve(
    work: Floats, size: int, eigenvalue: Pair, from_below: bool, length: float, precisely: bool
) -> None:
    """work[SOLUTION, :size] = v, with this length and with the sign of `length` in v[0].

    v grows from both ends and swings in between. A recurrence is stable in the direction in which
    its solution grows. So both ends run inward, to the first peak, and even the tiniest entries
    are accurate. An entry that is only rounding beside both its neighbours is set to 0.

    If λ is counted `from_below`, the entries beside the diagonal have the other sign, and so has
    every other entry of v.
    """
    v, peak, height = work[SOLUTION], size - 1, 1.0
    for step in (1, -1):  # the second run overwrites the peak
        height = v[peak] if step < 0 else 1.0
        peak = _run_inward(work, 0 if step > 0 else size - 1, peak, step, eigenvalue, precisely)
    if precisely and interrupted():
        return
    before, after, square = 1 / height, 1 / v[peak], (0.0, 0.0)
    for i in range(size):
        entry = v[i] * (before if i < peak else after)
        square = plus(square, (entry * entry, 0.0)) if precisely else (square[0] + entry**2, 0.0)
    scale = length / sqrt(square[0] + square[1]) * (1 if height > 0 else -1)
    for i in range(size):
        factor = scale * (before if i < peak else after)
        v[i] = v[i] * (-factor if from_below and i & 1 else factor) + 0.0  # and not −0.0
    zero = min(1e-29 * size * size, _ZERO) if precisely else _ZERO
    for i in range(1, size - 1):
        if abs(v[i]) < zero * min(abs(v[i - 1]), abs(v[i + 1])):
            v[i] = 0.0


@nonallocating_helper
def _run_inward(
    work: Floats, start: int, stop: int, step: int, eigenvalue: Pair, precisely: bool
) -> int:
    """Fills in a multiple of v from one end on, and tells where it stopped.

    That is at `stop`, or with step = 1 at an earlier peak. With the rates a ahead and b behind, and
    with drop = w[i] (y[i − step] − y[i]), the next place has

        drop′ = (λ v + b drop) / √(a b′),      v′ = a v / √(a b′) − drop′.
    """
    v, i, oldest = work[SOLUTION], start, start
    ahead, behind = (ONWARD, BACK) if step > 0 else (BACK, ONWARD)
    v[i], entry, drop = 1.0, (1.0, 0.0), (0.0, 0.0)
    while i != stop:
        if precisely:
            if i % 64 == 63:
                entry, drop = rounded(entry), rounded(drop)
                if interrupted():
                    break
            a, b = _rate(work, ahead, i), _rate(work, behind, i)
            factor = inverse_root(times(a, _rate(work, behind, i + step)))
            drop = times(factor, plus(times(eigenvalue, entry), times(b, drop)))
            entry = minus(times(times(factor, a), entry), drop)
            value = entry[0] + entry[1]
        else:
            inverse = 1 / sqrt(work[ahead, i] * work[behind, i + step])
            fall = eigenvalue[0] * inverse * entry[0] + work[behind, i] * inverse * drop[0]
            value = work[ahead, i] * inverse * entry[0] - fall
            entry, drop = (value, 0.0), (fall, 0.0)
        if step > 0 and abs(value) <= abs(v[i]):
            break
        i += step
        v[i] = value
        if abs(value) > _LARGE:
            entry, drop = times(entry, (_SHRINK, 0.0)), times(drop, (_SHRINK, 0.0))
            for k in range(oldest, i + step, step):
                v[k] *= _SHRINK
            while v[oldest] == 0:  # what has underflowed is passed over, so the time is linear
                oldest += step
    return i


@nonallocating_helper
def _rate(work: Floats, row: int, i: int) -> Pair:
    return work[row, i], work[row + ONWARD_LOW, i] if len(work) == WORK_ROWS else 0.0
