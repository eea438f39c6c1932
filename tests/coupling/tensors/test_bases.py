"""The basis of the links, and de Swart's."""

import json
from itertools import permutations
from math import comb, exp

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import coupling, g2, so5, su2, su3
from rank2kernel.coupling import plain
from rank2kernel.coupling.irreps.dual import dual_form
from rank2kernel.coupling.tensors import link_basis, slabs
from tests.coupling.test_gauge import digest
from tests.support import DATA

ONE, THREE, ANTI, EIGHT = map(su3, ("1", "3", "3bar", "8"))
ALGEBRAS = [su2, su3, so5, g2] + [
    rk.algebra(name, convention="bourbaki") for name in ("su3", "so5", "sp4", "g2")
]
CASES = [(algebra, "links") for algebra in ALGEBRAS] + [(su3, "deswart")]


def assert_close(found, wanted):
    np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-12)


def few_irreps(algebra):
    return sorted(algebra.irreps(max_dim=27), key=lambda a: a.dim)[:7]


def turned(tensor, matrices):
    """Each matrix applied to its own leg."""
    for leg, matrix in enumerate(matrices):
        tensor = np.moveaxis(np.tensordot(matrix, tensor, (1, leg)), 0, leg)
    return tensor


def antisymmetric(words, dim):
    form = np.zeros((dim,) * 3)
    for word in words.split():
        for order in permutations(range(3)):
            form[tuple(int(word[n]) - 1 for n in order)] = np.linalg.det(np.eye(3)[list(order)])
    return form


def assert_in_the_gauge_of_links(tensor, irreps):
    columns = tensor.reshape(-1, tensor.shape[-1])
    first = columns[(columns != 0).argmax(axis=0), range(columns.shape[1])]
    assert (first.real > 1e-4).all()
    assert (first.imag == 0).all()
    is_mixed = len({a.reality == "real" for a in irreps if a.dim > 1}) == 2
    assert tensor.dtype == (complex if is_mixed else float)


@pytest.mark.parametrize(("algebra", "basis"), CASES, ids=repr)
def test_one_unitary_matrix_changes_elements_and_generators(algebra, basis):
    u = coupling.haar(algebra, 2, rng=1)
    for a in few_irreps(algebra):
        v = coupling.change_of_basis(a, basis)
        assert_close(v @ v.conj().T, np.eye(a.dim))
        assert (coupling.change_of_basis(a, basis, sparse=True).toarray() == v).all()
        assert (coupling.change_of_basis(a, "weights") == np.eye(a.dim)).all()
        matrices, t = (
            coupling.represent(a, u, basis=basis),
            coupling.generators(a, basis=basis),
        )
        assert_close(matrices, v @ coupling.represent(a, u) @ v.conj().T)
        assert_close(t, v @ coupling.generators(a) @ v.conj().T)
        assert_close([x.toarray() for x in coupling.generators(a, True, basis=basis)], t)
        if basis != "links":
            continue
        if a.dim == u.shape[-1] and a.labels >= a.conjugate().labels:
            assert_close(matrices, u)
        if a.reality == "real":
            assert matrices.dtype == float
            assert (matrices == coupling.represent(a, u, real=True)).all()
        if a.reality == "complex":
            assert_close(matrices.conj(), coupling.represent(a.conjugate(), u, basis=basis))
            assert (v == np.eye(a.dim)).all() == (a.labels[0] > a.labels[1])


@pytest.mark.parametrize(("algebra", "basis"), CASES, ids=repr)
def test_couplings_intertwine_random_elements(algebra, basis):
    u, irreps = coupling.haar(algebra, rng=2), few_irreps(algebra)[:4]
    for a, b in zip(irreps[1:] + irreps[-1:] * 2, irreps[-1:] * 3 + irreps[:2], strict=True):
        for c in (c for c in a * b if c.dim <= 64):
            tensor = coupling.clebsch_gordan(a, b, c, basis=basis)
            d_a, d_b, d_c = (coupling.represent(x, u, basis=basis) for x in (a, b, c))
            assert_close(turned(tensor, [d_a, d_b, d_c.conj()]), tensor)
            columns = tensor.reshape(a.dim * b.dim, -1)
            assert_close(columns.conj().T @ columns, np.eye(c.dim * (a * b)[c]))
            sparse = coupling.clebsch_gordan(a, b, c, sparse=True, basis=basis)
            assert sparse.nnz == np.count_nonzero(abs(tensor) > 1e-9)
            assert (sparse.toarray() == tensor).all()
            if basis == "links":
                assert_in_the_gauge_of_links(tensor, (a, b, c))


