"""Singlets, against whole products and known counts."""

import pytest

import rank2kernel as rk
from rank2kernel import g2, su2, su3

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
