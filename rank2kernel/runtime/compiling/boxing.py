"""A quick way for read-only arrays into and out of a kernel.

numba's own unpickles `numpy.ndarray` and builds two more objects for each array, which would be
most of a small product's time. This calls NumPy's C interface, whose numbering is stable.
"""

import ctypes
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, box, models, register_model, unbox

from rank2kernel.runtime.late import imported

_POINTER, _INT = cgutils.voidptr_t, ir.IntType(32)
_SLOTS = {"PyArray_Type": 2, "PyArray_NewFromDescr": 94, "PyArray_SetBaseObject": 282}

_table = ctypes.PYFUNCTYPE(ctypes.POINTER(ctypes.c_void_p), ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)(imported("numpy._core._multiarray_umath")._ARRAY_API, None)
for _name, _slot in _SLOTS.items():
    binding.add_symbol(f"rank2kernel_{_name}", _table[_slot])


class Frozen(types.Array):
    """A read-only C-contiguous array. As an argument it is lent, and must not be returned."""

    def __init__(self, like: Any) -> None:
        super().__init__(like.dtype, like.ndim, "C", readonly=True, name=f"frozen {like}")


register_model(Frozen)(models.ArrayModel)


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Call a C function by its name."""
    signature = ir.FunctionType(result, [each.type for each in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


@unbox(Frozen)
def _lend(kind: Any, given: Any, c: Any) -> Any:
    array = c.context.make_array(kind)(c.context, c.builder)
    place = c.builder.bitcast(array._getpointer(), _POINTER)
    call(c.builder, "numba_adapt_ndarray", _INT, given, place)
    return NativeValue(array._getvalue())


def _release(module: Any) -> Any:
    """The destructor of a capsule that holds a reference to numba's memory."""
    signature = ir.FunctionType(ir.VoidType(), [_POINTER])
    function = ir.Function(module, signature, module.get_unique_name("release"))
    function.linkage = "internal"
    builder = ir.IRBuilder(function.append_basic_block())
    held = call(builder, "PyCapsule_GetPointer", _POINTER, *function.args, _POINTER(None))
    call(builder, "NRT_MemInfo_release", ir.VoidType(), held)
    builder.ret_void()
    return function


@box(Frozen)
def _hand_over(kind: Any, value: Any, c: Any) -> Any:
    builder, null = c.builder, _POINTER(None)
    array = c.context.make_array(kind)(c.context, builder, value)
    dtype = c.env_manager.read_const(c.env_manager.add_const(np.dtype(kind.dtype.name)))
    c.pyapi.incref(dtype)  # NumPy takes this reference, and that to the owner
    shape = builder.bitcast(cgutils.alloca_once_value(builder, array.shape), _POINTER)
    ndarray = c.pyapi.get_c_object("rank2kernel_PyArray_Type")
    data, flags = builder.bitcast(array.data, _POINTER), _INT(0)
    arguments = ndarray, dtype, _INT(kind.ndim), shape, null, data, flags, null
    made = call(builder, "rank2kernel_PyArray_NewFromDescr", _POINTER, *arguments)
    with cgutils.if_likely(builder, cgutils.is_not_null(builder, made)):
        owner = call(
            builder, "PyCapsule_New", _POINTER, array.meminfo, null, _release(builder.module)
        )
        call(builder, "rank2kernel_PyArray_SetBaseObject", _INT, made, owner)
    return made
