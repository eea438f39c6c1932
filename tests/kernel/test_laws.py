"""Algebraic laws, and agreement of independent routes, over every algebra."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rank2kernel as rk
from rank2kernel import g2, su2, su3
from tests.support import ALGEBRAS, every_algebra, irreps


@every_algebra
@given(data=st.data())
def test_product_of_two(alg, data):
    a, b = data.draw(irreps(alg, 25)), data.draw(irreps(alg, 25))
    d = a * b
    assert d.dim == a.dim * b.dim
    assert d == rk.reduce(a, b, method="girdle")
    # The kernel lays down the smaller diagram whatever the order, so lay down the other one too.
    for working in rk.superpose(a, b), rk.superpose(b, a):
        assert working.positive - working.negative == d
    assert d.conjugate() == a.conjugate() * b.conjugate()
    assert d.multiplicities.dtype == d.labels.dtype == np.int64
    assert d.labels.shape == (len(d), alg.rank)
    assert d.multiplicities.min() > 0


@every_algebra
@given(data=st.data())
def test_invariants_of_a_product(alg, data):
    a, b = data.draw(irreps(alg, 6)), data.draw(irreps(alg, 6))
    terms = (a * b).items()
    assert sum(n * c.index for c, n in terms) == a.index * b.dim + b.index * a.dim
    order = {"su3": 3, "g2": 1}.get(alg.name, 2)
    assert {c.center_charge for c, _ in terms} == {(a.center_charge + b.center_charge) % order}
    working = rk.superpose(a, b)
    laid = sum(working.positive.multiplicities) + sum(working.negative.multiplicities)
    assert laid + working.on_walls == a.dim
    girdles = sum(n * rk.girdle(c) for c, n in terms)
    assert rk.characteristic(a) * rk.girdle(b) == girdles


@every_algebra
@given(data=st.data())
def test_weight_diagram(alg, data):
    a = data.draw(irreps(alg, 8))
    w = rk.weights(a)
    assert w.degeneracies.sum() == a.dim
    roots = np.array(alg.cartan_matrix)
    for steps, n in np.ndenumerate(w.array):
        assert w[tuple(a.labels - steps[: alg.rank] @ roots)] == n
    for k, root in enumerate(roots):
        mirrored = w.weights - np.outer(w.weights[:, k], root)
        assert dict(zip(map(tuple, mirrored.tolist()), w.degeneracies, strict=True)) == w.to_dict()


@every_algebra
@pytest.mark.parametrize("size", [10**12, 10**16 * 5])
def test_small_times_huge_is_the_shifted_diagram(alg, size):
    a, huge = alg((3, 2)[: alg.rank]), alg((size,) * alg.rank)
    diagram = rk.weights(a).to_dict()
    shifted = {tuple(size + x for x in weight): n for weight, n in diagram.items()}
    assert (a * huge).to_dict() == (huge * a).to_dict() == shifted
    assert rk.reduce(huge, a, method="girdle").to_dict() == shifted
    assert (huge + a) * a == huge * a + a * a
    assert rk.reduce(a, huge, a).dim == huge.dim * a.dim**2


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (su2(700_000), su2(600_000)),
        (su3(420, 390), su3(350, 500)),
        (su3(3000, 0), su3(0, 3000)),
        (rk.so5(500, 3), rk.so5(2, 400)),
        (g2(150, 140), g2(20, 600)),
        (ALGEBRAS[-1](800, 800), ALGEBRAS[-1](800, 800)),
    ],
    ids=repr,
)
def test_large_products_agree_with_steinberg(a, b):
    d = a * b
    for k in np.random.default_rng(1).integers(len(d), size=100):
        assert d.multiplicities[k] == rk.multiplicity(a, b, a.algebra(d.labels[k]))
    assert len(d) > 10**6 or d.dim == a.dim * b.dim
