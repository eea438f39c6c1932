"""Refuse a job that cannot fit, before anything is allocated for it."""

import contextlib
import os
import re
import sys
import threading
from collections.abc import Iterator
from contextvars import ContextVar
from decimal import Decimal
from functools import lru_cache
from typing import Any

from rank2kernel.runtime.late import late

OVERRIDE = "RANK2KERNEL_MAX_MEMORY"
_UNCHECKED_BYTES = 1 << 24  # asking the system takes longer than a job of this size
_UNITS = "KMGTP"
_WORKER = "the Dask worker's limit"

_cgroups = late("rank2kernel.runtime.machine.cgroups")
_psutil = late("psutil")
_on_worker: ContextVar[tuple[str, int]] = ContextVar("on_worker", default=("", 0))

# Asking os.environ for a name that it lacks takes as long as a small product. Its dict is quick.
_variables: Any = getattr(os.environ, "_data", os.environ)
_KEY = OVERRIDE if _variables is os.environ else os.environ.encodekey(OVERRIDE)


def setting() -> str:
    """The limit that the user has set, as written; empty if there is none."""
    return _on_worker.get()[0] or (os.environ.get(OVERRIDE, "") if _KEY in _variables else "")


@contextlib.contextmanager
def on_worker(sent: str, ceiling: int) -> Iterator[None]:
    """In this thread, take the `setting` of the command that sent the task.

    Whatever that says, keep the whole process under `ceiling` bytes, unless it is 0.
    """
    before = _on_worker.set((sent, ceiling))
    try:
        yield
    finally:
        _on_worker.reset(before)


def available() -> tuple[int, str]:
    """The bytes that a job may take, and the name of the limit that says so."""
    least = (_parse_size(text), OVERRIDE) if (text := setting()) else min(limits())
    if ceiling := _on_worker.get()[1]:
        return min(least, (max(ceiling - _psutil.Process().memory_info().rss, 0), _WORKER))
    return least


def require(size: int, job: str, *, so_far: bool = False) -> None:
    """Raise MemoryError if `job` would need more than the limit, in bytes.

    `so_far` says that only a part of the job has been measured.
    """
    if size <= _UNCHECKED_BYTES and not setting():
        return
    limit, source = available()
    if size > limit:
        remedy = f"set {OVERRIDE} (--max-memory) to what you have, such as 64G"
        if source == _WORKER:
            remedy = "give each worker more (--memory-limit)"
        raise MemoryError(
            f"{job} needs {'at least' if so_far else 'about'} {_format_size(size)} of memory, but "
            f"{source} allows {_format_size(limit)}; make the job smaller, or {remedy}"
        )


class _Shared:
    """Lets threads start their jobs, in turn, only while these fit in memory together."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._held = 0
        self._turn, self._freed = threading.Lock(), threading.Condition()

    @contextlib.contextmanager
    def reserved(self, size: int) -> Iterator[None]:
        """`size` is an upper bound. A job that is alone always starts, and checks for itself."""
        with self._turn, self._freed:  # without turns, small jobs would starve a large one
            self._freed.wait_for(lambda: not self._held or self._held + size <= available()[0])
            self._held += size
        try:
            yield
        finally:
            with self._freed:
                self._held -= size
                self._freed.notify()


_shared = _Shared()
reserved = _shared.reserved
if hasattr(os, "register_at_fork"):  # the threads that held memory are gone in the child
    os.register_at_fork(after_in_child=_shared.reset)


def limits(root: str | os.PathLike[str] = "/") -> Iterator[tuple[int, str]]:
    """The bytes still free under each limit that the system sets, and the limit's name."""
    yield _psutil.virtual_memory().available, "the free memory"

    if sys.platform != "win32":
        import resource

        for kind, used, name in (
            (resource.RLIMIT_AS, "vms", "ulimit -v"),
            (resource.RLIMIT_DATA, "data", "ulimit -d"),
        ):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                taken = getattr(_psutil.Process().memory_info(), used, 0)  # macOS has no `data`
                yield max(limit - taken, 0), name

    for left in _cgroups.free_memory(root):
        yield left, "the container's limit"


@lru_cache(maxsize=8)
def _parse_size(text: str) -> int:
    found = re.fullmatch(rf"\s*(\d{{1,30}}(?:\.\d+)?)\s*(?:([{_UNITS}])I?)?B?\s*", text.upper())
    if not found:
        raise ValueError(f"{OVERRIDE} (--max-memory) is {text!r}; give a size such as 500M or 64G")
    return int(Decimal(found[1]) * 1024 ** (_UNITS.index(found[2]) + 1 if found[2] else 0))


def _format_size(size: int) -> str:
    power = min(max(size.bit_length() - 1, 0) // 10, len(_UNITS))
    unit = f"{_UNITS[power - 1]}iB" if power else "bytes"
    return f"{Decimal(size) / 1024**power:.4g} {unit}"
