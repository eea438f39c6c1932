"""Folding, summing and their two tallies, against each other, plain NumPy and the girdles."""

from contextlib import contextmanager
from math import comb

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rank2kernel as rk
from rank2kernel import g2, so5, su2, su3
from rank2kernel.ring.targets import TARGETS
from rank2kernel.runtime.compiling import policy
from rank2kernel.series import jobs, landscape
from rank2kernel.series.steps import FIRST
from rank2kernel.values.access import entry_of, system_of, terms_of
from tests.support import PAPER_ALGEBRAS, SIGNED, every_algebra, irreps, sums

DEAR = 10**12
FORCING = {  # costs that leave no choice
    "fold into a box": (1, DEAR, DEAR),
    "fold and sort": (1, DEAR, 0),
    "sum into a box": (DEAR, 0, DEAR),
    "sum and sort": (DEAR, 0, 0),
}
COUNTS = SIGNED | st.builds(lambda bits, n: n * (2**bits - 1), st.integers(20, 130), SIGNED)

four_algebras = pytest.mark.parametrize("alg", PAPER_ALGEBRAS, ids=str)


@contextmanager
def costs(forcing):
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(landscape, "COSTS", forcing)
            landscape.own_landscape.cache_clear()
            yield
    finally:
        landscape.own_landscape.cache_clear()


def arrays(x):
    assert not x.labels.flags.writeable
    assert not x.multiplicities.flags.writeable
    return x.labels.tolist(), x.multiplicities.tolist(), x.multiplicities.dtype


def in_numpy(call):
    with policy.forced("uncompiled"):
        return call()


def agree(call, expected=None):
    """Every method gives the terms that NumPy does, in their order and type."""
    expected = arrays(in_numpy(call) if expected is None else expected)
    assert arrays(call()) == expected
    for name, forcing in FORCING.items():
        with costs(forcing):
            assert arrays(call()) == expected, name


def by_girdles(*factors, level=None):
    return rk.reduce(*factors, level=level, method="girdle")


def at(alg, p, q):
    return alg(p + q) if alg.rank == 1 else alg(p, q)


def test_the_costs_do_force_each_method():
    """Each way needs another amount of memory."""
    x, y, needs = su3(3, 3) ** 2, su3(2, 1), set()
    for forcing in FORCING.values():
        with costs(forcing), pytest.MonkeyPatch.context() as patch:
            patch.setattr(jobs.memory, "require", lambda need, **_: needs.add(need))
            powers = [(terms_of(x), 1, FIRST), (terms_of(y), 1, FIRST)]
            jobs.if_small(landscape.own_landscape(system_of(su3)), powers, is_hasty=False)
    assert len(needs) == len(FORCING)


@every_algebra
@settings(max_examples=12)
@given(data=st.data())
def test_products_and_levels(alg, data):
    x, y = (data.draw(sums(alg, 3, COUNTS)) for _ in range(2))
    level = max(a.level for a in [*x, *y]) + data.draw(st.integers(0, 2))
    for k in (None, level):
        agree(lambda k=k: rk.reduce(x, y, level=k), by_girdles(x, y, level=k))
        agree(lambda k=k: rk.reduce(x, y, y, y, level=k))


@every_algebra
@settings(max_examples=8)
@given(data=st.data())
def test_plethysms_and_adams_operations(alg, data):
    x, n = data.draw(sums(alg, 1, COUNTS)), data.draw(st.integers(2, 9))
    agree(lambda: rk.adams(x, n))
    shape = data.draw(st.sampled_from([[2], [1, 1], [3], [2, 1], [1, 1, 1], [2, 2], [3, 1]]))
    agree(lambda: rk.plethysm(x, shape))


@every_algebra
@settings(max_examples=10)
@given(data=st.data())
def test_a_small_sum_times_a_huge_irrep(alg, data):
    x, a = data.draw(sums(alg, 2, SIGNED)), data.draw(irreps(alg, 10**16))
    expected = by_girdles(x, a)
    assert arrays(x * a) == arrays(a * x) == arrays(expected)
    assert arrays(x * (a + x)) == arrays(expected + by_girdles(x, x))


@every_algebra
@settings(max_examples=10)
@given(data=st.data())
def test_branching_keeps_the_order_of_its_keys(alg, data):
    x = data.draw(sums(alg, 4, COUNTS))
    for target in TARGETS[entry_of(alg).family]:
        assert arrays(rk.branch(x, target)) == arrays(in_numpy(lambda t=target: rk.branch(x, t)))


@four_algebras
def test_from_folding_to_summing(alg):
    """One term is always folded, and the square of (5,5) is always summed."""
    for n in range(6):
        x = by_girdles(at(alg, n, n), at(alg, n, n))
        for m in range(5):
            y = at(alg, m, 1) + at(alg, 0, m)
            agree(lambda x=x, y=y: x * y, by_girdles(x, y))


