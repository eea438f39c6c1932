"""The reader of long arrays agrees with `json.loads`, wherever it cuts them."""

import json

import numpy as np
import pytest

from rank2kernel.runtime.machine import jsonfile

MEMBERS = {
    "name": 'a "[1]" b',
    "rows": np.arange(-30, 60).reshape(-1, 3).tolist(),
    "empty": [],
    "words": ["[", "]"],
    "inner": {"x": [1]},
    "floats": [1, *np.linspace(-1e-20, 3, 20).tolist()],
}


@pytest.fixture(params=[1, 7, 10**4])
def read(request, monkeypatch, tmp_path):
    monkeypatch.setattr(jsonfile, "_PIECE", request.param)

    def read(text, encoding="utf-8"):
        (tmp_path / "file.json").write_text(text, encoding)
        return jsonfile.read_json(tmp_path / "file.json")

    return read


@pytest.mark.parametrize("style", [{}, {"indent": 4}, {"separators": (",", ":")}], ids=str)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_any_layout(read, style, encoding):
    found = read(f"\r\n{json.dumps(MEMBERS, **style)}\n", encoding)
    assert {k: x.tolist() if isinstance(x, np.ndarray) else x for k, x in found.items()} == MEMBERS
    assert (found["rows"].dtype, found["floats"].dtype) == (np.int64, float)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[1]", "not a JSON object"),
        ("{}", "Expecting a key"),
        ('{"a": 1, "a": 2}', "'a' twice"),
        ('{"a": [1, true, 1]}', "not numbers"),
        ('{"a": [[1, 2], [3, 4], [5], [6]]}', "differ in length"),
        ('{"a": [1, 2, 3, 4 5, 6]}', r"Expecting ',' delimiter: line 1 column 19"),
        ('{"a": [1,,,,,,,,,,,,,,,,,,, 2]}', "Expecting value"),
        ('{"a": [1, 2,                    ]}', "Expecting value|trailing comma"),
        ('{"a": [1, 2, 3', "Expecting"),
        ('{"a": 1} 2', "Extra data"),
    ],
)
def test_damage_is_named(read, text, words):
    with pytest.raises(ValueError, match=words):
        read(text)
