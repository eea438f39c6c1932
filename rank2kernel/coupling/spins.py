"""su(2): q-numbers, Clebsch-Gordan coefficients and recoupling, in Condon and Shortley's phases.

Formulas are written in spins j, and the code holds the whole numbers two_j = 2j.

At level k, the *period* is k + h∨, and q = exp(iπ / period). Three spins then couple only if
j1 + j2 + j3 ≤ period − 2.
"""

from math import pi, sin, sqrt

from rank2kernel.runtime.arrays import Floats
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper

CLASSICAL = 1 << 60  # the period that stands for q = 1
NOISE = 1e-13  # a number this much smaller than those beside it is a zero, blurred by rounding
_NODE = 1e-12  # the same for a 6j symbol and its neighbours, whose recurrence rounds more

# The rows of a `work` array: a recurrence, its solution, and a diagonal that serves several.
_DIAGONAL, _OFF_DIAGONAL, SOLUTION, _SHARED_DIAGONAL = range(4)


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


@nonallocating_helper
def _solve_recurrence(diagonal: Floats, off: Floats, v: Floats, zero: float) -> None:
    """The unit vector with off[i] v[i−1] + off[i+1] v[i+1] = diagonal[i] v[i] and v[0] > 0.

    Such a vector grows from both ends and swings in between. A recurrence is stable in the
    direction in which its solution grows. So both ends run inward, to the first peak, and even
    the tiniest entries are accurate. Racah's sums would cancel instead.

    Terms beyond the ends of v count as 0. An entry below `zero` times both its neighbours is a
    node of the solution, and is set to 0.
    """
    last = len(v) - 1
    v[0], peak, before = 1.0, 0, 0.0
    while peak < last:  # from the first entry up to the peak
        following = (diagonal[peak] * v[peak] - off[peak] * before) / off[peak + 1]
        if abs(following) <= abs(v[peak]):
            break
        peak += 1
        v[peak] = following
        if abs(following) > 1e100:  # rescale before it overflows
            for i in range(peak + 1):
                v[i] *= 1e-100
        before = v[peak - 1]
    height, v[last], behind = v[peak], 1.0, 0.0
    for i in range(last, peak, -1):  # from the last entry back to the peak
        v[i - 1] = (diagonal[i] * v[i] - behind) / off[i]
        if abs(v[i - 1]) > 1e100:
            for k in range(i - 1, last + 1):
                v[k] *= 1e-100
        behind = off[i] * v[i]
    match, square = height / v[peak], 0.0
    for i in range(last + 1):  # make the two parts agree at the peak
        if i >= peak:
            v[i] *= match
        square += v[i] * v[i]
    scale = 1 / sqrt(square)
    for i in range(last + 1):
        v[i] *= scale
    for i in range(1, last):
        if abs(v[i]) < zero * min(abs(v[i - 1]), abs(v[i + 1])):
            v[i] = 0.0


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

    The column is an eigenvector of J² = J1² + J2² + 2 J1z J2z + J1₊ J2₋ + J1₋ J2₊, so that

        (J1₊ J2₋ + J1₋ J2₊) v = (j (j + 1) − j1 (j1 + 1) − j2 (j2 + 1) − 2 m1 m2) v,

    where J₋ takes state i − 1 to √(i (2j − i + 1)) times state i. `work` has three rows of
    min(2 j1, 2 j2) + 1 numbers.
    """
    steps, start, stop = lowered_range(two_j1, two_j2, two_j, k)
    casimirs = (two_j * (two_j + 2) - two_j1 * (two_j1 + 2) - two_j2 * (two_j2 + 2)) / 4
    for i1 in range(start, stop):
        i2 = steps - i1
        work[_DIAGONAL, i1 - start] = casimirs - (two_j1 - 2 * i1) * (two_j2 - 2 * i2) / 2
        square = float(i1 * (two_j1 - i1 + 1)) * ((i2 + 1) * (two_j2 - i2))
        work[_OFF_DIAGONAL, i1 - start] = sqrt(square)
    _solve_recurrence(work[_DIAGONAL], work[_OFF_DIAGONAL], work[SOLUTION, : stop - start], NOISE)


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


@nonallocating_helper
def prepare_recoupling(outer: OuterSpins, period: int, work: Floats) -> None:
    """The matrix of M = (j2 + j3)(j2 + j3 + 1) − (J2 + J3)² between the trees ((j1 j2)e j3)j.

    M holds J2·J3, and J2 is a vector under J1 + J2, so M changes e by at most 1. By Wigner and
    Eckart's theorem its entries are a factor of (j1, j2, e) times one of (j, j3, e):

        M[e, e] = up(e) + down(e),      M[e, e + 1] = −√(up(e) down(e + 1)),
        up(e) = [j1 + j2 − e] [j1 − j2 + e + 1] · [j3 + j − e] [j − j3 + e + 1] / [2e + 1] [2e + 2],
        down(e) = [j1 + j2 + e + 1] [j2 − j1 + e] · [j3 + j + e + 1] [j3 − j + e] / [2e] [2e + 1].

    This is Schulten and Gordon's recurrence as an eigenvalue problem; Khavkine, arXiv:1009.2261,
    proves it for q-numbers. `work` has four rows, with a column for each e, by falling e. The row
    `_SHARED_DIAGONAL` gets M[e, e], and `_OFF_DIAGONAL` gets −M[e, e + 1].
    """
    two_j1, two_j2, two_j3, two_j = outer
    greatest, size = spins_between(outer, period)
    if size < 2:
        return
    down = 0.0
    for i in range(size):
        two_e, up = greatest - 2 * i, 0.0
        if two_e < min(two_j1 + two_j2, two_j3 + two_j):
            up = _brackets(two_j1 + two_j2 - two_e, two_j3 + two_j - two_e, period)
            up *= _brackets(two_j1 - two_j2 + two_e + 2, two_j - two_j3 + two_e + 2, period)
            up /= bracket(two_e + 1, period) * bracket(two_e + 2, period)
        work[_SHARED_DIAGONAL, i], work[_OFF_DIAGONAL, i] = up, sqrt(up * down)
        if two_e > 0:
            down = _brackets(two_j2 - two_j1 + two_e, two_j3 - two_j + two_e, period)
            down *= bracket((two_j1 + two_j2 + two_e) // 2 + 1, period)
            down *= bracket((two_j3 + two_j + two_e) // 2 + 1, period)
            down /= bracket(two_e, period) * bracket(two_e + 1, period)
            work[_SHARED_DIAGONAL, i] += down


@helper
def _brackets(two_m: int, two_n: int, period: int) -> float:
    """[m] [n], for whole numbers m and n."""
    return bracket(two_m // 2, period) * bracket(two_n // 2, period)


@nonallocating_helper
def recoupling_row(outer: OuterSpins, two_j23: int, period: int, work: Floats) -> None:
    """work[SOLUTION] = the overlaps of (j1 (j2 j3)j23)j with ((j1 j2)e j3)j, by falling e.

    They are the eigenvector of `prepare_recoupling`'s M, which must have been called, with the
    eigenvalue [j2 + j3 − j23] [j2 + j3 + j23 + 1].
    """
    two_j1, two_j2, two_j3, two_j = outer
    greatest, size = spins_between(outer, period)
    work[SOLUTION, 0] = 1.0
    if size > 1:
        eigenvalue = _brackets(two_j2 + two_j3 - two_j23, two_j2 + two_j3 + two_j23 + 2, period)
        for i in range(size):
            work[_DIAGONAL, i] = work[_SHARED_DIAGONAL, i] - eigenvalue
        _solve_recurrence(work[_DIAGONAL], work[_OFF_DIAGONAL], work[SOLUTION, :size], _NODE)
    # At the greatest e, Racah's sum has a single term, with the sign (−1)^cut_off. Here cut_off
    # counts the greater values of e that only the level forbids.
    cut_off = (min(two_j1 + two_j2, two_j3 + two_j) - greatest) // 2
    if cut_off % 2:
        for i in range(size):
            work[SOLUTION, i] = -work[SOLUTION, i]


@nonallocating_helper
def recoupling(outer: OuterSpins, two_j12: int, two_j23: int, period: int, work: Floats) -> float:
    """The overlap of ((j1 j2)j12 j3)j with (j1 (j2 j3)j23)j, which must both exist."""
    prepare_recoupling(outer, period, work)
    recoupling_row(outer, two_j23, period, work)
    overlap: float = work[SOLUTION, (spins_between(outer, period)[0] - two_j12) // 2]
    return overlap
