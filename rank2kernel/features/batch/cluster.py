"""Runs the parts of a job on a Dask cluster."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, TypeVar

from rank2kernel.features import extras
from rank2kernel.values.checks import shown

Task = TypeVar("Task")

CONNECT_SECONDS = 5


@contextlib.contextmanager
def connected(client: Any) -> Iterator[Any]:
    """The caller's own client, or one for an address, which is closed afterwards."""
    distributed = extras.load("distributed", "cluster")
    if isinstance(client, distributed.Client):
        yield client
        return
    if not isinstance(client, str) or not client:
        raise TypeError(f"client must be a distributed.Client or an address, not {shown(client)}")
    try:
        own = distributed.Client(client, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"cannot reach a Dask scheduler at {shown(client)}; start one with `dask scheduler` "
            f"and give the address that it prints, such as tcp://10.0.0.1:8786"
        ) from error
    with own:
        yield own


def run(client: Any, function: Callable[[Task], int], tasks: Iterable[Task]) -> Iterator[int]:
    """Results in any order. Dask gives a dead worker's tasks to another."""
    from concurrent.futures import CancelledError

    distributed = extras.load("distributed", "cluster")
    waiting, running = iter(tasks), set[Any]()
    try:
        while True:
            # Only a few tasks for each thread are sent ahead, so that memory stays level.
            ahead = 4 * max(sum(client.nthreads().values()), 1) - len(running)
            new = islice(waiting, max(ahead, 0))
            running |= {client.submit(_Call(function, task), pure=False) for task in new}
            if not running:
                return
            done, running = distributed.wait(running, return_when="FIRST_COMPLETED")
            yield from (future.result() for future in done)
    except (CancelledError, distributed.KilledWorker, distributed.comm.CommClosedError) as error:
        raise ConnectionError(
            f"the cluster lost this job ({type(error).__name__}); the finished parts are kept, "
            f"so check the scheduler and the workers' memory, and run the same command again"
        ) from error
    finally:
        with contextlib.suppress(Exception):  # the scheduler may be gone
            client.cancel(list(running))


class _Call:
    """Hides a task from Dask, which would search its tuples for graph keys."""

    def __init__(self, function: Callable[[Task], int], task: Task) -> None:
        self.function, self.task = function, task

    def __call__(self) -> int:
        return self.function(self.task)
