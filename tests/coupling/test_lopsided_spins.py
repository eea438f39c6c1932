"""su(2)'s F and Clebsch-Gordan coefficients keep their stated accuracy in every shape."""

import random
from fractions import Fraction
from itertools import permutations
from math import sqrt

import numba
import numpy as np
import pytest
from sympy import Rational
from sympy.physics import wigner

from rank2kernel import coupling, su2
from rank2kernel.coupling import recurrence, spins
from rank2kernel.runtime.compiling.floats import product_error
from tests.coupling import exact_spins as exact

LEAST = 1e-307  # below it, floats have fewer digits


def middles(a, b, c, d, level):
    high = min(a + b, c + d, *([2 * level - a - b, 2 * level - c - d] if level else []))
    return range(max(abs(a - b), abs(c - d)), high + 1, 2)


def allowed_error(six, level):
    """1e-12 of the largest among the symbol and its two neighbours in e."""
    es = [e for e in (six[4] - 2, six[4], six[4] + 2) if e in middles(*six[:4], level)]
    return 1e-12 * max(abs(exact.f_symbol(*six[:4], e, six[5], level)) for e in es) + LEAST


def lopsided(rng, top, terms):
    """Six labels, of any sizes up to `top`, whose Racah sum has at most so many terms.

    The triads' sums α and the quadrangles' sums β differ by any twelve natural numbers β − α.
    """

    def gap(most):
        return int((most + 1) ** rng.random()) - 1 if rng.random() < 0.8 else 0

    lows, highs = ([0, *(gap(rng.choice([top, terms])) for _ in range(n))] for n in (3, 2))
    for gaps in lows, highs:
        rng.shuffle(gaps)
    least = gap(terms)
    z = sum(lows) + sum(highs) + 3 * least
    alphas, betas = [z - x for x in lows], [z + least + x for x in highs]
    triads = {"a": (0, 3, 2), "b": (0, 2, 1), "c": (1, 2, 2), "d": (1, 3, 1)}
    triads |= {"e": (0, 1, 0), "f": (2, 3, 0)}
    return tuple(alphas[i] + alphas[j] - betas[k] for i, j, k in triads.values()), z


def in_every_call(six, level):
    found = [
        coupling.f_symbol(*map(su2, six), level).item(),
        coupling.f_symbols(su2, [six], level)[0].item(),
    ]
    if len(es := middles(*six[:4], level)) < 300:
        fs = middles(*six[2::-1], six[3], level)
        F = coupling.f_matrix(*map(su2, six[:4]), level).matrix
        found.append(F[es.index(six[4]), fs.index(six[5])])
    # A table with a large even label holds the symbol with six of it, whose recurrence is as long.
    if all(x % 2 or x < 2000 for x in six):
        labels = sorted(set(six))
        table = coupling.f_table(map(su2, labels), level)
        row = (table.f_indices[:, :6] == [labels.index(x) for x in six]).all(axis=1)
        found.append(table.f_values[row].sum())
    return found


def check(six, level=None):
    wanted, found = exact.f_symbol(*six, level), in_every_call(six, level)
    error = max(abs(x - wanted) for x in found)
    assert np.isfinite(found).all(), (six, level)
    assert error <= 1e-12 * abs(wanted) or error <= allowed_error(six, level), (six, level)


