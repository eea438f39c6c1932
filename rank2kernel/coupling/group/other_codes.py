"""The change of basis that takes another code's links to ours.

Their invariant form is the null vector of U − 1, acting on forms. Gram and Schmidt's method with
that form then gives vectors on which it has our components.
"""

from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from rank2kernel.coupling.group.checks import TOLERANCE, for_kernels, link_matrices, require_members
from rank2kernel.coupling.group.links import (
    FREE,
    Matrices,
    antisymmetric_form,
    cross,
    invariant_form,
    is_real,
    keeps_determinant,
    row_order,
    stored_type,
)
from rank2kernel.runtime.arrays import Floats
from rank2kernel.runtime.machine import memory
from rank2kernel.values.algebra import Algebra, as_algebra

_CHUNK = 32  # elements that are added at a time, until they fix the form
_CLEAR = 0.1  # a form that changes by so much is plainly not kept


@memory.budget("the stored basis")
def stored_basis(alg: Algebra | str, elements: ArrayLike) -> Matrices:
    """A unitary V such that V U V† is as we store it, for elements U in any orthonormal basis.

    A few generic elements will do, of shape (..., d, d), and V then serves all links in their
    basis. It is real for real links of G(2), and is 1 in SU(2) and SU(3), where every basis is
    ours. Elements that leave the group open, such as ones that commute, are an error.

    >>> theirs = coupling.haar(g2, 3, rng=1)[:, ::-1, ::-1]
    >>> V = coupling.stored_basis(g2, theirs)
    >>> ours = V @ theirs @ V.T
    >>> np.allclose(coupling.project(g2, ours), ours)
    True
    """
    algebra = as_algebra(alg)
    given, ours = link_matrices(algebra, elements), invariant_form(algebra)
    stack, d = for_kernels(given).reshape(-1, *given.shape[-2:]), len(ours)
    if keeps_determinant(algebra):
        require_members(algebra, stack)
        return np.eye(d, dtype=complex)
    memory.charge(4 * stack.nbytes + 3 * 16 * _CHUNK * d**4)
    noise = max(require_members(algebra, stack, any_form=True), 1e-15)
    axes: Matrices = np.eye(d, dtype=stored_type(algebra))
    if is_real(algebra) and np.iscomplexobj(stack):
        if abs(stack.imag).max(initial=0) > TOLERANCE:
            axes = _real_axes(_kept_form(algebra, stack, np.eye(d * d).reshape(-1, d, d), noise))
        own = (axes.conj().T @ stack @ axes).real
    else:
        own = stack
    forms = np.array([antisymmetric_form(d, [c]) for c in combinations(range(d), ours.ndim)])
    theirs = _kept_form(algebra, own, forms / np.linalg.norm(forms[0]), noise)
    # Its length is ours, and its free phase brings it nearest to ours: so our own links get V = 1.
    lead = np.vdot(theirs, ours)
    theirs = theirs * np.linalg.norm(ours) * (lead / abs(lead) if abs(lead) > 1e-3 else 1)
    left, _, right = np.linalg.svd(_adapted_vectors(algebra, theirs))  # unitary in spite of noise
    v: Matrices = (left @ right).conj() @ axes.conj().T
    try:
        require_members(algebra, for_kernels(v @ stack @ v.conj().T))
    except ValueError as error:
        cause = str(error).partition(";")[0]
        raise ValueError(f"{_no_basis(algebra)}: in the best one, {cause}") from None
    return v


def _no_basis(algebra: Algebra) -> str:
    return f"no change of basis takes all these matrices into the group of {algebra.name}"


def _kept_form(algebra: Algebra, stack: Matrices, forms: Floats, noise: float) -> Matrices:
    """The one unit combination ω of orthonormal forms with ω(Ux, Uy, …) = ω(x, y, …) for all U.

    The matrices of U − 1 on the forms are stacked, and kept as the triangle of a QR decomposition.
    """
    flat, triangle = forms.reshape(len(forms), -1), np.zeros((len(forms),) * 2)
    changes, null = np.zeros(2), flat[:, 0]
    stride = -(-len(stack) // _CHUNK)  # neighbouring links may be alike
    for at in range(stride):
        own, moved = stack[at::stride], forms[None]
        on_last_leg = np.expand_dims(own, tuple(range(1, forms.ndim - 1)))
        for _ in range(forms.ndim - 1):  # moved[element, form, leg, ...], each leg last in turn
            moved = np.moveaxis(moved, 2, -1) @ on_last_leg
        changed = flat @ moved.reshape(len(own), *flat.shape).swapaxes(1, 2) - np.eye(len(flat))
        triangle = np.linalg.qr(np.vstack([triangle, *changed])).R
        _, changes, right = np.linalg.svd(triangle)
        null = right[-1].conj()
        if changes[-2] > _CLEAR:
            break
    # An error in the elements moves the null vector by its ratio to the next singular value.
    if changes[-2] < min(noise / TOLERANCE, _CLEAR / 10):
        raise ValueError(
            f"these {len(stack)} element(s) leave the group of {algebra.name} open, since they "
            f"keep more than one form; give a few generic ones, such as links of a hot lattice"
        )
    if changes[-1] > min(changes[-2] / 2, _CLEAR):
        raise ValueError(f"{_no_basis(algebra)}: they keep no common invariant form")
    return np.tensordot(null, forms, 1)


def _real_axes(form: Matrices) -> Matrices:
    """A unitary matrix in whose columns the elements that keep this symmetric form are real."""
    # Re ω(x, x) is largest on the real vectors, among x = p + iq.
    axes = np.linalg.eigh(np.block([[form.real, -form.imag], [-form.imag, -form.real]]))[1]
    d = len(form)
    found: Matrices = axes[:d, d:] + 1j * axes[d:, d:]
    return found


def _adapted_vectors(algebra: Algebra, form: Matrices) -> Matrices:
    """Orthonormal rows on which the form has the stored components."""
    vectors = np.zeros((len(form),) * 2, form.dtype)
    for k, i, j, sign in row_order(algebra).rows.tolist():
        if i == FREE:
            rest = np.eye(len(form)) - vectors.conj().T @ vectors  # each axis, less the rows so far
            lengths = np.linalg.norm(rest, axis=1)
            axis = k if lengths[k] > 0.5 else lengths.argmax()
            vectors[k] = rest[axis] / lengths[axis]
        else:
            vectors[k] = sign * cross(form, vectors[i], vectors[j])
    return vectors
