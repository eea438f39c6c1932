"""Rows for tests/test_ctrl_c.py."""

from functools import partial

import numpy as np

import rank2kernel as rk
from rank2kernel import g2, su3
from rank2kernel.kernel.accumulate import COUNTING
from rank2kernel.kernel.plan import LargeProduct
from rank2kernel.values.access import system_of


def counting(a, b):
    """One long call of each kernel, without the memory of its terms."""
    large = LargeProduct(system_of(a.algebra), a.labels, b.labels, "")
    return lambda: [large.write(COUNTING) for _ in range(10)]


def triples(alg, size, count):
    labels = np.random.default_rng(0).integers(size // 2, size, (count, 2))
    return partial(rk.multiplicities, alg, labels[:, None], labels, labels[0])


JOBS = {
    "one large product": lambda: counting(g2(2500, 2500), g2(10**6, 10**6)),
    "many multiplicities": lambda: triples(g2, 1000, 4000),
    "many multiplicities past int64": lambda: triples(g2, 10**9, 2000),
    "many multiplicities in Python": lambda: partial(
        rk.multiplicities, su3, [(10**30, p) for p in range(1000)], [[(1, 1)]] * 2000, (10**30, 5)
    ),
}
