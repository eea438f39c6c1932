"""Group elements, from angles or at random."""

from collections.abc import Sequence
from math import prod

import numpy as np
from numpy.typing import ArrayLike

from rank2kernel.coupling.group.checks import finite_numbers, for_kernels, numbers
from rank2kernel.coupling.group.exponential import exponentiate, lie_basis
from rank2kernel.coupling.group.links import (
    FREE,
    Matrices,
    cross,
    invariant_form,
    row_order,
    smallest_irrep,
    stored_type,
)
from rank2kernel.runtime.checks import natural, shown
from rank2kernel.runtime.machine import memory
from rank2kernel.values.algebra import Algebra, as_algebra

_CHUNK = 2048  # elements that are drawn together


@memory.budget("the group elements")
def exponential(alg: Algebra | str, angles: ArrayLike) -> Matrices:
    """exp(i x·T) as it is stored, for angles x of shape (..., n); the result is (..., d, d).

    T are the n `generators` of the smallest irrep with `basis="links"`. SU(2), SU(3) and Sp(4)
    are complex, and G(2) is real. The error is below 1e-15 · (1 + |x|).

    >>> coupling.exponential(su2, [0, np.pi, 0]).real.round(12) + 0
    array([[ 0.,  1.],
           [-1.,  0.]])
    """
    algebra, given = as_algebra(alg), numbers(angles, "angles", "iuf")
    basis, d = lie_basis(algebra), smallest_irrep(algebra).dim
    count = int(basis.a[-1]) + 1
    if given.shape[-1:] != (count,):
        raise ValueError(f"angles have shape {given.shape}; {algebra} needs (..., {count})")
    elements = memory.empty((*given.shape[:-1], d, d), basis.values.dtype)
    flat = for_kernels(given).reshape(-1, 1, count)
    if not exponentiate(flat, basis, elements.reshape(-1, d, d)):
        largest = abs(finite_numbers(flat, "angles", "f")).max()
        raise ValueError(f"an angle must be at most 10^6 in size, not {largest:.3g}")
    return elements


@memory.budget("the group elements")
def haar(
    alg: Algebra | str,
    size: int | Sequence[int] = (),
    rng: np.random.Generator | int | None = None,
) -> Matrices:
    """Independent group elements from the Haar measure, with shape (*size, d, d).

    `rng` is a NumPy `Generator` or a seed. The method is exact: each column is uniform on the
    sphere that is orthogonal to the earlier ones, unless the invariant form already fixes it.

    >>> links = coupling.haar(su3, (4, 4), rng=1)
    >>> links.shape, np.allclose(np.linalg.det(links), 1)
    ((4, 4, 3, 3), True)
    """
    algebra = as_algebra(alg)
    lengths = np.array(size, object).ravel()
    shape = tuple(natural(length, "a size") for length in lengths)
    d, dtype, count = smallest_irrep(algebra).dim, np.dtype(stored_type(algebra)), prod(shape)
    work = 4 * dtype.itemsize * min(count, _CHUNK)  # the columns, and the products that make one
    memory.require(d * d * (dtype.itemsize * count + work), f"{shown(count)} group elements")
    if max(shape, default=0) >= 2**48:  # even beside a length 0, NumPy cannot hold it
        raise ValueError(f"a size must be below 2^48, not {shown(max(shape))}")
    try:
        random = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise TypeError(
            f"rng must be a NumPy Generator or a seed of 0 or more, not {shown(rng)}"
        ) from None
    stack = np.empty((count, d, d), dtype)
    for at in range(0, len(stack), _CHUNK):
        _draw(algebra, stack[at : at + _CHUNK], random)
    return stack.reshape(*shape, d, d)


def _draw(algebra: Algebra, stack: Matrices, random: np.random.Generator) -> None:
    """The group acts transitively on each sphere, so the columns may be drawn one by one."""
    count, d = stack.shape[:2]
    columns: dict[int, Matrices] = {}  # each of shape (d, count)
    for k, i, j, sign in row_order(algebra).rows.tolist():
        if i == FREE:
            parts = random.standard_normal((count, d * stack.itemsize // 8))
            column = parts.view(stack.dtype).T.copy()
            for earlier in 2 * [*columns.values()]:  # a second pass removes the first's rounding
                column -= earlier * (earlier.conj() * column).sum(axis=0)
            columns[k] = column / np.linalg.norm(column, axis=0)
        else:
            columns[k] = sign * cross(invariant_form(algebra), columns[i], columns[j])
        stack[:, :, k] = columns[k].T
