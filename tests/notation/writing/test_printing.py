"""What is printed reads back, and short sums are written as long ones are."""

import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rank2kernel as rk
from rank2kernel.notation.writing import listing
from tests.support import SIGNED, every_algebra, irreps, sums


@every_algebra
@given(data=st.data())
def test_print_then_parse(alg, data):
    d = data.draw(sums(alg, 40, SIGNED)) * data.draw(irreps(alg, 1))
    d += data.draw(irreps(alg, 10**6))
    assert alg.parse(str(d)) == d == pickle.loads(pickle.dumps(d))
    dims = [term.dim for term in d.by_dimension()]
    assert dims == sorted((a.dim for a in d), reverse=True)


def by_both_routes(show):
    found = []
    for short in (-1, 10**9):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(listing, "_SHORT", short)
            found.append(show())
    return found


def forms(x):
    return str(x), repr(x), x.latex(), list(x.by_dimension())


@every_algebra
@given(data=st.data())
def test_term_by_term_or_in_blocks(alg, data):
    d = data.draw(sums(alg, 12, SIGNED)) * data.draw(irreps(alg, 2))
    d += data.draw(SIGNED) * data.draw(irreps(alg, 10**6))

    def show():
        columns = {key: (x.dtype, x.tolist()) for key, x in d.to_columns().items()}
        return forms(d), d._repr_latex_(), columns

    in_blocks, term_by_term = by_both_routes(show)
    assert in_blocks == term_by_term


@pytest.mark.parametrize(
    ("a", "target"),
    [
        (rk.su3(4, 2), "su2xu1"),
        (rk.g2(2, 1), "su2xsu2"),
        (rk.so5(3, 2), "su2xsu2"),
        (rk.g2(2, 2), "su3"),
    ],
)
def test_branchings_term_by_term_or_in_blocks(a, target):
    branching = rk.branch(a, target)
    in_blocks, term_by_term = by_both_routes(lambda: forms(branching))
    assert in_blocks == term_by_term
