"""Sample jobs for the kernels of `gauge.lattice`."""

from collections.abc import Callable

from rank2kernel import gauge, su3

_SQUARE = [(0, 1), (1, 2), (2, 3), (3, 0)]

JOBS: list[Callable[[], object]] = [
    lambda: gauge.spin_networks(_SQUARE, su3.irreps(max_dim=3)).loop([(k, 1) for k in range(4)]),
]
