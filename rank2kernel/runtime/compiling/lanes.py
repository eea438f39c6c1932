"""Sixteen integers as one value, so that a kernel can spell out its vector loops.

The rows of a small diagram are too short for LLVM's own vectoriser, whose set-up and scalar
remainder would take most of the time. The functions here say what each operation means, and run
when numba is turned off; `intrinsics` has their machine code. LLVM maps that onto the registers
that the machine has: sixteen int32 fill one with AVX-512, two with AVX2, and four with NEON.

Lanes add and subtract, and wrap as they do. `NUMBA_BOUNDSCHECK=1` checks their loads and stores
like any other index.
"""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from rank2kernel.runtime.arrays import Array

LANES = 16
Lanes = NDArray[Any]


def load(array: Lanes, at: int) -> Lanes:
    """The cells from `at` on of a C-contiguous array, counted flat."""
    return array.reshape(-1)[at : at + LANES].copy()


def store(array: Lanes, at: int, lanes: Lanes) -> None:
    """Write the cells that `load` reads. The array's integers may be wider than the lanes'."""
    array.reshape(-1)[at : at + LANES] = lanes


def zeros_for(array: Lanes) -> Lanes:
    """Sixteen zeros of the array's integer type."""
    return np.zeros(LANES, array.dtype)


def repeat_pair(even: int, odd: int) -> Lanes:
    """int64 lanes that hold the two in turn, as eight rows of labels (p, q) lie in memory."""
    return np.array([even, odd] * (LANES // 2), np.int64)


def mirrored(lanes: Lanes) -> Lanes:
    """The lanes in reverse order."""
    return lanes[::-1]


def nonzero_bits(lanes: Lanes) -> int:
    """An integer whose bit k says that lane k is not zero."""
    return sum(1 << int(k) for k in np.flatnonzero(lanes))


def count_bits(bits: int) -> int:
    return int(bits).bit_count()


def on_stack(shape: tuple[int, ...], dtype: type[np.integer[Any]]) -> Lanes:
    """Like `np.empty`, at no cost. The array must be small, and ends with the caller."""
    return np.empty(shape, dtype)


def frozen(array: Array) -> Array:
    """The array, which reaches Python as read-only."""
    array.setflags(write=False)
    return array


def prefer_huge_pages(array: Lanes) -> None:
    """Ask Linux for huge pages for a large new array, as NumPy does and numba does not."""


def loops_as_written() -> None:
    """Keeps LLVM from unrolling or vectorising the caller's loops, which slows short ones."""


def report_if_unheard() -> None:
    """Call before `raise`. On one of numba's own threads, it writes a line to standard error.

    numba drops an exception raised there, and skips the rest of that thread's share of a
    `prange`. Python knows nothing of those threads, which is how to tell them.
    """


def aligned(size: int, dtype: DTypeLike) -> Lanes:
    """Like `np.empty`, from the start of a cache line: stores that straddle two are slow."""
    spare = np.empty(size + LANES, dtype)
    return spare[-spare.ctypes.data % 64 // spare.itemsize :][:size]
