"""Every F and R symbol within a truncation."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.clebsch.coefficients import Indices
from rank2kernel.coupling.clebsch.reduced import ALL_MULTIPLETS, Coupling, coupling
from rank2kernel.coupling.irreps.multiplets import multiplets
from rank2kernel.coupling.least_squares import Numbers
from rank2kernel.coupling.recoupling.braiding import braiding_phase
from rank2kernel.coupling.recoupling.ftable import FTable, multiplicities
from rank2kernel.coupling.recoupling.overlaps import (
    Legs,
    check_accuracy,
    list_triples,
    noise,
    tree_vectors,
    worse,
)
from rank2kernel.coupling.recoupling.packed import Packed, pack, require_couplings
from rank2kernel.coupling.theory import LongShort, Theory, theory_of
from rank2kernel.runtime.arrays import Floats, Ints, runs
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.machine import memory
from rank2kernel.runtime.machine.progress import progress_bar
from rank2kernel.runtime.machine.threads import checked_threads, ordered_map
from rank2kernel.values.irrep import Irrep, irrep_list

_BYTES_PER_ENTRY = 48  # ten 32-bit indices and a value


class _Truncation(NamedTuple):
    """What the kernel needs of a table's irreps, which it knows by their positions in the list."""

    couplings: Packed
    vertices: Ints  # [a, b, c]: the number of the coupling (a b)c, or −1 if there is none
    two_js: Ints  # [irrep]: of its highest multiplet
    heights: Ints  # [irrep]: the coefficient of β in its highest weight, times `layer_height`
    layer_height: int
    period: int
    noise: float


class _Trees(NamedTuple):
    """The trees on one side of an F matrix, by their irrep in the middle."""

    couplings: Ints  # [tree]: the numbers of the inner and the outer coupling
    middles: Ints  # [tree]: e, or f
    starts: Ints  # [tree]: its first row or column in the matrix; and then their number


class _Symbols(NamedTuple):
    """indices[n] = (a, b, c, d, e, f, μ, ν, κ, λ), and values[n] is that symbol."""

    indices: Indices
    values: Floats


def f_table(
    irreps: Iterable[Irrep],
    level: int | None = None,
    *,
    threads: int | None = 1,
    progress: bool = False,
) -> FTable:
    """Every `f_symbol` and `r_symbol` whose irreps are all among the given ones.

    `threads=None` uses all cores, and `progress=True` draws a bar on standard error. A table that
    cannot fit in memory is refused before any symbol is worked out.

    >>> table = coupling.f_table(g2.irreps(level=1), level=1)
    >>> table
    <g2 F table at level 1: 2 irreps, 15 F and 5 R>
    >>> table.f_indices[-1].tolist(), table.f_values[-1].round(6).item()
    ([1, 1, 1, 1, 1, 1, 0, 0, 0, 0], -0.618034)
    """
    _, members = irrep_list(irreps, distinct=True)
    (theory, labels), threads = theory_of(members, level), checked_threads(threads)
    job = f"the F table of {len(labels)} irreps"
    fusion, sizes = _count_or_refuse(theory, labels, job)
    vertices = np.argwhere(fusion)
    named = [(labels[a], labels[b], labels[c]) for a, b, c in vertices.tolist()]
    f_indices, f_values, signs = np.empty((0, 10), np.int32), np.empty(0), np.empty(0)
    if named:
        size = _BYTES_PER_ENTRY * int(sizes.sum() + 2 * threads * sizes.sum(axis=2).max())
        size += threads * _work_bytes(theory, labels, sizes) + 3 * fusion.nbytes
        memory.require(size, job, so_far=True)
        copies = zip(named, fusion[fusion > 0].tolist(), strict=True)
        counts = {(*v, ALL_MULTIPLETS): count for v, count in copies}
        require_couplings(theory, counts, job, size, packs=True)
        packed = pack(_couplings(theory, named, threads, progress))
        f_indices, f_values = _f_symbols(theory, labels, fusion, packed, sizes, threads, progress)
        signs = packed.signs
    vertex, copy = runs(np.zeros(len(vertices), np.int64), fusion[fusion > 0])
    r_indices = np.column_stack([vertices[vertex], copy]).astype(np.int32)
    r_values = signs * np.array([braiding_phase(theory, *v) for v in named], type(theory.q))[vertex]
    return FTable(tuple(members), theory.level, f_indices, f_values, r_indices, r_values)


