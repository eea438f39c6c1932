"""F and R, classical and at a level."""

import random
from itertools import product
from math import pi, prod, sin, sqrt

import numpy as np
import pytest
from sympy import Rational
from sympy.physics.wigner import wigner_6j

import rank2kernel as rk
from rank2kernel import coupling, g2, gauge, so5, su2, su3
from tests.coupling.irreps.test_states import size

THEORIES = [
    (su2, None), (su2, 1), (su2, 4), (su2, 11), (su3, None), (su3, 2), (su3, 3), (su3, 5),
    (so5, None), (so5, 1), (so5, 2), (so5, 4), (g2, None), (g2, 1), (g2, 2), (g2, 3),
]  # fmt: skip
LONG = [(su2, 60), (su3, 7), (so5, 5), (g2, 4)]
theories = pytest.mark.parametrize(
    ("algebra", "level"),
    [*THEORIES, *(pytest.param(*each, marks=pytest.mark.slow) for each in LONG)],
    ids=str,
)


class Draws:
    """Seeded irreps of one theory, and its symbols."""

    def __init__(self, algebra, level):
        self.level, self.rng = level, random.Random(f"{algebra} {level}")
        self.irreps = algebra.irreps(level=level) if level else algebra.irreps(max_dim=27)

    def some(self, count):
        return self.rng.choices(self.irreps[1:], k=count)

    def terms(self, *factors):
        return [c for c, _ in rk.reduce(*factors, level=self.level).items()]

    def term(self, *factors):
        return self.rng.choice(self.terms(*factors))

    def F(self, *irreps):
        return coupling.f_symbol(*irreps, level=self.level)

    def R(self, *irreps):
        return coupling.r_symbol(*irreps, level=self.level)


@theories
def test_f_is_orthogonal(algebra, level):
    draw = Draws(algebra, level)
    for _ in range(5):
        a, b, c = draw.some(3)
        d = draw.term(a, b, c)
        F = coupling.f_matrix(a, b, c, d, level)
        count = rk.reduce(a, b, c, level=level)[d]
        assert (len(F.rows), len(F.columns), F.matrix.dtype) == (count, count, float)
        assert size(F.matrix @ F.matrix.T - np.eye(count)) < 1e-12
        i, j = draw.rng.randrange(count), draw.rng.randrange(count)
        (e, *first), (f, *second) = F.rows[i], F.columns[j]
        assert draw.F(a, b, c, d, e, f)[*first, *second] == pytest.approx(F.matrix[i, j], abs=1e-13)


@theories
def test_pentagon(algebra, level):
    draw, largest = Draws(algebra, level), 0
    F = draw.F
    for _ in range(3):
        a, b, c, d = draw.some(4)
        f, h = draw.term(a, b), draw.term(c, d)
        e = draw.term(f, h)
        g = draw.rng.choice([x for x in draw.terms(f, c) if e in draw.terms(x, d)])
        i = draw.rng.choice([x for x in draw.terms(b, h) if e in draw.terms(a, x)])
        two = np.einsum("lmnt,ktrs->klmnrs", F(f, c, d, e, g, h), F(a, b, h, e, f, i))
        three = sum(
            np.einsum(
                "kluv,vmws,uwnr->klmnrs",
                F(a, b, c, g, f, j),
                F(a, j, d, e, g, i),
                F(b, c, d, i, j, h),
            )
            for j in draw.terms(b, c)
        )
        assert size(two - three) < 1e-11
        largest = max(largest, size(two))
    assert largest > 1e-3


@theories
def test_both_hexagons(algebra, level):
    draw, largest = Draws(algebra, level), 0
    F = draw.F
    for k in range(3):
        a, b, c = draw.some(3) if k else draw.some(1) * 3
        e = draw.term(c, a)
        d = draw.term(e, b)
        g = draw.rng.choice([x for x in draw.terms(c, b) if d in draw.terms(a, x)])
        for R in draw.R, lambda x, y, z: draw.R(y, x, z).conj():
            one = np.einsum("al,lbgn,gm->abmn", R(c, a, e), F(a, c, b, d, e, g), R(c, b, g))
            two = sum(
                np.einsum(
                    "abds,sp,dpmn->abmn", F(c, a, b, d, e, f), R(c, f, d), F(a, b, c, d, f, g)
                )
                for f in draw.terms(a, b)
            )
            assert size(one - two) < 1e-11
            largest = max(largest, size(one))
    assert largest > 1e-3


@pytest.mark.parametrize(("algebra", "level"), [each for each in THEORIES if each[1]], ids=str)
def test_r_gives_the_twists(algebra, level):
    for a in algebra.irreps(level=level):
        traces = [
            gauge.quantum_dim(c, level) * coupling.r_symbol(a, a, c, level).trace()
            for c, _ in rk.reduce(a, a, level=level).items()
        ]
        twist = gauge.twist(a, level)
        assert sum(traces) / gauge.quantum_dim(a, level) == pytest.approx(twist, abs=1e-12)


