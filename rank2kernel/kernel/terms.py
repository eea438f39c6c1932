"""Sums of irreps as a pair of arrays, and exact NumPy arithmetic on them."""

import struct
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from math import prod
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from rank2kernel.roots.formulas import BLOCK, MAX_LABEL, Coroots, combination, dims, wide_dims
from rank2kernel.roots.system import RootSystem, Vector
from rank2kernel.runtime import limbs
from rank2kernel.runtime.arrays import INT64_MAX, Exact, Ints, largest, narrowed, widened
from rank2kernel.runtime.compiling.compiler import kernel
from rank2kernel.runtime.compiling.policy import numpy_is_sooner
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.machine import memory

WIDE_FROM = 2**61  # smaller labels are int64, where sums and differences of two must fit

_ONCE = np.frombuffer(struct.pack("q", 1), np.int64)
# A tuple of two ints (56 + 2 · 32), a value (32), and their place in a dict while that grows (100).
_BYTES_PER_ENTRY = 252
_FEW = 40  # terms that plain Python handles sooner than NumPy, each of whose calls has a price


class Terms(NamedTuple):
    """A sum of irreps: labels[term, label] and multiplicities[term]."""

    labels: Ints
    multiplicities: Exact


def check_label(largest: int) -> None:
    if largest > MAX_LABEL:
        raise ValueError(
            f"a label of {largest} is past the limit of 10^17 for the terms of a sum; "
            f"multiplicity(a, b, c) gives single terms of larger products"
        )


def single(labels: Vector) -> Terms:
    """One irrep. Results share these arrays, so they lie in bytes, which nobody can unlock."""
    check_label(max(labels))
    row = struct.pack(f"{len(labels)}q", *labels)
    return Terms(np.ndarray((1, len(labels)), np.int64, row), _ONCE)


@cache
def singlet_of(system: RootSystem) -> Terms:
    return single(system.zero)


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
    """Row → value, a block at a time so that Ctrl-C is heard."""
    if len(labels) > BLOCK:
        memory.require(len(labels) * _BYTES_PER_ENTRY, f"a dict of {len(labels)} entries")
    found: dict[Vector, int] = {}
    for at in range(0, len(labels), BLOCK):
        block = values[at : at + BLOCK]
        numbers = block.data if block.dtype == np.int64 else block.tolist()
        found.update(zip(as_tuples(labels[at : at + BLOCK]), numbers, strict=True))
    return found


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
    parts = list(parts)
    size = sum([len(part.labels) for part in parts])
    if size <= _FEW:
        return add_up_few(system.rank, items_of(*parts), system.term_rank)
    memory.require(bytes_to_collect(system, size), f"adding up {size} terms")
    labels, values = map(np.concatenate, zip(empty(system), *parts, strict=True))
    columns = list(labels.T)
    return add_up(labels, values, [combination(system.row_form, columns), columns[system.short]])


def bytes_to_collect(system: RootSystem, terms: int) -> int:
    """The parts joined and the result, and between them the eight work arrays of `add_up`."""
    return terms * (2 * bytes_per_term(system) + 8 * 8)


def bytes_per_term(system: RootSystem) -> int:
    return 8 * (system.rank + 1)


def add_up_few(rank: int, items: Iterable[tuple[Vector, int]], key: Callable[..., Any]) -> Terms:
    """`add_up` in plain Python, for (row, value) and by rising `key`."""
    sums: dict[Vector, int] = {}
    for row, n in items:
        sums[row] = sums.get(row, 0) + n
    rows = sorted([row for row, n in sums.items() if n], key=key)
    labels, counts = [n for row in rows for n in row], [sums[row] for row in rows]
    is_narrow = max(map(abs, labels), default=0) < WIDE_FROM
    fits = max(counts, default=0) <= INT64_MAX and min(counts, default=0) >= -INT64_MAX - 1
    return Terms(
        np.array(labels, np.int64 if is_narrow else object).reshape(-1, rank),
        np.array(counts, np.int64 if fits else object),
    )