def _count_or_refuse(theory: Theory, labels: list[LongShort], job: str) -> tuple[Ints, Ints]:
    """N[a, b, c], and the number of F symbols for each (a, b, c).

    The smallest irreps are counted first, so that a hopeless table is refused at once.
    """
    smallest, count = sorted(labels, key=theory.place), 16
    while count < len(labels):
        _count_symbols(theory, smallest[:count], job)
        count += count // 2
    return _count_symbols(theory, labels, job)


def _count_symbols(theory: Theory, labels: list[LongShort], job: str) -> tuple[Ints, Ints]:
    """N[a, b, c], and sizes[a, b, c] = Σ_d (Σ_e N[a,b,e] N[e,c,d]) (Σ_f N[b,c,f] N[a,f,d])."""
    n = len(labels)
    memory.require(6 * 8 * n**3, job, so_far=True)  # N, sizes, left, right, and two in passing
    fusion = multiplicities(theory, labels).astype(float)
    sizes = np.empty((n, n, n))
    for i in range(n):
        left, right = fusion[i] @ fusion.reshape(n, -1), fusion.reshape(-1, n) @ fusion[i]
        sizes[i] = (left.reshape(n, n, n) * right.reshape(n, n, n)).sum(axis=2)
        memory.require(_BYTES_PER_ENTRY * int(sizes[: i + 1].sum()), job, so_far=True)
    return fusion.astype(np.int64), sizes.astype(np.int64)


def _work_bytes(theory: Theory, labels: list[LongShort], sizes: Ints) -> int:
    """About the bytes that the `tree_vectors` of the largest F matrix take."""
    legs = [multiplets(theory.bonds, a) for a in labels]
    count = np.array([len(each.two_js) for each in legs], float)
    per_layer = np.array([(each.two_js + 1.0).sum() / len(each.edges) for each in legs])
    return int(48 * (np.sqrt(sizes) * count[:, None, None] * count[:, None] * per_layer).max())


def _couplings(
    theory: Theory,
    vertices: list[tuple[LongShort, LongShort, LongShort]],
    threads: int,
    progress: bool,
) -> list[Coupling]:
    couplings = []
    with progress_bar(len(vertices), "couplings", progress) as advance:
        for each in ordered_map(lambda v: coupling(theory, *v, ALL_MULTIPLETS), vertices, threads):
            couplings.append(each)
            advance(1)
    return couplings


def _f_symbols(
    theory: Theory,
    labels: list[LongShort],
    fusion: Ints,
    packed: Packed,
    sizes: Ints,
    threads: int,
    progress: bool,
) -> tuple[Indices, Floats]:
    job = f"the F table of {len(labels)} irreps"
    legs = [multiplets(theory.bonds, a) for a in labels]
    truncation = _Truncation(
        packed,
        vertices=np.where(fusion, np.cumsum(fusion > 0).reshape(fusion.shape) - 1, -1),
        two_js=np.array([a[0] for a in labels]),
        heights=np.array([theory.bonds * a[0] + 2 * a[1] for a in labels]),
        layer_height=4 - theory.bonds,
        period=theory.period,
        noise=noise(theory),
    )

    def row_of_table(pair: list[int]) -> list[tuple[Indices, Floats, float, int]]:
        a, b = pair
        return [
            (*_symbols_of(truncation, (a, b, c), (legs[a], legs[b], legs[c]), size), size)
            for c, size in enumerate(sizes[a, b].tolist())
            if size
        ]

    total = int(sizes.sum())
    indices, values, count = np.empty((total, 10), np.int32), np.empty(total), 0
    with progress_bar(total, "symbols", progress) as advance:
        for parts in ordered_map(row_of_table, np.argwhere(sizes.any(axis=2)).tolist(), threads):
            for rows, found, error, size in parts:
                check_accuracy(error, job, theory.level)
                indices[count : count + len(rows)], values[count : count + len(rows)] = rows, found
                count += len(rows)
                advance(size)
    indices.resize((count, 10), refcheck=False)
    values.resize(count, refcheck=False)
    return indices, values


