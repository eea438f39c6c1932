"""Sample jobs for the kernels of `gauge.fusion` and `gauge.characters`."""

from collections.abc import Callable

import numpy as np

from rank2kernel import g2, gauge, su2, su3
from rank2kernel.ring.counting import multiplicities

JOBS: list[Callable[[], object]] = [
    lambda: [gauge.fusion_table(alg.irreps(level=11)) for alg in (su2, su3)],
    lambda: [gauge.fusion_table(alg.irreps(level=11), 11) for alg in (su2, su3)],
    lambda: multiplicities(g2, *[(10**5, 10**5)] * 3),  # in digits
    lambda: su3(600_000, 0) * su3(600_000, 0),  # large and thin
    lambda: gauge.fusion_table([su3(p, 99) for p in range(11)]),  # by Steinberg's formula
    lambda: [gauge.character(a, np.ones(a.algebra.rank)) for a in (su2(2), su3(2, 1), g2(1, 1))],
    lambda: gauge.character_of_matrix(su3(1, 1), np.eye(3, dtype=complex)),
    lambda: gauge.character_of_matrix(g2(1, 0), np.eye(7)),
]
