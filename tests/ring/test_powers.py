"""Powers and plethysms."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rank2kernel as rk
from rank2kernel import g2, su3
from tests.support import every_algebra, sums

pytestmark = pytest.mark.usefixtures("route")


@every_algebra
@settings(max_examples=12)
@given(data=st.data())
def test_powers(alg, data):
    x = data.draw(sums(alg, 2, st.integers(-2, 3).filter(bool)))
    sym, ext = rk.symmetric_power(x, 2), rk.exterior_power(x, 2)
    assert (sym + ext, sym - ext) == (x * x, rk.adams(x, 2))
    assert rk.symmetric_power(x, 3) + 2 * rk.plethysm(x, [2, 1]) + rk.exterior_power(x, 3) == x**3
    assert rk.adams(rk.adams(x, 2), 3) == rk.adams(x, 6)
    dim, one = sum(n * a.dim for a, n in x.items()), alg([0] * alg.rank)
    assert (rk.adams(x, 0).to_dict(), rk.adams(x, 1)) == ({one.labels: dim} if dim else {}, x)
    assert rk.plethysm(x, []) == rk.symmetric_power(x, 0) == one


def test_powers_at_the_edges():
    assert rk.exterior_power(g2("7"), 7) == g2("1")
    assert len(rk.exterior_power(g2("7"), 8)) == len(rk.exterior_power(g2("7"), 10_000)) == 0
    assert rk.symmetric_power(su3("3"), 60) == su3(60, 0)
    assert rk.plethysm(su3("3"), [5, 3, 1, 0]) == su3(2, 2)
