"""The general route for products of sums, powers, plethysms and branching, at any size.

A frame is a rectangle of the landscape. In it, a sum of irreps X is held as its girdle ξ(X), a
dense array hanging from its top corner. Multiplying it by χ(Y) = ξ(Y) / ξ(0,0) takes a shifted
copy for each point of ξ(Y), and then a running sum along each positive root. Stretching all steps
by k multiplies by the Adams operation ψ_k(Y) instead. No cell depends on a lower one, so the array
is cut off where the dominant sector ends, and the multiplicities are read from that sector.
"""

from collections.abc import Callable, Sequence
from math import gcd
from typing import Any, NamedTuple

import numpy as np

from rank2kernel.kernel.terms import Terms, check_label
from rank2kernel.roots.formulas import BLOCK
from rank2kernel.roots.system import Matrix, RootSystem, Vector, apply
from rank2kernel.runtime.arrays import Exact, Ints, runs, widened
from rank2kernel.runtime.compiling.compiler import CELLS_PER_CALL
from rank2kernel.runtime.limbs import divided
from rank2kernel.runtime.machine import memory
from rank2kernel.series import moduli
from rank2kernel.series.residues import Residues, add_shifted, divide

Pair = tuple[int, int]

_BYTES_PER_ROW = 8 * 6  # the arrays of `Frame._sector`
_BYTES_PER_BLOCK = 8 * 4 * BLOCK  # rows, columns and keys on the way

_ONE: Residues = np.ones((1, 1), np.uint32)
_NO_SHIFT = np.zeros((1, 2), np.int64)


class Axes(NamedTuple):
    """How weights map to rows and columns, and those to the keys of a result.

    `forms` takes a weight to (row, column); no positive root may lower either. A key is
    (row, column) @ `readout` / `denominator`. Its first `labels` entries are Dynkin labels,
    and any other is a charge.
    """

    forms: Matrix
    readout: Matrix
    denominator: int
    labels: int


def root_axes(system: RootSystem) -> Axes:
    """Rows and columns count the long and the short simple root; keys are labels."""
    forms = tuple(system.short_first(row)[::-1] for row in system.adjugate)
    long_root = system.cartan[1 - system.short] if system.rank == 2 else system.zero
    return Axes(forms, (long_root, system.cartan[system.short]), system.center_order, system.rank)


class Factor:
    """The girdle of a sum of irreps, as signed points below its top corner.

    depths[axis, point] is the rows and the columns from the corner down to a point, and
    coefficients[point] is its sign times the multiplicity of its irrep.
    """

    def __init__(self, system: RootSystem, axes: Axes, terms: Terms) -> None:
        count = len(terms.labels) * len(system.weyl_group)
        # In bytes: the terms, two depths and a coefficient for each point, and a block of shifts.
        self.size = 2 * terms.labels.nbytes + 8 * 3 * count + 8 * 8 * min(count, BLOCK)
        memory.require(self.size, f"the girdle of {len(terms.labels)} terms")
        signs, matrices = map(np.array, zip(*system.weyl_group, strict=True))
        maps = matrices @ axes.forms
        # By coordinate, then Weyl image, then term: NumPy is slow along a short last axis.
        points = np.einsum("wrc,rt->cwt", maps, np.ascontiguousarray(terms.labels.T))
        highest, top = points[:, 0], points[:, 0].max(axis=1)
        self.top = _pair(top)
        self.spread = _pair(top - highest.min(axis=1))  # of the highest weights
        self.extent = _pair(top - points[:, -1].min(axis=1))  # of all
        shifts = (maps[0] - maps).sum(axis=1).T + top[:, None]  # ρ less its images, and the top
        self.depths: Ints = np.subtract(shifts[:, :, None], points, out=points).reshape(2, -1)
        self.coefficients: Exact = np.outer(signs, widened(terms.multiplicities, 1)).ravel()
        self.lines = _pair([_gcd(row) for row in self.depths])


