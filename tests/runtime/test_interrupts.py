"""A kernel that hears Ctrl-C ends, frees its arrays, and leaves the next call right."""

import signal
import sys
import threading
import tracemalloc

import numpy as np
import pytest

from rank2kernel.runtime.machine.threads import for_each, ordered_map
from tests.runtime.compiling.kernels import spin

pytestmark = pytest.mark.usefixtures("ctrl_c")
FOR_EVER = 10**15
GIVEN = np.array([2.0])


def press_ctrl_c_during(job):
    spin(GIVEN, 1)
    timer = threading.Timer(0.2, signal.pthread_kill, [threading.get_ident(), signal.SIGINT])
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        job()
    timer.join()
    assert spin(GIVEN, 100)[0][0] == 2  # the fixed point of x → √(x + 2)


@pytest.mark.parametrize("turns", [FOR_EVER, -FOR_EVER])
def test_an_interrupted_kernel_leaks_nothing(turns):
    spin(GIVEN, 1)
    references = sys.getrefcount(GIVEN)
    tracemalloc.start()
    press_ctrl_c_during(lambda: spin(GIVEN, turns))
    held, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 10**6 < peak
    assert sys.getrefcount(GIVEN) == references


@pytest.mark.parametrize("pool", [for_each, lambda *given: list(ordered_map(*given))])
def test_the_other_threads_stop_too(pool):
    threads = threading.active_count()
    press_ctrl_c_during(lambda: pool(lambda turns: spin(GIVEN, turns), [FOR_EVER] * 4, 3))
    assert threading.active_count() == threads


def test_a_handler_that_does_not_raise_lets_the_kernel_go_on():
    heard = []

    def give_up_at_the_third(*_):
        heard.append(1)
        if len(heard) == 3:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise TimeoutError

    spin(GIVEN, 1)
    before = signal.signal(signal.SIGALRM, give_up_at_the_third)
    signal.setitimer(signal.ITIMER_REAL, 0.05, 0.05)
    with pytest.raises(TimeoutError):
        spin(GIVEN, FOR_EVER)
    signal.signal(signal.SIGALRM, before)
    assert len(heard) == 3
