"""Tables of F and R symbols, and their files."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rank2kernel.coupling.clebsch.coefficients import Indices
from rank2kernel.coupling.least_squares import Numbers
from rank2kernel.runtime.arrays import Floats
from rank2kernel.runtime.machine import files
from rank2kernel.values.irrep import Irrep
from rank2kernel.values.table import IrrepTable, Stored, checked_indices, load_table

_KIND = "f-table"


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
