"""Character expansions, by quadrature over the maximal torus.

The trapezoid rule converges exponentially for a smooth periodic function. The grid is refined
until two in a row agree.
"""

from collections.abc import Callable, Iterable, Sized
from math import pi, sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rank2kernel.coupling.group.checks import finite_numbers
from rank2kernel.coupling.group.links import smallest_irrep
from rank2kernel.gauge.characters.torus import POINT_BYTES, POINTS, Diagram
from rank2kernel.gauge.characters.wilson import Action, positive_coefficients
from rank2kernel.runtime.arrays import Complexes, Floats
from rank2kernel.runtime.checks import real, shown
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import system_of
from rank2kernel.values.arguments import IrrepLike, irrep_list
from rank2kernel.values.arguments import irreps as read_irreps
from rank2kernel.values.irrep import Irrep

_MAX_POINTS = {1: 100_000, 2: 2000}  # along each angle, by rank
_FIRST_GRID = 40  # for a user's function, whose peaks may be anywhere
_FIRST_WILSON_GRID = 28
_OFFSETS = (sqrt(2) - 1, sqrt(3) - 1)  # keep the grid off the walls and the identity
_NEGLIGIBLE_EXPONENT = 80
_LARGEST_BETA = 1e250  # no u changes beyond it, and no exponent overflows


def _lines(rank: int, points: int) -> list[Floats]:
    """The values of each angle on the grid, from −π to π."""
    return [((np.arange(points) + u) * 2 / points - 1) * pi for u in _OFFSETS[:rank]]


def _grid(lines: list[Floats]) -> Floats:
    """A row for each point; the last angle changes fastest."""
    return np.stack(np.meshgrid(*lines, indexing="ij", copy=False), axis=-1).reshape(-1, len(lines))


def _refined(
    estimate: Callable[[int], tuple[NDArray[Any], float]], rank: int, points: int, remedy: str
) -> tuple[NDArray[Any], float]:
    """`estimate(points)` gives values and the difference that counts as agreement."""
    previous = None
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


