"""The matrix of a group element in any irrep, by coupling one small factor after another.

If a lies in b × f with the coefficients C, then D_a = C† (D_b ⊗ D_f) C. Here f is the smallest
irrep or its conjugate, whose matrix is given. Each step is a projection, so rounding errors
only add up, and no element is special as it would be for a logarithm or for Euler angles.

The irreps that one step reaches, such as the adjoint, are those that simulations use. There the
step is multiplied out, into a few products for each entry.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rank2kernel.coupling.cache import cached
from rank2kernel.coupling.clebsch.coefficients import coefficients
from rank2kernel.coupling.group.bases import change_elements, matrix_basis
from rank2kernel.coupling.group.blocks import new_block, read_block
from rank2kernel.coupling.group.links import (
    Matrices,
    for_kernels,
    is_real,
    link_matrices,
    require_members,
    smallest_irrep,
    stored_states,
    stored_type,
)
from rank2kernel.coupling.irreps.choice import BasisName
from rank2kernel.coupling.irreps.dual import dual_form, without_noise
from rank2kernel.coupling.theory import theory_of
from rank2kernel.runtime.arrays import Complexes, Floats, Ints
from rank2kernel.runtime.compiling.compiler import nonallocating_helper
from rank2kernel.runtime.compiling.floats import load, spread, store
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.compiling.lanes import LANES
from rank2kernel.runtime.interrupts import interrupted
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

    The elements must lie in the group to 1e-5, as docs/phases.md defines it. Their own
    error and that of rounding are multiplied by about the sum of a's labels.

    >>> turn = coupling.exponential(su2, [0, 0, np.pi / 2])
    >>> coupling.represent(su2(2), turn, real=True).round(12) + 0
    array([[ 0.,  1.,  0.],
           [-1.,  0.,  0.],
           [ 0.,  0.,  1.]])
    """
    basis, algebra = matrix_basis(a, basis, real), a.algebra
    real = basis == "links" and a.reality == "real"
    given = link_matrices(algebra, elements)
    shape, d = given.shape[:-2], given.shape[-1]
    with memory.budget(f"the matrices of {given.size // d**2} group element(s) in {a!r}"):
        dtype = np.dtype(float if real else complex)
        memory.require(dtype.itemsize * max(given.size // d**2, 1) * a.dim**2, so_far=True)
        stack = for_kernels(given, None if is_real(algebra) else complex).reshape(-1, d, d)
        require_members(algebra, stack)
        result = memory.empty((len(stack), a.dim, a.dim), dtype)
        if a.dim == 1:
            result[...] = 1
        elif len(_steps(a, basis)[1]) == 1:
            own = for_kernels(stack.real) if is_real(algebra) and stack.dtype == complex else stack
            _evaluate(_quadratic_forms(a, basis), _as_reals(own), _as_reals(result))
        else:
            _couple_in_turn(*_steps(a, basis), stack, result)
    return result.reshape(*shape, a.dim, a.dim)


def _couple_in_turn(
    first: Irrep, steps: tuple[CouplingStep, ...], stack: Matrices, result: Matrices
) -> None:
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


def _as_reals(stack: Matrices) -> Floats:
    """A view [element, 0, k] of the real numbers of each matrix, as they lie in memory."""
    return stack.view(float).reshape(len(stack), 1, stack.shape[1] ** 2 * stack.itemsize // 8)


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


class _QuadraticForms(NamedTuple):
    """Number k of the result is Σ values[t] x[first[t]] x[second[t]], over the t of `starts`.

    x are the real numbers of U, followed by a 1.
    """

    starts: Ints
    first: Ints
    second: Ints
    values: Floats


@cached
def _quadratic_forms(a: Irrep, basis: BasisName) -> _QuadraticForms:
    """C† (D_b ⊗ D_f) C multiplied out, for an irrep that is one step from 1, U or conj(U)."""
    (b, (step,)), smallest = _steps(a, basis), smallest_irrep(a.algebra)
    d, parts = smallest.dim, np.dtype(stored_type(a.algebra)).itemsize // 8
    one, states = parts * d * d, np.repeat(np.arange(a.dim), np.diff(step.starts))

    def summands(indices: Ints, conjugate: bool) -> list[tuple[Ints, complex]]:
        """For each two terms of C, an entry of U is x[place] + i x[place + 1]."""
        places = parts * (d * indices[:, None] + indices).ravel()
        return [(places, 1), (places + 1, -1j if conjugate else 1j)][:parts]

    entries = (a.dim * states[:, None] + states).ravel()
    products = np.outer(step.values.conj(), step.values).ravel()
    of_b = summands(step.i, b != smallest) if b.dim > 1 else [(0 * entries + one, 1)]
    shape = a.dim**2, (one + 1) ** 2
    forms = scipy_sparse.csr_array(shape)
    for (x, u), (y, v) in product(of_b, summands(step.j, step.conjugate)):
        pairs = (one + 1) * np.minimum(x, y) + np.maximum(x, y)
        forms += scipy_sparse.csr_array((u * v * products, (entries, pairs)), shape)
    if basis == "links" and a.reality == "real":
        forms = without_noise(forms.real)
    else:  # the real and the imaginary part of each entry, in turn
        in_turn = np.arange(2 * shape[0]).reshape(2, -1).T.ravel()
        forms = without_noise(scipy_sparse.vstack([forms.real, forms.imag], "csr")[in_turn])
    first, second = np.divmod(forms.indices.astype(np.int64), one + 1)
    return _QuadraticForms(forms.indptr.astype(np.int64), first, second, forms.data)


@lazy_kernel
def _evaluate(forms: _QuadraticForms, stack: Floats, result: Floats) -> None:
    """The forms at each stack[n, 0], into result[n, 0]."""
    starts, first, second, values = forms
    x, found = new_block(1, stack.shape[2] + 1, stack), new_block(1, result.shape[2], stack)
    store(x, 0, stack.shape[2], spread(x, 1.0))
    for start in range(0, len(stack), LANES):
        if interrupted():
            break
        read_block(stack, start, x)
        for k in range(result.shape[2]):
            total = spread(x, 0.0)
            for t in range(np.uint64(starts[k]), np.uint64(starts[k + 1])):
                total += values[t] * load(x, 0, first[t]) * load(x, 0, second[t])
            store(found, 0, k, total)
        for n in range(min(LANES, len(stack) - start)):  # in the order of memory
            for k in range(result.shape[2]):
                result[np.uint64(start + n), 0, k] = found[0, k, n]


@lazy_kernel
def _couple(left: Floats, right: Floats, step: CouplingStep, result: Floats) -> None:
    """result = C† (left ⊗ right) C.

    Arrays are [element, row, column, part], and the work arrays [entry, part, lane], with a lane
    for each element of a block. For column k:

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
