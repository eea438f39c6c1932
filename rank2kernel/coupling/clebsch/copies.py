"""The highest multiplets of the copies of c in a × b, and the choice that tells them apart.

They are the vectors that every E kills, in the space of a × b that has c's highest weight.
Steps 1 and 2 of "The copies of c in a × b" in docs/phases.md choose a basis of them. The
list of step 1 is the rows (0, y), which hold a's highest multiplet and come first.
"""

from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.clebsch.products import Product, product_lowering, product_of, row_offsets
from rank2kernel.coupling.dense import gram_schmidt, product, transposed
from rank2kernel.coupling.irreps.multiplets import path_count
from rank2kernel.coupling.irreps.operators import ReducedIrrep
from rank2kernel.coupling.least_squares import (
    Lowering,
    Numbers,
    lower,
    pseudorandom,
    solve_raising,
)
from rank2kernel.coupling.spins import swap_sign
from rank2kernel.coupling.theory import LongShort, Theory
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.interrupts import interrupted

_NULL = 1e-5  # at a level, this lies far from both the zeros and the rest of the singular values


class Copies(NamedTuple):
    """The highest multiplet of a copy is Σ_row vectors[copy, row] (x y), for (x, y) = rows[row]."""

    rows: Ints
    vectors: Numbers
    symmetric: int  # how many come before the antisymmetric ones; all, unless a is b


def highest_multiplets(
    theory: Theory, a: LongShort, b: LongShort, c: LongShort, copies: int
) -> Copies:
    """For an a that does not come before b, and a c that a × b holds `copies` times."""
    ab, layer, two_j = product_of(theory, a, b), theory.steps(a, b, c)[1], c[0]
    if theory.level is None:
        return Copies(*_copies_without_a_level(ab, layer, two_j, copies, a == b))
    rows, null = _highest_vectors_at_a_level(ab, layer, c, copies)
    phases = _braiding_phases(theory, ab.b, rows[rows[:, 0] == 0, 1])
    vectors, listed = _real_copies(null.T, phases, copies)
    return Copies(rows, *_choose_copies(rows, vectors, listed, ab.a.two_js, two_j, a == b))


@lazy_kernel
def _copies_without_a_level(
    ab: Product, layer: int, two_j: int, copies: int, a_is_b: bool
) -> tuple[Ints, Numbers, int]:
    """The fields of `Copies`, from random vectors that are projected on the highest ones."""
    rows, f = product_lowering(ab, layer, two_j, path_count(ab.a.bonds, ab.period))
    vectors = pseudorandom(copies, len(rows), f.values)
    for _ in range(2):  # the second pass takes the error from the solver's tolerance to rounding
        vectors = gram_schmidt(_null_part(f, vectors), copies, np.empty(0, np.int64), copies)
    count = 1
    while count < len(rows) and rows[count, 0] == 0:
        count += 1
    listed = transposed(vectors[:, :count])
    vectors, symmetric = _choose_copies(rows, vectors, listed, ab.a.two_js, two_j, a_is_b)
    return rows, vectors, symmetric


@lazy_kernel
def _null_part(f: Lowering, vectors: Numbers) -> Numbers:
    """The projection of each of vectors[k, row] on the solutions of E v = 0."""
    result = vectors.copy()
    solve_raising(f, result, np.zeros((len(vectors), f.first_columns[-1]), vectors.dtype), 0.0)
    return result


@lazy_kernel
def _choose_copies(
    rows: Ints, vectors: Numbers, listed: Floats, two_js: Ints, two_j: int, a_is_b: bool
) -> tuple[Numbers, int]:
    """Rotates any orthonormal vectors[k, row] into the rule's copies; counts the symmetric ones.

    listed[n, k] is the n-th vector of the list, projected on the copies and written in that basis.
    In a × a, let P exchange the factors. The rule is applied to listed · (1 + P), which gives the
    (copies + tr P) / 2 symmetric copies, and then to listed · (1 − P). Elsewhere P is 0.
    """
    copies = symmetric = len(vectors)
    exchange, trace = np.zeros((copies, copies)), 0.0
    if a_is_b:
        _exchange_matrix(exchange, rows, vectors, two_js, two_j)
        for k in range(copies):
            trace += exchange[k, k]
        symmetric = round((copies + trace) / 2)
    if interrupted():
        return vectors, 0
    exchanged, rotation = product(listed, exchange), np.empty((copies, copies))
    for sign, start, stop in (1, 0, symmetric), (-1, symmetric, copies):
        part = np.empty(listed.shape)
        for n in range(len(part)):
            for k in range(copies):
                part[n, k] = listed[n, k] + sign * exchanged[n, k]
        basis = gram_schmidt(part, stop - start, np.empty(0, np.int64), len(part))
        for copy in range(start, stop):
            for k in range(copies):
                rotation[copy, k] = basis[copy - start, k]
    return product(rotation, vectors), symmetric


