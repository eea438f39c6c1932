"""The matrix of a group element in an irrep, by coupling one small factor after another.

If a lies in b × f with the coefficients C, then D_a = C† (D_b ⊗ D_f) C. Here f is the smallest
irrep or its conjugate, whose matrix is given. Each step is a projection, so rounding errors
only add up, and no element is special as it would be for a logarithm or for Euler angles.
"""

from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.cache import cached
from rank2kernel.coupling.clebsch.coefficients import coefficients
from rank2kernel.coupling.group.bases import change_elements
from rank2kernel.coupling.group.links import (
    Matrices,
    smallest_irrep,
    stored_states,
)
from rank2kernel.coupling.irreps.choice import BasisName
from rank2kernel.coupling.irreps.dual import dual_form, without_noise
from rank2kernel.coupling.theory import theory_of
from rank2kernel.roots.system import apply
from rank2kernel.runtime.arrays import Complexes, Floats, Ints
from rank2kernel.runtime.compiling.compiler import nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import system_of
from rank2kernel.values.irrep import Irrep

scipy_sparse = late("scipy.sparse")

_LANES = 64  # elements that the innermost loops run over
_CHUNK_ENTRIES = 1 << 20  # of the matrices that go through the steps together


class Embedding(NamedTuple):
    """State k of the larger irrep is Σ values[t] |i> |j>, over starts[k] ≤ t < starts[k + 1].

    |i> is a state of the smaller irrep, and |j> a stored one. The terms go by j.
    """

    conjugate: bool  # whether the factor is conj(U)
    starts: Ints
    i: Ints
    j: Ints
    values: Complexes


@cached
def chain_to(a: Irrep, basis: BasisName) -> tuple[Irrep, tuple[Embedding, ...]]:
    """The irrep to start from, whose matrix is 1, U or conj(U), and the steps from there to a."""
    smallest, steps = smallest_irrep(a.algebra), list[Embedding]()
    defining = scipy_sparse.csr_array(stored_states(a.algebra))
    # The states of the 3bar are those that make its matrix conj(U).
    stored = {smallest.conjugate(): defining.conj() @ dual_form(smallest), smallest: defining}
    states = change_elements(a, basis).as_csr(a.dim).conj().T
    while not steps or a.dim > smallest.dim:
        options = [(b, f) for f in stored for b in _neighbours(a, f)]
        b, f = min(options, key=lambda option: option[0].casimir)
        theory, (x, y, z) = theory_of([b, f, a])
        coupled = coefficients(theory, x, y, z, True).reshape(b.dim * f.dim, a.dim).tocsr()
        rotation = scipy_sparse.kron(stored.get(b, scipy_sparse.eye_array(b.dim)), stored[f], "csr")
        by_j = np.arange(b.dim * f.dim).reshape(b.dim, f.dim).T.ravel()
        rows = without_noise((rotation @ coupled @ states)[by_j].T)
        j, i = np.divmod(rows.indices.astype(np.int64), b.dim)
        starts, values = rows.indptr.astype(np.int64), rows.data.astype(complex)
        steps.append(Embedding(f != smallest, starts, i, j, values))
        a, states = b, scipy_sparse.eye_array(b.dim)
    return a, tuple(steps[::-1])


def _neighbours(a: Irrep, f: Irrep) -> list[Irrep]:
    """The other irreps b with a in b × f. In a smallest irrep, any weight that is not 0 gives one.

    A product would find them too, but a first one waits for the compiler.
    """
    weyl_group = system_of(a.algebra).weyl_group
    lowered = (np.subtract(a.labels, apply(f.labels, w)) for _, w in weyl_group)
    return [a.algebra(labels) for labels in lowered if labels.min() >= 0]


