"""Plans one weight diagram or one product of two irreps: its memory, and its bands of rows."""

import threading
from collections.abc import Callable, Iterator
from functools import partial
from typing import cast

import numpy as np

from rank2kernel.kernel.accumulate import COUNTING, Output, small_product
from rank2kernel.kernel.bands import (
    Band,
    accumulate_band,
    label_band,
    measure_diagram,
    measure_window,
    sweep_band,
    thin_band,
    unfold_band,
)
from rank2kernel.kernel.geometry import geometry_of, padded
from rank2kernel.kernel.pieces import Piece, bytes_per_term, own_columns, write_pieces
from rank2kernel.kernel.steinberg import largest_label, spec_of
from rank2kernel.kernel.sweep import NARROW_CELLS, Cells
from rank2kernel.kernel.terms import Terms, check_degeneracies, check_label, degeneracy_bound
from rank2kernel.kernel.window import may_have_gaps
from rank2kernel.roots.formulas import MAX_LABEL
from rank2kernel.roots.system import RootSystem, Vector
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import Compiled
from rank2kernel.runtime.compiling.lanes import aligned
from rank2kernel.runtime.machine import memory

SAFE_LABEL = MAX_LABEL // 8  # no product of two such irreps has a label past the limit

_BAND_CELLS = 1 << 22  # a kernel returns after this many cells, so that Ctrl-C is heard
_BANDS_PER_THREAD = 8
_CACHE_LINE = 64  # bytes
_LENT_BYTES = 1 << 25  # the C library takes fresh pages for an array this large, which are slow
_COUNTED_ROWS = 10**7  # a taller window is first judged by its middle row
_THIN = 100  # cells of a diagram that take as long as one term by Steinberg's formula


