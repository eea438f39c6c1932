"""Output of many blocks is what the standard library writes or reads, row by row."""

import csv
import io
import json
import sys

import pytest

import rank2kernel as rk
from benchmarks.lie import in_lie_order, polynomial
from rank2kernel import g2
from rank2kernel.cli import formats
from rank2kernel.cli.process import main
from rank2kernel.notation.writing import text

ANSWERS = {
    "reduce g2 3,2 300,250": lambda: g2(3, 2) * g2(300, 250),  # some irreps are past the names
    "reduce g2 3,2 3000,2500": lambda: g2(3, 2) * g2(3000, 2500),
    "power g2 7 --tensor 34": lambda: g2("7") ** 34,
    "power g2 3,3 --adams 3": lambda: rk.adams(g2(3, 3), 3),
    "branch g2 9,9 su3": lambda: rk.branch(g2(9, 9), "su3"),
    "branch g2 6,6 su2xsu2": lambda: rk.branch(g2(6, 6), "su2xsu2"),
}


@pytest.mark.parametrize("line", ANSWERS)
def test_many_blocks(line, command, monkeypatch):
    answer = ANSWERS[line]()
    terms, formula = list(answer.by_dimension()), answer.latex()
    monkeypatch.setattr(text, "ROWS", 7)

    def printed(form):
        return command(f"{line} --convention paper --format {form}")

    expected = io.StringIO()
    csv.writer(expected, lineterminator="\n").writerows((*t.labels, *t[1:]) for t in terms)
    assert printed("csv").partition("\n")[2] == expected.getvalue()
    assert json.loads(printed("json"))["terms"] == [
        t._asdict() | {"labels": list(t.labels)} for t in terms
    ]
    assert polynomial(printed("lie").replace(" - ", " -")) == in_lie_order(answer)
    assert printed("latex") == formula + "\n"
    rows = [row.split() for row in printed("text").split("\n\n")[1].splitlines()[1:]]
    assert [(int(r[0]), int(r[2]), r[-1]) for r in rows] == [t[1:] for t in terms]


@pytest.mark.parametrize(
    ("terminals", "line", "has_bar"),
    [
        (["stderr"], "reduce g2 9,9 9,9", True),
        (["stderr"], "weights g2 9,9", True),
        (["stderr"], "reduce g2 7 7", False),
        (["stderr", "stdout"], "reduce g2 9,9 9,9", False),
        ([], "reduce g2 9,9 9,9", False),
    ],
)
def test_long_output_gets_a_bar_on_a_terminal(terminals, line, has_bar, capsys, monkeypatch):
    monkeypatch.setattr(formats, "_ROWS_FOR_A_BAR", 500)
    for name in terminals:
        monkeypatch.setattr(getattr(sys, name), "isatty", lambda: True)
    assert main(line.split()) == 0
    out, err = capsys.readouterr()
    assert ("100%" in err, "%" in out) == (has_bar, False)


def test_su2_text_shows_spins(command):
    lines = command("reduce su2 3 2").splitlines()
    assert lines[1] == "[(2) = {3} = spin 1] x [(1) = {2} = spin 1/2]"
    assert [line.split()[2:4] for line in lines[3:6]] == [
        ["dimension", "spin"],
        ["4", "3/2"],
        ["2", "1/2"],
    ]
    assert "weights of (3) = {4} = spin 3/2" in command("weights su2 4")
    assert "{3} = spin 1" in command("fusion su2 --level 2")
    assert "spin" not in command("reduce su2 3 2 --format csv")


def test_threads(command):
    line = "reduce g2 150,150 150,150 --convention paper --method graphical --format lie"
    assert command(f"{line} --threads 2") == command(line)
    assert "threads" in command("reduce g2 7 7 --threads 0", 2)


def test_the_level_that_the_paper_format_lacks_is_noted(command):
    command("reduce su3 3 3 --level 1 --format paper")
    assert command.notes == ["this is the product at level 1, which --format paper does not show\n"]
