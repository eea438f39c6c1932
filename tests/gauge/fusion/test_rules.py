"""Fusion tables."""

import json

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import g2, gauge, su3
from tests.support import every_algebra


@every_algebra
@pytest.mark.parametrize("level", [None, 7])
def test_fusion_table(alg, level, tmp_path):
    irreps = alg.irreps(max_label_sum=3)[:0:-1]
    del irreps[-2]  # so that su(3) lacks a conjugate
    table = gauge.fusion_table(irreps, level)
    products = [[rk.reduce(a, b, level=level) for b in irreps] for a in irreps]
    assert table.dense().tolist() == [[[d[c] for c in irreps] for d in row] for row in products]
    assert table.indices.tolist() == np.argwhere(table.dense()).tolist()
    assert table.dims.tolist() == [a.dim for a in irreps]
    assert table.casimirs.tolist() == [float(a.casimir) for a in irreps]
    for a, k in zip(irreps, table.conjugates, strict=True):
        assert irreps[k] == a.conjugate() if k >= 0 else a.conjugate() not in irreps
    for name in ("table.npz", "table.json"):
        table.save(tmp_path / name)
        assert gauge.load_fusion_table(tmp_path / name) == table
    assert table.to_json() == json.dumps(json.loads(table.to_json()))


def test_damaged_and_newer_tables_are_refused(tmp_path):
    stored = json.loads(gauge.fusion_table(su3.irreps(max_casimir=2)).to_json())
    for change, words in [
        ({"format_version": 2}, "upgrade rank2kernel"),
        ({"format": "other"}, "it holds other"),
        ({"values": [1]}, "do not fit together"),
        ({"values": []}, "do not fit together"),
        ({"values": [[n, n] for n in stored["values"]]}, "do not fit together"),
        ({"values": [-n for n in stored["values"]]}, "not positive integers"),
        ({"values": [n / 2 for n in stored["values"]]}, "not positive integers"),
    ]:
        (tmp_path / "t.json").write_text(json.dumps(stored | change))
        with pytest.raises(ValueError, match=words):
            gauge.load_fusion_table(tmp_path / "t.json")


def test_fibonacci():
    assert g2.parse("7^30", level=1) == 514229 * g2("1") + 832040 * g2("7")
    with pytest.raises(ValueError, match="only from level 2"):
        g2.parse("14 + 7", level=1)
