"""The group element nearest to a matrix. Here are SU(2), SU(3) and Sp(4), which need no search."""

from math import atan2, cos, pi, sin, sqrt

import numpy as np
from numpy.typing import ArrayLike

from rank2kernel.coupling.group.checks import for_kernels, link_matrices, require_finite
from rank2kernel.coupling.group.g2_projection import FLAT, TIE, nearest_in_g2, search_of
from rank2kernel.coupling.group.links import Matrices, RowOrder, is_real, row_order, stored_type
from rank2kernel.coupling.group.rows import (
    copy_matrix,
    make_member,
    orthogonalise,
    overlap,
    read_scaled,
    scale_row,
)
from rank2kernel.runtime.arrays import Complexes
from rank2kernel.runtime.compiling.compiler import nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.compiling.lanes import loops_as_written
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.machine import memory
from rank2kernel.values.algebra import Algebra, as_algebra


@memory.budget("the projected matrices")
def project(alg: Algebra | str, matrices: ArrayLike) -> Matrices:
    """For each M of shape (..., d, d), the stored group element U with the largest Re tr U†M.

    That U is the nearest to M, and project(g M h) = g project(M) h. It mends links that have
    drifted, and takes smeared ones back to the group. A matrix that is not finite, or has no
    single nearest element, is an error. docs/links.md says how sure the result is in G(2).

    >>> coupling.project(su2, [[3, 1], [-7, 3]]).real.round(12)
    array([[ 0.6,  0.8],
           [-0.8,  0.6]])
    """
    algebra = as_algebra(alg)
    given = link_matrices(algebra, matrices)
    d, elements = given.shape[-1], memory.empty(given.shape, stored_type(algebra))
    if is_real(algebra):
        stack = for_kernels(given.real).reshape(-1, d, d)  # Im M adds nothing to Re tr UᵀM
        if given.dtype.kind == "c":
            memory.require(2 * given.size)
            stack[~np.isfinite(given.imag).reshape(stack.shape)] = np.nan  # `stack` is a copy
        done = nearest_in_g2(stack, search_of(algebra), elements.reshape(stack.shape))
    else:
        stack = for_kernels(given, complex).reshape(-1, d, d)
        done = _nearest_unitary(stack, row_order(algebra), elements.reshape(stack.shape))
    if done < len(stack):
        require_finite(stack[done], done)
        raise ValueError(
            f"matrix {done} has no single nearest element in the group of {algebra.name}: "
            f"several are equally near, to within rounding"
        )
    return elements


@lazy_kernel
def _nearest_unitary(stack: Complexes, order: RowOrder, elements: Complexes) -> int:
    """Gives the number of matrices done, which is that of the first with no nearest element."""
    d = stack.shape[1]
    u, work = np.empty((d, d), np.complex128), np.empty((d, 2 * d), np.complex128)
    loops_as_written()
    for n in range(len(stack)):
        if interrupted() or not read_scaled(stack, n, u):
            return n
        if d != 3:
            _keep_quaternion_part(u, order)
        # In SU(2), that part is a multiple of an element already.
        if not (overlap(u, 0, 0).real >= FLAT**2 if d == 2 else _to_polar_factor(u, work)):
            return n
        make_member(u, order)
        copy_matrix(u, elements[n])
    return len(stack)


@nonallocating_helper
def _keep_quaternion_part(m: Complexes, order: RowOrder) -> None:
    """M ← M + Ω conj(M) Ωᵀ, which drops the part of M that is orthogonal to the whole group.

    Ω pairs index i with partner[i], and pairs the upper half of the rows with the lower.
    """
    partner, signs = order.indices[:, 1], order.signs
    for i in range(len(m) // 2):
        for j in range(len(m)):
            sign = signs[i] * signs[j]
            m[i, j] += sign * m[partner[i], partner[j]].conjugate()
            m[partner[i], partner[j]] = sign * m[i, j].conjugate()


@nonallocating_helper
def _to_polar_factor(m: Complexes, a: Complexes) -> bool:
    """M ← J† W, where rotations J give J M = Σ W, with Σ diagonal and W unitary. a is [J M, J].

    In SU(3), W takes the phases that make its determinant 1. False if W is not determined.
    """
    d = len(m)
    for i in range(d):
        for j in range(d):
            a[i, j], a[i, d + j] = m[i, j], i == j
    orthogonalise(a)
    is_single = _special_rows(a) if d == 3 else _unit_rows(a)
    for i in range(d):
        for j in range(d):
            entry = 0j
            for k in range(d):
                entry += a[k, d + i].conjugate() * a[k, j]
            m[i, j] = entry
    return is_single


@nonallocating_helper
def _unit_rows(a: Complexes) -> bool:
    for k in range(len(a)):
        length = sqrt(overlap(a, k, k).real)
        if length < FLAT:
            return False
        scale_row(a, k, 1 / length)
    return True


@nonallocating_helper
def _special_rows(a: Complexes) -> bool:
    """Takes three orthogonal rows, of lengths σ, to the nearest element of SU(3), if there is one.

    Row k is normalised and turned by θ_k, and the angles must undo the determinant's phase φ.
    Σ σ_k cos θ_k is largest where all the σ_k sin θ_k are equal, to a force f. With t the angle
    of the shortest row, Σ θ_k is concave in t, so Newton's method from 0 rises to the root.
    """
    k = 0
    for other in range(1, 3):
        k = other if overlap(a, other, other).real < overlap(a, k, k).real else k
    i, j = (k + 1) % 3, (k + 2) % 3
    first, second = sqrt(overlap(a, i, i).real), sqrt(overlap(a, j, j).real)
    if min(first, second) < FLAT:
        return False
    determinant = 0j
    for c in range(3):
        determinant += a[k, c] * _cross(a, i, j, c)
    phase = atan2(determinant.imag, determinant.real)
    least = min(abs(determinant) / (first * second), first, second)

    t = 0.0
    for _ in range(100):
        force, along = least * sin(t), least * cos(t)  # σ_k sin θ_k and σ_k cos θ_k
        along_i = sqrt((first - least) * (first + least) + along**2)
        along_j = sqrt((second - least) * (second + least) + along**2)
        turn = complex(along_i, force) * complex(along_j, force)
        turned = atan2(turn.imag, turn.real)  # θ_i + θ_j
        missing, slope = abs(phase) - t - turned, 1 + along / along_i + along / along_j
        if missing < 1e-15 or slope <= 0:
            break
        t += missing / slope
    # The maximum must be curved, and higher than its rival with the angles reversed.
    if slope * along_i * along_j < FLAT * (along_i + along_j):
        return False
    if force * (pi - abs(phase)) < TIE and turned > 1e-6:
        return False
    force = force if phase > 0 else -force
    scale_row(a, i, complex(along_i, -force) * (1 / first**2))
    scale_row(a, j, complex(along_j, -force) * (1 / second**2))
    for c in range(3):
        a[k, c] = _cross(a, i, j, c).conjugate()
    return True


@nonallocating_helper
def _cross(a: Complexes, i: int, j: int, c: int) -> complex:
    """Entry c of row i × row j."""
    entry: complex = a[i, (c + 1) % 3] * a[j, (c + 2) % 3] - a[i, (c + 2) % 3] * a[j, (c + 1) % 3]
    return entry