def test_the_sums_are_sympys():
    for six in (4, 6, 5, 3, 4, 5), (1, 20, 20, 1, 19, 2), (30, 22, 18, 26, 24, 20):
        a, b, c, d, e, f = six
        symbol = float(wigner.wigner_6j(*(Rational(x, 2) for x in (a, b, e, c, d, f))))
        wanted = (-1) ** ((a + b + c + d) // 2) * symbol * sqrt((e + 1) * (f + 1))
        assert exact.f_symbol(*six) == pytest.approx(wanted, rel=1e-14)
        assert exact.f_symbol(*six, 10**11) == pytest.approx(wanted, rel=1e-14)
    for a, b, c, i, j in (9, 6, 7, 3, 4), (1, 20, 19, 1, 3), (12, 12, 0, 5, 7):
        spins = a, b, c, a - 2 * i, b - 2 * j, a + b - 2 * i - 2 * j
        wanted = float(wigner.clebsch_gordan(*(Rational(x, 2) for x in spins)))
        assert exact.clebsch_gordan(a, b, c, i, j) == pytest.approx(wanted, rel=1e-14)


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("n", [10, 1000, 10**8, 10**15])
def test_two_doublets_beside_two_large_spins(n):
    found = in_every_call((1, n, n, 1, n - 1, 0), None)
    wanted = -sqrt(n / (2 * n + 2))
    assert found == pytest.approx([wanted] * len(found), rel=1e-14)


@pytest.mark.parametrize("level", [None, 1400, 10**12])
def test_four_large_legs_and_a_small_f(level):
    for e in 49, 51, 701, 983, 1001, 1391:
        check((671, 720, 720, 671, e, 2), level)


@pytest.mark.parametrize("n", [10**8, 10**15])
def test_the_columns_of_a_symbol_in_any_order(n):
    """The recurrence in e would be n steps long."""
    for columns in permutations([(n, n), (n - 2, n), (4, 2)]):
        (a, c), (b, d), (e, f) = columns
        check((a, b, c, d, e, f))


def test_a_symbol_that_is_tiny_by_a_huge_spin_is_no_zero():
    six = 2, 10**14 + 1, 10**14 + 1, 2, 10**14 + 1, 2
    wanted = exact.f_symbol(*six)
    assert 0 < abs(wanted) < 1e-13
    assert in_every_call(six, None) == pytest.approx([wanted] * 4, rel=1e-12, abs=0)


@pytest.mark.parametrize("draws", [40, pytest.param(600, marks=pytest.mark.slow)])
@pytest.mark.parametrize("top", [100, 3000, 10**14])
def test_lopsided_symbols(top, draws):
    rng = random.Random(top + draws)
    for _ in range(draws):
        six, _ = lopsided(rng, top, 200)
        if min(len(middles(*six[:4], None)), *six) < 10**5:
            check(six)


@pytest.mark.parametrize("draws", [25, pytest.param(400, marks=pytest.mark.slow)])
@pytest.mark.parametrize("top", [30, 300])
def test_lopsided_symbols_at_a_level(top, draws):
    rng = random.Random(top + draws)
    for _ in range(draws):
        six, least_level = lopsided(rng, top, 100)
        check(six, max(least_level + rng.choice([0, 1, 5, 60, 1000, 10**11]), 1))


@pytest.mark.parametrize("above", [0, 3, 10**6, 10**11])
def test_huge_spins_at_a_level(above):
    n = 10**11
    for six in (1, n, n, 1, n - 1, 0), (6, n, n + 2, 8, n + 2, 4), (n, 6, n + 2, 8, n + 2, n):
        check(six, n + 6 + above)


@pytest.mark.parametrize(("n", "level"), [(20, None), (150, 400), (170, 400), (900, None)], ids=str)
def test_beside_the_nodes_on_both_sides_of_the_change_to_32_digits(n, level):
    outer = n, n + 7, n + 7, n
    F = coupling.f_matrix(*map(su2, outer), level).matrix
    es, fs = middles(*outer, level), middles(*outer[2::-1], n, level)
    first = next(k for k in range(n) if not recurrence.needs_32_digits(len(es), k))
    for column in {1, max(first - 1, 0), first, -1 - first, -2}:
        v = abs(F[:, column])
        row = 1 + np.argmin(np.max([v[:-2], v[2:]], axis=0) + (v[1:-1] > np.minimum(v[:-2], v[2:])))
        six = (*outer, es[row], fs[column])
        assert abs(F[row, column] - exact.f_symbol(*six, level)) <= allowed_error(six, level)


@pytest.mark.parametrize("above", [0, 1, 10**9])
def test_a_row_of_several_runs_of_q_numbers(above):
    """Near the wall, a run of q-numbers falls back to [1], and loses the most digits."""
    outer, level = (700, 690, 650, 662), 1290 + above
    es, fs = middles(*outer, level), middles(*outer[2::-1], outer[3], level)
    assert len(es) > 2 * spins._RUN
    for e, f in (es[0], fs[3]), (es[-1], fs[0]), (es[-257], fs[-2]), (es[-513], fs[1]):
        found = coupling.f_symbol(*map(su2, (*outer, e, f)), level).item()
        assert found == pytest.approx(exact.f_symbol(*outer, e, f, level), rel=1e-12, abs=LEAST)


def test_symbols_that_vanish_by_a_symmetry_of_the_level_are_zeros():
    """Spin k/4 is its own image under j → k/2 − j. So every other symbol with it as e vanishes."""
    F = coupling.f_matrix(*[su2(400)] * 4, 800).matrix
    assert np.array_equal(F[200] == 0, np.arange(401) % 2 == 1)
    assert np.count_nonzero(F == 0) == 400


def test_the_fused_product_is_exact():
    """The machine code, and the plain Python that stands in for it."""
    rng = np.random.default_rng(0)
    compiled = numba.njit(lambda x, y: product_error(x, y))
    coupling.f_symbol(*[su2(2)] * 6)  # teaches numba the function
    for x, y in (rng.normal(size=(200, 2)) * 10.0 ** rng.integers(-40, 40, (200, 2))).tolist():
        wanted = Fraction(x) * Fraction(y) - Fraction(x * y)
        assert product_error(x, y) == compiled(x, y) == wanted


def test_a_table_with_whole_rows_and_single_symbols_in_one_matrix():
    labels = np.array([2, 4, 700, 702, 1400])
    table = coupling.f_table(map(su2, labels))
    wanted = coupling.f_symbols(su2, labels[table.f_indices[:, :6]])[0]
    assert table.f_values == pytest.approx(wanted, rel=1e-11, abs=LEAST)


def test_a_lopsided_table_fits_a_small_limit(monkeypatch):
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "50M")
    labels = 0, 1, 200_000, 200_001
    table = coupling.f_table(map(su2, labels))
    small = np.flatnonzero(table.f_indices[:, :6].min(axis=1) < 2)
    wanted = [exact.f_symbol(*(labels[k] for k in row[:6])) for row in table.f_indices[small]]
    assert len(small) > 100
    assert table.f_values[small] == pytest.approx(wanted, rel=1e-12, abs=0)
    with pytest.raises(MemoryError, match="the F table of 2 irreps needs"):
        coupling.f_table([su2(0), su2(10**7)])