@helper
def _exchange_matrix(
    exchange: Floats, rows: Ints, vectors: Numbers, two_js: Ints, two_j: int
) -> None:
    """P[i, k] += Σ_(x, y) (−1)^(j_x + j_y − j) vectors[i, (y, x)] conj(vectors[k, (x, y)])."""
    offsets = row_offsets(rows, len(two_js))
    for row in range(len(rows)):
        if interrupted():
            break
        x, y = rows[row, 0], rows[row, 1]
        sign, mirrored = swap_sign(two_js[x], two_js[y], two_j), offsets[y] + x
        for i in range(len(vectors)):
            for k in range(len(vectors)):
                exchange[i, k] += sign * (vectors[i, mirrored] * vectors[k, row].conjugate()).real


def _highest_vectors_at_a_level(
    ab: Product, layer: int, c: LongShort, copies: int
) -> tuple[Ints, Numbers]:
    """The rows, and all vectors[k, row] that begin an irrep c. There may be more than `copies`."""
    rows, f = product_lowering(ab, layer, c[0], path_count(ab.a.bonds, ab.period))
    count = tried = copies
    while count + 1 >= tried and tried <= 2 * len(rows):  # until there are vectors to spare
        tried = 2 * tried + 1
        vectors = _null_part(f, pseudorandom(tried, len(rows), f.values))
        _, sizes, axes = np.linalg.svd(vectors, full_matrices=False)
        count = int(np.count_nonzero(sizes > _NULL))
    null = _null_part(f, np.ascontiguousarray(axes[:count]))
    if count == copies:
        return rows, null
    # In c, F_β^(n + 1) kills the highest state, where n is its label of β. Keep those that it does.
    lowered = null
    for step in range(1, c[1] + 2):
        f = product_lowering(ab, layer + step, c[0] + step, 1)[1]
        lowered = lower(f, lowered / np.abs(lowered).max())
    sizes, axes = np.linalg.eigh(lowered.conj() @ lowered.T)
    return rows, axes[:, sizes < _NULL**2 * max(sizes[-1], 1)].T @ null


def _braiding_phases(theory: Theory, b: ReducedIrrep, partners: Ints) -> Numbers:
    """q^(Δ/2) for each multiplet of b in `partners`, whose first weight is w = λ − nβ − kα.

    Δ = (λ, λ + 2ρ)/2 − (w, w + 2ρ)/2 = n (λ_β + 1 − n) / bonds + k (λ_α + 1 + n − k).
    """
    n = b.layers[partners]
    k, bonds = (b.highest[0] + n - b.two_js[partners]) // 2, max(theory.bonds, 1)
    delta = n * (b.highest[1] + 1 - n) / bonds + k * (b.highest[0] + 1 + n - k)
    phases: Numbers = theory.q ** (delta / 2)
    return phases


def _real_copies(null: Numbers, phases: Numbers, copies: int) -> tuple[Numbers, Floats]:
    """At a level, from null[row, k]: vectors that make F real and R diagonal, and their list.

    The rows (0, y) determine a highest vector v. R is diagonal if the braiding takes v to a phase
    times its conjugate with the factors exchanged. For the braiding back, that phase is
    q^(C_a + C_b − C_c), with C for the Casimirs. It acts on states of weights w′ and w as
    q^−(w′, w), plus terms that lower a, which do not reach the rows (0, y). There w′ is a's highest
    weight and w′ + w is c's, so C_a + C_b − C_c = Δ − (w′, w). That leaves

        v[y] = q^Δ conj(v[y]),     so     v[y] = phases[y] · t[y], with real coordinates t.

    Among these vectors vᵀv is real and never negative, and fusion drops those of length 0.
    """
    u, values, vh = np.linalg.svd(null[: len(phases)] / phases[:, None], full_matrices=False)
    from_coordinates = null @ (vh.conj().T / values) @ u.conj().T  # [row, y]: takes t to v
    lengths, axes = np.linalg.eigh((from_coordinates.T @ from_coordinates).real)
    coordinates = np.ascontiguousarray(axes[:, -copies:] / np.sqrt(lengths[-copies:]))  # [y, k]
    return np.ascontiguousarray(coordinates.T @ from_coordinates.T), coordinates
