"""The tuned kernel is the plain method, and compiles to what it promises."""

import re
import tracemalloc
from bisect import bisect_left

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rank2kernel as rk
from rank2kernel.batch.pairs import reduce_run
from rank2kernel.kernel import diagrams, girdles, plain_diagram, plain_product, plan
from rank2kernel.kernel.accumulate import COUNTING, SMALL_AREA, Output, small_product
from rank2kernel.kernel.geometry import area
from rank2kernel.kernel.sweep import NARROW_CELLS
from rank2kernel.runtime.compiling.lanes import load, nonzero_bits
from rank2kernel.values.access import system_of
from tests.support import every_algebra, irreps


@pytest.mark.slow
def test_the_kernel_is_vector_code_without_the_gil():
    fresh = numba.njit(small_product.dispatcher.py_func)  # cached code cannot be inspected
    fresh(rk.g2._geometry, 1, 1, 1, 1)
    assert re.search(r"paddd|add\S*\s+v\d+", fresh.inspect_asm(fresh.signatures[0]))
    assert "load <16 x i32>" in fresh.inspect_llvm(fresh.signatures[0])
    assert small_product.dispatcher.targetoptions["nogil"]
    assert reduce_run.dispatcher.targetoptions["nogil"]


def test_bounds_checks_cover_the_lanes():
    checked = numba.njit(lambda array, at: nonzero_bits(load(array, at)), boundscheck=True)
    assert checked(np.arange(17), 0) == 0xFFFE
    for at in (-1, 2):
        with pytest.raises(IndexError, match="lanes out of bounds"):
            checked(np.arange(17), at)


@every_algebra
@given(data=st.data())
def test_the_plain_method(alg, data):
    a, b = data.draw(irreps(alg, 2)), data.draw(irreps(alg, 9))
    assert (
        plain_diagram(system_of(alg), a.labels).ravel().tolist()
        == rk.weights(a).array.ravel().tolist()
    )
    assert plain_product(system_of(alg), a.labels, b.labels) == (a * b).to_dict()


@every_algebra
def test_every_shape_of_diagram_against_the_girdle_method(alg):
    # Rows of many blocks, and running sums that slide a long way.
    rng = np.random.default_rng(1511)
    for most in ((3, 90), (90, 3), (40, 40), (170, 170)):
        a = alg(rng.integers(np.floor_divide(most, 2), most)[: alg.rank] * (3 - alg.rank) ** 5)
        points, degeneracies = girdles.characteristic(system_of(alg), a.labels)
        found = rk.weights(a)
        ours, theirs = np.lexsort(found.weights.T), np.lexsort(points.T)
        assert np.array_equal(found.weights[ours], points[theirs])
        assert np.array_equal(found.degeneracies[ours], degeneracies[theirs])


@every_algebra
def test_the_window_holds_every_term_and_little_else(alg):
    rng = np.random.default_rng(2015)
    labels = rng.integers(0, rng.choice([2, 6, 25], (2, 150, alg.rank)))
    for a, b in zip(*(map(alg, side) for side in labels), strict=True):
        d = a * b
        assert d.dim == a.dim * b.dim
        room = plan.LargeProduct(system_of(alg), a.labels, b.labels, "").capacity
        assert room == len(d) if alg in (rk.su2, rk.su3) else len(d) <= room <= 2 * len(d) + 2


@pytest.mark.parametrize("alg", [rk.su3, rk.so5, rk.g2], ids=str)
def test_int32_holds_the_degeneracies_of_every_diagram_that_gets_it(alg):
    def is_narrow(*labels):
        a = system_of(alg).short_first(labels)
        cells = diagrams.measure_diagram(alg._geometry, a)[1]
        return cells <= NARROW_CELLS or area(alg._geometry, a) <= SMALL_AREA

    # Degeneracies rise with each label, so a staircase just outside the region bounds them all.
    p = 0
    while is_narrow(p, 0):
        q = bisect_left(range(10**4), True, key=lambda q, p=p: not is_narrow(p, q))
        p += 30
        assert rk.weights(alg(p, q)).array.max() < 2**31


