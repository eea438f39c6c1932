"""One unitary matrix V for each irrep, which takes it from the weight basis to another.

Matrices become V M V†. docs/phases.md, "Other bases", is the specification.
"""

from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from rank2kernel.coupling.cache import cached
from rank2kernel.coupling.clebsch.coefficients import coefficients, require_dense
from rank2kernel.coupling.clebsch.deswart import state_signs
from rank2kernel.coupling.group.links import Matrices, smallest_irrep, stored_states
from rank2kernel.coupling.irreps.choice import BasisName, checked_basis
from rank2kernel.coupling.irreps.dual import dual_form, without_noise
from rank2kernel.coupling.irreps.hermitian import hermitian_elements
from rank2kernel.coupling.irreps.states import Elements
from rank2kernel.coupling.spins import NOISE
from rank2kernel.coupling.theory import theory_of
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import system_of
from rank2kernel.values.arguments import flag, irreps
from rank2kernel.values.irrep import Irrep

if TYPE_CHECKING:
    from scipy.sparse import csr_array

scipy_sparse = late("scipy.sparse")


@overload
def change_of_basis(a: Irrep, basis: BasisName, *, sparse: Literal[False] = ...) -> Matrices: ...
@overload
def change_of_basis(a: Irrep, basis: BasisName, *, sparse: Literal[True]) -> "csr_array": ...
@overload
def change_of_basis(a: Irrep, basis: BasisName, *, sparse: bool) -> "Matrices | csr_array": ...
@memory.budget("the change of basis")
def change_of_basis(a: Irrep, basis: BasisName, *, sparse: bool = False) -> "Matrices | csr_array":
    """The unitary V with `represent(a, U, basis=basis)` = V `represent(a, U)` V†.

    Column k is state k of `basis(a)`, written in the new basis. `"links"` is the basis of lattice
    codes, and `"deswart"` has the signs of de Swart's tables for su(3). With `sparse=True`, V is a
    SciPy `csr_array`.

    >>> coupling.change_of_basis(su3("3bar"), "links").round(12)
    array([[ 0.,  0.,  1.],
           [ 0., -1.,  0.],
           [ 1.,  0.,  0.]])
    """
    sparse = flag(sparse, "sparse")
    v = change_elements(a, checked_basis(basis, irreps(a)[0]))
    job = f"the change of basis of {a!r}"
    held = sum(array.nbytes for array in v)
    memory.require(2 * held + 8 * a.dim, job)
    if sparse:
        return v.as_csr(a.dim)
    require_dense(2 * held + v.values.itemsize * a.dim**2, job)
    dense = np.zeros((a.dim, a.dim), v.values.dtype)
    dense[v.rows, v.columns] = v.values
    return dense


def matrix_basis(a: Irrep, basis: str, real: bool) -> tuple[BasisName, bool]:
    """The basis that `basis=` and `real=` ask for, and whether group elements are real in it."""
    name = checked_basis(basis, irreps(a)[0])
    if not flag(real, "real"):
        return name, name == "links" and a.reality == "real"
    if a.reality != "real":
        raise ValueError(f"{a!r} is {a.reality}, so it has no real basis; leave out real=True")
    if name == "deswart":
        raise ValueError("de Swart's basis is not a real one; leave out real=True or basis=")
    return "links", True


@cached
def change_elements(a: Irrep, basis: BasisName) -> Elements:
    """V, by column. It is complex only for a real irrep other than the singlet."""
    theory, (top,) = theory_of([a])
    memory.require(24 * a.dim, f"the change of basis of {a!r}", so_far=True)
    if basis == "links" and a.dim > 1:
        if a == smallest_irrep(a.algebra):
            stored = stored_states(a.algebra)
            return _by_column(stored if a.reality == "real" else stored.real)
        if a.labels == system_of(a.algebra).highest_root:
            return _by_column(_adjoint_states(a).conj().T)
        if a.reality == "real":
            # The invariant form J is symmetric and orthogonal. Its square root leaves no choice.
            one = scipy_sparse.eye_array(a.dim)
            return _by_column((1 - 1j) / 2 * one + (1 + 1j) / 2 * dual_form(a))
        if a.labels < a.conjugate().labels:
            return _by_column(dual_form(a.conjugate()))
    states = np.arange(a.dim)
    signs = state_signs(theory, top) if basis == "deswart" else np.ones(a.dim)
    return Elements(states, states, signs)


def _by_column(matrix: Any) -> Elements:
    columns = without_noise(matrix.T).tocoo()
    parts = columns.data.view(float)  # the real and the imaginary ones
    parts[abs(parts) <= NOISE] = 0
    return Elements(columns.col.astype(np.int64), columns.row.astype(np.int64), columns.data)


def _adjoint_states(adjoint: Irrep) -> Any:
    """[state, a]: the generator T^a as a unit vector of the adjoint.

    By Wigner and Eckart, T^a is a combination of the coefficients of the adjoint's states.
    """
    smallest = smallest_irrep(adjoint.algebra)
    theory, labels = theory_of([smallest, adjoint, smallest])
    coupled = coefficients(theory, labels[0], labels[1], labels[2], False)[..., 0]
    states = np.column_stack(
        [t.values @ coupled[t.columns, :, t.rows] for t in hermitian_elements(smallest)]
    )
    return states / np.linalg.norm(states[:, 0])
