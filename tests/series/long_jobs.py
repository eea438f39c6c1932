"""Rows for tests/test_ctrl_c.py."""

from functools import partial

import rank2kernel as rk
from rank2kernel import g2, su2, su3


def far_apart(terms):
    return rk.Decomposition(su3, {(2000 * k, 0): 1 for k in range(terms)})


JOBS = {
    "a high power of su2": lambda: partial(pow, su2(2), 10_000),
    "a power of a large irrep": lambda: partial(pow, g2(300, 300), 6),
    "a product of long sums": lambda: partial(pow, su3(170, 170) ** 2, 2),
    "far-apart terms": lambda: partial(rk.reduce, far_apart(20_000), su3(15, 15)),
    "a plethysm of many small steps": lambda: partial(rk.symmetric_power, su3(1, 0), 8000),
    "a wide branching": lambda: partial(rk.branch, g2(4 * 10**5, 4 * 10**5), "su2"),
    "singlets of many": lambda: partial(rk.singlets, *[su3(1, 1)] * 2000),
}
