"""Characters of angles and of matrices."""

from itertools import product
from math import pi

import mpmath
import numpy as np
import pytest
import sympy

import rank2kernel as rk
from rank2kernel import g2, gauge
from rank2kernel.runtime.compiling import policy
from rank2kernel.values.access import system_of
from tests.support import PAPER_ALGEBRAS, every_algebra


def special_angles(rank):
    """The identity, the walls, their neighbourhoods, and generic points."""
    line = [0, 1e-9, 1e-5, pi / 3, 2 * pi / 3, pi, -pi + 1e-8, 0.7, -1.4, 2.1]
    return np.array(list(product(line, repeat=rank)))


def by_definition(a, angles):
    w = rk.weights(a)
    return np.exp(1j * angles @ w.weights.T) @ w.degeneracies


def conjugated(alg, angles):
    """Torus elements in random bases."""
    w = rk.weights(min(alg.fundamentals, key=lambda f: f.dim)).weights
    noise = np.random.default_rng(2).normal(size=(len(angles), len(w), len(w), 2))
    basis = np.linalg.qr(noise @ (1, 1j))[0]
    return basis * np.exp(1j * angles @ w.T)[:, None] @ basis.conj().swapaxes(1, 2)


@every_algebra
@pytest.mark.parametrize("labels", [(0, 0), (1, 0), (0, 1), (4, 1), (9, 9)])
def test_characters(alg, labels):
    a, angles = alg(labels[: alg.rank]), special_angles(alg.rank)
    expected = pytest.approx(by_definition(a, angles), abs=1e-10 * a.dim, rel=0)
    assert gauge.character(a, angles) == expected
    assert gauge.character(a, np.zeros((2, 3, alg.rank))) == pytest.approx(np.full((2, 3), a.dim))
    assert gauge.character_of_matrix(a, conjugated(alg, angles)) == expected


def test_su2_angles_need_no_last_axis():
    for angles in np.linspace(0, 1, 5), np.ones((2, 3)), 0.5:
        assert gauge.character(rk.su2("2"), angles) == pytest.approx(2 * np.cos(angles))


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


@pytest.mark.parametrize("alg", PAPER_ALGEBRAS, ids=str)
def test_traces_keep_the_accuracy_in_every_irrep(alg):
    rng = np.random.default_rng(4)
    spread = rng.uniform(-pi, pi, (200, alg.rank)) * 10 ** rng.uniform(-3, 1, (200, 1))
    angles = np.vstack([special_angles(alg.rank), spread])
    matrices = conjugated(alg, angles)
    for a in map(alg, product([0, 1, 3, 6, 9], repeat=alg.rank)):
        errors = abs(gauge.character_of_matrix(a, matrices) - gauge.character(a, angles))
        assert errors.max() < 1e-12 * a.dim


@every_algebra
def test_small_irreps_need_no_eigenvalues(alg, monkeypatch):
    angles = np.random.default_rng(5).uniform(-pi, pi, (4100, alg.rank))  # more than one chunk
    matrices, a = conjugated(alg, angles), alg([1] * alg.rank)
    monkeypatch.delattr(np.linalg, "eigvals")
    assert abs(gauge.character_of_matrix(a, matrices) - by_definition(a, angles)).max() < 1e-12


@every_algebra
def test_matrices_just_inside_the_tolerance(alg):
    angles = special_angles(alg.rank)
    matrices = conjugated(alg, angles)
    for a in alg.irreps(max_label_sum=4):
        exact = by_definition(a, angles)
        for near, off in [(matrices.astype(np.complex64), 1e-7), (matrices * (1 + 4.9e-6), 1e-5)]:
            assert abs(gauge.character_of_matrix(a, near) - exact).max() < 100 * off * a.dim
    assert gauge.character_of_matrix(a, np.zeros((2, 0, *matrices.shape[1:]))).shape == (2, 0)


def test_wrong_eigenvalues_are_noticed_where_the_traces_hardly_change():
    off = np.diag(np.exp(1e-3j * np.array([3, -1, -1, -1])))
    with pytest.raises(ValueError, match=r"matrix 2 is not in the group of so5: no element"):
        gauge.character_of_matrix(rk.so5("5"), [np.eye(4), -np.eye(4), off])


@pytest.mark.parametrize("angle", [7.0, 1e10 / 3, 1e22, -1.7e308])
def test_large_angles_lose_no_digits(angle):
    exact = sympy.Rational(angle)
    expected = float((sympy.sin(8 * exact) / sympy.sin(exact)).evalf(30, maxn=1000))
    assert gauge.character(rk.su2(7), [angle]) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize(
    ("name", "labels"), [("su2", (3000,)), ("su3", (700, 1)), ("so5", (0, 400)), ("g2", (1, 150))]
)
def test_lopsided_irreps_keep_the_accuracy(name, labels):
    """Weyl's formula with 100 digits, a hair away from each point so that no wall is met."""
    alg = rk.algebra(name)
    a, system, angles = (
        alg(labels),
        system_of(alg),
        special_angles(alg.rank)[:: 1 + 6 * (alg.rank - 1)],
    )

    def girdle(labels, point):
        return sum(sign * mpmath.expj(mpmath.fdot(w, point)) for sign, w in system.girdle(labels))

    with mpmath.workdps(170):
        points = [
            [mpmath.mpf(x) + mpmath.mpf(k + 2) ** 0.5 / 10**22 for k, x in enumerate(row)]
            for row in angles
        ]
        exact = [complex(girdle(labels, x) / girdle(system.zero, x)) for x in points]
    assert abs(gauge.character(a, angles) - exact).max() < 1e-11 * a.dim
    assert abs(gauge.character_of_matrix(a, conjugated(alg, angles)) - exact).max() < 1e-11 * a.dim


def test_the_determinant_is_blamed_only_when_it_is_wrong():
    turn = np.eye(7)
    turn[:2, :2] = [[0.6, 0.8], [-0.8, 0.6]]  # in SO(7), but with one angle alone
    with pytest.raises(ValueError, match=r"in G\(2\) they are .* unlike in SO\(7\)") as caught:
        gauge.character_of_matrix(g2("14"), turn)
    assert "determinant" not in str(caught.value)
    for a, wrong in [
        (g2("14"), -turn),
        (rk.su3("8"), 1j * np.eye(3)),
        (rk.so5("5"), np.diag([1, 1, 1, -1])),
    ]:
        with pytest.raises(ValueError, match="its determinant is not 1"):
            gauge.character_of_matrix(a, wrong)


@every_algebra
def test_the_uncompiled_route_gives_the_same_characters(alg):
    a, angles = alg([1] * alg.rank), special_angles(alg.rank)[:19]
    with policy.forced("uncompiled"):
        for found in (
            gauge.character(a, angles),
            gauge.character_of_matrix(a, conjugated(alg, angles)),
        ):
            assert abs(found - by_definition(a, angles)).max() < 1e-12


@pytest.mark.parametrize("entry", [1e200 + 1e200j, 1e308, 2])
def test_a_bad_matrix_is_named_in_any_chunk(entry):
    matrices = np.tile(np.eye(3, dtype=complex), (5000, 1, 1))
    matrices[4321] = entry
    with pytest.raises(ValueError, match=r"matrix 4321 is not in the group .* not unitary"):
        gauge.character_of_matrix(rk.su3("8"), matrices)
