"""Wilson coefficients to a relative accuracy, against Bessel functions and exact series."""

import re
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import factorial, isqrt

import mpmath
import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import g2, gauge, so5, su2, su3
from rank2kernel.gauge.characters import wilson
from rank2kernel.values.access import system_of
from tests.gauge.characters.test_values import by_definition
from tests.support import PAPER_ALGEBRAS, every_algebra


def agree(found, exact):
    return found == pytest.approx(np.array(exact, float), rel=1e-12, abs=1e-323)


def by_bessel_functions(irreps, beta, action):
    """For an action with at most three pairs of weights ±w, of which the third is w₁ + w₂.

    Each pair gives the weight a factor Σ I_n(x) exp(i n w·θ), and c = Σ sign · F(λ + ρ − wρ) in
    the Fourier coefficients F.
    """
    system, diagram = system_of(action.algebra), rk.weights(action).weights
    pairs = sorted({max(tuple(w), tuple(-w)) for w in diagram if w.any()})
    has_third = len(pairs) == 3
    if has_third:
        pairs = next((u, v) for u, v in combinations(pairs, 2) if tuple(np.add(u, v)) in pairs)
    inverse, reach = np.linalg.inv(pairs), 40 + 14 * isqrt(int(beta))
    with mpmath.workdps(60):
        x = mpmath.mpf(beta) * (1 if action.reality == "complex" else 2) / action.dim
        top = 3 * max(sum(a.labels) for a in irreps) + 3 * reach + 50
        bessel = [0, mpmath.mpf(1)]  # Miller's recurrence, from the top down, up to a factor
        for n in range(top + reach, 0, -1):
            bessel.append(bessel[-2] + 2 * n / x * bessel[-1])
        bessel.reverse()

        @cache
        def fourier(*steps):
            if not has_third:
                return mpmath.fprod(bessel[abs(n)] for n in steps)
            i, j = steps
            thirds = range(min(i, j, 0) - reach, max(i, j, 0) + reach)
            return mpmath.fdot(
                (bessel[abs(i - n)] * bessel[abs(j - n)], bessel[abs(n)]) for n in thirds
            )

        def coefficient(labels):
            places = [(s, (np.add(labels, 1) - w) @ inverse) for s, w in system.girdle(system.zero)]
            return sum(
                s * fourier(*n.round().astype(int).tolist())
                for s, n in places
                if abs(n - n.round()).max() < 0.1
            )

        singlet = coefficient(system.zero)
        return [float(coefficient(a.labels) / singlet / a.dim) for a in irreps]


