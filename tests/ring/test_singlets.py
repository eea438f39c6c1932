"""Singlets, against whole products and known counts."""

from math import comb

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rank2kernel as rk
from rank2kernel import g2, su2, su3
from tests.support import SIGNED, every_algebra, sums

pytestmark = pytest.mark.usefixtures("route")


def test_singlets_of_a_few_huge_factors():
    a = rk.su3(10**30, 10**30)
    assert [rk.singlets(*[a] * n) for n in (1, 2, 3)] == [0, 1, 10**30 + 1]


def test_singlets_at_a_level():
    fibonacci = [0, 1]
    for n in range(1, 100):
        assert n % 9 or rk.singlets(*[g2("7")] * n, level=1) == fibonacci[-2]
        fibonacci.append(sum(fibonacci[-2:]))
    assert rk.singlets(*[su2(1)] * 8, level=2) == 8  # Ising anyons
    a = su3(10**30, 10**30)  # each level from 2n to 3n admits one more copy
    assert rk.singlets(a, a, a, level=2 * 10**30 + 4) == 5
    with pytest.raises(ValueError, match="exists only from level 2"):
        rk.singlets(g2("14"), g2("14"), level=1)


def test_a_centre_charge_leaves_no_singlet():
    assert rk.singlets(*[su3("3")] * 10_010) == rk.singlets(*[su2(1)] * 9999, level=10**6) == 0
    with pytest.raises(ValueError, match="exists only from level 4"):
        rk.singlets(*[su3("3")] * 1000, su3("27"), level=3)


def test_more_factors_than_a_product_takes():
    assert rk.singlets(*[su2(0)] * 10_000, *[su2(1)] * 10) == 42
    assert rk.singlets(*[su2(0)] * 10_000, *[su2(1)] * 8, su2(10**30), su2(10**30)) == comb(8, 4)


@every_algebra
@settings(max_examples=8)
@given(data=st.data())
def test_the_two_halves_against_the_whole_product(alg, data):
    distinct = data.draw(st.lists(sums(alg, 1, SIGNED), min_size=1, max_size=3))
    factors = data.draw(st.lists(st.sampled_from(distinct), min_size=1, max_size=6))
    level = data.draw(st.sampled_from([None, 3, 4]))
    whole = rk.reduce(*factors, level=level, method="girdle")
    assert rk.singlets(*factors, level=level) == whole[(0,) * alg.rank]


@pytest.mark.parametrize("n", [3, 8, 9, 16, 17, 60])
def test_four_and_five_large_factors_in_any_order(n):
    a, b, c = su3(n, n + 1), su3(n + 2, n), su3(2, 1)
    for factors in ([a, c, b, c.conjugate() * su3(1, 0)], [a, a, a, su3(1, 1)], [c, a, b, a, b]):
        *others, last = factors
        product = rk.reduce(*others, method="girdle") if n < 20 else rk.reduce(*others)
        expected = sum(k * product[x] for x, k in (1 * last).conjugate().items())
        assert rk.singlets(*factors) == rk.singlets(*factors[::-1]) == expected


def test_catalan_numbers_on_both_sides_of_64_bits():
    for n in [*range(32, 39), *range(66, 74, 3)]:  # the overlap passes first, and then its halves
        assert rk.singlets(*[su2(1)] * (2 * n)) == comb(2 * n, n) // (n + 1)
