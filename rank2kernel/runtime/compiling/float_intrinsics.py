"""The machine code of the functions in `floats`, written in the manner of `intrinsics`.

Complex lanes are one vector: the real parts, and then the imaginary ones.
"""

import operator
from collections.abc import Iterator
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    models,
    overload,
    register_model,
)

from rank2kernel.runtime.compiling import floats
from rank2kernel.runtime.compiling.intrinsics import native
from rank2kernel.runtime.compiling.lanes import LANES

_FLOAT, _INDEX = ir.DoubleType(), ir.IntType(32)
_FUSED = "contract", "reassoc"  # a product and a sum may be one instruction, with one rounding


class _FloatLanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"FloatLanes({dtype})")


def _vector(dtype: Any) -> Any:
    return ir.VectorType(_FLOAT, LANES * dtype.bitwidth // 64)


@register_model(_FloatLanes)
class _FloatLanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _vector(numba_type.dtype))


_native = partial(native, home=floats)


def _view(context: Any, builder: Any, kind: Any, array: Any, index: list[Any]) -> tuple[Any, Any]:
    """An array's data and shape. `index` is the highest that will be used."""
    if kind.dtype not in (types.float64, types.complex128) or (kind.layout, kind.ndim) != ("C", 3):
        raise TypeError(f"lanes need a C-contiguous array of floats with three axes, not {kind}")
    view = context.make_array(kind)(context, builder, array)
    shape = cgutils.unpack_tuple(builder, view.shape)
    for each, length in zip(index, shape, strict=True) if context.enable_boundscheck else ():
        cgutils.do_boundscheck(context, builder, each, length)
    return view.data, shape


def _address(context: Any, builder: Any, kind: Any, work: Any, row: Any, column: Any) -> Any:
    data, shape = _view(context, builder, kind, work, [row, column, row.type(LANES - 1)])
    entry = builder.add(builder.mul(row, shape[1]), column)
    return builder.gep(builder.bitcast(data, _vector(kind.dtype).as_pointer()), [entry])


