"""The one cache: in memory, bounded, and safe under threads."""

import os
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

MAX_BYTES = 1 << 28
_BYTES_PER_OBJECT = 120


class _Cache:
    """Forgets what was least recently used. The lock is never held during a calculation."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self.bytes = 0

    def put(self, key: Hashable, value: object) -> None:
        size = _size(value) + 3 * _BYTES_PER_OBJECT
        with self.lock:
            if size <= MAX_BYTES and key not in self.entries:
                self.entries[key] = value, size
                self.bytes += size
                while self.bytes > MAX_BYTES:
                    self.bytes -= self.entries.popitem(last=False)[1][1]


_cache = _Cache()

# A child forked while another thread holds the lock would wait for ever.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_cache.lock.acquire,
        after_in_parent=_cache.lock.release,
        after_in_child=_cache.lock.release,
    )


def _size(value: object) -> int:
    if isinstance(value, tuple):
        size = _BYTES_PER_OBJECT
        for x in value:
            size += x.nbytes + _BYTES_PER_OBJECT if type(x) is np.ndarray else _size(x)
        return size
    if isinstance(value, np.ndarray):
        return _BYTES_PER_OBJECT + value.nbytes
    return _BYTES_PER_OBJECT * (2 * len(value) if isinstance(value, dict) else 1)


def cached(function: Function) -> Function:
    """Remember a function of positional, hashable arguments that gives arrays or tuples of them.

    What it returns is shared, so users get a copy of it, or something made from it.
    """
    lock, entries = _cache.lock, _cache.entries

    @wraps(function)
    def remembered(*arguments: Hashable) -> Any:
        key = function, arguments
        with lock:
            if (entry := entries.get(key)) is not None:
                entries.move_to_end(key)
                return entry[0]
        value = function(*arguments)
        _cache.put(key, value)
        return value

    return cast(Function, remembered)


def clear_cache() -> None:
    """Free the remembered irreps and couplings, at most 256 MiB. No result depends on them.

    >>> coupling.clear_cache()
    """
    with _cache.lock:
        _cache.entries.clear()
        _cache.bytes = 0
