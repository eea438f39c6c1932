"""The nearest element, against known maxima and a search that shares no code with it."""

import numpy as np
import pytest

from rank2kernel import coupling, g2, so5, su2, su3
from rank2kernel.runtime.compiling import policy
from tests.coupling.group.test_elements import THREE_FORM, distance, smallest
from tests.coupling.group.test_exponential import each_group
from tests.support import every_algebra


def height(u, m):
    return (u.conj() * m).sum(axis=(-2, -1)).real


def searched(alg, m, starts, steps):
    """The best height that plain gradient ascent reaches from random elements."""
    t, u = (
        coupling.generators(smallest(alg), basis="links"),
        coupling.haar(alg, (starts, len(m)), 9),
    )
    rate = 1 / np.linalg.norm(m, 2, axis=(1, 2))[:, None]
    for _ in range(steps):
        slope = np.tensordot(u.conj().swapaxes(2, 3) @ m, t.conj(), [(2, 3), (1, 2)]).imag
        u = u @ coupling.exponential(alg, rate * slope)
    return height(u, m).max(axis=0)


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize(
    ("alg", "largest"), [(su3, 3.1845251002), (so5, 4.2230775507), (g2, 7.1895991832)], ids=str
)
def test_known_maxima(alg, largest):
    j, k = np.indices([smallest(alg).dim] * 2)
    m = (j == k) + 0.1 * np.sin(1 + j + k**2) + 0.1j * np.cos(j**2 + 2 * k)
    assert height(coupling.project(alg, m), m) == pytest.approx(largest, abs=1e-10)


@each_group
@pytest.mark.parametrize("count", [25, pytest.param(400, marks=pytest.mark.slow)])
def test_sums_of_six_staples(alg, count):
    n, rng = len(coupling.structure_constants(alg)), np.random.default_rng(3)
    widths = rng.choice([0.3, 1, 2, 9, 9], (count, 1))
    m = coupling.exponential(alg, widths * rng.normal(size=(6, count, n))).sum(axis=0)
    u, (g, h) = coupling.project(alg, m), coupling.haar(alg, (2, count), rng)
    assert distance(coupling.represent(smallest(alg), u, basis="links"), u) < 1e-15  # a member
    assert distance(u @ u.conj().swapaxes(1, 2), np.eye(u.shape[1])) < 3e-15
    assert distance(coupling.project(alg, g @ m @ h), g @ u @ h) < 1e-13
    gain = height(u, m) - searched(alg, m, 12, 120)
    assert gain.min() > -1e-12
    assert np.median(gain) < 1e-6


@every_algebra
def test_links_come_back_at_any_scale(alg):
    u = coupling.haar(alg, (2, 10), 4)
    for scale in 1e-300, 1, 1e308:
        assert distance(coupling.project(alg, scale * u), u) < 2e-15
    single = u.astype(np.float32 if u.dtype == float else np.complex64)
    found = coupling.project(alg, single)
    assert found.dtype == u.dtype
    assert distance(found, u) < 1e-7
    assert distance(coupling.project(alg, found), found) < 2e-15
    assert (
        distance(coupling.project(alg, 5e-324 * np.eye(u.shape[-1])), np.eye(u.shape[-1])) < 1e-15
    )
    assert coupling.project(alg, u[:0]).shape == u[:0].shape


@pytest.mark.parametrize("small", [0.3, 1e-3, 1e-6, 1e-10])
@pytest.mark.parametrize(
    ("alg", "diagonal"),
    [
        (su3, "1 s s"),
        (su3, "s 1 0"),
        (so5, "1 s 0 0"),
        (so5, "1 s 1 s"),
        (g2, "s s 1 s s s s"),
        (g2, "1 1 s 0 0 0 0"),
    ],
    ids=str,
)
def test_lopsided_matrices(alg, diagonal, small):
    """The nearest element to g D h is g h, if D is diagonal and not negative."""
    g, h = coupling.haar(alg, (2, 10), 5)
    entries = [small if x == "s" else int(x) for x in diagonal.split()]
    assert distance(coupling.project(alg, g * entries @ h), g @ h) < 2e-15 / small


