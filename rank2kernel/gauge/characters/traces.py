"""Characters without eigenvalues, as polynomials in the traces of a matrix.

Let e_k be the character of the k-th exterior power of the smallest irrep, which Newton's
identities give from tr U, ..., tr U^k. The highest weights of e_1 and e_2 are the fundamental
ones, so every character is a polynomial in those two.

Near the centre of the group, such a polynomial of a large irrep magnifies the rounding of the
matrix itself. So each value comes with a bound, and where that is too wide, it is not used.
"""

from functools import cache

import numpy as np

from rank2kernel.coupling.group.links import TOLERANCE, Matrices, smallest_irrep
from rank2kernel.ring.powers import exterior_power
from rank2kernel.roots.system import dot
from rank2kernel.runtime.arrays import Complexes, Floats, read_only
from rank2kernel.runtime.compiling.compiler import kernel
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.decomposition import Decomposition
from rank2kernel.values.irrep import Irrep

MAX_DEGREE = 18  # in the entries of the matrix; beyond it, most bounds are too wide
_ACCURACY = 1e-10  # times the dimension
_MAGNIFICATION = 100  # allowed for a matrix's own error, such as that of single precision
_ROUNDING = 1e-15
_CHUNK = 4000  # matrices whose traces stay in the processor's cache


def from_traces(a: Irrep, stack: Matrices) -> Complexes:
    """The character at each matrix, or NaN if it is inaccurate or the matrix is in doubt."""
    values, algebra, d = np.full(len(stack), np.nan, complex), a.algebra, stack.shape[1]
    if _degree(a) > MAX_DEGREE:
        return values
    polynomial = _trimmed(_polynomial(a))
    growth = d * _degree(a) / a.dim * abs(polynomial)
    # In the group, the other e_k are polynomials in the first two as well.
    relations = {
        k: _trimmed(_of_sum(_exterior(algebra, k))) for k in range(algebra.rank + 1, d + 1)
    }
    with np.errstate(over="ignore", invalid="ignore"):
        for at in range(0, len(stack), _CHUNK):
            e, defect = _elementary_characters(stack[at : at + _CHUNK])
            noise = defect + _ROUNDING
            for k, relation in relations.items():
                defect = np.maximum(defect, abs(e[k] - _evaluated(relation, e[1], e[2])))
            in_group = defect <= np.minimum(2**d * d * noise, TOLERANCE)
            magnification = _evaluated(growth, abs(e[1]) + 1, abs(e[2]) + 1)
            accurate = magnification <= np.maximum(_ACCURACY / noise, _MAGNIFICATION)
            found = _evaluated(polynomial, e[1], e[2])
            np.copyto(values[at : at + _CHUNK], found, where=in_group & accurate)
    return values


def _degree(a: Irrep) -> int:
    return dot(a.labels, system_of(a.algebra).row_form)


@cache
def _exterior(algebra: Algebra, k: int) -> Decomposition:
    return exterior_power(smallest_irrep(algebra), k)


@cache
def _polynomial(a: Irrep) -> Floats:
    """c[i, j] with χ = Σ c[i, j] e_1^i e_2^j. The coefficients are integers below 2^53."""
    system = system_of(a.algebra)
    if a.dim == 1:
        one = np.zeros((MAX_DEGREE + 4, MAX_DEGREE // 2 + 2))
        one[0, 0] = 1
        return read_only(one)
    axis = 0 if a.labels[system.short] else 1
    lower = a.algebra(np.subtract(a.labels, system.identity[system.short - axis]))
    others = lower * _exterior(a.algebra, axis + 1) - a
    return read_only(np.roll(_polynomial(lower), 1, axis) - _of_sum(others))


def _of_sum(x: Decomposition) -> Floats:
    zero = 0 * _polynomial(x.algebra(system_of(x.algebra).zero))
    return sum((count * _polynomial(a) for a, count in x.items()), zero)


def _trimmed(polynomial: Floats) -> Floats:
    rows, columns = np.nonzero(polynomial)
    return polynomial[: rows.max() + 1, : columns.max() + 1].copy()


@kernel
def _evaluated(polynomial: Floats, x: Matrices, y: Matrices) -> Matrices:
    """Σ polynomial[i, j] x^i y^j at each point, by Horner's rule."""
    values, inner = np.zeros_like(x), np.empty_like(x)
    for j in range(polynomial.shape[1] - 1, -1, -1):
        inner[:] = 0
        for coefficient in polynomial[::-1, j]:
            for n in range(len(x)):
                inner[n] = inner[n] * x[n] + coefficient
        for n in range(len(x)):
            values[n] = values[n] * y[n] + inner[n]
    return values


@kernel
def _elementary_characters(stack: Matrices) -> tuple[Matrices, Floats]:
    """e[k, n] for k up to d, and the norm of U U† − 1, for each matrix n."""
    count, d, _ = stack.shape
    e, defects = np.ones((d + 1, count), stack.dtype), np.empty(count)
    powers = np.empty(((d + 1) // 2, d, d), stack.dtype)  # U, U², ...: half as many as traces
    traces = np.zeros(d + 1, stack.dtype)
    zero = traces[0]
    for n in range(count):
        squares, traces[1] = 0.0, zero
        for i in range(d):
            traces[1] += stack[n, i, i]
            for j in range(d):
                powers[0, i, j] = stack[n, i, j]
            for j in range(i + 1):
                entry = zero - (i == j)
                for m in range(d):
                    entry += stack[n, i, m] * np.conj(stack[n, j, m])
                squares += entry.real**2 + entry.imag**2
        defects[n] = np.sqrt(squares)
        for k in range(1, len(powers)):
            for i in range(d):
                for j in range(d):
                    entry = zero
                    for m in range(d):
                        entry += powers[k - 1, i, m] * powers[0, m, j]
                    powers[k, i, j] = entry
        for k in range(2, d + 1):
            entry = zero
            for i in range(d):
                for j in range(d):
                    entry += powers[(k - 1) // 2, i, j] * powers[k // 2 - 1, j, i]
            traces[k] = entry
        for k in range(1, d + 1):
            entry = zero
            for m in range(k, 0, -1):
                entry = e[k - m, n] * traces[m] - entry
            e[k, n] = entry * (1 / k)
    return e, defects
