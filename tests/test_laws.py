"""Algebraic laws, and agreement of independent routes, over every algebra."""

import pickle
from collections import Counter
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rank2kernel as rk
from rank2kernel import g2, su2, su3
from tests.support import ALGEBRAS, every_algebra, irreps, sums

SIGNED = st.integers(-3, 3).filter(bool) | st.sampled_from([2**62, -(2**63), 10**30])


@every_algebra
@given(data=st.data())
def test_product_of_two(alg, data):
    a, b = data.draw(irreps(alg, 25)), data.draw(irreps(alg, 25))
    d = a * b
    assert d.dim == a.dim * b.dim
    assert d == b * a == rk.reduce(a, b) == rk.reduce(a, b, method="girdle")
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
    assert working.positive - working.negative == a * b
    laid = sum(working.positive.multiplicities) + sum(working.negative.multiplicities)
    assert laid + working.on_walls == a.dim
    girdles = sum(n * rk.girdle(c) for c, n in terms)
    assert rk.characteristic(a) * rk.girdle(b) == girdles


@every_algebra
@given(data=st.data())
def test_ring_of_signed_sums(alg, data):
    x, y, z = (data.draw(sums(alg, counts=SIGNED)) for _ in range(3))
    assert (x * y) * z == x * (y * z) == rk.reduce(x, y, z)
    assert x * (y + z) == x * y + x * z
    assert x * y == y * x == rk.reduce(x, y, method="girdle")
    assert (x * y).dim == x.dim * y.dim
    assert x**3 == x * x * x
    assert len(x - x) == len(0 * x) == len((x - x) * y) == 0


@every_algebra
@given(data=st.data())
def test_print_then_parse(alg, data):
    d = data.draw(sums(alg, 40, SIGNED)) * data.draw(irreps(alg, 1))
    d += data.draw(irreps(alg, 10**6))
    assert alg.parse(str(d)) == d == pickle.loads(pickle.dumps(d))
    dims = [term.dim for term in d.by_dimension()]
    assert dims == sorted((a.dim for a in d), reverse=True)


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


@every_algebra
@given(data=st.data())
def test_multiplicity_and_singlets(alg, data):
    a, b, c = (data.draw(irreps(alg, 30)) for _ in range(3))
    assert rk.multiplicity(a, b, c) == (a * b)[c] == rk.singlets(a, b, c.conjugate())
    factors = data.draw(st.lists(irreps(alg, 3) | sums(alg, 2), min_size=1, max_size=5))
    assert rk.singlets(*factors) == rk.reduce(*factors)[(0,) * alg.rank]


@every_algebra
def test_multiplicity_of_huge_labels(alg):
    # Along a ray the multiplicity is a quasi-polynomial; products extrapolate it exactly.
    def at(n):
        return alg((12 * n,) * alg.rank)

    differences, n, expected = [(at(k) * at(k))[at(k)] for k in range(5)], 10**29, 0
    for order in range(5):
        expected += differences[0] * comb(n, order)
        differences = np.diff(differences).tolist()
    assert rk.multiplicity(at(n), at(n), at(n)) == rk.singlets(at(n), at(n), at(n)) == expected
    small, huge = at(1).algebra.fundamentals[0], at(10**10)
    assert rk.singlets(huge, huge, small, small.conjugate()) == sum(
        m * m for m in rk.weights(small).degeneracies
    )


@every_algebra
@given(data=st.data())
def test_powers(alg, data):
    x = data.draw(sums(alg, 2, st.integers(-2, 3).filter(bool)))
    sym, ext = rk.symmetric_power(x, 2), rk.exterior_power(x, 2)
    assert (sym + ext, sym - ext) == (x * x, rk.adams(x, 2))
    assert rk.symmetric_power(x, 3) + 2 * rk.plethysm(x, [2, 1]) + rk.exterior_power(x, 3) == x**3
    assert rk.adams(rk.adams(x, 2), 3) == rk.adams(x, 6)
    assert (rk.adams(x, 0), rk.adams(x, 1), rk.plethysm(x, [])) == (x.dim * x**0, x, x**0)


def test_counts_past_64_bits():
    assert (g2("7") ** 32)[g2("1")] == 37304052780748338895
    assert (su2(1) ** 400)[su2(0)] == comb(400, 200) // 201
    assert (g2("7") ** 200).dim == 7**200
    assert rk.symmetric_power(g2(9, 9), 4).dim == comb(10**6 + 3, 4)
    assert rk.exterior_power(100 * su3("8"), 20).dim == comb(800, 20)
    assert (g2("7") ** 32).multiplicities.dtype == object
    assert (g2("7") ** 25).multiplicities.dtype == np.int64
    assert (2**62 * su2(0) + 2**62 * su2(0))[su2(0)] == 2**63
    assert (-(-(2**63) * su2(0)))[su2(0)] == 2**63


def test_powers_at_the_edges():
    assert rk.exterior_power(g2("7"), 7) == g2("1")
    assert len(rk.exterior_power(g2("7"), 8)) == len(rk.exterior_power(g2("7"), 10_000)) == 0
    assert rk.symmetric_power(su3("3"), 60) == su3(60, 0)
    assert rk.plethysm(su3("3"), [5, 3, 1, 0]) == su3(2, 2)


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


def test_singlets_of_a_few_huge_factors():
    a = rk.su3(10**30, 10**30)
    assert [rk.singlets(*[a] * n) for n in (1, 2, 3)] == [0, 1, 10**30 + 1]
