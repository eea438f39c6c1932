import csv
import json
import sys

import pytest

import rank2kernel as rk
from tests.support import COMMAND, python, run


def test_the_main_job(command):
    lines = command("reduce g2 9,9 9,9").splitlines()
    assert lines[0] == "g2, paper convention: (1,0) = {14}, (0,1) = {7}"
    assert ["1130", "(9,9)", "1000000", "1000000"] in [line.split() for line in lines]
    assert lines[-1] == "694 terms, total dimension 1000000000000"


@pytest.mark.parametrize(
    "factors", ["3 3", "3 x 3", "'3 x 3'", "3^2", "1,0 '*' 1, 0", "'(1,' '0)' --method girdle 3"]
)
def test_ways_to_give_factors(factors, command):
    expected = "p,q,multiplicity,dim,name\n2,0,1,6,6\n0,1,1,3,3bar\n"
    assert command(f"reduce su3 {factors} --format csv") == expected


def test_a_separate_argument_is_one_factor(command):
    assert (
        command("reduce su3 '3 + 1' 3bar --format latex") == r"\{8\} + \{\overline{3}\} + \{1\}"
        "\n"
    )


def test_json_and_lie(command):
    assert json.loads(command("reduce su2 2 1 --format json")) == {
        "algebra": "su2",
        "convention": "paper",
        "terms": [{"labels": [1], "multiplicity": 1, "dim": 2, "name": "2"}],
    }
    for line in ("reduce g2 0,1 0,1", "--convention bourbaki reduce g2 1,0 1,0"):
        assert command(f"{line} --format lie") == "1X[2,0] + 1X[0,1] + 1X[1,0] + 1X[0,0]\n"
    assert command("power su3 3 --exterior 4 --format lie") == "0X[0,0]\n"


def test_huge_numbers_are_carried_whole(command):
    count = 37304052780748338895
    assert json.loads(command("reduce g2 7^32 --format json"))["terms"][-1]["multiplicity"] == count
    assert command("reduce g2 7^32 --format csv").endswith(f"\n0,0,{count},1,1\n")
    _, row = csv.reader(command("reduce g2 1000000,0 --format csv").splitlines())
    assert row[-1] == "(1000000,0)"


def test_print_order_holds_across_blocks():
    a = rk.su3(110, 110)
    dims = [term.dim for term in (a * a).by_dimension()]
    assert len(dims) == 2 * 110 * 111 + 1
    assert dims == sorted(dims, reverse=True)


@pytest.mark.parametrize(
    ("line", "part"),
    [
        ("reduce su2 5 2 --show-working", "negative: {2}\nstates on walls: 1"),
        ("reduce su2 5 2 --show-working --format json", '"on_walls": 1'),
        ("reduce g2 7 7 --level 1", "2 terms, total dimension 8"),
        ("info su3 3 --format csv", "1,0,3,3,4/3,1/2,1,complex,3bar"),
        ("info su3 3 --format json", '"casimir": "4/3"'),
        ("info g2 7 --format lie", "[1,0]"),
        ("info su3 3bar --format latex", r"$(0,1)$ & $\{\overline{3}\}$ & $3$"),
        ("weights su3 8 --format csv", "\n0,0,2\n"),
        ("weights su3 8 --dominant --format json", '{"weight": [0, 0], "degeneracy": 2}'),
        ("weights su2 2 --format lie", "1X[1] + 1X[-1]"),
        ("weights so5 5 --format latex", "$(0,0)$ & $1$"),
        ("dimensions su3 100", "15  4  (1,2) (2,1) (0,4) (4,0)"),
        ("dimensions g2 10^2 --format csv", "77,2,0,3\n77,2,2,0"),
        ("dimensions g2 100 --format json", '{"dim": 77, "labels": [[0, 3], [2, 0]]}'),
        ("power g2 7 --exterior 2 --format latex", r"\{14\} + \{7\}"),
        ("power su3 3 --partition 2,1 --format latex", r"\{8\}"),
        ("power su3 3 --adams 2 --format csv", "0,1,-1,3,3bar"),
        ("branch g2 14 su3 --format latex", r"\{8\} + \{3\} + \{\overline{3}\}"),
        ("branch su3 3 su2xu1 --format csv", "p,charge,multiplicity,dim,name\n1,1,1,2,2_1"),
        ("branch su3 8 su2", "the so(3) of nuclear physics"),
        ("fusion su3 8 --format csv", "0,0,0,1,1,1,1,1,1,2"),
        ("fusion su3 --max-casimir 4/3 --format json", '"conjugates": [0, 2, 1]'),
        ("--version", f"rank2kernel {rk.__version__}"),
    ],
)
def test_outputs(line, part, command):
    output = command(line)
    assert part in output
    assert output.isascii()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "COMMAND"),
        ("reduce e8 1 1", "not a known algebra"),
        ("reduce su3 -1,0 8", "0 or more, not -1"),
        ("reduce su3 8 8 --format xml", "invalid choice"),
        ("reduce su3 '~3' 3", "write a conjugate as 3bar"),
        ("reduce su2 0 2", "the singlet is 1"),
        ("reduce su3 8 8 --fast", "--fast; see rank2kernel reduce --help"),
        ("reduce su3 8 x", "found the end"),
        ("reduce su3 8 8 8 --show-working", "takes two irreps"),
        ("reduce su3 8+1 8 --format paper", "a product of irreps"),
        ("reduce g2 999999,0 0,999999", "needs about"),
        ("reduce g2 300,300 300,300 --max-memory 1M", "allows 1 MiB"),
        ("reduce g2 300,300 300,300 --max-memory lots", "such as 500M"),
        ("power su3 8 --symmetric -1", "0 or more"),
        ("power su3 8 --partition 1,2", "not a partition"),
        ("branch su3 8 su3", "choose from su2xu1"),
        ("dimensions su3 1.5", "not a whole number"),
        ("batch su3", "either a FILE"),
        ("batch su3 missing.csv", "missing.csv: No such file"),
        ("batch su3 --all-up-to 1 --threads 0", "1 or more"),
        ("batch su3 --all-up-to 1000", "at most 10^10"),
        ("batch su3 --all-up-to 1 -o out.xlsx", ".csv, .npz, .parquet"),
        ("batch su3 --all-up-to 1 --scheduler somewhere", "-o out.parquet"),
        ("batch su3 .", "Is a directory"),
        ("batch su3 pairs.csv -o ./pairs.csv", "also the file of pairs"),
        ("fusion su3", "give either irreps, or bounds"),
        ("fusion su3 --max-dim 0", "no irrep lies within"),
        ("fusion su3 8 -o table.json --format csv", "does not fit 'table.json'"),
    ],
)
@pytest.mark.usefixtures("in_tmp")
def test_bad_input_is_one_line_and_status_2(line, words, command):
    assert words in command(line, status=2)


