"""The paper's working: superposed diagrams, girdles, and tables of equal dimensions."""

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import g2, so5, su2, su3
from tests.support import every_algebra

# Dimension and labels, from the three tables of degeneracies in arXiv:1511.02015.
SO5_TABLE = """35 2,1 4,0; 140 0,6 1,4 3,2; 220 4,2 9,0; 455 6,2 12,0; 560 5,3 9,1 13,0;
880 1,9 5,4; 1330 4,6 18,0; 1820 1,12 4,7 5,6; 2240 1,13 3,9 7,5; 2835 8,5 14,2; 3080 7,6 10,4;
3520 9,5 19,1; 5320 1,18 2,15 13,4; 7280 13,5 15,4 25,1; 8960 11,7 19,3 27,1"""
SU3_TABLE = """15 0,4 1,2; 105 0,13 2,6; 120 0,14 1,9 3,5; 195 1,12 2,9; 210 0,19 4,6;
231 0,20 2,10; 405 2,14 5,8; 440 1,19 4,10; 504 3,13 6,8; 510 2,16 4,11; 528 0,31 1,21;
561 0,32 5,10; 595 0,33 6,9; 741 0,37 5,12; 840 1,27 4,15 5,13; 960 1,29 3,19 7,11;
990 0,43 8,10"""
G2_TABLE = """77 0,3 2,0; 2079 0,8 3,2; 4928 1,7 5,1; 30107 5,4 10,0; 56133 2,11 8,2;
133056 1,17 7,5; 315392 3,15 11,3; 812889 0,32 4,17; 1203125 4,19 14,4; 1515591 2,26 11,8;
1926848 11,9 21,1; 3592512 5,23 17,5; 8515584 3,35 15,11; 9058973 6,27 20,6"""


def _alternating(*points):
    return {point: (-1) ** k for k, point in enumerate(points)}


def test_working_of_40_times_16():
    working = rk.superpose(so5("40"), so5("16"))
    assert working.positive == so5.parse(
        "154 + 105 + 2{81} + 55 + 3{35} + 2{35'} + 2{30} + 3{14} + 3{10} + 3{5} + 2{1}"
    )
    assert working.negative == so5.parse("(35 + 30 + 2{14} + 10 + 2{5} + 1) + (35' + 10 + 1)")
    assert working.on_walls == 40 - 23 - 11


@pytest.mark.parametrize(("p", "q"), [(0, 0), (1, 0), (0, 1), (1, 1), (7, 4)])
def test_girdles(p, q):
    assert rk.girdle(su2(p)).to_dict() == _alternating((p + 1,), (-p - 1,))
    x, y = p + q + 2, q + 1
    assert rk.girdle(so5(p, q)).to_dict() == _alternating(
        (x, y), (y, x), (-y, x), (-x, y), (-x, -y), (-y, -x), (y, -x), (x, -y)
    )
    up, down = p + 2 * q + 3, -2 * p - q - 3
    assert rk.girdle(su3(p, q)).to_dict() == _alternating(
        (x, p - q), (p + 1, up), (-p - 1, up), (-x, p - q), (-y, down), (y, down)
    )
    quarter = [(2 * p + q + 3, y), (x, 3 * p + q + 4), (p + 1, 3 * p + 2 * q + 5)]
    half = quarter + [(-u, v) for u, v in quarter[::-1]]
    assert rk.girdle(g2(p, q)).to_dict() == _alternating(*half, *((-u, -v) for u, v in half))


@pytest.mark.parametrize(
    ("a", "exponents"),
    [
        (su2(2), [(2,), (0,), (-2,)]),
        (so5(0, 1), [(1, 1), (-1, 1), (-1, -1), (1, -1), (0, 0)]),
        (su3(1, 0), [(1, 1), (-1, 1), (0, -2)]),
        (su3(0, 1), [(1, -1), (-1, -1), (0, 2)]),
        (g2(0, 1), [(1, 1), (0, 2), (-1, 1), (-1, -1), (0, -2), (1, -1), (0, 0)]),
    ],
)
def test_characteristics(a, exponents):
    assert rk.characteristic(a).to_dict() == dict.fromkeys(exponents, 1)


