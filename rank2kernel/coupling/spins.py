"""su(2): q-numbers, Clebsch-Gordan coefficients and recoupling. All spins are doubled.

At a level, q = exp(iπ / period), and three spins couple only if they add up to at most
2 (period − 2). Condon and Shortley's phases hold throughout.
"""

from math import pi, sin, sqrt

from rank2kernel.runtime.arrays import Floats
from rank2kernel.runtime.compiling.compiler import bare, helper

CLASSICAL = 1 << 60  # the period that stands for q = 1
NOISE = 1e-13  # a number this much smaller than its fellows is a zero, blurred by rounding


@helper
def bracket(n: float, period: int) -> float:
    """The q-number [n], times a factor that is the same for all n."""
    if period == CLASSICAL:
        return float(n)
    return sin(pi * min(n, period - n) / period) * period / pi


@helper
def coupled_spins(x: int, y: int, period: int) -> tuple[int, int]:
    """The least and the greatest spin in x × y."""
    return abs(x - y), min(x + y, 2 * (period - 2) - x - y)


@helper
def swap_sign(x: int, y: int, total: int) -> int:
    """What (x y)total gains when x and y change places."""
    return 1 - ((x + y - total) & 2)


@helper
def recouple_small(o: int, x: int, y: int, total: int, ox: int, xy: int, period: int) -> float:
    """The overlap of ((o x)ox y)total with (o (x y)xy)total, where o is spin 0 or ½."""
    if o == 0:
        return 1.0
    if (ox > x) == (xy < total):
        first, second = (x + total + y + 3) // 2, (x + total - y + 1) // 2
    else:
        first, second = (y + x - total + 1) // 2, (y - x + total + 1) // 2
    square = bracket(first, period) * bracket(second, period)
    size = sqrt(square / (bracket(x + 1, period) * bracket(total + 1, period)))
    return -size if ox < x and xy < total else size


@bare
def _solve_recurrence(diagonal: Floats, off: Floats, v: Floats) -> None:
    """The unit vector with off[i] v[i−1] + off[i+1] v[i+1] = diagonal[i] v[i] and v[0] > 0.

    Such a vector grows from both ends and swings in between. So both ends run inward, to its
    first peak, and even the tiniest entries are accurate. Racah's sums would cancel instead.
    """
    last = len(v) - 1
    v[0], peak, before = 1.0, 0, 0.0
    while peak < last:
        following = (diagonal[peak] * v[peak] - off[peak] * before) / off[peak + 1]
        if abs(following) <= abs(v[peak]):
            break
        peak += 1
        v[peak] = following
        if abs(following) > 1e100:
            for i in range(peak + 1):
                v[i] *= 1e-100
        before = v[peak - 1]
    height, v[last], behind = v[peak], 1.0, 0.0
    for i in range(last, peak, -1):
        v[i - 1] = (diagonal[i] * v[i] - behind) / off[i]
        if abs(v[i - 1]) > 1e100:
            for k in range(i - 1, last + 1):
                v[k] *= 1e-100
        behind = off[i] * v[i]
    match, square = height / v[peak], 0.0
    for i in range(last + 1):
        if i >= peak:
            v[i] *= match
        square += v[i] * v[i]
    scale = 1 / sqrt(square)
    for i in range(last + 1):
        v[i] *= scale
    for i in range(1, last):
        if abs(v[i]) < NOISE * min(abs(v[i - 1]), abs(v[i + 1])):
            v[i] = 0.0


@helper
def lowered_range(x: int, y: int, total: int, k: int) -> tuple[int, int, int]:
    """States count down from m = j. State k of `total` has i + j = steps; (steps, i's range)."""
    steps = (x + y - total) // 2 + k
    return steps, max(steps - y, 0), min(steps, x) + 1


@bare
def clebsch_column(x: int, y: int, total: int, k: int, work: Floats) -> None:
    """<x i, y j | total k> for the i of `lowered_range`: an eigenvector of the total spin.

    `work` has three rows of min(x, y) + 1 numbers, and the last one gets the result.
    """
    steps, start, stop = lowered_range(x, y, total, k)
    excess = (total * (total + 2) - x * (x + 2) - y * (y + 2)) / 4
    for i in range(start, stop):
        j = steps - i
        work[0, i - start] = excess - (x - 2 * i) * (y - 2 * j) / 2
        work[1, i - start] = sqrt(float(i * (x - i + 1)) * ((j + 1) * (y - j)))
    _solve_recurrence(work[0], work[1], work[2, : stop - start])


@helper
def spins_between(x: int, y: int, z: int, total: int, period: int) -> tuple[int, int]:
    """The greatest spin of (x y) in ((x y) z)total, and how many there are."""
    low, high = coupled_spins(x, y, period)
    other_low, other_high = coupled_spins(z, total, period)
    top = min(high, other_high)
    return top, max((top - max(low, other_low)) // 2 + 1, 0)


@bare
def prepare_recoupling(x: int, y: int, z: int, total: int, period: int, work: Floats) -> None:
    """Racah's three-term recurrence, in the first two of four rows with room for every e."""
    top, size = spins_between(x, y, z, total, period)
    down = 0.0
    for i in range(size if size > 1 else 0):
        e, up = top - 2 * i, 0.0
        if i > 0 or top < min(x + y, z + total):
            up = bracket((x + y - e) // 2, period) * bracket((z + total - e) // 2, period)
            up *= bracket((x - y + e) // 2 + 1, period) * bracket((total - z + e) // 2 + 1, period)
            up /= bracket(e + 1, period) * bracket(e + 2, period)
        work[0, i], work[1, i] = up, sqrt(up * down)
        if e > 0:
            down = bracket((y - x + e) // 2, period) * bracket((z - total + e) // 2, period)
            down *= bracket((x + y + e) // 2 + 1, period)
            down *= bracket((z + total + e) // 2 + 1, period)
            down /= bracket(e, period) * bracket(e + 1, period)
            work[0, i] += down


@bare
def recoupling_row(x: int, y: int, z: int, total: int, f: int, period: int, work: Floats) -> None:
    """The overlaps of (x (y z)f)total with ((x y)e z)total, for falling e, in the last row.

    They are an eigenvector of the Casimir of y × z. `prepare_recoupling` comes first.
    """
    top, size = spins_between(x, y, z, total, period)
    work[3, 0] = 1.0
    if size > 1:
        gap = bracket((y + z - f) // 2, period) * bracket((y + z + f) // 2 + 1, period)
        for i in range(size):
            work[2, i] = work[0, i] - gap
        _solve_recurrence(work[2], work[1], work[3, :size])
    if swap_sign(min(x + y, z + total), 0, top) < 0:  # only where the level cuts e off
        for i in range(size):
            work[3, i] = -work[3, i]
