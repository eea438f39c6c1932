"""Fusion tables, and their files."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rank2kernel.batch.result import MAX_BATCH_LABEL
from rank2kernel.gauge.fusion.entries import BYTES_PER_ENTRY, entries
from rank2kernel.ring.counting import multiplicities
from rank2kernel.runtime.arrays import INT64_MAX, Ints
from rank2kernel.runtime.checks import natural
from rank2kernel.runtime.machine import files, memory
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.irrep import Irrep, irrep_list
from rank2kernel.values.reduction import checked_level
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
        table[tuple(self.indices.T)] = self.values
        return table

    def _summary(self) -> tuple[str, str]:
        return "fusion table", f"{len(self.values)} entries"


def fusion_table(irreps: Iterable[Irrep], level: int | None = None) -> FusionTable:
    """All products among the given irreps, in their order. Terms outside the set are dropped.

    With `level`, the products are those of `reduce(a, b, level=level)`.

    >>> table = gauge.fusion_table(g2.irreps(level=1), level=1)
    >>> table.dims, table.dense()[1, 1]  # the Fibonacci rule
    (array([1, 7]), array([1, 1]))
    """
    algebra, members = irrep_list(irreps, distinct=True)
    n = len(members)
    for a in members:
        natural(max(a.labels), "a label in a fusion table", most=MAX_BATCH_LABEL)
        if a.dim > INT64_MAX:
            raise ValueError(f"the dimension of {a!r} does not fit a table's int64; leave it out")
    if level is not None:
        level = natural(checked_level(level, members), "a level", most=MAX_BATCH_LABEL)
    job = f"a table of {n} irreps"
    labels = np.array([a.labels for a in members], np.int64)
    memory.require(BYTES_PER_ENTRY * n * n * _typical_entries(algebra, labels, level), job)
    return FusionTable(tuple(members), level, *entries(algebra, labels, level, job))


def _typical_entries(algebra: Algebra, labels: Ints, level: int | None) -> int:
    """Entries for each pair, from a few samples, so that a hopeless table is refused early."""
    if not 200 <= len(labels) <= 10**5:  # quick to make, or hopeless already
        return 1
    samples = labels[len(labels) // 8 :: len(labels) // 4, None]
    found = multiplicities(algebra, samples[:, None], samples, labels, level)
    return max(int(np.count_nonzero(found)) // len(samples) ** 2, 1)


def load_fusion_table(path: files.PathLike) -> FusionTable:
    """Read back a `.npz` or `.json` file that `FusionTable.save` made.

    >>> gauge.fusion_table([su3("8")]).save("octet.json")
    >>> gauge.load_fusion_table("octet.json").values
    array([2])
    """
    return load_table(path, _KIND, "a fusion table", _from_stored)


def _from_stored(irreps: tuple[Irrep, ...], level: int | None, stored: Stored) -> FusionTable:
    values = np.asarray(stored["values"])
    indices = checked_indices(stored["indices"], values, 3, 0, len(irreps))
    if values.size and (values.dtype.kind != "i" or values.min() < 1):
        raise ValueError("it has values that are not positive integers")
    return FusionTable(irreps, level, indices.astype(np.int64), values.astype(np.int64))
