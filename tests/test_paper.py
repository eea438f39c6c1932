"""The values printed and drawn in Vlasii, von Rütte and Wiese, arXiv:1511.02015."""

import sys
from itertools import product
from math import sqrt

import pytest

import rank2kernel as rk
from rank2kernel import g2, so5, su2, su3
from tests.support import ROOT, run


@pytest.mark.parametrize("method", ["graphical", "girdle", "auto"])
@pytest.mark.parametrize(
    ("alg", "factors", "expected"),
    [
        (su2, "5 x 2", "{6} + {4}"),
        (so5, "5 x 4", "{16} + {4}"),
        (su3, "3 x 3bar", "{8} + {1}"),
        (
            so5,
            "40 x 16",
            "{154} + {105} + 2 {81} + {55} + 2 {35} + {35'} + {30} + {14} + {10} + {5}",
        ),
    ],
)
def test_products_by_name(alg, factors, expected, method):
    assert str(alg.parse(factors, method=method)) == expected


@pytest.mark.parametrize(
    ("a", "b", "dims"),
    [
        (su3(9, 9), su3("10"), [1495, 1331, 1134, 1134, 1000, 910, 836, 836, 729, 595]),
        (g2(9, 9), g2("7"), [1272271, 1127763, 1095633, 1000000, 890967, 839762, 773604]),
    ],
)
def test_products_by_dimension(a, b, dims):
    assert [(t.multiplicity, t.dim) for t in (a * b).by_dimension()] == [(1, d) for d in dims]


def test_fortran_listing(command):
    assert command("reduce so5 9,9 2,0 --format paper").splitlines() == [
        "( 9, 9)*( 2, 0) =  {10000}* {10}",
        "1( 11, 9) =  1 {14080}",
        "1( 9, 10) =  1 {12320}",
        "1( 11, 8) =  1 {11340}",
        "1( 7, 11) =  1 {10240}",
        "2( 9, 9) =  2 {10000}",
        "1( 11, 7) =  1 {8960}",
        "1( 7, 10) =  1 {8360}",
        "1( 9, 8) =  1 {7980}",
        "1( 7, 9) =  1 {6720}",
    ]


def test_working_of_40_times_16():
    working = rk.superpose(so5("40"), so5("16"))
    assert working.positive == so5.parse(
        "154 + 105 + 2{81} + 55 + 3{35} + 2{35'} + 2{30} + 3{14} + 3{10} + 3{5} + 2{1}"
    )
    assert working.negative == so5.parse("(35 + 30 + 2{14} + 10 + 2{5} + 1) + (35' + 10 + 1)")
    assert working.on_walls == 40 - 23 - 11


@pytest.mark.parametrize(
    ("labels", "sector"),
    [
        ((1, 0), {(1, 0): 1}),
        ((1, 1), {(2, 1): 1, (1, 0): 2}),
        ((3, 0), {(3, 0): 1, (2, 1): 1, (1, 0): 2}),
        ((1, 2), {(3, 2): 1, (3, 0): 1, (2, 1): 2, (1, 0): 3}),
        ((3, 1), {(4, 1): 1, (3, 2): 1, (3, 0): 2, (2, 1): 3, (1, 0): 4}),
        ((1, 3), {(4, 3): 1, (4, 1): 1, (3, 2): 2, (3, 0): 2, (2, 1): 3, (1, 0): 4}),
    ],
)
def test_drawn_so5_diagrams(labels, sector):
    drawn = {
        (sx * x, sy * y): n
        for point, n in sector.items()
        for x, y in (point, point[::-1])
        for sx, sy in product((1, -1), repeat=2)
    }
    found = rk.weights(so5(labels)).to_dict()
    assert {(p + q, q): n for (p, q), n in found.items()} == drawn
    assert rk.characteristic(so5(labels)).to_dict() == drawn


def _alternating(*points):
    return {point: (-1) ** k for k, point in enumerate(points)}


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


@pytest.mark.parametrize(("p", "q"), list(product(range(7), repeat=2)))
def test_areas_and_coordinates(p, q):
    assert len(rk.weights(so5(p, q))) == p * p + 4 * p * q + 2 * q * q + 2 * p + 2 * q + 1
    assert 2 * len(rk.weights(su3(p, q))) == p * p + 4 * p * q + q * q + 3 * p + 3 * q + 2
    x, y = so5(p, q).coordinates
    assert (x, y, x * y * (x * x - y * y) / 6) == (p + q + 2, q + 1, so5(p, q).dim)
    x, y = su3(p, q).coordinates
    assert (x, y) == pytest.approx(((p + q + 2) / 2, (p - q) / (2 * sqrt(3))))
    assert x * (x * x - 3 * y * y) == pytest.approx(su3(p, q).dim)
    x, y = g2(p, q).coordinates
    polynomial = x * y * (3 * x**4 - 10 * x * x * y * y + 3 * y**4)
    assert polynomial / (90 * sqrt(3)) == pytest.approx(g2(p, q).dim)


@pytest.mark.parametrize("n", range(2, 8))
def test_peeling_a_shell_leaves_a_smaller_irrep(n):
    for outer, inner in [
        (so5(n, 0), so5(n - 2, 0)),
        (so5(1, n), so5(1, n - 1)),
        (so5(0, n), so5(0, n - 2)),
        (su3(n, 3), su3(n - 1, 2)),
    ]:
        peeled = {w: m - 1 for w, m in rk.weights(outer).to_dict().items() if m > 1}
        assert peeled == rk.weights(inner).to_dict()
    assert set(rk.weights(su3(n, 0)).degeneracies) == {1}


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


@pytest.mark.process
def test_the_script_regenerates_the_paper(tmp_path):
    done = run([sys.executable, ROOT / "scripts/paper.py", tmp_path])
    assert (done.returncode, done.stderr) == (0, "")
    assert len(list(tmp_path.glob("*.png"))) == 20
    assert "2( 9, 9) =  2 {10000}" in (tmp_path / "product_so5_10000x10.txt").read_text()
    assert "largest g = 22" in (tmp_path / "table_su3_largest.txt").read_text()
    assert "chi  so5(1, 0) = x + y + y^-1 + x^-1" in (tmp_path / "girdles.txt").read_text()
