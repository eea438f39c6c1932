"""`clebsch_gordan`: the tensor with three legs, in any basis, dense or sparse."""

from collections.abc import Iterator, Sequence
from math import prod
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from rank2kernel.coupling.clebsch.coefficients import (
    Entries,
    coefficients,
    nonzero_entries,
    shape_of,
)
from rank2kernel.coupling.irreps.choice import BasisName, checked_basis
from rank2kernel.coupling.least_squares import Numbers
from rank2kernel.coupling.tensors.link_basis import in_links_basis, links_dtype, slab_numbers
from rank2kernel.coupling.tensors.slabs import SLAB, Slab, as_array, no_copies
from rank2kernel.coupling.theory import theory_of
from rank2kernel.runtime.machine import memory
from rank2kernel.values import arguments
from rank2kernel.values.arguments import IrrepLike
from rank2kernel.values.irrep import Irrep

if TYPE_CHECKING:
    from scipy.sparse import coo_array


@overload
def clebsch_gordan(
    a: IrrepLike,
    b: IrrepLike,
    c: IrrepLike,
    sparse: Literal[False] = ...,
    *,
    basis: BasisName = ...,
) -> Numbers: ...
@overload
def clebsch_gordan(
    a: IrrepLike, b: IrrepLike, c: IrrepLike, sparse: Literal[True], *, basis: BasisName = ...
) -> "coo_array": ...
@overload
def clebsch_gordan(
    a: IrrepLike, b: IrrepLike, c: IrrepLike, sparse: bool, *, basis: BasisName = ...
) -> "Numbers | coo_array": ...
def clebsch_gordan(
    a: IrrepLike, b: IrrepLike, c: IrrepLike, sparse: bool = False, *, basis: BasisName = "weights"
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
    algebra, irreps = arguments.irreps(a, b, c)
    theory, (first, second, third) = theory_of(irreps)
    sparse = arguments.flag(sparse, "sparse")
    if checked_basis(basis, algebra) != "links":
        return coefficients(theory, first, second, third, sparse, basis == "deswart")
    shape, dtype = shape_of(theory, first, second, third), links_dtype(irreps)
    if not shape[3]:
        return no_copies(shape[:3], dtype, sparse)
    with memory.budget(theory.job(first, second, third)):
        dense_bytes = 0 if sparse else dtype.itemsize * prod(shape)
        entries = nonzero_entries(theory, first, second, third, dense_bytes)
        slabs = in_links_basis(_slabs(entries, irreps, shape), irreps, last_is_dual=True)
        del entries
        return as_array(slabs, shape[:3], sparse)


def _slabs(entries: Entries, irreps: Sequence[Irrep], shape: tuple[int, ...]) -> Iterator[Slab]:
    """The entries as slabs, cut along the longest leg by `slab_numbers`."""
    indices, longest = (entries.i, entries.j, entries.k), shape.index(max(shape[:3]))
    count = len(entries.values)
    # A number and a flag for each entry, and five numbers for those of one slab.
    memory.charge(9 * count + 5 * 8 * min(count, SLAB))
    numbers = slab_numbers(irreps[longest], count)[indices[longest]]
    for number in range(numbers.max() + 1):
        own = np.flatnonzero(numbers == number)
        flat = np.ravel_multi_index([index[own] for index in indices], shape[:3])
        places, rows = np.unique(flat, return_inverse=True)
        values = np.zeros((len(places), shape[3]))
        values[rows, entries.copy[own]] = entries.values[own]
        yield Slab(places, values)
