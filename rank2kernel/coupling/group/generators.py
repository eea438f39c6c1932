"""Hermitian generators in the manner of Gell-Mann, real bases, and structure constants."""

from collections.abc import Iterator
from math import sqrt
from typing import Any

import numpy as np

from rank2kernel.coupling.cache import cached
from rank2kernel.coupling.clebsch.coefficients import clebsch_gordan, require_dense
from rank2kernel.coupling.group.links import smallest_irrep, stored_states
from rank2kernel.coupling.irreps.states import basis, root_ladder
from rank2kernel.coupling.spins import NOISE
from rank2kernel.coupling.theory import long_first
from rank2kernel.roots.system import RootSystem, Vector, apply
from rank2kernel.runtime.arrays import Complexes, Floats
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import entry_of, system_of
from rank2kernel.values.algebra import Algebra, as_algebra
from rank2kernel.values.irrep import Irrep, algebra_of_irreps

scipy_sparse = late("scipy.sparse")


def generators(a: Irrep, sparse: bool = False, real: bool = False) -> Any:
    """The Hermitian T^a in `basis(a)`, as a complex array of shape (n, dim, dim).

    Tr T^a T^b = index · δ^ab, so Σ T^a T^a is the Casimir. The 2 gives Pauli's matrices and the
    3 Gell-Mann's, both halved; docs/conventions.md has the order in so(5) and g(2).

    `sparse=True` gives a tuple of n SciPy `csr_array`s. `real=True`, for a real irrep, takes a
    basis in which group elements are real, so that T is imaginary. In the adjoint it gives
    T^a[b, c] = −i f^abc, and in the 7 the basis in which G(2) is stored.

    >>> 2 * coupling.generators(su2(1))[1].imag
    array([[ 0., -1.],
           [ 1.,  0.]])
    >>> sum(t @ t for t in coupling.generators(g2("7"))).diagonal().real.round(12)
    array([2., 2., 2., 2., 2., 2., 2.])
    """
    system = system_of(algebra_of_irreps([a]))
    count, job = system.dim(system.highest_root), f"the set of generators of {a!r}"
    if real:
        require_real(a)
    memory.require(64 * count * a.dim, job)
    if not sparse:
        require_dense(16 * count * a.dim**2, job)
    matrices = list(_hermitian(a))
    if real:
        states = real_states(a)
        matrices = [1j * without_noise((states.conj().T @ t @ states).imag) for t in matrices]
    if sparse:
        return tuple(matrices)
    dense = np.zeros((count, a.dim, a.dim), complex)
    for t, own in zip(matrices, dense, strict=True):
        t.toarray(out=own)
    return dense


def _hermitian(a: Irrep) -> Iterator[Any]:
    """Two for each positive root. A diagonal one follows the first long root, and the last."""
    system = system_of(a.algebra)
    signs = {}  # the long roots in their order, as steps along the algebra's own simple roots
    for root in entry_of(a.algebra).subalgebra.roots:
        signs[tuple(map(abs, root[: system.rank][long_first(a.algebra)]))] = (
            -1 if sum(root) < 0 else 1
        )
    long = list(signs)
    short = sorted((steps for steps in system.positive_steps if steps not in long), key=sum)
    # Twice the spin along a long root, and twice what is left of the last one's beside the first.
    first, last = (apply(steps, system.cartan) for steps in (long[0], long[-1]))
    weights, overlap = basis(a).weights, int(system.inner(first, last))
    along = weights @ system.coroot(first)
    across = 2 * weights @ system.coroot(last) - overlap * along
    for steps in long + short:
        raising = root_ladder(a, steps) * sqrt(_square(system, steps) / 8)
        if signs.get(steps) == -1:
            raising = -raising  # Gell-Mann's E₁₃ is [E₁₂, E₂₃], the opposite of a ladder's
        yield (raising + raising.T).astype(complex)
        yield 1j * (raising.T - raising).tocsr()
        if steps == long[0]:
            yield _diagonal(along / 2)
        elif steps == long[-1]:
            yield _diagonal(across / (2 * sqrt(4 - overlap**2)))


def _square(system: RootSystem, steps: Vector) -> float:
    root = apply(steps, system.cartan)
    return float(system.inner(root, root))


def _diagonal(values: Floats) -> Any:
    return scipy_sparse.diags_array(values.astype(complex), format="csr")


def without_noise(matrix: Any) -> Any:
    """A sparse matrix as a `csr_array`, less the entries that are rounding errors."""
    matrix = scipy_sparse.csr_array(matrix, copy=True)
    matrix.data[abs(matrix.data) <= NOISE * abs(matrix.data).max(initial=0)] = 0
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


def require_real(a: Irrep) -> None:
    if a.reality != "real":
        raise ValueError(f"{a!r} is {a.reality}, so it has no real basis; leave out real=True")


def real_states(a: Irrep) -> Any:
    """The sparse unitary matrix whose columns are a real basis, in terms of `basis(a)`."""
    algebra, smallest = a.algebra, smallest_irrep(a.algebra)
    if a == smallest:
        return without_noise(stored_states(algebra).conj().T)
    if a.labels == system_of(algebra).highest_root:
        # By Wigner and Eckart, T^a is a combination of the coefficients of these states.
        coupled = clebsch_gordan(smallest, a, smallest)[..., 0]
        states = np.einsum("aij,jki->ka", generators(smallest), coupled)
        return without_noise(states / np.linalg.norm(states[:, 0]))
    # The invariant form J is symmetric and orthogonal. Its square root leaves no choice open.
    form = dual_form(a)
    return without_noise((1 + 1j) / 2 * scipy_sparse.eye_array(a.dim) + (1 - 1j) / 2 * form)


def dual_form(a: Irrep) -> Any:
    """The sparse orthogonal J with conj(D_a) = J D_ā Jᵀ, and 1 in its top right corner."""
    singlet = a.algebra(system_of(a.algebra).zero)
    form = clebsch_gordan(a, a.conjugate(), singlet, sparse=True).reshape(a.dim, a.dim).tocsr()
    return form / form[0, a.dim - 1]


@cached
def stored_generators(algebra: Algebra) -> Complexes:
    """Those of the smallest irrep, in the basis in which group elements are stored."""
    states = stored_states(algebra)
    rotated: Complexes = states @ generators(smallest_irrep(algebra)) @ states.conj().T
    return rotated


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
    part = traces.real if symmetric else traces.imag
    return np.where(abs(part) > NOISE, part, 0.0)
