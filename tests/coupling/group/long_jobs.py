"""Rows for tests/test_ctrl_c.py."""

from functools import partial

import numpy as np

from rank2kernel import coupling, g2, so5, su3
from tests.coupling.clebsch.long_jobs import row


def represent(a, count):
    def prepare():
        elements = np.tile(coupling.haar(a.algebra, rng=0), (count, 1, 1))
        return partial(coupling.represent, a, elements)

    return prepare


JOBS = {
    "basis, g2": row(coupling.basis, g2(8, 8)),
    "ladders, su3": row(coupling.ladders, su3(210, 210)),
    "generators, real": row(coupling.generators, g2(5, 5), True, True),
    "represent, one large matrix": represent(g2(3, 3), 1),
    "represent, many matrices": represent(g2("64"), 8000),
    "haar, g2": row(coupling.haar, g2, 500_000),
    "exponential, g2": lambda: partial(coupling.exponential, g2, np.full((500_000, 14), 1e6)),
    "project, so5": lambda: partial(
        coupling.project, so5, np.random.default_rng(0).random((10**6, 4, 4))
    ),
    "project, g2": lambda: partial(
        coupling.project, g2, np.random.default_rng(0).random((10**5, 7, 7))
    ),
    "stored basis": lambda: partial(
        coupling.stored_basis, g2, np.tile(coupling.haar(g2, 5, 0), (250_000, 1, 1))
    ),
}
