"""Bad input names its cause."""

import re

import numpy as np
import pytest

from rank2kernel import g2, gauge, so5, su2, su3


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: gauge.character(su3(1, 0), [0.1]), ValueError, "needs (..., 2)"),
        (lambda: gauge.character(su2(1), [[1], [1, 2]]), ValueError, "rows differ in length"),
        (lambda: gauge.fusion_table([su2(1)]).save(None), TypeError, "by its name or path"),
        (lambda: gauge.character(su3(1, 0), [0, np.nan]), ValueError, "finite"),
        (lambda: gauge.character(su3(1, 0), [0, 1j]), TypeError, "real numbers"),
        (lambda: gauge.character_of_matrix(so5(1, 0), np.eye(5)), ValueError, "(..., 4, 4)"),
        (lambda: gauge.character_of_matrix(su2(1), [[1, 1], [0, 1]]), ValueError, "not unitary"),
        (lambda: gauge.character_of_matrix(su3(1, 0), -np.eye(3)), ValueError, "determinant"),
        (lambda: gauge.character_of_matrix(so5(1, 0), 1j * np.eye(4)), ValueError, "eigenvalues"),
        (
            lambda: gauge.character_of_matrix(g2(1, 0), [np.eye(7), np.diag([1] * 5 + [-1] * 2)]),
            ValueError,
            "matrix 1 is not in the group",
        ),
        (
            lambda: gauge.character_coefficients(
                lambda t: np.cos(t[:, 0]), su3.irreps(max_casimir=3)
            ),
            ValueError,
            "not a class function",
        ),
        (
            lambda: gauge.character_coefficients(lambda t: abs(t[:, 0]) < 1, [su2(0)]),
            ValueError,
            "does not converge",
        ),
        (lambda: gauge.character_coefficients(np.cos, [g2(0, 0)]), ValueError, "one value for"),
        (lambda: gauge.character_coefficients(lambda _: None, [su2(0)]), TypeError, "give numbers"),
        (lambda: gauge.wilson_coefficients([su2(1)], np.inf), ValueError, "finite"),
        (lambda: gauge.fusion_table([su2(1), su2(1)]), ValueError, "more than once"),
        (lambda: gauge.fusion_table([su2(1), su3(1, 0)]), ValueError, "cannot mix"),
        (lambda: gauge.fusion_table([su2(3)], level=2), ValueError, "only from level 3"),
        (lambda: gauge.fusion_table(su3.irreps(max_label_sum=400)), MemoryError, "needs at least"),
        (lambda: gauge.fusion_table(su3.irreps(max_label_sum=120)), MemoryError, "7381 irreps"),
        (lambda: gauge.quantum_dim(su2(3), 2), ValueError, "only from level 3"),
        (lambda: gauge.twist(g2("14"), 1), ValueError, "only from level 2"),
        (lambda: gauge.modular_s(su3, 1.5), TypeError, "a level must be an integer"),
        (lambda: gauge.modular_s(su3, 3000), MemoryError, "the S matrix at this level"),
        (lambda: gauge.modular_s(g2, 10**400), MemoryError, "the S matrix at this level"),
        (lambda: gauge.character_of_matrix(su2(1), 1e200 * np.eye(2)), ValueError, "not unitary"),
        (lambda: gauge.vertices([su2(1)], 7), ValueError, "at most 6"),
        (lambda: gauge.vertices(su3.irreps(max_label_sum=40), 6), MemoryError, "needs at least"),
    ],
)
def test_bad_input(call, error, words):
    with pytest.raises(error, match=re.escape(words)):
        call()
