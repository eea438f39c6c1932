"""Steps of kernels that make the rows of one small matrix orthogonal."""

import numpy as np

from rank2kernel.coupling.group.links import FREE, Matrices, RowOrder
from rank2kernel.runtime.compiling.compiler import nonallocating_helper


@nonallocating_helper
def overlap(a: Matrices, i: int, j: int) -> complex:
    """Σ conj(a[i, c]) a[j, c], over the square part of a."""
    total: complex = a[i, 0].conjugate() * a[j, 0]
    for c in range(1, len(a)):
        total += a[i, c].conjugate() * a[j, c]
    return total


@nonallocating_helper
def copy_matrix(source: Matrices, target: Matrices) -> None:
    """Several times quicker than numba's assignment to a slice."""
    for i in range(len(source)):
        for j in range(len(source)):
            target[i, j] = source[i, j]


@nonallocating_helper
def scale_row(a: Matrices, k: int, factor: complex) -> None:
    for c in range(len(a)):
        a[k, c] *= factor


@nonallocating_helper
def make_member(u: Matrices, order: RowOrder) -> None:
    """Gram and Schmidt's method with the form. The free rows must be far from dependent."""
    rows, indices, signs = order
    for step in range(len(rows)):
        k, i, j, sign = rows[step, 0], rows[step, 1], rows[step, 2], rows[step, 3]
        if i == FREE:
            for earlier in range(step):
                along = overlap(u, rows[earlier, 0], k)
                for c in range(len(u)):
                    u[k, c] -= along * u[rows[earlier, 0], c]
            scale_row(u, k, 1 / np.sqrt(overlap(u, k, k).real))
            continue
        for c in range(len(u)):
            u[k, c] = 0
        for t in range(len(signs)):
            term = u[i, np.uint64(indices[t, 0])] * (sign * signs[t])
            if indices.shape[1] == 3:
                term *= u[j, np.uint64(indices[t, 1])]
            u[k, np.uint64(indices[t, -1])] += term.conjugate()


@nonallocating_helper
def orthogonalise(a: Matrices) -> None:
    """Jacobi's rotations of two rows at a time, until those of the square part are orthogonal.

    Their lengths are then its singular values. Further columns are rotated along, and each
    rotation has determinant 1. The entries should be of order 1.
    """
    for _ in range(30):
        is_done = True
        for j in range(1, len(a)):
            for i in range(j):
                first, second = overlap(a, i, i).real, overlap(a, j, j).real
                mixed = overlap(a, i, j)
                square, half = mixed.real**2 + mixed.imag**2, (second - first) / 2
                if square > 4e-31 * first * second + 1e-100:
                    is_done = False
                    larger = half + np.copysign(np.sqrt(half**2 + square), half)
                    norm = 1 / np.sqrt(larger**2 + square)
                    cos, sin = larger * norm, mixed * norm
                    for c in range(a.shape[1]):
                        x, y = a[i, c], a[j, c]
                        a[i, c], a[j, c] = cos * x - sin.conjugate() * y, sin * x + cos * y
        if is_done:
            break


@nonallocating_helper
def read_scaled(stack: Matrices, n: int, a: Matrices) -> bool:
    """Copies stack[n], with its largest part made 1. False if it is 0 or is not finite."""
    d, size, nothing = len(a), 0.0, 0.0
    for i in range(d):
        for j in range(d):
            real, imag = abs(stack[n, i, j].real), abs(stack[n, i, j].imag)
            size, nothing = max(size, real, imag), nothing + 0 * real + 0 * imag
    if size == 0 or nothing != 0:
        return False
    lift = 2.0**200 if size < 1 else 2.0**-200  # so that the reciprocal is a normal float
    factor = 1 / (size * lift)
    for i in range(d):
        for j in range(d):
            a[i, j] = stack[n, i, j] * lift * factor
    return True
