"""su(2) irreps by their spin."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy

from rank2kernel import su2, su3


@pytest.mark.parametrize(
    "j",
    [1.5, Fraction(3, 2), Decimal("1.5"), np.float32(1.5), np.array(1.5), sympy.Rational(3, 2),
     sympy.Float(1.5), np.longdouble(1.5)],
    ids=lambda j: type(j).__name__,
)  # fmt: skip
def test_every_kind_of_real_number(j):
    assert su2(j=j) == su2("4")


def test_whole_and_huge_spins():
    assert [su2(j=j).dim for j in (0, 0.0, 1, np.uint8(200))] == [1, 1, 3, 401]
    huge = Fraction(10**40 + 1, 2)
    assert (su2(j=huge).labels, su2(10**40 + 1).spin) == ((10**40 + 1,), huge)


@pytest.mark.parametrize("j", [0.3, -0.5, 0.5 + 1e-12, float("nan"), np.inf, Decimal("1e-999999")])
def test_a_number_that_is_no_spin(j):
    with pytest.raises(ValueError, match="a spin j is one of 0, 1/2, 1"):
        su2(j=j)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: su2(0.5), r"for a spin, write su2\(j=0.5\)"),
        (lambda: su2(Fraction(3, 2)), r"for a spin, write su2\(j=3/2\)"),
        (lambda: su2(j=True), "a spin j is a real number"),
        (lambda: su2(j=[1]), "a spin j is a real number"),
        (lambda: su2(1, j=1), "not by both"),
        (lambda: su3(j=1), "su3 takes labels"),
    ],
)
def test_errors_point_the_way(call, message):
    with pytest.raises(TypeError, match=message):
        call()


def test_only_su2_has_spins():
    with pytest.raises(AttributeError, match="only su2 irreps have a spin"):
        _ = su3("3").spin


def test_a_spin_as_text():
    assert [su2(j=text).dim for text in ("3/2", "1.5", "3", "0", " 1/2 ")] == [4, 4, 7, 1, 2]
    with pytest.raises(ValueError, match="no spin '1/3'"):
        su2(j="1/3")
