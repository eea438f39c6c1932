"""su(2)'s symbols against Racah's sum, and its 3j and 6j symbols against SymPy's."""

import doctest
import random
from itertools import product
from math import comb

import numpy as np
import pytest
from sympy import Rational
from sympy.physics.wigner import wigner_3j, wigner_6j

from rank2kernel import coupling, su2, su3
from tests.coupling.exact_spins import f_symbol as exact
from tests.support import ROOT


@pytest.mark.parametrize(
    ("outer", "level"),
    [
        ((200, 200, 200, 200), None),
        ((199, 60, 150, 171), None),
        ((7, 20, 16, 13), None),
        ((100, 100, 100, 100), 200),
        ((120, 100, 90, 110), 160),
        ((150, 140, 160, 130), 700),
        pytest.param((1000, 900, 800, 950), None, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_the_stated_accuracy(outer, level):
    """1e-12 of the largest among a symbol and its two neighbours in e, however small they are."""
    F, rng = coupling.f_matrix(*map(su2, outer), level), random.Random(0)
    last = len(F.rows) - 1
    places = [(0, 0), (0, last), (last, 0), (last, last)]
    for i, j in places + [(rng.randint(0, last), rng.randint(0, last)) for _ in range(20)]:
        six = (*outer, *F.rows[i][0].labels, *F.columns[j][0].labels)
        wanted = exact(*six, level)
        scale = abs(F.matrix[max(i - 1, 0) : i + 2, j]).max()
        assert abs(F.matrix[i, j] - wanted) <= 1e-12 * scale
        assert abs(coupling.f_symbol(*map(su2, six), level).item() - wanted) <= 1e-12 * scale
        assert abs(coupling.f_symbols(su2, [six], level)[0].item() - wanted) <= 1e-12 * scale


@pytest.mark.parametrize("level", [None, 300])
@pytest.mark.parametrize("two_j", [24, 100])
def test_a_stretched_symbol_in_every_call(two_j, level):
    """Four spins j and two spins 2j give 1 / C(4j, 2j), which is 3.1e-14 for j = 12."""
    six = (two_j,) * 4 + (2 * two_j,) * 2
    wanted = 1 / comb(2 * two_j, two_j) if level is None else exact(*six, level)
    table = coupling.f_table([su2(two_j), su2(2 * two_j)], level)
    found = [
        coupling.f_symbol(*map(su2, six), level).item(),
        coupling.f_symbols(su2, [six], level)[0].item(),
        coupling.f_matrix(*map(su2, six[:4]), level).matrix[-1, -1],
        table.f_values[table.f_indices.tolist().index([0, 0, 0, 0, 1, 1, 0, 0, 0, 0])],
    ]
    assert found == pytest.approx([wanted] * 4, rel=1e-12, abs=0)


@pytest.mark.parametrize("outer", [(4, 4, 4, 4), (3, 4, 3, 4), (10, 8, 8, 6), (12, 12, 12, 12)])
def test_zeros_are_exactly_those_of_racahs_sum(outer):
    F = coupling.f_matrix(*map(su2, outer))
    wanted = [[exact(*outer, *e.labels, *f.labels) for f, *_ in F.columns] for e, *_ in F.rows]
    assert np.array_equal(F.matrix == 0, np.array(wanted) == 0)
    assert coupling.f_symbol(*map(su2, (4, 4, 3, 3, 4, 3))).item() == exact(4, 4, 3, 3, 4, 3) == 0


def test_huge_labels_give_an_empty_result_or_name_the_cause():
    half, huge = su2(1), su2(10**30)
    for small, large in (half, huge), (su3("8"), su3(10**30, 10**30)):
        for outer in (small, small, small, large), (large, small, small, small):
            assert coupling.f_matrix(*outer).matrix.shape == (0, 0)
            assert coupling.f_symbol(*outer, small, small).size == 0
    with pytest.raises(ValueError, match=r"su2 F symbol must be at most 10\^15"):
        coupling.f_matrix(half, half, huge, huge)
    with pytest.raises(ValueError, match=r"su2 F symbol must be at most 10\^15"):
        coupling.f_symbol(half, half, huge, huge, su2(0), su2(10**30 + 1))
    with pytest.raises(MemoryError, match="make the job smaller"):
        coupling.f_matrix(su3("8"), su3("8"), *[su3(10**30, 10**30)] * 2)


def test_two_spins_of_one_half_beside_a_classical_one():
    """Along the large spin, the triplet with m = 0 and the singlet are (↑↓ ± ↓↑) / √2."""
    F = coupling.f_matrix(su2(1), su2(1), su2(10**15), su2(10**15))
    assert abs(F.matrix) == pytest.approx(np.full((2, 2), 0.5**0.5), abs=1e-14)


def test_the_manuals_3j_and_6j_symbols_are_sympys():
    scope = {"coupling": coupling, "su2": su2}
    for example in doctest.DocTestParser().get_examples((ROOT / "docs/recoupling.md").read_text()):
        if example.source.startswith("def "):
            exec(example.source, scope)
    spins, nonzero = [Rational(n, 2) for n in range(4)], 0
    for six in product(spins, repeat=6):
        triads = [six[:3], (six[0], *six[4:]), six[1::2], six[2:5]]
        if all(sum(triad).is_integer for triad in triads):
            wanted = float(wigner_6j(*six))
            assert scope["six_j"](*map(float, six)) == pytest.approx(wanted, abs=1e-15)
            nonzero += wanted != 0
    for js in product(spins, repeat=3):
        for ms in product(*([j - k for k in range(2 * j + 1)] for j in js)):
            if sum(ms) == 0:
                found = scope["three_j"](*map(float, js + ms))
                assert found == pytest.approx(float(wigner_3j(*js, *ms)), abs=1e-15)
    assert nonzero > 100