@four_algebras
def test_from_a_box_to_sorting(alg):
    y = at(alg, 1, 0) + at(alg, 1, 1)
    for gap in (1, 2, 4, 9, 20, 45, 100):
        x = sum((-1) ** k * k * at(alg, k * gap, (5 - k) * gap) for k in range(1, 6))
        agree(lambda x=x: x * y, by_girdles(x, y))
        agree(lambda gap=gap: rk.adams(y, gap))


@four_algebras
@pytest.mark.parametrize("limit", [2**62, 2**63, 2**64, 2**124])
def test_counts_on_both_sides_of_a_word(alg, limit):
    x, y = at(alg, 2, 1) ** 2, at(alg, 1, 1) + at(alg, 1, 0)
    unit = by_girdles(x, y)
    most = max(unit.values())
    for n in (limit // most - 1, limit // most, limit // most + 1, limit - 1, limit):
        for sign in (1, -1):
            agree(lambda m=sign * n: (m * x) * y, sign * n * unit)
            agree(lambda m=sign * n: x * (m * y), sign * n * unit)


def test_powers_on_both_sides_of_a_word():
    for n in range(64, 76):  # the ballot numbers
        counts = {n - 2 * k: comb(n, k) * (n - 2 * k + 1) // (n - k + 1) for k in range(n // 2 + 1)}
        agree(lambda n=n: su2(1) ** n, rk.Decomposition(su2, counts))
    for a, first in ((su3(1, 0), 43), (so5(1, 0), 35), (g2(0, 1), 27)):
        power, kinds = in_numpy(lambda a=a, first=first: a**first), set()
        for n in range(first + 1, first + 7):
            power = by_girdles(power, a)
            agree(lambda a=a, n=n: a**n, power)
            kinds.add(power.multiplicities.dtype.kind)
        assert kinds == {"i", "O"}


@pytest.mark.parametrize("n", [8, 9, 20])
def test_two_large_irreps_among_other_factors(n):
    """From p + q = 17 on, the paper's kernel multiplies them first."""
    for alg in (su3, so5, g2):
        a, b, c = alg(n, 8), 2 * alg(8, n), alg(1, 0) - alg(0, 1)
        for factors in ([a, b, c], [c, a, b], [a, c, b], [a, c, c, a, c]):
            for level in (None, 3 * n + 16):
                assert rk.reduce(*factors, level=level) == by_girdles(*factors, level=level)


def test_a_job_that_outgrows_its_first_attempt(monkeypatch):
    expected = in_numpy(lambda: su3(1, 1) ** 30)
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "200K")
    assert (
        jobs.if_small(landscape.own_landscape(system_of(su3)), [(terms_of(su3(1, 1)), 30, FIRST)])
        is None
    )
    assert su3(1, 1) ** 30 == expected
    with pytest.raises(MemoryError, match="this product needs at least"):
        su3(1, 1) ** 90


@four_algebras
def test_a_few_large_terms_go_pair_by_pair(alg):
    """With four pairs, that starts past p + q = 32, and in su(2) past p = 4000."""
    for n in (4000, 4001) if alg.rank == 1 else (32, 33):
        x, y = at(alg, n, 0) - 2**70 * at(alg, 1, 0), 3 * at(alg, 0, n) + at(alg, 1, 1)
        for level in (None, 2 * n):
            assert arrays(rk.reduce(x, y, level=level)) == arrays(by_girdles(x, y, level=level))


def test_thin_sums_take_only_the_memory_of_their_answer(monkeypatch):
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "20M")
    one = su3(0, 0)
    expected = {(k, k): 1 + (k == 0) for k in range(3001)} | {(3000, 0): 1, (0, 3000): 1}
    assert ((su3(3000, 0) + one) * (su3(0, 3000) + one)).to_dict() == expected


@every_algebra
@pytest.mark.parametrize("n", [16, 17, 22, 23])
def test_large_irreps_at_a_level_on_both_sides_of_counting_first(alg, n):
    n *= 45 if alg.rank == 1 else 1
    a, b, small = at(alg, n, n), at(alg, 2 * n, 1), at(alg, 1, 0)
    lowest, whole = max(a.level, b.level), a.level + b.level
    with policy.forced("compiled"):
        for level in lowest, (lowest + whole) // 2, whole - 1, whole, 10**30:
            for factors in (a, b), (3 * a - b, b), (b, small, a):
                assert rk.reduce(*factors, level=level) == by_girdles(*factors, level=level)


def test_a_fusion_product_costs_only_its_own_terms():
    """The irrep (k, 0) at level k only turns the affine labels of any other."""
    k = 10**12
    assert rk.reduce(su2(k), su2(k // 2 - 1), level=k) == su2(k // 2 + 1)
    assert rk.reduce(su3(k, 0), su3(k // 2, k // 4), level=k) == su3(k // 4, k // 2)


def test_a_fusion_product_of_sums_may_vanish():
    k = 10**4
    factors = su2(k // 2), su2(3000) - su2(k - 3000)
    with policy.forced("compiled"):
        assert len(rk.reduce(*factors, su2(1), level=k)) == len(by_girdles(*factors, level=k)) == 0
        assert rk.singlets(*factors, *factors, level=k) == 0
