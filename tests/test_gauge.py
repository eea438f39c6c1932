"""Fusion tables, vertices, levels and characters."""

import json
import re
from decimal import Decimal
from itertools import combinations_with_replacement, product
from math import factorial, pi, sqrt

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import g2, gauge, so5, su2, su3
from tests.support import every_algebra


@every_algebra
@pytest.mark.parametrize("level", [None, 7])
def test_fusion_table(alg, level, tmp_path):
    irreps = alg.irreps(max_label_sum=3)[:0:-1]
    del irreps[-2]  # so that su(3) lacks a conjugate
    table = gauge.fusion_table(irreps, level)
    products = [[rk.reduce(a, b, level=level) for b in irreps] for a in irreps]
    assert table.dense().tolist() == [[[d[c] for c in irreps] for d in row] for row in products]
    assert table.indices.tolist() == np.argwhere(table.dense()).tolist()
    assert table.dims.tolist() == [a.dim for a in irreps]
    assert table.casimirs.tolist() == [float(a.casimir) for a in irreps]
    for a, k in zip(irreps, table.conjugates, strict=True):
        assert irreps[k] == a.conjugate() if k >= 0 else a.conjugate() not in irreps
    for name in ("table.npz", "table.json"):
        table.save(tmp_path / name)
        assert gauge.load_fusion_table(tmp_path / name) == table


def test_damaged_and_newer_tables_are_refused(tmp_path):
    stored = json.loads(gauge.fusion_table(su3.irreps(max_casimir=2)).to_json())
    for change, words in [
        ({"format_version": 2}, "upgrade rank2kernel"),
        ({"format": "other"}, "it holds other"),
        ({"values": [1]}, "do not fit together"),
    ]:
        (tmp_path / "t.json").write_text(json.dumps(stored | change))
        with pytest.raises(ValueError, match=words):
            gauge.load_fusion_table(tmp_path / "t.json")


def s_matrix(alg, level):
    """Kac and Peterson's, from the girdles and the true angles of the paper's plane."""
    irreps = alg.irreps(level=level)
    names = {"su2": (2, 0.5), "su3": (3, 2), "so5": (3, 0.5), "g2": (4, 2 / 3)}
    coxeter, metric = names[alg.name]  # the metric gives long roots squared length 2
    scales = {"su2": [1], "su3": [1 / 2, 1 / sqrt(12)], "so5": [1, 1], "g2": [sqrt(3) / 2, 1 / 2]}

    def entry(a, b):
        points = rk.girdle(a).to_dict()
        products = np.multiply(list(points), scales[alg.name]) @ b.coordinates * metric
        return np.exp(-2j * pi * products / (level + coxeter)) @ list(points.values())

    s = np.array([[entry(a, b) for b in irreps] for a in irreps])
    return irreps, s / np.linalg.norm(s[0])


@every_algebra
@pytest.mark.parametrize("level", [0, 1, 2, 5])
def test_verlinde_formula(alg, level):
    irreps, s = s_matrix(alg, level)
    verlinde = np.einsum("ax,bx,cx,x->abc", s, s, s.conj(), 1 / s[0])
    assert gauge.fusion_table(irreps, level).dense() == pytest.approx(verlinde, abs=1e-9)
    assert [gauge.quantum_dim(a, level) for a in irreps] == pytest.approx(s[:, 0] / s[0, 0])
    cube = rk.reduce(*[irreps[-1]] * 3, level=level)
    assert [cube[c] for c in irreps] == pytest.approx(verlinde[-1, -1] @ verlinde[-1], abs=1e-9)


def test_fibonacci():
    assert g2.parse("7^30", level=1) == 514229 * g2("1") + 832040 * g2("7")
    with pytest.raises(ValueError, match="only from level 2"):
        g2.parse("14 + 7", level=1)


@every_algebra
@pytest.mark.parametrize("valence", [2, 3, 4, 5, 6])
@pytest.mark.parametrize("cutoff", [None, 20 / 3, 0])
def test_vertices(alg, valence, cutoff):
    irreps = alg.irreps(max_label_sum=3)[3::-1]
    allowed = [
        links
        for links in combinations_with_replacement(irreps, valence)
        if cutoff is None or sum(a.casimir for a in links) < cutoff + 1e-9
    ]
    counts = {links: rk.reduce(*links, method="girdle")[irreps[-1]] for links in allowed}
    assert gauge.vertices(irreps, valence, cutoff) == {k: n for k, n in counts.items() if n}


def test_vertices_past_64_bits_and_with_none():
    a = g2(30, 30)
    assert gauge.vertices([a], 6) == {(a,) * 6: (a**6)[0, 0]}
    assert gauge.vertices([a], 6)[(a,) * 6] > 2**63
    assert gauge.vertices([su3("3")], 4) == gauge.vertices([a], 3, max_casimir=1) == {}


def special_angles(rank):
    """The identity, the walls, their neighbourhoods, and generic points."""
    line = [0, 1e-9, 1e-5, pi / 3, 2 * pi / 3, pi, -pi + 1e-8, 0.7, -1.4, 2.1]
    return np.array(list(product(line, repeat=rank)))


