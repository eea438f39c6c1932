"""Characters without eigenvalues, as polynomials in the traces of a matrix.

Let e_k be the character of the k-th exterior power of the smallest irrep, which Newton's
identities give from tr U, ..., tr U^k. Then x = e_1 is one fundamental character, and the other,
y, is e_2 less a multiple of 1 or of x. Every character is a polynomial in those two.

Near the centre of the group, such a polynomial of a large irrep magnifies the rounding of the
matrix itself. So each value comes with a bound, and where that is too wide, it is not used.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.group.blocks import multiply, new_block, read_block, unitarity_error
from rank2kernel.coupling.group.checks import TOLERANCE
from rank2kernel.coupling.group.links import Matrices, smallest_irrep
from rank2kernel.gauge.characters.polynomials import character_polynomial, exterior_polynomial
from rank2kernel.roots.system import dot
from rank2kernel.runtime.arrays import Complexes, Floats
from rank2kernel.runtime.compiling.compiler import nonallocating_helper
from rank2kernel.runtime.compiling.floats import (
    Work,
    conj,
    gather,
    larger,
    load,
    scatter,
    spread,
    squared,
    store,
)
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.compiling.lanes import LANES, Lanes
from rank2kernel.values.access import system_of
from rank2kernel.values.irrep import Irrep

MAX_DEGREE = 18  # in the entries of the matrix; beyond it, most bounds are too wide
_ACCURACY = 1e-10  # times the dimension
_MAGNIFICATION = 100  # allowed for a matrix's own error, such as that of single precision
_ROUNDING = 1e-15
_NOISE, _MISMATCH, _GROWTH, _X, _Y = range(5)  # the real numbers that are kept of each matrix


class _Polynomials(NamedTuple):
    """What the kernel needs of an irrep. Each [i, j] is the coefficient of x^i y^j."""

    character: Floats
    growth: Floats  # at |x| + 1 and |y| + 1: how much χ / dimension magnifies a matrix's error
    exterior: Floats  # [k - 2, i, j]: e_k, as it is in the group


def from_traces(a: Irrep, stack: Matrices, values: Complexes) -> int:
    """Set `values` to the character at each matrix, and give the number that are left as NaN.

    A value is left if it would be inaccurate, or if the matrix may not be in the group.
    """
    if (polynomials := _polynomials(a)) is None:
        values[:] = np.nan
        return len(values)
    return _checked_values(polynomials, stack, values.reshape(-1, 1, 1))


@lru_cache(maxsize=1024)
def _polynomials(a: Irrep) -> _Polynomials | None:
    system, smallest = system_of(a.algebra), smallest_irrep(a.algebra)
    degree = dot(a.labels, system.row_form)  # in the entries of the matrix: 1 for x, and 2 for y
    if degree > MAX_DEGREE:
        return None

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
    growth = smallest.dim * degree / a.dim * abs(character)
    largest = system.short_first(tuple(f.dim + 1 for f in a.algebra.fundamentals))
    if np.polynomial.polynomial.polyval2d(*largest, growth) <= _MAGNIFICATION:
        growth = np.zeros((1, 1))  # no value needs its bound
    return _Polynomials(character, growth, exterior)


@lazy_kernel
def _checked_values(polynomials: _Polynomials, stack: Matrices, values: Complexes) -> int:
    """`from_traces` for an irrep of low degree, into values[n, 0, 0].

    A matrix's noise is its distance from the unitary ones, and its mismatch is how far its e_k
    are from those of a group element. Both are squared.
    """
    d, left, (character, growth, exterior) = stack.shape[1], 0, polynomials
    powers = new_block((d + 1) // 2 * d, d, stack).reshape(-1, d, d, LANES)  # U, U², ...
    u, e, reals = powers[0], new_block(2, d + 1, stack), new_block(1, 5, growth)
    for start in range(0, len(stack), LANES):
        if d == 3:
            x, y, noise, mismatch = _measure_su3(stack, start, u)
        else:
            read_block(stack, start, u)
            x, y, noise, mismatch = _measure(exterior, powers, e)
        found = _evaluated(character, x, y, e)
        scatter(values, start, 0, 0, found * spread(values, 1.0))  # complex, even if U is not
        store(reals, 0, _NOISE, noise + spread(reals, _ROUNDING**2))
        store(reals, 0, _MISMATCH, mismatch)
        store(reals, 0, _GROWTH, _growth_at(growth, x, y, reals))
        bad = 0
        for n in range(LANES):  # with no branch, this is a vector loop
            bad += not _is_good(reals, n, d)
        for n in range(min(LANES, len(stack) - start) if bad else 0):
            if not _is_good(reals, n, d):
                values[start + n, 0, 0], left = np.nan, left + 1
    return left


@nonallocating_helper
def _is_good(reals: Work, n: int, d: int) -> bool:
    """Every test is one that a NaN fails."""
    noise, growth = reals[0, _NOISE, n], reals[0, _GROWTH, n]
    allowed = min((d << d) ** 2 * noise, TOLERANCE**2)  # what the noise explains in an e_k
    is_accurate: bool = (growth <= _MAGNIFICATION) | (growth**2 * noise <= _ACCURACY**2)
    is_member: bool = (noise <= allowed) & (reals[0, _MISMATCH, n] <= allowed)
    return is_accurate & is_member


@nonallocating_helper
def _growth_at(growth: Floats, x: Lanes, y: Lanes, reals: Work) -> Lanes:
    if growth.size == 1:
        return spread(reals, 0.0)
    store(reals, 0, _X, squared(x))
    store(reals, 0, _Y, squared(y))
    for n in range(LANES):
        reals[0, _X, n] = np.sqrt(reals[0, _X, n]) + 1
        reals[0, _Y, n] = np.sqrt(reals[0, _Y, n]) + 1
    return _evaluated(growth, load(reals, 0, _X), load(reals, 0, _Y), reals)


@nonallocating_helper
def _measure(exterior: Floats, powers: Work, e: Work) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """x, y, the noise and the mismatch of U = powers[0]."""
    u = powers[0]
    noise = mismatch = squared(spread(u, 0.0))
    for i in range(len(u)):
        for j in range(i + 1):
            noise = noise + squared(unitarity_error(u, i, j))
    _elementary_characters(powers, e)
    x = load(e, 0, 1)
    y = load(e, 0, 2) - _evaluated(exterior[0, :, :1], x, x, e)
    for k in range(2, len(u) + 1):
        mismatch = larger(mismatch, squared(load(e, 0, k) - _evaluated(exterior[k - 2], x, y, e)))
    return x, y, noise, mismatch


@nonallocating_helper
def _measure_su3(stack: Matrices, start: int, u: Work) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The same, more quickly: a unitary matrix lies in SU(3) if its determinant is 1.

    That spares the powers. And with the size spelt out, the compiler unrolls every loop.
    """
    for i in range(3):
        for j in range(3):
            store(u, i, j, gather(stack, start, i, j))
    noise, one = squared(spread(u, 0.0)), squared(spread(u, 1.0))
    for i in range(3):
        length, mixed = squared(spread(u, 0.0)), spread(u, 0.0)
        for k in range(3):
            length = length + squared(load(u, i, k))
            mixed = mixed + load(u, i, k) * conj(load(u, (i + 1) % 3, k))
        noise = noise + squared(length - one) + squared(mixed)
    determinant = load(u, 0, 0) * _minor(u, 1, 2) + load(u, 0, 1) * _minor(u, 2, 0)
    determinant += load(u, 0, 2) * _minor(u, 0, 1)
    x = load(u, 0, 0) + load(u, 1, 1) + load(u, 2, 2)
    return x, conj(x), noise, squared(determinant - spread(u, 1.0))


@nonallocating_helper
def _minor(u: Work, i: int, j: int) -> Lanes:
    """That of rows 1 and 2, in the columns i and j."""
    minor: Lanes = load(u, 1, i) * load(u, 2, j) - load(u, 1, j) * load(u, 2, i)
    return minor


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
