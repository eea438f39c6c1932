"""Rows for tests/test_estimates.py."""

from functools import partial
from operator import add, mul

import rank2kernel as rk
from rank2kernel import g2, so5, su2, su3


def of_characters(operation, a, b):
    return partial(operation, rk.characteristic(a), rk.characteristic(b))


JOBS = {
    "characteristic, balanced": lambda: partial(rk.characteristic, g2(80, 80)),
    "characteristic, triangle": lambda: partial(rk.characteristic, su3(600, 0)),
    "characteristic, su2": lambda: partial(rk.characteristic, su2(300_000)),
    "sum of polynomials": lambda: of_characters(add, su3(150, 150), su3(151, 150)),
    "product of polynomials, balanced": lambda: of_characters(mul, so5(8, 8), so5(8, 8)),
    "product of polynomials, lopsided": lambda: of_characters(mul, su3(1, 0), su3(150, 150)),
    "superposition, near the origin": lambda: partial(rk.superpose, g2(60, 60), g2(0, 0)),
    "superposition, far from it": lambda: partial(rk.superpose, su3(200, 200), su3(999, 999)),
    "equal dimensions, many": lambda: partial(rk.equal_dimensions, su3, 2 * 10**6),
    "equal dimensions, few": lambda: partial(rk.equal_dimensions, g2, 10**15),
    "equal dimensions, threefold": lambda: partial(rk.equal_dimensions, so5, 10**9, 3),
}
