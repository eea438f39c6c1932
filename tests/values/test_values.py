"""Algebras, irreps, names, notation, and the errors for bad input."""

import contextlib
import pickle
import re

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import g2, gauge, so5, su2, su3
from tests.support import ALGEBRAS, every_algebra


@pytest.mark.parametrize(
    ("names", "paper", "bourbaki"),
    [
        ("su2 SU(2) A1 so3 sp1", 2, 2),
        ("su3 SU(3) a2", 3, 3),
        ("so5 SO(5) Spin(5)", 4, 5),
        ("sp2 sp4 Sp(4) C2", 4, 4),
        ("B2 b2", 5, 5),
        ("g2 G(2) G2", 14, 7),
    ],
)
def test_conventions(names, paper, bourbaki):
    for name in names.split():
        assert rk.algebra(name).fundamentals[0].dim == paper
        assert rk.algebra(name, convention="bourbaki").fundamentals[0].dim == bourbaki
    assert rk.sp2 is rk.sp4 is so5 is rk.algebra("C2")


@pytest.mark.parametrize("kind", [np.int8, np.uint8, np.int16, np.int32, np.uint64, np.int64])
def test_numpy_integers_never_wrap(kind):
    a = g2(kind(100), kind(127))
    assert a == g2(np.array([100, 127], kind)) == g2(100, 127)
    assert {type(a.dim), *map(type, a.labels)} == {int}
    assert kind(2) * su2(1) == su2(1) * kind(2) == su2(1) + su2(1)


def test_the_main_job():
    a = g2(9, 9)
    d = a * a
    assert (d[a], len(d), d.dim) == (1130, 694, 10**12)
    assert a in d
    assert g2(99, 0) not in d
    assert d[10**30, 0] == 0
    keys = [(q + 2 * p, q) for p, q in d.labels.tolist()]
    assert keys == sorted(keys, reverse=True)
    assert repr(d).endswith(" + ... (694 terms)>")
    assert d._repr_latex_().startswith(r"$\{47205158\}_{(16,21)} + \{47045881\}_{(18,18)} + ")
    assert (g2("7") ** 2)._repr_latex_() == r"$\{27\} + \{14\} + \{7\} + \{1\}$"


def test_an_irrep_equals_its_one_term_sum():
    a, d = su3("8"), su3.parse("8")
    assert a == d
    assert d == a
    assert {a: 1}[d] == 1
    assert a != 2 * d
    assert su3(1, 0) != so5(1, 0) != so5.parse("5")
    assert sum([a, a]) == 2 * a


@every_algebra
def test_values_are_immutable_and_survive_pickle(alg):
    a = alg.fundamentals[0]
    table = gauge.fusion_table([a])
    values = [alg, a, a * a, a**40, rk.weights(a), rk.branch(a, "su2"), table, rk.girdle(a)]
    values += [rk.superpose(a, a), rk.reduce_batch(alg, [a], [a])]
    for value in values:
        copy = pickle.loads(pickle.dumps(value))
        assert copy == value
        for name in ("labels", "multiplicities", "array", "weights", "offsets", "values"):
            if isinstance(array := getattr(copy, name, None), np.ndarray) and value is not table:
                with pytest.raises(ValueError, match="read-only"):
                    array[0] = 5
    assert pickle.loads(pickle.dumps(a)) * a == a * a
    assert eval(repr(a), vars(rk)) == a
    with pytest.raises(AttributeError, match="labels"):
        a.labels = (0,)


def test_writing_into_a_result_changes_no_later_one():
    a = su3(1, 1)
    calls = [
        lambda: rk.reduce(a, a, a).multiplicities,
        lambda: rk.reduce(a).labels,
        lambda: rk.weights(a).degeneracies,
        lambda: rk.reduce_batch(su3, [a], [a]).labels,
        lambda: rk.jit.spec(su3),
        lambda: gauge.fusion_table([a]).dims,
    ]
    for call in calls:
        array = call()
        before = array.copy()
        with contextlib.suppress(ValueError):  # an array that cannot be unlocked is safe as well
            if isinstance(array.base, np.ndarray):
                array.base.setflags(write=True)
            array.setflags(write=True)
            array[...] = 77
        assert np.array_equal(call(), before)


def test_young_rows():
    assert su3(4, 1).young_rows == (5, 1, 0)
    assert su3.from_young_rows(np.array([7, 3, 2])) == su3(4, 1)


