"""The commands that print coefficients and symbols."""

import io
import json
import re
import sys
from fractions import Fraction
from math import comb, sqrt

import numpy as np
import pytest
from sympy import Rational
from sympy.physics.wigner import clebsch_gordan

from rank2kernel import coupling, g2, so5, su3
from rank2kernel.cli.process import main
from rank2kernel.cli.surds import with_surds
from rank2kernel.notation.writing import text
from tests.support import DATA


def rows(output):
    return [line.split() for line in output.split("\n\n")[1].splitlines()[1:]]


def columns(csv):
    table = np.genfromtxt(io.StringIO(csv), delimiter=",", names=True, ndmin=1)
    return {name: table[name] for name in table.dtype.names}


def test_the_text_of_su2_is_sympys_table(command):
    found = rows(command("clebsch su2 3/2 2 5/2"))
    assert len(found) == 18
    for *_, a, b, c, decimal, _, surd in found:
        spins, components = zip(
            *(map(Rational, x[1:-1].split(",")) for x in (a, b, c)), strict=True
        )
        exact = clebsch_gordan(*spins, *components)
        assert (decimal, surd) == (
            f"{float(exact):.12f}",
            f"{'-' * bool(exact < 0)}sqrt({exact**2})",
        )


def test_the_highest_states_of_the_two_octets(command):
    output = command("clebsch su3 8 8 8")
    assert "(1,1) = {8} occurs 2 times" in output
    for copy, squares in [("0", ["1/20", "3/10", "3/20"]), ("1", ["1/12", "1/4", "1/6"])]:
        found = [row[-1].split("(")[1][:-1] for row in rows(output) if row[2:4] == ["0", copy]]
        assert sorted(found) == sorted(squares * 2)


def test_de_swarts_isoscalar_factors(command):
    """The isosinglet of the 27, from Rev. Mod. Phys. 35 (1963) 916."""
    found = rows(command("clebsch su3 8 8 27 --isoscalar"))
    assert {a: surd.lstrip("-") for _, a, _, c, *_, surd in found if c == "(0,0)"} == {
        "(1/2,1)": "sqrt(3/20)",
        "(1/2,-1)": "sqrt(3/20)",
        "(1,0)": "sqrt(1/40)",
        "(0,0)": "sqrt(27/40)",
    }


@pytest.mark.parametrize(
    "irreps",
    [(su3("27"), su3("8"), su3("27")), (so5("16"), so5("4"), so5("10")), (g2("7"),) * 3],
    ids=["su3", "so5", "g2"],
)
def test_every_format_holds_the_coefficients_and_labels(irreps, command, in_tmp, monkeypatch):
    monkeypatch.setattr(text, "ROWS", 16)
    line = f"clebsch {irreps[0].algebra} {' '.join(a.name for a in irreps)}"
    expected = coupling.clebsch_gordan(*irreps)
    for form in ("csv", "json", "npz"):
        assert command(f"{line} -o c.{form}") == ""
    for form in ("csv", "json"):
        assert command(f"{line} --format {form}") == (in_tmp / f"c.{form}").read_text()
    table, stored = columns((in_tmp / "c.csv").read_text()), dict(np.load("c.npz"))
    listed = json.loads((in_tmp / "c.json").read_text())
    assert (listed["format"], listed["format_version"]) == ("rank2kernel-clebsch", 1)
    assert listed["shape"] == stored["shape"].tolist() == list(expected.shape)
    assert listed["labels"] == stored["labels"].tolist() == [list(a.labels) for a in irreps]
    for name, column in table.items():
        assert [row[name] for row in listed["coefficients"]] == column.tolist()
    indices = [table[name].astype(int) for name in ("i", "j", "k", "mu")]
    assert np.array_equal(stored["indices"].T, indices)
    assert np.array_equal(np.argwhere(expected.transpose(3, 2, 0, 1))[:, [2, 3, 1, 0]].T, indices)
    assert table["value"].tolist() == stored["values"].tolist() == expected[*indices].tolist()
    for leg, a, at in zip("abc", irreps, indices[:3], strict=True):
        for name, labels in coupling.basis(a).labels.items():
            assert np.array_equal(stored[f"{name}_{leg}"], labels)
            assert np.array_equal(table[f"{name}_{leg}"], labels[at])


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("clebsch", "8 8 8"),
        ("isoscalar", "8 8 8 --isoscalar"),
        ("clebsch-product", "3 3"),
        ("isoscalar-product", "3 3 --isoscalar"),
    ],
)
def test_version_1_files_keep_their_keys_and_numbers(command, in_tmp, kind, words):
    command(f"clebsch su3 {words} -o now.npz")
    with np.load("now.npz") as now, np.load(DATA / f"{kind}-v1.npz") as then:
        numbers = {key for key in then if key.endswith("values")}
        for key in numbers:
            assert now[key] == pytest.approx(then[key], abs=1e-13)
        for key in set(then) - numbers:
            assert (now[key].dtype, now[key].tolist()) == (then[key].dtype, then[key].tolist())


