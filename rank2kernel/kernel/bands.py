"""The compiled steps of a large job, each for a band of rows. `plan` calls them in turn."""

from typing import NamedTuple

import numpy as np

from rank2kernel.kernel.accumulate import Output, accumulate
from rank2kernel.kernel.geometry import BONDS, RAMP, ShortLong, short_first, simple_roots
from rank2kernel.kernel.steinberg import steinberg
from rank2kernel.kernel.sweep import Cells, degeneracy, layout_of, sweep, work_size
from rank2kernel.kernel.window import (
    EDGES_SHAPE,
    Window,
    count_cells,
    narrowed_to,
    own_labels,
    row_of,
    window_of,
)
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import helper, kernel
from rank2kernel.runtime.compiling.lanes import (
    LANES,
    load,
    loops_as_written,
    on_stack,
    repeat_pair,
    store,
)


class Band(NamedTuple):
    """The window's rows from `start` up to `stop`, or a stretch of one very long row."""

    start: int
    stop: int
    skipped: int = 0  # the cells of the row that come before the stretch
    cells: int = 0  # those in the stretch; 0 for whole rows


@helper
def _window_in(geometry: Ints, a: ShortLong, b: ShortLong, edges: Ints, band: Band) -> Window:
    window = window_of(geometry, a, b, edges)
    if band.cells:
        window = narrowed_to(geometry, window, edges, band.start, band.skipped, band.cells)
    return window


@kernel
def measure_diagram(geometry: Ints, a: ShortLong) -> tuple[int, int, float]:
    """Its stored rows, the cells in each, and those of its work array."""
    layout = layout_of(geometry, a)
    return layout.stored, layout.pitch, work_size(geometry, layout)


@kernel
def measure_window(
    geometry: Ints, a: ShortLong, b: ShortLong, start: int, stop: int
) -> tuple[int, int]:
    """Its height, and its cells in the given rows."""
    edges = on_stack(EDGES_SHAPE, np.int64)
    window = window_of(geometry, a, b, edges)
    return window.height, count_cells(geometry, window, edges, start, stop)


@kernel
def sweep_band(geometry: Ints, a: ShortLong, work: Cells, start: int, stop: int) -> None:
    """`sweep` the diagram's rows from `start` up to `stop`."""
    loops_as_written()
    sweep(geometry, a, layout_of(geometry, a), work, on_stack((LANES,), np.int64), start, stop)


@kernel
def unfold_band(
    geometry: Ints, a: ShortLong, work: Cells, box: Ints, start: int, stop: int
) -> None:
    """`box[j, i]` becomes the degeneracy j long and i short roots below the top."""
    layout = layout_of(geometry, a)
    for j in range(start, stop):
        outset = a[0] + geometry[BONDS] * j
        for i in range(box.shape[1]):
            box[j, i] = degeneracy(work, layout, j, outset - 2 * i)


@kernel
def accumulate_band(
    geometry: Ints, a: ShortLong, b: ShortLong, work: Cells, band: Band, output: Output
) -> int:
    """`accumulate` a band, whose last row the sweep in `work` has reached.

    If `output.labels` is empty, only the multiplicities are written.
    """
    loops_as_written()
    edges = on_stack(EDGES_SHAPE, np.int64)
    layout, window = layout_of(geometry, a), _window_in(geometry, a, b, edges, band)
    start, stop, with_labels = band.start, band.stop, len(output.labels) > 0
    return accumulate(geometry, layout, work, window, edges, output, start, stop, with_labels)


@kernel
def label_band(geometry: Ints, a: ShortLong, b: ShortLong, band: Band, output: Output) -> int:
    """Write the labels of every cell in a band, and give the next free place."""
    loops_as_written()
    edges, labels, ramp = on_stack(EDGES_SHAPE, np.int64), output.labels, load(geometry, RAMP)
    window, count = _window_in(geometry, a, b, edges, band), output.first
    (step_p, step_q), _ = simple_roots(geometry)
    for j in range(band.start, band.stop):
        first, cells = row_of(geometry, window, edges, band.start, j)
        p, q = own_labels(geometry, window, j, first)
        for i in range(0, cells, LANES // 2):
            if count + i + LANES // 2 <= output.end:  # what passes the row is written over later
                store(labels, 2 * (count + i), repeat_pair(p - i * step_p, q - i * step_q) - ramp)
            else:
                for k in range(i, cells):
                    labels[count + k, 0], labels[count + k, 1] = p - k * step_p, q - k * step_q
        count += cells
    return count


@kernel
def thin_band(spec: Ints, a: ShortLong, b: ShortLong, band: Band, output: Output) -> int:
    """Like `accumulate_band`, with each cell of the window from Steinberg's formula."""
    edges = on_stack(EDGES_SHAPE, np.int64)
    window, count = _window_in(spec, a, b, edges, band), output.first
    for j in range(band.start, band.stop):
        first, cells = row_of(spec, window, edges, band.start, j)
        for s in range(first, first - 2 * cells, -2):
            p, q = own_labels(spec, window, j, s)
            multiplicity = steinberg(spec, a, b, short_first(spec, p, q))
            if multiplicity and output.end:
                output.labels[count, 0], output.labels[count, 1] = p, q
                output.multiplicities[count] = multiplicity
            count += multiplicity != 0
    return count