@pytest.mark.parametrize(("algebra", "basis"), CASES, ids=repr)
def test_random_elements_keep_the_invariants(algebra, basis):
    u, (_, small, *_) = coupling.haar(algebra, rng=3), few_irreps(algebra)
    adjoint = max((a for a in small * small.conjugate() if a.dim in (3, 8, 10, 14)), key=str)
    for legs in (
        [small, small.conjugate()] * 2,
        [small, adjoint, adjoint, small.conjugate()],
        [adjoint] * 4,
    ):
        tensor = coupling.invariants(*legs, basis=basis)
        assert_close(turned(tensor, [coupling.represent(a, u, basis=basis) for a in legs]), tensor)
        columns = tensor.reshape(-1, tensor.shape[-1])
        assert_close(columns.conj().T @ columns, np.eye(rk.singlets(*legs)))
        assert (coupling.invariants(*legs, sparse=True, basis=basis).toarray() == tensor).all()
        if basis == "links":
            assert_in_the_gauge_of_links(tensor, legs)


def test_the_tensors_of_the_textbooks():
    def invariant(*legs):
        return coupling.invariants(*legs, basis="links")[..., 0]

    assert_close(3**0.5 * invariant(THREE, ANTI), np.eye(3))
    assert_close(2**0.5 * invariant(su2(1), su2(1)), [[0, 1], [-1, 0]])
    assert_close(2 * invariant(so5("4"), so5("4")), np.kron([[0, 1], [-1, 0]], np.eye(2)))
    for a in THREE, ANTI, su2(2):
        assert_close(6**0.5 * invariant(a, a, a), antisymmetric("123", 3))
    three_form = antisymmetric("127 154 163 235 264 374 576", 7)
    assert_close(42**0.5 * invariant(*[g2("7")] * 3), three_form)
    d, f = np.moveaxis(coupling.clebsch_gordan(EIGHT, EIGHT, EIGHT, basis="links"), 3, 0)
    assert_close((5 / 3) ** 0.5 * d, coupling.structure_constants(su3, symmetric=True))
    assert_close(3**0.5 * f, coupling.structure_constants(su3))
    octet = coupling.clebsch_gordan(THREE, ANTI, EIGHT, basis="links")[..., 0]
    assert_close(octet / 2**0.5, np.moveaxis(coupling.generators(THREE), 0, 2))


@pytest.mark.parametrize("irreps", [[su3(2, 2)] * 3, [su3(3, 3), su3(2, 2), su3(2, 2)]], ids=repr)
def test_real_copies_follow_the_written_rule(irreps):
    v_a, v_b, v_c = (coupling.change_of_basis(a, "links") for a in irreps)
    tensor = turned(coupling.clebsch_gordan(*irreps), [v_a, v_b, v_c.conj()])
    copies = tensor.reshape(-1, tensor.shape[-1]).T
    wanted = plain.rule(np.array([part for copy in copies for part in (copy.real, copy.imag)]))
    wanted *= np.sign([[row[abs(row) > exp(-12) * abs(row).max()][0]] for row in wanted])
    found = coupling.clebsch_gordan(*irreps, basis="links").reshape(-1, len(copies)).T
    assert_close(found, irreps[2].dim ** 0.5 * wanted)


def test_the_size_of_the_slabs_changes_nothing(monkeypatch):
    def tensors():
        yield coupling.clebsch_gordan(su3(2, 2), su3(2, 2), su3(3, 0), basis="links")
        yield coupling.clebsch_gordan(g2("7"), g2("27"), g2("64"), basis="links")
        yield coupling.invariants(*[EIGHT] * 4, basis="links")

    wanted = list(tensors())
    for module in link_basis, slabs:
        monkeypatch.setattr(module, "SLAB", 50)
    for found, own in zip(tensors(), wanted, strict=True):
        assert_close(found, own)


@pytest.mark.parametrize("basis", ["weights", "links"])
def test_tiny_coefficients_of_su2_are_kept(basis):
    """<j j, j −j | 2j 0> = 1 / √C(4j, 2j), by counting the states of 4j spins ½."""
    for two_j in 59, 60, 201:
        irreps = su2(two_j), su2(two_j), su2(2 * two_j)
        tensor = coupling.clebsch_gordan(*irreps, sparse=True, basis=basis)
        i, j, k, _ = tensor.coords
        corners = tensor.data[(i % two_j == 0) & (j % two_j == 0) & (k == two_j)]
        assert np.sum(abs(corners) ** 2) * comb(2 * two_j, two_j) == pytest.approx(2, rel=1e-11)


def signed_squares(c, copy, isospin, hypercharge, scale):
    table = coupling.isoscalar_factors(EIGHT, EIGHT, c, basis="deswart")
    own = (table.labels["I_c"] == isospin) & (table.labels["Y_c"] == hypercharge)
    names = {(0.5, 1): "N", (1, 0): "Σ", (0, 0): "Λ", (0.5, -1): "Ξ"}
    mesons = {(0.5, 1): "K", (1, 0): "π", (0, 0): "η", (0.5, -1): "K̄"}
    columns = [table.labels[name][own] for name in ("I_a", "Y_a", "I_b", "Y_b")]
    return {
        names[i_a, y_a] + mesons[i_b, y_b]: round(scale * value * abs(value), 10)
        for i_a, y_a, i_b, y_b, value in zip(*columns, table.values[own, copy], strict=True)
    }


