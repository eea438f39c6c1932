"""Character polynomials, against the ring and against Weyl's formula in exact fractions."""

from fractions import Fraction
from math import comb, prod

import pytest

import rank2kernel as rk
from rank2kernel import g2, gauge, su2, su3
from rank2kernel.values.access import system_of
from tests.support import every_algebra


def test_known_polynomials():
    assert g2.fundamentals == (g2("14"), g2("7"))
    assert gauge.character_polynomial(g2("64")) == {(1, 1): 1, (0, 2): -1, (1, 0): 1, (0, 0): 1}
    assert gauge.character_polynomial(su3("27")) == {(2, 2): 1, (3, 0): -1, (0, 3): -1}
    assert gauge.character_polynomial(su3("1")) == {(0, 0): 1}
    chebyshev = {(301 - 2 * k,): (-1) ** k * comb(301 - k, k) for k in range(151)}
    assert gauge.character_polynomial(su2(301)) == chebyshev


@every_algebra
def test_the_polynomial_holds_in_the_ring(alg):
    for a in alg.irreps(max_label_sum=3):
        sides = {True: 0 * a, False: 1 * a}
        for powers, n in gauge.character_polynomial(a).items():
            factors = (f**k for f, k in zip(alg.fundamentals, powers, strict=True))
            sides[n > 0] += abs(n) * prod(factors, start=alg([0] * alg.rank))
        assert sides[True] == sides[False]


@every_algebra
@pytest.mark.parametrize("labels", [(2, 3), (5, 5), (6, 7), (40, 0), (1, 45)])
def test_the_polynomial_is_weyls_formula(alg, labels):
    system, point = system_of(alg), (Fraction(2), Fraction(-3, 5))[: alg.rank]

    def character(a):
        def girdle(x):
            return sum(s * prod(map(pow, point, w)) for s, w in system.girdle(x))

        return girdle(a.labels) / girdle(system.zero)

    a, values = alg(labels[: alg.rank]), [character(f) for f in alg.fundamentals]
    found = gauge.character_polynomial(a)
    assert sum(n * prod(map(pow, values, powers)) for powers, n in found.items()) == character(a)
    assert all(type(n) is int and n for n in found.values())


def test_a_result_is_fresh_and_a_hopeless_one_is_refused():
    gauge.character_polynomial(su3("8")).clear()
    assert gauge.character_polynomial(su3("8")) == {(1, 1): 1, (0, 0): -1}
    with pytest.raises(MemoryError, match="character polynomial"):
        gauge.character_polynomial(su3(10**6, 10**6))
    with pytest.raises(TypeError, match="expected an irrep"):
        gauge.character_polynomial(rk.su3)
