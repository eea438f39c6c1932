"""A large product of two irreps: measured, allocated and filled.

Python does the middle step: it checks the memory, and NumPy's allocator asks for huge pages.
Threads share the window in bands, which are runs of its rows.
"""

from collections.abc import Iterator
from functools import partial
from typing import cast

import numpy as np

from rank2kernel.kernel.accumulate import Output, accumulate, is_thin, small_product, thin_rows
from rank2kernel.kernel.diagrams import LargeDiagram
from rank2kernel.kernel.geometry import ShortLong, geometry_of, padded
from rank2kernel.kernel.pieces import Piece, bytes_per_term, own_columns, write_pieces
from rank2kernel.kernel.sweep import NARROW_CELLS, Cells, layout_of
from rank2kernel.kernel.terms import Terms, check_degeneracies, check_label
from rank2kernel.kernel.window import EDGES_SHAPE, count_cells, may_have_gaps, window_of
from rank2kernel.roots.formulas import MAX_LABEL
from rank2kernel.roots.system import RootSystem, Vector
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import Compiled, kernel
from rank2kernel.runtime.compiling.lanes import loops_as_written, on_stack
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.machine import memory

SAFE_LABEL = MAX_LABEL // 8  # no product of two such irreps has a label past the limit

_BANDS_PER_THREAD = 8
_COUNTABLE = 1 << 58  # cells, whose bytes would pass any address


@kernel
def _measure_window(
    geometry: Ints, a: ShortLong, b: ShortLong, start: int, stop: int
) -> tuple[int, int]:
    """Its height, and its cells in the given rows."""
    edges = on_stack(EDGES_SHAPE, np.int64)
    window = window_of(geometry, a, b, edges)
    cells = 0
    for first in range(start, stop, 1 << 16):
        if interrupted():
            break
        cells += count_cells(geometry, window, edges, first, min(first + (1 << 16), stop))
    return window.height, cells


@kernel
def _accumulate_band(
    geometry: Ints, a: ShortLong, b: ShortLong, work: Cells, start: int, stop: int, output: Output
) -> int:
    """`accumulate` these rows of the window, the last of which the sweep in `work` has reached."""
    loops_as_written()
    edges = on_stack(EDGES_SHAPE, np.int64)
    layout, window = layout_of(geometry, a), window_of(geometry, a, b, edges)
    return accumulate(geometry, layout, work, window, edges, output, start, stop, True, True)


class LargeProduct:
    """a × b, measured. `capacity` bounds its terms, and `write` takes `scratch` bytes."""

    def __init__(self, system: RootSystem, a: Vector, b: Vector, job: str) -> None:
        smaller, larger = sorted((LargeDiagram(system, x) for x in (a, b)), key=lambda x: x.cells)
        self._smaller, self._system, self._job = smaller.labels, system, job
        self._factors = smaller.geometry, smaller.a, larger.a
        self._height = height = _measure_window(*self._factors, 0, 0)[0]
        # A hopeless job is not counted. A convex polygon has so many cells, or down to half.
        rough = height * self._cells(height // 2, height // 2 + 1)
        if height > NARROW_CELLS:
            memory.require(bytes_per_term(system.rank) * rough, job)
        self.capacity = self._cells(0, height) if rough < _COUNTABLE else rough
        self._is_thin = is_thin(smaller.geometry, smaller.area, self.capacity)
        self.scratch = 0 if self._is_thin else smaller.bytes

    def require(self, size: int) -> None:
        """Refuse the product unless so many bytes are free, and its multiplicities fit."""
        memory.require(size, self._job)
        check_degeneracies(self._system, self._smaller)

    def may_have_gaps(self) -> bool:
        return may_have_gaps(*self._factors)

    def _cells(self, start: int, stop: int) -> int:
        return _measure_window(*self._factors, start, stop)[1]

    def _bands(self, start: int, stop: int, most: int) -> Iterator[tuple[int, int, int]]:
        """(start, stop, cells) of bands that have at most so many cells, or one row."""
        cells = self._cells(start, stop)
        if cells <= most or stop - start == 1:
            yield start, stop, cells
        else:
            yield from self._bands(start, (start + stop) // 2, most)
            yield from self._bands((start + stop) // 2, stop, most)

    def write(self, output: Output, threads: int = 1) -> int:
        """Give the next free place, as `accumulate` does. Threads need all of `capacity`."""
        diagram = LargeDiagram(self._system, self._smaller)  # its cells are freed after this call

        def write_band(start: int, stop: int, own: Output) -> int:
            if self._is_thin:
                return thin_rows(*self._factors, start, stop, own)
            return _accumulate_band(*self._factors, diagram.swept(stop), start, stop, own)

        if threads == 1:
            return write_band(0, self._height, output)
        bands = self._bands(0, self._height, self.capacity // (_BANDS_PER_THREAD * threads))
        pieces = [Piece(partial(write_band, start, stop), cells) for start, stop, cells in bands]
        return write_pieces(pieces, output, threads)


def product(system: RootSystem, a: Vector, b: Vector, threads: int = 1) -> Terms:
    """The reduction of a × b, at any size."""
    check_label(largest := max(*a, *b))
    terms = cast(Compiled, small_product).direct(geometry_of(system), *padded(a), *padded(b))
    if terms is None:
        large = LargeProduct(system, a, b, f"the product {a} x {b}")
        large.require(bytes_per_term(system.rank) * large.capacity + large.scratch)
        output = Output.with_capacity(large.capacity)
        terms = own_columns(output, large.write(output, threads), system.rank)
    if largest > SAFE_LABEL:
        check_label(int(terms[0].max()))
    return Terms(*terms)
