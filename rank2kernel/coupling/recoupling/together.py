"""Thousands of small couplings without a level, made together and straight into one `Packed`.

These are the steps of `coupling` in clebsch/reduced.py, with the same numbers. For a small coupling
the Python between those steps takes three times as long as they do.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.clebsch.copies import _choose_copies, _exchange_matrix, _highest_vectors
from rank2kernel.coupling.clebsch.products import Product, count_rows
from rank2kernel.coupling.clebsch.reduced import Coupling, _couple_spaces, _exchanged
from rank2kernel.coupling.dense import product, transposed
from rank2kernel.coupling.irreps.operators import ReducedIrrep, reduced_irrep
from rank2kernel.coupling.recoupling.packed import PAIRS, SIGNS, STARTS, TWO_JS, VALUES, Packed
from rank2kernel.coupling.spins import CLASSICAL
from rank2kernel.coupling.theory import LongShort, Theory
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel

MAX_MULTIPLETS = 64  # of an irrep that counts as small
_COUPLINGS_PER_CALL = 64  # the kernel then returns, so that Ctrl-C is heard


class _Irreps(NamedTuple):
    """Many `ReducedIrrep`s, with their arrays flat and end to end."""

    bonds: int
    highest: Ints  # [irrep, label]
    shapes: Ints  # [irrep]: its multiplets, paths, width and layers, and the columns of `edges`
    offsets: Ints  # [irrep]: where it starts in `integers` and in `floats`
    integers: Ints  # layers, two_js, origins and edges
    floats: Floats  # lowering and inverse_fe


def pack_small(theory: Theory, irreps: Sequence[LongShort], vertices: Ints, copies: Ints) -> Packed:
    """The couplings vertices[k] = (a, b, c, whether it is whole), by position in `irreps`."""
    built = [reduced_irrep(theory, x) for x in irreps]
    integers = [np.concatenate([x.layers, x.two_js, x.origins, x.edges.ravel()]) for x in built]
    floats = [np.concatenate([x.lowering.ravel(), x.inverse_fe.ravel()]) for x in built]
    sizes = np.array([(len(i), len(f)) for i, f in zip(integers, floats, strict=True)])
    shapes = np.array([x.lowering.shape + x.edges.shape for x in built])
    flat = _Irreps(
        theory.bonds,
        np.array(irreps),
        shapes,
        sizes.cumsum(axis=0) - sizes,
        np.concatenate(integers),
        np.concatenate(floats),
    )
    a, b, c, whole = vertices.T
    place = np.argsort(sorted(range(len(irreps)), key=lambda k: theory.place(irreps[k])))
    alphas, depth = theory.steps(flat.highest[a].T, flat.highest[b].T, flat.highest[c].T)  # type: ignore[arg-type]
    swap_sign = 1 - 2 * ((alphas + depth) % 2)
    plans = np.stack([a, b, c, whole, depth, swap_sign, place[a] < place[b]], axis=1)

    spins = np.where(whole, shapes[c, 0], 1)
    offsets = np.zeros((5, len(plans) + 1), np.int64)
    offsets[[TWO_JS, STARTS, SIGNS], 1:] = np.cumsum([spins, spins + 1, copies], axis=1)
    two_js, starts, signs = (np.empty(offsets[k, -1], np.int64) for k in (TWO_JS, STARTS, SIGNS))
    pairs, values, done = np.empty((len(plans), 2), np.int64), np.empty(len(plans)), 0
    while True:
        packed = Packed(offsets, two_js, starts, pairs, values, signs, copies)
        done, rows_needed, values_needed = _fill_couplings(packed, flat, plans, done)
        if done == len(plans):
            return packed
        if rows_needed > len(pairs):
            pairs.resize((3 * rows_needed // 2, 2), refcheck=False)
        if values_needed > len(values):
            values.resize(3 * values_needed // 2, refcheck=False)


@lazy_kernel
def _fill_couplings(out: Packed, irreps: _Irreps, plans: Ints, n: int) -> tuple[int, int, int]:
    """Adds couplings n, n + 1, …; tells the next, and the pairs and values that it needs room for.

    plans[n] = (a, b, c, whole, c's layer in a × b, its swap sign, whether b comes after a).
    """
    at, stop = out.offsets, min(n + _COUPLINGS_PER_CALL, len(plans))
    while n < stop:
        is_exchanged, whole, depth = plans[n, 6], plans[n, 3], plans[n, 4]
        a, b = plans[n, is_exchanged], plans[n, 1 - is_exchanged]
        ab = Product(_irrep(irreps, a), _irrep(irreps, b), 1.0, CLASSICAL)
        c = _irrep(irreps, plans[n, 2])
        found = _highest(ab, c, depth, out.copies[n], 0 if a == b else plans[n, 5])
        if whole:
            found = _whole(found, ab, c, depth)
        pairs, values = found.pairs, found.values
        if is_exchanged:
            pairs, values = _exchanged(found, ab.a.two_js, ab.b.two_js)
        at[PAIRS, n + 1], at[VALUES, n + 1] = at[PAIRS, n] + len(pairs), at[VALUES, n] + values.size
        if at[PAIRS, n + 1] > len(out.pairs) or at[VALUES, n + 1] > len(out.values):
            return n, at[PAIRS, n + 1], at[VALUES, n + 1]
        _copy(out.two_js[at[TWO_JS, n] :], found.two_js)
        _copy(out.starts[at[STARTS, n] :], found.starts)
        _copy(out.signs[at[SIGNS, n] :], found.signs)
        _copy(out.pairs[at[PAIRS, n] :].ravel(), pairs.ravel())
        _copy(out.values[at[VALUES, n] :], values.ravel())
        n += 1
    return n, 0, 0


@nonallocating_helper
def _copy(target: Ints | Floats, source: Ints | Floats) -> None:
    """Onto the start of the target. An assignment to a slice would take seconds to compile."""
    for k in range(len(source)):
        target[k] = source[k]


@helper
def _irrep(irreps: _Irreps, k: int) -> ReducedIrrep:
    count, paths, width, layers, columns = irreps.shapes[k]
    integers, floats = (
        irreps.integers[irreps.offsets[k, 0] :],
        irreps.floats[irreps.offsets[k, 1] :],
    )
    end = count * paths * width
    return ReducedIrrep(
        irreps.bonds,
        (irreps.highest[k, 0], irreps.highest[k, 1]),  # type: ignore[arg-type]
        integers[:count],
        integers[count : 2 * count],
        integers[3 * count : 3 * count + layers * columns].reshape((layers, columns)),
        floats[:end].reshape((count, paths, width)),
        floats[end : end + count * width].reshape((count, width)),
        integers[2 * count : 3 * count],
    )


@helper
def _highest(ab: Product, c: ReducedIrrep, depth: int, copies: int, sign: int) -> Coupling:
    """c's highest multiplet. `sign` is the swap sign of all copies, or 0 if a is b."""
    rows, vectors = _highest_vectors(ab, depth, c.two_js[0], copies)
    listed, exchange, symmetric = 1, np.zeros((copies, copies)), copies
    while listed < len(rows) and rows[listed, 0] == 0:
        listed += 1
    if sign == 0:
        exchange, trace = (
            _exchange_matrix(rows, vectors, ab.a.two_js, c.two_js[0], 0, len(rows)),
            0.0,
        )
        for k in range(copies):
            trace += exchange[k, k]
        sign, symmetric = 1, round((copies + trace) / 2)
    rotation = _choose_copies(transposed(vectors)[:listed], exchange, symmetric)
    starts, signs = np.zeros(2, np.int64), np.empty(copies, np.int64)
    starts[1] = len(rows)
    for k in range(copies):
        signs[k] = sign if k < symmetric else -1
    return Coupling(c.two_js[:1], starts, rows, transposed(product(rotation, vectors)), signs)


@helper
def _whole(top: Coupling, ab: Product, c: ReducedIrrep, depth: int) -> Coupling:
    """All of c, from its highest multiplet."""
    starts = np.zeros(len(c.two_js) + 1, np.int64)
    for w in range(len(c.two_js)):
        rows = count_rows(ab.a, ab.b, depth + c.layers[w], c.two_js[w], CLASSICAL)
        starts[w + 1] = starts[w] + rows
    pairs, values = np.empty((starts[-1], 2), np.int64), np.empty((starts[-1], len(top.signs)))
    _copy(pairs.ravel(), top.pairs.ravel())
    _copy(values.ravel(), top.values.ravel())
    result, done = Coupling(c.two_js, starts, pairs, values, top.signs), 1
    while done < len(c.two_js):
        done = _couple_spaces(result, ab, c, depth, done)
    return result
