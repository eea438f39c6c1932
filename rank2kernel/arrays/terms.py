"""Sums of irreps as a pair of arrays, and exact NumPy arithmetic on them."""

from collections.abc import Iterable, Sequence
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.arrays.geometry import Ints
from rank2kernel.roots.system import RootSystem, Vector

Exact = NDArray[Any]  # int64 where all entries fit, else Python ints

INT64_MAX = 2**63 - 1
MAX_LABEL = 10**17  # leaves room in int64 for every Weyl image of a label
_BLOCK = 1 << 16


class Terms(NamedTuple):
    labels: Ints
    multiplicities: Exact


def check_label(largest: int) -> None:
    if largest > MAX_LABEL:
        raise ValueError(
            f"a label of {largest} is past the limit of 10^17 for the terms of a sum; "
            f"multiplicity(a, b, c) gives single terms of larger products"
        )


def single(labels: Vector) -> Terms:
    check_label(max(labels))
    return Terms(np.array([labels], np.int64), np.ones(1, np.int64))


def empty(system: RootSystem) -> Terms:
    return Terms(np.empty((0, system.rank), np.int64), np.empty(0, np.int64))


def largest(values: Exact) -> int:
    """The largest absolute value, or 0."""
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


def widened(values: Exact, factor: int) -> Exact:
    """The values in a type that holds `factor` times any of them."""
    return values if max(largest(values), 1) * abs(factor) <= INT64_MAX else values.astype(object)


def narrowed(values: Exact) -> Exact:
    fits = values.dtype == object and min(values, default=0) >= -INT64_MAX - 1
    return values.astype(np.int64) if fits and max(values, default=0) <= INT64_MAX else values


def times(x: Exact, y: Exact) -> Exact:
    """The exact product, entry by entry, with broadcasting."""
    product: Exact = widened(x, largest(y)) * y
    return product


def scaled(terms: Terms, factor: int) -> Terms:
    if factor == 0:
        return Terms(terms.labels[:0], np.empty(0, np.int64))
    return Terms(terms.labels, narrowed(widened(terms.multiplicities, factor) * factor))


def collect(system: RootSystem, parts: Iterable[Terms]) -> Terms:
    """Add up equal labels, drop zeros, and sort into the term order."""
    labels, values = map(np.concatenate, zip(empty(system), *parts, strict=True))
    if not len(labels):
        return empty(system)
    order = np.lexsort((-labels[:, system.short], -(labels @ system.row_form)))
    labels, values = labels[order], widened(values[order], len(order))
    starts = np.flatnonzero(np.r_[True, (labels[1:] != labels[:-1]).any(axis=1)])
    sums = np.add.reduceat(values, starts)
    kept = np.flatnonzero(sums)
    return Terms(labels[starts[kept]], narrowed(sums[kept]))


def dims(system: RootSystem, labels: Ints) -> Exact:
    """Weyl's dimension formula on each row."""
    factors = np.array(system.coroots) @ (labels + 1).T
    # Floats tell whether the products fit, which the largest factors alone would not.
    fits = factors.prod(axis=0, dtype=float).max(initial=0) < 2.0**62
    numerators = (factors if fits else factors.astype(object)).prod(axis=0)
    return narrowed(numerators // system.dim_denominator)


def rough_dims(system: RootSystem, labels: Ints) -> NDArray[np.float64]:
    """Dimensions to 14 digits, for sorting and for estimates."""
    result = np.full(len(labels), 1 / system.dim_denominator)
    for coroot in system.coroots:
        result *= labels @ coroot + sum(coroot)
    return result


def total_dim(system: RootSystem, terms: Terms) -> int:
    total = 0
    for start in range(0, len(terms.labels), _BLOCK):
        block = slice(start, start + _BLOCK)
        total += sum(times(dims(system, terms.labels[block]), terms.multiplicities[block]).tolist())
    return total


def states(system: RootSystem, terms: Terms) -> int:
    """The dimension with every multiplicity taken as positive."""
    return total_dim(system, Terms(terms.labels, abs(widened(terms.multiplicities, 1))))


def runs(first: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """(row, column) of each cell, when row k holds `lengths[k]` cells from `first[k]` on."""
    rows = np.repeat(np.arange(len(lengths)), lengths)
    return rows, np.arange(len(rows)) + (first + lengths - np.cumsum(lengths))[rows]


def fold(system: RootSystem, weights: Ints, level: int | None = None) -> tuple[Ints, Ints]:
    """The irrep under each point of the landscape, and its sector's sign, or 0 on a wall.

    A level adds one more wall, across the highest root.
    """
    points, signs = weights + 1, np.ones(len(weights), np.int64)
    walls = [(form, 0, root) for form, root in zip(system.identity, system.cartan, strict=True)]
    if level is not None:
        distance = min(level, 10 * MAX_LABEL) + sum(system.comarks) + 1
        walls.append((_negative(system.comarks), distance, _negative(system.highest_root)))
    moved = True
    while moved:
        moved = False
        for form, offset, root in walls:
            height = points @ form + offset
            signs[height == 0] = 0
            behind = np.flatnonzero(height < 0)
            points[behind] -= np.outer(height[behind], root)
            signs[behind] *= -1
            moved |= len(behind) > 0
    return points - 1, signs


def _negative(vector: Sequence[int]) -> Vector:
    return tuple(-entry for entry in vector)


def check_degeneracies(system: RootSystem, labels: Vector) -> None:
    """Refuse a weight diagram whose degeneracies might not fit int64.

    A degeneracy is at most the number of ways to write its depth as a sum of positive roots.
    That also bounds every multiplicity in a product with this irrep.
    """
    depth = system.extent(labels)
    ways = prod(
        1 + min(d // 2 // s for d, s in zip(depth, steps, strict=True))
        for steps in system.positive_steps
        if sum(steps) > 1
    )
    if ways > INT64_MAX:
        raise ValueError(
            f"the degeneracies of {labels} may not fit 64 bits; "
            f"multiplicity(a, b, c) gives single terms of such products"
        )
