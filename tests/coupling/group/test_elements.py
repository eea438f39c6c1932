"""Group elements and their matrices, against SciPy's exponential and against exact counts."""

import re
from itertools import combinations

import numpy as np
import pytest
from scipy.linalg import expm

import rank2kernel as rk
from rank2kernel import coupling, g2, gauge, so5, su2, su3
from rank2kernel.runtime.compiling import policy
from tests.support import PAPER_ALGEBRAS, every_algebra

OMEGA = np.kron([[0, 1], [-1, 0]], np.eye(2))
THREE_FORM = np.zeros((7, 7, 7))
for digits in ("127", "154", "163", "235", "264", "374", "576"):
    i, j, k = (int(digit) - 1 for digit in digits)
    THREE_FORM[[i, j, k], [j, k, i], [k, i, j]], THREE_FORM[[j, k, i], [i, j, k], [k, i, j]] = 1, -1


def distance(x, y):
    return abs(x - y).max()


def smallest(alg):
    return min(alg.fundamentals, key=lambda a: a.dim)


def angles(alg, count):
    """Generic elements, and those where a logarithm or Euler angles would fail."""
    n = len(coupling.structure_constants(alg))
    special = [np.zeros(n), np.full(n, 1e-9), *(2 * np.pi * np.eye(n)[[0, 2, -1]])]
    return np.vstack([special, np.random.default_rng(1).normal(0, 2, (count, n))])


@every_algebra
def test_elements_lie_in_the_stored_group(alg):
    for u in (coupling.haar(alg, 3000, 1), coupling.exponential(alg, angles(alg, 20))):
        assert distance(u @ u.conj().swapaxes(1, 2), np.eye(u.shape[1])) < 1e-14
        assert distance(np.linalg.det(u), 1) < 1e-13
        assert u.dtype == (float if alg.name == "g2" else complex)
        if alg.name == "so5":
            assert distance(u.swapaxes(1, 2) @ OMEGA @ u, OMEGA) < 1e-13
        if alg.name == "g2":
            moved = np.einsum("abc,nai,nbj,nck->nijk", THREE_FORM, *[u[-25:]] * 3, optimize=True)
            assert distance(moved, THREE_FORM) < 1e-13


@every_algebra
def test_an_exponential_stays_one_in_every_irrep(alg):
    x = angles(alg, 2)
    u = coupling.exponential(alg, x)
    for a in alg.irreps(max_label_sum=5, max_dim=64):
        for real in {False, a.reality == "real"}:
            found = coupling.represent(a, u, real)
            assert found.dtype == (float if real else complex)
            exponents = 1j * np.tensordot(x, coupling.generators(a, real=real), 1)
            assert distance(found, expm(exponents)) < 1e-12


def test_exponentials_of_large_angles():
    turns = coupling.exponential(su2, [0, 0, 10**6])
    assert distance(turns, np.diag(np.exp([5e5j, -5e5j]))) < 1e-8
    x = 1e4 * angles(g2, 3)
    assert distance(coupling.exponential(g2, x) @ coupling.exponential(g2, -x), np.eye(7)) < 1e-9


@pytest.mark.parametrize("a", [su2(200), su3(5, 4), so5(2, 3), g2(1, 2)], ids=repr)
def test_large_irreps(a):
    u, v = coupling.haar(a.algebra, 2, 5)
    first, second, both = coupling.represent(a, [u, v, u @ v])
    assert distance(first @ second, both) < 1e-12
    assert distance(first @ first.conj().T, np.eye(a.dim)) < 1e-12
    assert np.trace(first) == pytest.approx(gauge.character_of_matrix(a, u), abs=1e-11)


@pytest.mark.parametrize("a", [su2("3"), su3("8"), so5("10"), g2("14")], ids=repr)
def test_the_real_adjoint(a):
    f = smallest(a.algebra)
    u = coupling.haar(a.algebra, 70, 2)  # more than one block of lanes
    t, d = coupling.generators(f), coupling.represent(f, u)
    expected = np.einsum("aij,njk,bkl,nil->nab", t, d, t, d.conj(), optimize=True) / float(f.index)
    assert distance(coupling.represent(a, u, real=True), expected) < 1e-14


