"""Single multiplicities and singlets, against whole products."""

from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rank2kernel as rk
from rank2kernel import su3
from rank2kernel.kernel.steinberg import largest_label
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
@pytest.mark.parametrize("level", [None, 0, 1, 2, 5, 10**400])
def test_multiplicities_are_the_table_of_products(alg, level):
    members = alg.irreps(max_label_sum=5, level=level)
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
