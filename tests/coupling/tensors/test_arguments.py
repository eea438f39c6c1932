"""What `clebsch_gordan` and `invariants` take, and how their work is cut up."""

from importlib import import_module

import numpy as np
import pytest

from rank2kernel import coupling, su2, su3

EIGHT = su3("8")


@pytest.mark.parametrize("basis", ["weights", "links", "deswart"])
@pytest.mark.parametrize("call", [coupling.clebsch_gordan, coupling.invariants])
def test_names_will_do_beside_one_irrep(call, basis):
    wanted = call(su3("3"), EIGHT, su3("3bar" if call is coupling.invariants else "3"), basis=basis)
    found = call("3", EIGHT, "3bar" if call is coupling.invariants else "3", basis=basis)
    assert found.size == 72
    assert np.array_equal(found, wanted)


def test_text_is_no_flag():
    with pytest.raises(TypeError, match="sparse must be True or False, not 'links'"):
        coupling.clebsch_gordan(EIGHT, EIGHT, EIGHT, "links")
    with pytest.raises(TypeError, match="sparse must be True or False, not 'no'"):
        coupling.invariants(EIGHT, EIGHT, sparse="no")


def test_trees_that_grow_a_few_states_at_a_time(monkeypatch):
    """The singlets of four vectors are spanned by the three products δδ."""
    monkeypatch.setattr(import_module(coupling.invariants.__module__), "_PRODUCTS", 1000)
    found = coupling.invariants(*[su2(2)] * 4, basis="links").reshape(81, 3)
    one = np.eye(3)
    pairings = [np.einsum(f"{x}->ijkl", one, one).ravel() for x in ("ij,kl", "ik,jl", "il,jk")]
    span = np.linalg.qr(np.transpose(pairings))[0]
    assert found @ found.T == pytest.approx(span @ span.T, abs=1e-14)
