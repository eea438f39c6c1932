"""The cases, shared by the comparison with peers and by pytest-benchmark."""

from collections.abc import Callable
from math import comb
from typing import NamedTuple

import numpy as np

import rank2kernel as rk
from rank2kernel import g2, so5, su3

ALGEBRAS = (su3, so5, g2)

PRODUCTS = [
    (su3(1, 0), su3(0, 1)),
    (su3(1, 1), su3(1, 1)),
    *((alg(n, n), alg(n, n)) for n in (9, 100) for alg in ALGEBRAS),
    *((alg(300, 0), alg(0, 300)) for alg in ALGEBRAS),
    (su3(500, 3), su3(2, 400)),
    (su3(3000, 0), su3(0, 3000)),
    (g2(3, 2), g2(10**12, 10**12)),
]


class RingJob(NamedTuple):
    call: Callable[[], rk.Decomposition | rk.Branching]
    in_lie: str
    dim: int  # of the answer, by counting tensors; g2 (n,n) has dimension (n + 1)^6


RING = {
    "g2 (9,9)^4": RingJob(lambda: g2(9, 9) ** 4, "p_tensor(4,[9,9],G2)", 10**24),
    "Sym^10 of g2 (1,1)": RingJob(
        lambda: rk.symmetric_power(g2(1, 1), 10), "sym_tensor(10,[1,1],G2)", comb(64 + 9, 10)
    ),
    "g2 (30,30) → su3": RingJob(
        lambda: rk.branch(g2(30, 30), "su3"), "branch([30,30],A2,[[0,1],[1,1]],G2)", 31**6
    ),
    "Sym^4 of g2 (9,9)": RingJob(
        lambda: rk.symmetric_power(g2(9, 9), 4), "sym_tensor(4,[9,9],G2)", comb(10**6 + 3, 4)
    ),
    "g2 7^200": RingJob(lambda: g2("7") ** 200, "p_tensor(200,[1,0],G2)", 7**200),
}


def name(a: rk.Irrep, b: rk.Irrep) -> str:
    text = f"{a.algebra} {a.labels} × {b.labels}".replace(", ", ",")
    return text.replace(str(10**12), "10^12")


def small_pairs() -> np.ndarray:
    """All 10,000 rows p1, q1, p2, q2 with labels up to 9."""
    return np.indices((10,) * 4).reshape(4, -1).T.copy()


def medium_pairs(count: int) -> np.ndarray:
    """Seeded rows with labels from 20 to 40."""
    return np.random.default_rng(1511).integers(20, 41, (count, 4))
