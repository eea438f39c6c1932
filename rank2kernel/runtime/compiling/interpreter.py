"""Kernels that run as plain Python while that is quicker than compiling them.

The coupling kernels take some twenty seconds to compile, and a small job takes a tenth of one
without. So a kernel that is not stored yet is interpreted, for as long as the `policy` allows.
The call that is running when that time ends starts again, compiled.
"""

import contextlib
import threading
from collections.abc import Callable
from functools import cache, partial
from time import perf_counter, thread_time
from types import FunctionType
from typing import Any, cast

import numpy as np

from rank2kernel.runtime.compiling import policy
from rank2kernel.runtime.compiling.compiler import Compiled, Function
from rank2kernel.runtime.late import late

_backend = late("rank2kernel.runtime.compiling.backend")


class _Deadline(threading.local):
    """When this thread must stop interpreting, in its own CPU time."""

    def set(self, seconds: float) -> None:
        self._cpu_time, self._not_before = thread_time() + seconds, perf_counter() + seconds

    def check(self) -> None:
        if perf_counter() > self._not_before:  # the cheaper clock, and never the slower one
            if (left := self._cpu_time - thread_time()) <= 0:
                raise TimeoutError
            self.set(left)


_deadline = _Deadline()


class _Lazy(Compiled):
    def _load(self) -> Any:
        dispatcher = super()._load()
        _backend.instead_of_compiling(dispatcher, self._stand_in)
        return dispatcher

    def __call__(self, *arguments: Any) -> Any:
        return (self._interpreted if self.always_interpret else self.dispatcher)(*arguments)

    def _stand_in(self) -> Callable[..., Any] | None:
        return self._interpreted if policy.seconds_left() else None

    def _interpreted(self, *arguments: Any) -> Any:
        start = thread_time()
        _deadline.set(policy.seconds_left())
        try:
            # Python raises where machine code gives NaN, which the caller knows how to report.
            with (
                contextlib.suppress(TimeoutError, ArithmeticError, ValueError),
                np.errstate(all="ignore"),
            ):
                return _plain(self)(*arguments)
        finally:
            policy.spend(thread_time() - start)
        return _backend.compiled_for(self.dispatcher, arguments)(*arguments)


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
    _deadline.check()
    return _plain(compiled)(*arguments)


def lazy_kernel(function: Function) -> Function:
    """A `kernel` that small jobs need not compile. It must be safe to stop it and run it again."""
    return cast(Function, _Lazy(function, is_helper=False))
