"""Sums as the kernels hold them, and the boxes of cells in which they are added up.

A box lists its cells by falling row s + 2 l and then by rising l, which is the term order. So a
step down a positive root moves on by a fixed number of cells, the root's stride.
"""

from typing import NamedTuple

import numpy as np

from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.compiling.lanes import loops_as_written, prefer_huge_pages
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.series.digits import clear, rebase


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
def blank(points: int, rows: int, width: int, base: int, zeros: bool) -> Sum:
    """Room for so many points and rows of digits, in one allocation."""
    memory = np.empty(2 * points + rows * width, np.int64)
    prefer_huge_pages(memory)
    if zeros:
        clear(memory[2 * points :])
    digits = memory[2 * points :].reshape(rows, width)
    return Sum(memory[: 2 * points].reshape(points, 2), digits, base)


@helper
def fitted(x: Sum, base: int, width: int) -> Sum:
    """The same sum with so many digits."""
    if x.digits.shape[1] == width and (width == 1 or x.base == base):
        return x
    digits = blank(0, len(x.digits), width, base, True).digits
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


@helper
def listed(box: Box, cells: Ints, base: int, first: int, stop: int) -> Sum:
    """The points of the cells[cell, digit] that are not zero, in some rows of their box."""
    width, count = cells.shape[1], 1
    flat = cells.reshape(cells.size)[first * box.width * width : stop * box.width * width]
    for at in range(len(flat)):
        count += flat[at] != 0
    count = min(count, len(flat) // width + 1)
    found = blank(count, count, width, base, False)
    count = _fill(box, cells, first, stop, found.points, found.digits)
    return Sum(found.points[:count], found.digits[:count], base)


@nonallocating_helper
def _fill(box: Box, cells: Ints, first: int, stop: int, points: Ints, digits: Ints) -> int:
    """Every cell is written down, but only one that is not zero is counted, and so stays."""
    loops_as_written()
    count, cell = 0, first * box.width
    for row in range(first, stop):
        if row & 255 == 255 and interrupted():
            break
        for long in range(box.left, box.left + box.width):
            k, at = np.uint64(count), np.uint64(cell)
            points[k, 0], points[k, 1] = box.top - row * box.period - 2 * long, long
            bits = digits[k, 0] = cells[at, 0]
            for j in range(1, cells.shape[1]):
                digits[k, j] = cells[at, j]
                bits |= cells[at, j]
            count, cell = count + (bits != 0), cell + 1
    return count
