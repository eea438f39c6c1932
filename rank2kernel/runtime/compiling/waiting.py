"""While numba compiles a kernel: hear Ctrl-C where that is safe, and say why nothing happens.

KeyboardInterrupt at any other point could leave numba half set up, or be lost in a call back from
LLVM. So it is put off until the next of the compiler's passes begins.
"""

import contextlib
import threading
from collections.abc import Callable, Iterator
from time import monotonic
from typing import Any

from numba.core import event

from rank2kernel.runtime.late import uninterrupted
from rank2kernel.runtime.machine import progress

NOTICE = (
    "rank2kernel: compiling, which takes some seconds; `rank2kernel compile` does it in advance"
)
NOTICE_AFTER = 1.0  # seconds
_PAUSE = 5.0  # kernels that are compiled within so many seconds of each other are one wait


class _Wait:
    """A run of compilations, which is announced once."""

    began = ended = -float("inf")
    is_announced = False


class _Thread(threading.local):
    hear: Callable[[], None] | None = None  # set while this thread compiles one of our kernels


class _BeforeEachPass(event.Listener):
    def on_start(self, _: Any) -> None:
        if _thread.hear is None:
            return
        _thread.hear()
        if not _Wait.is_announced and monotonic() - _Wait.began >= NOTICE_AFTER:
            _Wait.is_announced = True
            progress.tell_watcher(NOTICE)

    def on_end(self, _: Any) -> None:
        pass


_thread = _Thread()
event.register("numba:run_pass", _BeforeEachPass())


@contextlib.contextmanager
def attended() -> Iterator[None]:
    """Goes around loading or compiling a kernel."""
    if _thread.hear is not None:  # it is a callee of another
        yield
        return
    if monotonic() - _Wait.ended > _PAUSE:
        _Wait.began, _Wait.is_announced = monotonic(), False
    with uninterrupted() as hear:
        _thread.hear = hear
        try:
            yield
        finally:
            _thread.hear, _Wait.ended = None, monotonic()
