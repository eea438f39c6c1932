"""Every F and R symbol within a truncation."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from rank2kernel.coupling.clebsch.reduced import Coupling, coupling
from rank2kernel.coupling.irreps.multiplets import Multiplets, multiplets
from rank2kernel.coupling.recoupling.blocks import (
    Packed,
    check_accuracy,
    list_triples,
    noise,
    pack,
    tables,
    worse,
)
from rank2kernel.coupling.recoupling.ftable import FTable, Indices
from rank2kernel.coupling.recoupling.symbols import braiding
from rank2kernel.coupling.solving import Numbers
from rank2kernel.coupling.theory import Labels, Theory, terms, theory_of
from rank2kernel.runtime.arrays import Floats, Ints, runs
from rank2kernel.runtime.compiling.compiler import bare
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.machine import memory
from rank2kernel.runtime.machine.progress import progress_bar
from rank2kernel.runtime.machine.threads import checked_threads, ordered_map
from rank2kernel.values.irrep import Irrep, irrep_list

_BYTES_PER_ENTRY = 48  # ten 32-bit indices and a value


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
    fusion, sizes = _census(theory, labels, job)
    memory.require(threads * _work(theory, labels, sizes), job)
    vertices = np.argwhere(fusion)
    named = [(labels[a], labels[b], labels[c]) for a, b, c in vertices.tolist()]
    f_indices, f_values = np.empty((0, 10), np.int32), np.empty(0)
    if named:
        packed = pack(_couplings(theory, named, threads, progress, job))
        f_indices, f_values = _f_symbols(theory, labels, fusion, packed, sizes, threads, progress)
    vertex, copy = runs(np.zeros(len(vertices), np.int64), fusion[fusion > 0])
    r_indices = np.column_stack([vertices[vertex], copy]).astype(np.int32)
    r_values = np.concatenate([np.zeros(0, type(theory.q)), *(braiding(theory, *v) for v in named)])
    return FTable(tuple(members), theory.level, f_indices, f_values, r_indices, r_values)


def _census(theory: Theory, labels: list[Labels], job: str) -> tuple[Ints, Ints]:
    """N[a, b, c], and the number of F symbols for each (a, b, c).

    The smallest irreps are counted first, so that a hopeless table is refused at once.
    """
    smallest, count = sorted(labels, key=theory.place), 16
    while count < len(labels):
        _count(theory, smallest[:count], job)
        count += count // 2
    return _count(theory, labels, job)


def _count(theory: Theory, labels: list[Labels], job: str) -> tuple[Ints, Ints]:
    n = len(labels)
    memory.require(48 * n**3, job, so_far=True)
    position, fusion = {a: k for k, a in enumerate(labels)}, np.zeros((n, n, n))
    for (i, a), (j, b) in product(enumerate(labels), repeat=2):
        found = terms(theory, a, b)
        for c in position.keys() & found.keys():
            fusion[i, j, position[c]] = found[c]
    sizes = np.empty((n, n, n))
    for i in range(n):
        left, right = fusion[i] @ fusion.reshape(n, -1), fusion.reshape(-1, n) @ fusion[i]
        sizes[i] = (left.reshape(n, n, n) * right.reshape(n, n, n)).sum(axis=2)
        memory.require(_BYTES_PER_ENTRY * int(sizes[: i + 1].sum()), job, so_far=True)
    return fusion.astype(np.int64), sizes.astype(np.int64)


def _work(theory: Theory, labels: list[Labels], sizes: Ints) -> int:
    """About the bytes that the `tables` of the largest F matrix take."""
    legs = [multiplets(theory.bonds, a) for a in labels]
    count = np.array([len(each.spins) for each in legs], float)
    per_layer = np.array([(each.spins + 1.0).sum() / len(each.edges) for each in legs])
    return int(48 * (np.sqrt(sizes) * count[:, None, None] * count[:, None] * per_layer).max())


def _couplings(
    theory: Theory,
    vertices: list[tuple[Labels, Labels, Labels]],
    threads: int,
    progress: bool,
    job: str,
) -> list[Coupling]:
    couplings, size = [], 0
    with progress_bar(len(vertices), "couplings", progress) as advance:
        for each in ordered_map(lambda v: coupling(theory, *v, True), vertices, threads):
            couplings.append(each)
            size += each.pairs.nbytes + each.values.nbytes
            memory.require(size, job, so_far=True)  # they are packed into as much again
            advance(1)
    return couplings


def _f_symbols(
    theory: Theory,
    labels: list[Labels],
    fusion: Ints,
    packed: Packed,
    sizes: Ints,
    threads: int,
    progress: bool,
) -> tuple[Indices, Floats]:
    job = f"the F table of {len(labels)} irreps"
    numbers = np.where(fusion, np.cumsum(fusion > 0).reshape(fusion.shape) - 1, -1)
    legs = [multiplets(theory.bonds, a) for a in labels]
    heights = np.array([theory.bonds * a[0] + 2 * a[1] for a in labels])  # in layers, scaled
    spins, period, least = np.array([a[0] for a in labels]), theory.period, noise(theory)

    depths = heights[:, None] - heights

    def row_of_table(pair: list[int]) -> list[tuple[Indices, Floats, float, int]]:
        a, b = pair
        parts, layers = [], (depths + heights[a] + heights[b]) // (4 - theory.bonds)
        for c, size in enumerate(sizes[a, b].tolist()):
            if size:
                three = legs[a], legs[b], legs[c]
                found = _entries(
                    packed, numbers, a, b, c, *three, layers[c], spins, period, least, size
                )
                parts.append((*found, size))
        return parts

    total = int(sizes.sum())
    memory.require(_BYTES_PER_ENTRY * total, job)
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
def _entries(
    packed: Packed,
    numbers: Ints,
    a: int,
    b: int,
    c: int,
    x: Multiplets,
    y: Multiplets,
    z: Multiplets,
    depths: Ints,
    spins: Ints,
    period: int,
    least: float,
    room: int,
) -> tuple[Indices, Floats, float]:
    """The symbols of one (a, b, c), and a measure of their rounding errors."""
    indices, values, count, error = np.empty((room, 10), np.int32), np.empty(room), 0, 0.0
    trees = np.empty((2, len(numbers), 2), np.int64)
    places = np.zeros((2, len(numbers) + 1, 2), np.int64)
    for d in range(len(numbers)):
        m = _trees(trees[0], places[0], packed.copies, numbers[a, b], numbers[:, c, d])
        n = _trees(trees[1], places[1], packed.copies, numbers[b, c], numbers[a, :, d])
        if m and n:
            triples = list_triples(x, y, z, depths[d], spins[d], period)
            first, second, defect = tables(packed, trees[0, :m], trees[1, :n], triples)
            matrix = np.zeros((first.shape[1], second.shape[1]), first.dtype)
            error = worse(error, worse(defect, _multiply(matrix, first, second)))
            count = _write(
                indices,
                values,
                count,
                matrix,
                (a, b, c, d),
                packed.copies,
                trees,
                places,
                m,
                n,
                least,
            )
    return indices[:count], values[:count], error


@bare
def _trees(trees: Ints, places: Ints, copies: Ints, inner: Ints, last: Ints) -> int:
    """Lists the two couplings of each tree; and its middle irrep and first row, with one more."""
    count = 0
    for e in range(len(inner)):
        if inner[e] >= 0 and last[e] >= 0:
            trees[count, 0], trees[count, 1], places[count, 0] = inner[e], last[e], e
            places[count + 1, 1] = places[count, 1] + copies[inner[e]] * copies[last[e]]
            count += 1
    return count


@bare
def _multiply(matrix: Numbers, first: Numbers, second: Numbers) -> float:
    """Adds firstᵀ second, and tells the largest imaginary part. BLAS would start threads."""
    error = 0.0
    for line in range(len(first)):
        for i in range(len(matrix)):
            factor = first[line, i]
            for j in range(matrix.shape[1] if factor != 0 else 0):
                matrix[i, j] += factor * second[line, j]
    for i in range(len(matrix)):
        for j in range(matrix.shape[1]):
            error = worse(error, abs(matrix[i, j].imag))
    return error


@bare
def _write(
    indices: Indices,
    values: Floats,
    count: int,
    matrix: Numbers,
    outer: tuple[int, int, int, int],
    copies: Ints,
    trees: Ints,
    places: Ints,
    m: int,
    n: int,
    least: float,
) -> int:
    (a, b, c, d), rows, columns = outer, places[0], places[1]
    for e in range(m):
        for f in range(n):
            for i in range(rows[e, 1], rows[e + 1, 1]):
                mu, nu = divmod(i - rows[e, 1], copies[trees[0, e, 1]])
                for j in range(columns[f, 1], columns[f + 1, 1]):
                    if abs(matrix[i, j].real) > least:
                        kappa, lam = divmod(j - columns[f, 1], copies[trees[1, f, 1]])
                        row = (a, b, c, d, rows[e, 0], columns[f, 0], mu, nu, kappa, lam)
                        for k in range(10):
                            indices[count, k] = row[k]
                        values[count] = matrix[i, j].real
                        count += 1
    return count
