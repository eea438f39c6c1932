"""Tables of F and R, and their files."""

import json
import pickle
from itertools import product

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import coupling, g2, gauge, so5, su2, su3
from rank2kernel.coupling.recoupling import overlaps, tabulate
from rank2kernel.notation.writing.text import ROWS
from tests.coupling.irreps.test_states import size
from tests.support import DATA

OCTETS = [su3("8"), su3("1"), su3("10")]
TRUNCATIONS = [
    (OCTETS, None),
    (OCTETS, 3),
    ([su2(2), su2(1)], None),
    (rk.algebra("B2").irreps(level=1), 1),
    ([so5("16"), so5("10")], 4),
    ([g2("7"), g2("14")], None),
    ([su3("3")], None),
    ([su3("3"), su3("3bar")], 2),
]


@pytest.mark.parametrize(("irreps", "level"), TRUNCATIONS, ids=str)
def test_a_table_has_every_symbol(irreps, level):
    table, f, r = coupling.f_table(irreps, level), {}, {}
    for places in product(range(len(irreps)), repeat=6):
        block = coupling.f_symbol(*(irreps[k] for k in places), level)
        f |= {(*places, *copies): block[*copies] for copies in np.argwhere(block).tolist()}
    for places in product(range(len(irreps)), repeat=3):
        diagonal = coupling.r_symbol(*(irreps[k] for k in places), level).diagonal()
        r |= {(*places, copy): value for copy, value in enumerate(diagonal)}
    assert list(map(tuple, table.f_indices.tolist())) == list(f)
    assert table.f_values.tolist() == pytest.approx(list(f.values()), abs=1e-14)
    assert dict(zip(map(tuple, table.r_indices.tolist()), table.r_values, strict=True)) == r
    assert table.r_values.dtype == (float if level is None else complex)


@pytest.mark.parametrize(
    ("algebra", "level"),
    [
        (su3, 3),
        (g2, 2),
        *(pytest.param(*x, marks=pytest.mark.slow) for x in [(su3, 5), (so5, 4), (g2, 4)]),
    ],
    ids=str,
)
def test_a_whole_level_has_rows_of_length_one(algebra, level):
    table = coupling.f_table(algebra.irreps(level=level), level, threads=2)
    fusion = gauge.fusion_table(table.irreps, level).dense()
    keys = np.ravel_multi_index(table.f_indices[:, [0, 1, 2, 3, 4, 6, 7]].T, [64] * 7)
    lengths = np.bincount(np.unique(keys, return_inverse=True)[1], table.f_values**2)
    assert len(lengths) == np.einsum("abe,ecd->", fusion, fusion)
    assert size(lengths - 1) < 1e-12


@pytest.mark.parametrize(("irreps", "level"), TRUNCATIONS, ids=str)
def test_large_trees_in_short_calls_give_the_same_table(irreps, level, monkeypatch):
    wanted = coupling.f_table(irreps, level)
    monkeypatch.setattr(tabulate, "TREE_CELLS", 0)
    monkeypatch.setattr(overlaps, "TREE_CELLS", 0)
    table = coupling.f_table(irreps, level)
    assert np.array_equal(table.f_indices, wanted.f_indices)
    assert table.f_values == pytest.approx(wanted.f_values, abs=1e-14)


def test_the_command_refuses_before_the_work_or_keeps_it(command, monkeypatch, in_tmp):
    """A limit that just lets the work begin also lets the JSON be written."""
    line = "recouple su3 --level 4 -o t.json --threads 1 --max-memory"
    with monkeypatch.context() as patch:
        patch.setattr(tabulate, "coupling", lambda *_: pytest.fail("the work began"))
        assert "the F table of 15 irreps needs" in command(f"{line} 3M", status=2)

    def begins(kilobytes):
        with monkeypatch.context() as patch:
            patch.setenv("RANK2KERNEL_MAX_MEMORY", f"{kilobytes}K")
            patch.setattr(tabulate, "_all_symbols", lambda *_: 1 / 0)
            coupling.clear_cache()
            with pytest.raises((MemoryError, ZeroDivisionError)) as caught:
                coupling.f_table(su3.irreps(level=4), 4)
        return caught.type is ZeroDivisionError

    least = next(filter(begins, range(3000, 10_000, 250)))
    coupling.clear_cache()
    command(f"{line} {least}K")
    monkeypatch.delenv("RANK2KERNEL_MAX_MEMORY")
    assert coupling.load_f_table("t.json") == coupling.f_table(su3.irreps(level=4), 4)


