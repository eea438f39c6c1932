"""Irreps that share a dimension."""

import sys
from itertools import islice
from typing import NamedTuple

import numpy as np

from rank2kernel.roots.enumeration import sharing, up_to_dimension
from rank2kernel.roots.formulas import dims
from rank2kernel.runtime.arrays import INT64_MAX, Exact, Ints
from rank2kernel.runtime.checks import natural
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import entry_of, system_of
from rank2kernel.values.algebra import BYTES_PER_IRREP, Algebra, as_algebra
from rank2kernel.values.irrep import Irrep, from_labels

# For each irrep under the bound: two labels, its dimension, its place in their order, and two
# columns that NumPy sorts and compares. One that shares its dimension also gets a group, a place
# and a row, its labels again, and three columns for the Casimir.
_BYTES_TO_SORT, _BYTES_IF_SHARED = 8 * (2 + 4), 8 * (3 + 2 + 3)
_BYTES_PER_GROUP = 88 + 32 + 90  # its list, its dimension, and its entry in a growing dict


class Groups(NamedTuple):
    """`counts[k]` irreps have dimension `dims[k]`; `labels` has one group after another."""

    dims: Exact
    counts: Ints
    labels: Ints


def groups_of(algebra: Algebra, max_dim: int, min_count: int) -> Groups:
    """`equal_dimensions` as arrays, with no object for each irrep."""
    max_dim, min_count = natural(max_dim, "max_dim"), natural(min_count, "min_count", least=2)
    system = system_of(algebra)
    if algebra.rank == 1:  # p + 1 never repeats
        labels = np.empty((0, 1), np.int64)
    else:
        each = _BYTES_TO_SORT + _BYTES_IF_SHARED * entry_of(algebra).has_complex_irreps
        if max_dim > INT64_MAX:  # Python ints: a dimension, and two more while they are sorted
            each += 3 * (8 + sys.getsizeof(max_dim))
        labels = up_to_dimension(system, max_dim, each)
    sizes = dims(system, labels)
    rows, counts = sharing(system, labels, sizes, min_count)
    return Groups(sizes[rows[np.cumsum(counts) - 1]], counts, labels.take(rows, 0))


def equal_dimensions(
    alg: Algebra | str, max_dim: int, min_count: int = 2
) -> dict[int, list[Irrep]]:
    """Dimension → its irreps, for each dimension up to `max_dim` with `min_count` or more.

    The length of a list is the paper's degeneracy g; in su(3) it counts both conjugates.
    Dimensions rise, and each list is by rising Casimir, then rising labels.

    >>> equal_dimensions(so5, 140)
    {35: [so5(2, 1), so5(4, 0)], 140: [so5(3, 2), so5(1, 4), so5(0, 6)]}
    """
    algebra = as_algebra(alg)
    sizes, counts, labels = groups_of(algebra, max_dim, min_count)
    held = sizes.nbytes + counts.nbytes + _BYTES_PER_GROUP * len(sizes)
    memory.require(BYTES_PER_IRREP * len(labels) + held, "the list of irreps under this bound")
    irreps = (from_labels(algebra, row) for row in zip(*labels.T.tolist(), strict=True))
    groups = zip(sizes.tolist(), counts.tolist(), strict=True)
    return {dim: list(islice(irreps, count)) for dim, count in groups}