def by_definition(a, angles):
    w = rk.weights(a)
    return np.exp(1j * angles @ w.weights.T) @ w.degeneracies


@every_algebra
@pytest.mark.parametrize("labels", [(0, 0), (1, 0), (0, 1), (4, 1), (9, 9)])
def test_characters(alg, labels):
    a, angles = alg(labels[: alg.rank]), special_angles(alg.rank)
    expected = pytest.approx(by_definition(a, angles), abs=1e-10 * a.dim, rel=0)
    assert gauge.character(a, angles) == expected
    assert gauge.character(a, np.zeros((2, 3, alg.rank))) == pytest.approx(np.full((2, 3), a.dim))

    w = rk.weights(min(alg.fundamentals, key=lambda f: f.dim))
    d, rng = len(w), np.random.default_rng(2)
    basis = np.linalg.qr(rng.normal(size=(len(angles), d, d, 2)) @ (1, 1j))[0]
    matrices = basis * np.exp(1j * angles @ w.weights.T)[:, None] @ basis.conj().swapaxes(1, 2)
    assert gauge.character_of_matrix(a, matrices) == expected


def test_characters_of_real_g2_matrices():
    """The group that keeps the paper's tensor T, reached without any weights."""
    tensor = np.zeros((7, 7, 7))
    for digits in ("127", "154", "163", "235", "264", "374", "576"):
        i, j, k = (int(digit) - 1 for digit in digits)
        for x, y, z in ((i, j, k), (j, k, i), (k, i, j)):
            tensor[x, y, z], tensor[y, x, z] = 1, -1
    rng, matrices = np.random.default_rng(3), []
    for _ in range(30):
        x = rng.normal(size=(7, 7))
        x -= x.T
        x -= np.einsum("abc,cde,de->ab", tensor, tensor, x) / 6  # so(7) = 14 + 7; drop the 7
        values, vectors = np.linalg.eigh(1j * x)
        matrices.append(((vectors * np.exp(-1j * values)) @ vectors.conj().T).real)
    u = np.array(matrices)
    trace, of_square = np.einsum("nii->n", u), np.einsum("nij,nji->n", u, u)
    assert gauge.character_of_matrix(g2("14"), u) == pytest.approx(
        (trace**2 - of_square) / 2 - trace
    )
    assert gauge.character_of_matrix(g2("7"), u.astype(np.float32)) == pytest.approx(
        trace, abs=1e-4
    )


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
    return sum(half ** (2 * k + order) / factorial(k) / factorial(k + order) for k in range(1200))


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


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: gauge.character(su3(1, 0), [0.1]), ValueError, "needs (..., 2)"),
        (lambda: gauge.character(su3(1, 0), [0, np.nan]), ValueError, "finite"),
        (lambda: gauge.character(su3(1, 0), [0, 1j]), TypeError, "real numbers"),
        (lambda: gauge.character_of_matrix(so5(1, 0), np.eye(5)), ValueError, "(..., 4, 4)"),
        (lambda: gauge.character_of_matrix(su2(1), [[1, 1], [0, 1]]), ValueError, "not unitary"),
        (lambda: gauge.character_of_matrix(su3(1, 0), -np.eye(3)), ValueError, "eigenvalues"),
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
        (lambda: gauge.wilson_coefficients([su2(1)], np.inf), ValueError, "finite"),
        (lambda: gauge.fusion_table([su2(1), su2(1)]), ValueError, "more than once"),
        (lambda: gauge.fusion_table([su2(1), su3(1, 0)]), ValueError, "cannot mix"),
        (lambda: gauge.fusion_table([su2(3)], level=2), ValueError, "only from level 3"),
        (lambda: gauge.fusion_table(su3.irreps(max_label_sum=400)), MemoryError, "needs about"),
        (lambda: gauge.quantum_dim(su2(3), 2), ValueError, "only from level 3"),
        (lambda: gauge.vertices([su2(1)], 7), ValueError, "at most 6"),
        (lambda: gauge.vertices(su3.irreps(max_label_sum=40), 6), MemoryError, "needs about"),
    ],
)
def test_bad_input(call, error, words):
    with pytest.raises(error, match=re.escape(words)):
        call()


def test_a_narrow_peak_is_never_taken_for_zero():
    def peak(angles):  # its integral tends to √(2/π) for large t
        return 3e7**1.5 * np.exp(-6e7 * np.sin(angles[:, 0] / 2) ** 2)

    (found,) = gauge.character_coefficients(peak, [su2(0)], tolerance=1e-6)
    assert found == pytest.approx((2 / np.pi) ** 0.5, rel=1e-6)
    assert gauge.character_coefficients(lambda _: 0, [su2(0)]) == 0


@pytest.mark.parametrize("k", [3, 10**8, 10**16])
def test_simple_currents_have_quantum_dimension_one(k):
    for a in (su2(k), su3(k, 0), so5(0, k)):
        assert gauge.quantum_dim(a, k) == pytest.approx(1, rel=1e-13)
