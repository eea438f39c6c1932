"""The machine code of kernels, kept on disk in a way that cannot break a run.

numba's own `cache=True` raises when no folder is writable or a file is cut short, misses changes
to a callee in another file, lets racing processes mix up its index, and reads no folder that it
cannot write, as in a container's image. Here each compiled function is one checksummed file:

    <module>.<function>.<digest of its code and of the compiler>.<digest of its types>.nbc
"""

import contextlib
import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import numba
import numpy as np
from numba.core import compiler, registry, runtime, sigutils

from rank2kernel.runtime.compiling import boxing, fingerprint, float_intrinsics, intrinsics
from rank2kernel.runtime.late import imported

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_NUMBA_SETTINGS = "BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT"


class Folders(NamedTuple):
    """Where kernels are looked for, in order, and the last of these if it takes new ones."""

    searched: tuple[Path, ...]
    writable: Path | None


def folders() -> Folders:
    """NUMBA_CACHE_DIR if set, the package, the user's cache: up to the first that is writable."""
    return _folders(numba.config.CACHE_DIR)


@cache
def _folders(chosen: str) -> Folders:
    candidates = [Path(chosen).absolute() / "rank2kernel"] if chosen else []
    candidates.append(Path(__file__).parents[2] / "__pycache__")
    with contextlib.suppress(Exception):  # there may be no home folder
        users = imported("numba.misc.appdirs").user_cache_dir("numba", False)
        candidates.append(Path(users) / "rank2kernel")
    for count, folder in enumerate(candidates, 1):
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            # Not `tempfile`, which on Windows meets a PermissionError with 2³¹ more tries.
            (trial := _draft_in(folder)).touch(exist_ok=False)
            trial.unlink()
            return Folders(tuple(candidates[:count]), folder)
    return Folders(tuple(candidates), None)


def _draft_in(folder: Path) -> Path:
    return folder / f"{os.urandom(8).hex()}.tmp"


@cache
def _toolchain() -> str:
    """A digest of all that shapes the machine code of every kernel."""
    return fingerprint.digest(
        sys.implementation.cache_tag,
        EXTENSION_SUFFIXES[0],  # Python's binary interface, which differs in 3.14 and 3.14t
        numba.__version__,
        llvmlite.__version__,
        np.__version__,
        [repr(getattr(numba.config, name, None)) for name in _NUMBA_SETTINGS],
        registry.cpu_target.target_context.codegen().magic_tuple(),  # the processor
        *map(fingerprint.of_module, (boxing, intrinsics, float_intrinsics)),
    )


def _described(kind: Any) -> object:
    """A type's name, and the names of any fields in it: the code reads these by position."""
    if not isinstance(kind, numba.types.BaseTuple):
        return str(kind)
    return str(kind), getattr(kind, "fields", ()), *map(_described, kind)


def _read(path: Path) -> Any:
    stored = path.read_bytes()
    checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    if hashlib.sha256(payload).digest() != checksum:
        raise ValueError(f"{path} is damaged")
    return pickle.loads(payload)


def _save_checksummed(path: Path, data: object) -> None:
    """Other processes see the whole file or none."""
    payload = pickle.dumps(data)
    draft = _draft_in(path.parent)
    try:
        draft.write_bytes(hashlib.sha256(payload).digest() + payload)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


class Store:
    """The files of one kernel. Whatever goes wrong in here costs a compilation, and nothing else.

    It takes the place of a numba dispatcher's cache, whose interface is `cache_path`,
    `load_overload`, `save_overload` and `flush`. An overload is the code for one signature.
    """

    def __init__(self, function: Callable[..., Any], options: object) -> None:
        module = function.__module__.removeprefix("rank2kernel.")
        version = fingerprint.digest(fingerprint.of_function(function), options, _toolchain())
        self.name = f"{module}.{function.__name__}"
        self._prefix = f"{self.name}.{version}."
        self._folders = folders()
        self.cache_path = self._folders.writable
        self.failure: Exception | None = None  # why something compiled could not be stored

    def _file_name(self, signature: Any) -> str:
        kinds = sigutils.normalize_signature(signature)[0]
        return f"{self._prefix}{fingerprint.digest(*map(_described, kinds))}.nbc"

    def has(self, signature: Any) -> bool:
        return any(
            os.access(x / self._file_name(signature), os.R_OK) for x in self._folders.searched
        )

    def has_any(self) -> bool:
        return any(any(folder.glob(f"{self._prefix}*.nbc")) for folder in self._folders.searched)

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in self._folders.searched:
            with contextlib.suppress(Exception):
                # numba would first load its whole compiler, which stored code has no need of.
                runtime.rtsys.initialize(context)
                parts = _read(folder / self._file_name(signature))
                return compiler.CompileResult._rebuild(context, *parts)
        context.refresh()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            if self.cache_path is None:
                raise OSError("no folder is writable")
            if compiled.library.has_dynamic_globals:
                raise ValueError("the code holds addresses of this process")
            _save_checksummed(self.cache_path / self._file_name(signature), compiled._reduce())
        except Exception as error:
            self.failure = error.with_traceback(None)

    def flush(self) -> None:
        """Nothing to forget: a changed function has another file name."""