@pytest.mark.parametrize("radius", [0.01, 1, 1.9, 1.999])
def test_g2_is_sure_within_a_distance_of_two(radius):
    """M = g (1 + D) h is level at g h, if D is symmetric plus a cross product with a vector."""
    rng, count = np.random.default_rng(10), 1000
    axes = np.linalg.qr(rng.normal(size=(count, 7, 7)))[0]
    axes[::2] = np.eye(7)
    shrinking = rng.normal(-1, rng.choice([1e-3, 1], (count, 1, 1)), (count, 1, 7))
    shrinking *= rng.random((count, 1, 7)) < 0.6
    shrinking[:10] = [0, 0, -1, -1, -1, -1, 0]  # this one ends in a tie at the distance 2
    vectors = rng.normal(size=(count, 7)) * rng.choice([1e-9, 0.1, 1], (count, 1))
    d = axes * shrinking @ axes.swapaxes(1, 2) + np.tensordot(vectors, THREE_FORM, 1)
    d *= radius / np.linalg.norm(d, axis=(1, 2), keepdims=True)
    g, h = coupling.haar(g2, (2, count), rng)
    assert distance(coupling.project(g2, g @ (np.eye(7) + d) @ h), g @ h) < 1e-14 / (2 - radius)


def test_su3_is_not_the_polar_factor_over_a_root_of_its_determinant():
    assert distance(coupling.project(su3, np.diag([3, 2, -0.5])), np.eye(3)) < 1e-15
    for phase in 1, 3, np.pi - 1e-9, 1e-9 - np.pi:
        expected = np.exp(2j * np.pi / 3 * round(phase / 3 / (2 * np.pi / 3))) * np.eye(3)
        assert distance(coupling.project(su3, np.exp(1j * phase / 3) * np.eye(3)), expected) < 1e-15


@pytest.mark.parametrize(
    ("alg", "diagonal"),
    [
        (su2, [0, 0]),
        (su2, [1, -1]),
        (su2, [1j, 1j]),
        (su3, [1, 0, 0]),
        (su3, [-1, -1, -1]),
        (su3, [1, 0.9, -0.8]),
        (su3, [3, 1, -1]),
        (so5, [1, 0, 1, 0]),
        (so5, [1, 1, 1, -1]),
        (g2, [0] * 7),
        (g2, [-1] * 7),
        (g2, [1, 1, 0, 0, 0, 0, 1]),
        (g2, [-1, -1.1, -1.2, -1.3, -1.4, -1.5, -1.6]),
    ],
    ids=str,
)
def test_a_tie_is_an_error_that_names_the_matrix(alg, diagonal):
    g, h = coupling.haar(alg, (2, 6), 6)
    for tie in np.diag(diagonal), *(g * diagonal @ h):
        with pytest.raises(ValueError, match="matrix 2 has no single nearest element"):
            coupling.project(alg, [g[0], g[1], tie, tie])


@each_group
@pytest.mark.parametrize("bad", [np.nan, -np.inf, complex(0, np.inf)])
def test_a_matrix_that_is_not_finite_is_named(alg, bad):
    m = coupling.haar(alg, (2, 3), 7).astype(complex)
    m[1, 1, 0, 1] = bad
    for route in policy.ROUTES:
        with policy.forced(route), pytest.raises(ValueError, match="matrix 4 must be finite"):
            coupling.project(alg, m)


def test_links_of_so5_are_refused_by_name():
    for call, first in (
        (coupling.project, so5),
        (coupling.stored_basis, so5),
        (coupling.represent, so5("5")),
    ):
        with pytest.raises(ValueError, match=r"Real 5×5 links of SO\(5\) are not taken"):
            call(first, np.eye(5))
