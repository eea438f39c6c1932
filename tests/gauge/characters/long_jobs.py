"""Rows for tests/test_ctrl_c.py."""

from functools import partial

import numpy as np

from rank2kernel import coupling, g2, gauge


def rough_expansion():
    with np.testing.assert_raises(ValueError):
        gauge.character_coefficients(lambda t: abs(t[:, 0]) < 1, [g2(0, 0)])


JOBS = {
    "character of a large irrep": lambda: partial(gauge.character, g2(500, 500), np.ones((999, 2))),
    "character by eigenvalues": lambda: partial(
        gauge.character_of_matrix, g2(9, 9), np.tile(coupling.haar(g2, 100, 1), (2000, 1, 1))
    ),
    "character coefficients": lambda: rough_expansion,
    "Wilson coefficients, by the series": lambda: partial(
        gauge.wilson_coefficients, [g2(150, 150)], 100, action="14"
    ),
    "Wilson coefficients, by the saddle": lambda: partial(
        gauge.wilson_coefficients, [g2(9, 9)], np.arange(200, 9000)
    ),
    "Wilson coefficients, by quadrature": lambda: partial(
        gauge.wilson_coefficients, [g2(150, 150)], -5
    ),
    "character polynomial": lambda: partial(gauge.character_polynomial, g2(60, 60)),
}
