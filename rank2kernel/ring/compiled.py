"""Single numbers for users' own compiled code; `rank2kernel.jit` is their public home.

Their spec is that of `kernel.steinberg`, followed by the tables that `pack` adds.
"""

from functools import cache

import numpy as np

from rank2kernel.kernel.geometry import (
    BONDS,
    GEOMETRY_SIZE,
    LINKED,
    SIDES,
    conjugate,
    next_corner,
    root,
    short_first,
    steps,
)
from rank2kernel.kernel.steinberg import spec_of, steinberg
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.arrays import Ints, read_only
from rank2kernel.runtime.compiling.compiler import helper, kernel
from rank2kernel.runtime.compiling.lanes import report_if_unheard
from rank2kernel.series.moduli import prime_below
from rank2kernel.series.residues import compiled_add_shifted, compiled_divide

MAX_JIT_LABEL = 1000  # every dimension up to here fits int64
_MAX_CELLS = 10**8

# Positions in a spec, from its end.
_TABLES = 22
_DIM_DENOMINATOR, _POSITIVE_ROOTS = -22, -21
_CASIMIR = -20  # the form's four entries and its denominator
_PRIMES = -15  # two primes, and the inverse of the first modulo the second
_COROOTS = -12


@cache
def pack(system: RootSystem) -> Ints:
    rank, first = system.rank, prime_below(2**31)
    second = prime_below(first)
    tail = np.zeros(_TABLES, np.int64)
    tail[_DIM_DENOMINATOR], tail[_POSITIVE_ROOTS] = system.dim_denominator, len(system.coroots)
    tail[_CASIMIR:][:4].reshape(2, 2)[:rank, :rank], tail[_CASIMIR + 4] = system.casimir_form
    tail[_PRIMES:_COROOTS] = first, second, pow(first, -1, second)
    tail[_COROOTS:].reshape(-1, 2)[: len(system.coroots), :rank] = system.coroots
    return read_only(np.concatenate([spec_of(system), tail]))


@helper
def _checked(spec: Ints, p: int, q: int) -> tuple[int, int]:
    """The labels as int64, or an error for the user whose compiled code passed them."""
    # `| 0` does not compile for floats, which a cast alone would round.
    first, second = np.int64(p | 0), np.int64(q | 0)
    if len(spec) <= GEOMETRY_SIZE + _TABLES:
        report_if_unheard()
        raise ValueError("the first argument must be the array that jit.spec(algebra) gives")
    if not (0 <= first <= MAX_JIT_LABEL and 0 <= second <= MAX_JIT_LABEL * spec[LINKED]):
        report_if_unheard()
        raise ValueError(
            "labels in rank2kernel.jit run from 0 to 1000, and q is 0 in su2; "
            "the functions of rank2kernel itself take larger ones"
        )
    return int(first), int(second)


@kernel
def multiplicity(spec: Ints, p1: int, q1: int, p2: int, q2: int, p3: int, q3: int) -> int:
    """How often (p3, q3) occurs in (p1, q1) × (p2, q2), by Steinberg's formula.

    It allocates nothing.

    >>> jit.multiplicity(jit.spec(su3), 1, 1, 1, 1, 1, 1)
    2
    """
    a = short_first(spec, *_checked(spec, p1, q1))
    b = short_first(spec, *_checked(spec, p2, q2))
    return steinberg(spec, a, b, short_first(spec, *_checked(spec, p3, q3)))


@kernel
def dim(spec: Ints, p: int, q: int) -> int:
    """The dimension of (p, q), by Weyl's formula.

    >>> jit.dim(jit.spec(g2), 9, 9)
    1000000
    """
    p, q = _checked(spec, p, q)
    # The numerator may pass int64, so carry it as quotient and remainder.
    denominator = spec[_DIM_DENOMINATOR]
    quotient, remainder = 0, 1
    for k in range(spec[_POSITIVE_ROOTS]):
        factor = spec[_COROOTS + 2 * k] * (p + 1) + spec[_COROOTS + 2 * k + 1] * (q + 1)
        carry, remainder = divmod(remainder * factor, denominator)
        quotient = quotient * factor + carry
    return quotient


@kernel
def casimir(spec: Ints, p: int, q: int) -> float:
    """The Casimir (λ, λ + 2ρ) / 2 of (p, q), as the nearest float.

    >>> jit.casimir(jit.spec(so5), 1, 0)
    1.25
    """
    p, q = _checked(spec, p, q)
    first = spec[_CASIMIR] * p + spec[_CASIMIR + 2] * q
    second = spec[_CASIMIR + 1] * p + spec[_CASIMIR + 3] * q
    return float((first * (p + 2) + second * (q + 2)) / spec[_CASIMIR + 4])