def test_de_swarts_factors():
    assert signed_squares(ONE, 0, 0, 0, 8) == {"NK̄": 2, "Σπ": 3, "Λη": -1, "ΞK": -2}
    assert signed_squares(EIGHT, 0, 0.5, 1, 20) == {"Nπ": 9, "Nη": -1, "ΣK": -9, "ΛK": -1}


@pytest.mark.parametrize(("a", "b"), [(EIGHT, EIGHT), (su3(3, 0), EIGHT), (su3(1, 2), su3(2, 2))])
def test_de_swarts_signs_follow_the_written_rule(a, b):
    for c in a * b:
        (p, q), own = c.labels, coupling.basis(c).labels
        signs = (-1) ** np.rint((2 * p + q) / 3 - own["Y"] / 2 - own["I"])
        assert (coupling.change_of_basis(c, "deswart") == np.diag(signs)).all()
        table = coupling.isoscalar_factors(a, b, c, basis="deswart")
        assert table.basis == "deswart"
        keys = np.column_stack([table.labels[name] for name in ("I_c", "I_a", "I_b", "Y_a")])
        for copy in table.values.T:
            assert max(zip(keys[copy != 0].tolist(), copy[copy != 0], strict=True))[1] > 0


CALLS = [
    (coupling.change_of_basis, su3(1, 2)),
    (coupling.change_of_basis, su3(2, 2)),
    (coupling.change_of_basis, so5(2, 0)),
    (coupling.change_of_basis, g2(1, 1)),
    (coupling.clebsch_gordan, su2(3), su2(4), su2(5)),
    (coupling.clebsch_gordan, su2(30), su2(28), su2(26)),
    (coupling.clebsch_gordan, su3(2, 2), su3(2, 2), su3(0, 3)),
    (coupling.clebsch_gordan, su3(1, 2), su3(3, 1), su3(2, 1)),
    (coupling.clebsch_gordan, *[su3(3, 3)] * 3),
    (coupling.clebsch_gordan, so5(1, 1), so5(2, 1), so5(1, 1)),
    (coupling.clebsch_gordan, *[g2(1, 1)] * 3),
    (coupling.invariants, THREE, ANTI, EIGHT, EIGHT),
    (coupling.invariants, *[EIGHT] * 5),
    (coupling.invariants, *[g2("7")] * 5),
    (coupling.isoscalar_factors, *[su3(6, 6)] * 3),
]


def digests():
    found = {}
    for call, *irreps in CALLS:
        bases = {"links": call != coupling.isoscalar_factors, "deswart": irreps[0].algebra is su3}
        for basis in filter(bases.get, bases):
            result = call(*irreps, basis=basis)
            found[f"{call.__name__}{tuple(irreps)} {basis}"] = digest([lambda own=result: own])
    return found


def test_no_release_changes_a_phase():
    """tests/data/bases-v1.json is `digests()` as first released. Never write it anew."""
    stored, found = json.loads((DATA / "bases-v1.json").read_text()), digests()
    assert found.keys() == stored.keys()
    for name, numbers in found.items():
        assert numbers == pytest.approx(stored[name], abs=1e-12, rel=0), name


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: coupling.change_of_basis(EIGHT, "link"), "choose from weights, links, deswart"),
        (lambda: coupling.invariants(EIGHT, THREE, basis=None), "is not a basis"),
        (lambda: coupling.clebsch_gordan(*[so5("5")] * 3, basis="deswart"), "for su3 alone"),
        (lambda: coupling.isoscalar_factors(*[EIGHT] * 3, basis="links"), "mixes the multiplets"),
        (lambda: coupling.generators(EIGHT, real=True, basis="deswart"), "not a real one"),
        (lambda: coupling.represent(THREE, np.eye(3), True, basis="links"), "no real basis"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_term_that_does_not_occur_has_no_copies():
    for sparse in False, True:
        found = coupling.clebsch_gordan(THREE, THREE, EIGHT, sparse, basis="links")
        assert (found.shape, found.dtype) == ((3, 3, 8, 0), complex)
        assert coupling.invariants(THREE, EIGHT, sparse=sparse, basis="links").shape == (3, 8, 0)


@pytest.mark.parametrize("a", [su2(7), su3(4, 1), su3(9, 9), so5(5, 4), g2(2, 3)], ids=repr)
def test_the_invariant_form_is_the_coupling_to_the_singlet(a):
    singlet = a.algebra((0,) * a.algebra.rank)
    wanted = coupling.clebsch_gordan(a, a.conjugate(), singlet, sparse=True)
    wanted, found = wanted.reshape(a.dim, a.dim).tocsr(), dual_form(a)
    assert found.nnz == wanted.nnz
    assert abs(found - wanted / wanted[0, a.dim - 1]).max() < 1e-13
