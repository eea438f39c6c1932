"""Threads for kernels that release the GIL. Each call has its own, as none survives a fork."""

import contextlib
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any, TypeVar

from rank2kernel.runtime.interrupts import listen, this_thread
from rank2kernel.runtime.late import imported, late
from rank2kernel.runtime.machine import memory

MAX_THREADS = 4096

Task = TypeVar("Task")
Result = TypeVar("Result")

_cgroups = late("rank2kernel.runtime.machine.cgroups")
_psutil = late("psutil")


def usable_cores() -> int:
    """The cores that this process may use, as set by a batch system, a container or `taskset`."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    elif hasattr(_psutil.Process, "cpu_affinity"):  # Windows
        cores = len(_psutil.Process().cpu_affinity())
    else:
        cores = os.cpu_count() or 1
    return min(cores, _quota())


@cache  # reading it takes as long as a small batch
def _quota(root: str | os.PathLike[str] = "/") -> int:
    return int(min(_cgroups.cores(root), default=MAX_THREADS))


@contextlib.contextmanager
def _pool(threads: int) -> Iterator[Any]:
    """Only the main thread hears Ctrl-C, so an error here tells the others to stop."""
    stop = threading.Event()
    stops, scope = (*this_thread.stops, stop), memory.scope()

    def set_up() -> None:
        this_thread.stops = stops
        memory.join(scope)

    with imported("concurrent.futures").ThreadPoolExecutor(threads, "", set_up) as pool:
        try:
            yield pool
        finally:
            stop.set()


def for_each(function: Callable[[Task], object], tasks: Iterable[Task], threads: int) -> None:
    """For short tasks without results. An error, or Ctrl-C, stops every thread after its task.

    The caller is one of the threads: waking it to hand out each task would cost a tenth.
    """
    waiting = deque(tasks)

    def work() -> None:
        try:
            while True:
                listen()
                try:
                    task = waiting.popleft()
                except IndexError:
                    return
                function(task)
        finally:
            waiting.clear()

    threads = min(threads, len(waiting))
    if threads <= 1:
        work()
        return
    with _pool(threads) as pool:
        others = [pool.submit(work) for _ in range(threads - 1)]
        work()
        for other in others:
            other.result()


def ordered_map(
    function: Callable[[Task], Result], tasks: Iterable[Task], threads: int
) -> Iterator[Result]:
    """Like `map`, with tasks started in order and only a few results waiting at a time."""
    if threads == 1:
        yield from map(function, tasks)
        return
    pending = deque[Any]()
    with _pool(threads) as pool:
        try:
            for task in tasks:
                pending.append(pool.submit(function, task))
                if len(pending) > 2 * threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()