def _places(context: Any, builder: Any, kind: Any, stack: Any, *index: Any) -> Iterator[Any]:
    """For each float of the lanes of `gather`: its place in the vector, and its address."""
    data, (count, rows, columns) = _view(context, builder, kind, stack, list(index))
    start, row, column = index
    entry = builder.gep(data, [builder.add(builder.mul(row, columns), column)])
    size, last = builder.mul(rows, columns), builder.sub(count, count.type(1))
    for n in range(LANES):
        at = builder.add(start, start.type(n))
        at = builder.select(builder.icmp_signed("<", at, last), at, last)
        number = builder.bitcast(builder.gep(entry, [builder.mul(at, size)]), _FLOAT.as_pointer())
        for part in range(kind.dtype.bitwidth // 64):
            yield _INDEX(part * LANES + n), builder.gep(number, [_INDEX(part)])


def _parts(builder: Any, x: Any) -> list[Any]:
    """The real lanes of a value and, if it has them, the imaginary ones. A float fills lanes."""
    order = ir.VectorType(_INDEX, LANES)
    if x.type == _FLOAT:
        x = builder.insert_element(_vector(types.float64)(None), x, _INDEX(0))
        return [builder.shuffle_vector(x, x, order([0] * LANES))]
    starts = range(0, x.type.count, LANES)
    return [builder.shuffle_vector(x, x, order([*range(at, at + LANES)])) for at in starts]


def _joined(builder: Any, parts: list[Any]) -> Any:
    both = ir.VectorType(_INDEX, 2 * LANES)([*range(2 * LANES)])
    return builder.shuffle_vector(*parts, both) if parts[1:] else parts[0]


@_native
def load(work: Any, row: Any, column: Any) -> Any:
    def emit(context: Any, builder: Any, *place: Any) -> Any:
        return builder.load(_address(context, builder, work, *place), align=8)

    return _FloatLanes(work.dtype)(work, types.int64, types.int64), emit


@_native
def store(work: Any, row: Any, column: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, *given: Any) -> None:
        builder.store(given[3], _address(context, builder, work, *given[:3]), align=8)

    return types.none(work, types.int64, types.int64, _FloatLanes(work.dtype)), emit


@_native
def gather(stack: Any, start: Any, row: Any, column: Any) -> Any:
    def emit(context: Any, builder: Any, *given: Any) -> Any:
        value = _vector(stack.dtype)(None)
        for place, address in _places(context, builder, stack, *given):
            value = builder.insert_element(value, builder.load(address), place)
        return value

    return _FloatLanes(stack.dtype)(stack, *[types.int64] * 3), emit


@_native
def scatter(stack: Any, start: Any, row: Any, column: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, *given: Any) -> None:
        for place, address in _places(context, builder, stack, *given[:4]):
            builder.store(builder.extract_element(given[4], place), address)

    return types.none(stack, *[types.int64] * 3, _FloatLanes(stack.dtype)), emit


@_native
def spread(work: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, x: Any) -> Any:
        floats = [x] if x.type == _FLOAT else cgutils.unpack_tuple(builder, x, 2)
        return _joined(builder, [_parts(builder, each)[0] for each in floats])

    return _FloatLanes(work.dtype)(work, work.dtype), emit


@_native
def conj(value: Any) -> Any:
    def emit(context: Any, builder: Any, x: Any) -> Any:
        real, *imaginary = _parts(builder, x)
        return _joined(builder, [real, *map(builder.fneg, imaginary)])

    return value(value), emit


@_native
def squared(value: Any) -> Any:
    def emit(context: Any, builder: Any, x: Any) -> Any:
        squares = [builder.fmul(part, part, flags=_FUSED) for part in _parts(builder, x)]
        return builder.fadd(*squares, flags=_FUSED) if squares[1:] else squares[0]

    return _FloatLanes(types.float64)(value), emit


@_native
def larger(x: Any, y: Any) -> Any:
    def emit(context: Any, builder: Any, x: Any, y: Any) -> Any:
        is_nan = builder.fcmp_unordered("uno", y, y)
        return builder.select(builder.or_(builder.fcmp_ordered(">", y, x), is_nan), y, x)

    return x(x, x), emit


@_native
def product_error(x: Any, y: Any) -> Any:
    def emit(context: Any, builder: Any, x: Any, y: Any) -> Any:
        return builder.fma(x, y, builder.fneg(builder.fmul(x, y)))

    return types.float64(types.float64, types.float64), emit


def _arithmetic(builder: Any, instruction: str, left: Any, right: Any) -> Any:
    own, x, y = getattr(builder, instruction), _parts(builder, left), _parts(builder, right)
    if instruction != "fmul":
        return _joined(builder, [own(*pair, flags=_FUSED) for pair in zip(x, y, strict=True)])
    parts = [own(x[0], part, flags=_FUSED) for part in y]
    if x[1:]:
        turned = own(builder.fneg(x[1]), y[1], flags=_FUSED), own(x[1], y[0], flags=_FUSED)
        parts = [builder.fadd(*pair, flags=_FUSED) for pair in zip(parts, turned, strict=True)]
    return _joined(builder, parts)


def _define_operator(symbol: Any, instruction: str) -> None:
    real_factors = (types.float64, _FloatLanes(types.float64)) if instruction == "fmul" else ()

    @intrinsic
    def lanewise(_: Any, x: Any, y: Any) -> Any:
        return y(x, y), lambda _, builder, signature, args: _arithmetic(builder, instruction, *args)

    @overload(symbol)
    def choose(x, y):  # type: ignore[no-untyped-def]  # numba wants the lambda's signature
        fits = isinstance(y, _FloatLanes) and x in (y, *real_factors)
        return (lambda x, y: lanewise(x, y)) if fits else None


for _symbol, _instruction in {"add": "fadd", "iadd": "fadd", "sub": "fsub", "mul": "fmul"}.items():
    _define_operator(getattr(operator, _symbol), _instruction)