def test_threads_and_progress(capsys):
    irreps = su3.irreps(level=3)
    table = coupling.f_table(irreps, 3)
    assert capsys.readouterr() == ("", "")
    coupling.clear_cache()
    assert coupling.f_table(irreps, 3, threads=3, progress=True) == table
    out, err = capsys.readouterr()
    assert (out, "100%" in err, "symbols" in err) == ("", True, True)
    assert table != coupling.f_table(irreps, 4)


@pytest.mark.parametrize("name", ["table.npz", "table.json"])
@pytest.mark.parametrize(("irreps", "level"), TRUNCATIONS, ids=str)
def test_round_trip(irreps, level, name, tmp_path):
    table = coupling.f_table(irreps, level)
    table.save(tmp_path / name)
    for copy in coupling.load_f_table(tmp_path / name), pickle.loads(pickle.dumps(table)):
        assert (copy, hash(copy), copy.algebra) == (table, hash(table), irreps[0].algebra)
        for key in "f_indices", "f_values", "r_indices", "r_values":
            ours, theirs = getattr(copy, key), getattr(table, key)
            assert (ours.dtype, ours.shape, ours.flags.writeable) == (
                theirs.dtype,
                theirs.shape,
                False,
            )


@pytest.mark.parametrize("name", ["f-table-v1.npz", "f-table-v1.json"])
def test_files_of_format_1_open(name):
    stored, made = coupling.load_f_table(DATA / name), coupling.f_table(OCTETS, 3)
    assert (stored.irreps, stored.level) == (tuple(OCTETS), 3)
    assert np.array_equal(stored.f_indices, made.f_indices)
    assert np.array_equal(stored.r_indices, made.r_indices)
    assert max(size(stored.f_values - made.f_values), size(stored.r_values - made.r_values)) < 1e-13


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "rank2kernel-fusion"}, "it holds rank2kernel-fusion"),
        ({"format_version": 2}, "upgrade rank2kernel"),
        ({"f_values": [1.0]}, "do not fit together"),
        ({"f_values": ["one"]}, "not real numbers"),
        ({"labels": [[1, 1], [0, 0]]}, "do not fit together"),
        ({"r_indices": []}, "do not fit together"),
        ({"level": None}, "not real numbers"),
        ({"level": 2}, "level"),
        ({"f_indices": [[0] * 10], "f_values": [float("nan")]}, "not finite"),
    ],
)
def test_damaged_files(change, message, tmp_path):
    stored = json.loads((DATA / "f-table-v1.json").read_text())
    (tmp_path / "bad.json").write_text(json.dumps(stored | change))
    with pytest.raises(ValueError, match=f"cannot load .* as an F table: .*{message}"):
        coupling.load_f_table(tmp_path / "bad.json")


def changed(key, row, value):
    def change(arrays):
        arrays[key][row] = value

    return change


def without(kind, row):
    def change(arrays):
        for key in f"{kind}_indices", f"{kind}_values":
            arrays[key] = np.delete(arrays[key], row, axis=0)

    return change


@pytest.mark.parametrize("name", ["bad.npz", "bad.json"])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (changed("f_indices", 1, 0), "row 1, .* is repeated"),
        (changed("f_values", 7, 1e15), "row 7, .* F above 1"),
        (changed("f_indices", (-1, 9), 99), "f_indices names a copy"),
        (changed("f_values", -1, 0.123), "length is not 1"),
        (without("f", 60), "length is not 1"),
        (changed("r_indices", (-1, 3), 99), "r_indices names a copy"),
        (changed("r_values", 3, 2), "row 3, .* not ± the phase"),
        (changed("r_values", 0, 1), "row 0, .* not ± the phase"),
        (without("r", 2), "R symbols, where its irreps have"),
    ],
)
def test_impossible_symbols_do_not_load(change, message, name, tmp_path):
    table = coupling.f_table([su3("8"), su3("1"), su3("10"), su3("10bar")], 3)
    arrays = {key: array.copy() for key, array in table._entries().items()}
    change(arrays)
    coupling.FTable(table.irreps, table.level, **arrays).save(tmp_path / name)
    with pytest.raises(ValueError, match=f"cannot load .* as an F table: .*{message}"):
        coupling.load_f_table(tmp_path / name)


def test_a_table_of_many_blocks_loads(tmp_path):
    table = coupling.f_table(su3.irreps(level=4), 4)
    table.save(tmp_path / "table.npz")
    assert len(table.f_values) > 2 * ROWS
    assert coupling.load_f_table(tmp_path / "table.npz") == table
