"""The element of G(2) nearest to a matrix M: Newton's method, and a test that it is the nearest.

At a maximum U of tr UᵀM, the matrix UᵀM is a symmetric P plus the cross product with a vector v.
Any other element is U g, where g turns three planes by angles θ_k that add up to 0, about an axis
n. With s_k = |sin(θ_k / 2)|, and p_k the trace of P on plane k, that lowers the trace by

    2 Σ p_k s_k² ± 8 (v·n) s₁ s₂ s₃.

The s_k are the sides of a triangle of area s₁ s₂ s₃ / 2, and for any triangle
Σ p_k s_k² ≥ 4 · area · √(p₁p₂ + p₂p₃ + p₃p₁). The worst p_k are the six least eigenvalues of P,
added in pairs. So if that root exceeds 2 |v|, no element is nearer. If it does not, the search
starts again from elements all over the group.

A maximum within 2 of M always passes. With e = p₁p₂ + p₂p₃ + p₃p₁, the squared distance is at least
Σ (p_k − 2)² / 2 + 6 v² = 4 + (p₁ + p₂ + p₃ − 2)² / 2 − e + 6 v², which is 4 or more if e ≤ 4 v².
"""

from functools import cache
from math import sqrt
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.group.elements import haar
from rank2kernel.coupling.group.exponential import LieBasis, lie_basis
from rank2kernel.coupling.group.links import RowOrder, row_order
from rank2kernel.coupling.group.rows import (
    copy_matrix,
    make_member,
    orthogonalise,
    overlap,
    read_scaled,
)
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.compiling.lanes import loops_as_written
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.values.algebra import Algebra

# With M's largest entry as 1, a maximum is no single one if it is less curved than FLAT, or if
# another is lower by less than TIE.
FLAT, TIE = 1e-12, 2e-14
_STARTS = 32  # on random matrices, a few are enough
_D, _GENERATORS = 7, 14


class Search(NamedTuple):
    """The curvature is H[a, b] = tr(L_aᵀ L_b P), with L = i T: a sum of factors · P[j, k]."""

    basis: LieBasis
    order: RowOrder
    terms: Ints  # [term]: (a, b, j, k), with b ≤ a
    factors: Floats  # [term]
    starts: Floats  # [start, row, column]


class _Point(NamedTuple):
    """Where the search is. U moves to U (1 + step·L), and tr S rises by about step · slope."""

    u: Floats
    s: Floats  # UᵀM
    p: Floats  # the symmetric part of S, without its trace
    slope: Floats  # [generator]
    step: Floats  # [generator]
    h: Floats  # [generator, generator]


@cache
def search_of(algebra: Algebra) -> Search:
    basis = lie_basis(algebra)
    x, y = np.nonzero((basis.rows[:, None] == basis.rows) & (basis.a[:, None] >= basis.a))
    terms = np.column_stack([basis.a[x], basis.a[y], basis.columns[x], basis.columns[y]])
    factors, starts = basis.values[x] * basis.values[y], haar(algebra, _STARTS, rng=0)
    return Search(basis, row_order(algebra), terms.astype(np.uint64), factors, starts)


@lazy_kernel
def nearest_in_g2(stack: Floats, search: Search, elements: Floats) -> int:
    """Gives the number of matrices done, which is that of the first with no nearest element."""
    squares, vectors = np.empty((4, _D, _D)), np.empty((2, _GENERATORS))
    m, h = squares[3], np.empty((_GENERATORS, _GENERATORS))
    at = _Point(squares[0], squares[1], squares[2], vectors[0], vectors[1], h)
    loops_as_written()
    for n in range(len(stack)):
        if interrupted() or not (read_scaled(stack, n, m) and _find(m, search, at, elements[n])):
            return n
    return len(stack)


@nonallocating_helper
def _find(m: Floats, search: Search, at: _Point, best: Floats) -> bool:
    """Climbs from M, and then from each start. False if the highest maximum is flat or tied."""
    record, is_single = -np.inf, False
    for start in range(-1, len(search.starts)):
        copy_matrix(search.starts[max(start, 0)], at.u)
        if start < 0:  # M is disturbed, so that its rows are independent
            for i in range(_D):
                for j in range(_D):
                    at.u[i, j] = m[i, j] + 1e-9 * at.u[i, j]
        for _ in range(2):  # the second pass removes the rounding errors of the first
            make_member(at.u, search.order)
        height, is_level = _climb(m, search, at)
        if height > record + TIE:
            record = height
            copy_matrix(at.u, best)
            if is_level and _is_highest(at):
                return True
            is_single = is_level and _solve(search, at, -FLAT) < np.inf
        elif height > record - TIE:
            for i in range(_D):
                for j in range(_D):
                    is_single &= abs(best[i, j] - at.u[i, j]) < 3e-3
    return is_single


