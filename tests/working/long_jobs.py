"""Rows for tests/test_ctrl_c.py."""

from functools import partial
from operator import mul

import rank2kernel as rk
from rank2kernel import g2, su3

JOBS = {
    "characteristic": lambda: partial(rk.characteristic, g2(800, 800)),
    "product of polynomials": lambda: partial(mul, *[rk.characteristic(su3(60, 60))] * 2),
    "superposition": lambda: partial(rk.superpose, g2(600, 600), g2(5, 5)),
    "equal dimensions": lambda: partial(rk.equal_dimensions, g2, 10**19),
}
