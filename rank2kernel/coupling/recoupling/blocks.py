"""F symbols from the couplings between multiplets, without a Clebsch-Gordan tensor.

Both trees make the highest multiplet of d from triples (x, y, z) of multiplets of a, b and c. In
one, x and y couple first, and in the other, y and z. su(2)'s recoupling matrix takes one to the
other, so F is a product of two tables with a line for each triple and each spin in between.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.clebsch.reduced import Coupling, coupling
from rank2kernel.coupling.irreps.multiplets import Multiplets, multiplets, span
from rank2kernel.coupling.solving import Numbers
from rank2kernel.coupling.spins import NOISE, prepare_recoupling, recoupling_row, spins_between
from rank2kernel.coupling.theory import Labels, Theory
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import bare, helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.machine import memory

_MAX_ERROR = 1e-9
_NOISE_AT_A_LEVEL = 1e-12  # there the terms of F can be much larger than F

Channels = dict[Labels, tuple[int, int]]  # irreps in the middle of a tree, and their copies


class Triples(NamedTuple):
    """Triple (x, y, z) is number shift[x, y] + z, and has the lines from lines[number] on."""

    shift: Ints
    lines: Ints
    spins: Ints  # those of x, y and z
    most: int  # lines of one triple
    total: int
    period: int


class Packed(NamedTuple):
    """Many couplings end to end, so that one call of a kernel can take them all."""

    offsets: Ints  # for each one, where it starts in the next four arrays
    spins: Ints
    starts: Ints
    pairs: Ints
    values: Numbers
    copies: Ints


def pack(couplings: Sequence[Coupling]) -> Packed:
    spins, starts, pairs, values, signs = zip(*couplings, strict=True)
    arrays = spins, starts, pairs, [each.ravel() for each in values]
    memory.require(sum(each.nbytes for each in pairs + values), "this many couplings")
    sizes = np.array([[0, *map(len, column)] for column in arrays])
    copies = np.array([len(each) for each in signs])
    joined = [np.concatenate(column) for column in arrays]
    return Packed(sizes.cumsum(axis=1), joined[0], joined[1], joined[2], joined[3], copies)


def triples_of(theory: Theory, outer: Sequence[Labels]) -> Triples:
    a, b, c, d = outer
    job = theory.job(*outer)
    legs = multiplets(theory.bonds, a), multiplets(theory.bonds, b), multiplets(theory.bonds, c)
    depth = theory.steps((a[0] + b[0], a[1] + b[1]), c, d)[1]
    memory.require(8 * len(legs[0].spins) * len(legs[1].spins), job)
    memory.require(32 * int(_count_triples(*legs, depth)), job)
    return list_triples(*legs, depth, d[0], theory.period)


def overlaps(
    theory: Theory, outer: Sequence[Labels], triples: Triples, left: Channels, right: Channels
) -> Floats:
    """The rows (e, μ, ν) of F for each e in `left`, and the columns (f, κ, λ) for `right`."""
    a, b, c, d = outer
    job = theory.job(*outer)
    rows = sum(m * n for side in (left, right) for m, n in side.values())
    memory.require(24 * rows * (int(triples.lines[-1]) + rows), job)
    vertices = [v for e in left for v in ((a, b, e, True), (e, c, d, False))]
    vertices += [v for f in right for v in ((b, c, f, True), (a, f, d, False))]
    packed = pack([coupling(theory, *vertex) for vertex in vertices])
    trees = np.arange(len(vertices)).reshape(-1, 2)
    first, second, error = tables(packed, trees[: len(left)], trees[len(left) :], triples)
    matrix = first.T @ second
    if theory.level is not None:
        error, matrix = max(error, np.abs(matrix.imag).max()), matrix.real
    check_accuracy(error, job, theory.level)
    return np.where(np.abs(matrix) > noise(theory), matrix, 0.0)


def noise(theory: Theory) -> float:
    """An entry of F that is no larger is taken to vanish."""
    return NOISE if theory.level is None else _NOISE_AT_A_LEVEL


def check_accuracy(error: float, job: str, level: int | None) -> None:
    """At a level, coefficients can be far above 1, and their rounding errors with them."""
    if not error <= _MAX_ERROR:
        where = "" if level is None else f" at level {level}"
        raise ValueError(
            f"{job}{where} would be off by about {error:.0e}, and {_MAX_ERROR:.0e} is the most "
            "allowed; take smaller irreps or another level"
        )


@lazy_kernel
def tables(
    packed: Packed, left: Ints, right: Ints, triples: Triples
) -> tuple[Numbers, Numbers, float]:
    """F is the transpose of the first times the second. A tree is a row of two couplings.

    The third result measures the rounding errors: how far the trees are from length 1.
    """
    first, other = _table(packed, left, triples, False), _table(packed, right, triples, True)
    second = np.zeros(other.shape, other.dtype)
    _recouple(second, other, triples, np.empty((4, triples.most)))
    return first, second, worse(_defect(first), _defect(second))


@helper
def _defect(table: Numbers) -> float:
    squares, error = np.zeros(table.shape[1], table.dtype), 0.0
    for line in range(len(table)):
        for k in range(len(squares)):
            squares[k] += table[line, k] * table[line, k]
    for k in range(len(squares)):
        error = worse(error, abs(squares[k].real - 1) + abs(squares[k].imag))
    return error


@helper
def worse(error: float, other: float) -> float:
    """The larger one, where NaN counts as the largest."""
    return error if other <= error or error != error else other


@lazy_kernel
def _count_triples(a: Multiplets, b: Multiplets, c: Multiplets, depth: int) -> int:
    count = 0
    for x in range(len(a.spins)):
        for y in range(len(b.spins)):
            start, stop = span(c.edges, depth - a.layers[x] - b.layers[y], 0, c.edges.shape[1])
            count += stop - start
    return count


@lazy_kernel
def list_triples(
    a: Multiplets, b: Multiplets, c: Multiplets, depth: int, total: int, period: int
) -> Triples:
    shift, count = np.empty((len(a.spins), len(b.spins)), np.int64), _count_triples(a, b, c, depth)
    lines, spins, k, most = np.zeros(count + 1, np.int64), np.empty((count, 3), np.int64), 0, 1
    for x in range(len(a.spins)):
        for y in range(len(b.spins)):
            start, stop = span(c.edges, depth - a.layers[x] - b.layers[y], 0, c.edges.shape[1])
            shift[x, y] = k - start
            for z in range(start, stop):
                spins[k, 0], spins[k, 1], spins[k, 2] = a.spins[x], b.spins[y], c.spins[z]
                size = spins_between(a.spins[x], b.spins[y], c.spins[z], total, period)[1]
                lines[k + 1], most = lines[k] + size, max(most, size)
                k += 1
    return Triples(shift, lines, spins, most, total, period)


@helper
def _table(packed: Packed, trees: Ints, triples: Triples, right: bool) -> Numbers:
    """A column for each pair of copies in each tree ((a b) c)d, or on the right (a (b c))d."""
    count = 0
    for k in range(len(trees)):
        count += packed.copies[trees[k, 0]] * packed.copies[trees[k, 1]]
    table = np.zeros((triples.lines[-1], count), packed.values.dtype)
    _fill(table, packed, trees, triples, int(right))
    return table


@bare
def _fill(table: Numbers, packed: Packed, trees: Ints, triples: Triples, side: int) -> None:
    column, at = 0, packed.offsets
    for tree in range(len(trees)):
        inner, last = trees[tree, 0], trees[tree, 1]
        spins, starts = packed.spins[at[0, inner] :], packed.starts[at[1, inner] :]
        pairs, values = packed.pairs[at[2, inner] :], packed.values[at[3, inner] :]
        last_pairs, last_values = packed.pairs[at[2, last] :], packed.values[at[3, last] :]
        copies, last_copies = packed.copies[inner], packed.copies[last]
        for k in range(packed.starts[at[1, last] + 1]):
            w, single = last_pairs[k, side], last_pairs[k, 1 - side]
            for i in range(starts[w], starts[w + 1]):
                u, v = pairs[i, 0], pairs[i, 1]
                n = triples.shift[single, u] + v if side else triples.shift[u, v] + single
                x, z = triples.spins[n, 2 * side], triples.spins[n, 2 - 2 * side]
                top = spins_between(x, triples.spins[n, 1], z, triples.total, triples.period)[0]
                line = table[triples.lines[n] + (top - spins[w]) // 2, column:]
                for first in range(copies):
                    for second in range(last_copies):
                        value = values[i * copies + first] * last_values[k * last_copies + second]
                        line[first * last_copies + second] += value
        column += copies * last_copies


@bare
def _recouple(result: Numbers, table: Numbers, triples: Triples, work: Floats) -> None:
    """Rewrites a table of (x (y z)) in terms of ((x y) z)."""
    total, period = triples.total, triples.period
    for n in range(len(triples.spins)):
        x, y, z = triples.spins[n, 0], triples.spins[n, 1], triples.spins[n, 2]
        top, size = spins_between(z, y, x, total, period)
        prepare_recoupling(x, y, z, total, period, work)
        for f in range(size):
            old, first, stop = table[triples.lines[n] + f], 0, table.shape[1]
            while first < stop and old[first] == 0:
                first += 1
            if first < stop:
                recoupling_row(x, y, z, total, top - 2 * f, period, work)
                for e in range(size):
                    new, factor = result[triples.lines[n] + e], work[3, e]
                    for k in range(np.uint64(first), np.uint64(stop)):
                        new[k] += factor * old[k]
