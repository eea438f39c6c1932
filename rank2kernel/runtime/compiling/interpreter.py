"""Kernels that run as plain Python while that is quicker than compiling them.

The coupling kernels take some twenty seconds to compile, and a small job takes a tenth of one
without. So a kernel that is not stored yet is interpreted, until the process has spent
`seconds_left` in that way. The call that is then running starts again, compiled.
"""

import contextlib
import threading
from collections.abc import Callable
from functools import cache, partial
from time import perf_counter
from types import FunctionType
from typing import Any, cast

import numpy as np

from rank2kernel.runtime.compiling.compiler import Compiled, Function
from rank2kernel.runtime.late import late

seconds_left = 2.0

_backend = late("rank2kernel.runtime.compiling.backend")
_thread = threading.local()


class _Lazy(Compiled):
    def _load(self) -> Any:
        dispatcher = super()._load()
        _backend.instead_of_compiling(dispatcher, self._stand_in)
        return dispatcher

    def _stand_in(self) -> Callable[..., Any] | None:
        return self._interpreted if seconds_left > 0 else None

    def _interpreted(self, *arguments: Any) -> Any:
        global seconds_left
        start = perf_counter()
        _thread.deadline = start + seconds_left
        # Python raises where machine code gives NaN, which the caller knows how to report.
        with contextlib.suppress(TimeoutError, ArithmeticError, ValueError):
            with np.errstate(all="ignore"):
                result = _plain(self)(*arguments)
            seconds_left -= perf_counter() - start
            return result
        seconds_left = 0.0
        return self(*arguments)


@cache
def _plain(compiled: Compiled) -> Callable[..., Any]:
    """The Python function, with the compiled functions that it calls replaced by theirs."""
    function = cast(Any, compiled).__wrapped__
    scope = {
        name: partial(_in_time, value) if isinstance(value, Compiled) else value
        for name, value in function.__globals__.items()
    }
    return FunctionType(function.__code__, scope, argdefs=function.__defaults__)


def _in_time(compiled: Compiled, *arguments: Any) -> Any:
    if perf_counter() > _thread.deadline:
        raise TimeoutError
    return _plain(compiled)(*arguments)


def lazy_kernel(function: Function) -> Function:
    """A `kernel` that small jobs need not compile. It must be safe to stop it and run it again."""
    return cast(Function, _Lazy(function, is_helper=False))