@nonallocating_helper
def _climb(m: Floats, search: Search, at: _Point) -> tuple[float, bool]:
    """Moves U up to where the slope vanishes. Gives tr S, and whether it got there.

    Newton's step solves (H + shift) step = slope. The shift keeps it short and uphill.
    """
    is_level, mean = False, 0.0
    for _ in range(300):
        _measure(m, search.basis, at)
        mean, spread, _ = _split(at.s, at.p)
        steepness = _dot(at.slope, at.slope)
        if is_level or steepness < 1e-30:
            return _D * mean, True
        if spread < 1e-3 * mean:  # M is nearly an element, and H nearly a number
            for a in range(_GENERATORS):
                at.step[a] = at.slope[a] / mean
            is_level = steepness * (steepness + spread**2) < 1e-33
        else:
            shift, length = 0.0, _solve(search, at, 0.0)
            while length > 1:
                shift = max(3 * shift, sqrt(steepness))
                length = _solve(search, at, shift)
            # After such a step, only rounding is left.
            is_level = length < 1e-17 or (shift == 0 and _dot(at.slope, at.step) < 1e-20)
        _move(search.basis, at)
        make_member(at.u, search.order)
    return _D * mean, False


@nonallocating_helper
def _measure(m: Floats, basis: LieBasis, at: _Point) -> None:
    """S = UᵀM, and slope[a] = tr L_aᵀ S."""
    for i in range(_D):
        for j in range(_D):
            entry = 0.0
            for k in range(_D):
                entry += at.u[k, i] * m[k, j]
            at.s[i, j] = entry
    for a in range(_GENERATORS):
        at.slope[a] = 0
    for t in range(len(basis.a)):
        at.slope[basis.a[t]] += basis.values[t] * at.s[basis.rows[t], basis.columns[t]]


@nonallocating_helper
def _move(basis: LieBasis, at: _Point) -> None:
    """U ← U (1 + step·L)."""
    before = at.p  # which is not needed until it is measured again
    copy_matrix(at.u, before)
    for t in range(len(basis.a)):
        entry, j, k = at.step[basis.a[t]] * basis.values[t], basis.rows[t], basis.columns[t]
        for i in range(_D):
            at.u[i, k] += before[i, j] * entry


@nonallocating_helper
def _dot(x: Floats, y: Floats) -> float:
    total = 0.0
    for a in range(_GENERATORS):
        total += x[a] * y[a]
    return total


@nonallocating_helper
def _solve(search: Search, at: _Point, shift: float) -> float:
    """(H + shift) step = slope, by Cholesky's method. Gives |step|², or ∞ unless H + shift > 0."""
    terms, s, h, step = search.terms, at.s, at.h, at.step
    for a in range(_GENERATORS):
        for b in range(a + 1):
            h[a, b] = shift if a == b else 0.0
    for t in range(len(terms)):
        j, k = terms[t, 2], terms[t, 3]
        h[terms[t, 0], terms[t, 1]] += search.factors[t] * (s[j, k] + s[k, j]) / 2
    # The factor takes the place of H, with the reciprocals of its diagonal.
    for a in range(_GENERATORS):
        rest = at.slope[a]
        for b in range(a + 1):
            entry = h[a, b]
            for c in range(b):
                entry -= h[a, c] * h[b, c]
            if b < a:
                h[a, b] = entry * h[b, b]
                rest -= h[a, b] * step[b]
            elif entry > 0:
                h[a, a] = 1 / sqrt(entry)
            else:
                return np.inf
        step[a] = rest * h[a, a]
    for a in range(_GENERATORS - 1, -1, -1):
        step[a] *= h[a, a]
        for b in range(a):
            step[b] -= h[a, b] * step[a]
    return _dot(step, step)


@nonallocating_helper
def _split(s: Floats, p: Floats) -> tuple[float, float, float]:
    """Gives tr S / 7, the norm of P less that mean, and |v|². Sets p to P less the mean."""
    mean = spread = v_squared = 0.0
    for i in range(_D):
        mean += s[i, i]
    mean /= _D
    for i in range(_D):
        p[i, i] = s[i, i] - mean
        spread += p[i, i] ** 2
        for j in range(i):
            p[i, j] = p[j, i] = (s[i, j] + s[j, i]) / 2
            spread += 2 * p[i, j] ** 2
            v_squared += (s[i, j] - s[j, i]) ** 2
    return mean, sqrt(spread), v_squared / 12


@nonallocating_helper
def _is_highest(at: _Point) -> bool:
    """The test at the top of this file, at a point where the slope vanishes."""
    p, ordered = at.p, at.step
    mean, spread, v_squared = _split(at.s, p)
    # Two eigenvalues add up to at least 2 · mean − √(10/7) · spread, which is often enough.
    if 2 * mean - 1.2 * spread > 1.16 * sqrt(v_squared) + FLAT:
        return True
    for i in range(_D):
        p[i, i] += spread  # so that the eigenvalues are the singular values
    orthogonalise(p)
    for i in range(_D):  # a sort by insertion
        eigenvalue, k = sqrt(overlap(p, i, i).real) - spread + mean, i
        while k > 0 and ordered[k - 1] > eigenvalue:
            ordered[k], k = ordered[k - 1], k - 1
        ordered[k] = eigenvalue
    first, second, third = ordered[0] + ordered[1], ordered[2] + ordered[3], ordered[4] + ordered[5]
    products = first * second + (first + second) * third
    return bool(first + second > 0 and products > 4 * v_squared + FLAT * third)
