"""Pair files in the notation of books and codes, and the short cut for clean rows."""

# ruff: noqa: RUF001 (full-width signs are the subject here)

import random
import re

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel.batch.reading import headerless, lines, runs
from tests.batch.reading.test_pairfile import PAIRS, read

pytestmark = pytest.mark.filterwarnings("error::rank2kernel.NotationWarning")


@pytest.mark.parametrize(
    "text",
    [
        "(9,9) (2,0)\n[1,1]\t[0,1]",
        '"(9, 9)","(2, 0)"\n(1,1), (0,1)',
        "(18,9,0) (2,0,0)\n(3,2,1) x (1,1,0)",
        "18 9 0 2 0 0\n2 1 0 1 1 0",
        "```csv\np1,q1,p2,q2\n9,9,2,0\n1,1,0,1\n```",
        "~~~\n9 9 2 0\n1 1 0 1\n~~~\n",
        "９，９，２，０\n１　１　０　１",
        "ｐ１，ｑ１，ｐ２，ｑ２\n９，９，２，０\n1,1,0,1",
        "A2(9,9)*A2(2,0)\n\\mathbf{8} \\otimes \\bar{\\mathbf{3}}",
        "lambda1,mu1,lambda2,mu2\n9,9,2,0\n1,1,0,1",
        "λ₂;µ₂;λ₁;μ₁;rho\n2;0;9;9;1\n0;1;1;1;1",
        "$\\lambda_{1}$\t$\\mu_{1}$\t$\\lambda_2$\t$\\mu_2$\n9\t9\t2\t0\n1\t1\t0\t1",
        "# LM2 MU2 LM1 MU1\n2 0 9 9\n0 1 1 1",
        "# lambda1,mu1,lambda2,mu2\n(9,9),(2,0)\n(1,1),(0,1)",
        "# lambda1 lambda2 mu1 mu2\n9 9 2 0\n1 1 0 1",
        "lambda1,p1,q1,p2,q2\n0.5,9,9,2,0\n0.7,1,1,0,1",
        "1X[9,9]*1X[2,0]\n8 x 3*",
        "$3 \\otimes \\bar{3}$\np1,q1,p2,q2\n9,9,2,0\n1,1,0,1",
    ],
)
def test_forms(text):
    assert read(text) == read(text.encode("utf-16")) == PAIRS


def test_one_spin_makes_spins_of_the_whole_file(monkeypatch):
    monkeypatch.setattr(lines, "_BLOCK", 16)
    assert read("1 x 2\n" * 9 + "1 x 1/2\n0 x 1", "su2") == [[2, 4]] * 9 + [[2, 1], [0, 2]]
    assert read("(1) x (1)\n" * 9 + "(1) (1/2)", "su2") == [[2, 2]] * 9 + [[2, 1]]
    assert read("2 x 3\n" * 9 + "# 1 x 1/2", "su2") == [[1, 2]] * 9


def test_a_note_is_given_once_with_its_line():
    with pytest.warns(rk.NotationWarning, match=r"line 2: '3\* 3' is read as a product") as caught:
        assert read("8 x 8\n3* 3\n6* 3")[1:] == [[1, 0, 1, 0], [2, 0, 1, 0]]
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2 1 0 1 0 0\n0 1 2 1 0 0", "line 2: '0 1 2 1 0 0' has 6 cell(s)"),
        ("2 1 0 1 0 0\n" * 200 + "1 0 0 1\n" * 200, "line 201: '1 0 0 1' has 4 cell(s)"),
        ("1 0 0 1\n2 1 0 1 0 0", "line 2: '2 1 0 1 0 0' has 6 cell(s)"),
        ("8 x 8\n1 (1,0) x (0,1)", "expected x and a second irrep"),
        ("lambda1,lambda2,mu1,mu2\n1,0,0,1", "line 1: in this order λ1, λ2 may be one irrep"),
        ("8 x 8\n" * 5 + "9 x 8", "line 6: su3 has no irrep of dimension 9"),
        ("(1,0) (0,1) (1,1)", "expected just two irreps"),
        ("8 x 8\n(3 + 1) x 8", "expected just two irreps"),
        ('8 x 8\n("1,0) x (0,1)', "line 2: cannot read"),
    ],
    ids=lambda value: value[:16],
)
def test_mistakes(text, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        read(text)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("p1,q1,p2,q2", "{},{},{},{}"),
        ("", "{} {} {} {}"),
        ("", "{:.18e}\t{:.18e}\t{:.18e}\t{:.18e}"),
        ("run;p1;q1;p2;q2;w", '"a b";{};{};{};{};0,5'),
        ("", "({},{}) x ({},{})"),
    ],
)
def test_clean_rows_are_not_read_one_by_one(header, row, monkeypatch):
    monkeypatch.setattr(lines, "_BLOCK", 1 << 15)
    pairs = np.random.default_rng(0).integers(0, 10 ** np.array([1, 3, 9, 15]), (3000, 4)).tolist()
    given, one_line = [], lines.Lines.__next__
    monkeypatch.setattr(lines.Lines, "__next__", lambda self: given.append(1) or one_line(self))
    assert read("\r\n".join([header, *(row.format(*pair) for pair in pairs)])) == pairs
    assert len(given) < 100


