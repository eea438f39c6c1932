"""Quantum dimensions, twists and the S matrix."""

from math import pi, sqrt

import numpy as np
import pytest
import sympy

import rank2kernel as rk
from rank2kernel import g2, gauge, so5, su2, su3
from tests.support import every_algebra

COXETER = {"su2": 2, "su3": 3, "so5": 3, "g2": 4}
DIMENSION = {"su2": 3, "su3": 8, "so5": 10, "g2": 14}


def s_matrix(alg, level):
    """Kac and Peterson's, from the girdles and the true angles of the paper's plane."""
    irreps = alg.irreps(level=level)
    metric = {"su2": 0.5, "su3": 2, "so5": 0.5, "g2": 2 / 3}[alg.name]  # long roots get length² 2
    scales = {"su2": [1], "su3": [1 / 2, 1 / sqrt(12)], "so5": [1, 1], "g2": [sqrt(3) / 2, 1 / 2]}

    def entry(a, b):
        points = rk.girdle(a).to_dict()
        products = np.multiply(list(points), scales[alg.name]) @ b.coordinates * metric
        return np.exp(-2j * pi * products / (level + COXETER[alg.name])) @ list(points.values())

    s = np.array([[entry(a, b) for b in irreps] for a in irreps])
    return s / np.linalg.norm(s[0]) * abs(s[0, 0]) / s[0, 0]


@every_algebra
@pytest.mark.parametrize("level", [0, 1, 2, 5])
def test_verlinde_formula(alg, level):
    irreps, s = alg.irreps(level=level), gauge.modular_s(alg, level)
    assert s == pytest.approx(s_matrix(alg, level), abs=1e-14)
    verlinde = np.einsum("ax,bx,cx,x->abc", s, s, s.conj(), 1 / s[0])
    assert abs(gauge.fusion_table(irreps, level).dense() - verlinde).max() < 1e-12
    assert [gauge.quantum_dim(a, level) for a in irreps] == pytest.approx(s[:, 0] / s[0, 0])
    cube = rk.reduce(*[irreps[-1]] * 3, level=level)
    assert [cube[c] for c in irreps] == pytest.approx(verlinde[-1, -1] @ verlinde[-1], abs=1e-9)


@every_algebra
@pytest.mark.parametrize("level", [1, 4, 20])
def test_s_and_the_twists_represent_the_modular_group(alg, level):
    irreps, s = alg.irreps(level=level), gauge.modular_s(alg, level)
    charge = level * DIMENSION[alg.name] / (level + COXETER[alg.name])
    t = np.array([gauge.twist(a, level) for a in irreps]) * np.exp(-2j * pi * charge / 24)
    conjugation = np.eye(len(s))[[irreps.index(a.conjugate()) for a in irreps]]
    assert abs(s @ s - conjugation).max() < 1e-14
    assert abs(np.linalg.matrix_power(s * t, 3) - conjugation).max() < 1e-13


def test_known_twists():
    assert gauge.twist(g2("7"), 1) == pytest.approx(np.exp(4j * pi / 5), abs=1e-15)  # Fibonacci
    assert gauge.twist(so5("4"), 1) == pytest.approx(np.exp(2j * pi * 5 / 16), abs=1e-15)
    for k in (10**16 + 1, 10**16 + 3):  # a simple current has the conformal weight k / 4
        assert gauge.twist(su2(k), k) == 1j ** (k % 4)
    assert gauge.twist(g2(3, 3), 10**400) == 1


@pytest.mark.parametrize("k", [3, 10**8, 10**16])
def test_simple_currents_have_quantum_dimension_one(k):
    for a in (su2(k), su3(k, 0), so5(0, k)):
        assert gauge.quantum_dim(a, k) == pytest.approx(1, rel=1e-14)


@pytest.mark.parametrize("power", [120, 307, 315, 323, 400, 5000])
def test_huge_levels_give_the_classical_dimension(power):
    for a in (g2(3, 3), su2(0), su3(10**17, 7), g2(10**17, 10**17)):
        assert gauge.quantum_dim(a, 10**power) == pytest.approx(a.dim, rel=1e-14)


def test_a_huge_irrep_inside_its_level():
    p, k = 10**17, 7 * 10**17
    exact = sympy.sin(sympy.pi * (p + 1) / (k + 2)) / sympy.sin(sympy.pi / (k + 2))
    assert gauge.quantum_dim(su2(p), k) == pytest.approx(float(exact.evalf(30)), rel=1e-14)


def test_labels_past_64_bits():
    k = 10**30 + 1
    assert (gauge.twist(su2(k), k), gauge.quantum_dim(su3(k, 0), k)) == (1j, pytest.approx(1))
    with pytest.raises(ValueError, match=f"exists only from level {k} on"):
        gauge.twist(su2(k), k - 1)
    with pytest.raises(ValueError, match="past the largest float"):
        gauge.quantum_dim(g2(10**99, 10**99), 10**200)


def test_s_of_su2_is_a_sine_in_every_block_of_rows():
    n = np.arange(1, 400)
    expected = np.sin(pi * (np.outer(n, n) % 800) / 400) / sqrt(200)
    assert abs(gauge.modular_s(su2, 398) - expected).max() < 1e-15
