"""Group elements, from angles or at random."""

from collections.abc import Sequence
from itertools import combinations
from math import prod

import numpy as np
from numpy.typing import ArrayLike

from rank2kernel.coupling.group.generators import stored_generators
from rank2kernel.coupling.group.links import (
    Matrices,
    finite_numbers,
    invariant_form,
    is_real,
)
from rank2kernel.runtime.arrays import Floats
from rank2kernel.runtime.checks import natural, shown
from rank2kernel.runtime.machine import memory
from rank2kernel.values.algebra import Algebra, as_algebra

MAX_ANGLE = 10**6  # rounding takes the result off the group by 1e-15 times the angle
_CHUNK = 2048  # elements that are worked on together


def exponential(alg: Algebra | str, angles: ArrayLike) -> Matrices:
    """exp(i x·T) as it is stored, for angles x of shape (..., n); the result is (..., d, d).

    n is the number of generators. SU(2), SU(3) and Sp(4) are complex, and G(2) is real. The
    error is below 1e-14 · (1 + |x|).

    >>> coupling.exponential(su2, [0, np.pi, 0]).real.round(12) + 0
    array([[ 0.,  1.],
           [-1.,  0.]])
    """
    algebra = as_algebra(alg)
    t, given = stored_generators(algebra), finite_numbers(angles, "angles", "iuf")
    if given.shape[-1:] != (len(t),):
        raise ValueError(f"angles have shape {given.shape}; {algebra} needs (..., {len(t)})")
    elements = _empty(algebra, given.shape[:-1], 6 * 16)  # six complex matrices on the way
    flat, stack = given.reshape(-1, len(t)), elements.reshape(-1, *t.shape[1:])
    for at in range(0, len(flat), _CHUNK):
        x = flat[at : at + _CHUNK].astype(float)
        if abs(x).max() > MAX_ANGLE:
            raise ValueError(f"an angle must be at most 10^6 in size, not {abs(x).max():.3g}")
        phases, axes = np.linalg.eigh(np.tensordot(x, t, 1))
        found = (axes * np.exp(1j * phases)[:, None]) @ axes.conj().swapaxes(1, 2)
        stack[at : at + _CHUNK] = found.real if is_real(algebra) else found
    return elements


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
    elements = _empty(algebra, shape, 2 * 16)  # the columns, and the products that make one
    try:
        random = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise TypeError(
            f"rng must be a NumPy Generator or a seed of 0 or more, not {shown(rng)}"
        ) from None
    form = invariant_form(algebra)
    stack = elements.reshape(-1, len(form), len(form))
    for at in range(0, len(stack), _CHUNK):
        _draw(stack[at : at + _CHUNK], form, random)
    return elements


def _empty(algebra: Algebra, shape: tuple[int, ...], work_bytes: int) -> Matrices:
    """`work_bytes` is for each matrix entry of the elements that are worked on together."""
    d, dtype = len(invariant_form(algebra)), np.dtype(float if is_real(algebra) else complex)
    count = prod(shape)
    work = work_bytes * min(count, _CHUNK)
    memory.require(d * d * (dtype.itemsize * count + work), f"{shown(count)} group elements")
    if max(shape, default=0) >= 2**48:  # even beside a length 0, NumPy cannot hold it
        raise ValueError(f"a size must be below 2^48, not {shown(max(shape))}")
    return np.empty((*shape, d, d), dtype)


def _draw(stack: Matrices, form: Floats, random: np.random.Generator) -> None:
    """The group acts transitively on each sphere, so the columns may be drawn one by one."""
    count, d = stack.shape[:2]
    columns: dict[int, Matrices] = {}  # each of shape (d, count)
    while len(columns) < d:
        column = random.standard_normal((count, d * stack.itemsize // 8)).view(stack.dtype).T.copy()
        for _ in range(2):  # the second pass removes the rounding errors of the first
            for earlier in columns.values():
                column -= earlier * (earlier.conj() * column).sum(axis=0)
        columns[min(set(range(d)) - columns.keys())] = column / np.linalg.norm(column, axis=0)
        _complete(columns, form)
    for k, column in columns.items():
        stack[:, :, k] = column.T


def _complete(columns: dict[int, Matrices], form: Floats) -> None:
    """Add the columns that follow from the known ones, as the cross product does in SU(3)."""
    for known in combinations(sorted(columns), form.ndim - 1):
        for k in np.flatnonzero(form[known]).tolist():
            if k not in columns:
                column = np.zeros_like(columns[0])
                for *rows, row in np.argwhere(form).tolist():
                    factors = (columns[j][i] for i, j in zip(rows, known, strict=True))
                    column[row] += prod(factors, start=form[*rows, row] * form[*known, k])
                columns[k] = column.conj()
