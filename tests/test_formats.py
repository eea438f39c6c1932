"""A file of every format version that was released must open whole. Never remake these."""

import pytest

import rank2kernel as rk
from rank2kernel import gauge
from tests.support import DATA

G2 = rk.algebra("g2", "bourbaki")


@pytest.mark.parametrize("name", ["batch-v1.npz", "batch-v1.parquet"])
def test_batch_version_1(name):
    batch = rk.load_batch(DATA / name)
    assert batch.algebra is G2
    assert (batch.left.tolist(), batch.right.tolist()) == ([[1, 0], [0, 1]], [[1, 0], [1, 0]])
    assert list(map(str, batch)) == ["{27} + {14} + {7} + {1}", "{64} + {27} + {7}"]


@pytest.mark.parametrize("name", ["fusion-v1.npz", "fusion-v1.json"])
def test_fusion_version_1(name):
    table = gauge.load_fusion_table(DATA / name)
    assert (table.irreps, table.level) == ((G2("1"), G2("7")), 1)
    assert table.dense().tolist() == [[[1, 0], [0, 1]], [[0, 1], [1, 1]]]
