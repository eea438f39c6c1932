"""Generators and structure constants, against the textbook's and their defining equations."""

from itertools import combinations, permutations
from math import sqrt

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import coupling, g2, so5, su2, su3
from tests.support import every_algebra

PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
GELL_MANN = np.zeros((8, 3, 3), complex)
GELL_MANN[:3, :2, :2], GELL_MANN[3:5, ::2, ::2], GELL_MANN[5:7, 1:, 1:] = PAULI, *[PAULI[:2]] * 2
GELL_MANN[7] = np.diag([1, 1, -2]) / sqrt(3)


def close(expected, accuracy=1e-13):
    return pytest.approx(expected, abs=accuracy, rel=0)


def test_pauli_and_gell_mann():
    assert 2 * coupling.generators(su2("2")) == close(PAULI)
    assert 2 * coupling.generators(su3("3")) == close(GELL_MANN)


def test_the_subalgebras_come_first():
    four, seven = coupling.generators(so5("4")), coupling.generators(g2("7"))
    assert 2 * four[:3, ::3, ::3] == close(PAULI)
    assert 2 * four[3:6, 1:3, 1:3] == close(PAULI)
    quarks = np.flatnonzero(coupling.basis(g2("7")).labels["p"])
    assert 2 * seven[np.ix_(range(8), quarks, quarks)] == close(GELL_MANN)


@pytest.mark.parametrize(
    ("a", "order"),
    [(so5("4"), "12 . 10 . 01 11"), (g2("7"), "10 . -23 13 . 01 11 12")],
    ids=["so5", "g2"],
)
def test_the_documented_order_and_signs(a, order):
    """Each root is given by its coefficients of α and β."""
    alpha, beta = (e.toarray() for e in coupling.ladders(a)[:: 1 if a.dim == 7 else -1])
    raising = {"10": alpha, "01": beta, "11": beta @ alpha - alpha @ beta}
    for root, before, simple in [("12", "11", beta), ("13", "12", beta), ("23", "13", alpha)]:
        raising[root] = raising[before] @ simple - simple @ raising[before]
    found = iter(coupling.generators(a) / sqrt(a.index))
    for root in order.split():
        if root == ".":
            assert np.linalg.norm(next(found).diagonal()) == close(1)
            continue
        e = raising[root[-2:]] * (-1 if root[0] == "-" else 1)
        for expected in (e + e.T, 1j * (e.T - e)):
            assert next(found) == close(expected / np.linalg.norm(expected))
    assert next(found, None) is None


def test_the_constants_of_su3():
    half, root = 1 / 2, sqrt(3)
    f = {123: 1, 147: half, 165: half, 246: half, 257: half, 345: half, 376: half}
    f |= {458: root / 2, 678: root / 2}
    d = dict.fromkeys((118, 228, 338), 1 / root) | {888: -1 / root}
    d |= dict.fromkeys((146, 157, 256, 344, 355), half) | dict.fromkeys((247, 366, 377), -half)
    d |= dict.fromkeys((448, 558, 668, 778), -half / root)
    for symmetric, listed in ((False, f), (True, d)):
        expected = np.zeros((8, 8, 8))
        for digits, value in listed.items():
            for order in permutations(range(3)):
                sign = 1 if symmetric else round(np.linalg.det(np.eye(3)[list(order)]))
                expected[tuple(int(str(digits)[k]) - 1 for k in order)] = sign * value
        found = coupling.structure_constants(su3, symmetric)
        assert found == close(expected)
        assert np.count_nonzero(found) == np.count_nonzero(expected)
    assert not any(coupling.structure_constants(alg, True).any() for alg in (su2, "so5", g2))


def check_algebra(a, real):
    t, f = coupling.generators(a, True, real), coupling.structure_constants(a.algebra)
    size = max(float(a.casimir), 1)
    for i, j in combinations(range(len(t)), 2):
        rest = t[i] @ t[j] - t[j] @ t[i] - sum(1j * f[i, j, k] * t[k] for k in f[i, j].nonzero()[0])
        assert abs(rest).max() < 1e-12 * sqrt(size)
    assert sum(x @ x for x in t).diagonal() == close(np.full(a.dim, float(a.casimir)), 1e-12 * size)
    for x in t:
        assert abs(x - x.conj().T).max() < 1e-14 * size
        assert (abs(x.data) ** 2).sum() == pytest.approx(float(a.index))
        assert abs(x.data).min(initial=1) > 1e-12
        assert not (real and x.data.real.any())
    return t


@every_algebra
def test_the_algebra_in_small_irreps(alg):
    for a in map(alg, {labels[: alg.rank] for labels in [(0, 0), (0, 1), (1, 1), (2, 0)]}):
        for real in {False, a.reality == "real"}:
            sparse = check_algebra(a, real)
            dense, filled = (
                coupling.generators(a, real=real),
                np.array([x.toarray() for x in sparse]),
            )
            assert abs(dense - filled).max() < 1e-14
            assert np.array_equal(dense == 0, filled == 0)


@pytest.mark.slow
@pytest.mark.parametrize("a", [su2(200), su3(30, 30), so5(9, 9), g2(4, 4)], ids=repr)
def test_the_algebra_in_large_irreps(a):
    check_algebra(a, False)


@every_algebra
def test_the_real_adjoint_is_made_of_structure_constants(alg):
    f = coupling.structure_constants(alg)
    adjoint = next(a for a in alg.irreps(max_dim=len(f)) if a.dim == len(f))
    assert coupling.generators(adjoint, real=True) == close(-1j * f)


@pytest.mark.parametrize(("name", "irrep"), [("so5", "16"), ("g2", "27")])
def test_the_order_of_labels_changes_no_generator(name, irrep):
    both = [coupling.generators(rk.algebra(name, order)(irrep)) for order in ("paper", "bourbaki")]
    assert np.array_equal(*both)


def test_generators_that_cannot_fit_are_refused_before_the_irrep_is_built(monkeypatch):
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "200M")
    monkeypatch.delattr("rank2kernel.coupling.irreps.states.reduced_irrep")
    for real in False, True:
        with pytest.raises(MemoryError, match=r"generators of g2\(6, 6\)"):
            coupling.generators(g2(6, 6), True, real)


def test_results_are_fresh():
    coupling.generators(su2(1), sparse=True)[0].data[:] = 0
    coupling.generators(su2(1))[:] = 0
    assert 2 * coupling.generators(su2(1)) == close(PAULI)
