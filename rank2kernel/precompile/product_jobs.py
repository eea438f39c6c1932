"""Sample jobs for the kernels of `kernel`, `roots`, `series`, `values`, `ring` and `jit`."""

from collections.abc import Callable

import numpy as np

from rank2kernel import jit
from rank2kernel.ring.counting import multiplicities, multiplicity
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.diagram import weights

su3, g2 = Algebra("su3"), Algebra("g2")

JOBS: list[Callable[[], object]] = [
    lambda: su3(1, 1) * su3(1, 1),
    lambda: su3(400, 400) * su3(400, 400),  # in bands
    lambda: su3(3000, 0) * su3(0, 3000),  # thin
    lambda: g2(300, 300) * g2(300, 300),  # degeneracies past 32 bits
    lambda: (su3(1, 1) + su3(1, 0)).dims,
    lambda: (weights(su3(1, 1)), weights(su3(200, 200))),
    lambda: su3(1, 1) ** 4,
    lambda: multiplicity(*(su3(1, 1),) * 3),
    lambda: multiplicities(su3, (1, 1), (1, 1), [(0, 0), (1, 1)]),
    lambda: multiplicity(*(g2(10**6, 10**6),) * 3),  # past 64 bits
    lambda: jit.dim(jit.spec(su3), 1, 1),
    lambda: jit.casimir(jit.spec(su3), 1, 1),
    lambda: jit.multiplicity(jit.spec(su3), 1, 1, 1, 1, 1, 1),
    lambda: jit.singlets(jit.spec(su3), np.ones((4, 2), np.int64)),
]