def couple_in_turn(
    first: Irrep, steps: tuple[Embedding, ...], stack: Matrices, result: Matrices
) -> None:
    """Takes each matrix of the stack along a chain of two steps or more."""
    # A step holds its smaller matrices, the larger ones, and the kernel's copy of the smaller.
    dims, d = [len(step.starts) - 1 for step in steps], stack.shape[1]
    chunk = max(min(_CHUNK_ENTRIES // dims[-1] ** 2, len(stack)), 1)
    memory.charge(16 * max(dims[:-1]) ** 2 * (2 * chunk + min(chunk, _LANES)) + 32 * chunk * d * d)
    # Beside each step, the cache holds its coupling and its irrep, which are no larger.
    memory.charge(3 * sum(x.nbytes for step in steps for x in step[1:]))
    for at in range(0, len(stack), chunk):
        factor = np.asarray(stack[at : at + chunk], complex)
        left = factor if first == smallest_irrep(first.algebra) else factor.conj()
        for step, dim in zip(steps, dims, strict=True):
            is_last = step is steps[-1]
            grown = result[at : at + chunk] if is_last else np.empty((len(left), dim, dim), complex)
            _couple(_parts(left), _parts(factor), step, _parts(grown))
            left = grown


def _parts(stack: Matrices) -> Floats:
    """A view with a last axis for the real and, if there is one, the imaginary part."""
    return stack.view(float).reshape(*stack.shape, -1)


@lazy_kernel
def _couple(left: Floats, right: Floats, step: Embedding, result: Floats) -> None:
    """result = C† (left ⊗ right) C.

    Arrays are [element, row, column, part], and the work arrays [entry, part, lane], with a lane
    for each element of a block. They are not the sixteen of `floats`, which one large matrix could
    not afford. For column k:

        half[i']       = Σ_i left[i', i] C[i, j, k]          for one j at a time
        image[j', i']  = Σ_j right[j', j] half[i']
        column[k']     = Σ conj(C[i', j', k']) image[j', i']
    """
    count, small, d, dim = len(result), left.shape[1], right.shape[1], result.shape[1]
    lanes = min(count, _LANES)
    x, y = np.empty((small * small, 2, lanes)), np.empty((d * d, 2, lanes))
    half, image = np.zeros((small, 2, lanes)), np.empty((d * small, 2, lanes))
    column = np.empty((dim, 2, lanes))
    for start in range(0, count, lanes):
        used = min(lanes, count - start)
        for i in range(small):
            _load(x, left[start : start + used], i, 1.0)
        for j in range(d):
            _load(y, right[start : start + used], j, -1.0 if step.conjugate else 1.0)
        for k in range(dim):
            if interrupted():
                return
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


@nonallocating_helper
def _load(work: Floats, stack: Floats, j: int, imaginary_sign: float) -> None:
    """Copies column j of each matrix. Entries go by column, and within that by row."""
    d = stack.shape[1]
    for i in range(d):
        for n in range(len(stack)):
            work[j * d + i, 0, n] = stack[n, i, j, 0]
            work[j * d + i, 1, n] = stack[n, i, j, 1] * imaginary_sign


@nonallocating_helper
def _add_scaled(total: Floats, k: int, factor: complex, x: Floats, i: int) -> None:
    """total[k] += factor · x[i], as complex numbers, in every lane."""
    for n in range(total.shape[2]):
        real, imag = x[i, 0, n], x[i, 1, n]
        total[k, 0, n] += factor.real * real - factor.imag * imag
        total[k, 1, n] += factor.real * imag + factor.imag * real


@nonallocating_helper
def _add_product(total: Floats, k: int, x: Floats, i: int, y: Floats, j: int) -> None:
    """total[k] += x[i] · y[j], as complex numbers, in every lane."""
    for n in range(total.shape[2]):
        real, imag, y_real, y_imag = x[i, 0, n], x[i, 1, n], y[j, 0, n], y[j, 1, n]
        total[k, 0, n] += real * y_real - imag * y_imag
        total[k, 1, n] += real * y_imag + imag * y_real


@nonallocating_helper
def _clear(work: Floats) -> None:
    """Several times quicker than numba's assignment to a slice."""
    for k in range(len(work)):
        for n in range(work.shape[2]):
            work[k, 0, n] = work[k, 1, n] = 0.0
