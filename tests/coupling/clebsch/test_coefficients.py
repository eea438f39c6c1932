"""Clebsch-Gordan coefficients, isoscalar factors and invariants."""

import random
from functools import cache, reduce

import numpy as np
import pytest
from scipy import sparse
from sympy import Rational
from sympy.physics import wigner

import rank2kernel as rk
from rank2kernel import coupling, g2, so5, su2, su3
from tests.coupling.irreps.test_states import bourbaki, size


def random_couplings(count, max_dim):
    rng = random.Random(1511)
    for algebra in (su2, su3, so5, g2):
        for _ in range(count):
            a, b = rng.choices(algebra.irreps(max_dim=max_dim), k=2)
            yield a, b, rng.choice([c for c, _ in (a * b).items()])


def as_matrix(tensor):
    (i, j, k, copy), (first, second, third, copies) = tensor.coords, tensor.shape
    shape = first * second, third * copies
    return sparse.csc_array((tensor.data, (i * second + j, k * copies + copy)), shape=shape)


def assert_intertwines(a, b, c):
    tensor = coupling.clebsch_gordan(a, b, c, sparse=True)
    copies, matrix = rk.multiplicity(a, b, c), as_matrix(tensor)
    assert tensor.shape == (a.dim, b.dim, c.dim, copies)
    assert matrix.nnz == tensor.nnz  # no entry is there twice
    # Random vectors stand for all columns, which keeps the largest cases quick.
    probes = np.random.default_rng(0).uniform(-1, 1, (c.dim * copies, 3))
    assert size(matrix.T @ (matrix @ probes) - probes) < 1e-12
    for x, y, z in zip(*map(coupling.ladders, (a, b, c)), strict=True):
        both = sparse.kron(x, sparse.eye_array(b.dim)) + sparse.kron(sparse.eye_array(a.dim), y)
        own, scale = sparse.kron(z, sparse.eye_array(copies)), max(size(both), 1)
        assert size(both @ (matrix @ probes) - matrix @ (own @ probes)) < 1e-12 * scale
        assert size(both.T @ (matrix @ probes) - matrix @ (own.T @ probes)) < 1e-12 * scale


@pytest.mark.parametrize("irreps", list(random_couplings(8, 80)), ids=repr)
def test_orthonormal_intertwiners(irreps):
    assert_intertwines(*irreps)


@pytest.mark.parametrize(
    "irreps",
    [
        (su2(200), su2(200), su2(200)),
        (su2(200), su2(199), su2(399)),
        (su2(500), su2(400), su2(900)),
        (su3(30, 30), su3(1, 1), su3(30, 30)),
        (su3(20, 0), su3(0, 20), su3(10, 10)),
        (g2(1, 2),) * 3,
        pytest.param((su3(9, 9),) * 3, marks=pytest.mark.slow),
        pytest.param((so5(4, 4), so5(4, 4), so5(2, 2)), marks=pytest.mark.slow),
        pytest.param((g2(4, 4), g2(0, 1), g2(4, 4)), marks=pytest.mark.slow),
    ],
    ids=repr,
)
def test_large_irreps_stay_accurate(irreps):
    assert_intertwines(*irreps)


@pytest.mark.parametrize("a", [su3(2, 1), so5(1, 1), g2(1, 0)], ids=repr)
def test_all_terms_make_an_orthogonal_matrix(a):
    parts = [coupling.clebsch_gordan(a, a, c).reshape(a.dim**2, -1) for c, _ in (a * a).items()]
    matrix = np.hstack(parts)
    assert size(matrix @ matrix.T - np.eye(a.dim**2)) < 1e-13


@cache
def wigner_coefficient(j1, m1, j2, m2, j, m):
    halves = (Rational(round(2 * x), 2) for x in (j1, j2, j, m1, m2, m))
    return float(wigner.clebsch_gordan(*halves))


@pytest.mark.parametrize(
    "spins", [(1, 1, 0), (1, 2, 1), (2, 1, 1), (3, 6, 5), (6, 6, 4), (4, 4, 6)]
)
def test_su2_is_condon_and_shortley(spins):
    tensor = coupling.clebsch_gordan(*map(su2, spins))[..., 0]
    wanted = np.zeros(tensor.shape)
    for states in np.ndindex(tensor.shape):
        labels = [x for p, i in zip(spins, states, strict=True) for x in (p / 2, p / 2 - i)]
        wanted[states] = wigner_coefficient(*labels)
    assert size(tensor - wanted) < 1e-15
    assert coupling.clebsch_gordan(*map(su2, spins), sparse=True).nnz == np.count_nonzero(wanted)


def test_tiny_coefficients_of_spin_100_have_all_their_digits():
    tensor = coupling.clebsch_gordan(su2(200), su2(200), su2(360), sparse=True)
    for k in [*np.argsort(abs(tensor.data))[:3], *range(0, tensor.nnz, 4001)]:
        i, j, m = (int(axis[k]) for axis in tensor.coords[:3])
        wanted = wigner_coefficient(100, 100 - i, 100, 100 - j, 180, 180 - m)
        assert tensor.data[k] == pytest.approx(wanted, rel=1e-10, abs=0)
    assert abs(tensor.data).min() < 1e-30


def test_the_two_octets():
    highest = coupling.clebsch_gordan(*[su3("8")] * 3)[:, :, 0]
    for copy, sign, squares in (0, 1, (1 / 20, 3 / 20, 3 / 10)), (1, -1, (1 / 12, 1 / 6, 1 / 4)):
        own = highest[..., copy]
        assert np.sort(own[own != 0] ** 2) == pytest.approx(np.repeat(squares, 2), abs=1e-15)
        assert size(own.T - sign * own) < 1e-15


