"""The textbook product: Freudenthal's formula for the weights of the smaller factor, which are
kept, and Racah and Speiser's reflections of each weight into the dominant sector.

Labels are in the algebra's own order. A result has the rows p, q and multiplicity.
"""

from collections.abc import Callable

import numpy as np
from numba import njit, uint64

import rank2kernel as rk

compiled = njit(cache=True, error_model="numpy")


def _roots(alg: rk.Algebra) -> tuple[tuple[int, int], np.ndarray]:
    """The (u, v) of the simple roots (2, −u) and (−v, 2), and the positive roots made of them."""
    (_, u), (v, _) = -np.array(alg.cartan_matrix)
    long_first = [(1, 0), (0, 1), (1, 1), (1, 2), (1, 3), (2, 3)][: (3, 4, 6)[u * v - 1]]
    return (int(u), int(v)), np.array(long_first)[:, :: 1 if u >= v else -1].copy()


@compiled
def diagram(cartan, roots, p, q):
    """The rows p, q and degeneracy of the weights λ − i α₁ − j α₂.

    m(μ) (|λ + ρ|² − |μ + ρ|²) = 2 Σ_α Σ_k m(μ + kα) (μ + kα, α), where the sums over k are
    carried along. The simple roots have the squared lengths 2u and 2v.
    """
    u, v = cartan
    last_i, last_j = (2 * p + v * q) // (4 - u * v), (u * p + 2 * q) // (4 - u * v)  # if dominant
    rows = p + q if u == v else 2 * (2 * p + v * q) // (4 - u * v)
    columns = p + q if u == v else 2 * (u * p + 2 * q) // (4 - u * v)
    m = np.zeros((rows + 1, columns + 1), np.int32)
    sums = np.zeros((last_i + 1, last_j + 1, len(roots)), np.int64)
    weights, count = np.empty((3, m.size), np.int32), 0
    for i in range(rows + 1):
        for j in range(columns + 1):
            x, y = p - 2 * i + v * j, q + u * i - 2 * j
            total = 0
            if i <= last_i and j <= last_j:
                for r in range(len(roots)):
                    a, b = roots[r, 0], roots[r, 1]
                    if i >= a and j >= b:
                        overlap = u * a * (x + 2 * a - v * b) + v * b * (y - u * a + 2 * b)
                        sums[i, j, r] = sums[i - a, j - b, r] + m[i - a, j - b] * overlap
                        total += sums[i, j, r]
            if x < 0:
                m[i, j] = m[i + x, j] if i + x >= 0 else 0
            elif y < 0:
                m[i, j] = m[i, j + y] if j + y >= 0 else 0
            else:
                gap = u * i * (p + x + 2) + v * j * (q + y + 2)
                m[i, j] = 2 * total // gap if gap else 1
            if m[i, j]:
                weights[0, count], weights[1, count], weights[2, count] = x, y, m[i, j]
                count += 1
    return weights[:, :count].copy()


@njit(inline="always")
def _box(reach, p, q):
    """The corner and the sides of the box that holds each ν + ρ; its edges x, y = 0 are walls."""
    x0, y0 = max(p + 1 - reach[0], 0), max(q + 1 - reach[1], 0)
    return x0, y0, p + 2 + reach[0] - x0, q + 2 + reach[1] - y0


@compiled
def _reflect(cartan, weights, reach, p, q, cells, out, at):
    """Writes the terms from column `at` on. `cells` is zero before and after."""
    u, v = cartan
    x0, y0, height, width = _box(reach, p, q)
    xs, ys, ms = weights[0], weights[1], weights[2]
    for k in range(len(xs)):
        x, y, m = xs[k] + p + 1, ys[k] + q + 1, ms[k]
        while (x | y) < 0:
            if x < 0:
                x, y, m = -x, y + u * x, -m
            if y < 0:
                x, y, m = x + v * y, -y, -m
        cells[uint64((x - x0) * width + y - y0)] += m
    top = 2 * (weights[0, 0] + p + 1) + v * (weights[1, 0] + q + 1)  # no cell has more 2x + vy
    for x in range(x0, x0 + height):
        row = cells[(x - x0) * width :]
        for y in range(y0, min(y0 + width, (top - 2 * x) // v + 1)):
            m, row[uint64(y - y0)] = row[uint64(y - y0)], 0
            out[0, uint64(at)], out[1, uint64(at)], out[2, uint64(at)] = x - 1, y - 1, m
            at += (m != 0) & (x > 0) & (y > 0)
    return at


@compiled
def _product(cartan, weights, reach, p, q):
    _, _, height, width = _box(reach, p, q)
    cells, out = np.zeros(height * width, np.int64), np.empty((3, height * width + 1), np.int64)
    return out[:, : _reflect(cartan, weights, reach, p, q, cells, out, 0)]


def product(a: rk.Irrep, b: rk.Irrep) -> Callable[[], np.ndarray]:
    """The call for a × b, with the diagram already made."""
    a, b = sorted((a, b), key=lambda each: each.dim)
    cartan, roots = _roots(a.algebra)
    weights = diagram(cartan, roots, *a.labels)
    reach, (p, q) = (int(weights[0].max()), int(weights[1].max())), b.labels
    return lambda: _product(cartan, weights, reach, p, q)


@njit(inline="always")
def _area(u, v, p, q):
    """Grows with the number of weights."""
    return u * p * p + 4 * p * q + v * q * q


@compiled
def _products(cartan, roots, pairs, out):
    side, (u, v) = pairs.max() + 1, cartan
    diagrams = [np.empty((3, 0), np.int32)] * side**2  # each is made when it is first needed
    reaches = [(0, 0)] * side**2
    cells, offsets = np.zeros((10 * side) ** 2, np.int64), np.zeros(len(pairs) + 1, np.int64)
    for n in range(len(pairs)):
        p1, q1, p2, q2 = pairs[n, 0], pairs[n, 1], pairs[n, 2], pairs[n, 3]
        if _area(u, v, p1, q1) > _area(u, v, p2, q2):
            p1, q1, p2, q2 = p2, q2, p1, q1
        a = p1 * side + q1
        if not diagrams[a].size:
            diagrams[a] = diagram(cartan, roots, p1, q1)
            reaches[a] = np.int64(diagrams[a][0].max()), np.int64(diagrams[a][1].max())
        offsets[n + 1] = _reflect(cartan, diagrams[a], reaches[a], p2, q2, cells, out, offsets[n])
    return offsets


def products(alg: rk.Algebra, pairs: np.ndarray, room: int) -> Callable[[], tuple[np.ndarray, ...]]:
    """The call for rows p1, q1, p2, q2. It is told how many terms to make room for."""
    cartan, roots = _roots(alg)

    def call() -> tuple[np.ndarray, ...]:
        out = np.empty((3, room + 1), np.int64)  # NumPy asks for huge pages, and numba does not
        offsets = _products(cartan, roots, pairs, out)
        return offsets, out[:, : offsets[-1]]

    return call
