"""Products of sums obey the laws of a ring."""

import pickle
from itertools import product
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rank2kernel as rk
from rank2kernel import g2, su2, su3
from rank2kernel.kernel.terms import _merge
from rank2kernel.values.decomposition import wrap_terms
from tests.support import SIGNED, every_algebra, irreps, sums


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


@pytest.mark.parametrize("bits", range(56, 66))
def test_small_jobs_whose_counts_pass_64_bits(bits):
    n, octet = 2**bits - 1, su3("8")
    square = {(2, 2): 1, (3, 0): 1, (0, 3): 1, (1, 1): 2, (0, 0): 1}
    assert ((n * octet + su3("1")) * octet - octet).to_dict() == {
        labels: n * count for labels, count in square.items()
    }
    assert rk.singlets(n * octet, octet, octet, octet) == 8 * n
    assert rk.branch(n * g2("7"), "su2").to_dict() == {(6,): n}
    m = 2 ** (bits // 2) + 1
    assert rk.symmetric_power(m * su2(1), 2).to_dict() == {(2,): comb(m + 1, 2), (0,): comb(m, 2)}
    assert (su2(1) ** (2 * bits))[su2(0)] == comb(2 * bits, bits) // (bits + 1)


def test_fibonacci_numbers_at_level_one_pass_64_bits():
    fibonacci = [1, 0]
    for n in range(2, 100):
        fibonacci.append(fibonacci[-1] + fibonacci[-2])
        if n > 88:
            assert rk.singlets(*[g2("7")] * n, level=1) == fibonacci[n]


def test_a_level_that_does_not_admit_a_factor():
    for factors in product([su3("3"), su3("27")], repeat=3):
        if su3("27") in factors:
            for call in (rk.reduce, rk.singlets, rk.multiplicity):
                with pytest.raises(ValueError, match=r"\(2,2\) exists only from level 4"):
                    call(*factors, level=3)


def test_a_product_that_vanishes_on_the_way():
    x, y = su2(0) + su2(1), su2(0) - su2(1)  # at level 1, the doublet squares to the singlet
    assert len(rk.reduce(x, y, x, level=1)) == rk.singlets(x, y, x, level=1) == 0


def test_arrays_in_another_layout():
    d = su3("8") * su3("3")
    columns = wrap_terms(su3, (np.asfortranarray(d.labels), d.multiplicities.copy()))
    for x in (columns, pickle.loads(pickle.dumps(columns))):
        assert x * d == d * x == rk.reduce(d, d, method="girdle")


def test_a_label_past_the_limit_is_refused():
    with pytest.raises(ValueError, match="past the limit of 10\\^17"):
        su3(10**17, 0) * (su3("3") + su3("1"))


@every_algebra
@given(data=st.data())
def test_a_few_irreps_answer_as_their_sums_do(alg, data):
    factors = data.draw(st.lists(irreps(alg, 2) | irreps(alg, 9), min_size=2, max_size=5))
    level = data.draw(st.sampled_from([None, max(a.level for a in factors) + 1, 10**30]))
    whole = rk.reduce(*[2 * a for a in factors], level=level)
    assert 2 ** len(factors) * rk.reduce(*factors, level=level) == whole
    assert 2 ** len(factors) * rk.singlets(*factors, level=level) == whole[(0,) * alg.rank]


@pytest.mark.parametrize("call", [rk.reduce, rk.singlets])
def test_a_few_irreps_are_checked_like_any_others(call):
    a = su3(1, 0)
    with pytest.raises(TypeError, match="a level must be an integer"):
        call(a, a, a, a, level=True)
    with pytest.raises(ValueError, match="a level must be 0 or more"):
        call(su3(0, 0), su3(0, 0), su3(0, 0), su3(0, 0), level=-1)
    with pytest.raises(ValueError, match="cannot mix"):
        call(a, a, a, g2(1, 0))
    with pytest.raises(TypeError, match="expected an irrep"):
        call(3, a, a, a)


def test_the_parts_of_a_product_are_added_by_the_kernel_that_is_stored():
    """A part with a multiple is writable, which numba takes for another type."""
    x, y = g2(400, 1) + 3 * g2(401, 1) + 2 * g2(402, 0), g2(400, 0)
    stored = len(_merge.dispatcher.signatures)
    assert (x * y).dim == x.dim * y.dim
    assert len(_merge.dispatcher.signatures) == stored
