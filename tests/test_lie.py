"""Answers of the LiE program, stored by scripts/lie_answers.py."""

import json

import pytest

import rank2kernel as rk
from benchmarks.lie import polynomial
from tests.support import DATA

pytestmark = pytest.mark.usefixtures("route")

LINES = [line.split(" | ") for line in (DATA / "lie_answers.txt").read_text().splitlines()[1:]]
POWERS = {
    "symmetric": rk.symmetric_power,
    "exterior": rk.exterior_power,
    "adams": rk.adams,
    "plethysm": rk.plethysm,
    "power": pow,
}


def cases(convention, operations):
    """(algebra, operation, arguments, answer, what takes labels to and from LiE's order)."""
    found = []
    for group, operation, arguments, answer in LINES:
        if operation in operations:
            step = -1 if (group, convention) == ("G2", "paper") else 1
            alg = rk.algebra(group, convention)
            found.append((alg, operation, arguments.split(), polynomial(answer), step))
    assert len(found) >= 20
    return found


def ordered(terms, step):
    return {labels[::step]: n for labels, n in terms.items()}


def operand(alg, text, step):
    parts = (rk.Decomposition(alg, ordered(polynomial(term), step)) for term in text.split("+"))
    return sum(parts)


both_conventions = pytest.mark.parametrize("convention", ["paper", "bourbaki"])


@both_conventions
@pytest.mark.parametrize("method", ["graphical", "girdle"])
def test_products(convention, method):
    for alg, _, arguments, answer, step in cases(convention, ["product"]):
        factors = [operand(alg, text, step) for text in arguments]
        assert rk.reduce(*factors, method=method).to_dict() == ordered(answer, step), factors


@both_conventions
def test_single_multiplicities(convention):
    for alg, _, arguments, answer, step in cases(convention, ["product"]):
        if len(arguments) == 2:
            (a,), (b,) = (operand(alg, text, step) for text in arguments)
            for labels, n in list(ordered(answer, step).items())[::7]:
                assert rk.multiplicity(a, b, alg(labels)) == n, (a, b, labels)


@both_conventions
def test_weights(convention):
    for alg, _, (text,), answer, step in cases(convention, ["weights"]):
        (a,) = operand(alg, text, step)
        assert rk.weights(a).to_dict() == ordered(answer, step), a


@both_conventions
@pytest.mark.parametrize("name", ["symmetric", "exterior", "adams", "plethysm"])
def test_powers(convention, name):
    for alg, operation, (text, degree), answer, step in cases(convention, [name, "power"]):
        x = operand(alg, text, step)
        found = POWERS[operation](x, json.loads(degree))
        assert found.to_dict() == ordered(answer, step), (operation, x, degree)


@both_conventions
def test_branching(convention):
    for alg, _, (text, target), answer, step in cases(convention, ["branch"]):
        assert rk.branch(operand(alg, text, step), target).to_dict() == answer, (text, target)
