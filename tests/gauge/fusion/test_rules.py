"""Fusion tables."""

import json

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import g2, gauge, su3
from rank2kernel.notation.writing.text import ROWS
from rank2kernel.runtime.machine import memory
from rank2kernel.values.table import require_kind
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


def changed(table, path, **changes):
    """Save the table with each named array passed through a function."""
    stored = json.loads(table.to_json())
    stored |= {key: change(stored[key]) for key, change in changes.items()}
    if path.suffix == ".json":
        path.write_text(json.dumps(stored))
    else:
        np.savez(path, **stored | {"level": -1 if stored["level"] is None else stored["level"]})
    return path


def with_last(value):
    return lambda rows: [*rows[:-1], value]


@pytest.mark.parametrize("name", ["table.json", "table.npz"])
@pytest.mark.parametrize("largest", [1, 4])  # by Steinberg's formula, and by a batch
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            dict.fromkeys(["indices", "values"], lambda x: x[:1] + x),
            r"row 1, \[0, 0, 0\], is repeated",
        ),
        (dict.fromkeys(["indices", "values"], lambda x: x[::-1]), "out of order"),
        (dict.fromkeys(["indices", "values"], lambda x: x[:-1]), "are not the terms of"),
        (dict.fromkeys(["indices", "values"], lambda _: []), "begin with 0, 0 are not the terms"),
        ({"values": with_last(10**15)}, "are not the terms of"),
        ({"values": lambda x: [x[0], 2, *x[2:]]}, r"su3\(0, 0\) x su3\(1, 0\) with no level"),
        ({"indices": lambda x: np.add(x, 1).tolist()}, "positions count from 0"),
        ({"algebra": lambda _: "so5"}, r"dims have 3 for so5\(1, 0\), where 4 is right"),
        ({"algebra": lambda _: "su2"}, "not rows of 1 integer, as su2 needs"),
        ({"dims": lambda x: x[1:]}, "not one number for each irrep"),
        ({"casimirs": with_last(float("nan"))}, "casimirs have nan"),
        ({"conjugates": sorted}, "conjugates have 1"),
        ({"labels": with_last([0, 0])}, "more than once"),
        ({"level": lambda _: 1.5}, "a level must be an integer"),
        ({"format_version": lambda _: 1.5}, "format_version must be an integer"),
    ],
)
def test_an_impossible_table_is_refused(changes, words, largest, name, tmp_path):
    table = gauge.fusion_table(su3.irreps(max_label_sum=largest))
    assert gauge.load_fusion_table(changed(table, tmp_path / name)) == table
    with pytest.raises(ValueError, match=f"cannot load .* as a fusion table: .*{words}"):
        gauge.load_fusion_table(changed(table, tmp_path / name, **changes))


def test_a_table_that_lost_its_level_is_refused(tmp_path):
    table = gauge.fusion_table(su3.irreps(level=4), 4)
    with pytest.raises(ValueError, match="with no level"):
        gauge.load_fusion_table(changed(table, tmp_path / "t.json", level=lambda _: None))


def test_a_repeat_is_seen_between_two_blocks_of_rows(tmp_path):
    table = gauge.fusion_table(g2.irreps(max_label_sum=6))
    twice = dict.fromkeys(["indices", "values"], lambda x: x[:ROWS] + x[ROWS - 1 :])
    with pytest.raises(ValueError, match=f"row {ROWS}, .* is repeated"):
        gauge.load_fusion_table(changed(table, tmp_path / "t.npz", **twice))


def test_json_needs_no_memory_for_its_text(tmp_path, monkeypatch):
    table, path = gauge.fusion_table(g2.irreps(max_label_sum=8)), tmp_path / "t.json"
    text = table.to_json()
    assert text == json.dumps(json.loads(text))
    monkeypatch.setenv(memory.OVERRIDE, str(len(text) // 2))
    table.save(path)
    assert path.read_text() == text + "\n"
    with pytest.raises(MemoryError, match=r"loading '.*t\.json' needs"):
        gauge.load_fusion_table(path)
    require_kind(path, "fusion")  # so a command may still replace it
    with pytest.raises(ValueError, match="it holds rank2kernel-fusion"):
        require_kind(path, "f-table")


@pytest.mark.parametrize("level", [None, 10**6 + 3])
def test_large_irreps_among_small_ones(level):
    irreps = [su3(10**6, 1), *su3.irreps(max_label_sum=3), su3(10**6, 0), su3(1, 10**6)]
    dense = gauge.fusion_table(irreps, level).dense()
    for k, b in enumerate(irreps[1:-2], 1):
        product = rk.reduce(irreps[0], b, level=level)
        assert dense[0, k].tolist() == dense[k, 0].tolist() == [product[c] for c in irreps]
    assert dense[0, -1, 1:5].tolist() == [
        1,
        0,
        0,
        2,
    ]  # a times its conjugate: a singlet, two octets


def test_fibonacci():
    assert g2.parse("7^30", level=1) == 514229 * g2("1") + 832040 * g2("7")
    with pytest.raises(ValueError, match="only from level 2"):
        g2.parse("14 + 7", level=1)
