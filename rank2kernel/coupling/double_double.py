"""Numbers with 32 digits, each the unrounded sum of two floats (high, low).

The high floats go through a calculation as they would alone, and the low ones keep track of what
rounding takes from them. That rests on two exact operations, Knuth's sum and `product_error`. They
need floats that round as IEEE 754 says, so no kernel that uses them may be compiled with fastmath.

Products of two low floats are dropped. So a number whose low float may have grown, by cancellation
or over many steps, must be `rounded` before it is a divisor, or a factor beside another such.
"""

from math import sqrt

from rank2kernel.runtime.compiling.compiler import helper
from rank2kernel.runtime.compiling.floats import product_error

Pair = tuple[float, float]

PI = 3.141592653589793, 1.2246467991473532e-16


@helper
def plus(x: Pair, y: Pair) -> Pair:
    """x + y, to 32 digits of the larger."""
    high = x[0] + y[0]
    share = high - x[0]  # of y
    return high, (x[0] - (high - share)) + (y[0] - share) + y[1] + x[1]


@helper
def minus(x: Pair, y: Pair) -> Pair:
    return plus(x, (-y[0], -y[1]))


@helper
def rounded(x: Pair) -> Pair:
    """The same number, with the nearest float as its high one."""
    return plus((x[0], 0.0), (x[1], 0.0))


@helper
def times(x: Pair, y: Pair) -> Pair:
    return x[0] * y[0], product_error(x[0], y[0]) + x[1] * y[0] + x[0] * y[1]


@helper
def over(x: Pair, y: Pair) -> Pair:
    """x / y: the quotient of the floats, and then that of its remainder."""
    guess = x[0] / y[0]
    high, low = times((guess, 0.0), y)
    return guess, (x[0] - high - low + x[1]) / y[0]


@helper
def inverse_root(x: Pair) -> Pair:
    """1 / √x for x > 0: that of the float, and one step of Newton's."""
    guess = 1 / sqrt(x[0])
    high, low = times(x, (guess * guess, product_error(guess, guess)))
    return guess, guess / 2 * (1 - high - low)


@helper
def sinc(x: Pair) -> Pair:
    """sin(x) / x for |x| ≤ π/2, by Taylor's series."""
    square, term, total, n = times(x, x), (1.0, 0.0), (1.0, 0.0), 2.0
    while abs(term[0]) > 1e-32:
        term = times(term, over(square, (-n * (n + 1), 0.0)))
        total, n = plus(total, term), n + 2
    return total
