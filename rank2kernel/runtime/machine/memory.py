"""One budget for each public call, so that a job that cannot fit is refused before it starts.

    with memory.budget("the F table"):      # blocks inside it, on any thread, share its account
        memory.charge(24 * rows)            # counted until the innermost block ends
        values = memory.zeros(rows, float)  # counted while the array lives

Charge before allocating, early and coarsely. `tests/test_estimates.py` holds the most that an
account reaches to between one and five times the true peak. Python's own objects, numba and
SciPy are not counted, nor are the caller's arguments.
"""

import contextlib
import os
import re
import sys
import threading
import weakref
from collections.abc import Iterator
from contextvars import ContextVar
from decimal import Decimal
from functools import lru_cache
from math import prod
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from rank2kernel.runtime.arrays import Array
from rank2kernel.runtime.late import late

OVERRIDE = "RANK2KERNEL_MAX_MEMORY"
UNCHECKED_BYTES = 1 << 26  # asking the system takes 0.5 ms, which a smaller job would feel
_FEW_BYTES = 1 << 12  # no more than the Python objects that go with an array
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
    return _on_worker.get()[0] or (os.fsdecode(_variables[_KEY]) if _KEY in _variables else "")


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


class Account:
    """The bytes that one public call holds."""

    def __init__(self, job: str) -> None:
        self.job = job
        self._bytes = 0
        self._arrays: dict[int, tuple[object, int]] = {}  # id of a weak reference: it, and bytes
        self._freed: list[object] = []  # those references whose arrays have gone
        self._lock = threading.Lock()
        self._limit: tuple[int, str] | None = None

    @property
    def _held(self) -> int:
        if self._freed:
            with self._lock:
                while self._freed:
                    self._bytes -= self._arrays.pop(id(self._freed.pop()))[1]
        return self._bytes

    def limit(self) -> tuple[int, str]:
        """Asked once, since the free memory falls as the job takes it."""
        self._limit = self._limit or available()
        return self._limit

    def room(self) -> int:
        return max(self.limit()[0] - self._held, 0)

    def check(self, size: int, job: str = "", so_far: bool = False) -> None:
        """Raise MemoryError if `size` more bytes would pass the limit."""
        need = self._held + int(size)
        if self._limit is None and need <= UNCHECKED_BYTES and not setting():
            return
        limit, source = self.limit()
        if need > limit:
            remedy = f"set {OVERRIDE} (--max-memory) to what you have, such as 64G"
            if source == _WORKER:
                remedy = "give each worker more (--memory-limit)"
            raise MemoryError(
                f"{job or self.job} needs {'at least' if so_far or self._held > size else 'about'} "
                f"{_format_size(need)} of memory, but {source} allows {_format_size(limit)}; "
                f"make the job smaller, or {remedy}"
            )

    def add(self, size: int) -> None:
        with self._lock:
            self._bytes += size

    def watch(self, array: NDArray[Any]) -> None:
        """Count an array until it is freed. A callback in Python would swallow a Ctrl-C."""
        reference = weakref.ref(array, self._freed.append)
        self._arrays[id(reference)] = reference, array.nbytes
        self.add(array.nbytes)


class Scope:
    """One `budget` block."""

    def __init__(self, account: Account) -> None:
        self.account = account
        self.charges: list[int] = []


_scope: ContextVar[Scope | None] = ContextVar("scope", default=None)
scope = _scope.get


def join(other: Scope | None) -> None:
    """Let this thread charge to the account of the thread that started it."""
    _scope.set(other)


@contextlib.contextmanager
def budget(job: str) -> Iterator[None]:
    """A block, or a decorator, whose charges end with it. The outermost names the job.

    Do not `yield` inside one: the caller's own work would be charged to it.
    """
    outer = _scope.get()
    inner = Scope(outer.account if outer else Account(job))
    try:
        _scope.set(inner)
        yield
    finally:
        _scope.set(outer)
        if inner.charges:
            inner.account.add(-sum(inner.charges))


def require(size: int, job: str = "", *, so_far: bool = False) -> None:
    """Raise MemoryError if so many more bytes would not fit now. Nothing stays charged.

    `so_far` says that only a part of the job has been measured.
    """
    if current := _scope.get():
        current.account.check(size, job, so_far)
    elif size > UNCHECKED_BYTES or ((text := setting()) and size > _parse_size(text)):
        Account("this job").check(size, job, so_far)


def room() -> int:
    """The bytes that may still be taken, for a kernel that learns its needs as it goes."""
    return current.account.room() if (current := _scope.get()) else available()[0]


def charge(size: int) -> None:
    """`require` these bytes, and count them until the innermost `budget` block ends."""
    require(size)
    if current := _scope.get():
        current.charges.append(int(size))
        current.account.add(int(size))


def kept(array: Array) -> Array:
    """Count an array that exists, for as long as it lives. Call it once for an array."""
    if array.nbytes > _FEW_BYTES and (current := _scope.get()):
        current.account.check(array.nbytes)
        current.account.watch(array)
    return array


def empty(shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """`np.empty`, refused if it does not fit, and counted while it lives."""
    require(_bytes(shape, dtype))
    return kept(np.empty(shape, dtype))


def zeros(shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """`np.zeros`, refused if it does not fit, and counted while it lives."""
    require(_bytes(shape, dtype))
    return kept(np.zeros(shape, dtype))


def _bytes(shape: int | tuple[int, ...], dtype: DTypeLike) -> int:
    cells = prod(map(int, shape)) if isinstance(shape, tuple) else int(shape)
    return cells * np.dtype(dtype).itemsize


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
