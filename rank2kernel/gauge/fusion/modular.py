"""The numbers of a q-deformed theory that need no matrices: quantum dimensions, twists and S."""

import cmath
from functools import cache
from math import pi, prod, sin, sqrt

import numpy as np

from rank2kernel.roots.level import check_admitted
from rank2kernel.roots.system import Matrix, RootSystem, apply, dot
from rank2kernel.runtime.arrays import Complexes, Ints, read_only
from rank2kernel.runtime.checks import natural, shown
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import entry_of, system_of
from rank2kernel.values.algebra import BYTES_PER_IRREP, Algebra, as_algebra
from rank2kernel.values.arguments import irreps, optional_level
from rank2kernel.values.irrep import Irrep

_QUARTER_TURNS = (1, 1j, -1, -1j)
_TERMS = 1 << 16  # of the sums in S, formed at once


def _period(system: RootSystem, level: int) -> int:
    """k + h, for the dual Coxeter number h, in the unit that makes scalar products integers.

    With (F, d) = `system.casimir_form`, the integer u F v is (u, v) d / 2. So every angle below
    is a ratio of two integers, which is reduced exactly before it becomes a float.
    """
    return (level + system.dual_coxeter) * (system.casimir_form[1] // 2)


def _at_level(a: Irrep, level: int | None) -> tuple[RootSystem, int]:
    """The irrep's root system, and the `_period` of a level that admits it; 0 for no level."""
    algebra, level = irreps(a)[0], optional_level(level)
    check_admitted(entry_of(algebra), a.labels, level)
    return system_of(algebra), 0 if level is None else _period(system_of(algebra), level)


@cache
def _root_forms(system: RootSystem) -> Matrix:
    """F α for each positive root α."""
    return tuple(apply(root, system.casimir_form[0]) for root in system.positive_roots)


@cache
def _sector_forms(system: RootSystem) -> Ints:
    """[sector] = w F for each element w of the Weyl group, those of positive sign first."""
    by_sign = [matrix for _, matrix in sorted(system.weyl_group, reverse=True)]
    forms: Ints = np.array(by_sign) @ system.casimir_form[0]
    return read_only(forms)


def quantum_dim(a: Irrep, level: int | None) -> float:
    """Weyl's formula with each (λ + ρ, α) replaced by its q-number, at a level k.

    The q-number of x is sin(π x / (k + h)), where h is the dual Coxeter number. The result is
    good to 14 digits at any level. With the level None, it is the ordinary dimension.

    >>> round(gauge.quantum_dim(g2("7"), 1), 6)  # the golden ratio
    1.618034
    """
    system, period = _at_level(a, level)
    # sin t = t · (sin t / t). The factors t are kept as integers, since they may underflow.
    above, below, correction = 1, 1, 1.0
    for form in _root_forms(system):
        y = sum(form)
        x = dot(a.labels, form) + y
        if period:  # near π, a sine loses its digits
            x, y = min(x, period - x), min(y, period - y)
            correction *= _sinc(pi * (x / period)) / _sinc(pi * (y / period))
        above, below = above * x, below * y
    numerator, denominator = correction.as_integer_ratio()
    try:
        return above * numerator / (below * denominator)
    except OverflowError:
        raise ValueError(
            f"the quantum dimension of {shown(a)} is past the largest float; take smaller labels"
        ) from None


def _sinc(angle: float) -> float:
    return sin(angle) / angle if angle else 1.0


def twist(a: Irrep, level: int | None) -> complex:
    """θ = exp(2πi · Casimir / (k + h)) at a level k, where h is the dual Coxeter number.

    The exponent is reduced as an exact fraction, so θ is good to 1e-15 at any level. With the level
    None, it is 1.

    >>> gauge.twist(su2(1), 1), gauge.twist(su2(2), 2)  # the semion, and a fermion
    (1j, (-1+0j))
    """
    system, period = _at_level(a, level)
    if not period:
        return 1 + 0j
    # θ = exp(2πi n / (2 period)) is a whole number of quarter turns, and at most half of one more.
    quarters, rest = divmod(4 * system.scaled_casimir(a.labels) + period, 2 * period)
    phase = cmath.exp(0.25j * pi * ((rest - period) / period))
    return _QUARTER_TURNS[quarters % 4] * phase + 0j  # no negative zero


def modular_s(alg: Algebra | str, level: int) -> Complexes:
    """The modular S matrix at a level k, in the order of `alg.irreps(level=k)`.

    S[a, b] ∝ Σ sign · exp(−2πi (x, b + ρ) / (k + h)), over the points x of a's girdle. It is
    symmetric and unitary, with S[0, 0] > 0, and each entry is good to 1e-14. Verlinde's formula
    N[a, b, c] = Σ S[a, x] S[b, x] conj(S[c, x]) / S[0, x] gives the fusion table.

    >>> gauge.modular_s(g2, 1).real.round(6)
    array([[ 0.525731,  0.850651],
           [ 0.850651, -0.525731]])
    """
    if level is None:
        raise TypeError("the S matrix needs a level, since without one there is no last irrep")
    algebra, level = as_algebra(alg), natural(level, "a level")
    system, job = system_of(algebra), "the S matrix at this level"
    fewest = (level + 1) ** system.rank // (system.rank * prod(system.comarks))
    memory.require(16 * fewest**2, job, so_far=True)  # before the irreps are listed
    shifted = np.array([a.labels for a in algebra.irreps(level=level)]) + 1
    n, period, sectors = len(shifted), _period(system, level), _sector_forms(system)
    step = min(_TERMS // (len(sectors) * n) + 1, n)
    terms = len(sectors) * step * n  # each has an exponent, a phase, and a share of three sums
    memory.require(16 * n * n + BYTES_PER_IRREP * n + (8 + 16 + 24) * terms, job)

    quarters, rest = np.divmod(period - 8 * np.arange(period), 2 * period)  # as in `twist`
    phases = np.exp(0.25j * pi / period * (rest - period))
    phases *= np.array(_QUARTER_TURNS)[quarters % 4]  # [m] = exp(−2πi m / period)
    s, half = np.empty((n, n), complex), len(sectors) // 2
    for at in range(0, n, step):
        exponents = shifted[at : at + step] @ sectors @ shifted.T  # [sector, a, b]
        exponents %= period
        summands = phases[exponents]
        s[at : at + step] = summands[:half].sum(axis=0) - summands[half:].sum(axis=0)
        if at == 0:
            scale = 1j ** len(system.positive_roots) / sqrt((abs(s[0]) ** 2).sum())
        s[at : at + step] *= scale
    return s