def _gcd(values: Ints) -> int:
    """A sample nearly always has the gcd of all, and to check that is far quicker."""
    found = int(np.gcd.reduce(values[:: len(values) // 100 | 1]))
    for start in range(0, len(values), BLOCK):
        if found == 1:
            break
        block = values[start : start + BLOCK]
        rest = divided(block, found)[1] if found else block
        found = gcd(found, int(np.gcd.reduce(rest[rest != 0])))
    return found


def _pair(values: Any) -> Pair:
    return int(values[0]), int(values[1])


class Frame:
    """The part of the landscape on which a series is kept, and the operations on it.

    The series hangs from `top`, and its terms lie at most `reach` below. It is divided by
    `roots`, and is built from `factors`.
    """

    def __init__(
        self, axes: Axes, top: Pair, reach: Pair, roots: Matrix, factors: Sequence[Factor]
    ) -> None:
        self.axes, self.top = axes, top
        strides = np.array([apply(root, axes.forms) for root in roots], np.int64).reshape(-1, 2)
        # One duality or triality fills only every second or third line; skip the others.
        lines = np.gcd.reduce(np.vstack([strides, [f.lines for f in factors]]))
        self.step = (max(int(lines[0]), 1), max(int(lines[1]), 1))
        self._roots = strides // self.step
        if axes.labels == len(axes.readout[0]):  # without a charge, the sector ends at 0
            reach = (min(reach[0], top[0]), min(reach[1], top[1]))
        self.shape = (reach[0] // self.step[0] + 1, reach[1] // self.step[1] + 1)
        self.cells = self.shape[0] * self.shape[1]
        self._factor_bytes = sum(factor.size for factor in factors)

    def zeros(self, series: Residues, factor: Factor, n: int) -> Residues:
        """An array for the series times n diagrams of `factor`, as far as the frame goes."""
        height = series.shape[0] + n * factor.extent[0] // self.step[0]
        width = series.shape[1] + n * factor.extent[1] // self.step[1]
        return np.zeros((min(height, self.shape[0]), min(width, self.shape[1])), np.uint32)

    def filled(self, series: Residues, prime: int) -> Residues:
        """The series, padded with zeros to the whole frame."""
        if series.shape == self.shape:
            return series
        return add_multiple(np.zeros(self.shape, np.uint32), series, 1, prime)

    def girdle(self, factor: Factor, prime: int) -> Residues:
        """ξ(factor)."""
        deepest = factor.depths.max(axis=1) // self.step + 1
        series = np.zeros(np.minimum(deepest, self.shape), np.uint32)
        self._add_copies(series, _ONE, factor, prime, 1)
        return series

    def times_character(
        self, series: Residues, factor: Factor, prime: int, stretch: int = 1
    ) -> Residues:
        """The series times ψ_stretch χ(factor)."""
        product = self.zeros(series, factor, stretch)
        self._add_copies(product, series, factor, prime, stretch)
        return self.divided(product, prime, stretch)

    def divided(self, series: Residues, prime: int, stretch: int = 1) -> Residues:
        """The series, changed in place, over 1 - exp(-stretch · root) for each root."""
        roots, batch = self._roots * stretch, max(CELLS_PER_CALL // series.size, 1)
        for at in range(0, len(roots), batch):
            divide(series, roots[at : at + batch], prime)
        return series

    def _add_copies(
        self, total: Residues, series: Residues, factor: Factor, prime: int, stretch: int
    ) -> None:
        """Add to `total` a copy of the series for each point of the factor's stretched girdle."""
        height, width = (-(-size // stretch) for size in total.shape)
        batch = min(max(CELLS_PER_CALL // series.size, 1), BLOCK)
        for at in range(0, len(factor.coefficients), batch):
            depths = factor.depths[:, at : at + batch]
            rows, columns = (x // step for x, step in zip(depths, self.step, strict=True))
            near = np.flatnonzero((rows < height) & (columns < width))
            shifts = np.column_stack([rows[near], columns[near]]) * stretch
            times = (factor.coefficients[at + near] % prime).astype(np.int64, copy=False)
            add_shifted(total, series, shifts, times, prime)

    def read(self, build: Callable[[int], Residues], bound: int, arrays: int, job: str) -> Terms:
        """Keys and multiplicities of the series that `build(prime)` makes modulo any prime.

        No multiplicity may exceed `bound` in size; `build` holds `arrays` series at once.
        """
        moduli.check_bits(bound.bit_length())
        working = self._factor_bytes + 4 * self.cells * arrays
        memory.require(working + _BYTES_PER_ROW * self.shape[0], job)
        first, lengths = self._sector()
        count = int(lengths.sum())
        # Each cell of the sector has its place. The series are built beside the residues, and
        # later the terms are picked out and given their keys.
        picking = count * (1 + 8 + 8 * len(self.axes.readout[0])) + _BYTES_PER_BLOCK
        building = 4 * self.cells * arrays + 4 * count
        values_size = moduli.bytes_to_reconstruct(count, bound)
        memory.require(self._factor_bytes + 8 * count + values_size + max(building, picking), job)
        places = runs(first + self.shape[1] * np.arange(len(first)), lengths)[1]
        values = moduli.reconstruct(lambda p: self.filled(build(p), p).take(places), count, bound)
        kept = values != 0
        places, values = places[kept], values[kept]
        forms = self._key_forms()
        keys = np.empty((len(places), len(forms)), np.int64)
        for start in range(0, len(places), BLOCK):
            rows, columns = divided(places[start : start + BLOCK], self.shape[1])
            for k, (at_top, per_row, per_column) in enumerate(forms):
                scaled = at_top - per_row * rows - per_column * columns
                keys[start : start + BLOCK, k] = scaled // self.axes.denominator
        check_label(int(keys.max(initial=0)))
        return Terms(keys, values)

    def _key_forms(self) -> list[Vector]:
        """Each entry of a key, times the denominator: its value at the top and its slopes."""
        at_top = apply(self.top, self.axes.readout)
        check_label(max(at_top) // self.axes.denominator)
        return [
            (value, row * self.step[0], column * self.step[1])
            for value, row, column in zip(at_top, *self.axes.readout, strict=True)
        ]

    def _sector(self) -> tuple[Ints, Ints]:
        """For each row, the first column and the number of columns with no negative label."""
        height, width = self.shape
        first, last = np.zeros(height, np.int64), np.full(height, width - 1)
        for at_top, per_row, per_column in self._key_forms()[: self.axes.labels]:
            slack = at_top - per_row * np.arange(height)
            if per_column > 0:
                last = np.minimum(last, slack // per_column)
            elif per_column < 0:
                first = np.maximum(first, -(slack // -per_column))
            else:
                last[slack < 0] = -1
        return first, np.maximum(last - first + 1, 0)


def add_multiple(total: Residues, series: Residues, times: int, prime: int) -> Residues:
    """`total`, changed in place, plus a multiple of a series with the same top."""
    add_shifted(total, series, _NO_SHIFT, np.array([times % prime], np.int64), prime)
    return total
