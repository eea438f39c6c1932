"""The tuned code gives the numbers of coupling/plain.py, signs and copies included."""

import sys
from functools import cache

import numpy as np
import pytest

from rank2kernel import coupling, g2, so5, su2, su3
from rank2kernel.coupling import plain
from tests.support import run


def order(a):
    """From the paper's order of labels to (α, β)."""
    return slice(None, None, -1 if a.algebra is so5 else 1)


@cache
def dense(a):
    return plain.irrep(a.algebra.name, (*a.labels[order(a)], 0)[:2])


def assert_same(tuned, wanted):
    np.testing.assert_allclose(tuned, wanted, rtol=0, atol=1e-10, strict=True)


@pytest.mark.parametrize("a", [su2(0), su2(5), su3(3, 2), so5(3, 2), g2(1, 1), g2(1, 2)], ids=repr)
def test_the_basis(a):
    assert (coupling.basis(a).weights[:, order(a)] == dense(a).weights[:, : a.algebra.rank]).all()
    for raising, lowering in zip(coupling.ladders(a)[order(a)], dense(a).lowering, strict=False):
        assert_same(raising.toarray(), lowering.T)


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (su2(2), su2(3)), (su3(1, 2), su3(2, 1)), (su3(2, 2), su3(2, 2)), (so5(0, 1), so5(1, 1)),
        (so5(1, 1), so5(1, 1)), (so5(2, 1), so5(1, 1)), (g2(0, 1), g2(1, 0)), (g2(0, 2), g2(0, 2)),
        (su3(1, 1), su3(0, 5)), pytest.param(su3(3, 3), su3(3, 3), marks=pytest.mark.slow),
    ],
    ids=repr,
)  # fmt: skip
def test_c_and_r_of_every_small_term(a, b):
    terms = [c for c in a * b if c.dim <= 64]
    assert len(terms) > 2
    for c in terms:
        three = dense(a), dense(b), dense(c)
        assert_same(coupling.clebsch_gordan(a, b, c), plain.clebsch_gordan(*three))
        assert_same(coupling.r_symbol(a, b, c), plain.r_symbol(*three))


@pytest.mark.parametrize(
    "six",
    [
        [su2(n) for n in (1, 2, 3, 2, 3, 1)],
        [su3("8")] * 6,
        [su3("27")] * 6,
        [su3(x) for x in ((1, 1), (5, 0), (0, 1), (4, 0), (5, 0), (4, 0))],
        [so5(name) for name in ("16", "10", "10", "16", "16", "10")],
        [g2("7")] * 6,
        [g2("27")] * 6,
    ],
    ids=repr,
)
def test_f(six):
    wanted = plain.f_symbol(*map(dense, six))
    assert abs(wanted).max() > 0.01
    assert_same(coupling.f_symbol(*six), wanted)


@pytest.mark.process
def test_ordinary_use_does_not_load_it():
    program = "import sys, rank2kernel.coupling; print('rank2kernel.coupling.plain' in sys.modules)"
    assert run([sys.executable, "-c", program]).stdout.strip() == "False"
