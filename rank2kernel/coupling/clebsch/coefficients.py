"""Clebsch-Gordan coefficients."""

from math import pi, prod, sqrt
from typing import Any

import numpy as np

from rank2kernel.coupling.clebsch.reduced import Coupling, coupling
from rank2kernel.coupling.irreps.multiplets import first_states, multiplets
from rank2kernel.coupling.spins import NOISE, clebsch_column, lowered_range
from rank2kernel.coupling.theory import Labels, Theory, copies_of, theory_of
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import bare, helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory
from rank2kernel.values.irrep import Irrep

scipy_sparse = late("scipy.sparse")

_BYTES_PER_ENTRY = 24  # a value and four 32-bit indices
_MAX_DIM = 2**31 - 1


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


def require_dense(size: int, job: str) -> None:
    """For a result that is known to fit as a sparse array."""
    try:
        memory.require(size, f"{job}, as a dense array,")
    except MemoryError as error:
        raise MemoryError(f"{error}; with sparse=True it would fit") from None


def coefficients(theory: Theory, a: Labels, b: Labels, c: Labels, sparse: bool) -> Any:
    dims, job = (theory.dim(a), theory.dim(b), theory.dim(c)), theory.job(a, b, c)
    if max(dims) > _MAX_DIM:
        raise MemoryError(f"{job} needs more than 2^31 states; make the job smaller")
    shape = (*dims, copies_of(theory, a, b, c))
    if not shape[3]:
        return scipy_sparse.coo_array(shape) if sparse else np.zeros(shape)
    memory.require(int(_BYTES_PER_ENTRY * prod(shape) * _conserving_share(theory, a, b, c)), job)
    if not sparse:
        require_dense(8 * prod(shape), job)
    values, indices = _entries(theory, a, b, c, job)
    if sparse:
        return scipy_sparse.coo_array((values, indices), shape=shape)
    dense = np.zeros(shape)
    dense[indices] = values
    return dense


def _conserving_share(theory: Theory, *irreps: Labels) -> float:
    """About which share of the triples of states conserves the weight, were weights Gaussian."""
    system = theory.system
    variance = 2 * sum(map(theory.casimir, irreps)) / (system.rank + 2 * len(system.positive_roots))
    cell = sqrt(system.center_order / max(theory.bonds, 1))  # of the root lattice
    return cell / max(sqrt(2 * pi * variance) ** system.rank, cell)


def _entries(
    theory: Theory, a: Labels, b: Labels, c: Labels, job: str
) -> tuple[Floats, tuple[Any, ...]]:
    reduced = coupling(theory, a, b, c, True)
    spins = multiplets(theory.bonds, a).spins, multiplets(theory.bonds, b).spins
    room = _room(reduced, *spins)
    memory.require(_BYTES_PER_ENTRY * room, job)
    values, indices = np.empty(room), tuple(np.empty(room, np.int32) for _ in range(4))
    count = _expand(reduced, *spins, values, indices)
    values.resize(count, refcheck=False)
    for axis in indices:
        axis.resize(count, refcheck=False)
    return values, indices


@lazy_kernel
def _room(c: Coupling, x_spins: Ints, y_spins: Ints) -> int:
    """The number of entries, if none of su(2)'s coefficients vanished by accident."""
    room = 0
    for w in range(len(c.spins)):
        for k in range(c.starts[w], c.starts[w + 1]):
            x, y = x_spins[c.pairs[k, 0]], y_spins[c.pairs[k, 1]]
            cut = (x + y - c.spins[w]) // 2  # diagonals that each corner of the rectangle loses
            for copy in range(len(c.signs)):
                if abs(c.values[k, copy]) > NOISE:
                    room += (x + 1) * (y + 1) - cut * (cut + 1)
    return room


@lazy_kernel
def _expand(
    c: Coupling, x_spins: Ints, y_spins: Ints, values: Floats, indices: tuple[Any, ...]
) -> int:
    """Multiplies each reduced coefficient by su(2)'s, which are worked out once for each J."""
    x_first, y_first, w_first = first_states(x_spins), first_states(y_spins), first_states(c.spins)
    x_widest, y_widest = x_spins.max(), y_spins.max()
    work, count = np.empty((3, min(x_widest, y_widest) + 1)), 0
    for total in range(c.spins.min(), c.spins.max() + 1):
        known = [(np.empty(0), np.empty((0, 3), np.int32))]
        place = np.zeros((x_widest - x_spins.min() + 1, y_widest - y_spins.min() + 1), np.int32)
        for w in range(len(c.spins)):
            for k in range(c.starts[w], c.starts[w + 1] if c.spins[w] == total else 0):
                x, y = c.pairs[k, 0], c.pairs[k, 1]
                key = x_widest - x_spins[x], y_widest - y_spins[y]
                if not place[key]:
                    place[key] = len(known)
                    known.append(_spin_entries(x_spins[x], y_spins[y], total, work))
                factors, states = known[place[key]]
                for copy in range(len(c.signs)):
                    if abs(c.values[k, copy]) > NOISE:
                        shifts = x_first[x], y_first[y], w_first[w], copy
                        _write(values, indices, count, c.values[k, copy], factors, states, shifts)
                        count += len(factors)
    return count


@bare
def _write(
    values: Floats,
    indices: tuple[Any, ...],
    start: int,
    value: float,
    factors: Floats,
    states: Any,
    shifts: tuple[int, int, int, int],
) -> None:
    first, second, third, copies = indices
    for n in range(len(factors)):
        k = np.uint64(start + n)
        values[k], copies[k] = value * factors[n], shifts[3]
        first[k] = shifts[0] + states[n, 0]
        second[k] = shifts[1] + states[n, 1]
        third[k] = shifts[2] + states[n, 2]


@helper
def _spin_entries(x: int, y: int, total: int, work: Floats) -> tuple[Floats, Any]:
    """su(2)'s coefficients that do not vanish, and their three states."""
    cut, count = (x + y - total) // 2, 0
    room = (x + 1) * (y + 1) - cut * (cut + 1)
    factors, states = np.empty(room), np.empty((room, 3), np.int32)
    for k in range(total + 1):
        steps, start, stop = lowered_range(x, y, total, k)
        clebsch_column(x, y, total, k, work)
        for i in range(start, stop):
            if work[2, i - start] != 0:
                factors[count] = work[2, i - start]
                states[count, 0], states[count, 1], states[count, 2] = i, steps - i, k
                count += 1
    return factors[:count], states[:count]
