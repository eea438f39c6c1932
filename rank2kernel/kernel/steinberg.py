"""One multiplicity at a time, with no diagram: `roots.partitions`, compiled.

    multiplicity(a, b, c) = Σ_v Σ_w sign(v) sign(w) P(v(a + ρ) + w(b + ρ) - c - 2ρ)

In su(2) and su(3) the sum has a closed form. A spec is the geometry array, followed by the
polynomials of the partition function. Arrays of triples come a block at a time, and Ctrl-C is
heard between the blocks.
"""

from bisect import bisect_right
from functools import cache
from math import log2

import numpy as np

from rank2kernel.kernel.geometry import (
    BONDS,
    GEOMETRY_SIZE,
    LINKED,
    SIDES,
    ShortLong,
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
from rank2kernel.runtime.compiling.compiler import helper, kernel, nonallocating_helper
from rank2kernel.runtime.compiling.lanes import loops_as_written, on_stack

LABEL_BITS = 57  # with longer labels, the steps between corners would not fit int64
DECLINED = -1  # stands for a multiplicity that a kernel leaves to a slower route
_ONE_THIRD = pow(3, -1, 2**64) - 2**64  # modulo 2^64

# A sum that may pass int64 is taken in digits, two of which make a word of the result.
_DIGIT_BITS, _DIGITS = 30, 8
_DIGIT_MASK = (1 << _DIGIT_BITS) - 1
WORD_BITS, WORDS = 2 * _DIGIT_BITS, _DIGITS // 2
_SUM, _OUTER, _INNER = range(3)  # the rows of `digits`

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
    """If one of the three irreps has no larger label, the sum ends within int64.

    It may wrap on the way. No multiplicity is above the degeneracies of any of the three.
    """

    def bound(n: int) -> int:
        return partition_function(system).denominator * degeneracy_bound(system, (n,) * system.rank)

    return bisect_right(range(1 << LABEL_BITS), INT64_MAX, key=bound) - 1


@nonallocating_helper
def su3_term(a: ShortLong, b: ShortLong, i: int, j: int) -> int:
    """The multiplicity of a + b - i α₁ - j α₂ in a × b, in su(3). It holds for any i and j."""
    (p1, q1), (p2, q2) = a, b
    most = min(p1 + q1, p2 + q2, j + min(p1, p2), i + min(j, q1, q2, q1 + q2 - j), p1 + p2 + j - i)
    return max(1 + most - max(i, j), 0)


@helper
def closed_form(is_su3: bool, a: ShortLong, b: ShortLong, c: ShortLong) -> int:
    """How often c occurs in a × b, in su(3) or su(2). The latter is su(3)'s row j = 0."""
    p, q = a[0] + b[0] - c[0], a[1] + b[1] - c[1]
    if not is_su3:
        return 0 if p & 1 else su3_term(a, b, p >> 1, 0)
    i, rest = divmod(2 * p + q, 3)
    return 0 if rest else su3_term(a, b, i, 2 * i - p)


@helper
def _height(spec: Ints, a: ShortLong) -> int:
    """Proportional to the steps along simple roots from zero to a weight."""
    return int((2 + spec[LINKED]) * a[0] + (2 + spec[BONDS]) * a[1])


@nonallocating_helper
def _polynomial(spec: Ints, i: int, j: int) -> tuple[int, int, int]:
    """(its place in the spec, u, v) for the polynomial in u and v that is P(i, j) · denominator.

    With i = period · u + r and j = period · v + s, there is one for each (cone between two roots,
    r, s). The period is 2 in so(5) and 6 in g(2); as constants, these need no true division.
    """
    sides, period, cone = spec[SIDES], spec[_PERIOD], 0
    for side in range(1, sides):
        cone += 2 * i > j * (spec[BONDS] - root(spec, side)[1])
    u, v = i >> 1, j >> 1
    if period == 6:
        u, v = u // 3, v // 3
    piece = (cone * period + i - u * period) * period + j - v * period
    return _PIECES + piece * (sides * (sides + 1) >> 1), u, v


@nonallocating_helper
def _partitions(spec: Ints, i: int, j: int) -> int:
    """P(i short roots + j long ones) · denominator, modulo 2^64, by Horner's rule."""
    at, u, v = _polynomial(spec, i, j)
    total = np.int64(0)
    for length in range(1, spec[SIDES] + 1):
        inner = np.int64(0)
        for _ in range(length):
            inner = inner * v + spec[np.uint64(at)]
            at += 1
        total = total * u + inner
    return int(total)


@nonallocating_helper
def _multiply_and_add(digits: Ints, size: int, row: int, factor: int, carry: int) -> None:
    """digits[row] becomes digits[row] · factor + carry, modulo its first `size` digits."""
    low, high, below = factor & _DIGIT_MASK, factor >> _DIGIT_BITS, 0
    for k in range(size):
        own = digits[row, k]
        carry += own * low + below * high
        digits[row, k], carry, below = carry & _DIGIT_MASK, carry >> _DIGIT_BITS, own


@nonallocating_helper
def _add_partitions(spec: Ints, i: int, j: int, sign: int, digits: Ints, size: int) -> None:
    """Add sign · `_partitions` to digits[_SUM], modulo so many digits, and without carrying."""
    at, u, v = _polynomial(spec, i, j)
    for length in range(1, spec[SIDES] + 1):
        inner, end = 0, at + length
        while at < end and abs(inner) * float(v) < 2.0**61:  # one word is enough so far
            inner, at = inner * v + spec[np.uint64(at)], at + 1
        _multiply_and_add(digits, size, _OUTER, u if length > 1 else 0, inner if at == end else 0)
        if at < end:
            _multiply_and_add(digits, size, _INNER, 0, inner)
            while at < end:
                _multiply_and_add(digits, size, _INNER, v, spec[np.uint64(at)])
                at += 1
            for k in range(size):
                digits[_OUTER, k] += digits[_INNER, k]
    for k in range(size):
        digits[_SUM, k] += sign * digits[_OUTER, k]


@nonallocating_helper
def _sum_over_corners(
    spec: Ints, a: ShortLong, b: ShortLong, c: ShortLong, digits: Ints | None, size: int
) -> int:
    """The formula at the top of this file, times the denominator: modulo 2^64, or into `digits`.

    The images v(a + ρ) are the corners of a's girdle. They come in pairs (j1, ±s1), of opposite
    signs, and `turn1` numbers the pairs from the top. Likewise for b. A pair that lies below c
    adds nothing, and ends its loop.
    """
    loops_as_written()
    # The sum is shortest with the highest irrep as c. These algebras have no complex irreps, so
    # the three may be exchanged.
    if _height(spec, a) < _height(spec, b):
        a, b = b, a
    if _height(spec, c) < _height(spec, a):
        a, c = c, a
    i, j = steps(spec, (a[0] + b[0] - c[0], a[1] + b[1] - c[1]))
    total, last = np.int64(0), spec[SIDES] - 1
    turn1, j1, s1 = 0, 0, a[0] + 1
    while j1 <= j:
        turn2, j2, s2 = 0, 0, b[0] + 1
        while j1 + j2 <= j:
            # The short roots that remain from the two corners at +s; one at -s takes s more.
            rest = i - ((a[0] + b[0] + 2 + spec[BONDS] * (j1 + j2) - s1 - s2) >> 1)
            for corners in range(4):
                remaining = rest - s1 * (corners & 1) - s2 * (corners >> 1)
                sign = 1 - 2 * ((turn1 + turn2 + corners + (corners >> 1)) & 1)
                if remaining < 0:
                    continue
                if digits is None:
                    total += sign * _partitions(spec, remaining, j - j1 - j2)
                else:
                    _add_partitions(spec, remaining, j - j1 - j2, sign, digits, size)
            if turn2 > last:
                break
            j2, s2 = next_corner(spec, (b[0] + 1, b[1] + 1), turn2, j2, s2)
            turn2 += 1
        if turn1 > last:
            break
        j1, s1 = next_corner(spec, (a[0] + 1, a[1] + 1), turn1, j1, s1)
        turn1 += 1
    return int(total)


@nonallocating_helper
def steinberg(spec: Ints, a: ShortLong, b: ShortLong, c: ShortLong) -> int:
    """How often c occurs in a × b, where one of them is within `largest_label`."""
    if spec[BONDS] <= 1:
        return closed_form(spec[BONDS] == 1, a, b, c)
    return int(_sum_over_corners(spec, a, b, c, None, 0) // spec[_DENOMINATOR])


@helper
def _smallest(a: ShortLong, b: ShortLong, c: ShortLong) -> int:
    """The larger label of the irrep in which that is smallest."""
    return min(max(a), max(b), max(c))


@nonallocating_helper
def _in_one_word(spec: Ints, largest: int, row: tuple[int, ...]) -> int:
    p1, q1, p2, q2, p3, q3 = row
    a, b, c = short_first(spec, p1, q1), short_first(spec, p2, q2), short_first(spec, p3, q3)
    if (p1 | q1 | p2 | q2 | p3 | q3) >> LABEL_BITS or _smallest(a, b, c) > largest:
        return DECLINED
    return steinberg(spec, a, b, c)


@kernel
def one_multiplicity(
    spec: Ints, largest: int, p1: int, q1: int, p2: int, q2: int, p3: int, q3: int
) -> int:
    """How often (p3, q3) occurs in (p1, q1) × (p2, q2), or DECLINED. See `largest_label`."""
    return _in_one_word(spec, largest, (p1, q1, p2, q2, p3, q3))


@kernel
def many_multiplicities(spec: Ints, largest: int, a: Ints, b: Ints, c: Ints, found: Ints) -> bool:
    """`one_multiplicity` for the flat rows of a, b and c. Gives whether none was declined.

    Any label is safe here: a negative one is declined. The closed forms come first, in loops
    with no branch or division, which become vector code.
    """
    bits, linked = 0, spec[LINKED]
    if not linked:
        for k in range(len(found)):
            bits |= a[k] | b[k] | c[k]
            found[k] = closed_form(False, (a[k], 0), (b[k], 0), (c[k], 0))
    elif spec[BONDS] == 1:
        for k in range(len(found)):
            p, q = np.uint64(2 * k), np.uint64(2 * k + 1)
            bits |= a[p] | a[q] | b[p] | b[q] | c[p] | c[q]
            below = a[p] + b[p] - c[p]
            i = (2 * below + a[q] + b[q] - c[q]) * _ONE_THIRD  # huge, unless 3 divides it
            found[k] = (i >> 60 == 0) * su3_term((a[p], a[q]), (b[p], b[q]), i, 2 * i - below)
    if spec[BONDS] <= 1 and not bits >> LABEL_BITS:
        return True
    declined = 0
    for k in range(len(found)):
        p, q = np.uint64(k << linked), np.uint64((k << linked) + linked)
        row = a[p], linked * a[q], b[p], linked * b[q], c[p], linked * c[q]
        found[k] = _in_one_word(spec, largest, row)
        declined |= found[k]
    return declined >= 0


@kernel
def wide_multiplicities(spec: Ints, rows: Ints, words: Ints) -> None:
    """Σ_n words[n, k] · 2^(n WORD_BITS) is the multiplicity for rows[k] = (p1, q1, p2, q2, p3, q3).

    It serves so(5) and g(2), with labels of up to LABEL_BITS.
    """
    loops_as_written()
    digits = on_stack((3, _DIGITS), np.int64)
    for k in range(len(rows)):
        a, b = short_first(spec, rows[k, 0], rows[k, 1]), short_first(spec, rows[k, 2], rows[k, 3])
        c = short_first(spec, rows[k, 4], rows[k, 5])
        # For labels up to n, the bound in `largest_label` is below 2^9 (n + 1)^degree.
        size = int(9 + (spec[SIDES] - 1) * log2(_smallest(a, b, c) + 1)) // _DIGIT_BITS + 1
        total, rest = digits[_SUM], 0
        digits[:] = 0
        _sum_over_corners(spec, a, b, c, digits, size)
        _multiply_and_add(digits, size, _SUM, 1, 0)  # carries
        for n in range(size - 1, -1, -1):
            total[n], rest = divmod((rest << _DIGIT_BITS) + total[n], spec[_DENOMINATOR])
        for n in range(WORDS):
            words[n, k] = total[2 * n] + (total[2 * n + 1] << _DIGIT_BITS)
