"""`clebsch_gordan`: the tensor with three legs, in any basis, dense or sparse."""

from collections.abc import Iterator, Sequence
from math import prod
from typing import Any

import numpy as np

from rank2kernel.coupling.clebsch.coefficients import (
    BYTES_PER_ENTRY,
    Entries,
    coefficients,
    nonzero_entries,
    shape_of,
)
from rank2kernel.coupling.clebsch.reduced import coupling_size
from rank2kernel.coupling.irreps.choice import BasisName, checked_basis
from rank2kernel.coupling.tensors.link_basis import in_links_basis, links_dtype, slab_numbers
from rank2kernel.coupling.tensors.slabs import SLAB, Slab, as_array
from rank2kernel.coupling.theory import theory_of
from rank2kernel.runtime.late import late
from rank2kernel.values.irrep import Irrep

scipy_sparse = late("scipy.sparse")


def clebsch_gordan(
    a: Irrep, b: Irrep, c: Irrep, sparse: bool = False, *, basis: BasisName = "weights"
) -> Any:
    """C[i, j, k, μ]: state k of copy μ of c is Σ C[i, j, k, μ] |a i> |b j>.

    The states are those of `basis`. C is real, and its columns (k, μ) are orthonormal. The last
    axis has length 0 if a × b lacks c. With `sparse=True` it is a SciPy `coo_array` of the
    entries that do not vanish. docs/phases.md fixes the signs and the copies.

    With `basis="links"` or `"deswart"`, C fits the matrices of `represent` in that basis. In the
    first it is complex if a real irrep, other than the singlet, meets one that is not real.

    >>> coupling.clebsch_gordan(su2(1), su2(1), su2(0))[:, :, 0, 0].round(4)
    array([[ 0.    ,  0.7071],
           [-0.7071,  0.    ]])
    >>> C = coupling.clebsch_gordan(su3("8"), su3("8"), su3("8"), sparse=True)
    >>> C.shape, C.nnz
    ((8, 8, 8, 2), 88)
    >>> 3**0.5 * coupling.clebsch_gordan(su3("3"), su3("3bar"), su3("1"), basis="links")[:, :, 0, 0]
    array([[1., 0., 0.],
           [0., 1., 0.],
           [0., 0., 1.]])
    """
    theory, (first, second, third) = theory_of([a, b, c])
    if checked_basis(basis, a.algebra) != "links":
        return coefficients(theory, first, second, third, sparse, basis == "deswart")
    irreps, dtype = (a, b, c), links_dtype([a, b, c])
    shape, job = shape_of(theory, first, second, third), theory.job(first, second, third)
    if not shape[3]:
        return scipy_sparse.coo_array(shape, dtype=dtype) if sparse else np.zeros(shape, dtype)
    entries = nonzero_entries(
        theory, first, second, third, 0 if sparse else dtype.itemsize * prod(shape)
    )
    cached = coupling_size(theory, first, second, third).bytes
    # `_slabs` has a number and a flag for each entry, and five numbers for those of one slab.
    count = len(entries.values)
    held = cached + (BYTES_PER_ENTRY + 9) * count + 5 * 8 * min(count, SLAB)
    slabs = in_links_basis(_slabs(entries, irreps, shape), irreps, True, held, job)
    del entries
    return as_array(slabs, shape[:3], sparse, cached, job)


def _slabs(entries: Entries, irreps: Sequence[Irrep], shape: tuple[int, ...]) -> Iterator[Slab]:
    """The entries as slabs, cut along the longest leg by `slab_numbers`."""
    indices, longest = (entries.i, entries.j, entries.k), shape.index(max(shape[:3]))
    numbers = slab_numbers(irreps[longest], len(entries.values))[indices[longest]]
    for number in range(numbers.max() + 1):
        own = np.flatnonzero(numbers == number)
        flat = np.ravel_multi_index([index[own] for index in indices], shape[:3])
        places, rows = np.unique(flat, return_inverse=True)
        values = np.zeros((len(places), shape[3]))
        values[rows, entries.copy[own]] = entries.values[own]
        yield Slab(places, values)
