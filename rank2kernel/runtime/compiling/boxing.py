"""How values pass between Python and a kernel. numba calls that unboxing and boxing.

Two things differ from numba's own way:

- No Python code runs while a result is boxed. Python raises KeyboardInterrupt wherever its code
  is running, and numba's boxing does not check for errors: it would go on with a null pointer.
- A `Frozen` array passes through NumPy's C interface directly. numba builds two more objects for
  each array, which would be most of a small product's time.

The functions here run while a kernel is compiled, and write LLVM instructions with a `builder`.
"""

from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.compiler import Compiler
from numba.core.cpu import CPUContext
from numba.core.pythonapi import PythonAPI
from numba.extending import NativeValue, box, models, register_model, unbox

from rank2kernel.runtime.compiling import numpy_api

_POINTER, _C_INT = cgutils.voidptr_t, ir.IntType(32)
_NULL = _POINTER(None)


def call_c(builder: Any, name: str, result_type: Any, *arguments: Any) -> Any:
    """Call a C function by its name."""
    signature = ir.FunctionType(result_type, [each.type for each in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _constant(pyapi: Any, constants: Any, value: object) -> Any:
    """A new reference to a Python object, which is kept among the kernel's constants."""
    reference = constants.read_const(constants.add_const(value))
    pyapi.incref(reference)
    return reference


class _ResultBoxer(PythonAPI):
    """numba's boxing, less the two steps that run Python code."""

    def __init__(self, context: Any, builder: Any, constants: Any) -> None:
        super().__init__(context, builder)
        self._constants = constants

    # To name a class, such as `numpy.ndarray`, numba pickles it, and unpickles it in every call.
    def serialize_object(self, value: object) -> object:
        return value

    def unserialize(self, value: object) -> Any:
        return _constant(self, self._constants, value)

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
    def from_native_return(self, kind: Any, value: Any, env_manager: Any) -> Any:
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


class Frozen(types.Array):
    """A read-only C-contiguous array. As an argument it is lent, and must not be returned."""

    def __init__(self, like: Any) -> None:
        # Stored kernels are found by this name, so it must not depend on the flags of `like`.
        name = f"frozen array({like.dtype}, {like.ndim}d)"
        super().__init__(like.dtype, like.ndim, "C", readonly=True, name=name)


register_model(Frozen)(models.ArrayModel)


def _lend(kind: Any, given: Any, c: Any) -> Any:
    """Unbox: read the address, shape and strides, and take no reference to the array."""
    array = c.context.make_array(kind)(c.context, c.builder)
    place = c.builder.bitcast(array._getpointer(), _POINTER)
    call_c(c.builder, "numba_adapt_ndarray", _C_INT, given, place)
    return NativeValue(array._getvalue())


def _hand_over(kind: Any, value: Any, c: Any) -> Any:
    """Box: make a NumPy view of numba's memory, whose base is a capsule that frees the memory."""
    builder = c.builder
    array = c.context.make_array(kind)(c.context, builder, value)
    view = call_c(
        builder,
        "rank2kernel_PyArray_NewFromDescr",
        _POINTER,
        c.pyapi.get_c_object("rank2kernel_PyArray_Type"),
        _constant(c.pyapi, c.env_manager, np.dtype(kind.dtype.name)),  # NumPy takes it over
        _C_INT(kind.ndim),
        builder.bitcast(cgutils.alloca_once_value(builder, array.shape), _POINTER),
        _NULL,  # no strides: C order
        builder.bitcast(array.data, _POINTER),
        _C_INT(0),  # no flags: read-only
        _NULL,
    )
    with cgutils.if_likely(builder, cgutils.is_not_null(builder, view)):
        destructor = _capsule_destructor(builder.module)
        owner = call_c(builder, "PyCapsule_New", _POINTER, array.meminfo, _NULL, destructor)
        call_c(builder, "rank2kernel_PyArray_SetBaseObject", _C_INT, view, owner)
    return view


def _capsule_destructor(module: Any) -> Any:
    """A C function that gives up the capsule's reference to numba's memory."""
    signature = ir.FunctionType(ir.VoidType(), [_POINTER])
    function = ir.Function(module, signature, module.get_unique_name("release"))
    function.linkage = "internal"
    builder = ir.IRBuilder(function.append_basic_block())
    held = call_c(builder, "PyCapsule_GetPointer", _POINTER, *function.args, _NULL)
    call_c(builder, "NRT_MemInfo_release", ir.VoidType(), held)
    builder.ret_void()
    return function


def _use_numpy_api() -> bool:
    """Without it, numba treats a `Frozen` as it does any read-only array."""
    addresses = numpy_api.addresses()
    for name, address in addresses.items():
        binding.add_symbol(f"rank2kernel_{name}", address)
    if addresses:
        unbox(Frozen)(_lend)
        box(Frozen)(_hand_over)
    return bool(addresses)


USES_NUMPY_API = _use_numpy_api()