@pytest.mark.parametrize("algebra", [su2, su3, so5, g2], ids=str)
def test_f_is_in_the_gauge_of_clebsch_gordan(algebra):
    draw, C = Draws(algebra, None), coupling.clebsch_gordan
    for k in range(4):
        a, b, c = draw.some(3) if k else draw.irreps[-1:] * 3
        d = draw.term(a, b, c) if k else a
        F = coupling.f_matrix(a, b, c, d)
        if F.rows:
            e, f = draw.rng.choice(F.rows)[0], draw.rng.choice(F.columns)[0]
            left = np.einsum("ijem,ekn->ijkmn", C(a, b, e), C(e, c, d)[:, :, -1], optimize=True)
            right = np.einsum("jkfm,ifn->ijkmn", C(b, c, f), C(a, f, d)[:, :, -1], optimize=True)
            assert (
                size(np.tensordot(left, right, [(0, 1, 2)] * 2) - draw.F(a, b, c, d, e, f)) < 1e-13
            )


@pytest.mark.parametrize("a", [su2(4), su3(2, 2), so5(2, 1), g2(1, 1)], ids=repr)
def test_a_high_level_tends_to_the_classical_gauge(a):
    b = a.algebra.irreps(max_dim=14)[-1]
    for irreps in (a, a, a, a), (b, a, b.conjugate(), a):
        deformed = coupling.f_matrix(*irreps, level=10**9).matrix
        assert size(deformed - coupling.f_matrix(*irreps).matrix) < 1e-10


def racah_formula(a, b, c, d, e, f, level):
    """The q-deformed 6j symbol as an F, from doubled spins."""

    def number(n):
        return sin(pi * n / (level + 2)) / sin(pi / (level + 2))

    def factorial(n):
        return prod(map(number, range(1, n + 1)))

    triads = (a, b, e), (e, c, d), (b, c, f), (a, f, d)
    lows = [sum(t) // 2 for t in triads]
    highs = [(a + b + c + d) // 2, (a + c + e + f) // 2, (b + d + e + f) // 2]
    triangles = [
        prod(factorial(s - x) for x in t) / factorial(s + 1)
        for t, s in zip(triads, lows, strict=True)
    ]
    total = sum(
        (-1) ** z * factorial(z + 1)
        / prod(factorial(z - s) for s in lows) / prod(factorial(s - z) for s in highs)
        for z in range(max(lows), min(*highs, level) + 1)
    )  # fmt: skip
    return (-1) ** highs[0] * sqrt(number(e + 1) * number(f + 1) * prod(triangles)) * total


@pytest.mark.parametrize("level", [1, 2, 3, 6])
def test_su2_at_a_level_is_the_q_racah_formula(level):
    table = coupling.f_table(su2.irreps(level=level), level)
    wanted = [racah_formula(*row[:6], level) for row in table.f_indices.tolist()]
    assert size(table.f_values - wanted) < 1e-13


@pytest.mark.parametrize(
    "spins", [(1, 2, 3, 2), (4, 4, 4, 4), (7, 2, 6, 9), (200, 200, 200, 200), (199, 60, 150, 171)]
)
def test_su2_is_wigners_6j(spins):
    F, (a, b, c, d) = coupling.f_matrix(*map(su2, spins)), spins
    for i, j in product(range(0, len(F.rows), 1 + len(F.rows) // 5), repeat=2):
        (e,), (f,) = F.rows[i][0].labels, F.columns[j][0].labels
        symbol = float(wigner_6j(*(Rational(x, 2) for x in (a, b, e, c, d, f))))
        wanted = (-1) ** (sum(spins) // 2) * sqrt((e + 1) * (f + 1)) * symbol
        assert F.matrix[i, j] == pytest.approx(wanted, abs=1e-12)


def test_one_6j_symbol_of_a_huge_spin():
    a = su2(10**5)
    F = coupling.f_symbol(a, a, a, a, su2(0), a)
    assert F.item() == pytest.approx(1 / sqrt(a.dim), abs=1e-11)


def test_fibonacci_anyons():
    """F[τ, τ] is −1 over τ's quantum dimension, which is the golden ratio since τ × τ = 1 + τ."""
    assert coupling.f_symbol(*[g2("7")] * 6, 1).item() == pytest.approx((1 - 5**0.5) / 2, abs=1e-14)


def test_r_of_the_octets_at_level_3_is_as_published():
    """Ardonne and Slingerland, arXiv:1004.5456."""
    assert size(coupling.r_symbol(*[su3("8")] * 3, level=3) - np.diag([-1j, 1j])) < 1e-15


def test_highest_vectors_that_start_no_irrep_are_dropped():
    """so(5) at level 7 has the first: in (3,4) x (5,2), E kills one vector more than it should."""
    a, b, e = so5(3, 4), so5(5, 2), so5(2, 3)
    F = coupling.f_matrix(a, b, so5(2, 0), e, level=7)
    assert e in [row[0] for row in F.rows]
    assert size(F.matrix @ F.matrix.T - np.eye(len(F.rows))) < 1e-11
