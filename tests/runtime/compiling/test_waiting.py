"""Ctrl-C while numba loads or compiles, and the line that explains the wait."""

import io
import os
import pty
import signal
import sys

import pytest
from numba.core import event

from rank2kernel.runtime.compiling import waiting
from rank2kernel.runtime.machine.progress import progress_bar
from tests.support import python

CTRL_C_IN_AN_IMPORT = """
import signal, sys
import rank2kernel
signal.signal(signal.SIGINT, signal.default_int_handler)

class Interrupt:
    def find_spec(name, *_):
        if name == {module!r}:
            sys.meta_path.remove(Interrupt)
            signal.raise_signal(signal.SIGINT)

sys.meta_path.insert(0, Interrupt)
from tests.runtime.compiling.kernels import total
for attempt in range(2):
    try:
        print(total(9))
    except KeyboardInterrupt:
        print("heard")
"""


@pytest.mark.process
@pytest.mark.parametrize("module", ["numba.core.types.containers", "numba.cpython.heapq"])
def test_ctrl_c_while_numba_loads_is_heard_and_breaks_nothing(module, tmp_path):
    program = CTRL_C_IN_AN_IMPORT.format(module=module)
    assert python(program, env={"NUMBA_CACHE_DIR": str(tmp_path)}).split() == ["heard", "36"]


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.parametrize("number", [1, 12, 45])
def test_ctrl_c_in_a_pass_of_the_compiler_is_heard_before_the_next(number, new_kernels):
    begun, ended = [], []

    class Interrupt(event.Listener):
        def on_start(self, _):
            begun.append(None)
            if len(begun) == number:
                signal.raise_signal(signal.SIGINT)
                ended.append(None)

        def on_end(self, _):
            pass

    total = new_kernels().total
    with event.install_listener("numba:run_pass", Interrupt()), pytest.raises(KeyboardInterrupt):
        total(9)
    assert (len(begun), len(ended), total.dispatcher.signatures) == (number, 1, [])
    assert total(9) == 36


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"  # that of Jupyter's sys.stderr


@pytest.fixture
def every_wait_is_long(monkeypatch):
    monkeypatch.setattr(waiting, "NOTICE_AFTER", 0)
    monkeypatch.setattr(waiting._Wait, "ended", -float("inf"))


@pytest.mark.usefixtures("every_wait_is_long")
def test_a_terminal_is_told_once(new_kernels, monkeypatch):
    screen, terminal = pty.openpty()
    with os.fdopen(terminal, "w") as stream, os.fdopen(screen) as shown:
        monkeypatch.setattr(sys, "stderr", stream)
        total = new_kernels().total
        assert (total(9), total(True)) == (36, 0)
        print("end", file=stream, flush=True)
        assert [shown.readline(), shown.readline()] == [waiting.NOTICE + "\n", "end\n"]


@pytest.mark.usefixtures("every_wait_is_long")
@pytest.mark.parametrize(("stream", "lines"), [(Notebook, 1), (io.StringIO, 0)])
def test_a_notebook_is_told_and_a_log_is_not(stream, lines, new_kernels, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream())
    new_kernels().total(9)
    assert sys.stderr.getvalue() == lines * (waiting.NOTICE + "\n")


@pytest.mark.usefixtures("every_wait_is_long")
def test_nothing_is_said_of_a_short_wait_of_loading_or_under_a_bar(new_kernels, monkeypatch):
    monkeypatch.setattr(sys, "stderr", Notebook())
    with progress_bar(1, "jobs", True):
        new_kernels().total(9)
    monkeypatch.setattr(waiting._Wait, "ended", -float("inf"))
    new_kernels().total(9)
    monkeypatch.setattr(waiting, "NOTICE_AFTER", 1000)
    new_kernels().total(True)
    assert "jobs" in sys.stderr.getvalue()
    assert "compiling" not in sys.stderr.getvalue()
