"""Clebsch-Gordan coefficients."""

from typing import Any

from rank2kernel.coupling.clebsch.coefficients import coefficients
from rank2kernel.coupling.theory import theory_of
from rank2kernel.values.irrep import Irrep


def clebsch_gordan(a: Irrep, b: Irrep, c: Irrep, sparse: bool = False) -> Any:
    """C[i, j, k, μ]: state k of copy μ of c is Σ C[i, j, k, μ] |a i> |b j>.

    The states are those of `basis`. C is real, and its columns (k, μ) are orthonormal. The last
    axis has length 0 if a × b lacks c. With `sparse=True` it is a SciPy `coo_array` of the
    entries that do not vanish. docs/conventions.md fixes the signs and the copies.

    >>> coupling.clebsch_gordan(su2(1), su2(1), su2(0))[:, :, 0, 0].round(4)
    array([[ 0.    ,  0.7071],
           [-0.7071,  0.    ]])
    >>> C = coupling.clebsch_gordan(su3("8"), su3("8"), su3("8"), sparse=True)
    >>> C.shape, C.nnz
    ((8, 8, 8, 2), 88)
    """
    theory, (first, second, third) = theory_of([a, b, c])
    return coefficients(theory, first, second, third, sparse)
