"""Arithmetic on truncated power series in two variables, modulo a prime below 2^31.

`series[j, i]` is the coefficient of the weight j rows and i columns below the top.
"""

import numpy as np
from numpy.typing import NDArray

from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import helper, kernel
from rank2kernel.runtime.compiling.policy import numpy_is_sooner

Residues = NDArray[np.uint32]

_CALL = 8000  # nanoseconds for `_add_moved` on a few cells


def add_shifted(total: Residues, series: Residues, shifts: Ints, times: Ints, prime: int) -> None:
    """Add to `total` the series moved down by each (rows, columns), times a residue."""
    if not numpy_is_sooner(len(shifts) * (_CALL + 5 * series.size), compiled_add_shifted):
        compiled_add_shifted(total, series, shifts, times, prime)
        return
    for (rows, columns), factor in zip(shifts.tolist(), times.tolist(), strict=True):
        _add_moved(total[rows:, columns:], series, factor, prime)


def divide(series: Residues, roots: Ints, prime: int) -> None:
    """Divide by 1 - exp(-root), which is a running sum, for each (rows, columns) in `roots`."""
    height, width = series.shape
    cost = len(roots) * max(height, width).bit_length() * (_CALL + series.size)
    if not numpy_is_sooner(cost, compiled_divide):
        compiled_divide(series, roots, prime)
        return
    for rows, columns in roots.tolist():
        while rows < height and columns < width:  # 1 / (1 - t) = (1 + t)(1 + t²)(1 + t⁴)...
            _add_moved(series[rows:, columns:], series, 1, prime)
            rows, columns = 2 * rows, 2 * columns


def _add_moved(total: Residues, series: Residues, times: int, prime: int) -> None:
    """total += times · series, in NumPy, on the cells that both arrays have."""
    summand = series[: total.shape[0], : total.shape[1]]
    cells = total[: summand.shape[0], : summand.shape[1]]
    if times != 1:
        summand = (summand * np.int64(times) % prime).astype(np.uint32)
    sums = cells + summand
    np.minimum(sums, sums - np.uint32(prime), out=cells)  # as in `_reduced`


@helper
def _reduced(x: np.uint32, prime: np.uint32) -> np.uint32:
    """x mod prime, for x below twice the prime: if x is the smaller, the difference wraps."""
    return min(np.uint32(x), np.uint32(x - prime))


@helper
def _add_row(total: Residues, row: Residues, length: int, times: int, modulus: int) -> None:
    """total[i] += times · row[i], for i below `length`."""
    prime = np.uint32(modulus)
    if times == 1:
        for i in range(length):
            total[i] = _reduced(total[i] + row[i], prime)
    elif times == modulus - 1:
        for i in range(length):
            total[i] = _reduced(total[i] + np.uint32(prime - row[i]), prime)
    else:
        # Shoup's multiplication: the quotient is off by at most one, and takes no division.
        factor, ratio = np.uint32(times), np.uint32((times << 32) // modulus)
        for i in range(length):
            quotient = np.uint32((np.uint64(row[i]) * np.uint64(ratio)) >> np.uint64(32))
            product = _reduced(np.uint32(row[i] * factor - quotient * prime), prime)
            total[i] = _reduced(total[i] + product, prime)


@kernel
def compiled_add_shifted(
    total: Residues, series: Residues, shifts: Ints, times: Ints, prime: int
) -> None:
    """total[j + shifts[k, 0], i + shifts[k, 1]] += times[k] · series[j, i], for each copy k."""
    for k in range(len(shifts)):
        rows, columns = shifts[k, 0], shifts[k, 1]
        length = min(total.shape[1] - columns, series.shape[1])
        if length > 0:
            for j in range(min(total.shape[0] - rows, series.shape[0])):
                _add_row(total[j + rows, columns:], series[j], length, times[k], prime)


@kernel
def compiled_divide(series: Residues, roots: Ints, prime: int) -> None:
    """series[j, i] += series[j - roots[k, 0], i - roots[k, 1]] from the top on, for each root k."""
    height, width = series.shape
    for k in range(len(roots)):
        rows, columns = roots[k, 0], roots[k, 1]
        if rows == 0:
            for j in range(height):
                row = series[j]
                for start in range(min(columns, width)):
                    running = np.uint32(0)
                    for i in range(start, width, columns):
                        running = _reduced(running + row[np.uint64(i)], np.uint32(prime))
                        row[np.uint64(i)] = running
        elif columns < width:
            for j in range(rows, height):
                _add_row(series[j, columns:], series[j - rows], width - columns, 1, prime)
