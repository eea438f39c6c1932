"""Plans one weight diagram or one product of two irreps: its memory, and its bands of rows."""

import threading
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, pairwise
from typing import NamedTuple, cast

import numpy as np

from rank2kernel.kernel.accumulate import Output, small_product
from rank2kernel.kernel.bands import (
    accumulate_band,
    measure_diagram,
    measure_window,
    sweep_band,
    thin_band,
    unfold_band,
)
from rank2kernel.kernel.geometry import geometry_of, padded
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
from rank2kernel.runtime.machine.threads import for_each

SAFE_LABEL = MAX_LABEL // 8  # no product of two such irreps has a label past the limit

_BAND_CELLS = 1 << 22  # a kernel returns after this many cells, so that Ctrl-C is heard
_BANDS_PER_THREAD = 8
_COUNTED_ROWS = 10**7  # a taller window is first judged by its middle row
_THIN = 100  # cells of a diagram that take as long as one term by Steinberg's formula

Band = tuple[int, int]


def _bands(height: int, cells: int, least: int = 1) -> list[Band]:
    rows = max(height // max(cells // _BAND_CELLS, least), 1)
    return [(start, min(start + rows, height)) for start in range(0, height, rows)]


class Piece(NamedTuple):
    """Some consecutive terms of a result: a band of rows, or a run of pairs."""

    write: Callable[[Output], int]  # gives the next free place
    room: int  # a bound on the number of terms


def write_pieces(pieces: Sequence[Piece], output: Output, threads: int) -> int:
    """Write the pieces end to end, and give the next free place.

    Threads cannot wait to learn where the piece before theirs ends, so each piece goes where it
    would if all filled their room. Most do; if one does not, the later ones are moved up.
    """
    labels, multiplicities, free, end = output
    if threads == 1:

        def append(piece: Piece) -> None:
            nonlocal free
            free = piece.write(Output(labels, multiplicities, free, end))

        for_each(append, pieces, 1)
        return free

    places = list(pairwise(accumulate((piece.room for piece in pieces), initial=free)))
    stops = [0] * len(pieces)

    def place(k: int) -> None:
        stops[k] = pieces[k].write(Output(labels, multiplicities, *places[k]))

    for_each(place, range(len(pieces)), threads)
    for (first, _), stop in zip(places, stops, strict=True):
        if first > free:  # NumPy moves flat slices without a copy
            for flat, width in ((labels.reshape(-1), 2), (multiplicities, 1)):
                flat[width * free : width * (free + stop - first)] = flat[
                    width * first : width * stop
                ]
        free += stop - first
    return free


def own_columns(output: Output, count: int, rank: int) -> tuple[Ints, Ints]:
    """The first `count` terms of `Output.with_room`, whose other memory is given back."""
    labels, multiplicities = output[:2]
    if count < output.end - (output.end >> 6):
        labels.resize((count, 2), refcheck=False)
        multiplicities.resize(count, refcheck=False)
    return np.ascontiguousarray(labels[:count, :rank]), multiplicities[:count]


def bytes_per_term(rank: int) -> int:
    """Two labels and a multiplicity, and in su(2) the label that `own_columns` copies."""
    return 8 * (3 + (rank == 1))


class _Diagram:
    """The size of a weight diagram, and the way to fill it."""

    def __init__(self, system: RootSystem, labels: Vector, wide: bool = False) -> None:
        self.labels, self.geometry = labels, geometry_of(system)
        self.a = system.short_first(labels)
        self.stored, self.pitch, cells = measure_diagram(self.geometry, self.a)
        self.cells = int(cells)
        narrow = self.cells <= NARROW_CELLS or degeneracy_bound(system, labels) < 2**31
        self.dtype = np.dtype(np.int32 if narrow and not wide else np.int64)


class _Sweep:
    """Fills a diagram as its rows are asked for, so that threads can reduce the earlier ones."""

    def __init__(self, diagram: _Diagram) -> None:
        self._diagram, self._work = diagram, aligned(diagram.cells, diagram.dtype)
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
    for band in _bands(rows, box.size):
        unfold_band(diagram.geometry, diagram.a, work, box, *band)
    return box


class LargeProduct:
    """a × b, measured. `room` bounds its terms, and `scratch` is the bytes that it works in."""

    def __init__(self, system: RootSystem, a: Vector, b: Vector, job: str) -> None:
        diagrams = sorted((_Diagram(system, x) for x in (a, b)), key=lambda each: each.cells)
        self._diagram, self._system, self._job = diagrams[0], system, job
        self._factors = diagrams[0].a, diagrams[1].a
        self._height = height = self._measure(0, 0)[0]
        if height > _COUNTED_ROWS:
            memory.require(24 * height * self._measure(height // 2, height // 2 + 1)[1], job)
        self.room = sum(self._measure(*band)[1] for band in _bands(height, _THIN * height))
        self._is_thin = self._diagram.cells > _THIN * self.room and max(
            self._diagram.labels
        ) <= largest_label(system)
        self.scratch = 0 if self._is_thin else self._diagram.cells * self._diagram.dtype.itemsize

    def require(self, more: int) -> None:
        """Refuse the product unless it can be formed beside `more` bytes."""
        memory.require(self.scratch + more, self._job)
        check_degeneracies(self._system, self._diagram.labels)

    def _measure(self, start: int, stop: int) -> tuple[int, int]:
        return measure_window(self._diagram.geometry, *self._factors, start, stop)

    def may_have_gaps(self) -> bool:
        return may_have_gaps(self._diagram.geometry, *self._factors)

    def write(self, output: Output, threads: int = 1) -> int:
        """Give the next free place, as `accumulate` does. Threads need all of `room`."""
        sweep = None if self._is_thin else _Sweep(self._diagram)

        def write_band(start: int, stop: int, own: Output) -> int:
            if sweep is None:
                return thin_band(spec_of(self._system), *self._factors, own, start, stop)
            geometry, work = self._diagram.geometry, sweep.up_to(stop)
            return accumulate_band(geometry, *self._factors, work, own, start, stop)

        cost = self.room * (_THIN if self._is_thin else 1)
        bands = _bands(self._height, cost, _BANDS_PER_THREAD * threads if threads > 1 else 1)
        pieces = [Piece(partial(write_band, *band), self._measure(*band)[1]) for band in bands]
        return write_pieces(pieces, output, threads)


def product(system: RootSystem, a: Vector, b: Vector, threads: int = 1) -> Terms:
    """The reduction of a × b, at any size."""
    check_label(max(*a, *b))
    terms = cast(Compiled, small_product).direct(geometry_of(system), *padded(a), *padded(b))
    if terms is None:
        large = LargeProduct(system, a, b, f"the product {a} x {b}")
        large.require(bytes_per_term(system.rank) * large.room)
        output = Output.with_room(large.room)
        terms = own_columns(output, large.write(output, threads), system.rank)
    labels, multiplicities = terms
    if max(*a, *b) > SAFE_LABEL:
        check_label(int(labels.max()))
    return Terms(np.ascontiguousarray(labels[:, : system.rank]), multiplicities)
