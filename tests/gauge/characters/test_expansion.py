"""Expansions in characters."""

from decimal import Decimal
from itertools import accumulate
from math import factorial
from operator import mul

import numpy as np
import pytest
from scipy.special import iv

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
    """Weyl's integral over the eigenphases makes c_0 a sum of determinants of Bessel functions."""

    def log_c0(beta):
        orders = np.subtract.outer(range(3), range(3)) + np.arange(-20, 21)[:, None, None]
        return np.log(np.linalg.det(iv(orders, beta / 3)).sum())

    slope = log_c0(6 + 1e-4j).imag / 1e-4  # u_3 = d log c_0 / dβ, to the square of the step
    assert gauge.wilson_coefficients([su3("3")], 6)[0] == pytest.approx(slope, abs=1e-10)


def test_a_narrow_peak_is_never_taken_for_zero():
    def peak(angles):  # its integral tends to √(2/π) for large t
        return 3e7**1.5 * np.exp(-6e7 * np.sin(angles[:, 0] / 2) ** 2)

    (found,) = gauge.character_coefficients(peak, [su2(0)], tolerance=1e-6)
    assert found == pytest.approx((2 / np.pi) ** 0.5, rel=1e-6)
    assert gauge.character_coefficients(lambda _: 0, [su2(0)]) == 0


@pytest.mark.parametrize("size", [1e-305, 1e308])
def test_the_size_of_f_does_not_matter(size):
    found = gauge.character_coefficients(lambda _: size, [su3("1"), su3("8")])
    assert found / size == pytest.approx([1, 0], abs=1e-12)
    assert gauge.wilson_coefficients([su2(1)], size) == pytest.approx(float(size > 1), abs=1e-13)
