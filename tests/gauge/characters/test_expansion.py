"""Expansions in characters."""

from decimal import Decimal
from itertools import accumulate
from math import factorial
from operator import mul

import numpy as np
import pytest

from rank2kernel import gauge, su2, su3
from tests.gauge.characters.test_values import by_definition
from tests.support import every_algebra


@every_algebra
def test_expansion_of_a_product_of_characters(alg):
    a, b = alg((2, 1)[: alg.rank]), alg((3, 0)[: alg.rank])
    irreps = alg.irreps(max_label_sum=7)
    found = gauge.character_coefficients(
        lambda t: by_definition(a, t) * by_definition(b, t), irreps
    )
    assert found == pytest.approx([(a * b)[c] for c in irreps], abs=1e-10)


def bessel(order, x):
    half = Decimal(x) / 2
    ratios = (half**2 / k / (k + order) for k in range(1, 1200))
    return sum(accumulate(ratios, mul, initial=half**order / factorial(order)))


@pytest.mark.parametrize("beta", [-3, 0.1, 2.5, 40, 161, 1000])
def test_su2_wilson_coefficients_are_bessel_functions(beta):
    expected = [float(bessel(p + 1, beta) / bessel(1, beta)) for p in range(6)]
    assert gauge.wilson_coefficients(su2.irreps(max_label_sum=5), beta) == pytest.approx(
        expected, abs=1e-13
    )


@every_algebra
def test_wilson_coefficients(alg):
    irreps = alg.irreps(max_label_sum=2)
    small = min(alg.fundamentals, key=lambda f: f.dim)
    c = gauge.character_coefficients(
        lambda t: np.exp(5 / small.dim * by_definition(small, t).real), irreps
    )
    assert gauge.wilson_coefficients(irreps, 5) == pytest.approx(c / c[0] / [a.dim for a in irreps])
    assert gauge.wilson_coefficients(irreps, 0)[1:] == pytest.approx(0, abs=1e-13)
    # At large β the weight becomes the heat kernel.
    slopes = [float(a.casimir * small.dim / (2 * small.index)) for a in irreps]
    assert (1 - gauge.wilson_coefficients(irreps, 1e7)) * 1e7 == pytest.approx(slopes, rel=1e-4)
    assert gauge.wilson_coefficients(irreps, 1e200) == pytest.approx(1, abs=1e-13)


def test_su3_at_beta_6():
    assert gauge.wilson_coefficients([su3("3")], 6)[0] == pytest.approx(
        0.422531739649983, abs=1e-14
    )


def test_a_narrow_peak_is_never_taken_for_zero():
    def peak(angles):  # its integral tends to √(2/π) for large t
        return 3e7**1.5 * np.exp(-6e7 * np.sin(angles[:, 0] / 2) ** 2)

    (found,) = gauge.character_coefficients(peak, [su2(0)], tolerance=1e-6)
    assert found == pytest.approx((2 / np.pi) ** 0.5, rel=1e-6)
    assert gauge.character_coefficients(lambda _: 0, [su2(0)]) == 0
