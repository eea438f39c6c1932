"""numba itself: the options of every kernel. It is imported late, and brings in the rest.

A dispatcher is numba's object for a function. It holds machine code for each signature, that is,
for each list of argument types, and compiles more as calls need it.
"""

import contextlib
import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
from numba.core.compiler import Compiler
from numba.core.cpu import CPUContext

from rank2kernel.runtime.compiling import boxing, float_intrinsics, intrinsics, waiting
from rank2kernel.runtime.late import imported

__all__ = ["float_intrinsics", "intrinsics"]  # importing them teaches numba `floats` and `lanes`

_KERNEL = {"error_model": "numpy", "nogil": True}
_HELPER = {
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "forceinline": True,
}
_UNCOUNTED = {"_nrt": False}

# A child forked while another thread compiles would inherit a lock that nobody releases.
with contextlib.suppress(ImportError, AttributeError):
    _lock = imported("numba.core.compiler_lock").global_compiler_lock
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.__init__
    )


def is_turned_off() -> bool:
    """With NUMBA_DISABLE_JIT=1, a plain function stands for each dispatcher."""
    return bool(numba.config.DISABLE_JIT)


class _HelperContext(CPUContext):
    def get_executable(self, *_: Any) -> Any:
        return object().__sizeof__  # numba tells overloads apart by a builtin, and never calls it


class _HelperCompiler(Compiler):
    """Stops short of machine code. A helper runs only as a part of its kernel's."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        library = self.state.targetctx.codegen().create_library("helper")
        has_hooks = hasattr(library, "_finalize_final_module") and hasattr(library, "_finalized")
        if has_hooks and hasattr(CPUContext, "get_executable"):
            library._finalize_final_module = partial(setattr, library, "_finalized", True)
            self.state.library, self.state.targetctx.__class__ = library, _HelperContext


class _AsWrittenCompiler(_HelperCompiler):
    """Leaves the optimising to the kernel too, which loses nothing if no loop is to be unrolled."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        if self.state.library is not None:
            self.state.library._optimize_final_module = lambda: None


def helper_dispatcher(function: Callable[..., Any], allocates: bool, is_inlined: bool) -> Any:
    options = (_HELPER if allocates else _HELPER | _UNCOUNTED) | {"forceinline": is_inlined}
    if is_turned_off() or "loops_as_written" not in function.__code__.co_names:
        return numba.njit(**options, pipeline_class=_HelperCompiler)(function)
    dispatcher: Any = numba.njit(**options, pipeline_class=_AsWrittenCompiler)(function)
    dispatcher.compile = partial(_compile, dispatcher.compile)  # it unrolls for no literal
    return dispatcher


def kernel_dispatcher(function: Callable[..., Any]) -> Any:
    if is_turned_off():
        # Kernels count on machine integers that wrap, which NumPy's do with a warning.
        return np.errstate(over="ignore")(function)
    dispatcher: Any = numba.njit(**_KERNEL, pipeline_class=boxing.KernelCompiler)(function)
    dispatcher.compile = partial(_compile, dispatcher.compile)
    with contextlib.suppress(Exception):  # numba's private modules may have changed
        store = imported("rank2kernel.runtime.compiling.store")
        dispatcher._cache = store.Store(function, options=(_KERNEL, _HELPER, _UNCOUNTED))
    return dispatcher


def _compile(numbas_own: Callable[[Any], Any], signature: Any) -> Any:
    if isinstance(signature, tuple):
        # For a caller's literal, such as 1, numba would compile anew what is stored for any int.
        signature = tuple(map(numba.types.unliteral, signature))
    with waiting.attended():
        return numbas_own(signature)


def compiled_for(dispatcher: Any, arguments: tuple[Any, ...], *, read_only: bool = False) -> Any:
    """The machine code for arguments of these types, which it will not check.

    With `read_only`, one signature serves arrays that can be written and those that cannot.
    """
    if is_turned_off():
        return dispatcher
    kinds = [numba.typeof(each) for each in arguments]
    if read_only:
        kinds = [boxing.read_only(k) if isinstance(k, numba.types.Array) else k for k in kinds]
    return dispatcher.compile(tuple(kinds)) or dispatcher


def is_on_disk(dispatcher: Any, arguments: tuple[Any, ...] | None = None) -> bool:
    """Whether the kernel is stored for arguments of these types, or by default for any."""
    with contextlib.suppress(Exception):  # there may be no `Store`
        if arguments is None:
            return bool(dispatcher._cache.has_any())
        return bool(dispatcher._cache.has(tuple(map(numba.typeof, arguments))))
    return False


def why_not_stored(dispatcher: Any) -> object:
    """What kept this process from storing what it compiled of the kernel; None if nothing did."""
    return getattr(dispatcher._cache, "failure", f"numba {numba.__version__} is not supported")


def instead_of_compiling(
    dispatcher: Any, stand_in: Callable[[], Callable[..., Any] | None]
) -> None:
    """When a call from Python finds no machine code, even on disk, let it run what this gives."""

    def choose(*arguments: Any) -> Any:
        other = stand_in()
        if other is None or is_on_disk(dispatcher, arguments):
            return compile_for(*arguments)
        return other

    # numba calls this only when it has nothing for the types, so other calls lose no time.
    with contextlib.suppress(AttributeError):
        compile_for = dispatcher._compile_for_args
        dispatcher._compile_for_args = choose
