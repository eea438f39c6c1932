"""Single multiplicities by Steinberg's formula, in a time that does not grow with the labels.

    multiplicity(a, b, c) = Σ_v Σ_w sign(v) sign(w) P(v(a + ρ) + w(b + ρ) - c - 2ρ)

P(i, j) counts the ways to reach i short and j long simple roots with positive roots. Between
two neighbouring roots, edges included, P is a polynomial in i and j on each class of (i, j)
modulo a period. The polynomials are fitted here, exactly, to P counted by brute force.
"""

from functools import cache, partial
from itertools import combinations, pairwise, product
from math import comb, factorial, lcm
from operator import sub
from typing import cast

from rank2kernel.roots.system import RootSystem, Vector, dot

Pair = tuple[int, int]


class PartitionFunction:
    """Kostant's partition function of one root system.

    `edges` are the roots between the cones, from the long simple root to the short one.
    With i = period · u + r and j = period · v + s, `pieces[cone][r][s][m][n]` is the
    coefficient of u^m v^n in `denominator` · P(i, j).
    """

    def __init__(self, system: RootSystem) -> None:
        roots = [system.short_first(steps) for steps in system.positive_steps]
        if system.rank == 1:  # j is always 0, where one more simple root changes nothing
            roots.insert(0, (0, 1))
        self.edges = roots[1:-1]
        self.degree = len(roots) - 2
        self.denominator = factorial(self.degree)
        self.period = lcm(*(a * d - b * c for (a, b), (c, d) in combinations(roots, 2)))
        corners = [self._corner(first, second) for first, second in pairwise(roots)]
        size = [self.period * (max(c[k] for c in corners) + self.degree + 1) for k in (0, 1)]
        counts = _count_partitions(roots, *size)
        classes = range(self.period)
        self.pieces = [
            [[self._fit(counts, corner, r, s) for s in classes] for r in classes]
            for corner in corners
        ]

    def _corner(self, first: Pair, second: Pair) -> Pair:
        """A (u, v) so deep in the cone between two roots that all samples fall inside it."""
        depth = (self.degree + 1) * max(*first, *second)
        return depth * (first[0] + second[0]), depth * (first[1] + second[1])

    def _fit(self, counts: list[list[int]], corner: Pair, r: int, s: int) -> list[list[int]]:
        """Newton's interpolation through a triangle of samples, expanded in powers."""
        orders = range(self.degree + 1)
        u0, v0 = corner
        samples = [
            [counts[self.period * (u0 + m) + r][self.period * (v0 + n) + s] for n in orders]
            for m in orders
        ]
        powers = [[0] * (self.degree + 1 - m) for m in orders]
        for m in orders:
            for n in range(self.degree + 1 - m):
                difference = sum(
                    (-1) ** (m + n - k - h) * comb(m, k) * comb(n, h) * samples[k][h]
                    for k, h in product(range(m + 1), range(n + 1))
                )
                weight = difference * self.denominator // (factorial(m) * factorial(n))
                for k, x in enumerate(_falling(u0, m)):
                    for h, y in enumerate(_falling(v0, n)):
                        powers[k][h] += weight * x * y
        return powers

    def __call__(self, i: int, j: int) -> int:
        """P(i, j), for i and j not negative."""
        cone = sum([i * rows > j * columns for columns, rows in self.edges])
        (u, r), (v, s) = divmod(i, self.period), divmod(j, self.period)
        total = 0
        for row in reversed(self.pieces[cone][r][s]):
            inner = 0
            for coefficient in reversed(row):
                inner = inner * v + coefficient
            total = total * u + inner
        return total // self.denominator


@cache
def _falling(start: int, factors: int) -> Vector:
    """The coefficients of (x - start)(x - start - 1)..., by rising power."""
    if not factors:
        return (1,)
    lower, root = _falling(start, factors - 1), start + factors - 1
    return tuple(a - root * b for a, b in zip((0, *lower), (*lower, 0), strict=True))


def _count_partitions(roots: list[Pair], width: int, height: int) -> list[list[int]]:
    counts = [[int(i == 0)] * height for i in range(width)]  # with the first root, (0, 1)
    for columns, rows in roots[1:]:
        for i in range(columns, width):
            earlier = counts[i - columns]
            counts[i][rows:] = [x + y for x, y in zip(counts[i][rows:], earlier, strict=False)]
    return counts


@cache
def partition_function(system: RootSystem) -> PartitionFunction:
    return PartitionFunction(system)


@cache
def _corner_steps(system: RootSystem) -> list[tuple[int, ...]]:
    """(sign, i_p, j_p, i_q, j_q) for each corner of the girdle of (p, q).

    The corner lies (p + 1) i_p + (q + 1) i_q short roots below the top, and likewise j long ones.
    """
    found = []
    for sign, matrix in system.weyl_group:
        drops = [tuple(map(sub, *rows)) for rows in zip(system.identity, matrix, strict=True)]
        steps = [n for drop in drops for n in system.short_first(cast(Vector, system.steps(drop)))]
        found.append((sign, *steps, 0, 0)[:5])
    return found


def multiplicity(system: RootSystem, a: Vector, b: Vector, c: Vector) -> int:
    """The sum above, in Python's integers."""
    if (
        system.bonds != 1
    ):  # with no complex irreps, the highest may be c, which has the fewest terms
        a, b, c = sorted((a, b, c), key=partial(dot, system.principal))
    steps = system.steps(tuple([x + y - z for x, y, z in zip(a, b, c, strict=True)]))
    if steps is None:
        return 0
    i, j = system.short_first(steps)

    def corners(labels: Vector) -> list[tuple[int, int, int]]:
        p, q, rows = labels[0] + 1, labels[-1] + 1, _corner_steps(system)
        every = [(sign, p * i_p + q * i_q, p * j_p + q * j_q) for sign, i_p, j_p, i_q, j_q in rows]
        return [corner for corner in every if corner[1] <= i and corner[2] <= j]

    count = partition_function(system)
    return sum(
        sign1 * sign2 * count(i - i1 - i2, j - j1 - j2)
        for (sign1, i1, j1), (sign2, i2, j2) in product(corners(a), corners(b))
        if i1 + i2 <= i and j1 + j2 <= j
    )
