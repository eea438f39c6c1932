"""Tables of F and R symbols, and their files."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rank2kernel.coupling.clebsch.coefficients import Indices
from rank2kernel.coupling.least_squares import Numbers
from rank2kernel.coupling.recoupling.braiding import braiding_phase
from rank2kernel.coupling.recoupling.six_j import VERTICES, check_labels
from rank2kernel.coupling.theory import BYTES_PER_TERM, LongShort, Theory, terms, theory_of
from rank2kernel.notation.writing.text import ROWS
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.machine import files, memory
from rank2kernel.values.irrep import Irrep
from rank2kernel.values.table import IrrepTable, Stored, checked_indices, load_table, require_rows

_KIND = "f-table"
_TOLERANCE = 1e-6  # another program may have rounded the values of a file


@dataclass(frozen=True, eq=False, repr=False)
class FTable(IrrepTable):
    """Every F and R symbol whose irreps are all in `irreps`, by position in that list.

    A row of `f_indices` is (a, b, c, d, e, f, μ, ν, κ, λ), as in `f_symbol`. A row of
    `r_indices` is (a, b, c, μ), since R is diagonal; `r_values` is complex at a level. Zeros are
    left out, the rows are sorted, and the arrays are read-only.

    >>> table = coupling.f_table([su2("1"), su2("2")])
    >>> table.r_indices[-1], table.r_values[-1].round(12).item()  # the singlet is antisymmetric
    (array([1, 1, 0, 0], dtype=int32), -1.0)
    """

    f_indices: Indices
    f_values: Floats
    r_indices: Indices
    r_values: Numbers

    _kind, _facts = _KIND, ("labels", "dims")

    def _arrays(self, for_json: bool = False) -> dict[str, NDArray[Any]]:
        pairs = {"r_values": np.column_stack([self.r_values.real, self.r_values.imag])}
        return super()._arrays() | (pairs if for_json else {})

    def _summary(self) -> tuple[str, str]:
        return "F table", f"{len(self.f_values)} F and {len(self.r_values)} R"

    def _verify(self) -> None:
        theory, labels = theory_of(self.irreps, self.level)
        arrays = sum(array.nbytes for array in self._arrays().values())
        # N, the terms of the products, and a block of rows with some thirty numbers for each.
        work = (
            8 * len(labels) ** 3
            + BYTES_PER_TERM * len(self.r_values)
            + 30 * 8 * min(len(self.f_values), ROWS)
        )
        memory.require(arrays + work, "checking this F table")
        fusion = multiplicities(theory, labels)
        _verify_f(self.f_indices, self.f_values, fusion, _closed_products(theory, labels, fusion))
        _verify_r(self.r_indices, self.r_values, fusion, theory, labels)


def multiplicities(theory: Theory, labels: Sequence[LongShort]) -> Ints:
    """N[a, b, c] for a list of irreps."""
    if theory.is_su2:  # the products may have far more terms than the list
        low, high, two_js = *_spin_ranges(theory, labels), np.array([a[0] for a in labels])
        low, high = low[..., None], high[..., None]
        return np.array((low <= two_js) & (two_js <= high) & (low % 2 == two_js % 2), np.int64)
    position, fusion = {a: k for k, a in enumerate(labels)}, np.zeros((len(labels),) * 3, np.int64)
    for (i, a), (j, b) in product(enumerate(labels), repeat=2):
        found = terms(theory, a, b)
        for c in position.keys() & found.keys():
            fusion[i, j, position[c]] = found[c]
    return fusion


def _spin_ranges(theory: Theory, labels: Sequence[LongShort]) -> tuple[Ints, Ints]:
    """[a, b]: the least and the greatest 2j in a product of su(2)."""
    check_labels([a[0] for a in labels])
    two_js = np.array([a[0] for a in labels])
    sums = two_js[:, None] + two_js
    return abs(two_js[:, None] - two_js), np.minimum(sums, 2 * (theory.period - 2) - sums)


def _closed_products(
    theory: Theory, labels: Sequence[LongShort], fusion: Ints
) -> NDArray[np.bool_]:
    """[b, c]: whether the list has every term of b × c."""
    if theory.is_su2:
        low, high = _spin_ranges(theory, labels)
        counts = (high - low) // 2 + 1
    else:
        counts = np.array([[len(terms(theory, b, c)) for c in labels] for b in labels])
    is_closed: NDArray[np.bool_] = np.count_nonzero(fusion, axis=2) == counts
    return is_closed


def _verify_f(indices: Indices, values: Floats, fusion: Ints, is_closed: NDArray[np.bool_]) -> None:
    """F is orthogonal. So the squares of one (a, b, c, d, e) add up to its number of (μ, ν).

    They add up to less only if the table lacks some f.
    """

    def copies(rows: slice) -> Ints:
        return np.column_stack([fusion[*indices[rows].T[list(v)]] for v in VERTICES])

    def has_its_length(rows: slice) -> NDArray[np.bool_]:
        def abcde(row: int) -> list[int]:
            return list(indices[row, :5])

        every = range(len(indices))
        start = bisect_left(every, abcde(rows.start), key=abcde)
        stop = bisect_right(every, abcde(every[rows][-1]), key=abcde)
        part = indices[start:stop]
        group = np.concatenate([[0], (part[1:, :5] != part[:-1, :5]).any(axis=1).cumsum()])
        squares = np.bincount(group, values[start:stop] ** 2)[group]
        excess = squares / copies(slice(start, stop))[:, :2].prod(axis=1) - 1
        may_lack = ~is_closed[part[:, 1], part[:, 2]]
        passes: NDArray[np.bool_] = (excess < _TOLERANCE) & (may_lack | (excess > -_TOLERANCE))
        return passes[rows.start - start : rows.stop - start]

    require_rows(
        indices,
        lambda rows: indices[rows, 6:] < copies(rows),
        "of f_indices names a copy that its product does not have; copies count from 0",
    )
    require_rows(
        indices,
        lambda rows: abs(values[rows]) < 1 + _TOLERANCE,
        "of f_indices has an F above 1, which an orthogonal matrix cannot",
    )
    require_rows(
        indices,
        has_its_length,
        "of f_indices is in a row of F whose length is not 1; a symbol was changed or left out",
    )


def _verify_r(
    indices: Indices, values: Numbers, fusion: Ints, theory: Theory, labels: list[LongShort]
) -> None:
    def has_its_phase(rows: slice) -> NDArray[np.bool_]:
        vertices = indices[rows, :3].tolist()
        phases = [braiding_phase(theory, labels[a], labels[b], labels[c]) for a, b, c in vertices]
        passes: NDArray[np.bool_] = abs((values[rows] / phases) ** 2 - 1) < _TOLERANCE
        return passes

    require_rows(
        indices,
        lambda rows: indices[rows, 3] < fusion[*indices[rows, :3].T],
        "of r_indices names a copy that its product does not have; copies count from 0",
    )
    require_rows(
        indices, has_its_phase, "of r_indices has an R that is not ± the phase of its Casimirs"
    )
    if len(indices) != fusion.sum():
        raise ValueError(f"it has {len(indices)} R symbols, where its irreps have {fusion.sum()}")


def load_f_table(path: files.PathLike) -> FTable:
    """Read back a `.npz` or `.json` file that `FTable.save` made.

    >>> coupling.f_table(su2.irreps(level=2), level=2).save("ising.npz")
    >>> coupling.load_f_table("ising.npz")
    <su2 F table at level 2: 3 irreps, 36 F and 10 R>
    """
    return load_table(path, _KIND, "an F table", _from_stored)


def _from_stored(irreps: tuple[Irrep, ...], level: int | None, stored: Stored) -> FTable:
    f_values, r_values = np.asarray(stored["f_values"]), np.asarray(stored["r_values"])
    if r_values.shape[1:] == (2,):
        r_values = r_values[:, 0] + 1j * r_values[:, 1]
    if f_values.dtype.kind not in "if" or (level is None and r_values.imag.any()):
        raise ValueError("it has values that are not real numbers")
    if not (np.isfinite(f_values).all() and np.isfinite(r_values).all()):
        raise ValueError("it has values that are not finite")
    f_indices = checked_indices(stored["f_indices"], f_values, 6, 4, len(irreps))
    r_indices = checked_indices(stored["r_indices"], r_values, 3, 1, len(irreps))
    return FTable(
        irreps,
        level,
        f_indices.astype(np.int32, copy=False),
        f_values.astype(float, copy=False),
        r_indices.astype(np.int32, copy=False),
        r_values.real.astype(float) if level is None else r_values.astype(complex),
    )
