"""Every public call hears Ctrl-C within about a second, at whatever point it comes.

The table is the `JOBS` of every `long_jobs.py` under tests/. A row maps a name to a function that
makes the job's inputs and returns the job. That takes no argument, and runs for over a second.

Python handles a signal only between its own instructions. So a timer sends signals all the while,
and the test takes the longest CPU time between two that were handled. Other load cannot add to it.
"""

import gc
import hashlib
import resource
import signal

import pytest
from numba.core import event

from tests.support import rows_of

pytestmark = pytest.mark.slow

JOBS = rows_of("long_jobs.py")
LONGEST_WAIT = 1.5  # seconds of CPU time


def user_time():
    """Without the system's time, since a virtual machine may take seconds to supply new pages."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_utime


class Watch(event.Listener):
    """Presses Ctrl-C after so many seconds of work. Compiling is not work, and has its own test."""

    def __init__(self, seconds):
        self.left, self.longest = seconds, 0.0
        self.compiling, self.last = 0, user_time()

    def lap(self):
        now = user_time()
        if not self.compiling:
            self.left, self.longest = (
                self.left - (now - self.last),
                max(self.longest, now - self.last),
            )
        self.last = now

    def on_signal(self, *_):
        self.lap()
        if self.left < 0 and not self.compiling:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.raise_signal(signal.SIGINT)

    def on_start(self, _):
        self.compiling += 1

    def on_end(self, _):
        self.lap()
        self.compiling -= 1


def longest_wait(job, seconds):
    """The longest that Ctrl-C would wait in the first seconds of a job, or does after them."""
    gc.collect()  # what earlier tests left is not the job's to clear
    gc.freeze()
    callbacks, gc.callbacks[:] = gc.callbacks[:], []  # hypothesis has one, which swallows Ctrl-C
    watch = Watch(seconds)
    before = signal.signal(signal.SIGALRM, watch.on_signal)
    try:
        with event.install_listener("numba:compiler_lock", watch):
            signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
            job()
            signal.setitimer(signal.ITIMER_REAL, 0)
    except KeyboardInterrupt:
        assert watch.left < 0, "Ctrl-C came from the keyboard"
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
        gc.unfreeze()
        gc.callbacks[:] = callbacks
    watch.lap()
    assert seconds - watch.left > 0.2, "the job is too short to show anything"
    return watch.longest


@pytest.mark.usefixtures("ctrl_c", "in_tmp")
@pytest.mark.parametrize("seconds", [0.5, 6])
@pytest.mark.parametrize("name", JOBS)
def test_a_long_job_hears_ctrl_c(name, seconds):
    assert longest_wait(JOBS[name](), seconds) < LONGEST_WAIT


@pytest.mark.usefixtures("ctrl_c")
def test_the_watch_notices_a_deaf_call():
    times = []

    def one_long_call():
        times.append(user_time())
        try:
            hashlib.pbkdf2_hmac("sha512", b"", b"", 2_000_000)
        finally:
            times.append(user_time())

    assert longest_wait(one_long_call, 0.01) > 0.8 * (times[1] - times[0])
