"""Runs the tasks of a job on a Dask cluster.

Dask is given only functions of the standard library, and bytes. So the scheduler needs no
rank2kernel, and a worker that lacks it fails a task, where it would otherwise drop the message.
"""

import contextlib
import pickle
import pkgutil
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar
from uuid import uuid4

from rank2kernel.batch.writing import worker
from rank2kernel.runtime.checks import shown
from rank2kernel.runtime.late import imported, late
from rank2kernel.runtime.machine import memory

Result = TypeVar("Result")

CONNECT_SECONDS = 5
FOLDER_SECONDS = 3.0  # for a new file to show on a worker

_distributed = late("distributed")


@contextlib.contextmanager
def connected(client: Any) -> Iterator["Cluster"]:
    """Through the caller's own client, or one for an address, which is closed afterwards."""
    with contextlib.ExitStack() as stack:
        if not isinstance(client, imported("distributed").Client):
            client = stack.enter_context(_client_at(client))
        yield Cluster(client)


def _client_at(address: Any) -> Any:
    if not isinstance(address, str) or not address:
        raise TypeError(f"client must be a distributed.Client or an address, not {shown(address)}")
    try:
        return _distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"cannot reach a Dask scheduler at {shown(address)}; start one with `dask scheduler` "
            f"and give the address that it prints, such as tcp://10.0.0.1:8786"
        ) from error


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client, self._mark = client, ""

    def check(self, mark: Path) -> None:
        """Raise ValueError unless every worker can work, sees this file and can write beside it."""
        self._mark = str(mark)
        with _lost_as_one_line():
            if not self._client.nthreads():
                # Wait with a task, since an adaptive cluster starts no worker without one.
                self._client.submit(int, pure=False).result()
            self._check_workers()

    def _check_workers(self) -> None:
        for address, answer in self._ask(pkgutil.resolve_name, "rank2kernel:__version__"):
            if answer != worker.release():
                has = f"rank2kernel {answer}" if isinstance(answer, str) else "no rank2kernel"
                raise _unfit(address, f"has {has}", answer)
        for address, answer in self._ask(pkgutil.resolve_name, "pyarrow.parquet:__name__"):
            if isinstance(answer, Exception):
                raise _unfit(address, "has no pyarrow", answer)
        for address, answer in self._ask(pickle.loads, _packed(worker.check, *self._checked())):
            if isinstance(answer, NotADirectoryError):
                raise ValueError(
                    f"the worker at {address} does not see the output's folder, or cannot write "
                    f"there; choose one that every worker has under the same path"
                )
            if isinstance(answer, Exception):
                raise _unfit(address, "has another build of rank2kernel", answer)

    def _ask(self, *call: Any) -> list[tuple[str, Any]]:
        """Each worker's answer or error. One that has just died is left to Dask."""
        answers = self._client.run(*call, on_error="return").items()
        return [(at, answer) for at, answer in answers if not _is_silence(answer)]

    def _checked(self) -> tuple[str, str, float]:
        return worker.release(), self._mark, FOLDER_SECONDS

    def run(self, tasks: Iterable[Callable[[], Result]]) -> Generator[Result, None, None]:
        """Results in any order. Dask gives a dead worker's tasks to another."""
        client, waiting, running = self._client, iter(tasks), set[Any]()
        finishing = _distributed.as_completed(loop=client.loop)
        try:
            with _lost_as_one_line():
                while True:
                    # Only a few tasks for each thread are sent ahead, so that memory stays level.
                    ahead = 4 * max(sum(client.nthreads().values()), 1) - len(running)
                    for future in map(self._submit, islice(waiting, max(ahead, 0))):
                        running.add(future)
                        finishing.add(future)
                    if not running:
                        return
                    running.remove(future := next(finishing))
                    yield self._result(future)
        finally:
            with contextlib.suppress(Exception):  # the scheduler may be gone
                client.cancel(list(running))

    def _submit(self, task: Callable[[], object]) -> Any:
        packed = _packed(worker.run, self._checked(), memory.setting(), pickle.dumps(task))
        return self._client.submit(pickle.loads, packed, key=f"rank2kernel-{uuid4().hex}")

    def _result(self, future: Any) -> Any:
        try:
            return future.result()
        except (ImportError, AttributeError, NotADirectoryError):
            self._check_workers()  # one has joined late, and this names it
            raise


def _packed(function: Callable[..., object], *arguments: object) -> bytes:
    """Bytes that `pickle.loads` turns into the result of this call."""

    class Call:
        def __reduce__(self) -> tuple[Any, ...]:
            return function, arguments

    return pickle.dumps(Call())


def _is_silence(answer: object) -> bool:
    return type(answer) in (OSError, TimeoutError, _distributed.comm.CommClosedError)


def _unfit(address: str, fault: str, answer: object) -> ValueError:
    cause = f" ({answer})" if isinstance(answer, Exception) else ""
    return ValueError(
        f"the worker at {address} {fault}{cause}; install rank2kernel {worker.release()} with "
        f"its 'cluster' extra on every worker, and restart them"
    )


@contextlib.contextmanager
def _lost_as_one_line() -> Iterator[None]:
    try:
        yield
    except (CancelledError, _distributed.KilledWorker, _distributed.comm.CommClosedError) as error:
        raise ConnectionError(
            f"the cluster lost this job ({type(error).__name__}); the finished parts are kept, "
            f"so check the scheduler and the workers' memory, and run the same command again"
        ) from error
