"""Each public job asks for at least the memory that it takes, and for at most three times that.

The table is the `JOBS` of every `memory_jobs.py` under tests/. A row maps a name to a function
that makes the job's inputs and returns the job, which takes no argument.
"""

import gc
import tracemalloc
from importlib import import_module

import pytest

from rank2kernel import coupling
from rank2kernel.runtime.machine import memory
from tests.support import ROOT

TABLES = [
    import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
    for path in sorted(ROOT.glob("tests/**/memory_jobs.py"))
]
JOBS = {name: prepare for table in TABLES for name, prepare in table.JOBS.items()}

# Python's own objects, which no estimate counts. Each job takes ten times this, or more.
SLACK = 200_000


def estimate_and_peak(job, monkeypatch):
    """The largest request of a job, which is the least limit that lets it run, and its peak.

    tracemalloc sees the arrays of NumPy, SciPy and numba, as well as Python's objects.
    """
    requests = [0]
    monkeypatch.setattr(memory, "require", lambda size, *_, **__: requests.append(size))
    coupling.clear_cache()
    gc.collect()
    tracemalloc.start()
    try:
        job()
        return max(requests), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", JOBS)
def test_an_estimate_is_one_to_three_times_the_peak(name, monkeypatch, in_tmp):
    monkeypatch.setenv(memory.OVERRIDE, "1T")  # with a limit set, small jobs are checked too
    JOBS[name]()()  # imports and compiles, for the estimate too, which is no part of the job
    estimate, peak = estimate_and_peak(JOBS[name](), monkeypatch)
    assert peak > 10 * SLACK, "the job is too small to measure"
    assert peak - SLACK <= estimate <= 3 * peak, f"estimate / peak = {estimate / peak:.2f}"
