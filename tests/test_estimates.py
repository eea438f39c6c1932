"""Each public job asks for at least the memory that it takes, and for at most five times that.

The table is the `JOBS` of every `memory_jobs.py` under tests/. A row maps a name to a function
that makes the job's inputs and returns the job, which takes no argument.
"""

import gc
import sys
import threading
import tracemalloc

import numpy as np
import pytest

from rank2kernel import coupling
from rank2kernel.runtime.machine import memory
from tests.support import rows_of

pytestmark = pytest.mark.slow

JOBS = rows_of("memory_jobs.py")

# Python's own objects, which no estimate counts. Each job takes ten times this, or more.
SLACK = 200_000


def peak_of(job):
    """The most bytes held at once, in Python's objects and the arrays of NumPy, SciPy and numba.

    While an array is resized in place, NumPy 2.5 reports both its old and its new size to
    tracemalloc. So the peak is read before each `resize`, and starts afresh after it.
    """
    peak = 0

    def skip_resizes(_frame, event, function):
        nonlocal peak
        if event == "c_call" and function.__name__ == "resize":
            peak = max(peak, tracemalloc.get_traced_memory()[1])
        elif event == "c_return" and function.__name__ == "resize":
            tracemalloc.reset_peak()

    tracemalloc.start()
    threading.setprofile(skip_resizes)
    sys.setprofile(skip_resizes)
    try:
        job()
        return max(peak, tracemalloc.get_traced_memory()[1])
    finally:
        sys.setprofile(None)
        threading.setprofile(None)
        tracemalloc.stop()


def test_a_peak_counts_a_resized_array_once_and_keeps_what_came_before():
    def job(passing):
        np.ones(passing, np.uint8)
        np.ones(10**7, np.uint8).resize(9 * 10**6, refcheck=False)

    assert peak_of(lambda: job(0)) == pytest.approx(10**7, abs=SLACK)
    assert peak_of(lambda: job(3 * 10**7)) == pytest.approx(3 * 10**7, abs=SLACK)


def estimate_and_peak(job, monkeypatch):
    """The most that a job's account reaches, which is the least limit that suits, and its peak."""
    requests = [0]

    def note(account, size, *_):
        requests.append(account._held + size)

    def require(size, *_, **__):  # outside a budget, the real one makes no account for what fits
        note(memory.scope().account if memory.scope() else memory.Account(""), size)

    monkeypatch.setattr(memory.Account, "check", note)
    monkeypatch.setattr(memory, "require", require)
    coupling.clear_cache()
    gc.collect()
    peak = peak_of(job)
    return max(requests), peak


@pytest.mark.parametrize("name", JOBS)
def test_an_estimate_is_one_to_five_times_the_peak(name, monkeypatch, in_tmp):
    monkeypatch.setenv(memory.OVERRIDE, "1T")  # with a limit set, small jobs are checked too
    JOBS[name]()()  # imports and compiles, for the estimate too, which is no part of the job
    estimate, peak = estimate_and_peak(JOBS[name](), monkeypatch)
    assert peak > 10 * SLACK, "the job is too small to measure"
    assert peak - SLACK <= estimate <= 5 * peak, f"estimate / peak = {estimate / peak:.2f}"
