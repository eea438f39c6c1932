"""The one cache: in memory, bounded, and safe under threads."""

import os
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

MAX_BYTES = 1 << 28
_BYTES_PER_OBJECT = 120


@dataclass(slots=True)
class _Entry:
    value: Any
    size: int
    was_used: bool = False  # since it last came to the front


class _Cache:
    """Forgets the oldest entry, but sends one that was used to the back instead.

    So a look-up changes no order and needs no lock. The lock is never held during a calculation.
    """

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self.bytes = 0

    def put(self, key: Hashable, value: object) -> None:
        new = _Entry(value, _size(value) + 3 * _BYTES_PER_OBJECT)
        with self.lock:
            if new.size > MAX_BYTES or key in self.entries:
                return
            while self.bytes + new.size > MAX_BYTES:
                oldest, entry = next(iter(self.entries.items()))
                if entry.was_used:
                    entry.was_used = False
                    self.entries.move_to_end(oldest)
                else:
                    self.bytes -= self.entries.pop(oldest).size
            self.entries[key] = new
            self.bytes += new.size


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
    look_up = _cache.entries.get

    @wraps(function)
    def remembered(*arguments: Hashable) -> Any:
        key = function, arguments
        if entry := look_up(key):
            entry.was_used = True
            return entry.value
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
