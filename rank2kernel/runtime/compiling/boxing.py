"""How a kernel's result passes to Python. numba calls that boxing.

Two things differ from numba's own way:

- No Python code runs while a result is boxed. Python raises KeyboardInterrupt wherever its code
  is running, and numba's boxing does not check for errors: it would go on with a null pointer.
- If the kernel was `interrupted`, its result is freed, and the caller gets the exception.

The functions here run while a kernel is compiled, and write LLVM instructions with a `builder`.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.compiler import Compiler
from numba.core.cpu import CPUContext
from numba.core.pythonapi import PythonAPI


class _ResultBoxer(PythonAPI):
    """numba's boxing, less the two steps that run Python code."""

    def __init__(self, context: Any, builder: Any, constants: Any) -> None:
        super().__init__(context, builder)
        self._constants = constants

    # To name a class, such as `numpy.ndarray`, numba pickles it, and unpickles it in every call.
    def serialize_object(self, value: object) -> object:
        return value

    def unserialize(self, value: object) -> Any:
        reference = self._constants.read_const(self._constants.add_const(value))
        self.incref(reference)
        return reference

    def from_native_value(self, kind: Any, value: Any, env_manager: Any = None) -> Any:
        if not isinstance(kind, types.BaseNamedTuple):
            return super().from_native_value(kind, value, env_manager)
        # A named tuple's constructor is Python code, but `tuple.__new__(its class, items)` is not.
        items = self.from_native_value(types.Tuple(kind.types), value, env_manager)
        new, record_class = self.unserialize(tuple.__new__), self.unserialize(kind.instance_class)
        record = self.call_function_objargs(new, (record_class, items))
        for each in (new, record_class, items):
            self.decref(each)
        return record


class _PythonAPI(PythonAPI):
    def _return_if_interrupted(self, kind: Any = None, value: Any = None) -> None:
        with cgutils.if_unlikely(self.builder, self.c_api_error()):
            if kind is not None:
                self.context.nrt.decref(self.builder, kind, value)
            self.builder.ret(self.get_null_object())

    def return_none(self) -> None:
        self._return_if_interrupted()
        super().return_none()

    def from_native_return(self, kind: Any, value: Any, env_manager: Any) -> Any:
        self._return_if_interrupted(kind, value)
        boxer = _ResultBoxer(self.context, self.builder, env_manager)
        return boxer.from_native_value(kind, value, env_manager)


class _Context(CPUContext):
    def get_python_api(self, builder: Any) -> Any:
        return _PythonAPI(self, builder)


class KernelCompiler(Compiler):
    """numba's compiler, with `_ResultBoxer`. Other numba code in the process is not affected."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.state.targetctx.__class__ = _Context  # each compilation has its own copy


def read_only(like: Any) -> Any:
    """The numba type of a read-only C-contiguous array, which is otherwise of this type."""
    return types.Array(like.dtype, like.ndim, "C", readonly=True)
