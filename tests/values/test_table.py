"""What fusion tables and F tables share: their copies, and their files."""

import copy
import json
import pickle

import numpy as np
import pytest

from rank2kernel import coupling, gauge, su2
from rank2kernel.values import table as base


@pytest.fixture(params=["fusion", "F"])
def kind(request):
    """A table, and the function that loads it."""
    if request.param == "F":
        return coupling.f_table(su2.irreps(level=2), 2), coupling.load_f_table
    return gauge.fusion_table(su2.irreps(level=2), 2), gauge.load_fusion_table


def test_copies_are_equal_and_read_only(kind):
    table, _ = kind
    pickled = [pickle.loads(pickle.dumps(table, protocol)) for protocol in (2, 4, 5)]
    for other in copy.copy(table), copy.deepcopy(table), *pickled:
        assert (other, hash(other)) == (table, hash(table))
        writable = [x.flags.writeable for x in vars(other).values() if isinstance(x, np.ndarray)]
        assert set(writable) == {False}


def test_an_archive_has_its_strings_last(kind, tmp_path):
    kind[0].save(tmp_path / "table.npz")
    with np.load(tmp_path / "table.npz") as stored:
        is_text = [stored[name].dtype.kind == "U" for name in stored.files]
    assert is_text == [False] * (len(is_text) - 3) + [True] * 3


@pytest.mark.parametrize("long_json", [0, 10**9])
@pytest.mark.parametrize("style", [{"indent": 4}, {"separators": (",", ":")}], ids=str)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_in_any_layout(kind, style, encoding, long_json, tmp_path, monkeypatch):
    monkeypatch.setattr(base, "_LONG_JSON", long_json)
    table, load = kind
    text = json.dumps(json.loads(table.to_json()), sort_keys=True, **style)
    (tmp_path / "table.json").write_text(f"\r\n{text}\n", encoding)
    assert load(tmp_path / "table.json") == table


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "it is empty"),
        ("# a comment\n{}", "not valid JSON .*line 1 column 1"),
        pytest.param("[" * 200_000, "not valid JSON", id="deep"),
        ("[1]", "not a JSON object"),
        ("{}", "it lacks 'format'"),
        ('{"a": 1, "a": 2}', "'a' twice"),
        ('{"a": [1, true, 1]}', "not numbers"),
        ('{"a": [[1, 2], [null, 1]]}', "not numbers"),
        ('{"a": [[1, 2], [3, 4], [5], [6]]}', "differ in length"),
        pytest.param('{"a": [' + "[1], " * base.ROWS + "[1, 2]]}", "differ in length", id="long"),
        ('{"a": [1, 2, 3, 4 5, 6]}', r"Expecting ',' delimiter: line 1 column 19"),
        ('{"a": [1, 2, 3', "Expecting"),
        ('{"a": 1} 2', "Extra data"),
    ],
)
def test_damage_to_json_is_named(text, words, tmp_path):
    (tmp_path / "table.json").write_text(text)
    with pytest.raises(ValueError, match=f"cannot load .*{words}"):
        coupling.load_f_table(tmp_path / "table.json")
