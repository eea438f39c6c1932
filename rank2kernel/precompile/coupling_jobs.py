"""Sample jobs for the kernels of `coupling`."""

from collections.abc import Callable

from rank2kernel import coupling, g2, so5, su2, su3

_OCTET = su3(1, 1)

JOBS: list[Callable[[], object]] = [
    lambda: coupling.ladders(_OCTET),
    lambda: coupling.clebsch_gordan(_OCTET, _OCTET, _OCTET),
    lambda: coupling.clebsch_gordan(su3(1, 0), _OCTET, su3(1, 0), sparse=True),
    lambda: coupling.clebsch_gordan(su2(1), su2(1), su2(2)),
    lambda: coupling.isoscalar_factors(_OCTET, _OCTET, _OCTET),
    lambda: coupling.isoscalar_factors(*(so5(2, 0),) * 3),
    lambda: coupling.f_matrix(*(_OCTET,) * 4),
    lambda: coupling.f_matrix(*(_OCTET,) * 4, level=3),
    lambda: coupling.f_symbol(*(su3(3, 3),) * 6),
    lambda: coupling.f_symbols(su3, [[_OCTET] * 6]),
    lambda: coupling.f_symbol(*(su2(2),) * 6),
    lambda: coupling.f_symbols(su2, [[2] * 6]),
    lambda: coupling.f_matrix(*(su2(2),) * 4),
    lambda: coupling.f_table(su3.irreps(max_dim=8)),
    lambda: coupling.f_table(su3.irreps(level=2), level=2),
    lambda: coupling.represent(su3(2, 1), coupling.haar(su3, 2, rng=0)),
    lambda: coupling.represent(g2(1, 0), coupling.haar(g2, 2, rng=0), real=True),
]
