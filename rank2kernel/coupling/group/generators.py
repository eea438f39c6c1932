"""Generators in any basis, and structure constants."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal, overload

import numpy as np

from rank2kernel.coupling.clebsch.coefficients import require_dense
from rank2kernel.coupling.group.bases import change_elements, change_of_basis, matrix_basis
from rank2kernel.coupling.group.links import smallest_irrep
from rank2kernel.coupling.irreps.choice import BasisName
from rank2kernel.coupling.irreps.dual import without_noise
from rank2kernel.coupling.irreps.hermitian import hermitian_elements
from rank2kernel.coupling.irreps.states import ladder_size, require_beside
from rank2kernel.coupling.spins import NOISE
from rank2kernel.runtime.arrays import Complexes, Floats
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra, as_algebra
from rank2kernel.values.arguments import flag
from rank2kernel.values.irrep import Irrep

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SMALL = 30  # up to this dimension, dense products are quicker than making sparse matrices
_ENTRY_BYTES = 24  # of a sparse matrix: a complex value and its column


@overload
def generators(
    a: Irrep, sparse: Literal[False] = ..., real: bool = ..., *, basis: BasisName = ...
) -> Complexes: ...
@overload
def generators(
    a: Irrep, sparse: Literal[True], real: bool = ..., *, basis: BasisName = ...
) -> "tuple[csr_array, ...]": ...
@overload
def generators(
    a: Irrep, sparse: bool, real: bool = ..., *, basis: BasisName = ...
) -> "Complexes | tuple[csr_array, ...]": ...
@memory.budget("the set of generators")
def generators(
    a: Irrep, sparse: bool = False, real: bool = False, *, basis: BasisName = "weights"
) -> "Complexes | tuple[csr_array, ...]":
    """The Hermitian T^a, as a complex array of shape (n, dim, dim), by default in `basis(a)`.

    In so(5) and g(2) that is NOT the basis of the links. For a force, or anything else that meets
    the matrices of `exponential` and `haar`, pass `basis="links"`.

    Tr T^a T^b = index · δ^ab, so Σ T^a T^a is the Casimir. The 2 gives Pauli's matrices and the
    3 Gell-Mann's, both halved; docs/phases.md has the order in so(5) and g(2).

    `sparse=True` gives a tuple of n SciPy `csr_array`s. `real=True`, for a real irrep, takes a
    basis in which group elements are real, so that T is imaginary. In the adjoint it gives
    T^a[b, c] = −i f^abc, and in the 7 the basis in which G(2) is stored. `basis="links"` does
    so too, and takes any irrep; see `change_of_basis`.

    >>> 2 * coupling.generators(su2(1))[1].imag
    array([[ 0., -1.],
           [ 1.,  0.]])
    >>> sum(t @ t for t in coupling.generators(g2("7"))).diagonal().real.round(12)
    array([2., 2., 2., 2., 2., 2., 2.])
    """
    sparse = flag(sparse, "sparse")
    basis, real = matrix_basis(a, basis, real)
    system = system_of(a.algebra)
    count = system.dim(system.highest_root)
    _require_room(a, count, sparse, real)
    if sparse:
        return tuple(_sparse_generators(a, basis, real))
    dense = np.zeros((count, a.dim, a.dim), complex)
    if basis != "weights" and a.dim > _SMALL:
        for own, t in zip(dense, _sparse_generators(a, basis, real), strict=True):
            entries = t.tocoo()  # `toarray` would write every page in one long call
            own[entries.coords] += entries.data
        return dense
    for own, (rows, columns, values) in zip(dense, hermitian_elements(a), strict=True):
        own[rows, columns] += values
    if basis != "weights":
        v = change_of_basis(a, basis)
        dense = v @ dense @ v.conj().T
        for part in dense.real, dense.imag:
            part[abs(part) <= NOISE * abs(dense).max()] = 0
    return dense


def _sparse_generators(a: Irrep, basis: BasisName, real: bool) -> "Iterator[csr_array]":
    matrices = (t.as_csr(a.dim) for t in hermitian_elements(a))
    if basis != "weights":
        v = change_elements(a, basis).as_csr(a.dim)
        inverse = v.conj().T.tocsr()
        matrices = ((v @ t @ inverse).sorted_indices() for t in matrices)
    return (1j * without_noise(t.imag) for t in matrices) if real else matrices


def _require_room(a: Irrep, count: int, sparse: bool, real: bool) -> None:
    system, job = system_of(a.algebra), f"the set of generators of {a!r}"
    if not sparse:
        require_dense(16 * count * a.dim**2, job, _ENTRY_BYTES * count * a.dim * 16)
    # Before the irrep is built: the entries in a row of a generator, as in a large irrep.
    require_beside(a, _ENTRY_BYTES * count * a.dim * (2 * system.bonds + 1), job)
    # A root's two generators each hold E and F. A real basis may double their entries, and
    # does more in g(2), where V mixes the copies of an irrep of su(3).
    growth = max(len(change_elements(a, "links").values) / (2 * a.dim), 2) if real else 1
    sizes = [int(2 * growth * ladder_size(a, steps)) for steps in system.positive_steps]
    stored = _ENTRY_BYTES * (2 * sum(sizes) + count * a.dim // 2)
    # One generator in the making has five forms, and each state its weight, in as many.
    work = 5 * _ENTRY_BYTES * (max(sizes) + a.dim)
    require_beside(a, work + (stored if sparse else 16 * count * a.dim**2), job)


def structure_constants(alg: Algebra | str, symmetric: bool = False) -> Floats:
    """The antisymmetric f[a, b, c], with [T^a, T^b] = i f^abc T^c in every irrep.

    `symmetric=True` gives d^abc = tr({T^a, T^b} T^c) / index in the smallest irrep, which
    vanishes except in su(3).

    >>> f, d = (coupling.structure_constants(su3, symmetric) for symmetric in (False, True))
    >>> print(f[0, 1, 2].round(12), d[0, 3, 5].round(12))
    1.0 0.5
    """
    smallest = smallest_irrep(as_algebra(alg))
    t = generators(smallest)
    traces = np.einsum("abij,cji->abc", t[:, None] @ t, t) * (2 / float(smallest.index))
    part = traces.real if flag(symmetric, "symmetric") else traces.imag
    return np.where(abs(part) > NOISE, part, 0.0)
