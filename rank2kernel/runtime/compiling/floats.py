"""Sixteen real or complex numbers as one value, so that a kernel works on sixteen links at once.

A loop over the entries of one small matrix is too short for vector registers. So a work array is
[row, column, lane], with a lane for each matrix, and the kernel is written as if for one. Values
add, subtract and multiply, and a real factor may multiply a complex one from the left.

In machine code, a complex entry of a work array is sixteen real parts and then sixteen imaginary
ones. So only `load` and `store` may touch it, whereas a real work array can also be indexed.

The functions here say what each operation means, and run while a kernel is not compiled;
`float_intrinsics` has their machine code.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rank2kernel.runtime.compiling.lanes import LANES, Lanes

Work = NDArray[Any]  # [row, column, lane], C-contiguous, of float64 or complex128


def load(work: Work, row: int, column: int) -> Lanes:
    entry: Lanes = work[row, column].copy()
    return entry


def store(work: Work, row: int, column: int, value: Lanes) -> None:
    work[row, column] = value


def gather(stack: Work, start: int, row: int, column: int) -> Lanes:
    """stack[start + n, row, column] in lane n. Past the end, the last matrix is repeated."""
    entry: Lanes = stack[np.minimum(start + np.arange(LANES), len(stack) - 1), row, column]
    return entry


def scatter(stack: Work, start: int, row: int, column: int, value: Lanes) -> None:
    """Write what `gather` reads. Lanes past the end must repeat the last one."""
    stack[start : start + LANES, row, column] = value[: len(stack) - start]


def spread(work: Work, number: complex) -> Lanes:
    """The number in every lane, with the type of the array's entries."""
    return np.full(LANES, number, work.dtype)


def conj(value: Lanes) -> Lanes:
    return np.conj(value)


def squared(value: Lanes) -> Lanes:
    """|value|², which is real."""
    square: Lanes = value.real**2 + value.imag**2
    return square


def larger(x: Lanes, y: Lanes) -> Lanes:
    """The larger of two real values, or NaN if either is."""
    return np.maximum(x, y)


def product_error(x: float, y: float) -> float:
    """What rounding takes from the product of two plain floats, exactly.

    In machine code it is one fused multiply-add. Dekker's way cuts each factor into two floats of
    26 bits, whose products are exact.
    """
    x1, y1 = (2.0**27 + 1) * x, (2.0**27 + 1) * y
    x1, y1 = x1 - (x1 - x), y1 - (y1 - y)
    x2, y2 = x - x1, y - y1
    return x1 * y1 - x * y + x1 * y2 + x2 * y1 + x2 * y2