def test_polynomials_print_in_the_papers_variables():
    assert rk.characteristic(so5(1, 0)).latex() == "x + y + y^{-1} + x^{-1}"
    assert rk.characteristic(su3(1, 0)).latex().startswith(r"\widetilde{x} \widetilde{y} + ")
    with pytest.raises(ValueError, match="cannot mix polynomials of su3 and so5"):
        rk.girdle(su3(0, 0)) * rk.girdle(so5(0, 0))


@pytest.mark.parametrize(
    ("alg", "bound", "least", "table"),
    [(so5, 10**4, 2, SO5_TABLE), (su3, 1000, 4, SU3_TABLE), (g2, 10**7, 2, G2_TABLE)],
)
def test_tables_of_equal_dimensions(alg, bound, least, table):
    rows = [row.split() for row in table.split(";")]
    printed = {int(dim): set(map(alg, labels)) for dim, *labels in rows}
    expected = {dim: group | {a.conjugate() for a in group} for dim, group in printed.items()}
    assert {d: set(g) for d, g in rk.equal_dimensions(alg, bound, least).items()} == expected


def test_largest_degeneracies():
    found = rk.equal_dimensions(so5, 10**8, 4)
    assert max(map(len, found.values())) == 4
    assert {a.labels for a in found[56980]} == {(0, 54), (2, 36), (3, 32), (29, 6)}
    found = rk.equal_dimensions(su3, 10**8, 12)
    assert (len(found[73920]), len(found[97546680]), max(map(len, found.values()))) == (12, 22, 22)


@pytest.mark.parametrize("a", [su2(2), su3(1, 1), g2(3, 2)], ids=repr)
@pytest.mark.parametrize("n", [1, np.int64(-3), 10**30])
def test_numbers_work_on_either_side(a, n):
    chi, zero = rk.characteristic(a), (0,) * a.algebra.rank
    terms = chi.to_dict()

    def expected(factor, constant):
        found = {key: factor * count for key, count in terms.items()}
        found[zero] += constant
        return {key: count for key, count in found.items() if count}

    assert (n - chi).to_dict() == expected(-1, int(n))
    assert (chi - n).to_dict() == expected(1, -int(n))
    assert (n + chi).to_dict() == (chi + n).to_dict() == expected(1, int(n))
    assert (n * chi).to_dict() == (chi * n).to_dict() == expected(int(n), 0)
    assert len(chi - chi) == len(0 * chi) == len((chi - chi) * chi) == 0


def test_bad_polynomials_are_named():
    assert str(rk.LaurentPolynomial("su3", [((1, 0), 2), ((1, 0), 1)])) == "3 x"
    with pytest.raises(TypeError, match="a number in a polynomial must be an integer"):
        1.5 - rk.girdle(su2(0))
    with pytest.raises(TypeError, match="a coefficient must be an integer"):
        rk.LaurentPolynomial(su3, [((1, 0), 0.5)])
    for monomials in ({(1, 0): 1}, [((1,), 1)], 5):
        with pytest.raises(TypeError, match="a monomial of su3 is a pair"):
            rk.LaurentPolynomial(su3, monomials)


@every_algebra
def test_a_characteristic_in_many_bands_is_the_quotient_of_girdles(alg):
    a = alg(40_000) if alg.rank == 1 else alg(90, 45)
    chi = rk.characteristic(a)
    assert list(chi.to_dict()) == sorted(chi.to_dict(), reverse=True)
    assert chi * rk.girdle(alg([0] * alg.rank)) == rk.girdle(a)


@every_algebra
@pytest.mark.parametrize(("a", "b"), [((3, 2), (1, 0)), ((1, 2), (4, 4)), ((90, 45), (2, 30))])
@pytest.mark.parametrize("has_level", [False, True])
def test_a_superposition_counts_every_state(alg, a, b, has_level):
    a, b = alg(a[: alg.rank]), alg(b[: alg.rank])
    level = max(a.level, b.level) if has_level else None
    working = rk.superpose(a, b, level)
    assert working.positive - working.negative == rk.reduce(a, b, level=level)
    sides = working.positive, working.negative
    assert sum(int(x.multiplicities.sum()) for x in sides) + working.on_walls == a.dim
    assert all(rk.Decomposition(alg, x.to_dict()) == x for x in sides)  # in the term order
