import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rank2kernel as rk
from rank2kernel import su2, su3
from tests.support import PAPER_ALGEBRAS, raised_by_us

THREE, OCTET = su3(1, 0), su3(1, 1)


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        ("8x8|8 * 8|8×8|{8} ⊗ { 8 }|8^2|8**2|1,1 x [1, 1]|(1,1)x((1,1))", OCTET * OCTET),
        ("8*8|8 *8|{8}* {8}|( 1, 1)*( 1, 1)", OCTET * OCTET),
        ("2 {8}|2{8}|2 (1,1)|8 + 8|3 {8} - 8|2 ({8})", 2 * OCTET),
        ("3 + 3 x 8|3 x (1 + 8)|(1,0 x 1,1) + 3", THREE + THREE * OCTET),
        ("2 {3}^2|2 {3} x 3", 2 * THREE**2),
        ("15bar'|15'bar|15bar′|{15bar’}", su3(0, 4)),
        ("0|8 - 8|0 {8}", 0 * OCTET),
        ("8^0|1", su3(0, 0)),
        ("-{8}|-1 {8}", -OCTET),
    ],
)
def test_spellings(texts, expected):
    for text in texts.split("|"):
        assert su3.parse(text) == expected, text


def test_su2_tells_names_from_labels():
    assert (su2.parse("4"), su2.parse("(4)"), su2.parse("[4]")) == (su2(3), su2(4), su2(4))


def test_multiples_past_pythons_digit_cap():
    d = 10**5000 * OCTET
    assert str(d) == "1" + "0" * 5000 + " {8}"
    assert su3.parse(str(d)) == d


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "but found the end"),
        ("8 x", "but found the end"),
        ("8 8", "found '8' at position 3"),
        ("(8 x 8", "expected x, + or )"),
        ("8 / 3", "only su2 has spins"),
        ("-1,0", "0 or more, not -1"),
        ("6⁺", "write a conjugate as 6bar"),
        ("6^{+} x 3", "write a conjugate as 6bar"),
        ("8^-", "a parity or a charge"),
        ("-8", "never negative"),
        ("1.5,0", "must be an integer, not '1.5'"),
        ("1,2,3", "two labels"),
        ("8^-1", "0 or more"),
        ("8^99999", "at most 10000"),
        ("(" * 2000 + "1,1" + ")" * 2000, "nested past the limit of 50"),
        ("9" * 30_000 + " {8}", "past the limit of 20000"),
        ("9" * 30_000, "names only up to"),
        ("(900,900)^900 x", "but found the end"),
    ],
    ids=lambda value: value[:12],
)
def test_mistakes(text, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        su3.parse(text)


PIECES = [*"0123478 ,()[]{}x*+-^'.×", "bar", "1,1", "(2)", "14", " x ", "^2", "10" * 9, "٣"]
PIECES += [
    *"<>/=_†¬·⁺⁻²①½₂:\\\u0304\U0001d7d1",
    "j=",
    "^{",
    "A2",
    "<su3:",
    "X[",
    "1/2",
    r"\frac",
    r"\bar",
]


@pytest.mark.filterwarnings("ignore::rank2kernel.NotationWarning")
@settings(max_examples=300)
@given(
    st.sampled_from(PAPER_ALGEBRAS),
    st.text() | st.lists(st.sampled_from(PIECES), max_size=9).map("".join),
)
def test_any_text_gives_a_result_or_our_error(alg, text):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RANK2KERNEL_MAX_MEMORY", "1M")
        for read in (alg, alg.parse):
            try:
                outcome = read(text)
            except (ValueError, MemoryError) as error:
                outcome = error
            assert isinstance(outcome, rk.Representation) or raised_by_us(outcome)
