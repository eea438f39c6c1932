"""A weight diagram: a small one in one call, and a large one in steps.

For a large one Python allocates: it checks the memory, and NumPy asks for huge pages.
"""

import threading

import numpy as np

from rank2kernel.kernel.geometry import (
    BONDS,
    LINKED,
    SWAPPED,
    ShortLong,
    area,
    conjugate,
    geometry_of,
    short_first,
    simple_roots,
    steps,
)
from rank2kernel.kernel.sweep import NARROW_CELLS, Cells, degeneracy, layout_of, sweep, work_size
from rank2kernel.kernel.terms import check_degeneracies, degeneracy_bound
from rank2kernel.roots.system import RootSystem, Vector
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import kernel
from rank2kernel.runtime.compiling.lanes import LANES, aligned, frozen, loops_as_written, on_stack
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.machine import memory

MAX_AREA = 1 << 14  # up to here the degeneracies fit int32, and the arrays need no memory check


@kernel
def small_diagram(geometry: Ints, p: int, q: int) -> tuple[Ints, Ints, Ints] | None:
    """The arrays of a `WeightDiagram`, or None if the diagram of (p, q) is not small.

    array[i, j]       the degeneracy of the weight (p, q) - i α₁ - j α₂
    weights[n, label] the weights of its nonzero cells, row by row
    degeneracies[n]   the values of those cells
    """
    loops_as_written()
    a = short_first(geometry, p, q)
    if area(geometry, a) > MAX_AREA:
        return None
    layout = layout_of(geometry, a)
    work = np.empty(int(work_size(geometry, layout)), np.int32)
    sweep(geometry, a, layout, work, on_stack((LANES,), np.int64), 0, layout.height)

    # The lowest weight is minus the conjugate, so i and j run up to the steps in a + conjugate.
    dual = conjugate(geometry, a)
    height, width = short_first(geometry, *steps(geometry, (a[0] + dual[0], a[1] + dual[1])))
    height, width, rank = height + 1, width + 1, 1 + geometry[LINKED]
    first_root, second_root = simple_roots(geometry)
    if geometry[SWAPPED]:
        first_root, second_root = second_root, first_root

    cells = height * width
    memory = np.empty(4 * cells, np.int64)
    array, degeneracies = memory[:cells].reshape(height, width), memory[cells : 2 * cells]
    weights = memory[2 * cells : (2 + rank) * cells].reshape(cells, rank)
    # Every cell is written to the lists, but only a nonzero one is counted, and so stays. In rank
    # 1, the label p overwrites q.
    count = 0
    for i in range(height):
        for j in range(width):
            short_steps, long_steps = short_first(geometry, i, j)
            s = a[0] + geometry[BONDS] * long_steps - 2 * short_steps  # the weight's short label
            array[i, j] = degeneracies[count] = degeneracy(work, layout, long_steps, s)
            weights[count, rank - 1] = q - i * first_root[1] - j * second_root[1]
            weights[count, 0] = p - i * first_root[0] - j * second_root[0]
            count += array[i, j] != 0
    return frozen(array), frozen(weights[:count]), frozen(degeneracies[:count])


@kernel
def measure_diagram(geometry: Ints, a: ShortLong) -> tuple[int, float, float]:
    """Its stored rows, the cells of its work array, and its area."""
    layout = layout_of(geometry, a)
    return layout.stored, work_size(geometry, layout), area(geometry, a)


@kernel
def _sweep_band(geometry: Ints, a: ShortLong, work: Cells, start: int, stop: int) -> None:
    """`sweep` the diagram's rows from `start` up to `stop`."""
    loops_as_written()
    above = on_stack((LANES,), np.int64)
    sweep(geometry, a, layout_of(geometry, a), work, above, start, stop, True)


@kernel
def unfold(geometry: Ints, a: ShortLong, work: Cells, box: Ints) -> None:
    """`box[j, i]` becomes the degeneracy j long and i short roots below the top."""
    layout, width = layout_of(geometry, a), box.shape[1]
    for j in range(len(box)):
        outset = a[0] + geometry[BONDS] * j
        for start in range(0, width, 1 << 16):  # su(2) has one long row
            if interrupted():
                return
            for i in range(start, min(start + (1 << 16), width)):
                box[j, np.uint64(i)] = degeneracy(work, layout, j, outset - 2 * i)


class LargeDiagram:
    """Its size; and its sweep, as rows are asked for, so that threads can reduce earlier ones."""

    def __init__(self, system: RootSystem, labels: Vector, wide: bool = False) -> None:
        self.labels, self.geometry, self.a = labels, geometry_of(system), system.short_first(labels)
        self._stored, cells, self.area = measure_diagram(self.geometry, self.a)
        self.cells = int(cells)
        narrow = self.cells <= NARROW_CELLS or degeneracy_bound(system, labels) < 2**31
        self._dtype = np.dtype(np.int32 if narrow and not wide else np.int64)
        self.bytes = self.cells * self._dtype.itemsize
        self._done, self._lock = 0, threading.Lock()

    def swept(self, rows: int) -> Cells:
        """The work array, with at least so many rows filled."""
        if self._done < (rows := min(rows, self._stored)):
            with self._lock:
                if not self._done:
                    self._work = aligned(self.cells, self._dtype)
                if self._done < rows:
                    _sweep_band(self.geometry, self.a, self._work, self._done, rows)
                    self._done = rows
        return self._work


def weight_box(system: RootSystem, labels: Vector) -> Ints:
    """Degeneracies by steps along the long and the short simple root, in that order."""
    columns, rows = (steps + 1 for steps in system.short_first(system.extent(labels)))
    job = f"the weight diagram of {labels}"
    memory.require(8 * rows * columns, job, so_far=True)  # the labels may be too large to measure
    check_degeneracies(system, labels)
    diagram = LargeDiagram(system, labels, wide=True)
    memory.require(8 * rows * columns + diagram.bytes, job)
    box = np.empty((rows, columns), np.int64)
    unfold(diagram.geometry, diagram.a, diagram.swept(rows), box)
    return box
