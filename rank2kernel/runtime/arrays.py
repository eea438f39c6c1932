"""The kinds of array, and NumPy arithmetic that never wraps."""

from collections.abc import Sequence
from math import prod
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Bytes = NDArray[np.uint8]
Exact = NDArray[Any]  # int64 where all entries fit, else Python ints
Array = TypeVar("Array", bound=NDArray[Any])

INT64_MAX = 2**63 - 1
_FEW_TO_PACK = 500
_FEW_FOR_PYTHON = 40  # entries; NumPy takes microseconds to start a reduction


def read_only(array: Array) -> Array:
    array.setflags(write=False)
    return array


def largest(values: Exact) -> int:
    """The largest absolute value, or 0."""
    if values.size <= _FEW_FOR_PYTHON:
        return max(map(abs, map(int, values.ravel().tolist())), default=0)
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


def widened(values: Exact, factor: int) -> Exact:
    """The values in a type that holds `factor` times any of them."""
    return values if max(largest(values), 1) * abs(factor) <= INT64_MAX else values.astype(object)


def narrowed(values: Exact) -> Exact:
    fits = values.dtype == object and min(values, default=0) >= -INT64_MAX - 1
    return values.astype(np.int64) if fits and max(values, default=0) <= INT64_MAX else values


def times(x: Exact, y: Exact) -> Exact:
    """The exact product, entry by entry, with broadcasting."""
    product: Exact = widened(x, largest(y)) * y
    return product


def lexical_order(keys: Sequence[Exact]) -> Ints:
    """`np.lexsort` with the first key counting most; far faster where all fit one integer."""
    rows = len(keys[0])
    if rows < _FEW_TO_PACK:
        return np.lexsort(keys[::-1])
    lows = [int(key.min()) for key in keys]
    spans = [int(key.max()) - low + 1 for key, low in zip(keys, lows, strict=True)]
    row_bits = rows.bit_length()
    if prod(spans) << row_bits > INT64_MAX:
        is_wide = any(key.dtype == object for key in keys)
        return _order_by_digits(keys, lows, spans) if is_wide else np.lexsort(keys[::-1])
    packed = np.zeros(rows, np.int64)
    for key, low, span in zip(keys, lows, spans, strict=True):
        packed *= span
        packed += (key - low).astype(np.int64, copy=False)
    packed <<= row_bits
    packed |= np.arange(rows)
    packed.sort()
    packed &= (1 << row_bits) - 1
    return packed


def _order_by_digits(keys: Sequence[Exact], lows: list[int], spans: list[int]) -> Ints:
    """A radix sort, last digit first. `lexsort` is slow on Python ints, and deaf to Ctrl-C."""
    order = np.arange(len(keys[0]))
    bits = 62 - len(order).bit_length()  # a digit and its row then fit one integer
    for key, low, span in zip(keys[::-1], lows[::-1], spans[::-1], strict=True):
        wide = key if span <= INT64_MAX else key.astype(object)
        parts = np.array_split(wide, 1 + (len(wide) >> 16))  # Ctrl-C is heard between them
        for shift in range(0, (span - 1).bit_length(), bits):
            digits = [((part - low) >> shift & (1 << bits) - 1).astype(np.int64) for part in parts]
            order = order[lexical_order([np.concatenate(digits)[order]])]
    return order


def runs(first: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """(row, column) of each cell, when row k holds `lengths[k]` cells from `first[k]` on."""
    rows = np.repeat(np.arange(len(lengths)), lengths)
    return rows, np.arange(len(rows)) + (first + lengths - np.cumsum(lengths))[rows]
