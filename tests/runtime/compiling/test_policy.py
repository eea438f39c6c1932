"""When a process leaves NumPy for a kernel."""

import pytest

from rank2kernel.runtime.compiling import policy
from rank2kernel.runtime.compiling.compiler import Compiled


@pytest.fixture(autouse=True)
def _as_in_a_new_process(monkeypatch):
    monkeypatch.setattr(Compiled, "any_loaded", False)
    with policy.forced(None):
        yield


def answers(kernel, *seconds):
    return [policy.numpy_is_sooner(each * 1e9, kernel) for each in seconds]


def test_a_stored_kernel_is_loaded_once_numpy_has_cost_as_much(new_kernels):
    new_kernels().total(9)
    total, Compiled.any_loaded, step = new_kernels().total, False, 0.4 * policy.LOADING
    assert answers(total, step, step) == [True, True]
    assert not Compiled.any_loaded
    assert not total.is_chosen
    assert answers(total, step, 0) == [False, False]
    assert total.is_chosen


def test_a_kernel_that_is_not_stored_is_compiled_once_numpy_has_cost_as_much(new_kernels):
    step = 0.4 * policy.COMPILING
    assert answers(new_kernels().total, step, step, step, 0) == [True, True, False, False]


def test_one_large_job_chooses_its_own_kernel_and_no_other(new_kernels):
    kernels = new_kernels()
    assert not policy.numpy_is_sooner(10**400, kernels.total)
    assert answers(kernels.total, 0) + answers(kernels.records, 0) == [False, True]


def test_a_kernel_that_another_call_has_compiled_is_used(new_kernels):
    total = new_kernels().total
    assert answers(total, 2 * policy.LOADING) == [True]
    total(9)
    assert answers(total, 0) == [False]


def test_forcing_overrules_a_choice_and_is_undone(new_kernels):
    total = new_kernels().total
    policy.spend(0.125)
    with policy.forced("compiled"):
        assert answers(total, 0) == [False]
        with policy.forced("uncompiled"):
            assert answers(total, 1e6) == [True]
        assert answers(total, 0) == [False]
    assert (answers(total, 0), policy.spent()) == ([True], 0.125)
    with pytest.raises(ValueError, match="not 'numpy'"):
        policy.force("numpy")
