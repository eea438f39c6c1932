"""Single F symbols without a level, from a few rows of one coupling.

Take the right tree (a (b c)f)d, and project its factors a and b on copy μ of e. What is left is a
highest multiplet of d in e × c, and so a sum of the copies ν. On each row (w, z) of e × c,

    T[(w, z), μ, κ, λ] = Σ_(x, y, u) (x y)w in copy μ · W · (y z)u in copy κ · (x u)d in copy λ
                       = Σ_ν F[μ, ν, κ, λ] · (w z)d in copy ν.

Here x, y, z, w and u are multiplets of a, b, c, e and f, and W is su(2)'s recoupling matrix. As
many rows as there are copies ν determine F. Gaussian elimination picks large ones, the *pivots*.

At a level, T may also hold highest vectors of length 0, which only the sum over all rows in
overlaps.py removes. su(3) has the same formula in closed_form/symbols.py.
"""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.clebsch.reduced import (
    ALL_MULTIPLETS,
    HIGHEST_MULTIPLET,
    Coupling,
    coupling,
)
from rank2kernel.coupling.dense import choose_pivots
from rank2kernel.coupling.irreps.multiplets import multiplets
from rank2kernel.coupling.recoupling.packed import Packed, unpacked
from rank2kernel.coupling.recurrence import WORK_ROWS
from rank2kernel.coupling.spins import CLASSICAL, NOISE, recoupling
from rank2kernel.coupling.theory import LongShort, Theory
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.interrupts import interrupted

WHOLE = ALL_MULTIPLETS, HIGHEST_MULTIPLET, ALL_MULTIPLETS, HIGHEST_MULTIPLET  # of these four:


class Tetrahedron(NamedTuple):
    """The four couplings of one symbol, and the 2j of each multiplet of a, b and c."""

    ab: Coupling
    ec: Coupling  # of this and of `af`, only d's highest multiplet is used
    bc: Coupling
    af: Coupling
    a_two_js: Ints
    b_two_js: Ints
    c_two_js: Ints


def tetrahedron(theory: Theory, six: Sequence[LongShort]) -> Tetrahedron:
    a, b, c, d, e, f = six
    return Tetrahedron(
        coupling(theory, a, b, e, ALL_MULTIPLETS),
        coupling(theory, e, c, d, HIGHEST_MULTIPLET),
        coupling(theory, b, c, f, ALL_MULTIPLETS),
        coupling(theory, a, f, d, HIGHEST_MULTIPLET),
        *[multiplets(theory.bonds, x).two_js for x in (a, b, c)],
    )


def work_bytes(shape: Sequence[int], legs: Sequence[Ints]) -> int:
    """What `block_of` takes: two arrays of the block's shape, and the `places` of `_project`.

    `legs` has the 2j of each multiplet, for a and then for b.
    """
    return 2 * 8 * prod(shape) + 8 * len(legs[0]) * len(legs[1])


@lazy_kernel
def block_of(t: Tetrahedron) -> Floats:
    """F[μ, ν, κ, λ] = Σ_pivot inverse[pivot, ν] T[rows[pivot], μ, κ, λ]. Noise is set to 0."""
    count, copies = t.ec.values.shape
    rows, both = np.empty(copies, np.int64), np.empty((copies, count + copies))
    for nu in range(copies):
        for row in range(count):
            both[nu, row] = t.ec.values[row, nu]
    choose_pivots(both, count, rows)
    shape = len(t.ab.signs), len(t.ec.signs), len(t.bc.signs), len(t.af.signs)
    block, projected = np.zeros(shape), np.empty((shape[0] * shape[2], shape[3] + 1))
    places = np.empty((len(t.a_two_js), len(t.b_two_js)), np.int64)
    longest = 1  # of W's recurrence: j12 takes at most min(2 j_y, 2 j_d) + 1 values
    for x in range(len(t.b_two_js)):
        longest = max(longest, min(t.b_two_js[x], t.ec.two_js[0]) + 1)
    work = np.empty((WORK_ROWS, longest))
    for pivot in range(copies):
        if interrupted():
            break
        _project(projected, t, rows[pivot], places, work)
        for mu in range(shape[0]):
            for nu in range(shape[1]):
                for kappa in range(shape[2]):
                    for lam in range(shape[3]):
                        term = both[pivot, count + nu] * projected[mu * shape[2] + kappa, lam]
                        total = block[mu, nu, kappa, lam] + term
                        is_noise = pivot == copies - 1 and abs(total) <= NOISE
                        block[mu, nu, kappa, lam] = 0.0 if is_noise else total
    return block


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
        if k % 64 == 63 and interrupted():
            break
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
def fill_blocks(values: Floats, starts: Ints, requests: Requests) -> None:
    """Writes each block flat, from its start on."""
    packed, two_js = requests.couplings, requests.two_js
    for n in range(len(starts)):
        if interrupted():
            break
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
        block = block_of(t).ravel()
        for k in range(len(block)):
            values[starts[n] + k] = block[k]
