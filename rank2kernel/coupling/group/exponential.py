"""The exponential map, by scaling and squaring a Taylor series.

It works on E = exp(A) − 1, so that the 1 takes no digits from a small angle:

    A = i x·T / 2^s,    E = A + A²/2! + … + A¹⁶/16!,    and then s times E ← 2E + E².

No eigenvalue is needed, so nothing is special where two coincide.
"""

from functools import cache
from math import factorial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.coupling.group.blocks import (
    multiply,
    new_block,
    read_block,
    unitarity_error,
    write_block,
)
from rank2kernel.coupling.group.generators import generators
from rank2kernel.coupling.group.links import Matrices, is_real, smallest_irrep
from rank2kernel.runtime.arrays import Floats
from rank2kernel.runtime.compiling.compiler import nonallocating_helper
from rank2kernel.runtime.compiling.floats import Work, larger, load, spread, squared, store
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.compiling.lanes import LANES
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.values.algebra import Algebra

MAX_ANGLE = 10**6  # rounding moves the result by 1e-16 times the angle
# An eigenvalue of x·T is at most |x| / √3. Up to this |x|², the series is good to 2e-17 of it.
_SMALL = 1.5
_TAYLOR = np.array([0.0, *(1 / factorial(k) for k in range(1, 17))])
_SAFE_SQUARINGS = 3  # each doubles the distance from the unitary matrices; more are mended


class LieBasis(NamedTuple):
    """The matrices i T^a in the stored basis: entry t is (i T^a[t])[rows[t], columns[t]]."""

    a: NDArray[np.uint64]  # unsigned, which spares each use a test of the sign
    rows: NDArray[np.uint64]
    columns: NDArray[np.uint64]
    values: Matrices


@cache
def lie_basis(algebra: Algebra) -> LieBasis:
    matrices = 1j * generators(smallest_irrep(algebra), basis="links")
    a, rows, columns = (np.array(indices, np.uint64) for indices in np.nonzero(matrices))
    values = matrices[a, rows, columns]
    return LieBasis(a, rows, columns, values.real.copy() if is_real(algebra) else values)


@lazy_kernel
def exponentiate(angles: Floats, basis: LieBasis, elements: Matrices) -> bool:
    """elements[n] = exp(i angles[n, 0]·T). False if an angle is not finite, or is too large.

    A block takes as many squarings as its largest x needs. `on[s]` is 1 in the lanes that need
    squaring s, and 0 in the others, so that no result depends on its neighbours.
    """
    count, d = angles.shape[2], elements.shape[1]
    a, a2, a3 = new_block(d, d, elements), new_block(d, d, elements), new_block(d, d, elements)
    a4, e, other = new_block(d, d, elements), new_block(d, d, elements), new_block(d, d, elements)
    x, on, lanes = new_block(1, count, angles), new_block(1, 32, angles), new_block(1, 2, angles)
    for start in range(0, len(elements), LANES):
        if interrupted():
            break
        read_block(angles, start, x)
        squarings = _halvings(x, on, lanes)
        if squarings < 0:
            return False
        _combine(basis, x, a)
        multiply(a, a, a2)
        multiply(a2, a, a3)
        multiply(a2, a2, a4)
        _sum_series(a, a2, a3, a4, e, other)
        for s in range(squarings):
            multiply(e, e, other)
            for i in range(d):
                for j in range(d):
                    step = load(on, 0, s) * (load(e, i, j) + load(other, i, j))
                    store(e, i, j, load(e, i, j) + step)
        for i in range(d):
            store(e, i, i, load(e, i, i) + spread(e, 1.0))
        if squarings > _SAFE_SQUARINGS:
            _make_unitary(e, on, a, other)
        write_block(elements, start, e)
    return True


@nonallocating_helper
def _halvings(x: Work, on: Work, lanes: Work) -> int:
    """Divides each x by its 2^s, and sets `on`. Gives the largest s, or −1 for a bad angle."""
    size = largest = spread(x, 0.0)
    for k in range(x.shape[1]):
        square = squared(load(x, 0, k))
        size, largest = size + square, larger(largest, square)
    store(lanes, 0, 0, size)
    store(lanes, 0, 1, largest)
    bad, limit, scale = 0, _SMALL, spread(x, 1.0)
    for n in range(LANES):
        bad += not lanes[0, 1, n] <= MAX_ANGLE**2
    for s in range(0 if bad else on.shape[1]):
        large = 0
        for n in range(LANES):
            on[0, s, n] = lanes[0, 0, n] > limit
            large += lanes[0, 0, n] > limit
        if large == 0:
            for k in range(x.shape[1]):
                store(x, 0, k, scale * load(x, 0, k))
            return s
        limit, scale = 4 * limit, scale - 0.5 * load(on, 0, s) * scale
    return -1


@nonallocating_helper
def _combine(basis: LieBasis, x: Work, a: Work) -> None:
    """A = i x·T."""
    for i in range(len(a)):
        for j in range(len(a)):
            store(a, i, j, spread(a, 0.0))
    for t in range(len(basis.a)):
        i, j = basis.rows[t], basis.columns[t]
        store(a, i, j, load(a, i, j) + load(x, 0, basis.a[t]) * spread(a, basis.values[t]))


@nonallocating_helper
def _sum_series(a: Work, a2: Work, a3: Work, a4: Work, e: Work, other: Work) -> None:
    """E = Σ A^k / k!, by Horner's rule in A⁴ with four terms at a time."""
    for k in range(12, -1, -4):
        if k < 12:
            multiply(a4, e, other)
        for i in range(len(a)):
            for j in range(len(a)):
                entry = load(other, i, j) if k < 12 else _TAYLOR[16] * load(a4, i, j)
                entry += _TAYLOR[k + 3] * load(a3, i, j)
                entry += _TAYLOR[k + 2] * load(a2, i, j)
                entry += _TAYLOR[k + 1] * load(a, i, j)
                store(e, i, j, entry + spread(a, _TAYLOR[k] if i == j else 0.0))


@nonallocating_helper
def _make_unitary(u: Work, on: Work, errors: Work, change: Work) -> None:
    """U ← U − (U U† − 1) U / 2, in the lanes that were squared often. It squares their error."""
    for i in range(len(u)):
        for j in range(len(u)):
            store(errors, i, j, load(on, 0, _SAFE_SQUARINGS) * unitarity_error(u, i, j))
    multiply(errors, u, change)
    for i in range(len(u)):
        for j in range(len(u)):
            store(u, i, j, load(u, i, j) - 0.5 * load(change, i, j))
