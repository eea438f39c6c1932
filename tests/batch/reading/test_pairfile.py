"""Pair files as people save them."""

import io
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rank2kernel as rk
from tests.support import raised_by_us

PAIRS = [[9, 9, 2, 0], [1, 1, 0, 1]]


def read(content, alg="su3"):
    """The pairs, as the reader hands them to a job."""
    data = content.encode() if isinstance(content, str) else content
    source = rk.BatchJob.from_file(alg, io.BytesIO(data))._source
    return source.read(0, source.count).rows().tolist()


FORMS = [
    "p1,q1,p2,q2\n9,9,2,0\n1,1,0,1\n",
    "9,9,2,0\n1,1,0,1",
    "9;9;2;0;\n1; 1; 0; 1;",
    "9\t9\t2\t0\n1\t1\t0\t1",
    "  9   9 2 0 \n1 1 0 1  # the octet",
    "Q2,Größe,P1, q_1 ,p2\n0,ü,9,9,2\n1,,1,1,0",
    '"p1","q1","p2","q2","note"\n"9","9","2","0","a, b"\n1,1,0,1,"two\nlines"',
    "run,p1,q1,p2,q2\nrun #3,9,9,2,0\n4,1,1,0,1 # last",
    "p1 q1 p2 q2 note\n9 9 2 0 the large one\n1 1 0 1",
    "Couplings for run 7, März 2026\nsep=;\n\np1;q1;p2;q2\n9,0;9,0;2,0;0,0\n;;;\n1;1;0;1",
    "# made today\n\n9.0,9.,+2,0e0\n# more\n,,,\n1,1,0,1\n\x1a",
    "# columns are p1, q1, p2, q2\n9,9,2,0\n1,1,0,1",
    "# q2 p2 q1 p1\n0 2 9 9\n1 0 1 1",
    ",p1,q1,p2,q2\n0,9,9,2,0\n,p1,q1,p2,q2\n1,1,1,0,1",
    "(9,9) × (2,0)\n8 x 3bar",
    '"9,9 x 2,0"\n{8}*[0,1] # mixed\n',
    "9,9,2,0\n8x3bar",
    "q2,p2,q1,p1\n# p1 q1 p2 q2\n0,2,9,9\n1,0,1,1",
    'note,p1,q1,p2,q2\n"#1 choice",9,9,2,0\n"# a remark, quoted",,,,\nb,1,1,0,1',
    "####,,,\n#NOTE! two pairs\n9,9,2,0\n## 2,2,2,2\n#3,3,3,3\n1,1,0,1",
    "p1,q1,p2,q2,weight,note\n9,9,2,0,0.5\n1,1,0,1,2,heavy",
    "# p1 p2 q1 q2\n# each row gives p1 q1 and p2 q2\n9 2 9 0\n# p1 p2 q1 q2\n1 0 1 1",
    "Pair #,p1,q1,p2,q2,Run #,w # as saved\n1,9,9,2,0,7,7\n2,1,1,0,1,7,7",
    "Table 1 (2024)\nRun 12, 2024\nG(2) 2024\np1,q1,p2,q2\n9,9,2,0\n1,1,0,1",
    "#,p1,q1,p2,q2,note\n1,9,9,2,0,\n2,1,1,0,1,last",
    "id,p1,q1,p2,q2\n#0,5,5,5,5\n1,9,9,2,0\n2,1,1,0,1",
    "sep=;\n9;9;2;0\n1;1;0;1",
    'note,p1,q1,p2,q2\n"two\nlines",9,9,2,0\n,1,1,0,1',
]


@pytest.mark.parametrize("text", FORMS)
def test_forms_in_every_encoding_and_line_ending(text):
    for ending in ("\n", "\r\n", "\r"):
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"):
            assert read(text.replace("\n", ending).encode(encoding)) == PAIRS, (ending, encoding)


@pytest.mark.parametrize(
    "options", [{}, {"delimiter": ",", "header": "p1,q1,p2,q2"}, {"fmt": "%.3f"}]
)
def test_savetxt(options):
    file = io.BytesIO()
    np.savetxt(file, PAIRS, **options)
    assert read(file.getvalue()) == PAIRS


