"""`f_symbols`, and the single symbols that share its method."""

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import coupling, g2, so5, su2, su3
from rank2kernel.coupling.recoupling import f_symbols
from tests.coupling.recoupling.test_symbols import Draws


def some_symbols(algebra, level, count):
    """Rows of six irreps. In every third, f is drawn blindly."""
    draw, rows = Draws(algebra, level), []
    for n in range(count):
        a, b, c = draw.some(3)
        e = draw.term(a, b)
        d = draw.term(e, c)
        fitting = [f for f in draw.terms(b, c) if d in draw.terms(a, f)]
        rows.append((a, b, c, d, e, draw.rng.choice(fitting if n % 3 else draw.irreps)))
    return rows


def from_the_matrix(a, b, c, d, e, f, level):
    F = coupling.f_matrix(a, b, c, d, level)
    return F.matrix[np.ix_([x[0] == e for x in F.rows], [x[0] == f for x in F.columns])].ravel()


@pytest.mark.parametrize("level", [None, 3])
@pytest.mark.parametrize("algebra", [su2, su3, so5, rk.algebra("B2"), g2], ids=str)
def test_the_blocks_are_those_of_the_f_matrices(algebra, level, monkeypatch):
    monkeypatch.setattr(f_symbols, "_ROWS", 7)
    rows = some_symbols(algebra, level, 18)
    labels = np.array([[x.labels for x in row] for row in rows])
    values, shapes = coupling.f_symbols(algebra, labels, level)
    wanted = np.concatenate([from_the_matrix(*row, level) for row in rows])
    np.testing.assert_allclose(values, wanted, rtol=0, atol=1e-13, strict=True)
    assert np.array_equal(values == 0, wanted == 0)
    assert shapes.tolist() == [
        [
            rk.reduce(x, y, level=level)[z]
            for x, y, z in [(a, b, e), (e, c, d), (b, c, f), (a, f, d)]
        ]
        for a, b, c, d, e, f in rows
    ]
    if level is None:  # at a level a batch calls `f_symbol`'s own code, so this could not fail
        singles = [coupling.f_symbol(*row).ravel() for row in rows]
        assert np.array_equal(values, np.concatenate(singles))
    for same in rows, labels.tolist(), np.asfortranarray(labels, np.uint8):
        assert np.array_equal(coupling.f_symbols(algebra, same, level)[0], values)


@pytest.mark.usefixtures("route")
def test_known_values_on_both_routes():
    """{½ ½ 1; ½ ½ 1} is 1/6; the singlet's F in a × ā × a is ±1 / dim a."""
    assert coupling.f_symbols("su2", [[1, 1, 1, 1, 2, 2]])[0] == pytest.approx([3 / 6])
    row = [su3(name) for name in ("3", "3bar", "3", "3", "1", "1")]
    assert abs(coupling.f_symbols(su3, [row])[0]) == pytest.approx([1 / 3])


def test_the_sum_of_squares_of_six_large_irreps():
    """The Fortran library ndsu3lib gives the same; no choice of copies changes it."""
    assert (coupling.f_symbol(*[su3(8, 8)] * 6) ** 2).sum() == pytest.approx(
        1.7233378904044, abs=1e-12
    )


@pytest.mark.slow
def test_a_block_that_is_too_large_for_the_batch(monkeypatch):
    """Exchanging a with c, and e with f, transposes F but for signs."""
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "260M")
    values, shapes = coupling.f_symbols(su3, [[(1, 1)] * 6, [(17, 17)] * 6, [(1, 1)] * 6])
    assert np.array_equal(values[:16], values[-16:])
    block = abs(values[16:-16].reshape(shapes[1]))
    assert block.max() > 1e-3
    assert abs(block - block.transpose(2, 3, 0, 1)).max() < 1e-12


def test_fibonacci_anyons_in_a_batch():
    """At a level the matrices share their method with the batch, so here are known values."""
    one, tau, golden = g2("1"), g2("7"), (1 + 5**0.5) / 2
    rows = [[tau] * 4 + [e, f] for e in (one, tau) for f in (one, tau)]
    wanted = [1 / golden, golden**-0.5, golden**-0.5, 1 / golden]
    assert abs(coupling.f_symbols(g2, rows, 1)[0]) == pytest.approx(wanted, abs=1e-14)


@pytest.mark.parametrize("algebra", [su2, g2], ids=str)
def test_no_symbols(algebra):
    for labels in [], np.empty((0, 6, algebra.rank), int):
        assert [x.shape for x in coupling.f_symbols(algebra, labels)] == [(0,), (0, 4)]


GOOD = [(1, 1)] * 6


@pytest.mark.parametrize(
    ("labels", "level", "error", "message"),
    [
        ([GOOD, [*GOOD[:4], (1, -1), (0, 0)]], None, ValueError, "of e in row 1 must be 0 or more"),
        (np.array([GOOD, GOOD, [(10**16, 0)] * 6]), None, ValueError, r"row 2 .* at most 10\^15"),
        ([GOOD, [(10**30, 0)] * 6], None, ValueError, r"row 1 .* at most 10\^15"),
        ([GOOD, [*GOOD[:5], (2, 2)]], 3, ValueError, r"\(2,2\).* f in row 1, .* from level 4"),
        ([GOOD, [*GOOD[:5], (1, 0.5)]], None, TypeError, "row 1 .*integer"),
        ([GOOD, [*GOOD[:5], (1, True)]], None, TypeError, "row 1 .*integer"),
        ([GOOD, GOOD[:5]], None, ValueError, "row 1 .*six irreps"),
        ([GOOD, [g2("7")] * 6], None, ValueError, "row 1 .*cannot mix"),
        (np.array(GOOD), None, ValueError, r"shape \(6, 2\); su3 needs \(n, 6, 2\)"),
        (np.ones((1, 6, 2)), None, TypeError, "dtype float64"),
        (None, None, ValueError, r"needs \(n, 6, 2\)"),
        ([GOOD], -1, ValueError, "level must be 0 or more"),
    ],
)
def test_bad_labels_name_their_row(labels, level, error, message):
    with pytest.raises(error, match=message):
        coupling.f_symbols(su3, labels, level)


def test_the_rows_may_come_from_a_generator():
    """{½ ½ 0; ½ ½ 0} is −1/2."""
    values, _ = coupling.f_symbols(alg=su2, labels=([1, 1, 1, 1, 0, 0] for _ in range(2)))
    assert values == pytest.approx([-0.5, -0.5])
