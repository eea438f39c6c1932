"""Sums of irreps as a pair of arrays, and exact NumPy arithmetic on them."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from rank2kernel.roots.formulas import BLOCK, MAX_LABEL, Coroots, combination, wide_dims
from rank2kernel.roots.system import RootSystem, Vector
from rank2kernel.runtime import limbs
from rank2kernel.runtime.arrays import INT64_MAX, Exact, Ints, narrowed, widened
from rank2kernel.runtime.compiling.compiler import kernel
from rank2kernel.runtime.compiling.policy import numpy_is_sooner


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


def scaled(terms: Terms, factor: int) -> Terms:
    if factor == 0:
        return Terms(terms.labels[:0], np.empty(0, np.int64))
    if factor == 1:
        return Terms(terms.labels, narrowed(terms.multiplicities))
    return Terms(terms.labels, narrowed(widened(terms.multiplicities, factor) * factor))


def as_tuples(labels: Exact) -> Iterator[Vector]:
    """The rows, straight from memory: `tolist` would make a list for each."""
    if labels.dtype != np.int64:
        return map(tuple, labels.tolist())
    return struct.iter_unpack(f"{labels.shape[1]}q", labels.ravel().data)


def as_dict(labels: Exact, values: Exact) -> dict[Vector, int]:
    numbers = values.data if values.dtype == np.int64 else values.tolist()
    return dict(zip(as_tuples(labels), numbers, strict=True))


def add_up(labels: Exact, values: Exact, keys: Sequence[Exact]) -> Terms:
    """Add the values of equal rows and drop zeros. Rows go by falling keys, which must fix them."""
    if not len(labels):
        return Terms(labels, np.empty(0, np.int64))
    tops = [int(key.max()) for key in keys]
    spans = [top - int(key.min()) + 1 for key, top in zip(keys, tops, strict=True)]
    if prod(spans) <= INT64_MAX:  # one key sorts far faster, above all if it comes in runs
        packed = tops[0] - keys[0]
        for key, top, span in zip(keys[1:], tops[1:], spans[1:], strict=True):
            packed = packed * span + (top - key)
        keys, order = [packed], np.argsort(narrowed(packed), kind="stable")
    else:
        order = np.lexsort(keys[::-1])[::-1]
    first = np.zeros(len(order), bool)
    first[0] = True
    for key in keys:
        ordered = key[order]
        first[1:] |= ordered[1:] != ordered[:-1]
    starts = np.flatnonzero(first)
    sums = np.add.reduceat(widened(values[order], len(order) - len(starts) + 1), starts)
    kept = np.flatnonzero(sums)
    return Terms(labels.take(order[starts[kept]], 0), narrowed(sums[kept]))


def collect(system: RootSystem, parts: Iterable[Terms]) -> Terms:
    """Add up equal labels, drop zeros, and sort into the term order."""
    labels, values = map(np.concatenate, zip(empty(system), *parts, strict=True))
    columns = list(labels.T)
    return add_up(labels, values, [combination(system.row_form, columns), columns[system.short]])


def added(system: RootSystem, x: Terms, y: Terms) -> Terms:
    """x + y, where both are in the term order."""
    size = len(x.labels) + len(y.labels)
    fits = all(terms.multiplicities.dtype == np.int64 for terms in (x, y))
    if size > BLOCK and system.rank == 2 and fits and not numpy_is_sooner(60 * size, _merge):
        labels, sums = np.empty((size, 2), np.int64), np.empty(size, np.int64)
        count = _merge(system.short, *x, *y, labels, sums)
        if count >= 0:
            total = Terms(labels[:count], sums[:count])
            return total if 2 * count >= size else Terms(*map(np.copy, total))
    return collect(system, [x, y])


@kernel
def _merge(
    short: int, x: Ints, x_counts: Ints, y: Ints, y_counts: Ints, labels: Ints, sums: Ints
) -> int:
    """Fills `labels` and `sums`, and gives the number of terms, or -1 if a sum does not fit."""
    i = j = count = 0
    while i < len(x) or j < len(y):
        if i == len(x) or j == len(y):
            lead = 1 if j == len(y) else -1
        else:  # positive if the term of x comes first
            along, across = x[i, short] - y[j, short], x[i, 1 - short] - y[j, 1 - short]
            lead = along + 2 * across if along + 2 * across else along
        p = q = a = b = 0
        if lead >= 0:
            p, q, a, i = x[i, 0], x[i, 1], x_counts[i], i + 1
        if lead <= 0:
            p, q, b, j = y[j, 0], y[j, 1], y_counts[j], j + 1
        total = a + b
        if (a ^ total) & (b ^ total) < 0:  # its sign is that of neither
            return -1
        labels[count, 0], labels[count, 1], sums[count] = p, q, total
        count += total != 0
    return count


def total_dim(system: Coroots, terms: Terms) -> int:
    total = 0
    for start in range(0, len(terms.labels), BLOCK):
        labels, multiplicities = (array[start : start + BLOCK] for array in terms)
        for place, limb in enumerate(wide_dims(system, labels)):
            total += limbs.exact_dot(limb, multiplicities) * limbs.BASE**place
    return total


def states(system: RootSystem, terms: Terms) -> int:
    """The dimension with every multiplicity taken as positive."""
    return total_dim(system, Terms(terms.labels, abs(widened(terms.multiplicities, 1))))


def degeneracy_bound(system: RootSystem, labels: Vector) -> int:
    """A degeneracy is at most the number of ways to write its depth as a sum of positive roots.

    That also bounds every multiplicity in a product with this irrep.
    """
    depth = system.extent(labels)
    return prod(
        1 + min(d // 2 // s for d, s in zip(depth, steps, strict=True))
        for steps in system.positive_steps
        if sum(steps) > 1
    )


def check_degeneracies(system: RootSystem, labels: Vector) -> None:
    if degeneracy_bound(system, labels) > INT64_MAX:
        raise ValueError(
            f"the degeneracies of {labels} may not fit 64 bits; "
            f"multiplicity(a, b, c) gives single terms of such products"
        )
