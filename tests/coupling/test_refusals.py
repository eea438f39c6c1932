"""Bad input, and jobs that cannot fit."""

import tracemalloc

import pytest

import rank2kernel as rk
from rank2kernel import coupling, g2, so5, su2, su3
from rank2kernel.coupling.closed_form import couplings, symbols
from rank2kernel.coupling.irreps import operators

EIGHT, HUGE = su3("8"), su3(10**40, 10**40)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: coupling.basis((1, 0)), TypeError, "expected an irrep"),
        (lambda: coupling.ladders(EIGHT * EIGHT), TypeError, "expected an irrep"),
        (lambda: coupling.clebsch_gordan(EIGHT, EIGHT, g2("7")), ValueError, "cannot mix"),
        (lambda: coupling.clebsch_gordan(*[EIGHT] * 3, "links"), TypeError, "sparse must be True"),
        (lambda: coupling.clebsch_gordan("8", "8", "8"), TypeError, "does not tell its algebra"),
        (lambda: coupling.invariants(), ValueError, "at least one"),
        (lambda: coupling.invariants(*[su2(0)] * 64), ValueError, "at most 63 factors"),
        (lambda: coupling.isoscalar_factors(*[g2("7")] * 3), ValueError, "for su3 and so5"),
        (lambda: coupling.f_symbol(*[EIGHT] * 6, level=1), ValueError, "level"),
        (lambda: coupling.f_matrix(*[EIGHT] * 4, level=2.5), TypeError, "must be an integer"),
        (lambda: coupling.r_symbol(EIGHT, EIGHT, su3("27"), 3), ValueError, "level"),
        (lambda: coupling.r_symbol(*[EIGHT] * 3, 10**13), ValueError, r"at most 10\^12"),
        (lambda: coupling.f_table([EIGHT, EIGHT]), ValueError, "more than once"),
        (lambda: coupling.f_table([EIGHT], 1), ValueError, "level"),
        (lambda: coupling.f_table([EIGHT], threads=0), ValueError, "threads must be 1 or more"),
        (lambda: coupling.f_table([EIGHT]).save("table.csv"), ValueError, "unknown file type"),
        (
            lambda: coupling.f_matrix(su3(12, 0), su3(9, 3), su3(0, 15), su3(6, 3), 18),
            ValueError,
            "would be off by",
        ),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: coupling.clebsch_gordan(g2(9, 9), g2(9, 9), g2(9, 9), sparse=True),
        lambda: coupling.clebsch_gordan(g2(9, 9), g2(9, 9), g2(0, 0), sparse=True),
        lambda: coupling.clebsch_gordan(g2(9, 9), g2(9, 9), g2(18, 18)),
        lambda: coupling.clebsch_gordan(*[su3(30, 30)] * 3, sparse=True),
        lambda: coupling.clebsch_gordan(*[su2(10**6)] * 3, sparse=True),
        lambda: coupling.clebsch_gordan(HUGE, HUGE, HUGE),
        lambda: coupling.isoscalar_factors(*[su3(100, 100)] * 3),
        lambda: coupling.isoscalar_factors(HUGE, HUGE, HUGE),
        lambda: coupling.basis(HUGE),
        lambda: coupling.ladders(su2(10**12)),
        lambda: coupling.ladders(g2(15, 15)),
        lambda: coupling.invariants(*[EIGHT] * 9),
        lambda: coupling.f_symbol(*[g2(9, 9)] * 6),
        lambda: coupling.f_matrix(*[su2(10**5)] * 4),
        lambda: coupling.f_symbol(*[HUGE] * 6),
        lambda: coupling.f_symbol(*[su3(100, 100)] * 6),
        lambda: coupling.f_symbol(*[su3(10**6, 10**6)] * 6),
        lambda: coupling.isoscalar_factors(*[su3(10**6, 10**6)] * 3),
        lambda: coupling.f_matrix(*[su3(20, 20)] * 4),
        lambda: coupling.f_matrix(*[su3(1000, 1000)] * 4),
        lambda: coupling.r_symbol(*[HUGE] * 3),
        lambda: coupling.f_table(su3.irreps(level=40), 40),
        lambda: coupling.f_table(g2.irreps(max_label_sum=6)),
        lambda: coupling.f_table([g2(0, 0), g2(9, 9)]),
    ],
)
def test_a_job_too_large_is_refused_before_any_irrep_is_built(call, monkeypatch):
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "4G")
    monkeypatch.setattr(operators, "_build_spaces", lambda *_: pytest.fail("the work began"))
    for module, kernel in (couplings, "couple"), (symbols, "_blocks"):
        monkeypatch.setattr(module, kernel, lambda *_: pytest.fail("the work began"))
    with pytest.raises(MemoryError, match="make the job smaller") as caught:
        call()
    assert "sparse=True" not in str(caught.value)


def test_a_dense_request_that_fits_as_sparse_says_so(monkeypatch):
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "20M")
    with pytest.raises(
        MemoryError, match=r"as a dense array, needs .* with sparse=True it would fit"
    ):
        coupling.clebsch_gordan(*[su3(4, 4)] * 3)
    assert coupling.clebsch_gordan(*[su3(4, 4)] * 3, sparse=True).shape == (125, 125, 125, 5)


@pytest.mark.parametrize("a", [su3(4, 4), so5(2, 1), g2(1, 1)], ids=repr)
def test_peak_memory_is_within_three_times_the_result(a):
    def every_coefficient():
        return [coupling.clebsch_gordan(a, a, c, sparse=True) for c, _ in rk.reduce(a, a).items()]

    result = 40 * sum(tensor.nnz for tensor in every_coefficient())
    coupling.clear_cache()
    tracemalloc.start()
    try:
        every_coefficient()
        assert result < tracemalloc.get_traced_memory()[1] < 3 * result
    finally:
        tracemalloc.stop()