@memory.budget("the character expansion")
def character_coefficients(
    f: Callable[[Floats], ArrayLike], irreps: Iterable[IrrepLike], tolerance: float = 1e-12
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
    algebra, wanted = irrep_list(irreps, "irreps")
    system, rank = system_of(algebra), algebra.rank
    if not callable(f):
        raise TypeError(f"f must be a function of the angles, not {shown(f)}")
    if not real(tolerance, "tolerance") > 0:
        raise ValueError(f"tolerance must be above 0, not {shown(tolerance)}")
    girdles = [[point for _, point in system.girdle(a.labels)] for a in wanted]
    fastest = max(abs(n) for girdle in girdles for point in girdle for n in point)
    signs, singlet = map(np.array, zip(*system.girdle(system.zero), strict=True))

    def estimate(points: int) -> tuple[Complexes, float]:
        # f ξ(0,0) = Σ c_r ξ(r), so each point of r's girdle has the Fourier coefficient ±c_r.
        # A point has its angles, f, ξ and two stages of the transform; f may take more itself.
        held = (8 * rank + 4 * 16) * points**rank + 16 * len(signs) * rank * points  # and `waves`
        memory.require(held, f"a grid of {points**rank} points")
        lines = _lines(rank, points)
        values = _values(f, _grid(lines))
        scale = float(np.maximum(abs(values.real), abs(values.imag)).max()) or 1.0
        values = values.real / scale + 1j * (values.imag / scale)  # so that no sum overflows
        size = float(abs(values).mean()) * scale
        waves = [np.exp(1j * line[:, None] * n) for line, n in zip(lines, singlet.T, strict=True)]
        values *= ((waves[0] * signs) @ waves[1].T).ravel() if rank == 2 else waves[0] @ signs
        fourier = np.fft.fftn(values.reshape((points,) * rank), norm="forward")
        places = np.array(girdles)  # [irrep, sector, label]
        shifts = np.exp(-1j * (places @ [line[0] for line in lines]))
        found = fourier[tuple(places.transpose(2, 0, 1))] * shifts * signs * scale
        return found, tolerance * size

    remedy = "if f is not smooth, raise the tolerance; otherwise ask for smaller irreps"
    found, allowed = _refined(estimate, rank, max(2 * fastest + 2, _FIRST_GRID), remedy)
    coefficients: Complexes = (found / len(signs)).sum(axis=1)
    if abs(found - coefficients[:, None]).max() > 1000 * allowed:
        raise ValueError(
            "f is not a class function, since it changes under the Weyl group; "
            "its angles must be those that `character` takes"
        )
    return coefficients


def _values(f: Callable[[Floats], ArrayLike], angles: Floats) -> Complexes:
    given = f(angles)
    try:
        values = np.asarray("" if given is None else given, complex)  # NumPy takes None for NaN
    except (TypeError, ValueError, OverflowError):
        raise TypeError(f"f must give numbers that fit a float, not {shown(given)}") from None
    if values.shape not in ((), (len(angles),), (len(angles), 1)):
        raise ValueError(
            f"f gave shape {values.shape} for angles of shape {angles.shape}; "
            f"it must give one value for each row"
        )
    if not np.isfinite(values).all():
        raise ValueError("f gave a NaN or an infinity; scale it so that it stays finite")
    return np.broadcast_to(values.ravel(), len(angles))


@memory.budget("the Wilson coefficients")
def wilson_coefficients(
    irreps: Iterable[IrrepLike], beta: ArrayLike, *, action: IrrepLike | None = None
) -> Floats:
    """u_r = c_r / (d_r c_0) for the weight exp((β/d) Re χ) = Σ c_r χ_r, with shape (..., irreps).

    χ and d belong to the irrep `action`, by default the smallest, and (...) is the shape of β.
    u_r is also the mean of χ_r / d_r on a single plaquette. For β ≥ 0 its relative error is below
    1e-12, down to the least float. For β < 0 its absolute error is below 1e-13.

    >>> gauge.wilson_coefficients([su3("1"), su3("3")], 6.0).round(12).tolist()
    [1.0, 0.42253173965]
    >>> gauge.wilson_coefficients([so5("5")], [1, 5], action="5").round(5)
    array([[0.04001],
           [0.20675]])
    """
    known = action.algebra if isinstance(action, Irrep) else None
    algebra, wanted = irrep_list(irreps, "irreps", known)
    smallest = smallest_irrep(algebra)
    own = Action(smallest if action is None else read_irreps(smallest, action)[1][1])
    is_array = isinstance(beta, Sized) and not isinstance(beta, str)
    given = finite_numbers(beta if is_array else real(beta, "beta"), "beta", "iuf")
    betas = given.astype(float).ravel().clip(-_LARGEST_BETA, _LARGEST_BETA)
    found = positive_coefficients(own, wanted, betas)
    for row in np.flatnonzero(betas < 0) if wanted else ():
        found[row] = _by_quadrature(own, wanted, betas[row])
    return found.reshape(*given.shape, len(wanted))


def _by_quadrature(action: Action, wanted: list[Irrep], beta: float) -> Floats:
    """For β < 0, where the weight's peaks may lie anywhere."""
    rank, roots = action.system.rank, np.array(action.system.positive_roots)

    def estimate(points: int) -> tuple[Floats, float]:
        # Each point has its angles twice, an exponent, a measure, and a value of one character.
        count = points**rank
        held = (2 * 8 * rank + 4 * 8) * count + POINT_BYTES * min(count, POINTS)
        memory.require(held, f"a grid of {count} points")
        angles = _grid(_lines(rank, points))
        # β (Re χ / d − 1) = −2 β Σ share · sin²(weight · angles / 2).
        exponent = np.zeros(count)
        for weight, share in zip(action.weights, action.shares, strict=True):
            exponent -= 2 * beta * share * np.sin(angles @ weight / 2) ** 2
        exponent -= exponent.max()
        kept = exponent > -_NEGLIGIBLE_EXPONENT
        angles, measure = angles[kept], np.exp(exponent[kept])
        for root in roots:  # Weyl's form of the Haar measure, up to a factor
            measure *= np.sin(angles @ root / 2) ** 2
        means, blocks = [], [slice(at, at + POINTS) for at in range(0, len(angles), POINTS)]
        for a in wanted:
            diagram = Diagram(a)
            means.append(sum(diagram.at(angles[b]).real @ measure[b] for b in blocks) / a.dim)
        return np.array(means) / measure.sum(), 1e-13

    remedy = "take smaller irreps, or a β that is less negative"
    return _refined(estimate, rank, _FIRST_WILSON_GRID, remedy)[0]
