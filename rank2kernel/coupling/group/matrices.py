"""The matrices of group elements in any irrep.

`chain` has the general method. The irreps that are one coupling away from U, such as the adjoint,
are those that simulations use. There it is multiplied out, into a few products for each entry.
"""

from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rank2kernel.coupling.cache import cached
from rank2kernel.coupling.group.bases import matrix_basis
from rank2kernel.coupling.group.blocks import new_block, read_block
from rank2kernel.coupling.group.chain import chain_to, couple_in_turn
from rank2kernel.coupling.group.checks import for_kernels, link_matrices, require_members
from rank2kernel.coupling.group.links import (
    Matrices,
    is_real,
    smallest_irrep,
    stored_type,
)
from rank2kernel.coupling.irreps.choice import BasisName
from rank2kernel.coupling.irreps.dual import without_noise
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.floats import load, scatter, spread, store
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.compiling.lanes import LANES, loops_as_written
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory
from rank2kernel.values.irrep import Irrep

scipy_sparse = late("scipy.sparse")

_PAIR_BYTES = 200  # for each two terms of C, while they are multiplied out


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
    (basis, real), algebra = matrix_basis(a, basis, real), a.algebra
    given, dim = link_matrices(algebra, elements), a.dim
    shape, d = given.shape[:-2], given.shape[-1]
    count, dtype = prod(shape), np.dtype(float if real else complex)
    with memory.budget(f"the matrices of {count} group element(s) in {a!r}"):
        memory.require(dtype.itemsize * max(count, 1) * dim**2, so_far=True)
        stack = for_kernels(given, None if is_real(algebra) else complex).reshape(-1, d, d)
        require_members(algebra, stack)
        result = memory.empty((count, dim, dim), dtype)
        if dim == 1:
            result[...] = 1
        elif len((chain := chain_to(a, basis))[1]) == 1:
            own = for_kernels(stack.real) if is_real(algebra) else stack
            _evaluate(_quadratic_forms(a, basis, real), _as_reals(own), _as_reals(result))
        else:
            couple_in_turn(*chain, stack, result)
    return result.reshape(*shape, dim, dim)


def _as_reals(stack: Matrices) -> Floats:
    """A view [element, 0, k] of the real numbers of each matrix, as they lie in memory."""
    return stack.view(float).reshape(len(stack), 1, stack.shape[1] ** 2 * stack.itemsize // 8)


class _QuadraticForms(NamedTuple):
    """Number k of the result is Σ values[t] x[first[t]] x[second[t]], over the t of `starts`.

    x are the real numbers of U, followed by a 1.
    """

    starts: Ints
    first: Ints
    second: Ints
    values: Floats


@cached
def _quadratic_forms(a: Irrep, basis: BasisName, real: bool) -> _QuadraticForms:
    """C† (D_b ⊗ D_f) C multiplied out, for an irrep that is one step from 1, U or conj(U)."""
    (b, (step,)), smallest = chain_to(a, basis), smallest_irrep(a.algebra)
    d, parts = smallest.dim, np.dtype(stored_type(a.algebra)).itemsize // 8
    one, states = parts * d * d, np.repeat(np.arange(a.dim), np.diff(step.starts))

    def summands(indices: Ints, conjugate: bool) -> list[tuple[Ints, complex]]:
        """For each two terms of C, an entry of U or conj(U) as Σ factor · x[place]."""
        places = parts * (d * indices[:, None] + indices).ravel()
        return [(places, 1), (places + 1, -1j if conjugate else 1j)][:parts]

    memory.require(_PAIR_BYTES * len(states) ** 2)
    entries = (a.dim * states[:, None] + states).ravel()
    products = np.outer(step.values.conj(), step.values).ravel()
    of_b = summands(step.i, b != smallest) if b.dim > 1 else [(0 * entries + one, 1)]
    shape = a.dim**2, (one + 1) ** 2  # [entry of the result, pair of places in x]
    forms = scipy_sparse.csr_array(shape)
    for (x, u), (y, v) in product(of_b, summands(step.j, step.conjugate)):
        pairs = (one + 1) * np.minimum(x, y) + np.maximum(x, y)
        forms += scipy_sparse.csr_array((u * v * products, (entries, pairs)), shape)
    if real:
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
    x = new_block(1, stack.shape[2] + 1, stack)
    store(x, 0, stack.shape[2], spread(x, 1.0))
    loops_as_written()
    for start in range(0, len(stack), LANES):
        if interrupted():
            break
        read_block(stack, start, x)
        for k in range(result.shape[2]):
            total = spread(x, 0.0)
            for t in range(np.uint64(starts[k]), np.uint64(starts[k + 1])):
                total += values[t] * load(x, 0, first[t]) * load(x, 0, second[t])
            scatter(result, start, 0, k, total)
