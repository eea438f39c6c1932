"""Restriction to subalgebras."""

from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rank2kernel as rk
from rank2kernel import g2, so5, su3
from rank2kernel.ring import branching
from rank2kernel.values.access import terms_of
from tests.support import every_algebra, irreps, sums

pytestmark = pytest.mark.usefixtures("route")

TARGETS = {
    "su2": ["su2"],
    "su3": ["su2xu1", "su2"],
    "so5": ["su2xsu2", "su2xu1", "su2"],
    "g2": ["su3", "su2xsu2", "su2"],
}


@every_algebra
@given(data=st.data())
def test_branching_commutes_with_products(alg, data):
    x, y = data.draw(sums(alg, 1)), data.draw(irreps(alg, 1))
    target = data.draw(st.sampled_from(TARGETS[alg.name]))
    left, right, whole = (rk.branch(z, target) for z in (x, y, x * y))
    assert whole.dim == x.dim * y.dim
    convolved = Counter()
    for u, m in _restricted_character(left).items():
        for v, n in _restricted_character(right).items():
            convolved[tuple(map(sum, zip(u, v, strict=True)))] += m * n
    assert _restricted_character(whole) == convolved


@pytest.mark.parametrize(
    ("a", "target", "expected"),
    [
        (g2("7"), "SU(3)", {(1, 0): 1, (0, 1): 1, (0, 0): 1}),
        (g2("7"), "SU(2) x SU(2)", {(1, 1): 1, (0, 2): 1}),
        (g2("14"), "su2", {(10,): 1, (2,): 1}),
        (rk.so5("4"), "su2xu1", {(1, 1): 1, (1, -1): 1}),
        (su3("3bar"), "su2xu1", {(1, -1): 1, (0, 2): 1}),
        (su3("8"), "su2", {(4,): 1, (2,): 1}),
        (10**30 * su3("3"), "su2", {(2,): 10**30}),
        (0 * su3("3"), "su2xu1", {}),
    ],
)
def test_textbook_branchings(a, target, expected):
    assert rk.branch(a, target).to_dict() == expected


def _restricted_character(branching):
    """Weight → degeneracy, built from the subalgebra's own weight diagrams."""
    found = Counter()
    for key, n in branching.to_dict().items():
        if branching.target in ("su3", "su2"):
            diagram = rk.weights(rk.algebra(branching.target)(key)).to_dict()
        else:
            second = range(-key[1], key[1] + 1, 2) if branching.target == "su2xsu2" else [key[1]]
            diagram = {(m, k): 1 for m in range(-key[0], key[0] + 1, 2) for k in second}
        found.update({weight: n * m for weight, m in diagram.items()})
    return found


@pytest.mark.parametrize(("alg", "target"), [(su3, "su2xu1"), (so5, "su2xsu2")], ids=str)
def test_thin_irreps_keep_the_order_of_a_box(alg, target, monkeypatch):
    thin = [alg(150, 0), alg(0, 151), alg(160, 2) - 2**70 * alg(3, 158)]
    assert all(branching._is_thin(terms_of(x)) for x in thin)
    found = [rk.branch(x, target).items() for x in thin]
    monkeypatch.setattr(branching, "_is_thin", lambda _: False)
    assert found == [rk.branch(x, target).items() for x in thin]


def test_a_huge_thin_irrep_branches_at_once():
    n = 5000  # n quarks, of which k are strange
    expected = {(n - k, n - 3 * k): 1 for k in range(n + 1)}
    assert rk.branch(su3(n, 0), "su2xu1").to_dict() == expected
    assert rk.branch(rk.su2(10**17), "su2").to_dict() == {(10**17,): 1}
