"""Fusion tables, and their files."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rank2kernel.batch.result import MAX_BATCH_LABEL
from rank2kernel.gauge.fusion.entries import entries, first_wrong_pair
from rank2kernel.notation.writing.text import slices
from rank2kernel.roots.level import check_rows_admitted
from rank2kernel.runtime.arrays import INT64_MAX, Ints
from rank2kernel.runtime.checks import natural
from rank2kernel.runtime.machine import files, memory
from rank2kernel.values.access import entry_of
from rank2kernel.values.arguments import IrrepLike, irrep_list, optional_level
from rank2kernel.values.irrep import Irrep
from rank2kernel.values.table import IrrepTable, Stored, checked_indices, load_table

_KIND = "fusion"


@dataclass(frozen=True, eq=False, repr=False)
class FusionTable(IrrepTable):
    """N[a, b, c], the multiplicity of irrep c in a × b, by position in `irreps`.

    Row k of `indices` is an (a, b, c), counted from 0, and `values[k]` is its N. Zeros are
    left out, and the rows are sorted. Both arrays are read-only.
    """

    indices: Ints
    values: Ints

    _kind, _facts = _KIND, ("labels", "dims", "casimirs", "conjugates")

    def dense(self) -> Ints:
        """N as a new (n, n, n) array."""
        n = len(self.irreps)
        memory.require(8 * n**3, f"a dense table of {n} irreps")
        table = np.zeros((n, n, n), np.int64)
        for rows in slices(len(self.values)):
            table[tuple(self.indices[rows].T)] = self.values[rows]
        return table

    def _verify(self) -> None:
        """Every entry is compared with the product itself."""
        wrong = first_wrong_pair(self.algebra, self.labels, self.level, self.indices, self.values)
        if wrong is not None:
            a, b = (self.irreps[k] for k in wrong)
            level = "with no level" if self.level is None else f"at level {self.level}"
            raise ValueError(
                f"its rows that begin with {wrong[0]}, {wrong[1]} are not the terms of "
                f"{a!r} x {b!r} {level}; the file was changed, so make the table again"
            )

    def _summary(self) -> tuple[str, str]:
        return "fusion table", f"{len(self.values)} entries"


def fusion_table(irreps: Iterable[IrrepLike], level: int | None = None) -> FusionTable:
    """All products among the given irreps, in their order. Terms outside the set are dropped.

    With `level`, the products are those of `reduce(a, b, level=level)`.

    >>> table = gauge.fusion_table(g2.irreps(level=1), level=1)
    >>> table.dims, table.dense()[1, 1]  # the Fibonacci rule
    (array([1, 7]), array([1, 1]))
    """
    algebra, members = irrep_list(irreps, "irreps", distinct=True)
    _check_limits(members, level)
    labels, level = np.array([a.labels for a in members], np.int64), optional_level(level)
    check_rows_admitted(entry_of(algebra), labels, level)
    return FusionTable(tuple(members), level, *entries(algebra, labels, level))


def _check_limits(irreps: Iterable[Irrep], level: int | None) -> None:
    for a in irreps:
        natural(max(a.labels), "a label in a fusion table", most=MAX_BATCH_LABEL)
        if a.dim > INT64_MAX:
            raise ValueError(f"the dimension of {a!r} does not fit a table's int64; leave it out")
    if level is not None:
        natural(level, "a level", most=MAX_BATCH_LABEL)


def load_fusion_table(path: files.PathLike) -> FusionTable:
    """Read back a `.npz` or `.json` file that `FusionTable.save` made.

    Every entry is checked against the products, which takes about as long as making the table.

    >>> gauge.fusion_table([su3("8")]).save("octet.json")
    >>> gauge.load_fusion_table("octet.json").values
    array([2])
    """
    return load_table(path, _KIND, "a fusion table", _from_stored)


def _from_stored(irreps: tuple[Irrep, ...], level: int | None, stored: Stored) -> FusionTable:
    _check_limits(irreps, level)
    values = np.asarray(stored["values"])
    indices = checked_indices(stored["indices"], values, 3, 0, len(irreps))
    if values.size and (values.dtype.kind not in "iu" or values.min() < 1):
        raise ValueError("it has values that are not positive integers")
    return FusionTable(irreps, level, *(x.astype(np.int64, copy=False) for x in (indices, values)))
