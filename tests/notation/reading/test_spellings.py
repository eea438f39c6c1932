"""Products as physicists and their programs write them. None of these deserves a note."""

# ruff: noqa: RUF001 (the look-alike signs are the subject here)

import re
import shlex

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rank2kernel as rk
from rank2kernel import g2, so5, su2, su3
from tests.support import ALGEBRAS, SIGNED, every_algebra, sums

pytestmark = pytest.mark.filterwarnings("error::rank2kernel.NotationWarning")

G2, B2, C2 = (rk.algebra(name, "bourbaki") for name in ("g2", "so5", "sp4"))

# Spellings, parted by |, and the labels and multiplicities that they mean.
MEANINGS = [
    (
        su3,
        r"\mathbf{3} \otimes \mathbf{\bar{3}}|$\bar{\mathbf 3}\otimes{\bf 3}$|3\times\bar3"
        r"|\boldsymbol{3}\,\otimes\,\overline{\boldsymbol{3}}|\mathbf{3}\otimes\mathbf{3}^{\ast}"
        r"|\left(3\right) \otimes \underline{3}^*|3 ⊗ 3̄|𝟑⊗𝟑̄|3* x 3|3 x 3*|3^* x 3|3 x 3b"
        r"|3 x anti-3|３×３ｂａｒ|(1,0) (0,1)|(1,0,0) x (1,1,0)|[3,2,2] x [0,1]|8_S ⊕ 1",
        {(1, 1): 1, (0, 0): 1},
    ),
    (su3, r"3̄|3*|3^{*}|\bar 3|bar(3)|(1,0)*|3^\dagger|3¯", {(0, 1): 1}),
    (su3, r"1̄0̄|10̄|\overline{10}|\bar{\mathbf{10}}", {(0, 3): 1}),
    (su3, r"\overline{15}'|\overline{15'}|\overline{\mathbf{15}}^{\prime}|15′*", {(0, 4): 1}),
    (su3, r"6 + 3*|6 \oplus \bar{3}|\overline{\bar{3} \otimes \bar{3}}", {(2, 0): 1, (0, 1): 1}),
    (su3, "(2,1,0) x (1,0,0)|A2(1,1)*A2(1,0)", {(2, 1): 1, (0, 2): 1, (1, 0): 1}),
    (
        su3,
        "A2(1,1)*A2(1,1)|A2(1,1)^2|su3(1, 1) * su3(1, 1)|V(1,1) ⊗ D(1,1)",
        {(2, 2): 1, (3, 0): 1, (0, 3): 1, (1, 1): 2, (0, 0): 1},
    ),
    (
        su3,
        r"3*A2(0,0)|A2(0,0)*3|3X[0,0]|1 + 2\cdot\mathbf{1}|1^{\oplus 3}|<su3: 3 {1}>",
        {(0, 0): 3},
    ),
    (su3, r"V(1,1)|D(1,1)|V_{1,1}|\Gamma_{1,1}|A2(2,1,0)|rk.su3(1,1)", {(1, 1): 1}),
    (su3, r"1 + 2(8) + 10|1 ⊕ 2·8 ⊕ 10|1 + 2\,\mathbf{8} + 10", {(0, 0): 1, (1, 1): 2, (3, 0): 1}),
    (
        su2,
        r"2^{\otimes 4}|2^{4}|2⁴|2^⊗4|(1/2)^4|\mathbf{2}^{\otimes4}",
        {(4,): 1, (2,): 3, (0,): 2},
    ),
    (
        su2,
        r"1 \otimes \frac{1}{2}|1 x 1/2|1 ⊗ ½|1 x 0.5|\tfrac12 \otimes 1|(1) x (1/2)|{3} x 1/2"
        r"|D(1) x D(1/2)|3/2 + 1/2|\mathbf{1} \otimes \mathbf{\frac{1}{2}}",
        {(3,): 1, (1,): 1},
    ),
    (su2, "j=1 x j=1|j = 1 ⊗ s=1|spin-1 x spin 1|A1(2)^2", {(4,): 1, (2,): 1, (0,): 1}),
    (su2, "0 x 1/2|j=0 x {2}", {(1,): 1}),
    # LiE's order is fixed. A name has the order that it has in the convention in force.
    (g2, "1X[1,0] + 2X[0,1]|     1X[ 1, 0] +2X[ 0, 1]\n", {(0, 1): 1, (1, 0): 2}),
    (G2, "1X[1,0] + 2X[0,1]|G2(1,0) + 2*G2(0,1)", {(1, 0): 1, (0, 1): 2}),
    (g2, "G2(1,0)|algebra('g2', convention='bourbaki')(0, 1)", {(1, 0): 1}),
    (so5, "B2(0,1)|C2(1,0)|so5(1,0)|Sp4(1,0)|1X[1,0]", {(1, 0): 1}),
    (B2, "B2(0,1)|C2(1,0)|so5(0,1)|1X[0,1]", {(0, 1): 1}),
    (C2, "B2(0,1)|C2(1,0)|so5(0,1)|1X[1,0]", {(1, 0): 1}),
]


