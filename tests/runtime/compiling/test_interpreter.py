"""Kernels that are interpreted until compiling pays."""

import math
import time
from itertools import accumulate

import pytest

from rank2kernel.runtime.compiling import interpreter, policy


@pytest.fixture(autouse=True)
def _unforced():
    with policy.forced(None):
        yield


def test_a_small_job_is_interpreted(new_kernels):
    roots = new_kernels().roots
    *_, expected = accumulate(map(math.sqrt, range(1000)))  # `sum` rounds otherwise from 3.12 on
    assert (roots(0, 1000), roots.dispatcher.signatures) == (expected, [])
    assert 0 < policy.spent() < policy.COMPILING


def test_a_large_job_starts_again_compiled_and_what_is_stored_is_used(new_kernels):
    roots = new_kernels().roots
    policy.spend(policy.COMPILING - 0.01)
    assert roots(0, 10**7) == pytest.approx(2 / 3 * 10**10.5)
    assert (len(roots.dispatcher.signatures), policy.seconds_left()) == (1, 0)
    policy.force(None)
    again = new_kernels().roots
    assert (again(0, 2), len(again.dispatcher.signatures), policy.spent()) == (1, 1, 0)


def test_many_small_jobs_end_compiled(new_kernels):
    roots = new_kernels().roots
    policy.spend(policy.COMPILING - 0.05)
    calls = next(k for k in range(10**6) if roots(0, 2) and roots.dispatcher.signatures)
    assert calls > 10


def test_time_in_which_the_thread_does_not_run_is_not_counted():
    interpreter._deadline.set(0.02)
    time.sleep(0.03)
    interpreter._deadline.check()
    end = time.thread_time() + 0.03
    while time.thread_time() < end:
        pass
    with pytest.raises(TimeoutError):
        interpreter._deadline.check()


def test_either_route_can_be_forced(new_kernels):
    roots = new_kernels().roots
    with policy.forced("compiled"):
        assert (roots(0, 2), len(roots.dispatcher.signatures), policy.spent()) == (1, 1, 0)
    with policy.forced("uncompiled"):
        assert roots(0, 1000) == pytest.approx(sum(map(math.sqrt, range(1000))))
        assert policy.spent() > 0


@pytest.mark.parametrize("route", [None, "uncompiled"])
def test_what_python_would_raise_gets_the_compiled_answer(route, new_kernels):
    policy.force(route)
    assert math.isnan(new_kernels().roots(-1, 0))
