"""Character expansions, by quadrature over the maximal torus.

The trapezoid rule converges exponentially for a smooth periodic function. The grid is refined
until two in a row agree.
"""

from collections.abc import Callable, Iterable
from math import asin, pi, sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rank2kernel.coupling.group.links import smallest_irrep
from rank2kernel.gauge.characters.values import character
from rank2kernel.runtime.arrays import Complexes, Floats
from rank2kernel.runtime.checks import real, shown
from rank2kernel.values.access import system_of
from rank2kernel.values.diagram import weights
from rank2kernel.values.irrep import Irrep, irrep_list

_MAX_POINTS = {1: 100_000, 2: 2000}  # along each angle, by rank
_FIRST_GRID = 40
_OFFSETS = (sqrt(2) - 1, sqrt(3) - 1)  # keep the grid off the walls and the identity
_NEGLIGIBLE_EXPONENT = 80


def _grid(rank: int, points: int, half_width: float) -> Floats:
    """Shape (points,) * rank + (rank,), from -half_width to half_width."""
    lines = [((np.arange(points) + u) * 2 / points - 1) * half_width for u in _OFFSETS[:rank]]
    return np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)


def _refined(
    estimate: Callable[[int], tuple[NDArray[Any], float]], rank: int, points: int, remedy: str
) -> tuple[NDArray[Any], float]:
    """`estimate(points)` gives values and the difference that counts as agreement."""
    points, previous = max(points, _FIRST_GRID), None
    while points <= _MAX_POINTS[rank]:
        values, allowed = estimate(points)
        points = points * 3 // 2 + 1  # no common factor, so no common alias
        # Grids that see nothing but zeros may have missed a narrow peak.
        convincing = allowed > 0 or points > _MAX_POINTS[rank]
        if convincing and previous is not None and abs(values - previous).max() <= allowed:
            return values, allowed
        previous = values
    raise ValueError(
        f"the quadrature does not converge with {_MAX_POINTS[rank]} points an angle; {remedy}"
    )


def character_coefficients(
    f: Callable[[Floats], ArrayLike], irreps: Iterable[Irrep], tolerance: float = 1e-12
) -> Complexes:
    """The c_r of f = Σ c_r χ_r, which are ∫ f conj(χ_r) with the Haar measure.

    `f` takes angles of shape (n, rank), as for `character`, and gives n values. The result is
    complex, in the order of `irreps`, and good to `tolerance` times the mean size of f. As with
    any quadrature, a spike on a smooth background can fall between the points.

    >>> def f(angles):
    ...     return abs(gauge.character(su3("3"), angles)) ** 2
    >>> gauge.character_coefficients(f, [su3("1"), su3("8")]).real.round(10)
    array([1., 1.])
    """
    algebra, wanted = irrep_list(irreps)
    system, rank = system_of(algebra), algebra.rank
    if not callable(f):
        raise TypeError(f"f must be a function of the angles, not {shown(f)}")
    if not real(tolerance, "tolerance") > 0:
        raise ValueError(f"tolerance must be above 0, not {shown(tolerance)}")
    girdles = [system.girdle(a.labels) for a in wanted]
    fastest = max(abs(n) for girdle in girdles for _, point in girdle for n in point)

    def estimate(points: int) -> tuple[Complexes, float]:
        # f ξ(0,0) = Σ c_r ξ(r), so each point of r's girdle has the Fourier coefficient ±c_r.
        angles = _grid(rank, points, pi).reshape(-1, rank)
        values = _values(f, angles.copy())
        xi = sum(sign * np.exp(1j * (angles @ point)) for sign, point in system.girdle(system.zero))
        fourier = np.fft.fftn((values * xi).reshape((points,) * rank)) / len(angles)
        found = [
            [sign * fourier[point] * np.exp(-1j * (angles[0] @ point)) for sign, point in girdle]
            for girdle in girdles
        ]
        return np.array(found), tolerance * float(abs(values).mean())

    remedy = "if f is not smooth, raise the tolerance; otherwise ask for smaller irreps"
    found, allowed = _refined(estimate, rank, 2 * fastest + 2, remedy)
    coefficients: Complexes = found.mean(axis=1)
    if abs(found - coefficients[:, None]).max() > 1000 * allowed:
        raise ValueError(
            "f is not a class function, since it changes under the Weyl group; "
            "its angles must be those that `character` takes"
        )
    return coefficients


def _values(f: Callable[[Floats], ArrayLike], angles: Floats) -> Complexes:
    values = np.asarray(f(angles), complex)
    if values.shape not in ((), (len(angles),), (len(angles), 1)):
        raise ValueError(
            f"f gave shape {values.shape} for angles of shape {angles.shape}; "
            f"it must give one value for each row"
        )
    if not np.isfinite(values).all():
        raise ValueError("f gave a NaN or an infinity; scale it so that it stays finite")
    return np.broadcast_to(values.ravel(), len(angles))


def wilson_coefficients(irreps: Iterable[Irrep], beta: float) -> Floats:
    """u_r = c_r / (d_r c_0) for the weight exp((β/d) Re χ) of the smallest irrep, of dimension d.

    u_r is also the mean of χ_r / d_r on a single plaquette. It is good to 1e-13, as an
    absolute error, however large β is.

    >>> gauge.wilson_coefficients([su3("1"), su3("3")], 6.0).round(12).tolist()
    [1.0, 0.42253173965]
    """
    algebra, wanted = irrep_list(irreps)
    system, smallest = system_of(algebra), weights(smallest_irrep(algebra)).weights
    coupling = real(beta, "beta") / len(smallest)
    # Each angle is the sum of at most two eigenphases, so d - Re χ ≥ 4 sin²(angle / 4).
    # Beyond this half-width the weight is negligible, and the grid shrinks with the peak.
    sine = sqrt(_NEGLIGIBLE_EXPONENT / (4 * coupling)) if coupling > _NEGLIGIBLE_EXPONENT else 1
    half_width = min(4 * asin(sine), pi)

    def estimate(points: int) -> tuple[Floats, float]:
        angles = _grid(algebra.rank, points, half_width).reshape(-1, algebra.rank)
        exponent = -2 * coupling * (np.sin(angles @ smallest.T / 2) ** 2).sum(axis=1)
        kept = exponent > exponent.max() - _NEGLIGIBLE_EXPONENT
        angles = angles[kept]
        haar = (np.sin(angles @ np.transpose(system.positive_roots) / 2) / half_width) ** 2
        measure = haar.prod(axis=1) * np.exp(exponent[kept] - exponent.max())
        means = [(character(a, angles).real * measure).sum() / a.dim for a in wanted]
        return np.array(means) / measure.sum(), 1e-13

    remedy = "take smaller irreps, or a β that is less negative"
    return _refined(estimate, algebra.rank, _FIRST_GRID, remedy)[0]