@lazy_kernel
def _symbols_of(
    table: _Truncation, abc: tuple[int, int, int], legs: Legs, capacity: int
) -> tuple[Indices, Floats, float]:
    """The fields of `_Symbols` for one (a, b, c) and all d, e and f; and their rounding error.

    For each d, the F matrix is leftᵀ W right, as in overlaps.py. There are `capacity` symbols,
    of which those that vanish are left out.
    """
    (a, b, c), vertices, copies = abc, table.vertices, table.couplings.copies
    symbols = _Symbols(np.empty((capacity, 10), np.int32), np.empty(capacity))
    left, right, count, error = _empty_trees(len(vertices)), _empty_trees(len(vertices)), 0, 0.0
    for d in range(len(vertices)):
        e_count = _list_trees(left, vertices[a, b], vertices[:, c, d], copies)
        f_count = _list_trees(right, vertices[b, c], vertices[a, :, d], copies)
        if e_count and f_count:
            height = table.heights[a] + table.heights[b] + table.heights[c] - table.heights[d]
            triples = list_triples(
                legs, height // table.layer_height, table.two_js[d], table.period
            )
            first, second, length_error = tree_vectors(
                table.couplings, left.couplings[:e_count], right.couplings[:f_count], triples
            )
            matrix = np.zeros((first.shape[1], second.shape[1]), first.dtype)
            imaginary_part = _multiply(matrix, first, second)
            error = worse(error, worse(length_error, imaginary_part))
            for e in range(e_count):
                for f in range(f_count):
                    six = a, b, c, d, left.middles[e], right.middles[f]
                    block = matrix[
                        left.starts[e] : left.starts[e + 1], right.starts[f] : right.starts[f + 1]
                    ]
                    outer_copies = copies[left.couplings[e, 1]], copies[right.couplings[f, 1]]
                    count = _append_block(symbols, count, six, block, outer_copies, table.noise)
    return symbols.indices[:count], symbols.values[:count], error


@helper
def _empty_trees(most: int) -> _Trees:
    couplings, middles = np.empty((most, 2), np.int64), np.empty(most, np.int64)
    return _Trees(couplings, middles, np.zeros(most + 1, np.int64))


@nonallocating_helper
def _list_trees(trees: _Trees, inner: Ints, outer: Ints, copies: Ints) -> int:
    """Lists the irreps e that have both couplings, inner[e] and outer[e]; and counts them."""
    count = 0
    for e in range(len(inner)):
        if inner[e] >= 0 and outer[e] >= 0:
            trees.couplings[count, 0], trees.couplings[count, 1] = inner[e], outer[e]
            trees.middles[count] = e
            trees.starts[count + 1] = trees.starts[count] + copies[inner[e]] * copies[outer[e]]
            count += 1
    return count


@nonallocating_helper
def _multiply(matrix: Numbers, first: Numbers, second: Numbers) -> float:
    """matrix += firstᵀ second; tells the largest imaginary part. BLAS would start threads."""
    error = 0.0
    for line in range(len(first)):
        for i in range(len(matrix)):
            factor = first[line, i]
            if factor != 0:
                for j in range(matrix.shape[1]):
                    matrix[i, j] += factor * second[line, j]
    for i in range(len(matrix)):
        for j in range(matrix.shape[1]):
            error = worse(error, abs(matrix[i, j].imag))
    return error


@nonallocating_helper
def _append_block(
    symbols: _Symbols,
    count: int,
    six: tuple[int, int, int, int, int, int],
    block: Numbers,
    outer_copies: tuple[int, int],
    zero: float,
) -> int:
    """After `count` symbols, adds those of block[(μ, ν), (κ, λ)] above `zero`; tells the new count.

    `six` is (a, b, c, d, e, f), and `outer_copies` the numbers of values that ν and λ take.
    """
    for i in range(len(block)):
        mu, nu = divmod(i, outer_copies[0])
        for j in range(block.shape[1]):
            if abs(block[i, j].real) > zero:
                kappa, lam = divmod(j, outer_copies[1])
                row = (*six, mu, nu, kappa, lam)
                for k in range(10):
                    symbols.indices[count, k] = row[k]
                symbols.values[count] = block[i, j].real
                count += 1
    return count
