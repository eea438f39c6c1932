"""The ways for links to meet."""

import tracemalloc
from itertools import combinations_with_replacement

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import g2, gauge, su2, su3
from rank2kernel.runtime.machine import memory
from tests.support import every_algebra


@every_algebra
@pytest.mark.parametrize("valence", [2, 3, 4, 5, 6])
@pytest.mark.parametrize("cutoff", [None, 20 / 3, 0])
def test_vertices(alg, valence, cutoff):
    irreps = alg.irreps(max_label_sum=3)[3::-1]
    allowed = [
        links
        for links in combinations_with_replacement(irreps, valence)
        if cutoff is None or sum(a.casimir for a in links) < cutoff + 1e-9
    ]
    counts = {links: rk.reduce(*links, method="girdle")[irreps[-1]] for links in allowed}
    assert gauge.vertices(irreps, valence, cutoff) == {k: n for k, n in counts.items() if n}


def test_vertices_past_64_bits_and_with_none():
    a = g2(30, 30)
    assert gauge.vertices([a], 6) == {(a,) * 6: (a**6)[0, 0]}
    assert gauge.vertices([a], 6)[(a,) * 6] > 2**63
    assert gauge.vertices([su3("3")], 4) == gauge.vertices([a], 3, max_casimir=1) == {}


@pytest.mark.parametrize("p", [10**9 + 1, 3 * 10**9 + 1, 4 * 10**9 + 1, 10**12 + 1])
def test_the_bound_is_exact_on_both_sides_of_64_bits(p):
    one, a = su2(0), su2(p)
    assert gauge.vertices([one, a], 2, max_casimir=2 * a.casimir - 1) == {(one, one): 1}
    assert gauge.vertices([one, a], 2, max_casimir=2 * a.casimir) == {(one, one): 1, (a, a): 1}


def test_the_bound_has_two_names_and_links_may_be_names():
    one, three, bar = su3("1"), su3("3"), su3("3bar")
    expected = {(one, one, one): 1, (one, three, bar): 1}
    assert gauge.vertices(iter([one, "3", "3bar"]), 3, max_vertex_casimir=3.9) == expected
    assert gauge.vertices([one, three, bar], 3, max_casimir=3.9) == expected
    with pytest.raises(TypeError, match="give only one"):
        gauge.vertices([one], 3, 1, max_vertex_casimir=1)


def test_the_sevens_at_level_one_meet_in_fibonacci_numbers():
    a = g2("7")
    assert [gauge.vertices([a], n, level=1)[(a,) * n] for n in range(2, 7)] == [1, 1, 2, 3, 5]


@every_algebra
@pytest.mark.parametrize("valence", [3, 4, 5])
def test_vertices_at_a_level_follow_verlinde(alg, valence):
    irreps, s = alg.irreps(level=2), gauge.modular_s(alg, 2)
    counts = {
        tuple(irreps[k] for k in rows): round(np.sum(s[0] ** 2 * (s[rows, :] / s[0]).prod(0)).real)
        for rows in combinations_with_replacement(range(len(irreps)), valence)
    }
    assert gauge.vertices(irreps, valence, level=2) == {k: n for k, n in counts.items() if n}


def test_the_level_must_admit_every_link_even_past_the_bound():
    with pytest.raises(ValueError, match=r"g2 \(1,0\) exists only from level 2 on"):
        gauge.vertices([g2("1"), g2("14")], 2, max_casimir=0, level=1)


def test_a_hopeless_list_is_refused_before_the_work(monkeypatch):
    monkeypatch.setenv(memory.OVERRIDE, "8G")
    tracemalloc.start()
    try:
        with pytest.raises(MemoryError, match="vertices of 6 links needs at least"):
            gauge.vertices(su3.irreps(max_label_sum=30), 6, max_casimir=1000)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_many_links_with_few_vertices_are_not_refused(monkeypatch):
    monkeypatch.setenv(memory.OVERRIDE, "10M")
    links = su2.irreps(max_label_sum=600)
    assert gauge.vertices(links, 2) == {(a, a): 1 for a in links}
    assert gauge.vertices(links, 6, max_casimir=1.5) == {
        (links[0],) * 6: 1,
        (*links[:1] * 4, *links[1:2] * 2): 1,
    }
