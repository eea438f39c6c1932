"""Eight int64 as one value, so that a kernel can spell out its vector loops.

The rows of a small diagram are too short for LLVM's own vectoriser, whose set-up and scalar
remainder would take most of the time. LLVM maps these operations onto the registers that
the machine has: one with AVX-512, two with AVX2, four with NEON.

    load(array, at)         the cells at..at+7 of a C-contiguous array, counted flat
    store(array, at, x)     writes them
    repeat_pair(u, v)       u, v, u, v, u, v, u, v
    nonzero_bits(x)         an integer whose bit k says that lane k is not zero
    count_bits(n)           how many bits of an integer are set
    x + y, x - y            lane by lane
    loops_as_written()      keeps LLVM from unrolling or vectorising the calling function's
                            loops, which only slows those that turn two to six times

`NUMBA_BOUNDSCHECK=1` checks `load` and `store` like any other index.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 8
_INT64 = ir.IntType(64)
_VECTOR = ir.VectorType(_INT64, LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, builder: Any, array_type: Any, array: Any, at: Any) -> Any:
    if array_type.dtype != types.int64 or array_type.layout != "C":
        raise TypeError(f"lanes need a C-contiguous int64 array, not {array_type}")
    view = context.make_array(array_type)(context, builder, array)
    if context.enable_boundscheck:
        for index in (at, builder.add(at, _INT64(LANES - 1))):
            outside = builder.icmp_unsigned(">=", index, view.nitems)
            with cgutils.if_unlikely(builder, outside):
                context.call_conv.return_user_exc(builder, IndexError, ("lanes out of bounds",))
    return builder.bitcast(builder.gep(view.data, [at]), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=8)

    return _lanes(array, types.int64), emit


@intrinsic
def store(_: Any, array: Any, at: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, array, *args[:2]), align=8)
        return context.get_dummy_value()

    return types.none(array, types.int64, _lanes), emit


@intrinsic
def repeat_pair(_: Any, even: Any, odd: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        vector = ir.Constant(_VECTOR, None)
        for lane in range(LANES):
            vector = builder.insert_element(vector, args[lane % 2], ir.IntType(32)(lane))
        return vector

    return _lanes(types.int64, types.int64), emit


@intrinsic
def nonzero_bits(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        flags = builder.icmp_signed("!=", args[0], ir.Constant(_VECTOR, None))
        return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), _INT64)

    return types.int64(_lanes), emit


@intrinsic
def count_bits(_: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return types.int64(types.int64), emit


@intrinsic
def loops_as_written(_: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return types.none(), emit


def _define_operator(symbol: Any, instruction: str) -> None:
    @intrinsic
    def lanewise(_: Any, x: Any, y: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args)

        return _lanes(_lanes, _lanes), emit

    @overload(symbol)
    def choose(x, y):  # type: ignore[no-untyped-def]  # numba wants the lambda's signature
        return (lambda x, y: lanewise(x, y)) if x == y == _lanes else None


for _symbol in (operator.add, operator.iadd):
    _define_operator(_symbol, "add")
_define_operator(operator.sub, "sub")
