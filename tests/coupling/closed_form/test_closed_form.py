"""su(3)'s closed form gives the numbers of the general method, signs, copies and order included."""

import contextlib
import random
from fractions import Fraction

import numpy as np
import pytest

from rank2kernel import coupling, su3
from rank2kernel.coupling.clebsch import reduced
from rank2kernel.coupling.closed_form import elements, symbols
from rank2kernel.coupling.irreps import operators
from rank2kernel.coupling.theory import Theory
from tests.coupling.irreps.test_states import size

SU3 = Theory(bonds=1)


@pytest.fixture
def general(monkeypatch):
    """A block in which su(3) takes the general method."""

    @contextlib.contextmanager
    def block():
        with monkeypatch.context() as patch:
            patch.setattr(elements, "MAX_LABEL", -1)
            coupling.clear_cache()
            yield
        coupling.clear_cache()

    return block


def assert_same(found, wanted):
    np.testing.assert_allclose(found, wanted, rtol=0, atol=5e-14, strict=True)


def random_symbols(tops, count):
    """Rows of labels. a, b and c have p + q up to the three `tops`, in any order."""
    rng, rows = random.Random(f"{tops}"), []
    for _ in range(count):
        a, b, c = (rng.choice(su3.irreps(max_label_sum=top)) for top in rng.sample(tops, 3))
        e = rng.choice(list(a * b))
        d = rng.choice(list(e * c))
        f = rng.choice([f for f in b * c if d in a * f])
        rows.append([x.labels for x in (a, b, c, d, e, f)])
    return np.array(rows)


def couplings_to_compare():
    small = su3.irreps(max_label_sum=2)
    yield pytest.param([(a, b, c) for a in small for b in small for c in a * b], id="all small")
    for a in su3(3, 3), su3(4, 2):
        yield pytest.param([(a, a, c) for c in a * a], id=f"the square of {a!r}")
    for tops in (8, 8, 8), (40, 2, 2):
        rows = random_symbols(tops, 8)
        yield pytest.param([tuple(map(su3, row)) for row in rows[:, [0, 1, 4]]], id=f"up to {tops}")
    special = {
        "many copies": [(su3(7, 7),) * 3, (su3(6, 7), su3(7, 6), su3(6, 6))],
        "long ways down": [
            (su3(30, 0), su3(0, 30), su3(15, 15)),
            (su3(0, 25), su3(0, 24), su3(18, 13)),
        ],
        "few copies of many seeds": [(su3(12, 12), su3(12, 12), su3(p, 0)) for p in (0, 3, 24)],
    }
    for name, triples in special.items():
        yield pytest.param(triples, id=name)
    yield pytest.param([(su3(13, 13),) * 3], id="fourteen copies", marks=pytest.mark.slow)


@pytest.mark.parametrize("triples", list(couplings_to_compare()))
def test_whole_couplings(triples, general):
    def results():
        return [reduced.coupling(SU3, *(x.labels for x in three), True) for three in triples]

    with general():
        wanted = results()
    for found, own in zip(results(), wanted, strict=True):
        for field in "two_js", "starts", "pairs", "signs":
            assert np.array_equal(getattr(found, field), getattr(own, field))
        assert_same(found.values, own.values)
        assert np.array_equal(abs(found.values) > 1e-13, abs(own.values) > 1e-13)


@pytest.mark.slow
@pytest.mark.parametrize(
    "three",
    [[(24, 24)] * 3, [(25, 20), (20, 22), (21, 21)], [(70, 70), (70, 70), (3, 3)],
     [(700, 0), (0, 700), (2, 2)], [(60, 60), (60, 60), (114, 3)]],
    ids=str,
)  # fmt: skip
def test_highest_multiplets_where_the_recurrence_loses_its_digits(three, general):
    with general():
        wanted = reduced.coupling(SU3, *three, False)
    found = reduced.coupling(SU3, *three, False)
    assert np.array_equal(found.signs, wanted.signs)
    assert size(found.values - wanted.values) < 1e-12


