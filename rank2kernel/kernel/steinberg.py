"""One multiplicity at a time, with no diagram: `roots.partitions`, compiled.

    multiplicity(a, b, c) = Σ_v Σ_w sign(v) sign(w) P(v(a + ρ) + w(b + ρ) - c - 2ρ)

A spec is the geometry array, followed by the polynomials of the partition function.
"""

from functools import cache

import numpy as np

from rank2kernel.kernel.geometry import (
    BONDS,
    GEOMETRY_SIZE,
    LINKED,
    SIDES,
    ShortLong,
    conjugate,
    geometry_of,
    next_corner,
    root,
    short_first,
    steps,
)
from rank2kernel.kernel.terms import degeneracy_bound
from rank2kernel.roots.partitions import partition_function
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.arrays import INT64_MAX, Ints, read_only
from rank2kernel.runtime.compiling.compiler import helper, kernel
from rank2kernel.runtime.compiling.lanes import loops_as_written

# Positions in a spec, after the geometry.
_PERIOD, _DENOMINATOR = GEOMETRY_SIZE, GEOMETRY_SIZE + 1
_PIECES = GEOMETRY_SIZE + 2  # the coefficients, in the order in which Horner's rule needs them


@cache
def spec_of(system: RootSystem) -> Ints:
    count = partition_function(system)
    polynomials = [piece for cone in count.pieces for line in cone for piece in line]
    pieces = [c for piece in polynomials for row in piece[::-1] for c in row[::-1]]
    return read_only(
        np.concatenate([geometry_of(system), [count.period, count.denominator], pieces])
    )


@cache
def largest_label(system: RootSystem) -> int:
    """Up to here the steps fit 32 bits, and the sum, which may wrap on the way, ends within 63."""
    label, denominator = 10**8, partition_function(system).denominator
    while denominator * degeneracy_bound(system, (label,) * system.rank) > INT64_MAX:
        label //= 10
    return label


@helper
def _height(spec: Ints, a: ShortLong) -> int:
    """Proportional to the steps along simple roots from zero to a weight."""
    return int((2 + spec[LINKED]) * a[0] + (2 + spec[BONDS]) * a[1])


@helper
def _partitions(spec: Ints, i: int, j: int) -> int:
    """P(i short roots + j long ones), times its denominator.

    With i = period · u + r and j = period · v + s, it is a polynomial in u and v. There is one for
    each (cone between two roots, r, s), and the spec lists their coefficients in that order.
    """
    if i < 0:
        return 0
    sides, period = spec[SIDES], np.uint32(spec[_PERIOD])
    cone = 0
    for side in range(1, sides):
        cone += 2 * i > j * (spec[BONDS] - root(spec, side)[1])
    u, v = np.int64(np.uint32(i) // period), np.int64(np.uint32(j) // period)
    piece = (cone * period + i - u * period) * period + j - v * period
    at = _PIECES + piece * (sides * (sides + 1) >> 1)
    total = np.int64(0)
    for length in range(1, sides + 1):
        inner = np.int64(0)
        for _ in range(length):
            inner = inner * v + spec[np.uint64(at)]
            at += 1
        total = total * u + inner
    return int(total)


@helper
def steinberg(spec: Ints, a: ShortLong, b: ShortLong, c: ShortLong) -> int:
    """How often c occurs in a × b, by the formula at the top of this file.

    The images v(a + ρ) are the corners of a's girdle. They come in pairs (j1, ±s1), of opposite
    signs, and `turn1` numbers the pairs from the top. Likewise for b. A pair that lies below c
    adds nothing, and ends its loop.
    """
    loops_as_written()
    # The sum is shortest with the highest irrep as c, and c is in a × b as often as a in c × b*.
    if _height(spec, a) < _height(spec, b):
        a, b = b, a
    if _height(spec, c) < _height(spec, a):
        a, b, c = c, conjugate(spec, b), a
    i, j = steps(spec, (a[0] + b[0] - c[0], a[1] + b[1] - c[1]))
    total, last = 0, spec[SIDES] - 1
    turn1, j1, s1 = 0, 0, a[0] + 1
    while j1 <= j:
        turn2, j2, s2 = 0, 0, b[0] + 1
        while j1 + j2 <= j:
            # The short roots that remain from the two corners at +s; one at -s takes s more.
            rest = i - ((a[0] + b[0] + 2 + spec[BONDS] * (j1 + j2) - s1 - s2) >> 1)
            four = 0
            for corners in range(4):
                taken = s1 * (corners & 1) + s2 * (corners >> 1)
                count = _partitions(spec, rest - taken, j - j1 - j2)
                four += count if corners in (0, 3) else -count
            total += -four if (turn1 + turn2) & 1 else four
            if turn2 > last:
                break
            j2, s2 = next_corner(spec, (b[0] + 1, b[1] + 1), turn2, j2, s2)
            turn2 += 1
        if turn1 > last:
            break
        j1, s1 = next_corner(spec, (a[0] + 1, a[1] + 1), turn1, j1, s1)
        turn1 += 1
    return int(total // spec[_DENOMINATOR])


@kernel
def one_multiplicity(spec: Ints, p1: int, q1: int, p2: int, q2: int, p3: int, q3: int) -> int:
    """How often (p3, q3) occurs in (p1, q1) × (p2, q2), with labels in the algebra's own order."""
    a, b = short_first(spec, p1, q1), short_first(spec, p2, q2)
    return steinberg(spec, a, b, short_first(spec, p3, q3))


@kernel
def many_multiplicities(spec: Ints, rows: Ints, found: Ints) -> None:
    """found[k] is `one_multiplicity` of rows[k] = (p1, q1, p2, q2, p3, q3)."""
    for k, row in enumerate(rows):
        found[k] = one_multiplicity(spec, row[0], row[1], row[2], row[3], row[4], row[5])
