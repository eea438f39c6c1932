"""Keeps a refusal from passing in silence inside a user's `prange`.

numba drops an exception raised on one of its own threads, and skips the rest of that thread's
share of the loop. Python knows nothing of those threads, which is how to tell them.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_MESSAGE = (
    "rank2kernel.jit refused a call inside a parallel loop. numba drops such errors, so the "
    "loop's result is wrong; run it without parallel=True to see the cause.\n"
)


@intrinsic
def report_if_unheard(_: Any) -> Any:
    """Call before `raise`. On one of numba's threads, it writes a line to standard error."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        def call(name: str, signature: Any, *arguments: Any) -> Any:
            function = cgutils.get_or_insert_function(builder.module, signature, name)
            return builder.call(function, arguments)

        python, pointer = context.get_python_api(builder), cgutils.voidptr_t
        thread = call("PyGILState_GetThisThreadState", ir.FunctionType(pointer, []))
        with builder.if_then(cgutils.is_null(builder, thread)):
            gil, text = python.gil_ensure(), context.insert_const_string(builder.module, _MESSAGE)
            call("PySys_WriteStderr", ir.FunctionType(ir.VoidType(), [pointer], True), text)
            python.gil_release(gil)
        return context.get_dummy_value()

    return types.none(), emit
