"""A small weight diagram, with the list of its weights."""

import numpy as np

from rank2kernel.kernel.geometry import (
    BONDS,
    LINKED,
    SWAPPED,
    area,
    conjugate,
    short_first,
    simple_roots,
    steps,
)
from rank2kernel.kernel.sweep import degeneracy, layout_of, sweep, work_size
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import kernel
from rank2kernel.runtime.compiling.lanes import LANES, frozen, loops_as_written, on_stack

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
