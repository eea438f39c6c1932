"""The closed formula of su(3).

With P = p₁ + p₂ and Q = q₁ + q₂, the irrep (P − 2i + j, Q + i − 2j) occurs in (p₁, q₁) × (p₂, q₂)
`_count` times, if that is positive. A result has the rows p, q and multiplicity.
"""

import numpy as np
from numba import njit

compiled = njit(cache=True, error_model="numpy")
inlined = njit(inline="always")


@inlined
def _count(p1, q1, p2, q2, i, j):
    most = min(p1 + q1, p2 + q2, j + min(p1, p2), i + min(j, q1, q2, q1 + q2 - j), p1 + p2 + j - i)
    return 1 + most - max(i, j)


@inlined
def _rows(p1, q1, p2, q2):
    return min(p1 + q1, p2 + q2, p1 + p2) + 1


@inlined
def _row(p1, q1, p2, q2, i):
    """The first j whose count is positive, and how many such there are."""
    first = max(0, i - min(p1, p2), 2 * i - p1 - p2)
    last = min(p1 + q1, p2 + q2, q1 + q2, i + min(q1, q2), (q1 + q2 + i) >> 1)
    return first, max(last + 1 - first, 0)


@inlined
def _terms(p1, q1, p2, q2):
    total = 0
    for i in range(_rows(p1, q1, p2, q2)):
        total += _row(p1, q1, p2, q2, i)[1]
    return total


@inlined
def _write(p1, q1, p2, q2, out, at):
    for i in range(_rows(p1, q1, p2, q2)):
        first, length = _row(p1, q1, p2, q2, i)
        for k in range(length):
            j, column = first + k, np.uint64(at + k)
            out[0, column], out[1, column] = p1 + p2 - 2 * i + j, q1 + q2 + i - 2 * j
            out[2, column] = _count(p1, q1, p2, q2, i, j)
        at += length


@compiled
def product(p1, q1, p2, q2):
    out = np.empty((3, _terms(p1, q1, p2, q2)), np.int64)
    _write(p1, q1, p2, q2, out, 0)
    return out


@compiled
def _offsets(pairs):
    offsets = np.zeros(len(pairs) + 1, np.int64)
    for n in range(len(pairs)):
        offsets[n + 1] = offsets[n] + _terms(pairs[n, 0], pairs[n, 1], pairs[n, 2], pairs[n, 3])
    return offsets


@compiled
def _write_all(pairs, offsets, out):
    for n in range(len(pairs)):
        _write(pairs[n, 0], pairs[n, 1], pairs[n, 2], pairs[n, 3], out, offsets[n])


def products(pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of rows p1, q1, p2, q2."""
    offsets = _offsets(pairs)
    _write_all(pairs, offsets, out := np.empty((3, offsets[-1]), np.int64))
    return offsets, out


@compiled
def multiplicities(a, b, c):
    """Flat arrays and a division without a sign let the compiler use vectors."""
    counts, a, b, c = np.empty(len(a), np.int64), a.ravel(), b.ravel(), c.ravel()
    for n in range(len(counts)):
        p, q = np.uint64(2 * n), np.uint64(2 * n + 1)
        dp, dq = a[p] + b[p] - c[p], a[q] + b[q] - c[q]
        i = np.int64(np.uint32(2 * dp + dq) // np.uint32(3))
        count = max(_count(a[p], a[q], b[p], b[q], i, dp + dq - i), 0)
        counts[n] = count * (3 * i == 2 * dp + dq)
    return counts