@helper
def _link(spec: Ints, labels: Ints, k: int) -> tuple[int, int]:
    """(p, q) of link k, from labels[link, label], which may have one column in su(2)."""
    return _checked(spec, labels[k, 0], np.int64(labels[k, 1] | 0) if labels.shape[1] > 1 else 0)  # type: ignore[arg-type]


@helper
def _singlets_modulo(spec: Ints, labels: Ints, i: int, j: int, prime: int) -> int:
    """The cell (i, j) of ξ(first link) · Π χ(other links), which is where the singlet lies.

    It is the method of `series.frame`, on series[long roots, short roots] below the top: each
    χ = ξ(link) / ξ(0,0) is a shifted copy for each corner of the link's girdle, and then a running
    sum along each positive root. `roots` and `shifts` have rows (long roots, short roots).
    """
    turns = spec[SIDES] + 1
    roots, shifts = np.empty((turns, 2), np.int64), np.empty((2 * turns, 2), np.int64)
    signs = np.empty(2 * turns, np.int64)
    roots[0, 0], roots[0, 1] = 0, 1
    for side in range(turns - 1):
        rows, slope = root(spec, side)
        roots[side + 1, 0], roots[side + 1, 1] = rows, (spec[BONDS] - slope) * rows >> 1
    series = np.ones((1, 1), np.uint32)
    for k in range(len(labels)):
        short, long = short_first(spec, *_link(spec, labels, k))
        row, s = 0, short + 1
        for turn in range(turns):  # the corners come in pairs (row, ±s), of opposite signs
            if turn:
                row, s = next_corner(spec, (short + 1, long + 1), turn - 1, row, s)
            left = (short + 1 + spec[BONDS] * row - s) >> 1
            shifts[2 * turn, 0], shifts[2 * turn, 1] = row, left
            shifts[2 * turn + 1, 0], shifts[2 * turn + 1, 1] = row, left + s
            signs[2 * turn + (turn & 1)], signs[2 * turn + 1 - (turn & 1)] = 1, prime - 1
        product = np.zeros((j + 1, i + 1), np.uint32)
        compiled_add_shifted(product, series, shifts, signs, prime)
        if k:
            compiled_divide(product, roots, prime)
        series = product
    return int(np.int64(series[j, i]))


@kernel
def singlets(spec: Ints, labels: Ints) -> int:
    """The number of singlets in the product of the rows of an (n, 2) integer array.

    Up to three rows allocate nothing. It raises if the count might not fit 61 bits.

    >>> jit.singlets(jit.spec(su3), np.array([[1, 1], [1, 1], [1, 1], [1, 1]]))
    8
    """
    if not spec[LINKED] < labels.shape[1] <= 2:
        report_if_unheard()
        raise ValueError("labels must have a row (p, q) for each link")
    if len(labels) == 3:
        p, q = conjugate(spec, _link(spec, labels, 2))
        (p1, q1), (p2, q2) = _link(spec, labels, 0), _link(spec, labels, 1)
        return multiplicity(spec, p1, q1, p2, q2, p, q)

    # The count is at most the number of states of all links but the two largest.
    bound, largest, second = 1.0, 1.0, 1.0
    top_p = top_q = 0
    for k in range(len(labels)):
        p, q = _link(spec, labels, k)
        top_p, top_q, size = top_p + p, top_q + q, float(dim(spec, p, q))
        bound *= min(size, second)
        largest, second = max(largest, size), max(second, min(largest, size))
    if len(labels) < 2:
        return int(top_p + top_q == 0)
    if len(labels) == 2:
        (p1, q1), (p2, q2) = _link(spec, labels, 0), _link(spec, labels, 1)
        return multiplicity(spec, p1, q1, p2, q2, np.int64(0), np.int64(0))  # type: ignore[arg-type]
    i, j = steps(spec, short_first(spec, top_p, top_q))
    if i < 0:
        return 0
    if bound > 2.0**61 or (i + 1.0) * (j + 1.0) > _MAX_CELLS:
        report_if_unheard()
        raise ValueError("too many or too large links for jit.singlets; use rank2kernel.singlets")
    first, other, inverse = spec[_PRIMES], spec[_PRIMES + 1], spec[_PRIMES + 2]
    count = _singlets_modulo(spec, labels, i, j, first)
    if bound >= first:  # one prime may not hold it, so join two by the Chinese remainder theorem
        count += (_singlets_modulo(spec, labels, i, j, other) - count) * inverse % other * first
    return count
