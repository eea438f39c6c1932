"""The highest multiplets of the copies of c in a × b, and the choice that tells them apart.

They are the vectors that every E kills, in the space of a × b that has c's highest weight.
Steps 1 and 2 of "The copies of c in a × b" in docs/conventions.md choose a basis of them. The
list of step 1 is the rows (0, y), which hold a's highest multiplet and come first.
"""

from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.clebsch.products import (
    Product,
    product_lowering,
    product_of,
    row_offsets,
    space_size,
)
from rank2kernel.coupling.dense import gram_schmidt, product, transposed
from rank2kernel.coupling.irreps.multiplets import path_count
from rank2kernel.coupling.irreps.operators import ReducedIrrep, irrep_bytes
from rank2kernel.coupling.least_squares import (
    Lowering,
    Numbers,
    lower,
    project_on_null_space,
    pseudorandom,
    solve_raising,
)
from rank2kernel.coupling.spins import swap_sign
from rank2kernel.coupling.theory import LongShort, Theory
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.interpreter import directly, lazy_kernel
from rank2kernel.runtime.machine import memory

_PRODUCTS_PER_CALL = 1 << 26  # a kernel then returns, so that Ctrl-C is heard
_NULL = 1e-5  # at a level, this lies far from both the zeros and the rest of the singular values


class Copies(NamedTuple):
    """The highest multiplet of a copy is Σ_row vectors[copy, row] (x y), for (x, y) = rows[row]."""

    rows: Ints
    vectors: Numbers
    symmetric: int  # how many come before the antisymmetric ones; all, unless a is b


def is_tiny(theory: Theory, a: LongShort, b: LongShort) -> bool:
    """Whether couplings in a × b need no measuring: a few megabytes, and no limit is set."""
    return theory.dim(a) * theory.dim(b) <= 1 << 14 and not memory.setting()


def highest_multiplets(
    theory: Theory, a: LongShort, b: LongShort, c: LongShort, copies: int
) -> Copies:
    """For an a that does not come before b, and a c that a × b holds `copies` times."""
    layer, two_j = theory.steps(a, b, c)[1], c[0]
    is_short = is_tiny(theory, a, b)
    if not is_short:
        size = space_size(theory, a, b, layer, two_j)
        # At a level the vectors are complex, and some three times as many are tried.
        work = size.bytes(copies, 8) if theory.level is None else size.bytes(4 * copies + 3, 16)
        memory.require(irrep_bytes(theory, a, b) + work, theory.job(a, b, c))
        is_short = _is_short(copies, size.entries, size.rows)
    if is_short and theory.level is None:
        ab = product_of(theory, a, b)
        return Copies(*directly(_copies_in_one_call)(ab, layer, two_j, copies, a == b))
    return copies_in_short_calls(theory, a, b, c, copies)


