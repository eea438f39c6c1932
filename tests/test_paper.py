"""The values printed and drawn in Vlasii, von Rütte and Wiese, arXiv:1511.02015."""

import sys
from itertools import product
from math import sqrt

import pytest

import rank2kernel as rk
from rank2kernel import g2, so5, su2, su3
from tests.support import ROOT, run

pytestmark = pytest.mark.usefixtures("route")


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


@pytest.mark.slow
@pytest.mark.process
def test_the_script_regenerates_the_paper(tmp_path):
    done = run([sys.executable, ROOT / "scripts/paper.py", tmp_path])
    assert (done.returncode, done.stderr) == (0, "")
    assert len(list(tmp_path.glob("*.png"))) == 20
    assert "2( 9, 9) =  2 {10000}" in (tmp_path / "product_so5_10000x10.txt").read_text()
    assert "largest g = 22" in (tmp_path / "table_su3_largest.txt").read_text()
    assert "chi  so5(1, 0) = x + y + y^-1 + x^-1" in (tmp_path / "girdles.txt").read_text()