@every_algebra
@pytest.mark.parametrize("threads", [1, 3])
def test_bands_and_threads_change_nothing(alg, threads):
    with_gaps, thin = [((0, 12), (0, 14)), ((12, 0), (14, 0))], [((90, 2), (1, 80))]
    for labels in [*with_gaps, ((7, 9), (30, 2)), *thin * (alg is rk.su3)]:
        a, b = (alg(each[-alg.rank :]) for each in labels)
        expected = rk.reduce(a, b, method="girdle")
        large = plan.LargeProduct(system_of(alg), a.labels, b.labels, "")
        assert (large.scratch == 0) == (labels in thin)
        room, stop = (len(expected) if threads == 1 else large.capacity), len(expected) + 1
        found = np.full((room + 2, 2), -1), np.full(room + 2, -1)
        assert large.write(Output(*found, 1, room + 1), threads) == stop
        assert found[0][1:stop, : alg.rank].tolist() == expected.labels.tolist()
        assert found[1][1:stop].tolist() == expected.multiplicities.tolist()
        assert all((array[[0, -1]] == -1).all() for array in found)
        assert large.write(COUNTING) == len(expected)


@given(st.lists(st.integers(0, 150), min_size=2, max_size=2), st.data())
def test_thin_products_on_both_sides_of_the_crossover(long_labels, data):
    width = data.draw(st.sampled_from([0, 2, 12]))
    pairs = [data.draw(st.permutations([n, data.draw(st.integers(0, width))])) for n in long_labels]
    a, b = map(rk.su3, pairs)
    assert a * b == rk.reduce(a, b, method="girdle")


@pytest.mark.parametrize("n", [SMALL_AREA - 1, SMALL_AREA + 1])
def test_the_tallest_and_the_widest_thin_products(n):
    k = np.arange(n + 1)
    for other, labels in ((n, 0), (2 * (n - k), k)), ((0, n), (n - k, n - k)):
        d = rk.su3(n, 0) * rk.su3(other)
        assert np.array_equal(d.labels.T, labels)
        assert (d.multiplicities == 1).all()


def test_a_window_whose_cells_pass_int64_is_refused():
    with pytest.raises(MemoryError, match="the product"):
        rk.su3(10**16, 4096) * rk.su3(10**16, 4096)


def test_threads_share_a_large_product():
    a, b = rk.g2(300, 310), rk.g2(400, 200)
    d = rk.reduce(a, b, threads=2)
    assert d == a * b == rk.reduce(a, b, threads=None)
    assert np.array_equal(rk.multiplicities(rk.g2, a, b, d.labels[::97]), d.multiplicities[::97])
    with pytest.raises(ValueError, match="threads must be 1 or more"):
        rk.reduce(a, b, threads=0)


def test_a_thin_product_takes_the_memory_of_its_terms(monkeypatch):
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "8M")
    n, su3 = 30_000, rk.su3
    assert (su3(n, 0) * su3(0, n)).to_dict() == {(k, k): 1 for k in range(n + 1)}
    assert (su3(n, 0) * su3(n, 0)).to_dict() == {(2 * (n - k), k): 1 for k in range(n + 1)}
    assert (su3(n, 1) * su3(0, 10**15)).dim == su3(n, 1).dim * su3(0, 10**15).dim
    batch = rk.reduce_batch(su3, [(1, 0), (n, 0), (1, 1)], [(1, 0), (0, n), (1, 1)])
    assert list(batch) == [su3(1, 0) ** 2, su3(n, 0) * su3(0, n), su3(1, 1) ** 2]


def test_a_result_is_read_only_and_lives_as_long_as_any_view_of_it():
    a = rk.su3(50, 50)
    size = 24 * len(a * a)
    tracemalloc.start()
    try:
        d = a * a
        for array in (d.labels, d.multiplicities):
            assert (array.flags.c_contiguous, array.flags.aligned) == (True, True)
            with pytest.raises(ValueError, match="read-only"):
                array[0] = 0
        view = d.labels[:1]
        del d, array
        assert size < tracemalloc.get_traced_memory()[0] < 2 * size
        assert view.tolist() == [[100, 100]]
        del view
        assert tracemalloc.get_traced_memory()[0] < size / 10
    finally:
        tracemalloc.stop()


@pytest.mark.usefixtures("route")
def test_long_sums_with_equal_labels_share_them_unless_a_count_vanishes_or_passes_int64():
    d = rk.su3(70, 70) * rk.su3(70, 70)
    counts = d.to_dict()
    assert np.shares_memory((d + d).labels, d.labels)
    ones = rk.Decomposition(rk.su3, dict.fromkeys(counts, 1))
    assert (d + ones).to_dict() == {c: n + 1 for c, n in counts.items()}
    assert (d - ones).to_dict() == {c: n - 1 for c, n in counts.items() if n > 1}
    for huge in 2**63 - 1, -(2**63):
        sign = 1 if huge > 0 else -1
        assert (huge * ones + sign * d).to_dict() == {c: huge + sign * n for c, n in counts.items()}
