"""F symbols from the couplings between multiplets, without a Clebsch-Gordan tensor.

Both trees make the highest multiplet of d from triples (x, y, z) of multiplets of a, b and c.
In ((a b)e c)d, x and y couple first, to a multiplet w of e. That tree has the entries

    left[(x, y, z, j12), (e, μ, ν)] = Σ_(w of spin j12) (x y)w in copy μ · (w z)d in copy ν,

and likewise right[(x, y, z, j23), (f, κ, λ)] for (a (b c)f)d. A triple with a spin in between is
called a *line*. su(2)'s recoupling matrix W takes j23 to j12 within each triple, so

    F = leftᵀ W right.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.clebsch.reduced import (
    ALL_MULTIPLETS,
    HIGHEST_MULTIPLET,
    Coupling,
    coupling,
)
from rank2kernel.coupling.irreps.multiplets import Multiplets, multiplets, span
from rank2kernel.coupling.least_squares import Numbers
from rank2kernel.coupling.recoupling.packed import (
    PAIRS,
    STARTS,
    TWO_JS,
    VALUES,
    CouplingKey,
    Packed,
    pack,
    require_couplings,
    unpacked,
)
from rank2kernel.coupling.recurrence import SOLUTION, WORK_ROWS
from rank2kernel.coupling.spins import NO_RATES, NOISE, recoupling_row, spins_between
from rank2kernel.coupling.theory import LongShort, Theory
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.machine import memory

TREE_CELLS = 1 << 22  # of the trees that are made together, and that NumPy multiplies in one call
_MAX_ERROR = 1e-9
_NOISE_AT_A_LEVEL = 1e-12  # there the terms of F can be much larger than F

# A tree's *inner* coupling makes the irrep in its middle, e or f, and its *outer* one makes d.
# For each such irrep, the numbers of copies in the two.
Channels = dict[LongShort, tuple[int, int]]

Legs = tuple[Multiplets, Multiplets, Multiplets]  # of a, b and c


class Triples(NamedTuple):
    """The triples (x, y, z) whose layers add up to that of d's highest multiplet.

    A triple is number offsets[x, y] + z. Its lines go by falling spin in between.
    """

    offsets: Ints  # [x, y]
    first_lines: Ints  # [triple], and then the number of lines
    two_js: Ints  # [triple, leg]: of x, y and z
    max_lines: int  # of one triple
    two_j: int  # of d's highest multiplet
    period: int


def triples_of(theory: Theory, outer: Sequence[LongShort]) -> Triples:
    """For the outer irreps (a, b, c, d) of an F matrix."""
    a, b, c, d = outer
    job = theory.job(*outer)
    legs = multiplets(theory.bonds, a), multiplets(theory.bonds, b), multiplets(theory.bonds, c)
    depth = theory.steps(LongShort((a[0] + b[0], a[1] + b[1])), c, d)[1]
    offsets = 8 * len(legs[0].two_js) * len(legs[1].two_js)
    memory.require(offsets, job, so_far=True)
    in_layers = [np.bincount(leg.layers).astype(float) for leg in legs]
    count = reduce(np.convolve, in_layers)[max(depth, 0) : depth + 1].sum()
    memory.require(offsets + (1 + 3) * 8 * int(count), job, so_far=True)
    return list_triples(legs, depth, d[0], theory.period)


def overlaps(
    theory: Theory,
    outer: Sequence[LongShort],
    triples: Triples,
    left: Channels,
    right: Channels,
) -> Floats:
    """The rows (e, μ, ν) of F for each e in `left`, and the columns (f, κ, λ) for `right`."""
    a, b, c, d = outer
    job = theory.job(*outer)
    keys: list[CouplingKey] = []  # two for each tree
    for e in left:
        keys += (a, b, e, ALL_MULTIPLETS), (e, c, d, HIGHEST_MULTIPLET)
    for f in right:
        keys += (b, c, f, ALL_MULTIPLETS), (a, f, d, HIGHEST_MULTIPLET)
    copies = [*left.values(), *right.values()]
    widths = [m * n for m, n in copies]
    shape = sum(widths[: len(left)]), sum(widths[len(left) :])
    work = overlap_bytes(theory, triples, *shape, max(n for _, n in right.values()))
    memory.charge(
        work + triples.offsets.nbytes + triples.first_lines.nbytes + triples.two_js.nbytes
    )
    numbers = {key: k for k, key in enumerate(dict.fromkeys(keys))}  # the sides may share some
    require_couplings(theory, numbers)
    packed = pack([coupling(theory, *key) for key in numbers])
    trees = np.array([numbers[key] for key in keys]).reshape(-1, 2)
    return tree_overlaps(theory, packed, (trees[: len(left)], trees[len(left) :]), triples, job)


def overlap_bytes(theory: Theory, triples: Triples, rows: int, columns: int, widest: int) -> int:
    """What `tree_overlaps` takes for an F of this shape. No λ takes more values than `widest`."""
    lines = int(triples.first_lines[-1])
    some = min(max(TREE_CELLS // max(lines, 1), widest), columns)
    # All the left trees, and some right ones before and after W. Then F, and some of its columns
    # as they come, as absolute values, and without noise.
    cells = lines * (rows + 2 * some) + 3 * rows * some
    return np.dtype(type(theory.q)).itemsize * cells + 8 * rows * columns


def tree_overlaps(
    theory: Theory, packed: Packed, trees: tuple[Ints, Ints], triples: Triples, job: str
) -> Floats:
    """leftᵀ W right, a few trees at a time. The two sides' trees are as in `tree_vectors`."""
    none = trees[0][:0]
    height, width = (int(packed.copies[side].prod(axis=1).sum()) for side in trees)
    most = TREE_CELLS // int(triples.first_lines[-1])
    matrix, firsts = np.empty((height, width)), []
    for couplings, some, rows in _groups(packed, trees[0], most):
        first, _, error = tree_vectors(couplings, some, none, triples)
        check_accuracy(error, job, theory.level)
        firsts.append((first, rows))
    for couplings, some, columns in _groups(packed, trees[1], most):
        _, second, error = tree_vectors(couplings, none, some, triples)
        for first, rows in firsts:
            part = first.T @ second
            if theory.level is not None:
                error, part = max(error, np.abs(part.imag).max()), part.real
            check_accuracy(error, job, theory.level)
            matrix[rows, columns] = np.where(np.abs(part) > noise(theory), part, 0.0)
        del second
    return matrix


