"""Numbers with 32 digits, each the unrounded sum of two floats (high, low).

All rests on two exact operations: Knuth's for a sum of floats, and Dekker's for a product. They
need floats that round as IEEE 754 says, so no kernel that uses them may be compiled with fastmath.
"""

from math import sqrt

from rank2kernel.runtime.compiling.compiler import helper

Pair = tuple[float, float]

PI = 3.141592653589793, 1.2246467991473532e-16


@helper
def _pair(large: float, small: float) -> Pair:
    high = large + small
    return high, small - (high - large)


@helper
def _halves(x: float) -> Pair:
    """x as a sum of two floats of 26 bits, whose products are exact."""
    shifted = (2.0**27 + 1) * x
    high = shifted - (shifted - x)
    return high, x - high


@helper
def _exact_product(x: float, y: float) -> Pair:
    (x1, x2), (y1, y2), high = _halves(x), _halves(y), x * y
    return high, x1 * y1 - high + x1 * y2 + x2 * y1 + x2 * y2


@helper
def plus(x: Pair, y: Pair) -> Pair:
    """x + y, to 32 digits of the larger."""
    high = x[0] + y[0]
    share = high - x[0]  # of y
    return _pair(high, (x[0] - (high - share)) + (y[0] - share) + (x[1] + y[1]))


@helper
def minus(x: Pair, y: Pair) -> Pair:
    return plus(x, (-y[0], -y[1]))


@helper
def times(x: Pair, y: Pair) -> Pair:
    high, low = _exact_product(x[0], y[0])
    return _pair(high, low + (x[0] * y[1] + x[1] * y[0]))


@helper
def over(x: Pair, y: Pair) -> Pair:
    """x / y: the quotient of the floats, and then that of its remainder."""
    guess = x[0] / y[0]
    high, low = _exact_product(guess, y[0])
    return _pair(guess, (x[0] - high - low + x[1] - guess * y[1]) / y[0])


@helper
def root(x: Pair) -> Pair:
    """√x for x > 0: the root of the float, and one step of Newton's."""
    guess = sqrt(x[0])
    high, low = _exact_product(guess, guess)
    return _pair(guess, (x[0] - high - low + x[1]) / (2 * guess))


@helper
def sinc(x: Pair) -> Pair:
    """sin(x) / x for |x| ≤ π/2, by Taylor's series."""
    square, term, total, n = times(x, x), (1.0, 0.0), (1.0, 0.0), 2.0
    while abs(term[0]) > 1e-32:
        term = times(term, over(square, (-n * (n + 1), 0.0)))
        total, n = plus(total, term), n + 2
    return total
