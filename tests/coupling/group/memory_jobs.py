"""Rows for tests/test_estimates.py."""

from functools import partial

import numpy as np

from rank2kernel import coupling, g2, so5, su2, su3
from tests.coupling.clebsch.memory_jobs import row


def represent(a, count, dtype=None, **options):
    def prepare():
        elements = np.asarray(coupling.haar(a.algebra, count, rng=0), dtype)
        return partial(coupling.represent, a, elements, **options)

    return prepare


def project(alg, count):
    return lambda: partial(coupling.project, alg, coupling.haar(alg, count, 0).astype(np.complex64))


JOBS = {
    "basis, su2": row(coupling.basis, su2(50_000)),
    "basis, su3": row(coupling.basis, su3(40, 40)),
    "basis, su3 and lopsided": row(coupling.basis, su3(300, 0)),
    "basis, g2": row(coupling.basis, g2(4, 4)),
    "ladders, su2": row(coupling.ladders, su2(50_000)),
    "ladders, su3": row(coupling.ladders, su3(40, 30)),
    "ladders, so5 and lopsided": row(coupling.ladders, so5(50, 0)),
    "ladders, g2": row(coupling.ladders, g2(3, 4)),
    "generators, dense": row(coupling.generators, so5(3, 3)),
    "generators, dense and real": row(coupling.generators, su2(300), real=True),
    "generators, su2": row(coupling.generators, su2(30_000), True),
    "generators, su3 and lopsided": row(coupling.generators, su3(150, 1), True),
    "generators, g2": row(coupling.generators, g2(3, 2), True),
    "generators, g2 and real": row(coupling.generators, g2(3, 2), True, True),
    "generators, so5 and real": row(coupling.generators, so5(8, 6), True, True),
    "change of basis, g2": row(coupling.change_of_basis, g2(3, 3), "links", sparse=True),
    "generators, of links": row(coupling.generators, su3(20, 25), True, basis="links"),
    "change of basis, dense": row(coupling.change_of_basis, g2(2, 2), "links"),
    "change of basis, sparse": row(coupling.change_of_basis, su3(30, 30), "links", sparse=True),
    "change of basis, signs": row(coupling.change_of_basis, su3(50, 50), "deswart", sparse=True),
    "represent, many": represent(su3("8"), 10_000),
    "represent, in single precision": represent(su3("3"), 20_000, np.complex64),
    "represent, real": represent(g2("27"), 600, real=True),
    "represent, one large": represent(so5(4, 3), 1),
    "represent, many steps": represent(su2(150), 1),
    "haar, su2": row(coupling.haar, su2, 100_000),
    "haar, g2": row(coupling.haar, g2, 5000),
    "exponential, su3": row(coupling.exponential, su3, np.ones((15_000, 8))),
    "exponential, g2": row(coupling.exponential, g2, np.ones((6000, 14), np.float32)),
    "project, su3": project(su3, 10_000),
    "project, g2": project(g2, 3000),
    "stored basis": lambda: partial(
        coupling.stored_basis, g2, coupling.haar(g2, 5000, 0) * (1 + 0j)
    ),
}
