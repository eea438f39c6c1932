"""NumPy, before numba is loaded, and the compiled loops give the same answers."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import rank2kernel as rk
from rank2kernel.runtime.compiling import policy
from tests.support import SIGNED, every_algebra, irreps, sums


def by_both_routes(work):
    with policy.forced("uncompiled"):
        in_numpy = work()
        assert policy.spent() > 0
    with policy.forced("compiled"):
        return in_numpy, work()


@every_algebra
@settings(max_examples=10)
@given(data=st.data())
def test_frames(alg, data):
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
