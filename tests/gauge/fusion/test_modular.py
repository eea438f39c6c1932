"""Quantum dimensions, twists and the S matrix."""

import random
from itertools import product
from math import pi, sqrt

import mpmath
import numpy as np
import pytest
import sympy

import rank2kernel as rk
from rank2kernel import g2, gauge, so5, su2, su3
from rank2kernel.values.access import system_of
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


def exact(fraction):
    return mpmath.mpf(fraction.numerator) / fraction.denominator


@every_algebra
@mpmath.workdps(120)
def test_lopsided_irreps_close_to_the_wall_and_far_from_it(alg):
    rng, system = random.Random(25), system_of(alg)

    def number():
        return rng.randrange(10 ** rng.choice([0, 1, 2, 8, 16, 30]))

    for _ in range(100):
        a = alg([number() for _ in range(alg.rank)])
        level = a.level + number()
        height, x = level + COXETER[alg.name], tuple(p + 1 for p in a.labels)
        dim = mpmath.fprod(
            mpmath.sinpi(exact(system.inner(x, root) / height))
            / mpmath.sinpi(exact(system.inner(system.rho, root) / height))
            for root in system.positive_roots
        )
        assert abs(gauge.quantum_dim(a, level) / dim - 1) < 1e-14
        assert abs(gauge.twist(a, level) - mpmath.expjpi(2 * exact(a.casimir / height))) < 1e-15


@pytest.mark.parametrize(("alg", "level"), [(su3, 30), (so5, 31), (g2, 43)], ids=str)
@mpmath.workdps(30)
def test_s_between_the_most_lopsided_irreps(alg, level):
    irreps, s, system = alg.irreps(level=level), gauge.modular_s(alg, level), system_of(alg)
    height = level + COXETER[alg.name]
    # The norm is the root of the number of weights modulo k + h times the long roots.
    scale = 1j ** len(system.positive_roots) / height / mpmath.sqrt(4 if alg is so5 else 3)
    ends = [k for k, a in enumerate(irreps) if min(a.labels) <= 1 and not 1 < a.level < level]
    for row, column in product(ends, repeat=2):
        y = tuple(p + 1 for p in irreps[column].labels)
        summands = (
            sign * mpmath.expjpi(-2 * exact(system.inner(x, y) / height))
            for sign, x in system.girdle(irreps[row].labels)
        )
        assert abs(s[row, column] - scale * mpmath.fsum(summands)) < 1e-14


def test_no_level_is_the_limit_of_large_ones():
    assert (gauge.quantum_dim(g2(9, 9), None), gauge.twist(g2(9, 9), None)) == (1e6, 1)
    with pytest.raises(TypeError, match="the S matrix needs a level"):
        gauge.modular_s(g2, None)
