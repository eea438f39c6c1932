"""The element of G(2) nearest to a matrix M: Newton's method, and a test that it is the nearest.

At a maximum U of tr UᵀM, the matrix UᵀM is a symmetric P plus the cross product with a vector v.
Any other element is U g, where g turns three planes by angles θ_k that add up to 0, about an axis
n. With s_k = |sin(θ_k / 2)|, and p_k the trace of P on plane k, that lowers the trace by

    2 Σ p_k s_k² ± 8 (v·n) s₁ s₂ s₃.

The s_k are the sides of a triangle of area s₁ s₂ s₃ / 2, and for any triangle
Σ p_k s_k² ≥ 4 · area · √(p₁p₂ + p₂p₃ + p₃p₁). The worst p_k are the six least eigenvalues of P,
added in pairs. So if that root exceeds 2 |v|, no element is nearer. If it does not, the search
starts again from elements all over the group.
"""

from functools import cache
from math import sqrt
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.group.elements import haar
from rank2kernel.coupling.group.exponential import LieBasis, lie_basis
from rank2kernel.coupling.group.rows import (
    RowOrder,
    make_member,
    orthogonalise,
    overlap,
    read_scaled,
    row_order,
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
    m, u, s, work = np.empty((_D, _D)), np.empty((_D, _D)), np.empty((_D, _D)), np.empty((_D, _D))
    h, x = np.empty((_GENERATORS, _GENERATORS)), np.empty((2, _GENERATORS))
    loops_as_written()
    for n in range(len(stack)):
        if interrupted() or not read_scaled(stack, n, m):
            return n
        best, is_single = -np.inf, False
        for start in range(-1, len(search.starts)):
            for i in range(_D):
                for j in range(_D):
                    # First M itself, disturbed so that its rows are independent.
                    u[i, j] = search.starts[max(start, 0), i, j] * 1e-9 + (start < 0) * m[i, j]
            for _ in range(2):  # the second pass removes the rounding errors of the first
                make_member(u, search.order)
            height, is_level = _climb(m, search, u, s, work, h, x)
            distance = 0.0
            for i in range(_D if height > best - TIE else 0):
                for j in range(_D):
                    distance += (elements[n, i, j] - u[i, j]) ** 2
            if height > best + TIE:
                best = height
                for i in range(_D):
                    for j in range(_D):
                        elements[n, i, j] = u[i, j]
                is_single = is_level and _is_highest(s, work, x)
                if is_single:
                    break
                is_single = is_level and _solve(search, s, -FLAT, h, x) < np.inf
            elif distance > 1e-4:
                is_single = False
        if not is_single:
            return n
    return len(stack)


@nonallocating_helper
def _climb(
    m: Floats, search: Search, u: Floats, s: Floats, work: Floats, h: Floats, x: Floats
) -> tuple[float, bool]:
    """Moves U up to where the slope vanishes, and leaves S = UᵀM.

    Gives tr S, and whether it got there. A step is U ← U (1 + x·L), made an element again, with
    (H + shift) x = slope. The shift keeps x short and uphill.
    """
    basis, is_level, mean = search.basis, False, 0.0
    for _ in range(300):
        for i in range(_D):
            for j in range(_D):
                entry = 0.0
                for k in range(_D):
                    entry += u[k, i] * m[k, j]
                s[i, j] = entry
        mean, spread, _ = _split(s, work)
        slope = 0.0
        for a in range(_GENERATORS):
            x[0, a] = 0
        for t in range(len(basis.a)):
            x[0, basis.a[t]] += basis.values[t] * s[basis.rows[t], basis.columns[t]]
        for a in range(_GENERATORS):
            slope += x[0, a] ** 2
        if is_level or slope < 1e-30:
            return _D * mean, True
        if spread < 1e-3 * mean:  # M is nearly an element, and H nearly a number
            for a in range(_GENERATORS):
                x[1, a] = x[0, a] / mean
            is_level = slope * (slope + spread**2) < 1e-33
        else:
            shift, length = 0.0, _solve(search, s, 0.0, h, x)
            while length > 1:
                shift = max(3 * shift, sqrt(slope))
                length = _solve(search, s, shift, h, x)
            gain = 0.0
            for a in range(_GENERATORS):
                gain += x[0, a] * x[1, a]
            is_level = length < 1e-17 or (gain < 1e-20 and shift == 0)  # then only rounding is left
        for i in range(_D):
            for j in range(_D):
                work[j, i] = u[i, j]
        for t in range(len(basis.a)):
            step, j, k = x[1, basis.a[t]] * basis.values[t], basis.rows[t], basis.columns[t]
            for i in range(_D):
                u[i, k] += work[j, i] * step
        make_member(u, search.order)
    return _D * mean, False


@nonallocating_helper
def _solve(search: Search, s: Floats, shift: float, h: Floats, x: Floats) -> float:
    """(H + shift) x[1] = x[0], by Cholesky's method. Gives |x[1]|², or ∞ unless H + shift > 0."""
    terms = search.terms
    for a in range(_GENERATORS):
        for b in range(a + 1):
            h[a, b] = shift if a == b else 0.0
    for t in range(len(terms)):
        j, k = terms[t, 2], terms[t, 3]
        h[terms[t, 0], terms[t, 1]] += search.factors[t] * (s[j, k] + s[k, j]) / 2
    # The factor takes the place of H, with the reciprocals of its diagonal.
    for a in range(_GENERATORS):
        rest = x[0, a]
        for b in range(a + 1):
            entry = h[a, b]
            for c in range(b):
                entry -= h[a, c] * h[b, c]
            if b < a:
                h[a, b] = entry * h[b, b]
                rest -= h[a, b] * x[1, b]
            elif entry > 0:
                h[a, a] = 1 / sqrt(entry)
            else:
                return np.inf
        x[1, a] = rest * h[a, a]
    length = 0.0
    for a in range(_GENERATORS - 1, -1, -1):
        x[1, a] *= h[a, a]
        length += x[1, a] ** 2
        for b in range(a):
            x[1, b] -= h[a, b] * x[1, a]
    return length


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
def _is_highest(s: Floats, p: Floats, x: Floats) -> bool:
    """The test at the top of this file, for S = UᵀM where the slope vanishes."""
    mean, spread, v_squared = _split(s, p)
    # Two eigenvalues add up to at least 2 · mean − √(10/7) · spread, which is often enough.
    if 2 * mean - 1.2 * spread > 1.16 * sqrt(v_squared) + FLAT:
        return True
    for i in range(_D):
        p[i, i] += spread  # so that the eigenvalues are the singular values
    orthogonalise(p)
    for i in range(_D):
        value, at = sqrt(overlap(p, i, i)) - spread + mean, i
        while at > 0 and x[0, at - 1] > value:
            x[0, at], at = x[0, at - 1], at - 1
        x[0, at] = value
    first, second, third = x[0, 0] + x[0, 1], x[0, 2] + x[0, 3], x[0, 4] + x[0, 5]
    products = first * second + (first + second) * third
    return first + second > 0 and products > 4 * v_squared + FLAT * third
