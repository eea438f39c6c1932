"""The matrix of a group element in any irrep, by coupling one small factor after another.

If a lies in b × f with the coefficients C, then D_a = C† (D_b ⊗ D_f) C. Here f is the smallest
irrep or its conjugate, whose matrix is given. Each step is a projection, so rounding errors
only add up, and no element is special as it would be for a logarithm or for Euler angles.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rank2kernel.coupling.cache import cached
from rank2kernel.coupling.clebsch.coefficients import coefficients
from rank2kernel.coupling.group.bases import change_elements, matrix_basis
from rank2kernel.coupling.group.links import (
    Matrices,
    matrix_stack,
    require_members,
    smallest_irrep,
    stored_states,
)
from rank2kernel.coupling.irreps.choice import BasisName
from rank2kernel.coupling.irreps.dual import dual_form, without_noise
from rank2kernel.coupling.theory import theory_of
from rank2kernel.runtime.arrays import Complexes, Floats, Ints
from rank2kernel.runtime.compiling.compiler import helper, kernel
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory
from rank2kernel.values.irrep import Irrep

scipy_sparse = late("scipy.sparse")

_LANES = 64  # elements that the innermost loops run over
_CHUNK_ENTRIES = 1 << 20  # of the matrices that go through the steps together


class CouplingStep(NamedTuple):
    """State k of the larger irrep is Σ values[t] |i> |j>, over starts[k] ≤ t < starts[k + 1].

    |i> is a state of the smaller irrep, and |j> a stored one. The terms go by j.
    """

    conjugate: bool  # whether the factor is conj(U)
    starts: Ints
    i: Ints
    j: Ints
    values: Complexes


def represent(
    a: Irrep, elements: ArrayLike, real: bool = False, *, basis: BasisName = "weights"
) -> Matrices:
    """The matrices in a of group elements of shape (..., d, d); the result is (..., dim, dim).

    `exponential(alg, x)` becomes exp(i x·T), with T the `generators` in the same basis. With
    `real=True` the result is real, and in the adjoint it is tr(T^a U T^b U†) / index.
    `basis="links"` is that basis in a real irrep; it gives U itself in the 2, 3, 4 and 7, and
    conj(U) in the 3bar.

    The elements must lie in the group to 1e-5, as docs/conventions.md defines it. Their own
    error and that of rounding are multiplied by about the sum of a's labels.

    >>> turn = coupling.exponential(su2, [0, 0, np.pi / 2])
    >>> coupling.represent(su2(2), turn, real=True).round(12) + 0
    array([[ 0.,  1.,  0.],
           [-1.,  0.,  0.],
           [ 0.,  0.,  1.]])
    """
    basis, algebra = matrix_basis(a, basis, real), a.algebra
    real = basis == "links" and a.reality == "real"
    stack, shape = matrix_stack(algebra, elements)
    dtype, chunk = np.dtype(float if real else complex), max(_CHUNK_ENTRIES // a.dim**2, 1)
    job = f"the matrices of {len(stack)} group element(s) in {a!r}"
    held = dtype.itemsize * max(len(stack), 1) * a.dim**2
    memory.require(held, job, so_far=True)
    require_members(algebra, stack)
    if a.dim == 1:
        return np.ones((*shape, 1, 1), dtype)

    first, steps = _steps(a, basis)
    # A step holds its smaller matrices, the larger ones, and the kernel's copy of the smaller.
    smaller = max([first.dim] + [len(step.starts) - 1 for step in steps[:-1]])
    chunk = min(chunk, max(len(stack), 1))
    work = 16 * smaller**2 * (2 * chunk + min(chunk, _LANES)) + 32 * chunk * stack.shape[1] ** 2
    # Beside each step, the cache holds its coupling and its irrep, which are no larger.
    memory.require(held + work + 3 * sum(x.nbytes for step in steps for x in step[1:]), job)
    result = np.empty((len(stack), a.dim, a.dim), dtype)
    for at in range(0, len(stack), chunk):
        factor = np.asarray(stack[at : at + chunk], complex)
        if first.dim == 1:
            left: Matrices = np.ones((len(factor), 1, 1), complex)
        else:
            left = factor if first == smallest_irrep(algebra) else factor.conj()
        for step in steps[:-1]:
            grown = np.empty((len(factor), *[len(step.starts) - 1] * 2), complex)
            _take_step(left, factor, step, grown)
            left = grown
        _take_step(left, factor, steps[-1], result[at : at + chunk])
    return result.reshape(*shape, a.dim, a.dim)


def _take_step(left: Matrices, factor: Matrices, step: CouplingStep, result: Matrices) -> None:
    """A large matrix is made a few columns at a time, so that Ctrl-C is heard."""
    dim = result.shape[1]
    columns = max(_CHUNK_ENTRIES // dim, 1)
    for start in range(0, dim, columns):
        stop = min(start + columns, dim)
        _couple(_parts(left), _parts(factor), step, _parts(result), start, stop)


def _parts(stack: Matrices) -> Floats:
    """A view with a last axis for the real and, if there is one, the imaginary part."""
    return stack.view(float).reshape(*stack.shape, -1)


@cached
def _steps(a: Irrep, basis: BasisName) -> tuple[Irrep, tuple[CouplingStep, ...]]:
    """The irrep to start from, whose matrix is 1, U or conj(U), and the steps from there to a."""
    smallest, steps = smallest_irrep(a.algebra), list[CouplingStep]()
    defining = scipy_sparse.csr_array(stored_states(a.algebra))
    stored = {smallest.conjugate(): defining.conj() @ dual_form(smallest), smallest: defining}
    states = change_elements(a, basis).as_csr(a.dim).conj().T
    while not steps or a.dim > smallest.dim:
        options = [(b, f) for f in stored for b in a * f.conjugate()]
        b, f = min(options, key=lambda option: option[0].casimir)
        theory, (x, y, z) = theory_of([b, f, a])
        coupled = coefficients(theory, x, y, z, True).reshape(b.dim * f.dim, a.dim).tocsr()
        rotation = scipy_sparse.kron(stored.get(b, scipy_sparse.eye_array(b.dim)), stored[f], "csr")
        by_j = np.arange(b.dim * f.dim).reshape(b.dim, f.dim).T.ravel()
        rows = without_noise((rotation @ coupled @ states)[by_j].T)
        j, i = np.divmod(rows.indices.astype(np.int64), b.dim)
        starts, values = rows.indptr.astype(np.int64), rows.data.astype(complex)
        steps.append(CouplingStep(f != smallest, starts, i, j, values))
        a, states = b, scipy_sparse.eye_array(b.dim)
    return a, tuple(steps[::-1])


@kernel
def _couple(
    left: Floats, right: Floats, step: CouplingStep, result: Floats, first: int, stop: int
) -> None:
    """result = C† (left ⊗ right) C, in the columns first ≤ k < stop.

    Arrays are [element, row, column, part], and the work arrays [entry, part, lane], with a lane
    for each element of a block. For column k:

        half[i']       = Σ_i left[i', i] C[i, j, k]          for one j at a time
        image[j', i']  = Σ_j right[j', j] half[i']
        column[k']     = Σ conj(C[i', j', k']) image[j', i']
    """
    count, small, d, dim = len(result), left.shape[1], right.shape[1], result.shape[1]
    lanes, terms = min(count, _LANES), step.i[step.starts[first] : step.starts[stop]]
    needed = np.zeros(small, np.bool_)  # [column of left]
    for i in terms:
        needed[i] = True
    x, y = np.empty((small * small, 2, lanes)), np.empty((d * d, 2, lanes))
    half, image = np.zeros((small, 2, lanes)), np.empty((d * small, 2, lanes))
    column = np.empty((dim, 2, lanes))
    for start in range(0, count, lanes):
        used = min(lanes, count - start)
        for i in range(small):
            if needed[i]:
                _load(x, left[start : start + used], i, 1.0)
        for j in range(d):
            _load(y, right[start : start + used], j, -1.0 if step.conjugate else 1.0)
        for k in range(first, stop):
            _clear(image)
            _clear(column)
            for t in range(step.starts[k], step.starts[k + 1]):
                for i in range(small):
                    _add_scaled(half, i, step.values[t], x, step.i[t] * small + i)
                if t + 1 == step.starts[k + 1] or step.j[t + 1] != step.j[t]:
                    for j in range(d):
                        for i in range(small):
                            _add_product(image, j * small + i, half, i, y, step.j[t] * d + j)
                    _clear(half)
            for row in range(dim):
                for t in range(step.starts[row], step.starts[row + 1]):
                    value = step.values[t].conjugate()
                    _add_scaled(column, row, value, image, step.j[t] * small + step.i[t])
            for row in range(dim):
                for part in range(result.shape[3]):
                    for n in range(used):
                        result[np.uint64(start + n), row, k, part] = column[row, part, n]


@helper
def _load(work: Floats, stack: Floats, j: int, imaginary_sign: float) -> None:
    """Copies column j of each matrix. Entries go by column, and within that by row."""
    d = stack.shape[1]
    for i in range(d):
        for n in range(len(stack)):
            work[j * d + i, 0, n] = stack[n, i, j, 0]
            work[j * d + i, 1, n] = stack[n, i, j, 1] * imaginary_sign


@helper
def _add_scaled(total: Floats, k: int, factor: complex, x: Floats, i: int) -> None:
    """total[k] += factor · x[i], as complex numbers, in every lane."""
    for n in range(total.shape[2]):
        real, imag = x[i, 0, n], x[i, 1, n]
        total[k, 0, n] += factor.real * real - factor.imag * imag
        total[k, 1, n] += factor.real * imag + factor.imag * real


@helper
def _add_product(total: Floats, k: int, x: Floats, i: int, y: Floats, j: int) -> None:
    """total[k] += x[i] · y[j], as complex numbers, in every lane."""
    for n in range(total.shape[2]):
        real, imag, y_real, y_imag = x[i, 0, n], x[i, 1, n], y[j, 0, n], y[j, 1, n]
        total[k, 0, n] += real * y_real - imag * y_imag
        total[k, 1, n] += real * y_imag + imag * y_real


@helper
def _clear(work: Floats) -> None:
    """Several times quicker than numba's assignment to a slice."""
    for k in range(len(work)):
        for n in range(work.shape[2]):
            work[k, 0, n] = work[k, 1, n] = 0.0
