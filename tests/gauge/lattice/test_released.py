"""Released states keep their order and signs. scripts/network_records.py made the records."""

import pickle

import numpy as np
import pytest

from rank2kernel import gauge
from scripts.network_records import CASES, PICKLED, version_2
from tests.support import DATA


def assert_as_released(states, name):
    with np.load(DATA / "networks-v1.npz") as record:
        for part in ("link_irreps", "copies"):
            np.testing.assert_array_equal(
                getattr(states, part), record[f"{name}: {part}"], strict=True
            )
        for k, arguments in enumerate(CASES[name][2]):
            found, expected = states.loop(*arguments), record[f"{name}: loop {k}"]
            assert abs(found.toarray() - expected).max() < 1e-12
            assert found.nnz == np.count_nonzero(expected)
            assert found.has_canonical_format


@pytest.mark.parametrize("name", CASES)
def test_states_and_loops(name):
    assert_as_released(gauge.spin_networks(*CASES[name][:2]), name)


@pytest.mark.parametrize("when", ["fresh", "used"])
@pytest.mark.parametrize("name", PICKLED)
def test_pickles(name, when):
    states = pickle.loads(pickle.loads((DATA / "networks-v1.pickle").read_bytes())[name][when])
    assert (states.links, states.irreps) == tuple(map(tuple, CASES[name][:2]))
    assert_as_released(states, name)


def test_matter_open_links_and_the_orders_of_a_lattice():
    found = version_2()
    with np.load(DATA / "networks-v2.npz") as record:
        assert sorted(found) == sorted(record)
        for key, array in found.items():
            assert array.shape == record[key].shape, key
            assert abs(array - record[key]).max() < 1e-12, key
