"""A product's sparse lowering operator, and the least squares that are solved with it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.interrupts import interrupted

Numbers = NDArray[Any]  # floats, or complex numbers at a level

_TOLERANCE = 1e-10


class Lowering(NamedTuple):
    """F into a space of a × b, by columns. E is its transpose, also at a level.

    The columns are the rows of the spaces that the paths come from, path after path. Column n has
    the entries values[k] in the rows targets[k], for starts[n] ≤ k < starts[n + 1].
    """

    size: int  # the number of rows
    first_columns: Ints  # [path], and then the number of columns
    starts: Ints
    targets: Ints
    values: Numbers


@lazy_kernel
def lower(f: Lowering, above: Numbers) -> Numbers:
    """result[i, row] = Σ_column F[row, column] above[i, column]."""
    result = np.empty((len(above), f.size), above.dtype)
    _apply_lowering(result, f, above, False)
    return result


@nonallocating_helper
def _apply_lowering(result: Numbers, f: Lowering, above: Numbers, conjugate: bool) -> None:
    """`lower`, with E† for F if `conjugate`. Unsigned indices spare numba's test for negatives."""
    for i in range(len(above)):
        if interrupted():
            break
        row = result[i]
        for target in range(f.size):
            row[target] = 0
        for source in range(above.shape[1]):
            factor = above[i, source]
            for k in range(np.uint64(f.starts[source]), np.uint64(f.starts[source + 1])):
                value = f.values[k].conjugate() if conjugate else f.values[k]
                row[np.uint64(f.targets[k])] += value * factor


@nonallocating_helper
def _apply_raising(result: Numbers, f: Lowering, below: Numbers) -> None:
    """result[i, column] = Σ_row F[row, column] below[i, row]."""
    for i in range(len(below)):
        if interrupted():
            break
        row = below[i]
        for source in range(result.shape[1]):
            total = 0.0
            for k in range(np.uint64(f.starts[source]), np.uint64(f.starts[source + 1])):
                total += f.values[k] * row[np.uint64(f.targets[k])]
            result[i, source] = total


@nonallocating_helper
def _add(total: Numbers, factor: float, term: Numbers) -> None:
    """total += factor · term."""
    for i in range(len(total)):
        for k in range(total.shape[1]):
            total[i, k] += factor * term[i, k]


@nonallocating_helper
def _squared_norm(matrix: Numbers) -> float:
    total = 0.0
    for i in range(len(matrix)):
        for k in range(matrix.shape[1]):
            total += (matrix[i, k] * matrix[i, k].conjugate()).real
    return total


@helper
def solve_raising(f: Lowering, x: Numbers, t: Numbers, damping: float) -> None:
    """Moves x[i, row] toward E x = t[i, column], by conjugate gradients on |E x − t|².

    t is overwritten by the residual r = t − E x. With the gradient g = E† r, each step is

        d ← g + (|g|² / |previous g|²) d,     x ← x + d |g|² / (|E d|² + damping · |g|²).

    With damping there is one step, which minimises |E x − t|² + damping · |change of x|² along g.
    Without, the steps go on until g is `_TOLERANCE` of what it was. They all lie in the range of
    E†, so for t = 0 the result is the projection of x on the solutions of E x = 0.
    """
    gradient, direction = np.empty(x.shape, x.dtype), np.zeros(x.shape, x.dtype)
    image = np.empty(t.shape, x.dtype)
    _apply_raising(image, f, x)
    _add(t, -1.0, image)
    first = previous = 0.0  # |g|² at those steps
    for _ in range(10 * f.size + 100):  # without rounding, `size` steps would be enough
        _apply_lowering(gradient, f, t, True)
        square = _squared_norm(gradient)
        if first == 0:
            first = previous = square
        if not square > _TOLERANCE**2 * first + 1e-40 or interrupted():
            return
        _scale_and_add(direction, square / previous, gradient)
        _apply_raising(image, f, direction)
        step, previous = square / (damping * square + _squared_norm(image)), square
        _add(x, step, direction)
        if damping:
            return
        _add(t, -step, image)


@nonallocating_helper
def _scale_and_add(total: Numbers, factor: float, term: Numbers) -> None:
    """total = factor · total + term."""
    for i in range(len(total)):
        for k in range(total.shape[1]):
            total[i, k] = term[i, k] + factor * total[i, k]


@lazy_kernel
def pseudorandom(rows: int, columns: int, like: Numbers) -> Numbers:
    """Numbers in (−1, 1) with no pattern, and the same on every machine (Lehmer's generator).

    `like` gives only the dtype.
    """
    result, state = np.empty((rows, columns), like.dtype), 1511
    for i in range(rows):
        for j in range(columns):
            state = state * 48271 % 2147483647
            result[i, j] = state / 2**30 - 1
    return result
