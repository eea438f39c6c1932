"""Rows for tests/test_estimates.py."""

from functools import partial

import numpy as np

from rank2kernel import coupling, g2, gauge, su2, su3

JOBS = {
    "character, many points": lambda: partial(gauge.character, su3("8"), np.ones((300_000, 2))),
    "character, strided angles": lambda: partial(
        gauge.character, su3("8"), np.ones((400, 400, 2), np.float32).swapaxes(0, 1)
    ),
    "character, large irrep": lambda: partial(gauge.character, g2(150, 150), [1, 2]),
    "character of matrices, by traces": lambda: partial(
        gauge.character_of_matrix, su3("8"), np.tile(np.eye(3, dtype=np.complex64), (200_000, 1, 1))
    ),
    "character of matrices, by eigenvalues": lambda: partial(
        gauge.character_of_matrix, g2(9, 9), coupling.haar(g2, 2500, 1)
    ),
    "character coefficients": lambda: partial(
        gauge.character_coefficients, lambda t: 1 + 0 * t[:, 0], [g2(20, 20)]
    ),
    "character coefficients, su2": lambda: partial(
        gauge.character_coefficients, lambda t: np.cos(t[:, 0]), [su2(20_000)]
    ),
    "Wilson coefficients, fine grid": lambda: partial(gauge.wilson_coefficients, [su3("3")], -3000),
    "Wilson coefficients, a long series": lambda: partial(
        gauge.wilson_coefficients, [su3(50, 50)], 100
    ),
    "Wilson coefficients, a large action": lambda: partial(
        gauge.wilson_coefficients, [g2(1, 1)], 2, action=g2(2, 1)
    ),
    "Wilson coefficients, at a peak": lambda: partial(
        gauge.wilson_coefficients, [g2(90, 90)], 900, action=g2(3, 3)
    ),
    "Wilson coefficients, many": lambda: partial(
        gauge.wilson_coefficients, su2.irreps(max_dim=20), np.linspace(0, 5, 10_000)
    ),
    "character polynomial, su2": lambda: partial(gauge.character_polynomial, su2(4000)),
    "character polynomial, g2": lambda: partial(gauge.character_polynomial, g2(2, 105)),
    "character polynomial, su3": lambda: partial(gauge.character_polynomial, su3(130, 130)),
}
