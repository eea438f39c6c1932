"""Characters of group elements, given by their angles or as matrices."""

import numpy as np
from numpy.typing import ArrayLike

from rank2kernel.coupling.group.links import (
    Matrices,
    finite_numbers,
    matrix_stack,
    require_small,
    smallest_irrep,
)
from rank2kernel.gauge.characters.traces import from_traces
from rank2kernel.kernel.plan import weight_box
from rank2kernel.runtime.arrays import Complexes, Floats, Ints
from rank2kernel.runtime.compiling.compiler import CELLS_PER_CALL, kernel
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.diagram import weights
from rank2kernel.values.irrep import Irrep, algebra_of_irreps

_WRONG_EIGENVALUES = "no element has its eigenvalues (check the determinant)"
_BLOCK = 128  # points taken together, so that the innermost loop is a vector loop


def character(a: Irrep, angles: ArrayLike) -> Complexes:
    """χ = Σ degeneracy · exp(i weight · angles), for angles of shape (..., rank).

    Weights are Dynkin labels, so each angle has period 2π. The result is complex, with shape
    (...). The sum is taken as it stands, so the identity and the walls are no special case.

    >>> gauge.character(su2(1), [[0.0], [np.pi / 3]]).real.round(12)
    array([2., 1.])
    """
    system = system_of(algebra_of_irreps([a]))
    given = finite_numbers(angles, "angles", "iuf").astype(float, copy=False)
    if given.shape[-1:] != (system.rank,):
        raise ValueError(f"angles have shape {given.shape}; {a.algebra} needs (..., {system.rank})")
    flat, box = given.reshape(-1, system.rank), weight_box(system, a.labels)
    values = np.empty(len(flat), complex)
    block = min(max(CELLS_PER_CALL // box.size, 1), 1 << 16)
    for at in range(0, len(flat), block):
        points, own = flat[at : at + block], values[at : at + block]
        along, down = system.cartan[system.short], system.cartan[system.short - 1]
        evaluate(box, np.exp(-1j * (points @ down)), np.exp(-1j * (points @ along)), own)
        own *= np.exp(1j * (points @ a.labels))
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
    algebra = algebra_of_irreps([a])
    stack, shape = matrix_stack(algebra, matrices)
    values = from_traces(a, stack)
    left = np.flatnonzero(np.isnan(values))
    if len(left):
        values[left] = character(a, _angles_of(algebra, stack[left], left))
    result: Complexes = values.reshape(shape)[()]
    return result


def _angles_of(algebra: Algebra, stack: Matrices, positions: Ints) -> Floats:
    """The angles of a torus element conjugate to each matrix."""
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
    top_two = [smallest.labels, system.reflect(smallest.labels, system.short)][: algebra.rank]
    angles: Floats = chosen @ np.linalg.inv(top_two).round().T

    expected = angles @ weights(smallest).weights.T
    for part in (np.cos, np.sin):
        mismatch = np.sort(part(expected)) - np.sort(part(phases))
        require_small(mismatch, algebra, _WRONG_EIGENVALUES, positions)
    return angles


@kernel
def evaluate(box: Ints, down: Complexes, along: Complexes, values: Complexes) -> None:
    """values = Σ box[j, i] down^j along^i at each point, by Horner's rule.

    Both variables have modulus 1, so rounding errors add up but never grow.
    """
    cos, sin = np.zeros(_BLOCK), np.zeros(_BLOCK)
    real, imag = np.empty(_BLOCK), np.empty(_BLOCK)
    for start in range(0, len(values), _BLOCK):
        points = min(_BLOCK, len(values) - start)
        for k in range(points):
            cos[k], sin[k], values[start + k] = along[start + k].real, along[start + k].imag, 0
        for j in range(box.shape[0] - 1, -1, -1):
            for k in range(points):
                real[k] = imag[k] = 0.0
            for i in range(box.shape[1] - 1, -1, -1):
                degeneracy = float(box[j, i])
                for k in range(points):
                    real[k], imag[k] = (
                        real[k] * cos[k] - imag[k] * sin[k] + degeneracy,
                        real[k] * sin[k] + imag[k] * cos[k],
                    )
            for k in range(points):
                values[start + k] = values[start + k] * down[start + k] + complex(real[k], imag[k])