def test_a_long_recurrence_whose_entries_underflow():
    """Rescaling every entry again and again made this take quadratic time."""
    n = 10**6
    assert coupling.f_symbol(*map(su2, (n, n, n, n, 2 * n, 2 * n))).item() == 0
    for e in 0, 2, 40:
        check((n, n, n, n, e, 2 * n))
    check((n, n, n, n, 10_000, 2 * n))


@pytest.mark.parametrize(
    "labels",
    [
        (1, 10**5, 10**5 - 1),
        (10**5, 4, 10**5),
        (10**5, 10**5, 2),
        (10**5, 10**5 - 3, 5),
        (3000, 3000, 40),
        (40, 3000, 3020),
        (600, 500, 1100),
        (301, 260, 151),
    ],
    ids=str,
)
def test_clebsch_gordan(labels):
    """To 1e-12 of the largest among an entry and its two neighbours with the same m."""
    C, rng = coupling.clebsch_gordan(*map(su2, labels), sparse=True), random.Random(0)
    (i, j, k, _), sizes = C.coords, abs(C.data)
    order = np.lexsort([i, k])
    around = sizes[order]
    nodes = order[1:-1][(around[1:-1] < around[:-2]) & (around[1:-1] < around[2:])]
    chosen = [*nodes[np.argsort(sizes[nodes])[:10]], sizes.argmin(), 0, -1]
    for n in chosen + [rng.randrange(C.nnz) for _ in range(20)]:
        near = [exact.clebsch_gordan(*labels, int(i[n]) + s, int(j[n]) - s) for s in (0, -1, 1)]
        assert abs(C.data[n] - near[0]) <= 1e-12 * max(map(abs, near)) + LEAST
    assert np.bincount(k, C.data**2) == pytest.approx(np.ones(labels[2] + 1), abs=1e-12)
