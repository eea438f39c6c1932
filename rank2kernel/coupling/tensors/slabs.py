"""Several sparse tensors of one shape, such as the copies of a coupling, held in slabs.

A *place* is the number of an entry once a tensor is flattened in C order. A *slab* is some of the
places, with the entries that all the tensors have there.
"""

from collections.abc import Iterator, Sequence
from math import prod
from typing import Any, NamedTuple

import numpy as np

from rank2kernel.coupling.least_squares import Numbers
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory

scipy_sparse = late("scipy.sparse")

SLAB = 1 << 18  # values that NumPy is given at once, so that Ctrl-C is heard


class Slab(NamedTuple):
    """Tensor μ has the entry values[n, μ] at places[n]. The places rise."""

    places: Ints
    values: Numbers


def bytes_of(slabs: Sequence[Slab]) -> int:
    return sum(places.nbytes + values.nbytes for places, values in slabs)


def cut(slab: Slab) -> Iterator[Slab]:
    """Views of about `SLAB` values each."""
    rows = max(SLAB // slab.values.shape[1], 1)
    for at in range(0, len(slab.places), rows):
        yield Slab(slab.places[at : at + rows], slab.values[at : at + rows])


def no_copies(dims: Sequence[int], dtype: np.dtype[Any], sparse: bool) -> Any:
    """What `as_array` would make of no tensor at all."""
    shape = *dims, 0
    return scipy_sparse.coo_array(shape, dtype=dtype) if sparse else np.zeros(shape, dtype)


def as_array(slabs: Sequence[Slab], dims: Sequence[int], sparse: bool) -> Any:
    """The array of shape (*dims, μ), dense or as a SciPy `coo_array`."""
    copies, dtype = slabs[0].values.shape[1], slabs[0].values.dtype
    parts = [part for slab in slabs for part in cut(slab)]
    if not sparse:
        dense = memory.zeros((prod(dims), copies), dtype)
        for places, values in parts:
            dense[places] = values
        return dense.reshape(*dims, copies)
    counts = [int(np.count_nonzero(part.values)) for part in parts]
    entry_bytes = dtype.itemsize + 8 * (len(dims) + 1)
    memory.require(entry_bytes * (sum(counts) + 2 * max(counts)))
    data, end = np.empty(sum(counts), dtype), 0
    coords = [np.empty(len(data), np.int64) for _ in range(len(dims) + 1)]
    for places, values in parts:
        rows, copy = np.nonzero(values)
        start, end = end, end + len(rows)
        data[start:end] = values[rows, copy]
        for own, found in zip(coords, (*np.unravel_index(places[rows], dims), copy), strict=True):
            own[start:end] = found
    return scipy_sparse.coo_array((data, tuple(coords)), shape=(*dims, copies))