def test_su2_and_an_empty_table():
    assert read("p2,p1\n4,1\n", "su2") == read("1 4", "su2") == read("2 x (4)", "su2") == [[1, 4]]
    assert read("p1,q1,p2,q2\n1,0,4,\n", "su2") == [[1, 4]]
    with pytest.raises(ValueError, match="line 3: q2 is not 0"):
        read("p1,q1,p2,q2\n1,0,4,0\n1,0,4,2\n", "su2")
    assert read("p1,q1,p2,q2\n") == read("p1,q1,p2,q2\n# none today\n") == []


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("1,1,0", "3 cell(s)"),
        ("1,1,0,1,5", "5 cell(s)"),
        ("1,,0,1", "q1 is empty"),
        ("1,x,0,1", "q1 is 'x'"),
        ("l,1,0,1", "p1 is 'l'"),
        ("#N/A,1,0,1", "p1 is '#N/A'"),
        ("#WERT!,1,0,1", "p1 is '#WERT!'"),
        ("#NV,1,0,1", "p1 is '#NV'"),
        ("####,1,0,1", "p1 is '####'"),
        ("1,1.5,0,1", "not a whole number"),
        ("1,1,-2,1", "p2 must be 0 or more"),
        ("1,1,0,1e300", "at most 10^15"),
        ("1,1,0,1.23457E+12", "looks rounded"),
        ("1,1,0,\0", "zero byte"),
        ("1," * 60_000, "longer than the limit"),
    ],
    ids=lambda value: repr(value[:16]),
)
def test_a_damaged_row_stops_the_run_wherever_it_is(row, words):
    good, header = "9,9,2,0", "p1,q1,p2,q2"
    for lines in ([row, good], [good, row], [header, row, good], [row, header, good], [row]):
        with pytest.raises(ValueError, match=f"line {lines.index(row) + 1}: .*{re.escape(words)}"):
            read("\n".join(lines))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no pairs"),
        ("a,b,c,d\n1,1,0,1", "line 1: p1 is 'a'"),
        ("9 x 8\n8 x 8", "line 1: su3 has no irrep of dimension 9"),
        ("8 x 8\n8 x 8 x 8", "line 2: cannot read"),
        ("p1,q1,p2,q2,p1\n1,1,0,1,2", "two columns p1"),
        ("p1;q1;p2;q2\n1.000;1;0;1", "may mean thousands"),
        pytest.param("1;1;1;1\n" * 2 + "1;1;1;1.000 # x\n" * 400, "may mean thousands", id="a run"),
        ("p1,q1,p2,q2,w\n1,1,0,1,5\n11,0,1,5", "line 3: the row has 4 cell(s)"),
        ('p1,q1,p2,q2,n\n1,1,0,1,"a\n2,2,0,1,b"\n', "line 2: a quotation mark"),
        ("id,p1,q1,p2,q2\na,1,1,0,1\nTotal,1,1,0,1", "line 3: this looks like a row of totals"),
        ("id,p1,q1,p2,q2\n#1,1,1,0,1\n#2,2,0,0,1", "line 2: every row begins with #"),
        ("p1,q1,p2,q2,w\n11,0,1,5\n1,1,0,1,5", "line 2: the row has 4 cell(s)"),
        ("p1,q1,p2,q2,w,n\n1,1,0,1,5,a\n11,0,1,5,b", "line 3: the row has 5 cell(s)"),
        ("run id p1 q1 p2 q2 w\n17 1 0 0 1 5", "line 2: the row has 6 cell(s)"),
        ("1 2 3 4\n# p1 p2 q1 q2\n1 2 3 4", "line 2: a comment names the columns in another"),
        ("# p1 q1 p2 q2\n# p1 p2 q1 q2\n1 2 3 4", "a comment names the columns in another"),
        ('n,p1,q1,p2,q2\na,1,0,0,1\n",2,0,0,2\n",3,0,0,3', "line 3: a quotation mark"),
        ("PK\x03\x04", "save it as CSV"),
    ],
)
def test_other_mistakes(text, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        read(text)


PIECES = [bytes([b]) for b in b'019,;\t #"x.e-\n\r\xff\xfe\xd7\x00'] + [
    b"p1,q1,p2,q2",
    b"1,0,2,1\n",
]


@pytest.mark.slow
@settings(max_examples=1500)
@given(st.binary() | st.lists(st.sampled_from(PIECES), max_size=25).map(b"".join))
def test_any_bytes_give_pairs_or_our_error(data):
    try:
        outcome = read(data)
    except ValueError as error:
        outcome = error
    if isinstance(outcome, list):
        assert all(len(pair) == 4 and min(pair) >= 0 for pair in outcome)
    else:
        assert raised_by_us(outcome.__context__), outcome
