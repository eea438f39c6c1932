"""Dimensions, Casimirs and reflections of many weights at once."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from math import prod
from operator import add
from typing import Protocol, cast

import numpy as np

from rank2kernel.roots.system import Matrix, RootSystem, Vector, dot
from rank2kernel.runtime import limbs
from rank2kernel.runtime.arrays import INT64_MAX, Array, Exact, Floats, Ints, read_only
from rank2kernel.runtime.compiling.compiler import kernel
from rank2kernel.runtime.compiling.policy import numpy_is_sooner

MAX_LABEL = 10**17  # leaves room in int64 for every Weyl image of a label
BLOCK = 1 << 14  # rows whose intermediate arrays stay in the processor's cache
_MANY = 1 << 12  # rows that repay the call of a kernel


class Coroots(Protocol):
    """All that Weyl's formula needs, which a sum of algebras has too."""

    @property
    def coroots(self) -> Matrix: ...

    @property
    def dim_denominator(self) -> int: ...


def blockwise(function: Callable[[Exact], Array], labels: Exact) -> Array:
    """`function(labels)`, for a function of each row alone, in little more memory than that."""
    first = function(labels[:BLOCK])
    if len(labels) <= BLOCK:
        return first
    result: Array = np.empty_like(first, shape=len(labels))
    result[:BLOCK] = first
    for start in range(BLOCK, len(labels), BLOCK):
        block = function(labels[start : start + BLOCK])
        if block.dtype == object:
            result = cast(Array, result.astype(object, copy=False))
        result[start : start + BLOCK] = block
    return result


def combination(form: Vector, columns: Sequence[Array]) -> Array:
    """Σ form[k] columns[k]. NumPy's `@` is slow on rows as short as labels."""
    summands = (x if n == 1 else n * x for n, x in zip(form, columns, strict=True) if n)
    return cast(Array, reduce(add, summands))


def _heights(system: Coroots, shifted: Sequence[Array]) -> Iterator[Array]:
    return (combination(coroot, shifted) for coroot in system.coroots)


def _compiled_dims(system: Coroots, labels: Ints) -> Ints | None:
    """The dimensions, if they are many, the kernel pays, and Weyl's numerators fit int64."""
    if len(labels) < _MANY or labels.shape[1] != 2:
        return None
    if numpy_is_sooner(20 * len(labels), _weyl_formula):
        return None
    # Every algebra gets six factors a p + b q + c, so that the compiler can unroll them.
    factors = [(*coroot, sum(coroot)) for coroot in system.coroots]
    factors += [(0, 0, 1)] * (6 - len(factors))
    # A division with no remainder is a shift, and a product with an inverse modulo 2^64.
    shift = (system.dim_denominator & -system.dim_denominator).bit_length() - 1
    inverse = np.uint64(pow(system.dim_denominator >> shift, -1, 2**64)).view(np.int64)
    found = np.empty(len(labels), np.int64)
    p, q = _weyl_formula(tuple(factors), shift, inverse, read_only(labels.ravel()), found)
    return found if prod(a * p + b * q + c for a, b, c in factors) <= INT64_MAX else None


@kernel
def _weyl_formula(
    factors: Matrix, shift: int, inverse: np.int64, labels: Ints, found: Ints
) -> tuple[int, int]:
    """Fills `found` from labels p, q, p, q..., and gives the largest p and q."""
    top_p = top_q = 0
    for k in range(len(found)):
        p, q, numerator = labels[2 * k], labels[2 * k + 1], 1
        for a, b, c in factors:
            numerator *= a * p + b * q + c
        found[k] = (numerator >> shift) * inverse
        top_p, top_q = max(top_p, p), max(top_q, q)
    return int(top_p), int(top_q)


def wide_dims(system: Coroots, labels: Ints) -> limbs.Limbs:
    """Weyl's dimension formula on each row."""
    if (found := _compiled_dims(system, labels)) is not None:
        return [found]
    shifted = [column + 1 for column in labels.T]
    tops = tuple(int(column.max(initial=1)) for column in shifted)
    bounds = (dot(tops, coroot) for coroot in system.coroots)
    factors = zip(_heights(system, shifted), bounds, strict=True)
    return limbs.product(factors, system.dim_denominator)


def dims(system: Coroots, labels: Ints) -> Exact:
    """The same as one array."""
    if (found := _compiled_dims(system, labels)) is not None:
        return found
    return blockwise(lambda block: limbs.joined(wide_dims(system, block)), labels)


def rough_dims(system: Coroots, labels: Ints) -> Floats:
    """Dimensions to 14 digits, for sorting and for estimates."""

    def rough(block: Ints) -> Floats:
        result = np.full(len(block), 1 / system.dim_denominator)
        for height in _heights(system, [column + 1.0 for column in block.T]):
            result *= height
        return result

    if (found := _compiled_dims(system, labels)) is not None:
        floats = found.view(float)
        floats[:] = found  # in place
        return floats
    return blockwise(rough, labels)


def _quadratic(system: RootSystem, columns: Sequence[Array]) -> Array:
    rows = zip(system.casimir_form[0], columns, strict=True)
    return cast(Array, reduce(add, (combination(row, columns) * (p + 2) for row, p in rows)))


def scaled_casimirs(system: RootSystem, labels: Ints) -> Exact:
    """The Casimirs times their common denominator."""
    reach = sum(map(sum, system.casimir_form[0])) * (int(labels.max(initial=0)) + 2) ** 2
    return _quadratic(system, list((labels if reach <= INT64_MAX else labels.astype(object)).T))


def casimirs(system: RootSystem, labels: Ints) -> Floats:
    """Correctly rounded for labels up to 10^7, and within 10^-15 of their size beyond."""

    def rounded(block: Ints) -> Floats:
        columns: list[Floats] = [p.astype(float) for p in block.T]
        return _quadratic(system, columns) / system.casimir_form[1]

    return blockwise(rounded, labels)


def fold(system: RootSystem, weights: Ints, level: int | None = None) -> tuple[Ints, Ints]:
    """The irrep under each point of the landscape, and its sector's sign, or 0 on a wall.

    A level adds one more wall, across the highest root.
    """
    points, signs = weights + 1, np.ones(len(weights), np.int64)
    walls = [(form, 0, root) for form, root in zip(system.identity, system.cartan, strict=True)]
    if level is not None:
        distance = min(level, 10 * MAX_LABEL) + system.dual_coxeter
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