def test_stored_matrices_are_those_of_the_smallest_irrep():
    for a in (su2("2"), su3("3"), g2("7")):
        u = coupling.haar(a.algebra, 3, 3)
        assert distance(coupling.represent(a, u, real=a.dim == 7), u) < 1e-15


@pytest.mark.parametrize("alg", PAPER_ALGEBRAS, ids=str)
def test_haar_moments_count_singlets(alg):
    u, f = coupling.haar(alg, 40_000, 4), smallest(alg)

    def agrees(samples, exact):
        error = samples.std(axis=0) / np.sqrt(len(samples))
        return (abs(samples.mean(axis=0) - exact) < 4.5 * error).all()

    trace = np.einsum("nii->n", u)
    for n, m in [(1, 0), (2, 0), (3, 0), (4, 0), (1, 1), (2, 2), (4, 1), (3, 3)]:
        assert agrees(trace**n * trace.conj() ** m, rk.singlets(*[f] * n, *[f.conjugate()] * m))
    # Schur's orthogonality, which a wrong measure that conjugation keeps would also fail.
    rows = u[:, -1, :, None] * u[:, -1, None].conj()
    assert agrees(rows, np.eye(f.dim) / f.dim)
    assert agrees(u, 0)


def test_shapes_and_layouts():
    assert coupling.haar("su2").shape == (2, 2)
    for size in (range(3, 5), np.array([3, 4])):
        assert coupling.haar(su2, size).shape == (3, 4, 2, 2)
    assert coupling.represent(su3("6"), coupling.haar(su3, (0, 2))).shape == (0, 2, 6, 6)
    assert coupling.exponential(g2, np.zeros((2, 0, 14))).shape == (2, 0, 7, 7)
    assert coupling.represent(su3("1"), np.eye(3, dtype=int), real=True).tolist() == [[1]]
    u = coupling.haar(su3, (30, 50), np.random.default_rng(6))
    assert np.array_equal(u, coupling.haar(su3, [30, 50], 6))
    whole = coupling.represent(su3("27"), u)  # more than one chunk
    assert distance(coupling.represent(su3("27"), u[-1, ::-7]), whole[-1, ::-7]) < 1e-15
    assert distance(coupling.represent(su3("27"), u[0].astype(np.complex64)), whole[0]) < 1e-6


CENTRE = np.exp(2j * np.pi / 3)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: coupling.represent(su2(2), [[1, 1], [0, 1]]), ValueError, "it is not unitary"),
        (lambda: coupling.represent(su2(0), 1e200 * np.eye(2)), ValueError, "it is not unitary"),
        (lambda: coupling.represent(su2(2), np.eye(2)[::-1]), ValueError, "determinant is not 1"),
        (
            lambda: coupling.represent(su3("8"), [np.eye(3), np.exp(1e-4j) * np.eye(3)]),
            ValueError,
            "matrix 1 is not in the group of su3: its determinant is not 1, by 3.0e-04",
        ),
        (
            lambda: coupling.represent(so5("5"), np.diag([1j, -1j, 1, 1])),
            ValueError,
            "does not keep the symplectic form",
        ),
        (lambda: coupling.represent(g2("7"), CENTRE * np.eye(7)), ValueError, "it is not real"),
        (lambda: coupling.represent(g2("7"), -np.eye(7)), ValueError, "change to the basis"),
        (
            lambda: coupling.represent(g2("14"), np.diag([-1] * 4 + [1] * 3)[::-1, ::-1]),
            ValueError,
            "does not keep the three-form",
        ),
        (lambda: coupling.represent(so5("5"), np.eye(5)), ValueError, "needs (..., 4, 4)"),
        (lambda: coupling.represent(su2(1), np.full((2, 2), np.nan)), ValueError, "finite"),
        (lambda: coupling.represent(su2(1), np.eye(2), real=True), ValueError, "is pseudoreal"),
        (lambda: coupling.represent(su2, np.eye(2)), TypeError, "expected an irrep"),
        (lambda: coupling.represent(g2(30, 30), np.eye(7)), MemoryError, "needs at least"),
        (lambda: coupling.generators(su3("6"), real=True), ValueError, "is complex"),
        (lambda: coupling.generators(g2(9, 9)), MemoryError, "with sparse=True"),
        (lambda: coupling.generators(g2(999, 999), True), MemoryError, "needs at least"),
        (lambda: coupling.exponential(su3, [1, 2]), ValueError, "needs (..., 8)"),
        (lambda: coupling.exponential(su2, [1j, 0, 0]), TypeError, "real numbers"),
        (lambda: coupling.exponential(su2, [1e300, 0, 0]), ValueError, "at most 10^6"),
        (lambda: coupling.haar(su2, -1), ValueError, "a size must be 0 or more"),
        (lambda: coupling.haar(su2, 1e5), TypeError, "a size must be an integer"),
        (lambda: coupling.haar(su2, 3, "seed"), TypeError, "a NumPy Generator"),
        (lambda: coupling.exponential(su2, [10**30, 0, 0]), ValueError, "at most 10^6"),
        (lambda: coupling.haar(su2, (0, 10**30)), ValueError, "a size must be below"),
        (lambda: coupling.haar(g2, (10**6, 10**6)), MemoryError, "needs about"),
        (lambda: coupling.haar("e8", 1), ValueError, "not a known algebra"),
    ],
)
def test_bad_input(call, error, words):
    with pytest.raises(error, match=re.escape(words)):
        call()


