"""Clebsch-Gordan coefficients between the states of the weight basis."""

from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.coupling.clebsch.deswart import with_his_signs
from rank2kernel.coupling.clebsch.reduced import (
    ALL_MULTIPLETS,
    Coupling,
    CouplingSize,
    coupling,
    coupling_size,
    is_small,
)
from rank2kernel.coupling.irreps.multiplets import first_states, multiplets
from rank2kernel.coupling.spins import NOISE, SOLUTION, clebsch_column, lowered_range
from rank2kernel.coupling.theory import LongShort, Theory, copies_of
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory

scipy_sparse = late("scipy.sparse")

BYTES_PER_ENTRY = 40  # a value and four indices, which SciPy keeps in 64 bits
_BYTES_PER_FACTOR = 20  # one of su(2)'s coefficients, and its three states
_ENTRIES_TOGETHER = 1 << 22  # share one table of su(2)'s coefficients, which so stays small

Indices = NDArray[np.int32]


class Entries(NamedTuple):
    """C[i[n], j[n], k[n], copy[n]] = values[n]."""

    values: Floats
    i: Ints
    j: Ints
    k: Ints
    copy: Ints


def require_dense(size: int, job: str, as_sparse: int = 0) -> None:
    """For a result that would take at most `as_sparse` bytes as a sparse array."""
    try:
        memory.require(size, f"{job}, as a dense array,")
    except MemoryError as error:
        if as_sparse <= memory.available()[0]:
            raise MemoryError(f"{error}; with sparse=True it would fit") from None
        raise MemoryError(f"{error}; with sparse=True it may fit") from None


def shape_of(theory: Theory, a: LongShort, b: LongShort, c: LongShort) -> tuple[int, ...]:
    dims = theory.dim(a), theory.dim(b), theory.dim(c)
    if max(dims) >= 2**31:
        raise MemoryError(
            f"{theory.job(a, b, c)} needs more than 2^31 states; make the job smaller"
        )
    return *dims, copies_of(theory, a, b, c)


@memory.budget("these coefficients")
def coefficients(
    theory: Theory, a: LongShort, b: LongShort, c: LongShort, sparse: bool, deswart: bool = False
) -> Any:
    """`clebsch_gordan` in the weight basis or in de Swart's, for arguments that are checked."""
    shape = shape_of(theory, a, b, c)
    if not shape[3]:
        return scipy_sparse.coo_array(shape) if sparse else np.zeros(shape)
    entries = nonzero_entries(theory, a, b, c, 0 if sparse else 8 * prod(shape), deswart)
    values, indices = entries.values, entries[1:]
    if sparse:
        return scipy_sparse.coo_array((values, indices), shape=shape)
    dense, together = memory.zeros(shape, float), 1 << 15  # each may touch a new page
    for at in range(0, len(values), together):
        dense[tuple([own[at : at + together] for own in indices])] = values[at : at + together]
    return dense


