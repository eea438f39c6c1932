"""Characters of group elements, given by their angles or as matrices."""

import numpy as np
from numpy.typing import ArrayLike

from rank2kernel.coupling.group.checks import (
    TOLERANCE,
    finite_numbers,
    for_kernels,
    link_matrices,
    numbers,
    refuse,
    require_finite,
)
from rank2kernel.coupling.group.links import Matrices, smallest_irrep
from rank2kernel.gauge.characters.torus import POINT_BYTES, POINTS, Diagram
from rank2kernel.gauge.characters.traces import from_traces
from rank2kernel.runtime.arrays import Complexes, Floats, Ints
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.arguments import irreps
from rank2kernel.values.diagram import weights
from rank2kernel.values.irrep import Irrep

_ADVICE = (  # here any basis will do, but `project` knows only ours
    "project it onto the group with `coupling.project`, after `coupling.stored_basis` if it is "
    "from another code"
)
_ENTRIES = 1 << 17  # of the matrices that are taken at once
_EIGENVALUES = {  # by the size of the matrices; for the others, the determinant is all
    4: "in Sp(4) they are two pairs exp(±it)",
    7: "in G(2) they are 1 and exp(±it) for three angles t that add up to 0, unlike in SO(7)",
}


def character(a: Irrep, angles: ArrayLike) -> Complexes:
    """χ = Σ degeneracy · exp(i weight · angles), for angles of shape (..., rank).

    Weights are Dynkin labels, so each angle has period 2π. The result is complex, with shape
    (...). In su(2) the last axis may be left out. The sum is taken as it stands, so the identity
    and the walls are no special case.

    >>> gauge.character(su2(1), [[0.0], [np.pi / 3]]).real.round(12)
    array([2., 1.])
    """
    rank, given = irreps(a)[0].rank, numbers(angles, "angles", "iuf")
    if rank == 1 and given.shape[-1:] != (1,):
        given = given[..., None]
    if given.shape[-1:] != (rank,):
        raise ValueError(f"angles have shape {given.shape}; {a.algebra} needs (..., {rank})")
    count = given.size // rank
    with memory.budget(f"a character at {count} points"):
        memory.charge(
            POINT_BYTES * min(count, POINTS) + (not given.flags.c_contiguous) * given.nbytes
        )
        diagram, values, flat = Diagram(a), memory.empty(count, complex), given.reshape(-1, rank)
        for at in range(0, count, POINTS):
            points = finite_numbers(flat[at : at + POINTS], "angles", "iuf")
            values[at : at + POINTS] = diagram.at(points.astype(float, copy=False))
    result: Complexes = values.reshape(given.shape[:-1])[()]
    return result


def character_of_matrix(a: Irrep, matrices: ArrayLike) -> Complexes:
    """The character of a at group elements given in the smallest irrep, with shape (..., d, d).

    d is 2 for SU(2), 3 for SU(3), 4 for Sp(4) and 7 for G(2). Any orthonormal basis will do:
    a matrix must be unitary, and have the characteristic polynomial of a group element, to 1e-5.
    The character is a polynomial in traces. Where that would lose digits, eigenvalues are used.

    >>> centre = np.exp(2j * np.pi / 3) * np.eye(3)
    >>> round(float(gauge.character_of_matrix(su3("6"), centre).real), 12)
    -3.0
    """
    given = link_matrices(irreps(a)[0], matrices)
    d, diagram = given.shape[-1], None
    count, chunk = given.size // d**2, _ENTRIES // d**2
    with memory.budget(f"a character at {count} matrices"):
        # For eigenvalues, a chunk is held as given and selected, with U†, U U† and U U† − 1.
        work = (5 * 16 * d * d + POINT_BYTES) * min(count, chunk)
        memory.charge(work + (not given.flags.c_contiguous) * given.nbytes)
        flat, values = given.reshape(-1, d, d), memory.empty(count, complex)
        for at in range(0, count, chunk):
            stack, own = for_kernels(flat[at : at + chunk]), values[at : at + chunk]
            if from_traces(a, stack, own):
                left, diagram = np.flatnonzero(np.isnan(own)), diagram or Diagram(a)
                own[left] = diagram.at(_angles_of(a.algebra, stack[left], at + left))
    result: Complexes = values.reshape(given.shape[:-2])[()]
    return result


def _angles_of(algebra: Algebra, stack: Matrices, positions: Ints) -> Floats:
    """The angles of a torus element conjugate to each matrix. `positions` number the matrices."""
    system, smallest = system_of(algebra), smallest_irrep(algebra)
    d = smallest.dim
    with np.errstate(over="ignore", invalid="ignore"):
        defects = abs(stack @ stack.conj().swapaxes(1, 2) - np.eye(d)).max(axis=(1, 2))
    if not defects[worst := defects.argmax()] <= TOLERANCE:
        require_finite(stack[worst], positions[worst])
        refuse(algebra, positions[worst], "it is not unitary", defects[worst], _ADVICE)

    # The eigenvalues of a unitary matrix are well conditioned even where they coincide.
    phases = np.angle(np.linalg.eigvals(stack))
    if smallest.reality == "complex":
        chosen = phases[:, :2]
    else:  # the phases are ±t₁, ±t₂, and in G(2) also 0 and ±(t₁ + t₂)
        chosen = np.sort(abs(phases))[:, d % 2 :: 2][:, : algebra.rank] * (1, -1)[: algebra.rank]
    # The chosen phases are weight · angles for the smallest irrep's two highest weights.
    top_two = [smallest.labels, system.reflect(smallest.labels, system.short)][: algebra.rank]
    angles: Floats = chosen @ np.linalg.inv(top_two).round().T

    expected = angles @ weights(smallest).weights.T
    mismatches = (np.sort(part(expected)) - np.sort(part(phases)) for part in (np.cos, np.sin))
    errors = abs(np.hstack(list(mismatches))).max(axis=1)
    if errors[worst := errors.argmax()] > TOLERANCE:
        off = abs(np.exp(1j * phases[worst].sum()) - 1)
        if off > TOLERANCE or d not in _EIGENVALUES:
            refuse(algebra, positions[worst], "its determinant is not 1", off, _ADVICE)
        failure = f"no element has its eigenvalues ({_EIGENVALUES[d]})"
        refuse(algebra, positions[worst], failure, errors[worst], _ADVICE)
    return angles
