"""Characters without eigenvalues, as polynomials in the traces of a matrix.

Let e_k be the character of the k-th exterior power of the smallest irrep, which Newton's
identities give from tr U, ..., tr U^k. The highest weights of e_1 and e_2 are the fundamental
ones, so every character is a polynomial in those two.

Near the centre of the group, such a polynomial of a large irrep magnifies the rounding of the
matrix itself. So each value comes with a bound, and where that is too wide, it is not used.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.group.links import TOLERANCE, Matrices, smallest_irrep
from rank2kernel.ring.powers import exterior_power
from rank2kernel.roots.system import dot
from rank2kernel.runtime.arrays import Complexes, Floats, read_only
from rank2kernel.runtime.compiling.compiler import helper, kernel
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.decomposition import Decomposition
from rank2kernel.values.irrep import Irrep

MAX_DEGREE = 18  # in the entries of the matrix; beyond it, most bounds are too wide
_ACCURACY = 1e-10  # times the dimension
_MAGNIFICATION = 100  # allowed for a matrix's own error, such as that of single precision
_ROUNDING = 1e-15


class _Polynomials(NamedTuple):
    """What the kernel needs of an irrep. Each [i, j] is the coefficient of e_1^i e_2^j."""

    character: Floats
    growth: Floats  # at |e_1| + 1 and |e_2| + 1: how much χ / dimension magnifies a matrix's error
    relations: Floats  # [k - rank - 1, i, j]: e_k, for k above the rank, as it is in the group


def from_traces(a: Irrep, stack: Matrices, values: Complexes) -> int:
    """Set `values` to the character at each matrix, and give the number that are left as NaN.

    A value is left if it would be inaccurate, or if the matrix may not be in the group.
    """
    if _degree(a) > MAX_DEGREE:
        values[:] = np.nan
        return len(values)
    return _checked_values(_polynomials(a), stack, values)


@cache
def _polynomials(a: Irrep) -> _Polynomials:
    algebra, d = a.algebra, smallest_irrep(a.algebra).dim
    character = _trimmed(_polynomial(a))
    relations = [_of_sum(_exterior(algebra, k)) for k in range(algebra.rank + 1, d + 1)]
    growth = d * _degree(a) / a.dim * abs(character)
    return _Polynomials(character, growth, _trimmed(np.array(relations)))


def _degree(a: Irrep) -> int:
    """That of χ in the entries of the matrix: e_1 has degree 1, and e_2 has 2."""
    return dot(a.labels, system_of(a.algebra).row_form)


@cache
def _exterior(algebra: Algebra, k: int) -> Decomposition:
    return exterior_power(smallest_irrep(algebra), k)


@cache
def _polynomial(a: Irrep) -> Floats:
    """c[i, j] with χ = Σ c[i, j] e_1^i e_2^j. The coefficients are integers below 2^53.

    An irrep that is lower by the highest weight of e_k, times e_k, holds a once. Its other terms
    are lower than a, so their polynomials follow in the same way.
    """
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


def _trimmed(polynomials: Floats) -> Floats:
    """Without the highest powers that have no term."""
    *_, rows, columns = np.nonzero(polynomials)
    return polynomials[..., : rows.max() + 1, : columns.max() + 1].copy()


@kernel
def _checked_values(polynomials: _Polynomials, stack: Matrices, values: Complexes) -> int:
    """`from_traces` for an irrep of low degree. Every test is one that a NaN fails."""
    count, d, _ = stack.shape
    e, defects = _elementary_characters(stack)
    noise, sizes, is_good = np.empty(count), np.empty((2, count)), np.empty(count, np.bool_)
    allowed = np.empty(count)  # the error in a relation that the matrix's own noise explains
    for n in range(count):
        noise[n] = defects[n] + _ROUNDING
        allowed[n] = min(2**d * d * noise[n], TOLERANCE)
        is_good[n] = defects[n] <= allowed[n]
        for k in range(2):
            sizes[k, n] = np.sqrt(e[k + 1, n].real ** 2 + e[k + 1, n].imag ** 2) + 1
    for r in range(len(polynomials.relations)):
        expected = _evaluated(polynomials.relations[r], e[1], e[2])
        for n in range(count):
            error = e[d + 1 - len(polynomials.relations) + r, n] - expected[n]
            is_good[n] &= error.real**2 + error.imag**2 <= allowed[n] ** 2
    magnification = _evaluated(polynomials.growth, sizes[0], sizes[1])
    found, left = _evaluated(polynomials.character, e[1], e[2]), 0
    for n in range(count):
        if is_good[n] and magnification[n] <= max(_ACCURACY / noise[n], _MAGNIFICATION):
            values[n] = found[n]
        else:
            values[n], left = np.nan, left + 1
    return left


@helper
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


@helper
def _elementary_characters(stack: Matrices) -> tuple[Matrices, Floats]:
    """e[k, n] for k up to d, and the norm of U U† − 1, for each matrix U = stack[n].

    Newton's identities are k e_k = Σ_m (−1)^(m − 1) e_(k − m) tr U^m, for m from 1 to k.
    """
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
