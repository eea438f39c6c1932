"""Characters of group elements, given by their angles or as matrices."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rank2kernel.coupling.group.links import (
    Matrices,
    finite_numbers,
    matrix_stack,
    require_small,
    smallest_irrep,
)
from rank2kernel.gauge.characters.torus import POINTS, Diagram
from rank2kernel.gauge.characters.traces import from_traces
from rank2kernel.runtime.arrays import Complexes, Floats, Ints
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.diagram import weights
from rank2kernel.values.irrep import Irrep, algebra_of_irreps

_WRONG_EIGENVALUES = "no element has its eigenvalues (check the determinant)"
_MATRICES = 2000  # taken at once, so that their traces stay in the processor's cache


def character(a: Irrep, angles: ArrayLike) -> Complexes:
    """χ = Σ degeneracy · exp(i weight · angles), for angles of shape (..., rank).

    Weights are Dynkin labels, so each angle has period 2π. The result is complex, with shape
    (...). The sum is taken as it stands, so the identity and the walls are no special case.

    >>> gauge.character(su2(1), [[0.0], [np.pi / 3]]).real.round(12)
    array([2., 1.])
    """
    rank, given = algebra_of_irreps([a]).rank, _as_array(angles, "angles")
    if given.shape[-1:] != (rank,):
        finite_numbers(given, "angles", "iuf")
        raise ValueError(f"angles have shape {given.shape}; {a.algebra} needs (..., {rank})")
    diagram, count = Diagram(a), given.size // rank
    memory.require(
        _bytes_in_and_out(given, count) + diagram.bytes_for(count), f"a character at {count} points"
    )
    flat, values = given.reshape(-1, rank), np.empty(count, complex)
    for at in range(0, count, POINTS):
        points = finite_numbers(flat[at : at + POINTS], "angles", "iuf")
        values[at : at + POINTS] = diagram.at(points.astype(float, copy=False))
    result: Complexes = values.reshape(given.shape[:-1])[()]
    return result


def _as_array(given: ArrayLike, what: str) -> NDArray[Any]:
    try:
        return np.asarray(given)
    except ValueError:
        raise ValueError(f"{what} must form an array, but their rows differ in length") from None


def _bytes_in_and_out(given: NDArray[Any], count: int) -> int:
    """The values, and the copy that flattening a strided input may make."""
    return 16 * count + (0 if given.flags.c_contiguous else given.nbytes)


def character_of_matrix(a: Irrep, matrices: ArrayLike) -> Complexes:
    """The character of a at group elements given in the smallest irrep, with shape (..., d, d).

    d is 2 for SU(2), 3 for SU(3), 4 for Sp(4) and 7 for G(2). Any orthonormal basis will do:
    a matrix must be unitary, and have the characteristic polynomial of a group element, to 1e-5.
    The character is a polynomial in traces. Where that would lose digits, eigenvalues are used.

    >>> centre = np.exp(2j * np.pi / 3) * np.eye(3)
    >>> round(float(gauge.character_of_matrix(su3("6"), centre).real), 12)
    -3.0
    """
    algebra, given = algebra_of_irreps([a]), _as_array(matrices, "matrices")
    d = smallest_irrep(algebra).dim
    if given.shape[-2:] != (d, d):
        matrix_stack(algebra, given)  # raises, with the shape that is needed
    count, diagram = given.size // d**2, None
    # A chunk is held as given and selected, with its adjoint, U U† and U U† − 1.
    chunk = (16 if given.dtype.kind == "c" else 8) * d * d * min(count, _MATRICES)
    held = _bytes_in_and_out(given, count) + 5 * chunk
    memory.require(held, job := f"a character at {count} matrices")
    flat, values = given.reshape(-1, d, d), np.empty(count, complex)
    for at in range(0, count, _MATRICES):
        stack, own = (
            matrix_stack(algebra, flat[at : at + _MATRICES])[0],
            values[at : at + _MATRICES],
        )
        if from_traces(a, stack, own):
            left = np.flatnonzero(np.isnan(own))
            angles = _angles_of(algebra, stack[left], at + left)
            if diagram is None:
                diagram = Diagram(a)
                memory.require(held + diagram.bytes_for(min(count, _MATRICES)), job)
            own[left] = diagram.at(angles)
    result: Complexes = values.reshape(given.shape[:-2])[()]
    return result


def _angles_of(algebra: Algebra, stack: Matrices, positions: Ints) -> Floats:
    """The angles of a torus element conjugate to each matrix. `positions` number the matrices."""
    system, smallest = system_of(algebra), smallest_irrep(algebra)
    d = smallest.dim
    with np.errstate(over="ignore", invalid="ignore"):
        defects = stack @ stack.conj().swapaxes(1, 2) - np.eye(d)
    require_small(defects, algebra, "it is not unitary", positions)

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
    for part in (np.cos, np.sin):
        mismatch = np.sort(part(expected)) - np.sort(part(phases))
        require_small(mismatch, algebra, _WRONG_EIGENVALUES, positions)
    return angles
