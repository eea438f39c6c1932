"""The compiled steps of a large job, each for a band of rows. `plan` calls them in turn."""

import numpy as np

from rank2kernel.kernel.accumulate import Output, accumulate
from rank2kernel.kernel.geometry import BONDS, Labels, short_first
from rank2kernel.kernel.steinberg import steinberg
from rank2kernel.kernel.sweep import Cells, degeneracy, layout_of, sweep, work_size
from rank2kernel.kernel.window import (
    CELLS,
    EDGES_SHAPE,
    FIRST,
    count_cells,
    outline,
    own_labels,
    window_of,
)
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import kernel
from rank2kernel.runtime.compiling.lanes import LANES, loops_as_written, on_stack


@kernel
def measure_diagram(geometry: Ints, a: Labels) -> tuple[int, int, float]:
    """Its stored rows, the cells in each, and those of its work array."""
    layout = layout_of(geometry, a)
    return layout.stored, layout.pitch, work_size(geometry, layout)


@kernel
def measure_window(geometry: Ints, a: Labels, b: Labels, start: int, stop: int) -> tuple[int, int]:
    """Its height, and its cells in the given rows."""
    edges = on_stack(EDGES_SHAPE, np.int64)
    window = window_of(geometry, a, b, edges)
    return window.height, count_cells(geometry, window, edges, start, stop)


@kernel
def sweep_band(geometry: Ints, a: Labels, work: Cells, start: int, stop: int) -> None:
    """`sweep` the diagram's rows from `start` up to `stop`."""
    loops_as_written()
    sweep(geometry, a, layout_of(geometry, a), work, on_stack((LANES,), np.int64), start, stop)


@kernel
def unfold_band(geometry: Ints, a: Labels, work: Cells, box: Ints, start: int, stop: int) -> None:
    """`box[j, i]` becomes the degeneracy j long and i short roots below the top."""
    layout = layout_of(geometry, a)
    for j in range(start, stop):
        outset = a[0] + geometry[BONDS] * j
        for i in range(box.shape[1]):
            box[j, i] = degeneracy(work, layout, j, outset - 2 * i)


@kernel
def accumulate_band(
    geometry: Ints, a: Labels, b: Labels, work: Cells, output: Output, start: int, stop: int
) -> int:
    """`accumulate` the window's rows from `start` up to `stop`, which the sweep has reached."""
    loops_as_written()
    edges = on_stack(EDGES_SHAPE, np.int64)
    layout, window = layout_of(geometry, a), window_of(geometry, a, b, edges)
    return accumulate(geometry, layout, work, window, edges, output, start, stop)


@kernel
def thin_band(spec: Ints, a: Labels, b: Labels, output: Output, start: int, stop: int) -> int:
    """Like `accumulate_band`, with each cell of the window from Steinberg's formula."""
    edges = on_stack(EDGES_SHAPE, np.int64)
    window, count = window_of(spec, a, b, edges), output.first
    for j in range(start, stop):
        k = (j - start) % LANES
        if k == 0:
            outline(spec, window, edges, j)
        first, cells = edges[FIRST, k], edges[CELLS, k]
        for s in range(first, first - 2 * cells, -2):
            p, q = own_labels(spec, window, j, s)
            multiplicity = steinberg(spec, a, b, short_first(spec, p, q))
            if multiplicity and output.end:
                output.labels[count, 0], output.labels[count, 1] = p, q
                output.multiplicities[count] = multiplicity
            count += multiplicity != 0
    return count
