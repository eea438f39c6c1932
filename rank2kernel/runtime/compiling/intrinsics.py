"""The machine code of functions in `lanes` and `interrupts`, which say what each means.

Each definition here runs while a kernel is compiled. It is given the numba types of a call's
arguments, and returns two things:

- the call's signature, which numba writes as `result_type(argument types)`;
- a function `emit(context, builder, *arguments)`, which appends the instructions to `builder` and
  returns the result. Its arguments are LLVM's values, where the definition's were types.
"""

import ctypes
import operator
import sys
import time
from collections.abc import Callable
from functools import partial, wraps
from itertools import accumulate
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    overload,
    register_model,
    type_callable,
)

from rank2kernel.runtime import interrupts
from rank2kernel.runtime.compiling import lanes
from rank2kernel.runtime.compiling.boxing import read_only
from rank2kernel.runtime.compiling.lanes import LANES

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_HUGE_PAGE, _MADV_HUGEPAGE = 1 << 21, 14
_UNHEARD = (
    "rank2kernel.jit refused a call inside a parallel loop. numba drops such errors, so the "
    "loop's result is wrong; run it without parallel=True to see the cause.\n"
)


class _Lanes(types.Type):
    """The numba type of sixteen integers. `_LanesModel` makes it one LLVM vector."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


def _vector(dtype: Any) -> Any:
    return ir.VectorType(ir.IntType(dtype.bitwidth), LANES)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _vector(numba_type.dtype))


def native(define: Callable[..., Any], home: Any = lanes) -> Callable[..., Any]:
    """Have numba compile calls of the function of this name in `home` by this definition."""
    plain = getattr(home, define.__name__)
    type_callable(plain)(lambda _: wraps(define)(lambda *given: define(*given)[0]))

    @lower_builtin(plain, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = define(*signature.args)[1](context, builder, *args)
        return context.get_dummy_value() if signature.return_type == types.none else result

    return define


def _call_c(builder: Any, name: str, result_type: Any, *arguments: Any) -> Any:
    """Call a C function by its name."""
    signature = ir.FunctionType(result_type, [each.type for each in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _is_pythons_thread(builder: Any) -> Any:
    """False on the threads that numba starts for a `prange`."""
    state = _call_c(builder, "PyGILState_GetThisThreadState", cgutils.voidptr_t)
    return cgutils.is_not_null(builder, state)


def _address(context: Any, builder: Any, kind: Any, array: Any, at: Any) -> Any:
    """A pointer to the vector of cells from `at` on, in an array whose numba type is `kind`."""
    if kind.dtype not in (types.int32, types.int64) or kind.layout != "C":
        raise TypeError(f"lanes need a C-contiguous array of int32 or int64, not {kind}")
    view = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        below = builder.icmp_signed("<", at, _INT64(0))
        above = builder.icmp_signed(">", builder.add(at, _INT64(LANES)), view.nitems)
        with cgutils.if_unlikely(builder, builder.or_(below, above)):
            context.call_conv.return_user_exc(builder, IndexError, ("lanes out of bounds",))
    return builder.bitcast(builder.gep(view.data, [at]), _vector(kind.dtype).as_pointer())


@native
def load(array: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, *place: Any) -> Any:
        return builder.load(_address(context, builder, array, *place), align=4)

    return _Lanes(array.dtype)(array, types.int64), emit


@native
def store(array: Any, at: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, data: Any, at: Any, value: Any) -> None:
        address = _address(context, builder, array, data, at)
        wide = _vector(array.dtype)
        widened = value if value.type == wide else builder.sext(value, wide)
        builder.store(widened, address, align=4)

    return types.none(array, types.int64, value), emit


@native
def zeros_for(array: Any) -> Any:
    return _Lanes(array.dtype)(array), lambda *_: ir.Constant(_vector(array.dtype), None)


@native
def repeat_pair(even: Any, odd: Any) -> Any:
    def emit(context: Any, builder: Any, *pair: Any) -> Any:
        vector = ir.Constant(_vector(types.int64), None)
        for lane in range(LANES):
            vector = builder.insert_element(vector, pair[lane % 2], _INT32(lane))
        return vector

    return _Lanes(types.int64)(types.int64, types.int64), emit


@native
def mirrored(value: Any) -> Any:
    order = ir.Constant(_vector(types.int32), list(reversed(range(LANES))))
    return value(value), lambda _, builder, x: builder.shuffle_vector(x, x, order)


@native
def nonzero_bits(value: Any) -> Any:
    def emit(context: Any, builder: Any, x: Any) -> Any:
        flags = builder.icmp_signed("!=", x, ir.Constant(x.type, None))
        return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), _INT64)

    return types.int64(value), emit


@native
def count_bits(bits: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, x: builder.ctpop(x)


@native
def on_stack(shape: Any, dtype: Any) -> Any:
    kind = types.Array(dtype.instance_type, len(shape), "C")

    def emit(context: Any, builder: Any, sizes: Any, _: Any) -> Any:
        sizes, item = cgutils.unpack_tuple(builder, sizes), _INT64(kind.dtype.bitwidth // 8)
        # Running products from the last axis give the strides, and then the bytes of the whole.
        size, *strides = reversed(list(accumulate(reversed(sizes), builder.mul, initial=item)))
        data = builder.alloca(ir.IntType(8), size)
        data.align = 64
        array = context.make_array(kind)(context, builder)
        data = builder.bitcast(data, array.data.type)
        context.populate_array(
            array, data=data, shape=sizes, strides=strides, itemsize=item, meminfo=None
        )
        return array._getvalue()

    return kind(types.UniTuple(types.int64, len(shape)), dtype), emit


@native
def frozen(array: Any) -> Any:
    def emit(context: Any, builder: Any, data: Any) -> Any:
        context.nrt.incref(builder, array, data)  # the same array under a second type
        return data

    return read_only(array)(array), emit


@native
def prefer_huge_pages(array: Any) -> Any:
    def emit(context: Any, builder: Any, data: Any) -> None:
        if sys.platform != "linux":
            return
        view = context.make_array(array)(context, builder, data)
        size = builder.mul(view.nitems, view.itemsize)
        with cgutils.if_unlikely(builder, builder.icmp_signed(">=", size, _INT64(2 * _HUGE_PAGE))):
            address = builder.ptrtoint(view.data, _INT64)
            start = builder.and_(builder.add(address, _INT64(_HUGE_PAGE - 1)), _INT64(-_HUGE_PAGE))
            length = builder.sub(builder.add(address, size), start)
            _call_c(builder, "madvise", _INT32, start, length, _INT32(_MADV_HUGEPAGE))

    return types.none(array), emit


@native
def loops_as_written() -> Any:
    # LLVM neither unrolls nor vectorises in a function that is to be optimised for size.
    return types.none(), lambda _, builder: builder.function.attributes.add("optsize")


@native
def report_if_unheard() -> Any:
    def emit(context: Any, builder: Any) -> None:
        python, pointer = context.get_python_api(builder), cgutils.voidptr_t
        with builder.if_then(builder.not_(_is_pythons_thread(builder))):
            gil, text = python.gil_ensure(), context.insert_const_string(builder.module, _UNHEARD)
            signature = ir.FunctionType(ir.VoidType(), [pointer], True)
            write = cgutils.get_or_insert_function(builder.module, signature, "PySys_WriteStderr")
            builder.call(write, [text])
            python.gil_release(gil)

    return types.none(), emit


@partial(native, home=interrupts)
def exception_waits() -> Any:
    """Each thread notes the tick at which it last listened; or 0, to be sure to look again."""

    def emit(context: Any, builder: Any) -> Any:
        python, pointer = context.get_python_api(builder), cgutils.voidptr_t
        note = builder.bitcast(python.get_c_object("rank2kernel_last_tick"), pointer)
        now = builder.inttoptr(_tick(builder), pointer)
        waits = cgutils.alloca_once_value(builder, cgutils.false_bit)
        is_due = builder.icmp_unsigned(
            "!=", _call_c(builder, "PyThread_tss_get", pointer, note), now
        )
        with cgutils.if_unlikely(builder, is_due), builder.if_then(_is_pythons_thread(builder)):
            gil = python.gil_ensure()
            with builder.if_then(builder.not_(python.c_api_error())):
                listen = python.get_c_object("rank2kernel_listen")
                python.decref(python.call_function_objargs(listen, ()))
            raised = python.c_api_error()
            python.gil_release(gil)
            builder.store(raised, waits)
            noted = builder.select(raised, pointer(None), now)
            _call_c(builder, "PyThread_tss_set", _INT32, note, noted)
        return builder.load(waits)

    return types.boolean(), emit


def _tick(builder: Any) -> Any:
    """A positive number that changes about eight times a second, from the cheapest clock."""
    if sys.platform == "win32":
        milliseconds = builder.zext(_call_c(builder, "clock", _INT32), _INT64)
        return builder.or_(milliseconds, _INT64(127))
    clock = 6 if sys.platform == "linux" else time.CLOCK_MONOTONIC  # 6: CLOCK_MONOTONIC_COARSE
    found = cgutils.alloca_once(builder, ir.ArrayType(_INT64, 2))
    place = builder.bitcast(found, cgutils.voidptr_t)
    _call_c(builder, "clock_gettime", _INT32, _INT32(clock), place)
    seconds, nanoseconds = cgutils.unpack_tuple(builder, builder.load(found), 2)
    packed = builder.or_(builder.shl(seconds, _INT64(30)), nanoseconds)
    return builder.or_(packed, _INT64(2**27 - 1))


def _new_thread_local() -> int:
    """The address of a new key of Python's storage for threads."""
    key = ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyThread_tss_alloc", ctypes.pythonapi))()
    if not key or ctypes.pythonapi.PyThread_tss_create(ctypes.c_void_p(key)):
        raise MemoryError("no storage for threads is left")
    return int(key)


# Machine code finds these by name, so that it holds no address and can be stored.
binding.add_symbol("rank2kernel_last_tick", _new_thread_local())
binding.add_symbol("rank2kernel_listen", id(interrupts.listen))


def _define_operator(symbol: Any, instruction: str) -> None:
    """Let a Python operator on two lanes of one type be this LLVM instruction."""

    @intrinsic
    def lanewise(_: Any, x: Any, y: Any) -> Any:
        return x(x, x), lambda _, builder, signature, args: getattr(builder, instruction)(*args)

    @overload(symbol)
    def choose(x, y):  # type: ignore[no-untyped-def]  # numba wants the lambda's signature
        return (lambda x, y: lanewise(x, y)) if isinstance(x, _Lanes) and x == y else None


for _symbol in (operator.add, operator.iadd):
    _define_operator(_symbol, "add")
_define_operator(operator.sub, "sub")
