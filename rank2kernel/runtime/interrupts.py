"""How a long compiled loop hears Ctrl-C. The loop only says where it may be stopped:

    for row in range(rows):
        if interrupted():
            break

Python handles a signal only between its own instructions. So eight times a second `interrupted`
takes the GIL and lets Python run `listen`. If that raises, the exception waits while the kernel
ends in the ordinary way and frees its arrays, and then it reaches the caller in place of the
result. Raising inside the kernel would not do, since numba leaks every array that is then alive.
"""

import threading

from rank2kernel.runtime.compiling.compiler import nonallocating_helper


class Abandoned(Exception):
    """Ends the task of a thread whose caller has given up."""


class _Thread(threading.local):
    stops: tuple[threading.Event, ...] = ()  # one for each pool that this thread works under


this_thread = _Thread()


def listen() -> None:
    """Raise if this thread should stop. In the main thread, entering Python code is enough."""
    for stop in this_thread.stops:
        if stop.is_set():
            raise Abandoned


def exception_waits() -> bool:
    """Uncompiled, an exception need not wait. `compiling/intrinsics.py` has the machine code."""
    listen()
    return False


@nonallocating_helper
def interrupted() -> bool:
    """Whether the kernel should end now. It then stays true, and the kernel's result is dropped.

    It takes some nanoseconds. What a step that was stopped has left must not be used as an index.
    """
    return exception_waits()
