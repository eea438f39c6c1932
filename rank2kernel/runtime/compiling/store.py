"""A disk cache of compiled kernels that cannot break a run.

numba's own `cache=True` raises when no folder is writable or a file is cut short, misses
changes to a callee in another file, and lets racing processes mix up its index. Here each
compiled function is one checksummed file, named by all that it depends on.
"""

import contextlib
import hashlib
import inspect
import os
import pickle
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import caching
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from rank2kernel.runtime.late import uninterrupted

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code(constant)


def _ingredients(value: Any, seen: set[int]) -> Iterator[object]:
    """The code and constants that go into a function, as this process holds them.

    The source files would not do: they may have been upgraded since they were imported.
    """
    value = inspect.unwrap(value) if callable(value) else value
    if not inspect.isfunction(value):
        if isinstance(value, np.ndarray):
            yield value.dtype, value.shape, value.tobytes()
        elif isinstance(value, int | float | complex | str | bytes | tuple):
            yield value
        elif inspect.isclass(value):
            yield value.__module__, value.__qualname__, getattr(value, "_fields", ())
    elif value.__module__.startswith("rank2kernel.") and id(value) not in seen:
        seen.add(id(value))
        yield value.__defaults__
        for code in _code(value.__code__):
            constants = [each for each in code.co_consts if not isinstance(each, CodeType)]
            yield code.co_code, code.co_names, constants
            for used in map(value.__globals__.get, code.co_names):
                ours = inspect.ismodule(used) and used.__name__.startswith("rank2kernel.")
                for each in map(vars(used).get, code.co_names) if ours else [used]:
                    yield from _ingredients(each, seen)


class _Files:
    """Stands in for numba's index and data files."""

    def __init__(self, folder: str, stem: str, stamp: str) -> None:
        self._folder, self._stem = Path(folder), f"{stem}.{stamp}."

    def _path(self, key: object) -> Path:
        return self._folder / f"{self._stem}{_digest(key)}.nbc"

    def has_any(self) -> bool:
        return any(path.name.startswith(self._stem) for path in self._folder.iterdir())

    def has(self, key: object) -> bool:
        return self._path(key).exists()

    def load(self, key: object) -> object:
        stored = self._path(key).read_bytes()
        checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        return pickle.loads(payload) if hashlib.sha256(payload).digest() == checksum else None

    def save(self, key: object, data: object) -> None:
        payload = pickle.dumps(data)
        draft = self._folder / f"{os.urandom(8).hex()}.tmp"
        try:
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            draft.replace(self._path(key))
        finally:
            draft.unlink(missing_ok=True)

    def flush(self) -> None:
        """Nothing to forget: a changed function has another file name."""


class Cache(caching.FunctionCache):
    """Whatever goes wrong in here costs a compilation, and nothing else."""

    def __init__(self, function: Callable[..., Any], *extensions: ModuleType) -> None:
        super().__init__(function)
        if not hasattr(self, "_cache_file"):
            raise AttributeError("numba keeps its cache files in another way")
        seen: set[int] = set()
        members = [each for module in extensions for each in vars(module).values()]
        sources = [function, *filter(inspect.isfunction, members)]
        parts = [part for source in sources for part in _ingredients(source, seen)]
        parts += [numba.__version__, np.__version__, numba.config.BOUNDSCHECK]
        parts += cpu_target.target_context.codegen().magic_tuple()  # the processor
        self._cache_file: Any = _Files(self.cache_path, self._impl.filename_base, _digest(parts))

    def has_any(self) -> bool:
        return bool(self._cache_file.has_any())

    def has(self, sig: Any, target_context: Any) -> bool:
        return bool(self._cache_file.has(self._index_key(sig, target_context.codegen())))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with uninterrupted(), contextlib.suppress(Exception):  # numba imports more of itself here
            # numba would first load its whole compiler, which stored code has no need of.
            rtsys.initialize(target_context)
            if (stored := self._load_overload(sig, target_context)) is not None:
                return stored
        with uninterrupted():
            target_context.refresh()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)
