"""Small dense matrices inside the kernels, and the one rule that chooses an orthonormal basis."""

from math import exp, sqrt

import numpy as np

from rank2kernel.coupling.least_squares import Numbers
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.interrupts import interrupted

# The lengths are algebraic numbers and this ratio is not, so no comparison is ever a tie.
SIGNIFICANT = exp(-2)
NONZERO = exp(-12)  # for the same reason, this share of the largest entry may fix a phase


@nonallocating_helper
def dot(u: Floats, v: Floats) -> float:
    total = 0.0
    for i in range(len(u)):
        total += u[i] * v[i]
    return total


@nonallocating_helper
def _project_out(unit: Floats, v: Floats) -> None:
    """v −= (unit·v) unit."""
    overlap = dot(unit, v)
    for i in range(len(v)):
        v[i] -= overlap * unit[i]


@helper
def transposed(matrix: Floats) -> Floats:
    result = np.empty((matrix.shape[1], len(matrix)))
    for i in range(len(matrix)):
        for j in range(len(result)):
            result[j, i] = matrix[i, j]
    return result


@helper
def product(left: Floats, right: Numbers) -> Numbers:
    """left @ right, without BLAS, which would start threads and round by the machine."""
    result = np.zeros((len(left), right.shape[1]), right.dtype)
    for i in range(len(left)):
        if interrupted():
            break
        for k in range(len(right)):
            factor = left[i, k]
            for j in range(right.shape[1]):
                result[i, j] += factor * right[k, j]
    return result


@helper
def gram_schmidt(vectors: Floats, count: int, first: Ints, eligible: int) -> Floats:
    """The rule of docs/phases.md: basis[count, axis] from vectors[n, axis], which it spoils.

    The vectors whose numbers are in `first` are taken first. Each later one is the earliest with
    n < `eligible` whose remainder is at least `SIGNIFICANT` times as long as the longest of them.
    """
    basis, squares = np.empty((count, vectors.shape[1])), np.empty(eligible)
    for k in range(count):
        if interrupted():
            break
        if k < len(first):
            chosen = first[k]
        else:
            longest, chosen = 0.0, 0
            for i in range(eligible):
                squares[i] = dot(vectors[i], vectors[i])
                longest = max(longest, squares[i])
            while squares[chosen] < SIGNIFICANT**2 * longest:
                chosen += 1
        v = vectors[chosen]
        for earlier in range(k):  # a second time, for what rounding left of them
            _project_out(basis[earlier], v)
        length = sqrt(dot(v, v))
        for j in range(len(v)):
            basis[k, j] = v[j] / length
        if k + 1 < count:
            for i in range(len(vectors)):
                _project_out(basis[k], vectors[i])
    return basis


@lazy_kernel
def by_the_rule(vectors: Floats, count: int) -> Floats:
    """`gram_schmidt` for Python, on a whole list."""
    return gram_schmidt(vectors.copy(), count, np.empty(0, np.int64), len(vectors))


@helper
def square_root(gram: Floats, rank: int) -> Floats:
    """B, with `rank` rows, such that BᵀB is the Gram matrix G without its rounding errors.

    The rows of Q (`frame`) are an orthonormal basis of the range of G. Then Q G Qᵀ = RᵀR is
    positive definite, and B = R Q.
    """
    none = np.empty(0, np.int64)
    rough = gram_schmidt(gram.copy(), rank, none, len(gram))
    # A step of the power method. Without it, the errors of one layer grow in the next.
    frame = gram_schmidt(product(rough, gram), rank, none, rank)
    root = product(product(frame, gram), transposed(frame))
    for k in range(rank):  # Cholesky's factor, in place
        pivot = sqrt(root[k, k])
        for j in range(rank):
            root[k, j] = root[k, j] / pivot if j >= k else 0.0
        for i in range(k + 1, rank):
            for j in range(i, rank):
                root[i, j] -= root[k, i] * root[k, j]
    return product(root, frame)


@nonallocating_helper
def invert(matrix: Floats) -> None:
    """Inverts in place a positive definite matrix, which needs no pivoting."""
    for k in range(len(matrix)):
        pivot, matrix[k, k] = matrix[k, k], 1.0
        for j in range(len(matrix)):
            matrix[k, j] /= pivot
        for i in range(len(matrix)):
            if i != k:
                factor, matrix[i, k] = matrix[i, k], 0.0
                for j in range(len(matrix)):
                    matrix[i, j] -= factor * matrix[k, j]


@nonallocating_helper
def choose_pivots(vectors: Floats, rows: int, pivots: Ints) -> None:
    """Finds rows in which vectors[k, row] is a well-conditioned square, by Gaussian elimination.

    That turns the square into the unit matrix, and a unit matrix that it puts after the rows into
    the inverse: the vectors become Σ_k inverse[k, pivot] (vector k), and keep that in
    vectors[pivot, rows + k].
    """
    count = len(vectors)
    for k in range(count):
        for i in range(count):
            vectors[k, rows + i] = 1.0 * (i == k)
    for pivot in range(count):
        v, chosen = vectors[pivot, : rows + count], 0
        for row in range(rows):
            if abs(v[row]) > abs(v[chosen]):
                chosen = row
        pivots[pivot], scale = chosen, 1 / v[chosen]
        for row in range(len(v)):
            v[row] *= scale
        for k in range(count):
            factor = vectors[k, chosen]
            for row in range(len(v) if k != pivot else 0):
                vectors[k, row] -= factor * v[row]