def test_a_fusion_table_replaces_only_another_one(command, in_tmp):
    command("batch su3 --all-up-to 1 -o out.npz")
    assert "--force" in command("fusion su3 8 -o out.npz", status=2)
    assert len(rk.load_batch("out.npz")) == 16
    command("fusion su3 8 -o out.npz --force")
    command("fusion su3 1 8 -o out.npz")
    assert rk.gauge.load_fusion_table("out.npz").dims.tolist() == [1, 8]


def test_a_batch_names_the_pair_that_is_too_large(command, in_tmp):
    (in_tmp / "pairs.csv").write_text("1,0,0,1\n999999,0,0,999999\n")
    assert "(999999, 0) x (0, 999999) needs about" in command("batch g2 pairs.csv -o out.csv", 2)


@pytest.mark.process
@pytest.mark.parametrize("arguments", [["--help"], ["info", "g2"], ["reduce", "g2", "9,9", "9,9"]])
def test_quick_commands_load_neither_numba_nor_extras(arguments):
    heavy = {"numba", "matplotlib", "pyarrow", "distributed", "tqdm"}
    program = f"""
import sys
from rank2kernel.cli.process import main
print(main({arguments}), sorted({heavy} & set(sys.modules)))"""
    assert python(program).endswith("0 []")


@pytest.mark.process
def test_auto_hands_a_long_job_to_the_kernel_midway():
    program = """
import sys, rank2kernel as rk
d = rk.g2.parse("(29,29)^6", method="auto")
print("numba" in sys.modules, d.dim == 30**36, d == rk.g2(29, 29) ** 6)"""
    assert python(program) == "True True True"


@pytest.mark.process
def test_pairs_from_standard_input():
    done = run([*COMMAND, "batch", "su3", "-"], input="3 x 3bar\n")
    assert done.stdout.splitlines()[1:] == ["0,1,0,0,1,1,1,1", "0,1,0,0,1,0,0,1"]


@pytest.mark.parametrize(
    ("module", "line"),
    [
        ("matplotlib.pyplot", "plot weights g2 7 -o x.png"),
        ("pyarrow.parquet", "batch g2 --all-up-to 0 -o x.parquet"),
        ("distributed", "batch g2 --all-up-to 0 -o x.parquet --scheduler somewhere"),
    ],
)
def test_a_missing_extra_gives_the_install_command(module, line, command, monkeypatch, in_tmp):
    monkeypatch.setitem(sys.modules, module, None)
    assert f"pip install {module.split('.')[0]}" in command(line, status=2)
    assert not list(in_tmp.iterdir())


def test_compile_takes_no_algebra(command, monkeypatch):
    monkeypatch.setattr(rk, "compile_kernels", lambda: "some/folder")  # the real one takes minutes
    assert command("compile") == "every kernel is stored in some/folder\n"
    assert "unrecognized arguments: su3" in command("compile su3", 2)