def test_each_distinct_line_is_read_once(monkeypatch):
    monkeypatch.setattr(lines, "_BLOCK", 100)
    meanings = {"8 x 3bar": [1, 1, 0, 1], "6 ⊗ 10": [2, 0, 3, 0], "3*3 # é": [1, 0, 1, 0]}
    rows, given, parse = random.Random(0).choices(list(meanings), k=500), [], headerless.read_pair
    monkeypatch.setattr(headerless, "read_pair", lambda *a: given.append(a) or parse(*a))
    assert read("\n".join(["3 x 3", *rows, ""]))[1:] == [meanings[row] for row in rows]
    assert len(given) == 4


QUIRKS = [
    "",
    "# mu1 Lam_1 mu2 lam2",
    "# a",
    "# p1 p2 q1 q2",
    "#N/A,1,0,1",
    "8 x 3",
    ",,,",
    "Total,1,1,0,1",
    "1,1,0",
    '"a',
]
EXTRAS = {"id": ["7", "a", "r 1"], "w": ["0.5", "2", ""], "note": ["ab", '"a b"', "3", "sum"]}


def _file_with_quirks(rng):
    columns, separator = ["p1", "q1", "p2", "q2"], rng.choice([",", ";", "\t", " ", ", "])
    if has_header := rng.random() < 0.7:
        columns += rng.sample(list(EXTRAS), rng.randrange(3))
        rng.shuffle(columns)
    label = rng.choice(["{}", "{}", "{}", "{:.1f}", "{:.3f}", "{:.18e}", "{:.5e}", "{:3}"])
    extras = {name: rng.choice(cells) for name, cells in EXTRAS.items()}
    rows = [
        separator.join(extras.get(c, label.format(rng.choice([0, 12, 1234567]))) for c in columns)
        for _ in range(8)
    ]
    rows[5:7] = rows[1:3]
    for k in rng.sample(range(8), rng.randrange(3)):
        at, sign = rng.randrange(len(rows[k])), rng.choice([*',;\t #"x.e-0a', "", ".000"])
        damaged = rows[k][:at] + sign + rows[k][at + rng.randrange(2) :]
        rows[k] = rng.choice([damaged, damaged, rng.choice(QUIRKS)])
    return "\n".join([separator.join(columns)] * has_header + rows) + "\n"


@pytest.mark.filterwarnings("ignore::rank2kernel.NotationWarning")
@pytest.mark.parametrize("count", [100, pytest.param(3000, marks=pytest.mark.slow)])
def test_the_short_cut_changes_no_result_and_no_message(count, monkeypatch):
    def outcome(text, shortest):
        monkeypatch.setattr(runs, "_SHORTEST", shortest)
        monkeypatch.setattr(runs, "_LONGEST_KNOWN", 200 if shortest == 1 else 0)
        try:
            return read(text)
        except ValueError as error:
            return str(error)

    for seed in range(count):
        text = _file_with_quirks(random.Random(seed))
        assert outcome(text, 1) == outcome(text, 10**9), text
