"""The coefficients of the weight exp((β/d) Re χ) for β ≥ 0, each to its own relative accuracy.

A plain quadrature sums terms of size 1, so a small coefficient drowns in their rounding. Neither
method here lets large terms cancel: a series of positive terms for small β, and for large β an
integral through the saddle point.
"""

from decimal import Context, Decimal, localcontext
from itertools import compress
from math import asin, log, sqrt
from operator import mul
from typing import Any

import numpy as np

from rank2kernel.roots.level import fold
from rank2kernel.runtime.arrays import Complexes, Floats, Ints
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import system_of
from rank2kernel.values.diagram import weights
from rank2kernel.values.irrep import Irrep

scipy_sparse, special = late("scipy.sparse"), late("scipy.special")

_UNDERFLOW = -850  # a logarithm that is safely below that of the least float
_START = 2.0**200  # of the series, so that no term that matters underflows
# The trapezoid rule on a Gaussian peak, in standard deviations. Both errors are near e^−70.
_RADIUS, _SPACING = 12.0, 0.45


class Action:
    """Re χ / d = Σ shares[w] cos(weights[w] · θ), for the irrep of the action."""

    def __init__(self, a: Irrep) -> None:
        self.irrep, self.system, diagram = a, system_of(a.algebra), weights(a)
        memory.charge(100 * len(diagram.weights))
        self.weights: Ints = np.asarray(diagram.weights, np.int64)
        self.degeneracies: Ints = np.asarray(diagram.degeneracies, np.int64)
        self.shares: Floats = self.degeneracies / a.dim
        self.covariance: Floats = (self.weights.T * self.shares) @ self.weights

    def lengths(self, points: Any) -> Floats:
        """In units of the standard deviation of a weight, along any one direction."""
        rows = np.asarray(points, float)
        found: Floats = np.sqrt((rows @ np.linalg.inv(self.covariance) * rows).sum(axis=-1))
        return found

    def reaches(self, a: Irrep) -> bool:
        """Whether a lies in some power of this irrep plus its conjugate."""
        charge = self.system.center_charge
        return self.irrep.dim > 1 and (charge(self.irrep.labels) != 0 or charge(a.labels) == 0)


def positive_coefficients(action: Action, wanted: list[Irrep], betas: Floats) -> Floats:
    """u[β, irrep], with the rows of negative β left as those of β = 0."""
    found = memory.zeros((len(betas), len(wanted)), float)
    found[:, [a.dim == 1 for a in wanted]] = 1
    columns = [k for k, a in enumerate(wanted) if a.dim > 1 and action.reaches(a)]
    chosen = [wanted[k] for k in columns]
    # From here on, all of the weight lies in the peaks at the centre of the group.
    is_peaked = betas > 140 + 5 * log(action.irrep.dim)
    if chosen and len(rows := np.flatnonzero(~is_peaked & (betas > 0))):
        found[rows[:, None], columns] = _series(action, chosen, betas[rows])
    for row in np.flatnonzero(is_peaked) if chosen else ():
        peak = _Peak(action, float(betas[row]))
        found[row, columns] = [peak.coefficient(a) for a in chosen]
    return found


def _series(action: Action, wanted: list[Irrep], betas: Floats) -> Floats:
    """c = Σ βⁿ/n! Nⁿ c₀, where N multiplies by (χ + conj χ) / 2d, and c₀ is the singlet."""
    beta, longest = float(betas.max()), float(action.lengths(action.weights).max())
    last, log_weight = 0, 0.0  # past the term `last`, βⁿ/n! underflows
    while log_weight > _UNDERFLOW:
        last += 1
        log_weight += log(beta) - log(last)
    distances = action.lengths([a.labels for a in wanted])
    is_near = distances <= last * longest
    far = distances[is_near].max(initial=0)
    # The paths that matter have about so many steps, and stray by a few times its square root.
    steps = beta + 2 * far / longest + 10
    places, multiply = _multiplication(action, far + 7 * sqrt(steps) + 2 * longest)
    near = list(compress(wanted, is_near))
    read = [0, *(places[a.labels] for a in near)]

    memory.charge(8 * len(read) * (last + 4 * len(betas)))
    power = np.zeros(multiply.shape[0])
    power[0], weight = _START, 1.0
    terms, sums = [power[read]], power[read]
    for n in range(1, last):
        power, weight = multiply @ power / (2 * action.irrep.dim), weight * beta / n
        terms.append(power[read])
        sums += weight * terms[-1]
        if n > 2 * beta and weight * _START < 1e-17 * sums.min():  # no power exceeds the first
            break
    c = np.zeros((len(betas), len(read)))
    for n in range(len(terms), 0, -1):  # Horner's rule, for every β at once
        c = terms[n - 1] + c * (betas[:, None] / n)
    found = np.zeros((len(betas), len(wanted)))
    found[:, is_near] = c[:, 1:] / (c[:, :1] * [float(a.dim) for a in near])
    return found