def spread_of(alg, beta):
    """Balanced and lopsided irreps, from those with u near 1 to those past the least float."""
    sizes = {1, 4, *(int(x * beta**0.5) for x in (0.1, 0.3, 0.8, 2, 9, 24, 40))}
    sizes |= {30, 110} if beta < 100 else set()
    shapes = (
        [(n,) for n in sizes]
        if alg.rank == 1
        else [x for n in sizes for x in [(n, 0), (1, n), (n // 2, n // 2), (n, n // 30)]]
    )
    return [alg(x) for x in sorted(set(shapes))]


@pytest.mark.parametrize(
    "action", [su2("2"), su2("3"), su3("3"), su3("8"), so5("4"), so5("5"), g2("7")], ids=repr
)
@pytest.mark.parametrize(
    "beta",
    [
        1e-30,
        1.0,
        160.0,
        *(pytest.param(x, marks=pytest.mark.slow) for x in (0.01, 23.0, 143.0, 900.0, 3e4)),
    ],
)
def test_every_coefficient_has_its_relative_accuracy(action, beta):
    irreps = spread_of(action.algebra, beta)
    assert agree(
        gauge.wilson_coefficients(irreps, beta, action=action),
        by_bessel_functions(irreps, beta, action),
    )


def test_the_least_floats_are_reached():
    irreps = [su2(n) for n in range(140, 162)]
    exact = by_bessel_functions(irreps, 1, su2(1))
    assert exact[0] > 1e-300
    assert exact[-1] == 0
    assert any(0 < u < 1e-315 for u in exact)
    assert agree(gauge.wilson_coefficients(irreps, 1), exact)


@pytest.mark.parametrize(
    "action", [su2(4), su3("6"), su3("8"), so5("10"), so5("16"), g2("14")], ids=repr
)
def test_any_action_against_the_series_in_fractions(action):
    alg, beta = action.algebra, Fraction(1, 64)
    irreps = [alg(x) for x in product([0, 1, 3], repeat=alg.rank)]
    power, c = 1 * irreps[0], [0] * len(irreps)
    for n in range(15):
        c = [
            x + power[a] * (beta / 2 / action.dim) ** n / factorial(n)
            for x, a in zip(c, irreps, strict=True)
        ]
        power = power * (action + action.conjugate())
    exact = [x / c[0] / a.dim for x, a in zip(c, irreps, strict=True)]
    assert agree(gauge.wilson_coefficients(irreps, beta, action=action), exact)


@pytest.mark.parametrize(
    "action",
    [
        su2(4),
        su2(41),
        su3("8"),
        *(
            pytest.param(a, marks=pytest.mark.slow)
            for a in (su3(4, 0), so5("10"), so5(0, 3), g2("14"), g2("27"))
        ),
    ],
    ids=repr,
)
def test_the_two_methods_agree_where_they_meet(action):
    own, beta = wilson.Action(action), 140 + 5 * np.log(action.dim)
    irreps = [a for a in spread_of(action.algebra, beta) if own.reaches(a) and sum(a.labels) < 120]
    peak = wilson._Peak(own, beta)
    assert agree(
        wilson._series(own, irreps, np.array([beta]))[0], [peak.coefficient(a) for a in irreps]
    )


@every_algebra
@pytest.mark.parametrize("beta", [1e22, 1e180])
def test_a_huge_beta_gives_the_heat_kernel(alg, beta):
    small, irreps = min(alg.fundamentals, key=lambda f: f.dim), spread_of(alg, beta)
    with mpmath.workdps(30):
        rate = small.dim / (2 * small.index * Fraction(beta))
        exact = [float(mpmath.exp(-mpmath.mpmathify(a.casimir * rate))) for a in irreps]
    assert agree(gauge.wilson_coefficients(irreps, beta), exact)


def test_known_values():
    assert gauge.wilson_coefficients([su3(9, 9)], 1) == pytest.approx(9.6e-29, rel=0.01, abs=0)
    assert gauge.wilson_coefficients(["5", "4"], 5, action=so5("5")) == pytest.approx(
        [0.20675, 0], abs=5e-6
    )


@pytest.mark.parametrize("alg", PAPER_ALGEBRAS, ids=str)
def test_an_array_of_beta_with_the_adjoint_action(alg):
    irreps, adjoint = alg.irreps(max_label_sum=2), alg(system_of(alg).highest_root)
    betas = np.array([[-4, 0], [3, 400]])
    found = gauge.wilson_coefficients(irreps, betas, action=adjoint)
    assert found.shape == (2, 2, len(irreps))
    for beta, u in zip(betas.flat, found.reshape(4, -1), strict=True):
        assert agree(gauge.wilson_coefficients(irreps, beta, action=adjoint.name), u)
    for beta, u in zip(betas.flat[:3], found.reshape(4, -1), strict=False):
        c = gauge.character_coefficients(
            lambda t, b=beta: np.exp(b / adjoint.dim * by_definition(adjoint, t).real), irreps
        )
        assert u == pytest.approx(c / c[0] / [a.dim for a in irreps], abs=1e-13)


def test_empty_and_trivial_cases():
    assert gauge.wilson_coefficients([su3("3")], []).shape == (0, 1)
    assert gauge.wilson_coefficients([], [1, -2], action=su3("3")).shape == (2, 0)
    assert gauge.wilson_coefficients([su3("1"), "8"], [2, 500], action="1").tolist() == [[1, 0]] * 2
    assert (
        gauge.wilson_coefficients([su3(10**100, 0), su3(10**5, 3)], [5, 500]).tolist()
        == [[0, 0]] * 2
    )


@pytest.mark.parametrize(
    ("beta", "action", "error", "words"),
    [
        ([1, np.nan], None, ValueError, "finite"),
        ([[1, 2], [3]], None, ValueError, "their rows differ in length"),
        ("6", None, TypeError, "real number"),
        ([True], None, TypeError, "real numbers"),
        (1j, None, TypeError, "real number"),
        (1, g2("7"), ValueError, "g2"),
        (1, 3, TypeError, "expected an irrep"),
    ],
)
def test_bad_input(beta, action, error, words):
    with pytest.raises(error, match=re.escape(words)):
        gauge.wilson_coefficients([su3("3")], beta, action=action)
