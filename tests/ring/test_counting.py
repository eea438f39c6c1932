"""Single multiplicities and singlets, against whole products."""

from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rank2kernel as rk
from rank2kernel import su3
from rank2kernel.kernel.steinberg import LABEL_BITS, largest_label
from rank2kernel.ring import counting
from rank2kernel.roots import partitions
from rank2kernel.values.access import system_of
from tests.support import every_algebra, irreps, sums

pytestmark = pytest.mark.usefixtures("route")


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
@pytest.mark.parametrize("level", [None, 0, 1, 2, 5, pytest.param(10**400, id="huge")])
def test_multiplicities_are_the_table_of_products(alg, level, route):
    members = alg.irreps(max_label_sum=5 if route == "compiled" else 3, level=level)
    labels = np.array([a.labels for a in members])
    products = [[rk.reduce(a, b, level=level).to_dict() for b in members] for a in members]
    expected = [[[d.get(c.labels, 0) for c in members] for d in row] for row in products]
    found = rk.multiplicities(alg, labels[:, None, None], labels[:, None], members, level)
    assert (found.dtype, found.tolist()) == (np.int64, expected)
    a, b = members[-1], members[len(members) // 2]
    assert [rk.multiplicity(a, b, c, level=level) for c in members] == expected[-1][
        len(members) // 2
    ]


@every_algebra
def test_the_compiled_formula_is_exact_up_to_its_limit_and_gives_way_beyond(alg):
    system = system_of(alg)
    limit = largest_label(system)
    for most in (limit, limit + 1, 10**12, 10**40):
        near = [[[most - 2 * k * (k + n) % 7] * alg.rank for k in range(3)] for n in range(9)]
        triples = np.array([*near, [[most] * alg.rank] * 3, [[2] * alg.rank] * 3], object)
        expected = [partitions.multiplicity(system, *map(tuple, each)) for each in triples]
        assert any(expected[:-1])
        assert rk.multiplicities(alg, *triples.swapaxes(0, 1)).tolist() == expected
        assert [rk.multiplicity(*map(alg, each)) for each in triples] == expected


@pytest.mark.parametrize("alg", [rk.so5, rk.g2, rk.algebra("B2")], ids=str)
def test_sums_in_digits_at_every_length_of_label(alg):
    rng, system = np.random.default_rng(28), system_of(alg)
    bits = np.repeat(np.arange(12, LABEL_BITS + 2), 3)[:, None, None]
    triples = rng.integers(0, 1 << bits - rng.choice([0, 0, 0, 0, 9], (len(bits), 3, 2)))
    triples[::3] = (1 << bits[::3]) - 2  # the largest sums that so many bits allow
    expected = [partitions.multiplicity(system, *map(tuple, each)) for each in triples.tolist()]
    assert sum(n > 2**63 for n in expected) > 20
    assert [rk.multiplicity(*map(alg, each)) for each in triples] == expected
    for stop in 9, 30, -3, None:
        found = rk.multiplicities(alg, *triples[:stop].swapaxes(0, 1))
        assert found.tolist() == expected[:stop]
        assert found.dtype == (object if max(expected[:stop]) >= 2**63 else np.int64)


@pytest.mark.parametrize("alg", [rk.su2, su3], ids=str)
@pytest.mark.parametrize("bits", [2, 5, 32, 56, 57, 59])
def test_the_closed_form_is_steinbergs_sum(alg, bits):
    rng = np.random.default_rng(bits)
    triples = rng.integers(0, 1 << rng.choice([1, bits, bits, bits], (300, 3, alg.rank)))
    system, (a, b, c) = system_of(alg), triples.swapaxes(0, 1)
    steps = rng.integers(-1, 2 + np.minimum(a, b).max(axis=1, keepdims=True), c.shape)
    c[50:] = abs(a + b - steps @ system.cartan)[50:]  # in the product, or close to it
    expected = [partitions.multiplicity(system, *map(tuple, each)) for each in triples.tolist()]
    assert 50 < np.count_nonzero(expected) < 290
    assert rk.multiplicities(alg, *triples.swapaxes(0, 1)).tolist() == expected


@pytest.mark.parametrize("alg", [rk.su2, su3, rk.g2], ids=str)
def test_arrays_of_any_type_and_layout(alg):
    a, b, c = np.random.default_rng(25).integers(0, 4, (3, 3, 131, alg.rank))
    expected = [
        [(alg(x) * alg(y))[z] for x, y, z in zip(a[k], b[k], c[k], strict=True)] for k in range(3)
    ]
    unaligned = np.frombuffer(b"." + a.tobytes(), np.int64, offset=1).reshape(a.shape)
    for same in (
        *(a.astype(kind) for kind in ("i1", "i4", "u8", ">i8", object)),
        np.asfortranarray(a),
        np.repeat(a, 3, axis=-1)[..., ::3],
        a[::-1, ::-1].copy()[::-1, ::-1],
        unaligned,
    ):
        assert rk.multiplicities(alg, same, b, c).tolist() == expected
    assert rk.multiplicities(alg, *(x[:, :, None] for x in (a, b, c)))[..., 0].tolist() == expected
    spread = np.broadcast_to(a[:, :1], a.shape)
    whole = rk.multiplicities(alg, spread.copy(), np.repeat(b[:1], 3, axis=0), c).tolist()
    assert rk.multiplicities(alg, spread, b[0], c).tolist() == whole
    assert rk.multiplicities(alg, a[:, :1], b[:1], c).tolist() == whole
    b[2, 130, -1] = -1
    with pytest.raises(ValueError, match="row 392 of b must be 0 or more"):
        rk.multiplicities(alg, a, b, c)


@pytest.mark.parametrize("route", ["compiled"], indirect=True)
@pytest.mark.parametrize("alg", [rk.su2, su3, rk.so5], ids=str)
def test_arrays_of_several_blocks(alg):
    members = alg.irreps(max_label_sum=44 if alg.rank == 1 else 8)
    labels = np.array([a.labels for a in members])
    products = [[(a * b).to_dict() for b in members] for a in members]
    expected = np.array([[[d.get(c.labels, 0) for c in members] for d in row] for row in products])
    assert expected.size > counting._TRIPLES
    views = labels[:, None, None], labels[:, None], labels
    for arrays in views, [x.copy() for x in np.broadcast_arrays(*views)]:
        assert np.array_equal(rk.multiplicities(alg, *arrays), expected)
    arrays[0][0, 0, 0] = arrays[2][0, 0, 0] = 10**18  # declined, in the first block alone
    assert np.array_equal(rk.multiplicities(alg, *arrays), expected)


def test_names_stand_for_irreps():
    assert rk.multiplicity(su3("8"), "8", "8") == 2
    assert rk.multiplicities(su3, "8", su3("8"), ["1", "3", "8"]).tolist() == [1, 0, 2]
    assert rk.multiplicities("su2", np.arange(3), 1, 1).tolist() == [1, 0, 1]


def test_multiplicities_of_any_shape():
    assert rk.multiplicities(su3, (1, 1), su3("8"), (1, 1)).tolist() == 2
    assert rk.multiplicities(su3, [], (1, 1), (1, 1)).shape == (0,)
    assert rk.multiplicities("su2", [[1]], [[1]], np.array([[0], [1]], np.uint8)).tolist() == [1, 0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (((1, 1, 1), (1, 1), (1, 1)), r"a has shape \(3,\); su3 needs"),
        (((1, 1), [(1, 1)] * 2, [(1, 1)] * 3), "do not broadcast"),
        (((1, 1), (1, -1), (1, 1)), "row 0 of b must be 0 or more"),
        (((1, 1), (1, 1), np.ones(2)), "c has dtype float64"),
        (((1, 1), (True, 1), (1, 1)), "must be an integer, not bool"),
        (((1, 1), (1, 1), (2, 2), 3), "exists only from level 4"),
    ],
)
def test_bad_labels(arguments, words):
    with pytest.raises((ValueError, TypeError), match=words):
        rk.multiplicities(su3, *arguments)
