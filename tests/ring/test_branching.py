"""Restriction to subalgebras."""

from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rank2kernel as rk
from rank2kernel import g2, su3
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
