"""Single numbers for users' own compiled code; `rank2kernel.jit` is their public home.

Their spec is that of `kernel.steinberg`, followed by the tables that `pack` adds. Nothing here may
ask `interrupted()`: the user's wrapper would not drop a partial result, as ours does.
"""

from functools import cache

import numpy as np

from rank2kernel.kernel.geometry import (
    BONDS,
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
from rank2kernel.runtime.compiling.compiler import helper, kernel, nonallocating_helper
from rank2kernel.runtime.compiling.lanes import report_if_unheard

MAX_JIT_LABEL = 1000  # every dimension up to here fits int64
_MAX_CELLS = 10**8
_MARK = 0x52324B5350454331

# Positions in a spec, from its end.
_TABLES = 23
_SEAL = -23  # _MARK plus the spec's length, which tells it from any other array
_DIM_DENOMINATOR, _POSITIVE_ROOTS = -22, -21
_CASIMIR = -20  # the form's four entries and its denominator
_PRIMES = -15  # read only by code that a user has cached with an earlier release
_COROOTS = -12


@cache
def pack(system: RootSystem) -> Ints:
    rank, first, second = system.rank, 2**31 - 1, 2**31 - 19
    tail = np.zeros(_TABLES, np.int64)
    tail[_SEAL] = _MARK + len(spec_of(system)) + _TABLES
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
    if len(spec) <= _TABLES or np.int64(spec[_SEAL] | 0) != _MARK + len(spec):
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


@nonallocating_helper
def _add_row(total: Ints, row: Ints, sign: int) -> None:
    """total += sign · row, for a row that is at least as long."""
    if sign > 0:
        for i in range(len(total)):
            total[i] += row[i]
    else:
        for i in range(len(total)):
            total[i] -= row[i]


@helper
def _singlet_cell(spec: Ints, labels: Ints, i: int, j: int) -> int:
    """The cell (i, j) of ξ(first link) · Π χ(other links), which is where the singlet lies.

    series[long roots, short roots] counts from the top. Each χ = ξ(link) / ξ(0,0) is a shifted copy
    for each corner of the link's girdle, and then a running sum along each positive root. Both are
    exact modulo 2^64, so sums on the way may wrap.
    """
    series, new = np.zeros((j + 1, i + 1), np.int64), np.empty(i + 1, np.int64)
    series[0, 0] = 1
    for k in range(len(labels)):
        short, long = short_first(spec, *_link(spec, labels, k))
        for row in range(j, -1, -1):  # upwards, so that the rows above are still the old ones
            new[:] = 0
            down, s = 0, short + 1
            for turn in range(
                spec[SIDES] + 1
            ):  # corners come in pairs (down, ±s), of opposite sign
                if turn:
                    down, s = next_corner(spec, (short + 1, long + 1), turn - 1, down, s)
                if down == row or (k and down < row):  # before the first link, one row is filled
                    left, sign = (short + 1 + spec[BONDS] * down - s) >> 1, 1 - 2 * (turn & 1)
                    _add_row(new[left:], series[row - down], sign)
                    _add_row(new[left + s :], series[row - down], -sign)
            total = 0
            for column in range(i + 1):  # with the sum along the short root
                total = (total if k else 0) + new[column]
                series[row, column] = total
        for side in range(spec[SIDES] if k else 0):
            rows, slope = root(spec, side)
            columns = (spec[BONDS] - slope) * rows >> 1
            for row in range(rows, j + 1):
                _add_row(series[row, columns:], series[row - rows], 1)
    return int(series[j, i])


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
    return _singlet_cell(spec, labels, i, j)
