"""Sample jobs for the kernels of `coupling`."""

from collections.abc import Callable

import numpy as np

from rank2kernel import coupling, g2, so5, su2, su3
from rank2kernel.coupling.clebsch.copies import copies_in_short_calls
from rank2kernel.coupling.clebsch.products import product_lowering, product_of
from rank2kernel.coupling.least_squares import project_on_null_space
from rank2kernel.coupling.theory import theory_of

_OCTET = su3(1, 1)


def _large_coupling() -> None:
    """The kernels of couplings that take seconds, on a small one. A level makes them complex."""
    for level in None, 3:
        theory, (a,) = theory_of([_OCTET], level)
        copies_in_short_calls(theory, a, a, a, copies=2)
        layer, two_j, paths = 1, 1, 1
        f = product_lowering(product_of(theory, a, a), layer, two_j, paths)[1]
        project_on_null_space(f, np.ones((1, f.size), f.values.dtype))


JOBS: list[Callable[[], object]] = [
    lambda: coupling.ladders(_OCTET),
    lambda: coupling.clebsch_gordan(_OCTET, _OCTET, _OCTET),
    lambda: coupling.clebsch_gordan(su3(1, 0), _OCTET, su3(1, 0), sparse=True),
    lambda: coupling.clebsch_gordan(su2(1), su2(1), su2(2)),
    _large_coupling,
    lambda: coupling.clebsch_gordan(_OCTET, _OCTET, _OCTET, basis="links"),
    lambda: coupling.isoscalar_factors(_OCTET, _OCTET, _OCTET),
    lambda: coupling.isoscalar_factors(*(so5(2, 0),) * 3),
    lambda: coupling.f_matrix(*(_OCTET,) * 4),
    lambda: coupling.f_matrix(*(_OCTET,) * 4, level=3),
    lambda: coupling.f_symbol(*(su3(3, 3),) * 6),
    lambda: coupling.f_symbols(su3, [["3", "8", "8", "3", "3", "8"]]),
    lambda: coupling.f_symbol(*(su2(2),) * 6),
    lambda: coupling.f_symbols(su2, [[2] * 6]),
    lambda: coupling.f_matrix(*(su2(2),) * 4),
    lambda: coupling.f_table([su2(0), su2(1)]),
    lambda: coupling.f_table(su3.irreps(max_dim=8)),
    lambda: coupling.f_table(su3.irreps(level=2), level=2),
    lambda: coupling.represent(su3(2, 1), coupling.haar(su3, 2, rng=0)),
    lambda: coupling.represent(g2(1, 0), coupling.haar(g2, 2, rng=0), real=True),
]
