"""Single F symbols without a level, from a few rows of one coupling.

Take the right tree (a (b c)f)d, and project its factors a and b on copy μ of e. What is left is a
highest multiplet of d in e × c, and so a sum of the copies ν. On each row (w, z) of e × c,

    T[(w, z), μ, κ, λ] = Σ_(x, y, u) (x y)w in copy μ · W · (y z)u in copy κ · (x u)d in copy λ
                       = Σ_ν F[μ, ν, κ, λ] · (w z)d in copy ν.

Here x, y, z, w and u are multiplets of a, b, c, e and f, and W is su(2)'s recoupling matrix. As
many rows as there are copies ν determine F. Gaussian elimination picks large ones, the *pivots*.

At a level, T may also hold highest vectors of length 0, which only the sum over all rows in
overlaps.py removes.
"""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.clebsch.reduced import Coupling
from rank2kernel.coupling.recoupling.packed import Packed, unpacked
from rank2kernel.coupling.recurrence import WORK_ROWS
from rank2kernel.coupling.spins import CLASSICAL, NOISE, recoupling
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import directly, lazy_kernel

STEPS_PER_CALL = 1 << 28  # multiplications; a kernel then returns, so that Ctrl-C is heard


class Tetrahedron(NamedTuple):
    """The four couplings of one symbol, and the 2j of each multiplet of a, b and c."""

    ab: Coupling
    ec: Coupling  # of this and of `af`, only d's highest multiplet is used
    bc: Coupling
    af: Coupling
    a_two_js: Ints
    b_two_js: Ints
    c_two_js: Ints


def block_of(t: Tetrahedron) -> Floats:
    """F[μ, ν, κ, λ]: in one call of the kernel if it is small, and else in one for each pivot."""
    pivots = len(t.ec.signs)
    if steps_of(t) <= STEPS_PER_CALL:
        return directly(part_of_block)(t, 0, pivots)
    block = part_of_block(t, 0, 1)
    for pivot in range(1, pivots):
        block += part_of_block(t, pivot, pivot + 1)
    block[abs(block) <= NOISE] = 0.0
    return block


def work_bytes(shape: Sequence[int], legs: Sequence[Ints]) -> int:
    """What `block_of` takes: three arrays of the block's shape, and the `places` of `_project`.

    `legs` has the 2j of each multiplet, for a and then for b.
    """
    return 3 * 8 * prod(shape) + 8 * len(legs[0]) * len(legs[1])


@helper
def steps_of(t: Tetrahedron) -> int:
    """The time that a block takes, roughly, in multiplications.

    For each pivot and each pair (x, u) of `af`, `_project` searches u's pairs in `bc`, finds some
    entries of W, and adds to T for all μ, κ and λ.
    """
    per_pair = len(t.bc.pairs) // len(t.bc.two_js) + 200
    per_pair += len(t.ab.signs) * len(t.bc.signs) * (len(t.af.signs) + 10)
    return len(t.ec.signs) * len(t.af.pairs) * per_pair


@lazy_kernel
def part_of_block(t: Tetrahedron, start: int, stop: int) -> Floats:
    """The terms with start ≤ pivot < stop of

        F[μ, ν, κ, λ] = Σ_pivot inverse[ν, pivot] T[rows[pivot], μ, κ, λ].

    If those are all the terms, entries up to `NOISE` are set to 0.
    """
    rows, inverse = _pivots(t.ec.values)
    shape = len(t.ab.signs), len(t.ec.signs), len(t.bc.signs), len(t.af.signs)
    block, projected = np.zeros(shape), np.empty((shape[0] * shape[2], shape[3] + 1))
    places = np.empty((len(t.a_two_js), len(t.b_two_js)), np.int64)
    longest = 1  # of W's recurrence: j12 takes at most min(2 j_y, 2 j_d) + 1 values
    for x in range(len(t.b_two_js)):
        longest = max(longest, min(t.b_two_js[x], t.ec.two_js[0]) + 1)
    work = np.empty((WORK_ROWS, longest))
    for pivot in range(start, stop):
        _project(projected, t, rows[pivot], places, work)
        for mu in range(shape[0]):
            for nu in range(shape[1]):
                for kappa in range(shape[2]):
                    for lam in range(shape[3]):
                        term = inverse[nu, pivot] * projected[mu * shape[2] + kappa, lam]
                        total = block[mu, nu, kappa, lam] + term
                        is_noise = start == 0 and pivot == shape[1] - 1 and abs(total) <= NOISE
                        block[mu, nu, kappa, lam] = 0.0 if is_noise else total
    return block