def test_bare_ones_in_su2_get_the_note_on_spins(command):
    for words, notes in [("1 1 2", 1), ("2 2 1", 0), ("1 1/2 1/2", 0), ("j=1 j=1 j=2", 0)]:
        command(f"clebsch su2 {words}")
        assert sum("spin 1 is j=1" in note for note in command.notes) == notes


@pytest.mark.parametrize(
    ("line", "spins"),
    [
        ("clebsch su2 5 6 9", "j=5 j=6 j=9"),
        ("clebsch su2 2 2 2 --format csv", "j=2 j=2 j=2"),
        ("recouple su2 2 4", "j=2 j=4"),
        ("fusion su2 2 --level 6", "j=2"),
        ("power su2 2 --exterior 5", "j=2"),
        ("power su2 1 --partition 2,1", "j=1"),
        ("clebsch su2 5 6 10", ""),
        ("clebsch su2 2 2 6", ""),
        ("clebsch su2 {5} {6} {9}", ""),
        ("clebsch su3 3 3 3", ""),
        ("recouple su2 2 3", ""),
        ("fusion su2 2 --level 5", ""),
        ("power su2 2 --exterior 2", ""),
        ("power su2 2 --exterior 6", ""),
    ],
)
def test_a_note_where_only_spins_give_a_result(line, spins, command):
    command(line)
    assert [note.split("so write ")[1].strip() for note in command.notes] == [spins] * bool(spins)


def test_tiny_coefficients_keep_their_digits(command):
    """For j3 = j1 + j2, C² = C(2 j1, i) C(2 j2, j) / C(2 j3, i + j)."""
    found = rows(command("clebsch su2 j=30 j=30 j=60"))
    assert len(found) == 61**2
    for i, j, k, _, _, _, _, shown, *_ in found:
        exact = sqrt(comb(60, int(i)) * comb(60, int(j)) / comb(120, int(k)))
        assert float(shown) == pytest.approx(exact, rel=6e-5, abs=0)
    assert min((row[7] for row in found), key=float) == "3.2172e-18"
    tiny = np.array([-5e-324, 9.99999e-9, 0.0])
    assert with_surds(tiny).tolist(3) == ["-4.9407e-324", " 1.0000e-08", " 0.000000000000"]


@pytest.mark.parametrize("option", ["", "--isoscalar"])
def test_the_whole_product_holds_each_irrep_in_every_format(option, command, in_tmp):
    terms = {"27": [2, 2], "10": [3, 0], "10bar": [0, 3], "8": [1, 1], "1": [0, 0]}
    line, key = f"clebsch su3 8 8 {option}", "factors" if option else "coefficients"
    text_rows, csv_rows, json_rows = [], [], []
    command(f"{line} -o all.npz")
    stored = dict(np.load("all.npz"))
    for n, (name, (p, q)) in enumerate(terms.items()):
        text_rows += [[f"{{{name}}}", *row] for row in rows(command(f"{line} {name}"))]
        head, *own = command(f"{line} {name} --format csv").splitlines()
        csv_rows += [f"{p},{q},{row}" for row in own]
        own = json.loads(command(f"{line} {name} --format json"))[key]
        json_rows += [{"labels_c": [p, q]} | row for row in own]
        command(f"{line} {name} -o one.npz --force")
        with np.load("one.npz") as one:
            assert list(one)[-3:] == list(stored)[-3:] == ["format", "algebra", "convention"]
            for array in list(one)[3:-3]:  # after the version, labels and shape; strings come last
                assert np.array_equal(stored.pop(f"{n}/{array}"), one[array])
    assert rows(command(line)) == text_rows
    assert f"\n{len(text_rows)} nonzero" in command(line)
    assert command(f"{line} --format csv").splitlines() == [f"p_c,q_c,{head}", *csv_rows]
    listed = json.loads(command(f"{line} --format json"))
    assert listed.pop(key) == json_rows
    assert listed == {name: array.tolist() for name, array in stored.items()}
    assert (listed["terms"], listed["multiplicities"]) == ([*terms.values()], [1, 1, 1, 2, 1])


