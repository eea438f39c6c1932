"""Characters without eigenvalues, as polynomials in the traces of a matrix.

Let e_k be the character of the k-th exterior power of the smallest irrep, which Newton's
identities give from tr U, ..., tr U^k. Then x = e_1 is one fundamental character, and the other,
y, is e_2 less a multiple of 1 or of x. Every character is a polynomial in those two.

Near the centre of the group, such a polynomial of a large irrep magnifies the rounding of the
matrix itself. So each value comes with a bound, and where that is too wide, it is not used.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.group.blocks import multiply, new_block, read_block, unitarity_error
from rank2kernel.coupling.group.links import TOLERANCE, Matrices, smallest_irrep
from rank2kernel.gauge.characters.polynomials import character_polynomial, exterior_polynomial
from rank2kernel.roots.system import dot
from rank2kernel.runtime.arrays import Complexes, Floats
from rank2kernel.runtime.compiling.compiler import nonallocating_helper
from rank2kernel.runtime.compiling.floats import Work, larger, load, scatter, spread, squared, store
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.compiling.lanes import LANES, Lanes
from rank2kernel.values.access import system_of
from rank2kernel.values.irrep import Irrep

MAX_DEGREE = 18  # in the entries of the matrix; beyond it, most bounds are too wide
_ACCURACY = 1e-10  # times the dimension
_MAGNIFICATION = 100  # allowed for a matrix's own error, such as that of single precision
_ROUNDING = 1e-15
_DEFECT, _MISMATCH, _X, _Y, _GROWTH = range(5)  # the real numbers that are kept of each matrix


class _Polynomials(NamedTuple):
    """What the kernel needs of an irrep. Each [i, j] is the coefficient of x^i y^j."""

    character: Floats
    growth: Floats  # at |x| + 1 and |y| + 1: how much χ / dimension magnifies a matrix's error
    exterior: Floats  # [k - 2, i, j]: e_k, as it is in the group


def from_traces(a: Irrep, stack: Matrices, values: Complexes) -> int:
    """Set `values` to the character at each matrix, and give the number that are left as NaN.

    A value is left if it would be inaccurate, or if the matrix may not be in the group.
    """
    if _degree(a) > MAX_DEGREE:
        values[:] = np.nan
        return len(values)
    return _checked_values(_polynomials(a), stack, values.reshape(-1, 1, 1))


def _degree(a: Irrep) -> int:
    """That of χ in the entries of the matrix: x has degree 1, and y has 2."""
    return dot(a.labels, system_of(a.algebra).row_form)


@cache
def _polynomials(a: Irrep) -> _Polynomials:
    system, smallest = system_of(a.algebra), smallest_irrep(a.algebra)

    def tables(polynomials: list[dict[tuple[int, ...], int]]) -> Floats:
        terms = [
            (k, *system.short_first(powers), n)
            for k, polynomial in enumerate(polynomials)
            for powers, n in polynomial.items()
        ]
        *places, coefficients = np.transpose(terms)
        table = np.zeros(np.max(places, axis=1) + 1)
        table[*places] = coefficients
        return table

    character = tables([character_polynomial(a)])[0]
    exterior = tables([exterior_polynomial(smallest, k) for k in range(2, smallest.dim + 1)])
    return _Polynomials(character, smallest.dim * _degree(a) / a.dim * abs(character), exterior)


@lazy_kernel
def _checked_values(polynomials: _Polynomials, stack: Matrices, values: Complexes) -> int:
    """`from_traces` for an irrep of low degree. Every test is one that a NaN fails."""
    d, exterior, left = stack.shape[1], polynomials.exterior, 0
    powers = np.empty(((d + 1) // 2, d, d, LANES), stack.dtype)  # U, U², ...
    e, reals, u = new_block(2, d + 1, stack), new_block(1, 5, exterior), powers[0]
    for start in range(0, len(stack), LANES):
        read_block(stack, start, u)
        defect = mismatch = spread(reals, 0.0)
        for i in range(d):
            for j in range(i + 1):
                defect = defect + squared(unitarity_error(u, i, j))
        _elementary_characters(powers, e)
        x = load(e, 0, 1)
        y = load(e, 0, 2) - _evaluated(exterior[0, :, :1], x, x, e)
        for k in range(2, d + 1):
            error = load(e, 0, k) - _evaluated(exterior[k - 2], x, y, e)
            mismatch = larger(mismatch, squared(error))
        found = _evaluated(polynomials.character, x, y, e)
        scatter(values, start, 0, 0, found * spread(values, 1.0))  # complex, even if U is not

        store(reals, 0, _DEFECT, defect)
        store(reals, 0, _MISMATCH, mismatch)
        store(reals, 0, _X, squared(x))
        store(reals, 0, _Y, squared(y))
        for k in range(_GROWTH):
            for n in range(LANES):
                reals[0, k, n] = np.sqrt(reals[0, k, n])
        one = spread(reals, 1.0)
        sizes = load(reals, 0, _X) + one, load(reals, 0, _Y) + one
        store(reals, 0, _GROWTH, _evaluated(polynomials.growth, sizes[0], sizes[1], reals))
        for n in range(min(LANES, len(stack) - start)):
            noise, growth = reals[0, _DEFECT, n] + _ROUNDING, reals[0, _GROWTH, n]
            allowed = min((d << d) * noise, TOLERANCE)  # what the noise explains in an e_k
            is_member = reals[0, _DEFECT, n] <= allowed and reals[0, _MISMATCH, n] <= allowed
            if not (is_member and (growth <= _MAGNIFICATION or growth * noise <= _ACCURACY)):
                values[start + n, 0, 0], left = np.nan, left + 1
    return left


@nonallocating_helper
def _evaluated(polynomial: Floats, x: Lanes, y: Lanes, like: Work) -> Lanes:
    """Σ polynomial[i, j] x^i y^j, by Horner's rule."""
    value, last = spread(like, 0.0), polynomial.shape[1] - 1
    for j in range(last, -1, -1):
        inner = spread(like, polynomial[-1, j])
        for i in range(len(polynomial) - 2, -1, -1):
            inner = inner * x + spread(like, polynomial[i, j])
        value = inner if j == last else value * y + inner
    return value


@nonallocating_helper
def _elementary_characters(powers: Work, e: Work) -> None:
    """Sets e[0, k] to e_k and e[1, k] to tr U^k, for k up to d, from U = powers[0].

    Newton's identities are k e_k = Σ_m (−1)^(m − 1) e_(k − m) tr U^m, for m from 1 to k.
    """
    d = powers.shape[1]
    for k in range(1, len(powers)):
        multiply(powers[k - 1], powers[0], powers[k])
    store(e, 0, 0, spread(e, 1.0))
    for k in range(1, d + 1):
        trace = total = spread(e, 0.0)
        if k <= len(powers):
            for i in range(d):
                trace = trace + load(powers[k - 1], i, i)
        else:
            first, second = powers[-1], powers[k - len(powers) - 1]
            for i in range(d):
                for j in range(d):
                    trace = trace + load(first, i, j) * load(second, j, i)
        store(e, 1, k, trace)
        for m in range(k, 0, -1):
            total = load(e, 0, k - m) * load(e, 1, m) - total
        store(e, 0, k, (1 / k) * total)
