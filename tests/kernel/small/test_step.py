"""The compiled step for small jobs, against the NumPy routes, which share no loop with it."""

import pickle
from itertools import product
from math import comb

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rank2kernel as rk
from rank2kernel import g2, su2, su3
from rank2kernel.kernel import plain_diagram
from rank2kernel.kernel.small import jobs
from rank2kernel.ring.targets import TARGETS
from rank2kernel.runtime.compiling import policy
from rank2kernel.series import frame
from rank2kernel.values.access import entry_of, system_of, terms_of
from rank2kernel.values.decomposition import from_terms
from tests.support import every_algebra, irreps, sums

SMALL_COUNTS = st.integers(-3, 3).filter(bool)


def arrays(x):
    return x.labels.tolist(), x.multiplicities.tolist(), x.multiplicities.dtype


def agree(call):
    """Term by term, in order. The compiled side may not fall back on the general route."""
    with policy.forced("uncompiled"):
        expected = call()
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(frame.Frame, "read")
        found = call()
    assert arrays(found) == arrays(expected)
    assert not found.labels.flags.writeable
    assert not found.multiplicities.flags.writeable


@every_algebra
@settings(max_examples=15)
@given(data=st.data())
def test_products_powers_and_plethysms(alg, data):
    x, y = (data.draw(sums(alg, 1, SMALL_COUNTS)) for _ in range(2))
    agree(lambda: rk.reduce(x, y, x, method="auto"))
    agree(lambda: y**3)
    agree(lambda: rk.adams(x, 4))
    shape = data.draw(st.sampled_from([[2], [1, 1], [3], [2, 1], [1, 1, 1], [2, 2]]))
    agree(lambda: rk.plethysm(x, shape))


@every_algebra
@settings(max_examples=15)
@given(data=st.data())
def test_a_small_sum_times_a_huge_irrep(alg, data):
    x, a = data.draw(sums(alg, 2, SMALL_COUNTS)), data.draw(irreps(alg, 10**16))
    if len(x) > 1 or alg.rank == 1:  # two irreps have another kernel
        agree(lambda: rk.reduce(x, a, method="auto"))
        agree(lambda: rk.reduce(a, x, method="auto"))


@every_algebra
@settings(max_examples=15)
@given(data=st.data())
def test_levels(alg, data):
    x, y = (data.draw(sums(alg, 3, SMALL_COUNTS)) for _ in range(2))
    level = max(a.level for a in [*x, *y]) + data.draw(st.integers(0, 2))
    found = jobs.product(system_of(alg), [terms_of(x), terms_of(y)], level)
    assert arrays(found) == arrays(rk.reduce(x, y, level=level, method="girdle"))


@every_algebra
@settings(max_examples=15)
@given(data=st.data())
def test_branching_keeps_the_order_of_its_keys(alg, data):
    x = data.draw(sums(alg, 4, SMALL_COUNTS))
    for target in TARGETS[entry_of(alg).family]:
        agree(lambda target=target: rk.branch(x, target))


@every_algebra
def test_diagrams(alg):
    for labels in product(range(4), repeat=alg.rank):
        w = rk.weights(alg(labels))
        plain = plain_diagram(system_of(alg), labels).reshape(w.array.shape)
        assert np.array_equal(w.array, plain)
        steps = np.argwhere(plain)[:, : alg.rank]
        assert np.array_equal(w.weights, labels - steps @ alg.cartan_matrix)
        assert np.array_equal(w.degeneracies, plain[plain != 0])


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
    columns = from_terms(su3, (np.asfortranarray(d.labels), d.multiplicities.copy()))
    for x in (columns, pickle.loads(pickle.dumps(columns))):
        assert x * d == d * x == rk.reduce(d, d, method="girdle")


def test_a_label_past_the_limit_is_refused():
    with pytest.raises(ValueError, match="past the limit of 10\\^17"):
        su3(10**17, 0) * (su3("3") + su3("1"))