def _row_spans(height: int, cells: int, least: int = 1) -> list[tuple[int, int]]:
    """(start, stop) of at least so many spans, which share the cells evenly if the rows do."""
    rows = max(height // max(cells // _BAND_CELLS, least), 1)
    return [(start, min(start + rows, height)) for start in range(0, height, rows)]


class _Diagram:
    """The size of a weight diagram, and the way to fill it."""

    def __init__(self, system: RootSystem, labels: Vector, wide: bool = False) -> None:
        self.labels, self.geometry = labels, geometry_of(system)
        self.a = system.short_first(labels)
        self.stored, self.pitch, cells = measure_diagram(self.geometry, self.a)
        self.cells = int(cells)
        narrow = self.cells <= NARROW_CELLS or degeneracy_bound(system, labels) < 2**31
        self.dtype = np.dtype(np.int32 if narrow and not wide else np.int64)
        self.bytes = self.cells * self.dtype.itemsize


class _Sweep:
    """Fills a diagram as its rows are asked for, so that threads can reduce the earlier ones."""

    def __init__(self, diagram: _Diagram, lent: Ints | None = None) -> None:
        self._diagram = diagram
        if lent is None:
            self._work = aligned(diagram.cells, diagram.dtype)
        else:
            first = -lent.ctypes.data % _CACHE_LINE
            self._work = np.ndarray(diagram.cells, diagram.dtype, lent, first)
        self._done, self._lock = 0, threading.Lock()

    def up_to(self, rows: int) -> Cells:
        diagram, rows = self._diagram, min(rows, self._diagram.stored)
        while self._done < rows:
            with self._lock:
                stop = min(rows, self._done + _BAND_CELLS // diagram.pitch + 1)
                if self._done < stop:
                    sweep_band(diagram.geometry, diagram.a, self._work, self._done, stop)
                    self._done = stop
        return self._work


def weight_box(system: RootSystem, labels: Vector) -> Ints:
    """Degeneracies by steps along the long and the short simple root, in that order."""
    columns, rows = (steps + 1 for steps in system.short_first(system.extent(labels)))
    job = f"the weight diagram of {labels}"
    memory.require(8 * rows * columns, job, so_far=True)  # the labels may be too large to measure
    check_degeneracies(system, labels)
    diagram = _Diagram(system, labels, wide=True)
    memory.require(8 * (rows * columns + diagram.cells), job)  # the box and the work array
    work, box = _Sweep(diagram).up_to(rows), np.empty((rows, columns), np.int64)
    for band in _row_spans(rows, box.size):
        unfold_band(diagram.geometry, diagram.a, work, box, *band)
    return box


class LargeProduct:
    """a × b, measured. `capacity` bounds its terms, and `write` takes `scratch` bytes."""

    def __init__(self, system: RootSystem, a: Vector, b: Vector, job: str) -> None:
        smaller, larger = sorted((_Diagram(system, x) for x in (a, b)), key=lambda each: each.cells)
        self._diagram, self._system, self._job = smaller, system, job
        self._factors = smaller.geometry, smaller.a, larger.a
        self._height = height = measure_window(*self._factors, 0, 0)[0]
        if height > _COUNTED_ROWS:  # a convex polygon has between half as many cells and as many
            cells = height * self._cells(height // 2, height // 2 + 1)
            memory.require(bytes_per_term(system.rank) * cells, job)
        self.capacity = sum(self._cells(*span) for span in _row_spans(height, _THIN * height))
        is_dwarfed = smaller.cells > _THIN * self.capacity
        self._is_thin = is_dwarfed and max(smaller.labels) <= largest_label(system)
        self.scratch = 0 if self._is_thin else smaller.bytes

    def require(self, size: int) -> None:
        """Refuse the product unless so many bytes are free, and its multiplicities fit."""
        memory.require(size, self._job)
        check_degeneracies(self._system, self._diagram.labels)

    def may_have_gaps(self) -> bool:
        return may_have_gaps(*self._factors)

    def _cells(self, start: int, stop: int) -> int:
        return measure_window(*self._factors, start, stop)[1]

    def _bands(self, start: int, stop: int, most: int) -> Iterator[tuple[Band, int]]:
        """These rows in bands of at most so many cells, each with its cells."""
        cells = self._cells(start, stop)
        if cells <= most:
            yield Band(start, stop), cells
        elif stop - start > 1:
            yield from self._bands(start, (start + stop) // 2, most)
            yield from self._bands((start + stop) // 2, stop, most)
        else:
            for skipped in range(0, cells, most):
                own = min(most, cells - skipped)
                yield Band(start, stop, skipped, own), own

    def _in_bands(self, step: Callable[[Band, Output], int], output: Output, threads: int) -> int:
        most = _BAND_CELLS // _THIN if self._is_thin else _BAND_CELLS
        if threads > 1:
            most = min(most, 1 + self.capacity // (_BANDS_PER_THREAD * threads))
        bands = self._bands(0, self._height, most)
        return write_pieces([Piece(partial(step, band), n) for band, n in bands], output, threads)

    def write(self, output: Output, threads: int = 1, lent: Ints | None = None) -> int:
        """Give the next free place, as `accumulate` does. Threads need all of `capacity`.

        The diagram is swept in the memory of `lent`, if that is given.
        """
        if self._is_thin:
            step = partial(thin_band, spec_of(self._system), *self._factors[1:])
            return self._in_bands(step, output, threads)
        sweep = _Sweep(self._diagram, lent)

        def accumulate(band: Band, own: Output) -> int:
            return accumulate_band(*self._factors, sweep.up_to(band.stop), band, own)

        return self._in_bands(accumulate, output, threads)

    def terms(self, threads: int) -> tuple[Ints, Ints]:
        """Labels and multiplicities, in new arrays.

        If every cell holds a term, the labels follow from the window alone. So a large diagram
        lies in their array until the multiplicities are done, and takes no memory of its own.
        """
        rank, capacity = self._system.rank, self.capacity
        lends = (
            _LENT_BYTES <= self.scratch <= 16 * capacity - _CACHE_LINE and not self.may_have_gaps()
        )
        self.require(bytes_per_term(rank) * capacity + (0 if lends else self.scratch))
        output = Output.with_capacity(capacity)
        if lends:
            if (
                self.write(output._replace(labels=COUNTING.labels), threads, output.labels)
                == capacity
            ):
                self._in_bands(partial(label_band, *self._factors), output, threads)
                return own_columns(output, capacity, rank)
            self.require(self.scratch)  # a gap after all, so begin again
        return own_columns(output, self.write(output, threads), rank)


def product(system: RootSystem, a: Vector, b: Vector, threads: int = 1) -> Terms:
    """The reduction of a × b, at any size."""
    check_label(max(*a, *b))
    terms = cast(Compiled, small_product).direct(geometry_of(system), *padded(a), *padded(b))
    if terms is None:
        terms = LargeProduct(system, a, b, f"the product {a} x {b}").terms(threads)
    labels, multiplicities = terms
    if max(*a, *b) > SAFE_LABEL:
        check_label(int(labels.max()))
    return Terms(np.ascontiguousarray(labels[:, : system.rank]), multiplicities)
