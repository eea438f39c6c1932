"""su(2): q-numbers, Clebsch-Gordan coefficients and recoupling, in Condon and Shortley's phases.

Formulas are written in spins j, and the code holds the whole numbers two_j = 2j.

At level k, the *period* is k + h∨, and q = exp(iπ / period). Three spins then couple only if
j1 + j2 + j3 ≤ period − 2.
"""

from math import pi, sin, sqrt

from rank2kernel.coupling.double_double import PI, Pair, minus, over, plus, rounded, sinc, times
from rank2kernel.coupling.recurrence import (
    BACK,
    BACK_LOW,
    ONWARD,
    ONWARD_LOW,
    needs_32_digits,
    solve,
)
from rank2kernel.coupling.recurrence import SOLUTION as SOLUTION
from rank2kernel.runtime.arrays import Floats
from rank2kernel.runtime.compiling.compiler import called_helper, helper, nonallocating_helper
from rank2kernel.runtime.interrupts import interrupted

CLASSICAL = 1 << 60  # the period that stands for q = 1
NOISE = 1e-13  # a number this much smaller than those beside it is a zero, blurred by rounding
_HUGE, _LONG_AT_A_LEVEL = 20_000, 160  # a label and a recurrence that are given 32 digits
_RUN = 256  # q-numbers that follow from the first two, before their errors have grown


@helper
def bracket(n: float, period: int) -> float:
    """The q-number [n] = sin(πn / period) · period / π, which tends to n.

    The usual [n] is this over [1], a factor that cancels in every coefficient. [n] = [period − n],
    and the smaller of the two arguments rounds less.
    """
    if period == CLASSICAL:
        return float(n)
    return sin(pi * min(n, period - n) / period) * period / pi


@helper
def coupled_spins(two_j1: int, two_j2: int, period: int) -> tuple[int, int]:
    """The least and the greatest 2j in j1 × j2."""
    return abs(two_j1 - two_j2), min(two_j1 + two_j2, 2 * (period - 2) - two_j1 - two_j2)


@helper
def can_couple(two_j1: int, two_j2: int, two_j: int, period: int) -> bool:
    """Whether j1 × j2 holds j."""
    total = two_j1 + two_j2 + two_j
    is_triangle = total % 2 == 0 and abs(two_j1 - two_j2) <= two_j <= two_j1 + two_j2
    return is_triangle and (period == CLASSICAL or total <= 2 * (period - 2))


@helper
def swap_sign(two_j1: int, two_j2: int, two_j: int) -> int:
    """(−1)^(j1 + j2 − j), which (j1 j2)j gains when its two factors change places."""
    return 1 - ((two_j1 + two_j2 - two_j) & 2)


@helper
def spin_half_coefficient(two_sigma: int, two_j: int, two_m: int, two_j_new: int) -> float:
    """<½ σ, j m | j_new, m + σ>, for j_new = j ± ½."""
    j, m = two_j / 2, two_m / 2
    if two_j_new > two_j:
        if two_sigma > 0:
            return sqrt((j + m + 1) / (2 * j + 1))
        return sqrt((j - m + 1) / (2 * j + 1))
    if two_sigma > 0:
        return sqrt((j - m) / (2 * j + 1))
    return -sqrt((j + m) / (2 * j + 1))


@helper
def recouple_small(
    two_s: int, two_j1: int, two_j2: int, two_j: int, two_js1: int, two_j12: int, period: int
) -> float:
    """The overlap of ((s j1)js1 j2)j with (s (j1 j2)j12)j, where s is 0 or ½.

    For s = ½ this is the 2 × 2 case of `recoupling_row`, a rotation:

                        j12 = j − ½    j12 = j + ½
        js1 = j1 + ½        cos            sin
        js1 = j1 − ½       −sin            cos

        cos² = [j1 + j + j2 + 3/2] [j1 + j − j2 + ½] / [2 j1 + 1] [2j + 1]
        sin² = [j2 + j1 − j + ½] [j2 − j1 + j + ½] / [2 j1 + 1] [2j + 1]
    """
    if two_s == 0:
        return 1.0
    if (two_js1 > two_j1) == (two_j12 < two_j):
        first, second = (two_j1 + two_j + two_j2 + 3) // 2, (two_j1 + two_j - two_j2 + 1) // 2
    else:
        first, second = (two_j2 + two_j1 - two_j + 1) // 2, (two_j2 - two_j1 + two_j + 1) // 2
    square = bracket(first, period) * bracket(second, period)
    size = sqrt(square / (bracket(two_j1 + 1, period) * bracket(two_j + 1, period)))
    return -size if two_js1 < two_j1 and two_j12 < two_j else size


