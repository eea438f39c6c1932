"""Sample jobs for the kernels of `gauge.lattice`."""

from collections.abc import Callable

from rank2kernel.gauge import spin_networks
from rank2kernel.values.algebra import Algebra

_SQUARE = [(0, 1), (1, 2), (2, 3), (3, 0)]
_QUARKS = Algebra("su3").irreps(max_dim=3)

JOBS: list[Callable[[], object]] = [
    lambda: spin_networks(_SQUARE, _QUARKS).loop([(k, 1) for k in range(4)]),
    lambda: spin_networks(_SQUARE, _QUARKS).sector([]),
]