@pytest.mark.parametrize("alg", [so5, g2], ids=str)
def test_every_turn_out_of_the_group_is_noticed(alg):
    """Only some entries of the form are checked. In G(2), these matrices are in SO(7)."""
    u = coupling.haar(alg, rng=3)
    for i, j in combinations(range(len(u)), 2):
        turn = np.zeros_like(u)
        turn[i, j] = 1e-4 if alg is g2 else 1e-4j
        if alg is so5 and j == i + 2:  # that turn would be in Sp(4)
            turn[i, i] = 1e-4j
        with pytest.raises(ValueError, match=r"it does not keep the (three-|symplectic )form"):
            coupling.represent(smallest(alg), expm(turn - turn.conj().T) @ u)


@pytest.mark.parametrize("entry", [1e200 + 1e200j, 1e200, -1e155j, 1.7e308 - 1.7e308j])
@pytest.mark.parametrize("algebra", [su2, su3, so5, g2], ids=repr)
def test_a_matrix_whose_products_overflow_is_no_element(algebra, entry):
    elements = coupling.haar(algebra, 20_000 if algebra is su2 else 2, rng=0).astype(complex)
    for where in (-1, 0, -1), -1:
        elements[where] = entry
        with pytest.raises(ValueError, match=f"matrix {len(elements) - 1} is not in the group"):
            coupling.represent(algebra.fundamentals[0], elements)


@pytest.mark.parametrize(
    "call",
    [
        lambda text: coupling.represent(su3("8"), np.eye(3), text),
        lambda text: coupling.generators(su3("8"), text),
        lambda text: coupling.generators(su3("8"), real=text),
        lambda text: coupling.change_of_basis(su3("8"), "links", sparse=text),
        lambda text: coupling.structure_constants(su3, text),
    ],
)
def test_text_is_never_a_flag(call):
    for text in "links", "":
        with pytest.raises(TypeError, match="must be True or False"):
            call(text)


@pytest.mark.parametrize(
    "a", [su2(2), su3("3bar"), su3("8"), su3(2, 1), so5("5"), g2("14")], ids=repr
)
def test_the_uncompiled_route_gives_the_same_matrices(a):
    u = coupling.haar(a.algebra, 3, 1)
    with policy.forced("uncompiled"):
        found = coupling.represent(a, u)
    assert distance(found, coupling.represent(a, u)) < 1e-14


@pytest.mark.parametrize(
    "a", [su3(14, 0), su3(1, 9), so5(8, 0), so5(0, 5), g2(0, 4), g2(3, 0)], ids=repr
)
def test_lopsided_irreps_and_angles(a):
    x = np.random.default_rng(2).normal(size=len(coupling.structure_constants(a.algebra)))
    x *= 10.0 ** -np.arange(len(x))
    phases, axes = np.linalg.eigh(np.tensordot(x, coupling.generators(a), 1))
    expected = axes * np.exp(1j * phases) @ axes.conj().T
    assert distance(coupling.represent(a, coupling.exponential(a.algebra, x)), expected) < 1e-12
