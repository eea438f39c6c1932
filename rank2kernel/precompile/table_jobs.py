"""Sample jobs for the kernels of `gauge.fusion`, and the rarer ones of `kernel`."""

from collections.abc import Callable

from rank2kernel.gauge import fusion_table
from rank2kernel.ring.counting import multiplicities
from rank2kernel.values.algebra import Algebra

su2, su3 = Algebra("su2"), Algebra("su3")

JOBS: list[Callable[[], object]] = [
    lambda: [fusion_table(alg.irreps(level=11)) for alg in (su2, su3)],
    lambda: [fusion_table(alg.irreps(level=11), 11) for alg in (su2, su3)],
    lambda: multiplicities("g2", (10**5, 10**5), (10**5, 10**5), (10**5, 10**5)),  # in digits
    lambda: su2(600_000) * su2(600_000),  # large, with degeneracies of 32 bits
    lambda: su3(600_000, 0) * su3(600_000, 0),  # large and thin
]