def nonzero_entries(
    theory: Theory,
    a: LongShort,
    b: LongShort,
    c: LongShort,
    dense_bytes: int,
    deswart: bool = False,
) -> Entries:
    """For a c that occurs in a × b. They must fit in memory beside `dense_bytes`."""
    job = theory.job(a, b, c)
    if not is_small(theory, a, b, ALL_MULTIPLETS):  # a hopeless job is refused before the work
        plan = coupling_size(theory, a, b, c, ALL_MULTIPLETS)
        least, most = _bounds_on_entries(theory, a, b, c, plan)
        memory.require(plan.bytes + BYTES_PER_ENTRY * least, job, so_far=True)
        if dense_bytes:
            require_dense(plan.bytes + dense_bytes, job, plan.bytes + BYTES_PER_ENTRY * most)
    reduced = coupling(theory, a, b, c, ALL_MULTIPLETS)
    signed_bytes = deswart * (reduced.values.nbytes + reduced.pairs.nbytes)
    two_js = multiplets(theory.bonds, a).two_js, multiplets(theory.bonds, b).two_js
    capacity = int(_count_entries(reduced, *two_js))
    rounds = capacity // _ENTRIES_TOGETHER + 1
    # A round keeps su(2)'s coefficients for one spin of c, and three rows for their recurrence.
    factors = max(capacity // rounds, min(a[0], b[0]))
    work = _BYTES_PER_FACTOR * factors + 24 * min(a[0], b[0]) + signed_bytes
    as_sparse = BYTES_PER_ENTRY * capacity + work
    memory.require(as_sparse, job)
    if dense_bytes:
        require_dense(as_sparse + dense_bytes, job)
    if deswart:
        reduced = with_his_signs(theory, a, b, c)
    entries, count = Entries(np.empty(capacity), *(np.empty(capacity, np.int64) for _ in "ijkμ")), 0
    for done in range(rounds):
        count = _expand_multiplets(entries, count, reduced, *two_js, (done, rounds))
    for array in entries:
        array.resize(count, refcheck=False)
        memory.kept(array)
    return entries


def _bounds_on_entries(
    theory: Theory, a: LongShort, b: LongShort, c: LongShort, plan: CouplingSize
) -> tuple[int, int]:
    """Rough bounds on C's nonzero entries, below and above, before the `coupling` is made.

    A value of (x y)w and a state of w give one column of su(2)'s coefficients, which has at most
    min(2 j_x, 2 j_y) + 1 entries.
    """
    first, second, third = (multiplets(theory.bonds, each) for each in (a, b, c))
    columns = plan.copies * plan.rows * theory.dim(c) // len(third.two_js)  # at the mean spin
    most = 2 * columns * (min(first.edges.shape[1], second.edges.shape[1]) - 1)
    if theory.is_su2:
        return prod(sorted((a[0], b[0], c[0]))[:2]) // 2, most
    # Between two spaces of several multiplets, all pairs but one may vanish.
    return columns // (2 * first.width * second.width), most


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
def _expand_multiplets(
    entries: Entries,
    count: int,
    c: Coupling,
    x_two_js: Ints,
    y_two_js: Ints,
    share: tuple[int, int],
) -> int:
    """Appends nonzero entries of C after the first `count`, and tells the new count:

        C[(x, m1), (y, m2), (w, m), copy] = (its value of (x y)w) · <j_x m1, j_y m2 | j_w m>.

    The multiplets w go by spin, so that su(2)'s coefficients are worked out once for each three
    spins, and only those of one j_w are kept at a time. `share` = (n, N) cuts the states of each w
    into N runs, of which this call does number n.
    """
    x_first, y_first = first_states(x_two_js), first_states(y_two_js)
    w_first, x_max, y_max = first_states(c.two_js), x_two_js.max(), y_two_js.max()
    work = np.empty((3, min(x_max, y_max) + 1))
    for two_j in range(c.two_js.min(), c.two_js.max() + 1):
        wanted = share[0] * (two_j + 1) // share[1], (share[0] + 1) * (two_j + 1) // share[1]
        if wanted[0] == wanted[1]:
            continue
        # The `_spin_entries` of j_x and j_y are known[position[x_max − 2 j_x, y_max − 2 j_y]].
        # Position 0 stands for "not yet", and known[0] is never read.
        known = [(np.empty(0), np.empty((0, 3), np.int32))]
        position = np.zeros((x_max - x_two_js.min() + 1, y_max - y_two_js.min() + 1), np.int32)
        for w in range(len(c.two_js)):
            if c.two_js[w] != two_j:
                continue
            if interrupted():
                return count
            for k in range(c.starts[w], c.starts[w + 1]):
                x, y = c.pairs[k, 0], c.pairs[k, 1]
                key = x_max - x_two_js[x], y_max - y_two_js[y]
                if not position[key]:
                    position[key] = len(known)
                    known.append(_spin_entries(x_two_js[x], y_two_js[y], two_j, wanted, work))
                factors, states = known[position[key]]
                for copy in range(len(c.signs)):
                    if abs(c.values[k, copy]) > NOISE:
                        offset = x_first[x], y_first[y], w_first[w], copy
                        _append_block(entries, count, offset, c.values[k, copy], factors, states)
                        count += len(factors)
    return count


@nonallocating_helper
def _append_block(
    entries: Entries,
    count: int,
    offset: tuple[int, int, int, int],
    value: float,
    factors: Floats,
    states: Indices,
) -> None:
    """After `count` entries, adds C[offset + (*states[n], 0)] = value · factors[n] for each n.

    `offset` is the first states of the multiplets x, y and w, and then the copy.
    """
    for n in range(len(factors)):
        at = np.uint64(count + n)
        entries.values[at], entries.copy[at] = value * factors[n], offset[3]
        entries.i[at] = offset[0] + states[n, 0]
        entries.j[at] = offset[1] + states[n, 1]
        entries.k[at] = offset[2] + states[n, 2]


@helper
def _spin_entries(
    two_j1: int, two_j2: int, two_j: int, wanted: tuple[int, int], work: Floats
) -> tuple[Floats, Indices]:
    """factors[n] = <j1 m1, j2 m2 | j m> ≠ 0, and states[n] = (j1 − m1, j2 − m2, j − m).

    `wanted` is the start and the stop of j − m.
    """
    capacity = count = 0
    for k in range(wanted[0], wanted[1]):
        _, start, stop = lowered_range(two_j1, two_j2, two_j, k)
        capacity += stop - start
    factors, states = np.empty(capacity), np.empty((capacity, 3), np.int32)
    for k in range(wanted[0], wanted[1]):
        steps, start, stop = lowered_range(two_j1, two_j2, two_j, k)
        clebsch_column(two_j1, two_j2, two_j, k, work)
        for i in range(start, stop):
            if work[SOLUTION, i - start] != 0:
                factors[count] = work[SOLUTION, i - start]
                states[count, 0], states[count, 1], states[count, 2] = i, steps - i, k
                count += 1
    return factors[:count], states[:count]
