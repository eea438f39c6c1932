"""Bases and raising matrices."""

from collections import Counter

import numpy as np
import pytest
from scipy import sparse

import rank2kernel as rk
from rank2kernel import coupling, g2, so5, su2, su3
from rank2kernel.coupling.irreps.states import ladder_elements
from rank2kernel.values.access import system_of

SMALL = [su2(0), su2(3), su3(0, 0), su3(3, 1), so5(2, 3), g2(0, 0), g2(0, 1), g2(1, 2)]
LARGE = [su2(200), su3(30, 30), so5(9, 9), g2(4, 4)]


def bourbaki(a):
    other = rk.algebra(a.algebra.name, "bourbaki")
    return other(a.labels if a.algebra.name in ("su2", "su3") else a.labels[::-1])


def bracket(x, y):
    return x @ y - y @ x


def size(x):
    return abs(x).max()


@pytest.mark.parametrize("a", [*SMALL, *LARGE, bourbaki(so5(1, 2)), bourbaki(g2(1, 1))], ids=repr)
def test_chevalley_and_serre_relations(a):
    raising, weights, cartan = (
        coupling.ladders(a),
        coupling.basis(a).weights,
        a.algebra.cartan_matrix,
    )
    scale = max(1, *map(size, raising))
    for i, e in enumerate(raising):
        rows, columns = e.nonzero()
        assert (rows < columns).all()
        assert (weights[rows] - weights[columns] == cartan[i]).all()
        assert (abs(e.data) > 1e-6).all()
        for j, other in enumerate(raising):
            wanted = sparse.diags_array(weights[:, i] * float(i == j))
            assert size(bracket(e, other.T) - wanted) < 1e-13 * scale**2
            if i != j:
                for _ in range(1 - cartan[j][i]):
                    other = bracket(e, other) / scale
                assert size(other) < 1e-12 * scale


@pytest.mark.parametrize("a", SMALL, ids=repr)
def test_weights_and_labels(a):
    states = coupling.basis(a)
    assert len(states) == a.dim
    assert tuple(states.weights[0]) == a.labels
    assert Counter(map(tuple, states.weights.tolist())) == rk.weights(a).to_dict()
    assert len(set(zip(*states.labels.values(), strict=True))) == a.dim
    assert not any(x.flags.writeable for x in (states.weights, *states.labels.values()))


@pytest.mark.parametrize("a", SMALL, ids=repr)
def test_the_order_of_the_labels_changes_no_matrix(a):
    other = bourbaki(a)
    order = slice(None, None, 1 if a.algebra.name in ("su2", "su3") else -1)
    for ours, theirs in zip(coupling.ladders(a), coupling.ladders(other)[order], strict=True):
        assert size(ours - theirs) == 0
    assert (coupling.basis(a).weights == coupling.basis(other).weights[:, order]).all()


@pytest.mark.parametrize("a", [su3(2, 1), so5(1, 2), g2(1, 1)], ids=repr)
def test_every_root_has_its_coroot_and_its_sign(a):
    system, weights = system_of(a.algebra), coupling.basis(a).weights
    for steps, coroot in zip(system.positive_steps, system.coroots, strict=True):
        e = ladder_elements(a, steps).as_csr(a.dim)
        assert size(bracket(e, e.T) - sparse.diags_array(1.0 * weights @ coroot)) < 1e-12

    def ladder(alpha, beta):
        return (
            ladder_elements(a, (beta, alpha) if a.algebra is so5 else (alpha, beta))
            .as_csr(a.dim)
            .toarray()
        )

    rules = [((0, 1), (1, 0)), ((1, 1), (0, 1)), ((1, 2), (0, 1)), ((1, 3), (1, 0))]
    for x, y in rules[: len(system.positive_roots) - 2]:
        made, wanted = bracket(ladder(*x), ladder(*y)), ladder(x[0] + y[0], x[1] + y[1])
        assert size(made / size(made) - wanted / size(wanted)) < 1e-13


def spin_raising(j, m, others):
    """Condon and Shortley's matrix between states that agree in the other labels."""
    same = np.all([x[:, None] == x for x in (j, *others)], axis=0)
    return np.sqrt((j - m) * (j + m + 1)) * (same & (m[:, None] == m + 1))


def test_the_labels_are_those_of_the_subalgebras():
    own = coupling.basis(su3(3, 2)).labels
    isospin, other = coupling.ladders(su3(3, 2))
    assert size(isospin - spin_raising(own["I"], own["I_z"], [own["Y"]])) < 1e-14
    assert other.min() == 0  # Gelfand and Tsetlin's phases

    a = so5(3, 2)
    j1, m1, j2, m2 = coupling.basis(a).labels.values()
    assert size(ladder_elements(a, (2, 1)).as_csr(a.dim) - spin_raising(j1, m1, [j2, m2])) < 1e-13
    assert size(ladder_elements(a, (0, 1)).as_csr(a.dim) - spin_raising(j2, m2, [j1, m1])) < 1e-13


def test_g2_holds_su3_irreps_in_their_own_basis():
    a = g2(1, 2)
    own = coupling.basis(a).labels
    blocks = np.column_stack([own["p"], own["q"], own["copy"]])
    found = np.unique(blocks, axis=0).tolist()
    assert Counter((p, q) for p, q, _ in found) == rk.branch(a, "su3").to_dict()
    assert own["copy"].max() == 1
    for ours, k in (
        (ladder_elements(a, (1, 0)).as_csr(a.dim), 0),
        (ladder_elements(a, (1, 3)).as_csr(a.dim), 1),
    ):
        wanted = np.zeros(ours.shape)
        for p, q, copy in found:
            (states,) = (blocks == (p, q, copy)).all(axis=1).nonzero()
            wanted[np.ix_(states, states)] = coupling.ladders(su3(p, q))[k].toarray()
            for name, values in coupling.basis(su3(p, q)).labels.items():
                assert (own[name][states] == values).all()
        assert size(ours - wanted) < 1e-13