@pytest.mark.parametrize(("alg", "texts", "terms"), MEANINGS, ids=lambda x: ascii(x)[:24])
def test_in_parse_and_in_the_command(alg, texts, terms, command):
    options = f"--convention {alg.convention} --format latex"
    for text in texts.split("|"):
        assert alg.parse(text).to_dict() == terms, text
        printed = command(f"reduce {alg.name} {shlex.quote(text)} {options}")
        assert (printed.strip(), command.notes) == (rk.Decomposition(alg, terms).latex(), []), text


def test_one_irrep():
    for text in (r"\bar{\mathbf{3}}", "3*", "(1,1,0)", "A2(0,1)", "1X[0,1]", repr(su3(0, 1))):
        assert su3(text) == su3(0, 1)
    assert (su2("3/2"), su2("j=2")) == (su2(3), su2(4))


@pytest.mark.parametrize(
    ("alg", "text", "words"),
    [
        (su3, r"3 \otimes 3 = 6 \oplus \bar 3", "give one side of an equation only"),
        (su3, "3 \times \bar{3}", "write LaTeX in a raw string"),
        (su3, r"\wedge^2 3", "use symmetric_power, exterior_power"),
        (su3, r"3 \circ 3", "that is no LaTeX for an irrep"),
        (su3, "2 0", "labels as (2,0)"),
        (su3, "(1,1) x (2 3)", "labels as (2,3)"),
        (su3, "(10) x (01)", "labels take a comma, as (0,1)"),
        (su3, "1 + 2 x 8", "write a multiple as 2 {...}"),
        (su3, "3_c", "leave it out"),
        (su3, "1 x 1/2", "only su2 has spins"),
        (su3, "j=1", "only su2 has spins"),
        (su3, "(0,1,2)", "Young rows that never rise"),
        (su3, "{1,1}", "write labels as (1,1)"),
        (su3, "A2(1,1)*B2(1,0)", "'B2(1,0)' belongs to so5, not to su3"),
        (su3, "<g2: {1}>", "belongs to g2, not to su3"),
        (su3, "{3}  [su2: the principal su(2)]", "belongs to su2, not to su3"),
        (su3, "{8} + ...", "cut short for display"),
        (g2, "G2(1,0,-1)", 'style="coroots"'),
        (so5, "B2(1/2,1/2)", 'style="coroots"'),
        (su2, "1/3", "spins are 0, 1/2, 1, 3/2"),
        (su2, "1/0", "no spin '1/0'"),
        (su2, "0 x 2", "write spin 0 as j=0"),
        (su2, "(1,0)", "one label"),
    ],
)
def test_an_error_names_the_cause(alg, text, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        alg.parse(text)


@every_algebra
@given(data=st.data())
def test_printed_sums_read_back(alg, data):
    d = data.draw(sums(alg, 6, SIGNED) | sums(alg, 10**6, SIGNED)) - data.draw(sums(alg))
    for text in (str(d), d.latex(), repr(d)):
        if "..." not in text:
            assert alg.parse(text) == d, text


@every_algebra
@pytest.mark.parametrize("form", ["latex", "lie"])
def test_the_commands_sums_read_back(alg, form, command):
    """The long ones go by a short cut, which the brackets turn off."""
    small, far = alg([1] * alg.rank), alg([10**6] * alg.rank)
    large = alg([150] if alg.rank == 1 else [4, 3]) ** 2
    for d in (0 * small, -small, small**3, large - 10**30 * small, large + 2 * (far * small)):
        line = f"reduce {alg.name} --convention {alg.convention} --format {form}"
        printed = command(f"{line} {shlex.quote(str(d))}")
        assert alg.parse(printed) == d
        assert command(f"{line} {shlex.quote(printed)}") == printed
        assert len(command.notes) == (printed == "0\n")
        if d.dim > 0:
            assert alg.parse(f"({printed})") == alg.parse(f"({d})") == d


@pytest.mark.parametrize("alg", ALGEBRAS[1:], ids=str)
def test_a_mistake_in_a_long_sum_is_named(alg):
    with pytest.raises(ValueError, match="no irrep of dimension 2;"):
        alg.parse(f"{alg(5, 5) ** 2} + {{2}}")
    with pytest.raises(ValueError, match="not at level 3"):
        alg.parse(str(alg(5, 5) ** 2), level=3)


@pytest.mark.parametrize("alg", [su3, su2], ids=str)
def test_a_printed_branching_reads_back(alg):
    branching = rk.branch(g2(1, 1), alg)
    assert alg.parse(str(branching)) == alg.parse(branching.latex()) == branching.decomposition()
