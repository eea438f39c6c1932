"""Text that keeps its reading, but often means something else, gets one note."""

import shlex

import pytest

import rank2kernel as rk
from rank2kernel import g2, su2, su3

pytestmark = pytest.mark.filterwarnings("error::rank2kernel.NotationWarning")

ONE, THREE, OCTET = su3(0, 0), su3(1, 0), su3(1, 1)


@pytest.mark.parametrize(
    ("text", "reading", "remedy"),
    [
        ("3*(0,0) + (1,0)", 2 * THREE, "write a multiple as 3 (0,0)"),
        ("3*8 + 1", THREE * OCTET + ONE, "write a multiple as 3 {8}"),
        ("8 + 3 x 1", OCTET + THREE, "write a multiple as 3 {1}"),
        (r"\mathbf{1} + 3 \times \mathbf{8}", ONE + THREE * OCTET, "write a multiple as 3 {8}"),
        ("4 + 2 x 2", su2(3) + su2(2) + su2(0), "write a multiple as 2 {2}"),
        ("3/2 + 2 x 1/2", 2 * su2(3) + su2(5), "write a multiple as 2 {1/2}"),
        ("3* 3", THREE**2, "write the conjugate as 3bar x 3"),
        (r"3 \bar{3}", 3 * su3(0, 1), "write a product with x"),
        ("1 x 1", 1 * su2(0), "spin 1 is j=1"),
        ("j=1 x 2", su2(2) * su2(4), "write a dimension as {2}"),
        (r"\mathbf{1} \otimes \frac{1}{2}", 1 * su2(1), "write a spin as j=1"),
        ("[3] x [2,1]", THREE * su3(2, 1), "write Young rows as [3,0,0]"),
        ("5 + 3(3)", su2(4) + 3 * su2(3), "write a dimension as {3}"),
        ("01 x 03", 1 * THREE, "write labels with a comma"),
        ("1,000", 1 * THREE, "thousands with none"),
        ("(10) x 1", 1 * su3(3, 0), "labels take a comma, as (1,0)"),
        ("3 - 8", THREE - OCTET, "total dimension -5"),
    ],
)
def test_in_parse_and_in_the_command(text, reading, remedy, command):
    alg = reading.algebra
    with pytest.warns(rk.NotationWarning) as caught:
        assert alg.parse(text) == reading
    (warning,) = caught
    assert remedy in str(warning.message)
    assert warning.filename == __file__
    assert command(f"reduce {alg} {shlex.quote(text)} --format latex").strip() == reading.latex()
    assert command.notes == [f"{warning.message}\n"]


@pytest.mark.parametrize("form", ["text", "csv", "json", "latex", "lie", "paper"])
@pytest.mark.parametrize(
    ("line", "same", "words"),
    [
        ("su3 1 1 1 1", "su3 0,0 0,0 0,0 0,0", "write labels with commas, as 1,1 1,1"),
        ("so3 '1 x 1'", "su2 {1} {1}", "write spin 1 as j=1"),
        ("so3 3 3", "su2 3 3", "write spin 3 as j=3"),
        ("su2 3 {3}", "su2 3 3", "for a multiple, put it in quotes"),
        ("su3 '3*' 3", "su3 3bar 3", "write a plain product as 3 x 3"),
        ("g2 1,0 1,0", "g2 14 14", "LiE, Sage and LieART mean our (0,1) = {7}"),
        ("so5 1,0 1,0", "so5 4 4", "LiE, Sage and LieART mean our (0,1) = {5}"),
        ("g2 '77 x 7'", "g2 2,0 7 --convention paper", "mean our (0,3) = {77'}"),
    ],
)
def test_in_every_format(line, same, words, form, command):
    expected = command(f"reduce {same} --format {form}")
    assert command.notes == []
    assert command(f"reduce {line} --format {form}") == expected
    (note,) = command.notes
    assert words in note


@pytest.mark.parametrize(
    "line",
    [
        "reduce su3 '8 x 8'",
        "reduce su3 8*8",
        "reduce su3 3 3 3 3",
        "reduce su3 '3 x 3bar + 1'",
        "reduce su3 '8 x 8 - 1'",
        "reduce su2 '2 x 2 + 3'",
        "reduce so3 j=1 j=1",
        "reduce g2 9,9 9,9 --format csv",
        "reduce g2 1X[1,0] 7",
        "reduce g2 1,0 77 --convention bourbaki",
        "reduce sp4 1,0 1,0",
        "reduce B2 1,0 1,0",
    ],
)
def test_plain_input_gets_none(line, command):
    command(line)
    assert command.notes == []


@pytest.mark.parametrize("line", ["info g2 1,0", "weights g2 77", "branch g2 1,0 su3"])
def test_other_commands_note_the_convention(line, command):
    command(line)
    (note,) = command.notes
    assert "--convention bourbaki" in note


def test_a_multiple_that_the_shell_parts_from_a_bare_name(command):
    assert command("reduce su2 4 + 2 2 --format lie") == "1X[4] + 2X[2] + 1X[0]\n"
    (note,) = command.notes
    assert 'as "2 {2}"' in note


def test_python_has_no_note_on_the_convention():
    assert g2.parse("1,0 + 77") == g2(1, 0) + g2(2, 0)


@pytest.mark.parametrize(
    ("alg", "words", "expected"),
    [
        (su2, "{5} + 3 {3} + 2 {1}", su2(1) ** 4),
        (su2, "2 {4} + 4 {2}", 2 * su2(3) + 4 * su2(1)),
        (su2, "-3 {3} - 2 {1}", -3 * su2(2) - 2 * su2(0)),
        (su3, "3 {8} + 3 {3bar}", 3 * OCTET + 3 * su3(0, 1)),
        (su3, "2 {8}", 2 * OCTET),
        (su3, "3 ^ 2 {8}", THREE**2 * OCTET),
        (su3, "1, 0 {8}", THREE * OCTET),
        (g2, "1X[1,0] +2X[0,1] - 1X[0,0]", g2(0, 1) + 2 * g2(1, 0) - g2(0, 0)),
        (su2, "1 1/2", su2(3) + su2(1)),
        (su2, "0 x 1/2", 1 * su2(1)),
    ],
)
def test_pasted_without_quotes(alg, words, expected, command):
    assert command(f"reduce {alg} {words} --format latex").strip() == expected.latex()
    assert command.notes == []


@pytest.mark.parametrize(("racahs", "dim"), [(10, 7), (11, 14), (20, 27), (21, 64), (40, 182)])
@pytest.mark.parametrize("convention", ["paper", "bourbaki"])
def test_two_digits_in_g2_may_be_racahs(racahs, dim, convention):
    alg = rk.algebra("g2", convention)
    with pytest.raises(ValueError, match=rf"Racah's \({racahs}\) is .*, of dimension {dim}$") as no:
        alg(f"({racahs})")
    assert alg(str(no.value).split(" is ")[-1].partition(", of")[0]).dim == dim


@pytest.mark.parametrize("given", ["-3", -3, "3 x -3"])
def test_a_negative_name_points_to_the_conjugate(given):
    with pytest.raises(ValueError, match=r"write a conjugate as .*3bar"):
        su3.parse(given) if isinstance(given, str) else su3(given)


@pytest.mark.parametrize("name", ["Sp2", "'Sp(2)'"])
def test_sp2_is_not_that_of_lattice_codes(name, command):
    assert command(f"reduce {name} 4 4") == command("reduce so5 4 4")
    assert command.notes == []
    command(f"reduce {name} 4 4")
    assert "su2 for the Sp2 of lattice codes" in command.notes[0]