@helper
def _pivots(values: Floats) -> tuple[Ints, Floats]:
    """Rows of values[row, ν] that form a well-conditioned square, and its inverse[ν, pivot].

    Operations on the columns turn the square into the unit matrix, and a unit matrix that stands
    below the values into the inverse.
    """
    count, copies = values.shape
    rows, both = np.zeros(copies, np.int64), np.zeros((count + copies, copies))
    for nu in range(copies):
        both[count + nu, nu] = 1.0
        for row in range(count):
            both[row, nu] = values[row, nu]
    for pivot in range(copies):
        for row in range(count):
            if abs(both[row, pivot]) > abs(both[rows[pivot], pivot]):
                rows[pivot] = row
        largest = both[rows[pivot], pivot]
        for row in range(len(both)):
            both[row, pivot] /= largest
        for nu in range(copies):
            factor = both[rows[pivot], nu]
            if nu != pivot:
                for row in range(len(both)):
                    both[row, nu] -= factor * both[row, pivot]
    return rows, both[count:]


@nonallocating_helper
def _project(projected: Floats, t: Tetrahedron, row: int, places: Ints, work: Floats) -> None:
    """projected[(μ, κ), λ] = T[(w, z), μ, κ, λ], where (w, z) is this row of `ec`.

    For each pair (x, u) of `af`, the sum over y does not depend on λ. So it is made first, in a
    spare last column. places[x, y] is work space: where the pair (x y)w stands in `ab`, or −1.
    """
    ab, bc, af, last = t.ab, t.bc, t.af, len(t.af.signs)
    w, z = t.ec.pairs[row, 0], t.ec.pairs[row, 1]
    for x in range(len(places)):
        for y in range(places.shape[1]):
            places[x, y] = -1
    for i in range(ab.starts[w], ab.starts[w + 1]):
        places[ab.pairs[i, 0], ab.pairs[i, 1]] = i
    for pair in range(len(projected)):
        for lam in range(last + 1):
            projected[pair, lam] = 0.0
    for k in range(len(af.pairs)):
        x, u, has_terms = af.pairs[k, 0], af.pairs[k, 1], False
        for j in range(bc.starts[u], bc.starts[u + 1]):
            y = bc.pairs[j, 0]
            if bc.pairs[j, 1] == z and places[x, y] >= 0:
                outer = t.a_two_js[x], t.b_two_js[y], t.c_two_js[z], af.two_js[0]
                factor = recoupling(outer, ab.two_js[w], bc.two_js[u], CLASSICAL, work)
                has_terms = True
                for mu in range(len(ab.signs)):
                    left = factor * ab.values[places[x, y], mu]
                    for kappa in range(len(bc.signs)):
                        projected[mu * len(bc.signs) + kappa, last] += left * bc.values[j, kappa]
        if has_terms:
            for pair in range(len(projected)):
                over_y, projected[pair, last] = projected[pair, last], 0.0
                for lam in range(last):
                    projected[pair, lam] += over_y * af.values[k, lam]


class Requests(NamedTuple):
    """Many symbols, which share their couplings."""

    couplings: Packed
    vertices: Ints  # [symbol, 4]: the numbers of its couplings, in the order of `Tetrahedron`
    two_js: Ints  # of the multiplets of several irreps, end to end
    legs: Ints  # [symbol, 3, 2]: where those of a, b and c start and stop


@lazy_kernel
def fill_blocks(values: Floats, starts: Ints, requests: Requests, n: int) -> int:
    """Writes blocks n, n + 1, … flat from their `starts` on, and tells the first that is left.

    It stops before a block that would pass `STEPS_PER_CALL`, even if that is block n.
    """
    packed, two_js, steps = requests.couplings, requests.two_js, 0
    while n < len(requests.vertices):
        at, legs = requests.vertices[n], requests.legs[n]
        t = Tetrahedron(
            unpacked(packed, at[0]),
            unpacked(packed, at[1]),
            unpacked(packed, at[2]),
            unpacked(packed, at[3]),
            two_js[legs[0, 0] : legs[0, 1]],
            two_js[legs[1, 0] : legs[1, 1]],
            two_js[legs[2, 0] : legs[2, 1]],
        )
        steps += steps_of(t)
        if steps > STEPS_PER_CALL:
            break
        block = part_of_block(t, 0, len(t.ec.signs)).ravel()
        for k in range(len(block)):
            values[starts[n] + k] = block[k]
        n += 1
    return n