@pytest.mark.parametrize(
    ("tops", "count"),
    [((2, 2, 2), 300), ((5, 5, 5), 60), ((10, 10, 10), 12), ((40, 3, 2), 10),
     pytest.param((16, 16, 16), 40, marks=pytest.mark.slow)],
    ids=str,
)  # fmt: skip
def test_f_symbols(tops, count, general):
    rows = random_symbols(tops, count)
    rows[::7, 5] = rows[::7, 0]  # most of these do not exist
    rows = np.concatenate([rows, [[(n, n)] * 6 for n in (1, 4)]])
    with general():
        wanted, shapes = coupling.f_symbols(su3, rows)
    found = coupling.f_symbols(su3, rows)
    assert np.array_equal(found[1], shapes)
    assert_same(found[0], wanted)
    assert np.array_equal(found[0] == 0, wanted == 0)


@pytest.mark.parametrize(
    "shared", [1, 1 << 18], ids=["a store that is often emptied", "a large one"]
)
def test_no_bit_depends_on_the_other_symbols_of_a_call(shared, monkeypatch):
    for name in "_SHARED_WORDS", "_MAX_SHARED_WORDS":
        monkeypatch.setattr(symbols, name, shared)
    rows = random_symbols((7, 7, 7), 150)
    rows = rows[np.random.default_rng(0).integers(150, size=1000)]
    singles = [coupling.f_symbol(*map(su3, row)).ravel() for row in rows]
    assert np.array_equal(coupling.f_symbols(su3, rows)[0], np.concatenate(singles))


@pytest.mark.parametrize("basis", ["weights", "deswart"])
def test_isoscalar_factors_go_by_c_then_a_then_b(basis, general):
    for a, b in (su3(1, 2), su3(3, 3)), (su3(3, 3), su3(1, 2)), (su3(2, 2), su3(2, 2)):
        for c in a * b:
            table = coupling.isoscalar_factors(a, b, c, basis=basis)
            keys = [-table.labels[f"{name}_{leg}"] for leg in "bac" for name in "IY"]
            assert np.array_equal(np.lexsort(keys), np.arange(len(table)))
        with general():
            assert_same(table.values, coupling.isoscalar_factors(a, b, c, basis=basis).values)


@pytest.mark.parametrize("p", [5, 1000, 10**6])
@pytest.mark.parametrize("q", [1, 10**6 - 1])
def test_lopsided_symbols_against_exact_values(p, q):
    """With a singlet as f, F² = dim e / (dim a dim b), whatever the size of a."""
    a, three = su3(p - 1, q), su3(1, 0)
    for e in a * three:
        found = coupling.f_symbol(a, three, "3bar", a, e, "1").item()
        assert found**2 == pytest.approx(Fraction(e.dim, 3 * a.dim), rel=1e-13)


def test_past_the_largest_label_the_general_method_refuses():
    a = su3(elements.MAX_LABEL + 1, 0)
    with pytest.raises(MemoryError, match=f"an irrep of dimension {a.dim} needs at least"):
        coupling.f_symbol(a, "3", "3bar", a, su3(elements.MAX_LABEL, 1), "1")


def test_lopsided_isoscalar_factors_against_exact_values():
    """In (n, 0) × 3 → (n + 1, 0), the last quark is strange with the share of strange quarks."""
    n = 20_000
    table = coupling.isoscalar_factors(su3(n, 0), "3", su3(n + 1, 0))
    share = 1 - 2 * table.labels["I_c"] / (n + 1)
    wanted = np.where(table.labels["I_b"] == 0, share, 1 - share)
    assert len(table) == 2 * (n + 1)
    assert size(table.values[:, 0] ** 2 - wanted) < 1e-12


@pytest.mark.usefixtures("route")
def test_no_irrep_is_built_on_either_route(monkeypatch):
    monkeypatch.setattr(operators, "_build_spaces", lambda *_: pytest.fail("an irrep was built"))
    coupling.clear_cache()
    eight = su3("8")
    assert (coupling.f_symbol(*[eight] * 6) ** 2).sum() == pytest.approx(1.84, abs=1e-14)
    assert (coupling.isoscalar_factors(*[eight] * 3).values ** 2).sum() == pytest.approx(8)
    assert coupling.clebsch_gordan(*[eight] * 3, sparse=True).nnz == 88
    assert len(coupling.f_matrix(*[eight] * 4).rows) == 8