@helper
def lowered_range(two_j1: int, two_j2: int, two_j: int, k: int) -> tuple[int, int, int]:
    """(steps, start, stop): state k of j holds |i1>|i2> for i1 + i2 = steps, start ≤ i1 < stop.

    States are counted from the top: k = j − m, i1 = j1 − m1 and i2 = j2 − m2.
    """
    steps = (two_j1 + two_j2 - two_j) // 2 + k
    return steps, max(steps - two_j2, 0), min(steps, two_j1) + 1


@nonallocating_helper
def clebsch_column(two_j1: int, two_j2: int, two_j: int, k: int, work: Floats) -> None:
    """work[SOLUTION, i1 − start] = <j1 m1, j2 m2 | j m>, with the states of `lowered_range`.

    The column is an eigenvector of J² = J1² + J2² + 2 J1z J2z + J1₊ J2₋ + J1₋ J2₊. Let j0 be the
    nearer end of the range of j at this m. Then |J² − j0 (j0 + 1)| is the matrix of recurrence.py,
    with rates that share out the four factors of the squared entry between i1 and i1 + 1,

        (i1 + 1) (2 j1 − i1) · i2 (2 j2 − i2 + 1).

    `work` has three rows of min(2 j1, 2 j2) + 1 numbers.
    """
    steps, start, stop = lowered_range(two_j1, two_j2, two_j, k)
    size, nodes, two_j0 = stop - start, (two_j1 + two_j2 - two_j) // 2, two_j1 + two_j2
    from_below = 2 * nodes >= size
    if from_below:
        nodes, two_j0 = size - 1 - nodes, two_j0 - 2 * (size - 1)
    for i1 in range(start, stop):
        i2 = steps - i1
        onward, back = (two_j1 - i1) * i2, i1 * (two_j2 - i2)
        if from_below:  # each rate takes the factor that vanishes at its own end of the column
            onward, back = (two_j2 - i2 + 1, i1) if start == 0 else (i1 + 1, two_j2 - i2)
            onward *= i2 if steps <= two_j1 else two_j1 - i1
            back *= two_j1 - i1 + 1 if steps <= two_j1 else i2 + 1
        work[ONWARD, i1 - start], work[BACK, i1 - start] = onward, back
    eigenvalue = float(nodes * ((two_j0 + two_j) // 2 + 1)), 0.0
    solve(work[:ONWARD_LOW], size, eigenvalue, from_below, 1.0, needs_32_digits(size, nodes))


# The spins (2 j1, 2 j2, 2 j3, 2j) at the ends of the trees ((j1 j2)j12 j3)j and (j1 (j2 j3)j23)j.
OuterSpins = tuple[int, int, int, int]


@helper
def spins_between(outer: OuterSpins, period: int) -> tuple[int, int]:
    """The greatest 2 j12 in ((j1 j2)j12 j3)j, and how many values j12 takes."""
    two_j1, two_j2, two_j3, two_j = outer
    low, high = coupled_spins(two_j1, two_j2, period)
    other_low, other_high = coupled_spins(two_j3, two_j, period)
    greatest = min(high, other_high)
    return greatest, max((greatest - max(low, other_low)) // 2 + 1, 0)


# Which rates a `work` array holds: (λ is counted from below, they have 32 digits), as two bits.
NO_RATES = -1


@nonallocating_helper
def recoupling_row(outer: OuterSpins, two_j23: int, period: int, work: Floats, rates: int) -> int:
    """work[SOLUTION] = the overlaps of (j1 (j2 j3)j23)j with ((j1 j2)e j3)j, by falling e.

    `work` has `WORK_ROWS` rows, with a column for each e. `rates` is `NO_RATES`, or what the last
    call with the same outer spins gave, so that a matrix works them out only a few times.
    """
    return scaled_row(outer, two_j23, period, work, rates, 1.0, False)


@nonallocating_helper
def scaled_row(
    outer: OuterSpins,
    two_j23: int,
    period: int,
    work: Floats,
    rates: int,
    length: float,
    precisely: bool,
) -> int:
    """`recoupling_row` times `length`. With `precisely`, even a short row is given 32 digits.

    The row is an eigenvector of (J2 + J3)². That holds J2·J3, and J2 is a vector under J1 + J2, so
    it changes e by at most 1. Let j0 be the nearer end of the range of j23. Then
    |(J2 + J3)² − j0 (j0 + 1)| is the matrix of recurrence.py, with λ = [|j0 − j23|] [j0 + j23 + 1].
    This is Schulten and Gordon's recurrence; Khavkine, arXiv:1009.2261, proves it for q-numbers.
    """
    two_j1, two_j2, two_j3, two_j = outer
    greatest, size = spins_between(outer, period)
    # At the greatest e, Racah's sum has a single term, with the sign (−1)^cut_off. Here cut_off
    # counts the greater values of e that only the level forbids.
    cut_off = (min(two_j1 + two_j2, two_j3 + two_j) - greatest) // 2
    length = -length if cut_off % 2 else length
    if size < 2:
        work[SOLUTION, 0] = length
        return rates
    two_j0 = spins_between((two_j3, two_j2, two_j1, two_j), period)[0]
    nodes = (two_j0 - two_j23) // 2
    from_below = 2 * nodes >= size
    if from_below:
        nodes, two_j0 = size - 1 - nodes, two_j0 - 2 * (size - 1)
    # Beside a huge spin, a symbol can be 1/spin of its neighbours, and must not pass for a zero.
    precisely = precisely or needs_32_digits(size, nodes) or greatest + two_j0 > _HUGE
    # At a level λ is rounded, which shifts every node the same way.
    precisely = precisely or (period != CLASSICAL and size > _LONG_AT_A_LEVEL)
    if rates != 2 * from_below + precisely:
        shifts = _shifts(outer, from_below, cut_off > 0)
        work[ONWARD, size - 1] = work[BACK, 0] = 0.0
        if precisely:
            _fill_long_rates(work, shifts, greatest, size, period)
        else:
            _fill_rates(work, shifts, greatest, size, period)
    other = (two_j0 + two_j23) // 2 + 1
    if precisely:
        eigenvalue = times(_long_bracket(nodes, period), _long_bracket(other, period))
    else:
        eigenvalue = bracket(nodes, period) * bracket(other, period), 0.0
    solve(work, size, eigenvalue, from_below, length, precisely)
    return 2 * from_below + precisely


_Shifts = tuple[int, int, int, int]


@helper
def _shifts(outer: OuterSpins, from_below: bool, is_cut_off: bool) -> _Shifts:
    """Twice the x of `_fill_rates`: ±(j1 − j2), ±(j1 + j2 + 1), ±(j3 − j) and ±(j3 + j + 1).

    By Wigner and Eckart's theorem, the squared entry of (J2 + J3)² between e − 1 and e has a
    factor [e + x] [e − x] for each. The signs say which rate takes which. They are such that the
    rates vanish at the ends of the range of e, and half the sum of the x then tells j0.
    """
    two_j1, two_j2, two_j3, two_j = outer
    x, y = two_j1 - two_j2, two_j3 - two_j if from_below else two_j - two_j3
    if x + y < 0:  # so that the larger is the least e
        x, y = -x, -y
    u, v = two_j1 + two_j2 + 2, two_j3 + two_j + 2
    if from_below:
        return (x, u, y, -v) if u > v else (x, -u, y, v)
    return (x, u, y, v) if is_cut_off else (x, -u, y, -v)


@nonallocating_helper
def _fill_rates(work: Floats, shifts: _Shifts, greatest: int, size: int, period: int) -> None:
    """The rates to e − 1 and to e + 1, by falling e, as products over the four shifts x:

        onward = Π [|e − x|] / [2e] [2e + 1],      back = Π [|e + 1 + x|] / [2e + 1] [2e + 2].

    So the rate back is the rate onward at −e − 1. The two that vanish are left out.
    """
    for i in range(size - 1):
        work[ONWARD, i] = _rate_onward(greatest - 2 * i, shifts, period)
        work[BACK, i + 1] = _rate_onward(2 * i - greatest, shifts, period)


@helper
def _rate_onward(two_e: int, shifts: _Shifts, period: int) -> float:
    product = 1.0
    for shift in shifts:
        product *= bracket(abs(two_e - shift) >> 1, period)
    return product / (bracket(abs(two_e), period) * bracket(abs(two_e + 1), period))


@called_helper
def _fill_long_rates(work: Floats, shifts: _Shifts, greatest: int, size: int, period: int) -> None:
    """`_fill_rates` to 32 digits, one factor at a time, since each is a run of q-numbers."""
    work[ONWARD_LOW, size - 1] = work[BACK_LOW, 0] = 0.0
    for start in range(0, size - 1, _RUN):
        if interrupted():
            return
        for row in (ONWARD, BACK):
            step = -1 if row == ONWARD else 1  # of e
            two_e, stop = step * (2 * start - greatest), min(start + _RUN, size - 1)
            places = slice(start + (row == BACK), stop + (row == BACK))
            high, low = work[row, places], work[row + ONWARD_LOW, places]
            for i in range(len(high)):
                high[i], low[i] = 1.0, 0.0
            for k in range(6):  # four factors above the line, and two below
                run = ((two_e - shifts[k]) // 2, step) if k < 4 else (two_e + k - 4, 2 * step)
                _scale_by_brackets(high, low, run, period, k >= 4)


@nonallocating_helper
def _scale_by_brackets(
    high: Floats, low: Floats, run: tuple[int, int], period: int, divides: bool
) -> None:
    """Multiplies or divides number i by [|n + i s|], where (n, s) = `run` keeps its sign.

    A sine in 32 digits is slow, so they follow from the second difference,

        [n + s] − 2 [n] + [n − s] = −(2 sin(πs / 2 period))² [n].
    """
    n, step = run if run[0] > 0 else (-run[0], -run[1])
    if period == CLASSICAL:
        for i in range(len(high)):
            x, y = (high[i], low[i]), (float(n + i * step), 0.0)
            high[i], low[i] = over(x, y) if divides else times(x, y)
        return
    angle = times(PI, over((float(step), 0.0), (float(period), 0.0)))
    chord = times(angle, sinc((angle[0] / 2, angle[1] / 2)))
    bend, value = times(chord, chord), _long_bracket(n, period)
    difference = minus(_long_bracket(n + step, period), value)
    for i in range(len(high)):
        x, y = (high[i], low[i]), rounded(value)
        high[i], low[i] = over(x, y) if divides else times(x, y)
        value = plus(value, difference)
        difference = minus(difference, times(bend, value))


@called_helper
def _long_bracket(n: int, period: int) -> Pair:
    """`bracket`, to 32 digits."""
    if period == CLASSICAL:
        return float(n), 0.0
    least = float(min(n, period - n)), 0.0
    return times(least, sinc(times(PI, over(least, (float(period), 0.0)))))


@nonallocating_helper
def recoupling(outer: OuterSpins, two_j12: int, two_j23: int, period: int, work: Floats) -> float:
    """The overlap of ((j1 j2)j12 j3)j with (j1 (j2 j3)j23)j, which must both exist."""
    recoupling_row(outer, two_j23, period, work, NO_RATES)
    overlap: float = work[SOLUTION, (spins_between(outer, period)[0] - two_j12) // 2]
    return overlap
