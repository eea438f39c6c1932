"""Sample jobs for the kernels of `kernel`, `roots`, `series`, `values`, `ring` and `jit`."""

from collections.abc import Callable

import numpy as np

import rank2kernel as rk
from rank2kernel import g2, su3

JOBS: list[Callable[[], object]] = [
    lambda: su3(1, 1) * su3(1, 1),
    lambda: su3(400, 400) * su3(400, 400),  # in bands
    lambda: su3(3000, 0) * su3(0, 3000),  # thin
    lambda: g2(300, 300) * g2(300, 300),  # degeneracies past 32 bits
    lambda: (su3(1, 1) + su3(1, 0)).dims,
    lambda: (rk.weights(su3(1, 1)), rk.weights(su3(200, 200))),
    lambda: su3(1, 1) ** 4,
    lambda: rk.branch(g2(1, 1), "su3"),
    lambda: rk.singlets(*[su3(1, 1)] * 6),
    lambda: rk.multiplicity(*(su3(1, 1),) * 3),
    lambda: rk.multiplicities(su3, (1, 1), (1, 1), [(0, 0), (1, 1)]),
    lambda: rk.jit.dim(rk.jit.spec(su3), 1, 1),
    lambda: rk.jit.casimir(rk.jit.spec(su3), 1, 1),
    lambda: rk.jit.multiplicity(rk.jit.spec(su3), 1, 1, 1, 1, 1, 1),
    lambda: rk.jit.singlets(rk.jit.spec(su3), np.ones((4, 2), np.int64)),
]
