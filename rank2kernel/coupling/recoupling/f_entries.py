"""The entries of an F table for one (a, b, c): every d, e and f within the truncation."""

from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.clebsch.coefficients import Indices
from rank2kernel.coupling.least_squares import Numbers
from rank2kernel.coupling.recoupling.overlaps import (
    Legs,
    list_triples,
    tree_overlaps,
    tree_vectors,
    triples_of,
    worse,
)
from rank2kernel.coupling.recoupling.packed import Packed
from rank2kernel.coupling.theory import LongShort, Theory
from rank2kernel.runtime.arrays import Floats, Ints, lexical_order
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.interrupts import interrupted


class Truncation(NamedTuple):
    """What the kernel needs of a table's irreps, which it knows by their positions in the list."""

    couplings: Packed
    vertices: Ints  # [a, b, c]: the number of the coupling (a b)c, or −1 if there is none
    two_js: Ints  # [irrep]: of its highest multiplet
    heights: Ints  # [irrep]: the coefficient of β in its highest weight, times `layer_height`
    layer_height: int  # the determinant of the Cartan matrix, which makes the heights whole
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


def large_symbols_of(
    theory: Theory, labels: list[LongShort], truncation: Truncation, abc: tuple[int, int, int]
) -> _Symbols:
    """`symbols_of` for large trees, a few at a time, in about a third of the memory.

    It checks the rounding error itself.
    """
    (a, b, c), vertices, copies = abc, truncation.vertices, truncation.couplings.copies
    indices, values = [], []
    for d in range(len(labels)):
        # On each side, the inner and the outer coupling for every irrep in the middle.
        sides = (vertices[a, b], vertices[:, c, d]), (vertices[b, c], vertices[a, :, d])
        trees, channels = [], []  # channels: each row's (e, μ, ν), then each column's (f, κ, λ)
        for side in map(np.column_stack, sides):
            middles = np.flatnonzero((side >= 0).all(axis=1))
            trees.append(side[middles])
            channels.append([(e, *pair) for e in middles for pair in np.ndindex(*copies[side[e]])])
        if all(channels):
            outer = [labels[k] for k in (a, b, c, d)]
            triples, job = triples_of(theory, outer), theory.job(*outer)
            matrix = tree_overlaps(theory, truncation.couplings, (trees[0], trees[1]), triples, job)
            i, j = np.nonzero(matrix)
            (e, *first), (f, *second) = np.array(channels[0])[i].T, np.array(channels[1])[j].T
            order = lexical_order([e, f, *first, *second])
            columns = np.broadcast_arrays(a, b, c, d, e, f, *first, *second)
            indices.append(np.stack(columns, axis=1, dtype=np.int32)[order])
            values.append(matrix[i, j][order])
    return _Symbols(np.concatenate(indices), np.concatenate(values))


@lazy_kernel
def symbols_of(
    truncation: Truncation, abc: tuple[int, int, int], legs: Legs, capacity: int
) -> tuple[Indices, Floats, float]:
    """The fields of `_Symbols` for one (a, b, c) and all d, e and f; and their rounding error.

    For each d, the F matrix is leftᵀ W right, as in overlaps.py. There are `capacity` symbols,
    of which those that vanish are left out.
    """
    couplings, vertices, two_js, heights, layer_height, period, noise = truncation
    (a, b, c), copies = abc, couplings.copies
    symbols = _Symbols(np.empty((capacity, 10), np.int32), np.empty(capacity))
    left, right, count, error = _empty_trees(len(vertices)), _empty_trees(len(vertices)), 0, 0.0
    for d in range(len(vertices)):
        if interrupted():
            break
        e_count = _list_trees(left, vertices[a, b], vertices[:, c, d], copies)
        f_count = _list_trees(right, vertices[b, c], vertices[a, :, d], copies)
        if e_count and f_count:
            depth = (heights[a] + heights[b] + heights[c] - heights[d]) // layer_height
            triples = list_triples(legs, depth, two_js[d], period)
            first, second, length_error = tree_vectors(
                couplings, left.couplings[:e_count], right.couplings[:f_count], triples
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
                    count = _append_block(symbols, count, six, block, outer_copies, noise)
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
        if line % 16 == 15 and interrupted():
            break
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