def _multiplication(action: Action, radius: float) -> tuple[Ints, Any]:
    """The irreps within a radius, as places[labels], and the matrix of χ + conj χ among them.

    The signs of the fold cancel here, in integers, so no entry of the matrix is negative.
    """
    system = action.system
    shape = tuple(int(radius / length) + 1 for length in action.lengths(system.identity))
    memory.charge(int(np.prod(shape)) * (200 + 60 * len(action.weights)))
    box = np.indices(shape).reshape(system.rank, -1).T
    labels = box[action.lengths(box) <= radius]
    places = np.full(shape, -1)
    places[*labels.T] = np.arange(len(labels))
    entries, together = [], max(2**14 // len(labels), 1)
    for at in range(0, len(action.weights), together):
        shifts = action.weights[at : at + together]
        images, signs = fold(system, (labels + shifts[:, None]).reshape(-1, system.rank))
        kept = np.flatnonzero((signs != 0) & (images < shape).all(axis=1))
        kept = kept[places[*images[kept].T] >= 0]
        which, columns = np.divmod(kept, len(labels))
        entries.append(
            (signs[kept] * action.degeneracies[at + which], places[*images[kept].T], columns)
        )
    counts, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    matrix = scipy_sparse.csr_array((counts.astype(float), (rows, columns)), (len(labels),) * 2)
    return places, matrix + matrix.T


class _Peak:
    """Weyl's integral c_λ = ∫ weight(θ) ξ(θ) exp(−iΛ·θ) dθ, over the peak at the identity.

    Here Λ = λ + ρ, and ξ = Π 2i sin(α·θ / 2) over the positive roots. The path is moved to
    θ = t − iy, with y at the saddle point, where the integrand is a Gaussian that hardly turns.
    """

    def __init__(self, action: Action, beta: float) -> None:
        self._action, self._beta, self._unit = action, beta, sqrt(beta)
        self._roots = np.array(action.system.positive_roots, float)
        rank, count = action.system.rank, int(_RADIUS / _SPACING)
        grid = _SPACING * (np.indices((2 * count,) * rank).reshape(rank, -1).T - count + 0.5)
        self._grid = grid[(grid**2).sum(axis=1) < _RADIUS**2]
        memory.require(32 * len(self._grid) * (len(action.weights) + 10))
        t, weight = self._tilted(np.zeros(rank))
        self._untilted = weight * self._xi(t)
        norm = float((self._untilted @ self._xi(t).conj()).real)
        self._singlet = norm / len(action.system.weyl_group)

    def _curvature(self, y: Floats) -> Floats:
        """The second derivatives of Σ shares · cosh(weights · y)."""
        w = self._action.weights
        found: Floats = (w.T * (self._action.shares * np.cosh(w @ y))) @ w
        return found

    def _axes(self, y: Floats) -> Floats:
        """The rows are angles along which the peak has the standard deviation 1 / √β."""
        axes: Floats = np.linalg.inv(np.linalg.cholesky(self._curvature(y)))
        return axes

    def _tilted(self, y: Floats) -> tuple[Floats, Complexes]:
        """Points t, and weight(t − iy) / weight(−iy) dt at each."""
        w, shares = self._action.weights, self._beta * self._action.shares
        axes = self._axes(y)
        t = self._grid @ axes / self._unit
        phases = t @ w.T
        exponent = np.sin(phases / 2) ** 2 @ (-2 * shares * np.cosh(w @ y))
        exponent = exponent + 1j * (np.sin(phases) @ (shares * np.sinh(w @ y)))
        return t, np.exp(exponent) * axes.diagonal().prod()

    def _xi(self, angles: Any) -> Complexes:
        """With a factor √β for each root, which keeps it near 1."""
        product: Complexes = (2j * self._unit * np.sin(angles @ self._roots.T / 2)).prod(axis=1)
        return product

    def _saddle(self, top: Floats) -> Floats | None:
        """The y with the least log weight(−iy) − Λ·y, by Newton's method; None if c underflows."""
        w, shares, y = self._action.weights, self._action.shares, np.zeros(len(top))
        while 2 * self._beta * shares @ np.sinh(w @ y / 2) ** 2 - top @ y > _UNDERFLOW:
            slope = top / self._beta - (shares * np.sinh(w @ y)) @ w
            step = np.linalg.solve(self._curvature(y), slope)
            y = y + step / max(abs(w @ step).max(), 1)
            if (self._beta * slope) @ step < 1e-4:
                return y
        return None

    def coefficient(self, a: Irrep) -> float:
        labels, roots = [n + 1 for n in a.labels], len(self._roots)
        top = np.array(labels, float)
        distance = self._action.lengths(top) / self._unit
        if distance < 1e-9:  # u is about exp(−distance² / 2)
            return 1.0
        with localcontext(Context(prec=30 + len(str(int(self._beta))))):
            # ξ changes sign at each wall, and cancels most of the integral if Λ is near them all.
            if (distance / 3) ** (roots - 1) < 1 / 200:
                c = Decimal(self._near_the_origin(top))
            elif (y := self._saddle(top)) is None:
                return 0.0
            else:
                c = Decimal(self._through_saddle(top, y)) * self._height(labels, y).exp()
            return float(c * Decimal(self._unit) ** roots / Decimal(self._singlet) / a.dim)

    def _through_saddle(self, top: Floats, y: Floats) -> float:
        """The integral, without the factor exp(`_height`)."""
        t, weight = self._tilted(y)
        integrand = weight * self._xi(t - 1j * y) * np.exp(-1j * (t @ top))
        # Near one wall, take the mean with the integral for the mirror image Λ − nα, which is −c.
        step = min(top[:, None] * self._action.system.cartan, key=lambda n_alpha: n_alpha @ y)
        if step @ y < 1:
            integrand *= -np.expm1(1j * ((t - 1j * y) @ step)) / 2
        return float(integrand.real.sum())

    def _height(self, labels: list[int], y: Floats) -> Decimal:
        """log weight(−iy) − Λ·y. It reaches −700, where a float would cost three digits."""
        action, exact, total = self._action, [Decimal(float(x)) for x in y], Decimal(0)
        for w, n in zip(action.weights.tolist(), action.degeneracies.tolist(), strict=True):
            growth = Decimal(sum(map(mul, w, exact))).exp()
            total += n * ((growth + 1 / growth) / 2 - 1)
        return total * Decimal(self._beta) / action.irrep.dim - sum(map(mul, labels, exact))

    def _near_the_origin(self, top: Floats) -> float:
        """The integral in rank 2, with exp(−iΛ·t) replaced by its signed mean over the 2m sectors.

        With the angles φ of Λ and ψ of t taken from a wall, that mean is, without cancellation,

            2 Σ_k (−i)^(mk) J_mk(|Λ| |t|) sin(mkφ) sin(mkψ),    for k = 1, 2, …
        """
        axes = self._axes(np.zeros(2))
        point, simple = axes @ top / self._unit, np.array(self._action.system.cartan) @ axes.T
        sizes = np.linalg.norm(simple, axis=1)
        wall, length = (top * sizes).argmin(), np.linalg.norm(point)
        normal, across = simple[wall] / sizes[wall], top[wall] * sizes[wall] / (2 * self._unit)
        along = (point - across * normal) / sqrt(length**2 - across**2)
        orders = len(self._roots) * np.arange(1, 9)[:, None]  # the next J is below 1e-17
        radii, which = np.unique(np.hypot(*self._grid.T), return_inverse=True)
        terms = special.jv(orders, length * radii) * np.sin(orders * asin(across / length))
        psi = np.arctan2(self._grid @ normal, self._grid @ along)
        means = (2 * (-1j) ** orders * terms[:, which] * np.sin(orders * psi)).sum(axis=0)
        return float((means @ self._untilted).real)
