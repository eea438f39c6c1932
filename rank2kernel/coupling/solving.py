"""A product's sparse lowering operator, and the least squares that are solved with it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import bare, helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel

Numbers = NDArray[Any]  # floats, or complex numbers at a level

_TOLERANCE = 1e-10


class Lowering(NamedTuple):
    """F into a space of a × b, by columns. E is its transpose, also at a level.

    The columns are the rows of the spaces that the paths come from.
    """

    size: int
    blocks: Ints  # the first column of each path
    starts: Ints
    targets: Ints
    values: Numbers


@lazy_kernel
def lower(f: Lowering, above: Numbers) -> Numbers:
    """F times each row of `above`."""
    result = np.empty((len(above), f.size), above.dtype)
    _lower(result, f, above, False)
    return result


@bare
def _lower(result: Numbers, f: Lowering, above: Numbers, conjugate: bool) -> None:
    for i in range(len(above)):
        row = result[i]
        for target in range(f.size):
            row[target] = 0
        for source in range(above.shape[1]):
            factor = above[i, source]
            for k in range(np.uint64(f.starts[source]), np.uint64(f.starts[source + 1])):
                value = f.values[k].conjugate() if conjugate else f.values[k]
                row[np.uint64(f.targets[k])] += value * factor


@bare
def _raise(result: Numbers, f: Lowering, below: Numbers) -> None:
    for i in range(len(below)):
        row = below[i]
        for source in range(result.shape[1]):
            total = 0.0
            for k in range(np.uint64(f.starts[source]), np.uint64(f.starts[source + 1])):
                total += f.values[k] * row[np.uint64(f.targets[k])]
            result[i, source] = total


@bare
def _add(total: Numbers, factor: float, term: Numbers) -> None:
    for i in range(len(total)):
        for k in range(total.shape[1]):
            total[i, k] += factor * term[i, k]


@bare
def _square(matrix: Numbers) -> float:
    total = 0.0
    for i in range(len(matrix)):
        for k in range(matrix.shape[1]):
            total += (matrix[i, k] * matrix[i, k].conjugate()).real
    return total


@helper
def relax(f: Lowering, x: Numbers, wanted: Numbers, stiffness: float) -> None:
    """Moves the rows of x toward E x = `wanted`, which is used up, by conjugate gradients.

    With a stiffness s, one step lessens |E x − wanted|² + s |change|². Without, the steps go on
    until the error is `_TOLERANCE` of what it was, and x moves no further than it must.
    """
    slope, direction = np.empty(x.shape, x.dtype), np.zeros(x.shape, x.dtype)
    change, before, enough = np.empty(wanted.shape, x.dtype), 1.0, -1.0
    _raise(change, f, x)
    _add(wanted, -1.0, change)
    for _ in range(10 * f.size + 100):  # without rounding, `size` steps would be enough
        _lower(slope, f, wanted, True)
        steep = _square(slope)
        if enough < 0:
            enough = _TOLERANCE**2 * steep + 1e-40
        if not steep > enough:
            return
        _add(slope, steep / before, direction)
        slope, direction, before = direction, slope, steep
        _raise(change, f, direction)
        step = steep / (stiffness * steep + _square(change))
        _add(x, step, direction)
        if stiffness:
            return
        _add(wanted, -step, change)


@lazy_kernel
def scattered(rows: int, columns: int, like: Numbers) -> Numbers:
    """Numbers in (−1, 1) with no pattern, and the same on every machine (Lehmer's generator)."""
    result, state = np.empty((rows, columns), like.dtype), 1511
    for i in range(rows):
        for j in range(columns):
            state = state * 48271 % 2147483647
            result[i, j] = state / 2**30 - 1
    return result
