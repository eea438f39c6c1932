"""Values on their way into and out of a kernel."""

import sys
import tracemalloc

import numpy as np
import pytest

from tests.runtime.compiling.kernels import Pair, records
from tests.support import ROOT, python

GIVEN = Pair(np.arange(3), 1j)


def test_results_arrive_whole():
    outer, read_only = records(GIVEN)
    assert (type(outer), type(outer.first), outer.second) == (Pair, Pair, 0.5)
    assert outer.first.second is GIVEN.first
    assert outer.first.first.tolist() == read_only.tolist() == [7]
    assert (outer.first.first.flags.writeable, read_only.flags.writeable) == (True, False)


def test_no_python_code_runs_in_which_ctrl_c_could_be_raised():
    dispatcher, entered = records.dispatcher, []
    dispatcher(GIVEN)
    sys.setprofile(lambda frame, kind, _: kind == "call" and entered.append(frame.f_code.co_name))
    dispatcher(GIVEN)
    sys.setprofile(None)
    assert set(entered) <= {"records"}  # a frame that numba makes up for profilers


def test_nothing_leaks():
    records(GIVEN)
    tracemalloc.start()
    before = sys.getrefcount(Pair), sys.getrefcount(GIVEN.first)
    for _ in range(10_000):
        records(GIVEN)
    after = sys.getrefcount(Pair), sys.getrefcount(GIVEN.first)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert after == before
    assert held < 40_000


STORM = """
import signal
import numpy as np
from tests.runtime.compiling.kernels import Pair, records

given = Pair(np.arange(3), 1j)
records(given)
signal.signal(signal.SIGALRM, signal.default_int_handler)
for k in range(2000):
    try:
        signal.setitimer(signal.ITIMER_REAL, 1e-5 + 1e-7 * k)
        while True:
            records(given)
    except KeyboardInterrupt:
        assert records(given)[0].first.first[0] == 7
print("alive")
"""


@pytest.mark.process
def test_two_thousand_interrupts():
    assert python(STORM, cwd=ROOT) == "alive"
