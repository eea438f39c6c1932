"""The numbers of a q-deformed theory that need no matrices: quantum dimensions, twists and S."""

from fractions import Fraction
from math import pi, prod, sin

import numpy as np
from numpy.typing import ArrayLike

from rank2kernel.roots.system import RootSystem, Vector
from rank2kernel.runtime.arrays import Complexes
from rank2kernel.runtime.checks import natural
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra, as_algebra
from rank2kernel.values.irrep import Irrep, algebra_of_irreps
from rank2kernel.values.reduction import checked_level


def _period(system: RootSystem, level: int) -> int:
    """k + h, where h is the dual Coxeter number."""
    return level + system.dual_coxeter


def _phases(turns: ArrayLike) -> Complexes:
    """exp(2πi · turns), without rounding at the quarter turns."""
    quarters = np.rint(4 * np.asarray(turns))
    whole = np.array([1, 1j, -1, -1j])[quarters.astype(int) % 4]
    phases: Complexes = whole * np.exp(2j * pi * (turns - quarters / 4))
    return phases


def quantum_dim(a: Irrep, level: int) -> float:
    """Weyl's formula with each (λ + ρ, α) replaced by its q-number, at a level k.

    The q-number of x is sin(π x / (k + h)), where h is the dual Coxeter number. The result is
    good to 14 digits at any level.

    >>> round(gauge.quantum_dim(g2("7"), 1), 6)  # the golden ratio
    1.618034
    """
    system = system_of(algebra_of_irreps([a]))
    period = _period(system, checked_level(level, [a]))
    shifted = tuple(p + 1 for p in a.labels)

    def q_number(weight: Vector, root: Vector) -> Fraction:
        """Up to a common factor. Only sin t / t is a float, since t itself may underflow."""
        x = system.inner(weight, root)
        x = min(x, period - x)  # near π, the sine would lose its digits
        angle = pi * float(x / period)
        return x * Fraction(sin(angle) / angle if angle else 1)

    roots = system.positive_roots
    return float(prod(q_number(shifted, root) / q_number(system.rho, root) for root in roots))


def twist(a: Irrep, level: int) -> complex:
    """θ = exp(2πi · Casimir / (k + h)) at a level k, where h is the dual Coxeter number.

    The exponent is reduced as an exact fraction, so θ is good to 1e-15 at any level.

    >>> gauge.twist(su2(1), 1), gauge.twist(su2(2), 2)  # the semion, and a fermion
    (1j, (-1+0j))
    """
    system = system_of(algebra_of_irreps([a]))
    turns = a.casimir / _period(system, checked_level(level, [a])) % 1
    return complex(_phases(float(turns))) + 0  # no negative zero


def modular_s(alg: Algebra | str, level: int) -> Complexes:
    """The modular S matrix at a level k, in the order of `alg.irreps(level=k)`.

    S[a, b] ∝ Σ sign · exp(−2πi (x, b + ρ) / (k + h)), over the points x of a's girdle. It is
    symmetric and unitary, with S[0, 0] > 0, and each entry is good to 1e-14. Verlinde's formula
    N[a, b, c] = Σ S[a, x] S[b, x] conj(S[c, x]) / S[0, x] gives the fusion table.

    >>> gauge.modular_s(g2, 1).real.round(6)
    array([[ 0.525731,  0.850651],
           [ 0.850651, -0.525731]])
    """
    algebra, level = as_algebra(alg), natural(level, "a level")
    system, job = system_of(algebra), "the S matrix at this level"
    fewest = (level + 1) ** system.rank // (system.rank * prod(system.comarks))
    memory.require(48 * fewest**2, job)  # before the irreps are listed
    shifted = np.array([a.labels for a in algebra.irreps(level=level)]) + 1
    memory.require(48 * len(shifted) ** 2, job)

    form, denominator = system.casimir_form
    order = denominator // 2 * _period(system, level)
    roots_of_unity = _phases(-np.arange(order) / order)
    s = np.zeros((len(shifted), len(shifted)), complex)
    for sign, sector in system.weyl_group:
        s += (sign * roots_of_unity)[shifted @ sector @ form @ shifted.T % order]
    s *= 1j ** len(system.positive_roots) / np.linalg.norm(s[0])
    return s