@pytest.mark.parametrize(
    "irreps",
    [*random_couplings(4, 40), (su3(3, 3),) * 3, (so5(2, 1),) * 3, (g2(1, 1),) * 3],
    ids=repr,
)
def test_swaps_give_r(irreps):
    a, b, c = irreps
    signs = coupling.r_symbol(a, b, c).diagonal()
    assert set(signs) <= {1, -1}
    swapped = coupling.clebsch_gordan(b, a, c).transpose(1, 0, 2, 3)
    assert size(swapped * signs - coupling.clebsch_gordan(a, b, c)) < 1e-13
    if a == b:
        symmetric = rk.symmetric_power(a, 2)[c]
        assert signs.tolist() == [1] * symmetric + [-1] * (len(signs) - symmetric)
    other = coupling.clebsch_gordan(*map(bourbaki, irreps))
    assert (other == coupling.clebsch_gordan(a, b, c)).all()


@pytest.mark.parametrize("a", [su2(3), su3(2, 1), so5(1, 1), g2(1, 0)], ids=repr)
def test_the_singlet_couples_as_the_identity(a):
    one = a.algebra((0,) * a.algebra.rank)
    assert size(coupling.clebsch_gordan(a, one, a)[:, 0, :, 0] - np.eye(a.dim)) < 1e-14
    assert size(coupling.clebsch_gordan(one, a, a)[0, :, :, 0] - np.eye(a.dim)) < 1e-14


def test_a_coupling_that_does_not_occur_has_no_copies():
    three, eight = su3("3"), su3("8")
    assert coupling.clebsch_gordan(three, three, eight).shape == (3, 3, 8, 0)
    assert coupling.clebsch_gordan(three, three, eight, sparse=True).shape == (3, 3, 8, 0)
    assert coupling.isoscalar_factors(three, three, eight).values.shape == (0, 0)
    assert coupling.invariants(three, eight).shape == (3, 8, 0)
    assert coupling.f_symbol(*[eight] * 5, three).shape == (2, 2, 0, 0)
    assert coupling.f_matrix(*[eight] * 3, three).matrix.shape == (0, 0)
    assert coupling.r_symbol(three, three, eight).shape == (0, 0)
    assert coupling.r_symbol(eight, eight, eight, level=2).shape == (1, 1)


@pytest.mark.parametrize(
    "irreps",
    [(su3(1, 1),) * 3, (su3(1, 0), su3(2, 1), su3(1, 2)), (so5(1, 1), so5(2, 0), so5(1, 1)),
     (so5(1, 0), so5(0, 2), so5(1, 2))],
    ids=repr,
)  # fmt: skip
def test_isoscalar_factors_give_back_the_coefficients(irreps):
    table, tensor = coupling.isoscalar_factors(*irreps), coupling.clebsch_gordan(*irreps)
    names, spins = (("I", "Y"), [("I", "I_z")])
    if irreps[0].algebra is so5:
        names, spins = ("j1", "j2"), [("j1", "m1"), ("j2", "m2")]
    labels, made = [coupling.basis(a).labels for a in irreps], np.zeros(tensor.shape)
    for row, factors in enumerate(table.values):
        states = [
            np.flatnonzero(np.all([own[x] == table.labels[f"{x}_{leg}"][row] for x in names], 0))
            for own, leg in zip(labels, "abc", strict=True)
        ]
        for place in np.stack(np.meshgrid(*states), -1).reshape(-1, 3):
            made[tuple(place)] = factors * np.prod(
                [
                    wigner_coefficient(
                        *(own[x][i] for own, i in zip(labels, place, strict=True) for x in pair)
                    )
                    for pair in spins
                ]
            )
    assert size(made - tensor) < 1e-14
    assert table.values.any(axis=1).all()


@pytest.mark.parametrize(
    "factors",
    [
        [su3("1")],
        [su2(1)] * 6,
        [su3(name) for name in ("3", "3bar", "8", "8", "6", "6bar")],
        [so5("4"), so5("5"), so5("16"), so5("10")],
        [g2("7")] * 5,
    ],
    ids=repr,
)
def test_invariants(factors):
    tensors, count = coupling.invariants(*factors), rk.singlets(*factors)
    assert tensors.shape == (*(a.dim for a in factors), count)
    flat = tensors.reshape(-1, count)
    assert size(flat.T @ flat - np.eye(count)) < 1e-13
    for raising in zip(*map(coupling.ladders, factors), strict=True):
        whole = reduce(lambda x, y: sparse.kronsum(y, x, "csr"), raising)
        assert max(size(whole @ flat), size(whole.T @ flat)) < 1e-13


def test_invariants_are_trees_in_the_written_order():
    a, one = su3("8"), su3("1")
    trees = [
        np.einsum("ijem,ekfn,fl->ijklmn", coupling.clebsch_gordan(a, a, e),
                  coupling.clebsch_gordan(e, a, a), coupling.clebsch_gordan(a, a, one)[:, :, 0, 0],
                  optimize=True).reshape(8, 8, 8, 8, -1)
        for e in map(su3, ("1", "8", "10", "10bar", "27"))
    ]  # fmt: skip
    assert size(np.concatenate(trees, axis=-1) - coupling.invariants(a, a, a, a)) < 1e-14


def test_the_size_of_the_tables_of_spins_changes_nothing(monkeypatch):
    irreps = su2(8), su3(2, 2), g2(0, 2)
    wanted = [coupling.clebsch_gordan(a, a, a) for a in irreps]
    monkeypatch.setattr("rank2kernel.coupling.clebsch.coefficients._ENTRIES_TOGETHER", 128)
    for a, own in zip(irreps, wanted, strict=True):
        assert np.array_equal(coupling.clebsch_gordan(a, a, a), own)