HUGE = g2(10**6, 10**6)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: su3(-1, 0), ValueError, "0 or more, not -1"),
        (lambda: su3(1.5, 0), TypeError, "an integer, not float 1.5"),
        (lambda: su3(True, 0), TypeError, "not bool True"),
        (lambda: su3(np.True_, 0), TypeError, "must be an integer"),
        (lambda: su3(8), ValueError, "two labels, (p,q), not [8]"),
        (lambda: su2(1, 1), ValueError, "one label"),
        (lambda: su3(10**101, 0), ValueError, "at most 10^100"),
        (lambda: su3("9"), ValueError, "the nearest are 8 = (1,1), 10 = (3,0)"),
        (lambda: su3("8bar"), ValueError, "has 8 = (1,1) (an irrep that is its own conjugate"),
        (lambda: su2(0.5), TypeError, "a label (twice the spin) must be an integer"),
        (lambda: su2("(1.2)"), ValueError, "a label (twice the spin) must be an integer"),
        (lambda: su2("1/3"), ValueError, "spins are 0, 1/2, 1, 3/2"),
        (lambda: su2("3'"), ValueError, "its names are 1, 2, 3"),
        (lambda: su3("99999999"), ValueError, "names only up to dimension 10000000"),
        (lambda: su3("8 x 8"), ValueError, "one irrep alone"),
        (lambda: rk.algebra("e8"), ValueError, "'e8' is not a known algebra"),
        (lambda: rk.algebra("g2", "lie"), ValueError, "choose from paper, bourbaki"),
        (lambda: su3(1, 0) * so5(1, 0), ValueError, "cannot mix irreps of su3 and so5"),
        (lambda: g2(1, 0) + ALGEBRAS[-1](1, 0), ValueError, "g2 and g2 (bourbaki)"),
        (lambda: su3.parse("8")[g2(1, 0)], ValueError, "cannot mix"),
        (lambda: su3(1, 0) * 0.5, TypeError, "must be an integer"),
        (lambda: su3(1, 0) ** -1, ValueError, "a power must be 0 or more"),
        (lambda: su3(1, 0) ** 10_001, ValueError, "at most 10000"),
        (lambda: (10**50 * su2(0)) ** 1000, ValueError, "past the limit of 20000"),
        (lambda: rk.reduce(), ValueError, "at least one"),
        (lambda: rk.reduce((1, 0)), TypeError, "expected an irrep or a decomposition"),
        (lambda: rk.reduce(su2(1), method="fast"), ValueError, "graphical, girdle, auto"),
        (lambda: rk.reduce(g2(1, 0), g2(0, 1), level=1), ValueError, "only from level 2"),
        (lambda: rk.weights(su3.parse("3 + 1")), TypeError, "expected an irrep"),
        (lambda: su3(10**18, 0) * su3(1, 0), ValueError, "past the limit of 10^17"),
        (lambda: su3(10**17, 0) * su3(1, 0), ValueError, "past the limit of 10^17"),
        (lambda: HUGE * HUGE, MemoryError, "TiB of memory"),
        (lambda: rk.reduce(HUGE, HUGE, method="girdle"), MemoryError, "needs about"),
        (lambda: HUGE**3, MemoryError, "needs at least"),
        (lambda: g2(10**16, 0) ** 2, MemoryError, "needs about"),
        (lambda: g2(10**16, 0) ** 100, MemoryError, "needs at least"),
        (lambda: rk.weights(HUGE), MemoryError, "weight diagram"),
        (lambda: rk.branch(HUGE, "su3"), MemoryError, "branching"),
        (lambda: rk.symmetric_power(HUGE, 2), MemoryError, "plethysm"),
        (lambda: rk.equal_dimensions(su3, 10**30), MemoryError, "list of irreps"),
        (lambda: g2.irreps(max_casimir=1e40), MemoryError, "list of irreps"),
        (lambda: g2.irreps(), ValueError, "give a bound"),
        (lambda: g2.irreps(max_casimir=float("nan")), ValueError, "finite"),
        (lambda: rk.plethysm(su2(1), [1, 2]), ValueError, "never rise"),
        (lambda: rk.plethysm(su2(1), [1, -1]), ValueError, "0 or more"),
        (lambda: rk.plethysm(su2(1), 2), TypeError, "list of row lengths"),
        (lambda: rk.plethysm(su2(40), [20] * 20), ValueError, "past the limit of 100000"),
        (lambda: rk.branch(so5(1, 0), "su3"), ValueError, "choose from su2xsu2"),
        (lambda: su3.from_young_rows([1, 2]), ValueError, "never rise"),
        (lambda: g2(1, 0).young_rows, ValueError, "use .labels"),
    ],
)
def test_bad_input(call, error, words):
    with pytest.raises(error, match=re.escape(words)):
        call()


def test_degeneracies_past_int64_are_refused_whatever_the_memory(monkeypatch):
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "1000P")
    for call in (lambda: HUGE * HUGE, lambda: rk.reduce_batch(g2, [HUGE], [HUGE])):
        with pytest.raises(ValueError, match="may not fit 64 bits"):
            call()


@pytest.mark.parametrize("dtype", ["int32", ">i8"])
def test_a_pickle_with_arrays_of_another_type(dtype):
    load, (algebra, arrays) = (su3("3") * su3("3")).__reduce__()
    loaded = load(algebra, [np.asfortranarray(each, dtype) for each in arrays])
    assert str(loaded * su3("3")) == "{10} + 2 {8} + {1}"