@pytest.mark.parametrize("factors", ["su2 3/2 1", "so5 4 5", "g2 7 7"])
def test_the_whole_product_is_an_orthogonal_matrix(factors, command):
    listed = json.loads(command(f"clebsch {factors} --format json"))["coefficients"]
    pairs = np.unique([(x["i"], x["j"]) for x in listed], axis=0, return_inverse=True)[1]
    states = [(*x["labels_c"], x["mu"], x["k"]) for x in listed]
    states = np.unique(states, axis=0, return_inverse=True)[1]
    matrix = np.zeros((pairs.max() + 1, states.max() + 1))
    matrix[pairs.ravel(), states.ravel()] = [x["value"] for x in listed]
    assert matrix @ matrix.T == pytest.approx(np.eye(matrix.shape[1]), abs=1e-13)


def test_stored_isoscalar_factors(command, in_tmp):
    table = columns(command("clebsch su3 8 8 8 --isoscalar --format csv"))
    command("clebsch su3 8 8 8 --isoscalar --format npz -o f.npz")
    stored, expected = dict(np.load("f.npz")), coupling.isoscalar_factors(*[su3("8")] * 3)
    assert (stored["format"], stored["format_version"]) == ("rank2kernel-isoscalar", 1)
    assert np.array_equal(stored["values"], table["value"])
    for copy, values in enumerate(expected.values.T):
        for name, column in (expected.labels | {"value": values}).items():
            assert np.array_equal(table[name][table["mu"] == copy], column[values != 0])
    assert all(np.array_equal(stored[name], table[name]) for name in ["mu", *expected.labels])


@pytest.mark.parametrize("option", ["", "--isoscalar"])
def test_an_irrep_that_does_not_occur(option, command, in_tmp):
    assert "(1,1) = {8} does not occur" in command(f"clebsch su3 3 3 8 {option}")
    assert json.loads(command(f"clebsch su3 3 3 8 {option} --format json"))["shape"] == [3, 3, 8, 0]
    command(f"clebsch su3 3 3 8 {option} -o none.npz")
    assert dict(np.load("none.npz"))["values"].shape == (0,)


def test_small_fractions_are_found_and_no_others():
    rng = np.random.default_rng(1)
    bottoms = [1, 10**4, *rng.integers(2, 10**4, 2000).tolist()]
    squares = [Fraction(int(rng.integers(1, q + 1)), q) for q in bottoms] + [Fraction(1, 10**4)]
    values = np.sqrt(np.array(squares, float)) + rng.uniform(-2e-14, 2e-14, len(squares))
    shown = with_surds(-values).tolist(len(values))
    assert [x.split(" = ")[1] for x in shown] == [f"-sqrt({x})" if x < 1 else "-1" for x in squares]
    others = np.array([sqrt(1 / 10_001), sqrt(0.5) + 1e-12, 1e-9, -1e-30, *rng.random(500)])
    shown = with_surds(others).tolist(len(others))
    assert abs(np.array(shown, float) - others).max() < 0.51e-12


def test_fibonacci_symbols(command):
    assert rows(command("recouple g2 --level 1"))[-1][-1] == "-0.618033988750"
    assert rows(command("recouple g2 7"))[0][-3:] == ["-0.500000000000", "=", "-sqrt(1/4)"]
    shown = [row[-1] for row in rows(command("recouple g2 --level 1 --symbols R"))]
    phases = np.exp(1j * np.pi * np.array([0, 0, 0, -4 / 5, 3 / 5]))
    assert [complex(x.replace("i", "j")) for x in shown] == pytest.approx(phases, abs=1e-12)


@pytest.mark.parametrize("level", [None, 3])
def test_every_format_holds_the_f_table(level, command, in_tmp):
    line = "recouple su3 1 3 3bar 8" + f" --level {level}" * bool(level)
    expected = coupling.f_table(map(su3, ["1", "3", "3bar", "8"]), level)
    for name in ("f.npz", "f.json", "f.npz"):
        assert command(f"{line} --threads 2 -o {name}") == ""
        assert coupling.load_f_table(name) == expected
    assert command(f"{line} --format json") == (in_tmp / "f.json").read_text()
    f, r = (columns(command(f"{line} --format csv --symbols {x}")) for x in "FR")
    assert np.array_equal([*f.values()][:10], expected.f_indices.T)
    assert np.array_equal([f["p_e"], f["q_e"]], expected.labels[expected.f_indices[:, 4]].T)
    assert np.array_equal(f["value"], expected.f_values)
    assert np.array_equal([*r.values()][:4], expected.r_indices.T)
    assert np.array_equal(r["real"] + 1j * r["imag"], expected.r_values)


