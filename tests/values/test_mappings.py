"""Sums, diagrams and branchings are read like mappings."""

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import g2, su2, su3
from tests.support import every_algebra


@pytest.mark.usefixtures("route")
def test_the_dict_of_a_diagram():
    w = rk.weights(su3("3"))
    assert dict(w) == {(1, 0): 1, (-1, 1): 1, (0, -1): 1}
    assert list(w) == w.keys() == [(1, 0), (-1, 1), (0, -1)]
    assert dict(rk.weights(su2(2))) == {(2,): 1, (0,): 1, (-2,): 1}


@every_algebra
def test_keys_values_and_items_agree(alg):
    a = alg((2, 1)[: alg.rank])
    for x in (rk.weights(a), rk.branch(a, "su2")):
        assert dict(x) == dict(x.items()) == dict(zip(x, x.values(), strict=True)) == x.to_dict()
    d = a * a
    assert dict(d) == dict(zip(d.keys(), d.values(), strict=True))
    assert {c.labels: n for c, n in dict(d).items()} == d.to_dict()


def test_looking_up_in_a_branching():
    b = rk.branch(g2("27"), "su3")  # 8 + 6 + 6bar + 3 + 3bar + 1
    assert [b[1, 1], b[[2, 0]], b[np.array([0, 2])], b["3"], b[su3("1")]] == [1] * 5
    assert (b[3, 0], b[10**30, 0], (3, 0) in b, "8" in b) == (0, 0, False, True)
    charged = rk.branch(10**30 * su3("3"), "su2xu1")
    assert (charged[0, -2], charged[0, 2], rk.branch(su3("3"), "su2")[2]) == (10**30, 0, 1)
    with pytest.raises(ValueError, match=r"su2xu1 has 2 label\(s\), unlike 1"):
        charged[1]
    with pytest.raises(ValueError, match="not a simple algebra"):
        charged["2"]
    with pytest.raises(TypeError, match="must be an integer"):
        charged[0.5, 1]


def test_a_sum_from_the_name_of_its_algebra():
    assert rk.Decomposition("su3", {(1, 1): 2, "3": 1}) == 2 * su3("8") + su3("3")
    assert rk.Irrep("su3", (1, 1)) == su3("8")
    with pytest.raises(TypeError, match="an algebra is given by a name"):
        rk.Decomposition(3, {})
    with pytest.raises(TypeError, match="an algebra is given by a name"):
        rk.Irrep(None, (1, 1))
    with pytest.raises(TypeError, match="are a mapping"):
        rk.Decomposition(su3, [(1, 1)])
