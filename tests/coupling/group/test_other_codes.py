"""Links in other bases come back to ours."""

import numpy as np
import pytest
from scipy.stats import ortho_group, unitary_group

from rank2kernel import coupling, g2, so5, su2, su3
from tests.coupling.group.test_elements import OMEGA, THREE_FORM, distance, smallest
from tests.support import every_algebra


def moved(w, u):
    return w @ u @ w.conj().T


def form_error(u):
    if u.shape[-1] == 4:
        return distance(u.swapaxes(1, 2) @ OMEGA @ u, OMEGA)
    turned = np.einsum("abc,nai,nbj,nck->nijk", THREE_FORM, u, u, u, optimize=True)
    return max(distance(turned, THREE_FORM), abs(u.imag).max())


def bases(d):
    rng = np.random.default_rng(1)
    signed = (np.eye(d)[rng.permutation(d)] * rng.choice([1, -1], d) for _ in range(4))
    return [*signed, ortho_group.rvs(d, random_state=rng), unitary_group.rvs(d, random_state=rng)]


@pytest.mark.parametrize("alg", [so5, g2], ids=str)
def test_two_elements_fix_the_basis_of_all(alg):
    u = coupling.haar(alg, 6, 2)
    for w in bases(u.shape[1]):
        theirs = moved(w, u)
        v = coupling.stored_basis(alg, theirs[:2])
        assert v.dtype == theirs.dtype
        assert distance(v @ v.conj().T, np.eye(len(v))) < 1e-14
        assert form_error(moved(v, theirs)) < 1e-13
        single = theirs[:3].astype(np.float32 if v.dtype == float else np.complex64)
        assert form_error(moved(coupling.stored_basis(alg, single), theirs)) < 1e-6


@every_algebra
def test_our_own_links_stay(alg):
    u = coupling.haar(alg, (2, 40), 3)
    assert distance(coupling.stored_basis(alg, u), np.eye(u.shape[-1])) < 1e-13


@pytest.mark.parametrize("alg", [so5, g2], ids=str)
def test_cold_links_and_a_lattice_that_is_mostly_ones(alg):
    n, hot = len(coupling.structure_constants(alg)), coupling.haar(alg, 3, 4)
    w = bases(hot.shape[1])[4]
    cold = coupling.exponential(alg, 1e-5 * np.random.default_rng(5).normal(size=(4, n)))
    fixed = np.tile(np.eye(len(w), dtype=hot.dtype), (200, 1, 1))
    fixed[[5, 131]] = hot[:2]
    for links, accuracy in (cold, 1e-9), (fixed, 1e-13):
        v = coupling.stored_basis(alg, moved(w, links))
        assert form_error(moved(v @ w, hot)) < accuracy


@pytest.mark.parametrize(("alg", "subgroup"), [(so5, 6), (g2, 8)], ids=str)
def test_elements_that_leave_the_group_open(alg, subgroup):
    x = np.random.default_rng(6).normal(size=(50, len(coupling.structure_constants(alg))))
    x[:, subgroup:] = 0
    u, inside = coupling.haar(alg, rng=7), coupling.exponential(alg, x)
    for few in u, [u, u @ u], inside, inside.astype(np.complex64), inside[:0], np.eye(len(u)):
        with pytest.raises(ValueError, match=f"leave the group of {alg.name} open"):
            coupling.stored_basis(alg, few)


def test_matrices_of_other_groups():
    one_wrong = coupling.haar(g2, 100, 8)
    one_wrong[77] *= -1
    for alg, links, words in [
        (g2, ortho_group.rvs(7, 4, random_state=1), "no common invariant form"),
        (g2, unitary_group.rvs(7, 4, random_state=1), "no common invariant form"),
        (so5, unitary_group.rvs(4, 4, random_state=1), "no common invariant form"),
        (g2, one_wrong, "matrix 77 is not in the group of g2: it does not keep the three-form"),
        (g2, 2 * one_wrong, "not unitary"),
        (su3, 1j * np.eye(3), "determinant is not 1"),
        (su2, np.full((2, 2), np.nan), "matrix 0 must be finite"),
    ]:
        with pytest.raises(ValueError, match=words):
            coupling.stored_basis(alg, links)


@pytest.mark.parametrize("alg", [so5, g2], ids=str)
def test_the_refusal_of_foreign_links_points_here(alg):
    u = coupling.haar(alg, 2, 9)
    for drift in 1, 1 + 1e-4:
        with pytest.raises(ValueError, match=r"`coupling.stored_basis`") as caught:
            coupling.represent(smallest(alg), drift * moved(bases(u.shape[1])[4], u))
        assert "project" not in str(caught.value)
    for own in u + 1e-4, u[0] + u[1]:
        with pytest.raises(ValueError, match=r"`coupling.project`$"):
            coupling.represent(smallest(alg), own)