def items_of(*parts: Terms) -> Iterator[tuple[Vector, int]]:
    for labels, values in parts:
        yield from zip(as_tuples(labels), values.tolist(), strict=True)


def multiplicity_in(system: RootSystem, terms: Terms, wanted: Vector) -> int:
    """The multiplicity of one irrep in a sum that is in the term order."""
    labels, multiplicities = terms
    if len(labels) <= _FEW:
        rows, row = labels.tolist(), list(wanted)
        return multiplicities.item(rows.index(row)) if row in rows else 0
    rank = system.term_rank
    at = bisect_left(labels, rank(wanted), key=lambda row: rank(row.tolist()))
    is_there = at < len(labels) and tuple(labels[at].tolist()) == wanted
    return multiplicities.item(at) if is_there else 0


def added(system: RootSystem, x: Terms, y: Terms) -> Terms:
    """x + y, where both are in the term order.

    Fresh pages cost more than the sums. So equal labels are shared, and otherwise the result is one
    allocation, which the C library hands out again, where it would give two back to the system.
    """
    size, rank = len(x.labels) + len(y.labels), system.rank
    if x.multiplicities.dtype.hasobject or y.multiplicities.dtype.hasobject:
        return collect(system, [x, y])
    if size > BLOCK:  # the merged arrays, and a copy of them if over half is left empty
        memory.require(size * bytes_per_term(system) * 3 // 2, f"adding up {size} terms")
        is_alike = x.labels is y.labels or np.array_equal(x.labels, y.labels)
        if is_alike and largest(x.multiplicities) + largest(y.multiplicities) <= INT64_MAX:
            sums = x.multiplicities + y.multiplicities
            if np.count_nonzero(sums) == len(sums):
                return Terms(x.labels, sums)
    if not numpy_is_sooner(40_000 + 60 * size, _merge):
        for array in (*x, *y):  # numba would compile again for each mix with writable ones
            array.setflags(False)  # type: ignore[call-arg]  # a keyword would take twice as long
        both = np.empty((rank + 1) * size, np.int64)
        labels, sums = both[size:].reshape(size, rank), both[:size]
        if (count := _merge(system.short, *x, *y, labels, sums)) >= 0:
            total = Terms(labels[:count], sums[:count])
            return total if 2 * count >= size else Terms(*map(np.copy, total))
    return collect(system, [x, y])


@kernel
def _merge(
    short: int, x: Ints, x_counts: Ints, y: Ints, y_counts: Ints, labels: Ints, sums: Ints
) -> int:
    """Merge two sums, labels[term, label] and counts[term], into `labels` and `sums`.

    It gives the number of terms, or -1 if a multiplicity does not fit. `short` is the column of
    the short root's label.
    """
    last = labels.shape[1] - 1  # in su(2), the one column stands for both, which keeps the order
    i = j = count = 0
    while i < len(x) or j < len(y):
        if i == len(x) or j == len(y):
            lead = 1 if j == len(y) else -1
        else:  # positive if the term of x comes first: by falling s + 2 l, then by falling s
            ds, dl = x[i, short] - y[j, short], x[i, last - short] - y[j, last - short]
            lead = ds + 2 * dl if ds + 2 * dl else ds
        p = q = a = b = 0
        if lead >= 0:
            p, q, a, i = x[i, 0], x[i, last], x_counts[i], i + 1
        if lead <= 0:
            p, q, b, j = y[j, 0], y[j, last], y_counts[j], j + 1
        total = a + b
        if (a ^ total) & (b ^ total) < 0:  # it has wrapped if its sign is that of neither
            return -1
        labels[count, 0], labels[count, last], sums[count] = p, q, total
        count += total != 0
        if (i + j) & 0xFFFE == 0 and interrupted():
            break
    return count


def total_dim(system: Coroots, terms: Terms) -> int:
    """Σ multiplicity · dimension."""
    if len(terms.labels) <= _FEW:
        return sum(map(mul, dims(system, terms.labels).tolist(), terms.multiplicities.tolist()))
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
