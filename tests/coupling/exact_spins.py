"""su(2)'s coefficients by Racah's sums, in as many digits as their cancellation needs.

Labels are 2j. Each term follows from the last by a ratio, so huge spins cost nothing more than
small ones, as long as the sum is short.
"""

from functools import cache

import mpmath
from mpmath import mpf


def _settled(evaluate, terms):
    """The value once its digits stand clear of the sum's rounding, or 0 if they never do."""
    for digits in 80, 400 + 2 * terms:
        with mpmath.workdps(digits):
            log_factor, first, ratios = evaluate()
            term = total = largest = mpf(first)
            for ratio in ratios:
                term *= ratio
                total, largest = total + term, max(abs(largest), abs(term))
            if abs(total) > abs(largest) * mpf(10) ** (25 - digits):
                return float(total * mpmath.exp(log_factor()))
    return 0.0


def _log_factorials(powers, period):
    """Σ power · log [n]! over the pairs (n, power), with [n] = sin(πn / period) or n."""
    if period is None:
        return mpmath.fsum(power * mpmath.loggamma(n + 1) for n, power in powers)
    total, exponent, powers = mpf(0), 0, sorted(powers, reverse=True)
    for (n, power), (following, _) in zip(powers, [*powers[1:], (0, 0)], strict=True):
        exponent += power  # of each [k] with following < k ≤ n; a long run of them cancels
        if exponent:
            total += exponent * mpmath.fsum(
                _log_sine(k, period) for k in range(following + 1, n + 1)
            )
    return total


@cache
@mpmath.workdps(40)
def _log_sine(n, period):
    return mpmath.log(mpmath.sinpi(mpf(n) / period))


def f_symbol(a, b, c, d, e, f, level=None):
    period, triads = level and level + 2, [(a, b, e), (e, c, d), (b, c, f), (a, f, d)]
    lows = [sum(triad) // 2 for triad in triads]
    highs = [(a + b + c + d) // 2, (a + c + e + f) // 2, (b + d + e + f) // 2]
    start, stop = max(lows), min(*highs, level or highs[0])
    powers = [(start + 1, 1), *((start - s, -1) for s in lows), *((s - start, -1) for s in highs)]
    powers += [(e + 1, 0.5), (e, -0.5), (f + 1, 0.5), (f, -0.5)]
    for triad, s in zip(triads, lows, strict=True):
        powers += [(s + 1, -0.5), *((s - x, 0.5) for x in triad)]

    def evaluate():
        number = cache(mpf if level is None else lambda n: mpmath.sinpi(mpf(n) / period))
        ratios = (
            -number(z + 2)
            * mpmath.fprod(number(s - z) for s in highs)
            / mpmath.fprod(number(z + 1 - s) for s in lows)
            for z in range(start, stop)
        )
        factor = mpmath.workdps(50)(lambda: _log_factorials(powers, period))
        return factor, (-1) ** (start + highs[0]), ratios

    return _settled(evaluate, stop - start)


def clebsch_gordan(a, b, c, i, j):
    """<j1 m1, j2 m2 | j m1 + m2>, for the states i = j1 − m1 and j = j2 − m2."""
    deficit = (a + b - c) // 2
    k = i + j - deficit
    if not (0 <= i <= a and 0 <= j <= b and 0 <= k <= c):
        return 0.0
    rising, falling = [0, a - deficit - i, j - deficit], [deficit, i, b - j]
    start, stop = -min(rising), min(falling)
    powers = [(x, 0.5) for x in (c + 1, deficit, a - deficit, b - deficit, i, a - i, j, b - j)]
    powers += [(k, 0.5), (c - k, 0.5), (c, -0.5), (c + deficit + 1, -0.5)]
    powers += [(x + start, -1) for x in rising] + [(x - start, -1) for x in falling]

    def evaluate():
        ratios = (
            -mpmath.fprod(x - z for x in falling) / mpmath.fprod(x + z + 1 for x in rising)
            for z in range(start, stop)
        )
        return mpmath.workdps(50)(lambda: _log_factorials(powers, None)), (-1) ** start, ratios

    return _settled(evaluate, stop - start)