def _groups(packed: Packed, trees: Ints, most: int) -> Iterator[tuple[Packed, Ints, slice]]:
    """One side's trees in groups, each with about `most` of F's rows (or columns).

    A group comes as its couplings, its trees, and the slice of its rows. A single tree that has
    more rows is cut up by the copies of its inner coupling.
    """
    first = start = stop = 0
    for tree, (inner, outer) in enumerate(packed.copies[trees].tolist()):
        if stop > start and stop + inner * outer - start > most:
            yield packed, trees[first:tree], slice(start, stop)
            first, start = tree, stop
        stop += inner * outer
        if inner * outer > most:
            whole, last = (unpacked(packed, n) for n in trees[tree])
            step = max(most // outer, 1)
            for mu in range(0, inner, step):
                values, signs = whole.values[:, mu : mu + step], whole.signs[mu : mu + step]
                two = pack([Coupling(whole.two_js, whole.starts, whole.pairs, values, signs), last])
                yield two, np.array([[0, 1]]), slice(start, start + len(signs) * outer)
                start += len(signs) * outer
            first = tree + 1
    if stop > start:
        yield packed, trees[first:], slice(start, stop)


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
def tree_vectors(
    packed: Packed, left: Ints, right: Ints, triples: Triples
) -> tuple[Numbers, Numbers, float]:
    """The left trees and W times the right trees, as [line, tree and copies]; and their error.

    left[tree] and right[tree] number a tree's two couplings in `packed`, the inner one first.
    """
    first, other = _vectors(packed, left, triples, False), _vectors(packed, right, triples, True)
    second = np.zeros(other.shape, other.dtype)
    if len(right):
        _recouple(second, other, triples, np.empty((WORK_ROWS, triples.max_lines)))
    return first, second, worse(_length_error(first), _length_error(second))


@helper
def _length_error(vectors: Numbers) -> float:
    """The largest |vᵀv − 1| among the columns, which would be 0 without rounding."""
    squares, error = np.zeros(vectors.shape[1], vectors.dtype), 0.0
    for line in range(len(vectors)):
        for k in range(len(squares)):
            squares[k] += vectors[line, k] * vectors[line, k]
    for k in range(len(squares)):
        error = worse(error, abs(squares[k].real - 1) + abs(squares[k].imag))
    return error


@helper
def worse(error: float, other: float) -> float:
    """The larger one, where NaN counts as the largest."""
    return error if other <= error or error != error else other


@nonallocating_helper
def _count_triples(legs: Legs, depth: int) -> int:
    """How many triples (x, y, z) have layers that add up to `depth`."""
    (a, b, c), count = legs, 0
    for x in range(len(a.two_js)):
        for y in range(len(b.two_js)):
            start, stop = span(c.edges, depth - a.layers[x] - b.layers[y], 0, c.edges.shape[1])
            count += stop - start
    return count


@lazy_kernel
def list_triples(legs: Legs, depth: int, two_j: int, period: int) -> Triples:
    """For a d whose highest multiplet has spin j, and lies in layer `depth` of a × b × c."""
    (a, b, c), count = legs, _count_triples(legs, depth)
    offsets = np.empty((len(a.two_js), len(b.two_js)), np.int64)
    first_lines, two_js = np.zeros(count + 1, np.int64), np.empty((count, 3), np.int64)
    n, max_lines = 0, 1
    for x in range(len(a.two_js)):
        for y in range(len(b.two_js)):
            start, stop = span(c.edges, depth - a.layers[x] - b.layers[y], 0, c.edges.shape[1])
            offsets[x, y] = n - start
            for z in range(start, stop):
                two_js[n, 0], two_js[n, 1], two_js[n, 2] = a.two_js[x], b.two_js[y], c.two_js[z]
                lines = spins_between((a.two_js[x], b.two_js[y], c.two_js[z], two_j), period)[1]
                first_lines[n + 1], max_lines = first_lines[n] + lines, max(max_lines, lines)
                n += 1
    return Triples(offsets, first_lines, two_js, max_lines, two_j, period)


@helper
def _vectors(packed: Packed, trees: Ints, triples: Triples, is_right: bool) -> Numbers:
    """`left` or `right` of this file's opening. The columns go by tree, then by its two copies."""
    count = 0
    for tree in range(len(trees)):
        count += packed.copies[trees[tree, 0]] * packed.copies[trees[tree, 1]]
    vectors = np.zeros((triples.first_lines[-1], count), packed.values.dtype)
    _sum_over_middle(vectors, packed, trees, triples, int(is_right))
    return vectors


@nonallocating_helper
def _sum_over_middle(
    vectors: Numbers, packed: Packed, trees: Ints, triples: Triples, is_right: int
) -> None:
    """Adds up the trees, in which multiplets u and v couple to w, and then w and `single` to d's:

        left:   vectors[(u, v, single, j_w), (tree, μ, ν)] += inner[(u v)w, μ] outer[(w single), ν]
        right:  vectors[(single, u, v, j_w), (tree, μ, ν)] += inner[(u v)w, μ] outer[(single w), ν]

    The two couplings are read straight from `packed`, with their values[k, copy] flattened.
    """
    column, at = 0, packed.offsets
    for tree in range(len(trees)):
        inner, outer = trees[tree, 0], trees[tree, 1]
        two_js, starts = packed.two_js[at[TWO_JS, inner] :], packed.starts[at[STARTS, inner] :]
        pairs, values = packed.pairs[at[PAIRS, inner] :], packed.values[at[VALUES, inner] :]
        outer_pairs = packed.pairs[at[PAIRS, outer] :]
        outer_values = packed.values[at[VALUES, outer] :]
        copies, outer_copies = packed.copies[inner], packed.copies[outer]
        for k in range(packed.starts[at[STARTS, outer] + 1]):  # the pairs of d's highest multiplet
            if k % 16 == 15 and interrupted():
                return
            w, single = outer_pairs[k, is_right], outer_pairs[k, 1 - is_right]
            for i in range(starts[w], starts[w + 1]):
                u, v = pairs[i, 0], pairs[i, 1]
                n = triples.offsets[single, u] + v if is_right else triples.offsets[u, v] + single
                # The right tree has the same spins in between as its mirror image, ((z y) x).
                first, last = triples.two_js[n, 2 * is_right], triples.two_js[n, 2 - 2 * is_right]
                ends = first, triples.two_js[n, 1], last, triples.two_j
                greatest = spins_between(ends, triples.period)[0]
                line = vectors[triples.first_lines[n] + (greatest - two_js[w]) // 2, column:]
                for mu in range(copies):
                    for nu in range(outer_copies):
                        value = values[i * copies + mu] * outer_values[k * outer_copies + nu]
                        line[mu * outer_copies + nu] += value
        column += copies * outer_copies


@nonallocating_helper
def _recouple(result: Numbers, right: Numbers, triples: Triples, work: Floats) -> None:
    """result[(triple, j12), column] += Σ_j23 W[j12, j23] right[(triple, j23), column]."""
    two_j, period = triples.two_j, triples.period
    for n in range(len(triples.two_js)):
        if n % 16 == 15 and interrupted():
            return
        two_jx, two_jy, two_jz = triples.two_js[n, 0], triples.two_js[n, 1], triples.two_js[n, 2]
        ends = two_jx, two_jy, two_jz, two_j
        greatest, lines = spins_between((two_jz, two_jy, two_jx, two_j), period)  # of j23
        rates = NO_RATES
        for f in range(lines):
            old, first, stop = right[triples.first_lines[n] + f], 0, right.shape[1]
            while first < stop and old[first] == 0:
                first += 1
            if first < stop:  # a line of zeros adds nothing, so its recurrence is spared
                rates = recoupling_row(ends, greatest - 2 * f, period, work, rates)
                for e in range(lines):
                    new, factor = result[triples.first_lines[n] + e], work[SOLUTION, e]
                    for k in range(np.uint64(first), np.uint64(stop)):
                        new[k] += factor * old[k]