def test_a_terminal_gets_a_progress_bar(in_tmp, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(["recouple", "su2", "--level", "2", "-o", "f.npz"]) == 0
    assert re.search(r"100%.* symbols/s", capsys.readouterr().err)


@pytest.mark.parametrize("line", ["clebsch su2 2 2 3", "recouple su2 --level 1"])
def test_another_file_is_replaced_only_by_force(line, command, in_tmp):
    command("fusion su2 1 -o kept.npz")
    before = (in_tmp / "kept.npz").read_bytes()
    assert "replace it with --force" in command(f"{line} -o kept.npz", 2)
    assert (in_tmp / "kept.npz").read_bytes() == before
    command(f"{line} -o kept.npz --force")
    assert (in_tmp / "kept.npz").read_bytes() != before
    assert [path.name for path in in_tmp.iterdir()] == ["kept.npz"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("clebsch su3 8", "required: B"),
        ("clebsch g2 7 7 --isoscalar", "are for su3 and so5"),
        ("clebsch g2 9,9 9,9", "needs at least"),
        ("clebsch su3 8 8 9", "no irrep of dimension 9"),
        ("clebsch g2 7 7 7 --isoscalar", "are for su3 and so5"),
        ("clebsch g2 9,9 9,9 9,9 -o c.npz", "needs at least"),
        ("clebsch su3 8 8 8 --format npz", "name a file with -o"),
        ("clebsch su3 8 8 8 --format csv -o c.npz", "does not fit"),
        ("recouple su3", "give either irreps, or bounds"),
        ("recouple su3 27 --level 3", "level"),
        ("recouple su3 8 --threads 0", "threads"),
        ("recouple su3 --level 8 --max-memory 50M -o f.npz", "the F table of 45 irreps needs"),
        # The name is checked before the work, which here would be refused in other words.
        ("recouple su3 --level 8 --max-memory 50M -o f.txt", "end the name in .npz, .json"),
        ("recouple su3 --level 1 -o f.csv", "for CSV, write --format csv > f.csv"),
        ("recouple su3 --level 8 --max-memory 50M -o none/f.npz", "none/f.npz: No such file"),
    ],
)
def test_refusals(line, words, command, in_tmp):
    assert words in command(line, 2)
    assert not [*in_tmp.iterdir()]


def clebsch_output(capsys, words):
    assert main(["clebsch", *words.split()]) == 0
    return capsys.readouterr().out


@pytest.mark.usefixtures("in_tmp")
@pytest.mark.parametrize("words", ["su3 8 8 1 --isoscalar", "su3 8 8 8", "su3 8 3"])
def test_every_format_names_a_basis_other_than_the_default(capsys, words):
    for form in "text", "csv", "json":
        default = clebsch_output(capsys, f"{words} --format {form}")
        assert default == clebsch_output(capsys, f"{words} --format {form} --basis weights")
        assert not re.search("basis|Swart", default)
    his = f"{words} --basis deswart"
    assert "with de Swart's signs\n" in clebsch_output(capsys, his)
    assert json.loads(clebsch_output(capsys, f"{his} --format json"))["basis"] == "deswart"
    head, *lines = clebsch_output(capsys, f"{his} --format csv").splitlines()
    assert head.endswith(",value,basis")
    assert {line.rpartition(",")[2] for line in lines} == {"deswart"}
    clebsch_output(capsys, f"{his} -o his.npz")
    clebsch_output(capsys, f"{words} -o ours.npz")
    with np.load("his.npz") as stored, np.load("ours.npz") as ours:
        assert stored["basis"] == "deswart"
        assert set(stored) - set(ours) == {"basis"}


def test_de_swarts_signs_reach_the_output(capsys):
    words = "su3 8 8 1 --basis deswart --format json"
    factors = json.loads(clebsch_output(capsys, f"{words} --isoscalar"))["factors"]
    assert [round(8 * row["value"] * abs(row["value"])) for row in factors] == [2, 3, -1, -2]
    wanted = coupling.clebsch_gordan(su3("8"), su3("8"), su3("1"), basis="deswart")
    for row in json.loads(clebsch_output(capsys, words))["coefficients"]:
        assert row["value"] == wanted[row["i"], row["j"], 0, 0]
    assert main(["clebsch", "g2", "7", "7", "--basis", "deswart"]) == 2
    assert "for su3 alone" in capsys.readouterr().err
