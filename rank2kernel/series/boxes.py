"""Sums as the kernels hold them, and the boxes of cells in which they are added up.

A box is a rectangle of the landscape, with its cells by falling row s + 2 l and then by rising l.
That is the term order, and a step down a root moves on by a fixed number of cells, its stride.
"""

from typing import NamedTuple

import numpy as np

from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import called_helper, helper, nonallocating_helper
from rank2kernel.runtime.compiling.lanes import loops_as_written, prefer_huge_pages
from rank2kernel.runtime.digits import rebase
from rank2kernel.runtime.interrupts import interrupted

BLOCK = 1 << 16  # cells between two looks for Ctrl-C
FEW_WORDS = 512  # a larger array never lies on the stack


class Sum(NamedTuple):
    """Points with counts, in the term order: the terms of a sum of irreps, or its weights."""

    points: Ints  # [point, (s, l)]
    digits: Ints  # [point, digit]
    base: int


class Bounds(NamedTuple):
    """The highest and lowest row of some points, and their least and greatest l."""

    top: int
    bottom: int
    left: int
    right: int


class Box(NamedTuple):
    top: int
    left: int
    rows: int
    width: int
    period: int  # only every so many rows can hold a point, and are kept
    pitch: int  # cells for two rows, kept or not: a whole number, so that no division is needed


NOWHERE = Bounds(-1 << 62, 1 << 62, 1 << 62, -1 << 62)


@helper
def blank(stack: Ints, points: int, rows: int, width: int, base: int) -> Sum:
    """Room for so many points, and rows of zeros. `stack[0]` counts the words taken from it.

    A tiny job would spend half its time on allocating arrays and counting references to them.
    """
    loops_as_written()
    size, at = 2 * points + rows * width, stack[0]
    if size <= FEW_WORDS and at + size <= len(stack):
        memory, stack[0] = stack[at : at + size], at + size
    else:
        memory = np.empty(size, np.int64)
        prefer_huge_pages(memory)
    _clear(memory[2 * points :])
    digits = memory[2 * points :].reshape(rows, width)
    return Sum(memory[: 2 * points].reshape(points, 2), digits, base)


@called_helper
def _clear(words: Ints) -> None:
    for start in range(0, len(words), BLOCK):
        if start and interrupted():
            break
        for k in range(np.uint64(start), np.uint64(min(start + BLOCK, len(words)))):
            words[k] = 0


@helper
def fitted(stack: Ints, x: Sum, base: int, width: int) -> Sum:
    """The same sum with so many digits."""
    loops_as_written()
    if x.digits.shape[1] == width and (width == 1 or x.base == base):
        return x
    digits = blank(stack, 0, len(x.digits), width, base).digits
    rebase(x.digits, x.base, digits, base)
    return Sum(x.points, digits, base)


@nonallocating_helper
def including(bounds: Bounds, row: int, long: int) -> Bounds:
    top, bottom, left, right = bounds
    return Bounds(max(top, row), min(bottom, row), min(left, long), max(right, long))


@nonallocating_helper
def cells_within(bounds: Bounds, period: int) -> float:
    """About the cells of `box_round`, as a float since they may be countless."""
    return ((bounds.top - bounds.bottom) / period + 1) * (bounds.right - bounds.left + 1)


@nonallocating_helper
def box_round(bounds: Bounds, period: int, keys: int) -> Box:
    # In a plane, a multiple of 3 suits every period, and gives each root a positive stride.
    width = 1 if keys == 1 else (bounds.right - bounds.left) // 3 * 3 + 3
    rows = (bounds.top - bounds.bottom) // period + 1
    return Box(bounds.top, bounds.left, rows, width, period, 2 * width // period)


@nonallocating_helper
def stride(box: Box, short: int, long: int) -> int:
    """The cells from a point to the one that lies (s, l) below it."""
    return ((short + 2 * long) * box.pitch >> 1) - long


@nonallocating_helper
def cell_of(box: Box, short: int, long: int) -> int:
    return ((box.top - short - 2 * long) * box.pitch >> 1) + long - box.left