def copies_in_short_calls(
    theory: Theory, a: LongShort, b: LongShort, c: LongShort, copies: int
) -> Copies:
    """The steps of `_copies_in_one_call`, at any level, with Ctrl-C heard between them."""
    ab, layer, two_j = product_of(theory, a, b), theory.steps(a, b, c)[1], c[0]
    if theory.level is None:
        rows, vectors = _highest_vectors_in_short_calls(ab, layer, two_j, copies)
        listed = vectors[:, : rows[:, 0].searchsorted(1)].T.copy()
    else:
        rows, null = _highest_vectors_at_a_level(ab, layer, c, copies)
        phases = _braiding_phases(theory, ab.b, rows[rows[:, 0] == 0, 1])
        vectors, listed = _real_copies(null.T, phases, copies)

    together = max(_PRODUCTS_PER_CALL // copies**2, 1)  # rows
    exchange, symmetric = np.zeros((copies, copies)), copies
    if a == b:
        for start in range(0, len(rows), together):
            exchange += _exchange_matrix(rows, vectors, ab.a.two_js, two_j, start, together)
        symmetric = round((copies + float(exchange.trace())) / 2)
    rotation = _choose_copies(listed, exchange, symmetric)
    for start in range(0, len(rows), together):
        own = vectors[:, start : start + together]
        own[:] = _rotated(rotation, np.ascontiguousarray(own))
    return Copies(rows, vectors, symmetric)


@lazy_kernel
def _choose_copies(listed: Floats, exchange: Floats, symmetric: int) -> Floats:
    """Fixes the copies of c by the rule of docs/conventions.md, as rotation[copy, k].

    Here k counts the vectors of any orthonormal basis of the copies. listed[n, k] is the n-th
    vector of the list, projected on the copies and written in that basis.

    In a × a, let P exchange the factors. The rule is applied to listed · (1 + P), which gives the
    (copies + tr P) / 2 symmetric copies, and then to listed · (1 − P). Elsewhere P is 0.
    """
    copies = len(exchange)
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
    return rotation


@lazy_kernel
def _rotated(rotation: Floats, vectors: Numbers) -> Numbers:
    return product(rotation, vectors)


@lazy_kernel
def _exchange_matrix(
    rows: Ints, vectors: Numbers, two_js: Ints, two_j: int, start: int, count: int
) -> Floats:
    """P[i, k] = Σ_(x, y) (−1)^(j_x + j_y − j) vectors[i, (y, x)] conj(vectors[k, (x, y)]).

    The sum is over `count` rows (x, y), from `start` on.
    """
    exchange, offsets = np.zeros((len(vectors), len(vectors))), row_offsets(rows, len(two_js))
    for row in range(start, min(start + count, len(rows))):
        x, y = rows[row, 0], rows[row, 1]
        sign, mirrored = swap_sign(two_js[x], two_js[y], two_j), offsets[y] + x
        for i in range(len(vectors)):
            for k in range(len(vectors)):
                exchange[i, k] += sign * (vectors[i, mirrored] * vectors[k, row].conjugate()).real
    return exchange


@lazy_kernel
def _copies_in_one_call(
    ab: Product, layer: int, two_j: int, copies: int, a_is_b: bool
) -> tuple[Ints, Floats, int]:
    """`highest_multiplets` without a level, from random vectors that are projected on them."""
    rows, f = product_lowering(ab, layer, two_j, path_count(ab.a.bonds, ab.period))
    vectors = pseudorandom(copies, len(rows), f.values)
    for _ in range(2):  # the second pass takes the error from the solver's tolerance to rounding
        solve_raising(f, vectors, np.zeros((copies, f.first_columns[-1])), 0.0)
        vectors = gram_schmidt(vectors, copies, np.empty(0, np.int64), copies)
    exchange, symmetric, listed = np.zeros((copies, copies)), copies, 1
    if a_is_b:
        exchange, trace = _exchange_matrix(rows, vectors, ab.a.two_js, two_j, 0, len(rows)), 0.0
        for k in range(copies):
            trace += exchange[k, k]
        symmetric = round((copies + trace) / 2)
    while listed < len(rows) and rows[listed, 0] == 0:
        listed += 1
    rotation = _choose_copies(transposed(vectors)[:listed], exchange, symmetric)
    return rows, product(rotation, vectors), symmetric


def _highest_vectors_in_short_calls(
    ab: Product, layer: int, two_j: int, copies: int
) -> tuple[Ints, Floats]:
    """The rows, and any orthonormal vectors[k, row], by calls in which Ctrl-C is heard."""
    rows, f = product_lowering(ab, layer, two_j, path_count(ab.a.bonds, ab.period))
    vectors = pseudorandom(copies, len(rows), f.values)
    for _ in range(2):
        project_on_null_space(f, vectors)
        for k, v in enumerate(vectors):  # Gram–Schmidt; einsum, unlike BLAS, starts no threads
            for _ in range(2):
                v -= np.einsum("k,kr->r", np.einsum("kr,r->k", vectors[:k], v), vectors[:k])
            v /= np.sqrt(np.einsum("r,r", v, v))
    return rows, vectors


def _is_short(vectors: int, entries: int, rows: int) -> bool:
    """Whether one call may project them. Conjugate gradients take far fewer steps than `rows`."""
    return vectors * entries * rows <= 8 * _PRODUCTS_PER_CALL


def _null_part(f: Lowering, vectors: Numbers) -> Numbers:
    """The projection of each of vectors[k, row] on the solutions of E v = 0. It may spoil them."""
    if _is_short(len(vectors), len(f.values), f.size):
        return _null_part_in_one_call(f, vectors)
    project_on_null_space(f, vectors)
    return vectors


@lazy_kernel
def _null_part_in_one_call(f: Lowering, vectors: Numbers) -> Numbers:
    result = vectors.copy()
    solve_raising(f, result, np.zeros((len(vectors), f.first_columns[-1]), vectors.dtype), 0.0)
    return result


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

    The rows (0, y) determine a highest vector, and on them the braiding is a known phase. Write a
    vector's values there as phases[y] · t[y]. Those with real coordinates t are braided into their
    own conjugates. Among them vᵀv is real and never negative, and fusion drops those of length 0.
    """
    u, values, vh = np.linalg.svd(null[: len(phases)] / phases[:, None], full_matrices=False)
    from_coordinates = null @ (vh.conj().T / values) @ u.conj().T  # [row, y]: takes t to v
    lengths, axes = np.linalg.eigh((from_coordinates.T @ from_coordinates).real)
    coordinates = np.ascontiguousarray(axes[:, -copies:] / np.sqrt(lengths[-copies:]))  # [y, k]
    return coordinates.T @ from_coordinates.T, coordinates
