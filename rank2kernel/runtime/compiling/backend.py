"""numba itself: the options of every kernel. Only `compiler` imports this, and late."""

import contextlib
import os
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from rank2kernel.runtime.compiling import boxing, intrinsics
from rank2kernel.runtime.late import imported

_INLINED = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
_UNCOUNTED = {"_nrt": False}

# A child forked while another thread compiles would inherit a lock that nobody releases.
with contextlib.suppress(ImportError, AttributeError):
    _lock = imported("numba.core.compiler_lock").global_compiler_lock
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.__init__
    )


def dispatcher(function: Callable[..., Any], is_helper: bool, allocates: bool) -> Any:
    if numba.config.DISABLE_JIT:
        # Kernels count on machine integers that wrap, which NumPy's do with a warning.
        return function if is_helper else np.errstate(over="ignore")(function)
    if is_helper:
        options = _INLINED if allocates else _INLINED | _UNCOUNTED
        return numba.njit(error_model="numpy", **options)(function)
    compiled = numba.njit(error_model="numpy", nogil=True)(function)
    # There may be no writable folder, or numba's private classes may have changed.
    with contextlib.suppress(Exception):
        compiled._cache = imported("rank2kernel.runtime.compiling.store").Cache(
            function, boxing, intrinsics
        )
    return compiled


def entry_point(compiled: Any, arguments: tuple[Any, ...]) -> Any:
    if numba.config.DISABLE_JIT:
        return compiled
    kinds = [numba.typeof(each) for each in arguments]
    lent = [boxing.Frozen(k) if isinstance(k, numba.types.Array) else k for k in kinds]
    return compiled.compile(tuple(lent)) or compiled


def compiled_for(compiled: Any, arguments: tuple[Any, ...]) -> Any:
    """The machine code for arguments of these types, compiled now if need be."""
    if numba.config.DISABLE_JIT:
        return compiled
    return compiled.compile(tuple(map(numba.typeof, arguments)))


def is_on_disk(compiled: Any) -> bool:
    """Whether the kernel is stored for some types of arguments, or needs no compiling."""
    with contextlib.suppress(Exception):  # without a writable folder there is no cache
        return bool(numba.config.DISABLE_JIT or compiled._cache.has_any())
    return False


def instead_of_compiling(compiled: Any, stand_in: Callable[[], Callable[..., Any] | None]) -> None:
    """When a call from Python finds no machine code, even on disk, let it run what this gives."""

    def is_stored(arguments: tuple[Any, ...]) -> bool:
        with contextlib.suppress(Exception):  # without a writable folder there is no cache
            return bool(
                compiled._cache.has(tuple(map(numba.typeof, arguments)), compiled.targetctx)
            )
        return False

    def choose(*arguments: Any) -> Any:
        other = stand_in()
        return compile_for(*arguments) if other is None or is_stored(arguments) else other

    # numba calls this only when it has nothing for the types, so other calls lose no time.
    with contextlib.suppress(AttributeError):
        compile_for = compiled._compile_for_args
        compiled._compile_for_args = choose
