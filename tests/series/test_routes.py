"""NumPy, before numba is loaded, and the compiled loops give the same answers."""

from unittest.mock import patch

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import rank2kernel as rk
from rank2kernel.runtime.compiling import policy as loading
from tests.support import SIGNED, every_algebra, irreps, sums


def by_both_routes(work):
    with patch.multiple(loading, is_loaded=lambda: False, _allowance=10**18):
        in_numpy = work()
        assert loading._allowance < 10**18
    with patch.multiple(loading, _allowance=-1):
        return in_numpy, work()


@every_algebra
@settings(max_examples=10)
@given(data=st.data())
def test_windows(alg, data):
    x, y = (data.draw(sums(alg, 2, SIGNED)) for _ in range(2))
    first, second = by_both_routes(
        lambda: [rk.reduce(x, y, y), rk.adams(x, 3), rk.symmetric_power(y, 2), rk.branch(x, "su2")]
    )
    assert first == second


@every_algebra
@settings(max_examples=15)
@given(data=st.data())
def test_diagrams_and_products(alg, data):
    a, b = data.draw(irreps(alg, 90)), data.draw(irreps(alg, 9))
    assert np.array_equal(*by_both_routes(lambda: rk.weights(a).array))
    first, second = by_both_routes(lambda: rk.reduce(a, b, method="auto"))
    assert first == second


def test_many_small_jobs_use_the_allowance_up():
    with patch.multiple(loading, is_loaded=lambda: False, _allowance=100):
        answers = [loading.numpy_is_sooner(cost) for cost in (101, 60, 60, 40, 1)]
    assert answers == [False, True, False, True, False]
