"""Clebsch-Gordan coefficients."""

from math import pi, prod, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.coupling.clebsch.reduced import ALL_MULTIPLETS, Coupling, coupling
from rank2kernel.coupling.irreps.multiplets import first_states, multiplets
from rank2kernel.coupling.spins import NOISE, SOLUTION, clebsch_column, lowered_range
from rank2kernel.coupling.theory import LongShort, Theory, copies_of
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory

scipy_sparse = late("scipy.sparse")

_BYTES_PER_ENTRY = 24  # a value and four 32-bit indices
_MAX_DIM = 2**31 - 1

Indices = NDArray[np.int32]


class _Entries(NamedTuple):
    """C[i[n], j[n], k[n], copy[n]] = values[n]."""

    values: Floats
    i: Indices
    j: Indices
    k: Indices
    copy: Indices


def require_dense(size: int, job: str) -> None:
    """For a result that is known to fit as a sparse array."""
    try:
        memory.require(size, f"{job}, as a dense array,")
    except MemoryError as error:
        raise MemoryError(f"{error}; with sparse=True it would fit") from None


def coefficients(theory: Theory, a: LongShort, b: LongShort, c: LongShort, sparse: bool) -> Any:
    """`clebsch_gordan` for arguments that are checked."""
    dims, job = (theory.dim(a), theory.dim(b), theory.dim(c)), theory.job(a, b, c)
    if max(dims) > _MAX_DIM:
        raise MemoryError(f"{job} needs more than 2^31 states; make the job smaller")
    shape = (*dims, copies_of(theory, a, b, c))
    if not shape[3]:
        return scipy_sparse.coo_array(shape) if sparse else np.zeros(shape)
    memory.require(int(_BYTES_PER_ENTRY * prod(shape) * _conserving_share(theory, a, b, c)), job)
    if not sparse:
        require_dense(8 * prod(shape), job)
    entries = _nonzero_entries(theory, a, b, c, job)
    values, indices = entries.values, entries[1:]
    if sparse:
        return scipy_sparse.coo_array((values, indices), shape=shape)
    dense = np.zeros(shape)
    dense[indices] = values
    return dense


def _conserving_share(theory: Theory, *irreps: LongShort) -> float:
    """About which share of the triples of states conserves the weight, were weights Gaussian."""
    system = theory.system
    variance = 2 * sum(map(theory.casimir, irreps)) / (system.rank + 2 * len(system.positive_roots))
    cell = sqrt(system.center_order / max(theory.bonds, 1))  # of the root lattice
    return cell / max(sqrt(2 * pi * variance) ** system.rank, cell)


def _nonzero_entries(
    theory: Theory, a: LongShort, b: LongShort, c: LongShort, job: str
) -> _Entries:
    reduced = coupling(theory, a, b, c, ALL_MULTIPLETS)
    two_js = multiplets(theory.bonds, a).two_js, multiplets(theory.bonds, b).two_js
    capacity = _count_entries(reduced, *two_js)
    memory.require(_BYTES_PER_ENTRY * capacity, job)
    entries = _Entries(np.empty(capacity), *(np.empty(capacity, np.int32) for _ in range(4)))
    count = _expand_multiplets(entries, reduced, *two_js)
    for array in entries:
        array.resize(count, refcheck=False)
    return entries


@helper
def _count_spin_entries(two_j1: int, two_j2: int, two_j: int) -> int:
    """The pairs (m1, m2) with |m1 + m2| ≤ j: a rectangle, less a triangle at two corners."""
    cut = (two_j1 + two_j2 - two_j) // 2
    return (two_j1 + 1) * (two_j2 + 1) - cut * (cut + 1)


@lazy_kernel
def _count_entries(c: Coupling, x_two_js: Ints, y_two_js: Ints) -> int:
    """The number of entries, if none of su(2)'s coefficients vanished by accident."""
    count = 0
    for w in range(len(c.two_js)):
        for k in range(c.starts[w], c.starts[w + 1]):
            size = _count_spin_entries(
                x_two_js[c.pairs[k, 0]], y_two_js[c.pairs[k, 1]], c.two_js[w]
            )
            for copy in range(len(c.signs)):
                if abs(c.values[k, copy]) > NOISE:
                    count += size
    return count


@lazy_kernel
def _expand_multiplets(entries: _Entries, c: Coupling, x_two_js: Ints, y_two_js: Ints) -> int:
    """Lists the entries of C that do not vanish, and tells their number:

        C[(x, m1), (y, m2), (w, m), copy] = (its value of (x y)w) · <j_x m1, j_y m2 | j_w m>.

    The multiplets w go by spin, so that su(2)'s coefficients are worked out once for each three
    spins, and only those of one j_w are kept at a time.
    """
    x_first, y_first = first_states(x_two_js), first_states(y_two_js)
    w_first, x_max, y_max = first_states(c.two_js), x_two_js.max(), y_two_js.max()
    work, count = np.empty((3, min(x_max, y_max) + 1)), 0
    for two_j in range(c.two_js.min(), c.two_js.max() + 1):
        # known[position[x_max − 2 j_x, y_max − 2 j_y]]; position 0 stands for "not yet".
        known = [(np.empty(0), np.empty((0, 3), np.int32))]
        position = np.zeros((x_max - x_two_js.min() + 1, y_max - y_two_js.min() + 1), np.int32)
        for w in range(len(c.two_js)):
            if c.two_js[w] != two_j:
                continue
            for k in range(c.starts[w], c.starts[w + 1]):
                x, y = c.pairs[k, 0], c.pairs[k, 1]
                key = x_max - x_two_js[x], y_max - y_two_js[y]
                if not position[key]:
                    position[key] = len(known)
                    known.append(_spin_entries(x_two_js[x], y_two_js[y], two_j, work))
                factors, states = known[position[key]]
                for copy in range(len(c.signs)):
                    if abs(c.values[k, copy]) > NOISE:
                        corner = x_first[x], y_first[y], w_first[w], copy
                        _append_block(entries, count, corner, c.values[k, copy], factors, states)
                        count += len(factors)
    return count


@nonallocating_helper
def _append_block(
    entries: _Entries,
    count: int,
    corner: tuple[int, int, int, int],
    value: float,
    factors: Floats,
    states: Indices,
) -> None:
    """After `count` entries, adds C[corner + (states[n], 0)] = value · factors[n] for each n."""
    for n in range(len(factors)):
        at = np.uint64(count + n)
        entries.values[at], entries.copy[at] = value * factors[n], corner[3]
        entries.i[at] = corner[0] + states[n, 0]
        entries.j[at] = corner[1] + states[n, 1]
        entries.k[at] = corner[2] + states[n, 2]


@helper
def _spin_entries(two_j1: int, two_j2: int, two_j: int, work: Floats) -> tuple[Floats, Indices]:
    """factors[n] = <j1 m1, j2 m2 | j m> ≠ 0, and states[n] = (j1 − m1, j2 − m2, j − m)."""
    capacity, count = _count_spin_entries(two_j1, two_j2, two_j), 0
    factors, states = np.empty(capacity), np.empty((capacity, 3), np.int32)
    for k in range(two_j + 1):
        steps, start, stop = lowered_range(two_j1, two_j2, two_j, k)
        clebsch_column(two_j1, two_j2, two_j, k, work)
        for i in range(start, stop):
            if work[SOLUTION, i - start] != 0:
                factors[count] = work[SOLUTION, i - start]
                states[count, 0], states[count, 1], states[count, 2] = i, steps - i, k
                count += 1
    return factors[:count], states[:count]
