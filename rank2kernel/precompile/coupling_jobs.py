"""Sample jobs for the kernels of `coupling`."""

from collections.abc import Callable

from rank2kernel.coupling import (
    clebsch_gordan,
    f_matrix,
    f_symbol,
    f_symbols,
    f_table,
    haar,
    isoscalar_factors,
    ladders,
    represent,
)
from rank2kernel.values.algebra import Algebra

su2, su3, so5, g2 = map(Algebra, ("su2", "su3", "so5", "g2"))
_OCTET, _TEN = su3(1, 1), so5(2, 0)

JOBS: list[Callable[[], object]] = [
    lambda: ladders(_OCTET),
    lambda: clebsch_gordan(_OCTET, _OCTET, _OCTET),
    lambda: clebsch_gordan(su3(1, 0), _OCTET, su3(1, 0), sparse=True),
    lambda: clebsch_gordan(su2(1), su2(1), su2(2)),
    lambda: clebsch_gordan(_OCTET, _OCTET, _OCTET, basis="links"),
    lambda: isoscalar_factors(_OCTET, _OCTET, _OCTET),
    lambda: isoscalar_factors(*(_TEN,) * 3),
    lambda: f_matrix(*(_OCTET,) * 4),
    lambda: f_matrix(*(_OCTET,) * 4, level=3),
    lambda: f_symbol(*(_TEN,) * 6),
    lambda: f_symbols(su3, [["3", "8", "8", "3", "3", "8"]]),
    lambda: f_symbols(so5, [["4", "10", "10", "4", "4", "10"]]),
    lambda: f_symbol(*(su2(2),) * 6),
    lambda: f_symbols(su2, [[2] * 6]),
    lambda: f_matrix(*(su2(2),) * 4),
    lambda: f_table([su2(0), su2(1)]),
    lambda: f_table(su3.irreps(max_dim=8)),
    lambda: f_table(su3.irreps(level=2), level=2),
    lambda: represent(su3(2, 1), haar(su3, 2, rng=0)),
    lambda: represent(g2(1, 0), haar(g2, 2, rng=0), real=True),
]
