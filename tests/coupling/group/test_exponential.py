"""The exponential, against many digits, from tiny angles to the largest."""

import mpmath
import numpy as np
import pytest

from rank2kernel import coupling, su3
from rank2kernel.runtime.compiling import policy
from tests.coupling.group.test_elements import distance, smallest
from tests.support import PAPER_ALGEBRAS

each_group = pytest.mark.parametrize("alg", PAPER_ALGEBRAS, ids=str)


def directions(alg):
    """Generic, with eigenvalues that coincide, nearly so, and with lopsided components."""
    n, rng = len(coupling.structure_constants(alg)), np.random.default_rng(8)
    last = np.eye(n)[min(7, n - 1)]
    x = np.array(
        [rng.normal(size=n), last, last + 1e-8 * rng.normal(size=n), 10.0 ** -rng.uniform(0, 20, n)]
    )
    return x / np.linalg.norm(x, axis=1)[:, None]


@each_group
@pytest.mark.parametrize("size", [1e-200, 1e-9, 1.22, 1.23, 9.7, 300, 999_000])
def test_the_stated_accuracy(alg, size):
    x, t = size * directions(alg), coupling.generators(smallest(alg), basis="links")
    found, d = coupling.exponential(alg, x), t.shape[1]
    assert distance(found @ found.conj().swapaxes(1, 2), np.eye(d)) < 3e-15
    with mpmath.workdps(30):
        for own, u in zip(x, found, strict=True):
            exponent = mpmath.matrix(
                [[1j * mpmath.fdot(own, t[:, i, j]) for j in range(d)] for i in range(d)]
            )
            errors = abs(u - np.array(mpmath.expm(exponent).tolist(), complex))
            assert errors.max() < 1e-15 * (1 + size)
            assert errors[~np.eye(d, dtype=bool)].max() < 1e-15 * size


@each_group
def test_no_result_depends_on_its_neighbours_or_on_the_route(alg):
    x = (directions(alg) * 10.0 ** np.arange(-2, 3)[:, None, None]).reshape(20, -1)
    together = coupling.exponential(alg, x)
    assert np.array_equal(together, [coupling.exponential(alg, own) for own in x])
    assert np.array_equal(together[::-3], coupling.exponential(alg, np.asfortranarray(x)[::-3]))
    with policy.forced("uncompiled"):
        assert distance(coupling.exponential(alg, x), together) < 1e-13


@pytest.mark.parametrize(
    ("bad", "words"), [(np.nan, "finite"), (-np.inf, "finite"), (-1000001, "at most 10")]
)
def test_a_bad_angle_is_found_anywhere(bad, words):
    for at in 0, 17, 40:
        x = np.ones((41, 8))
        x[at, at % 8] = bad
        with pytest.raises(ValueError, match=words):
            coupling.exponential(su3, x)
