"""Dimensions and Casimirs of many irreps at once."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce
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
_FACTORS = 6  # of Weyl's formula in g(2), which has the most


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
    """The dimensions, if the kernel pays, and Weyl's numerators fit int64."""
    if labels.dtype.hasobject:
        return None
    if labels.shape[1] == 1:  # su(2) needs no kernel
        return np.add(labels[:, 0], 1, dtype=np.int64)
    if numpy_is_sooner(20_000 + 20 * len(labels), _weyl_formula):
        return None
    found = np.empty(len(labels), np.int64)
    constants = _weyl_constants(system.coroots, system.dim_denominator)
    fits = _weyl_formula(constants, read_only(labels.astype(np.int64, copy=False).ravel()), found)
    return found if fits else None


@cache
def _weyl_constants(coroots: Matrix, denominator: int) -> Ints:
    """Rows (a, b, c) of Weyl's factors a p + b q + c, then (shift, inverse, 0) of the denominator.

    Every algebra gets six factors, so that the compiler can unroll them. A division with no
    remainder is a shift by the denominator's twos, and a product with the inverse of its odd part
    modulo 2^64.
    """
    factors = [(*coroot, sum(coroot)) for coroot in coroots]
    factors += [(0, 0, 1)] * (_FACTORS - len(factors))
    shift = (denominator & -denominator).bit_length() - 1
    inverse = np.uint64(pow(denominator >> shift, -1, 2**64)).view(np.int64)
    return read_only(np.array([*factors, (shift, inverse, 0)], np.int64))


@kernel
def _weyl_formula(constants: Ints, labels: Ints, found: Ints) -> bool:
    """found[k] = Π (a p + b q + c) / denominator, from the flat rows (p, q) of `labels`.

    It gives whether every numerator fits.
    """
    top_p = top_q = 0
    shift, inverse = constants[_FACTORS, 0], constants[_FACTORS, 1]
    for k in range(len(found)):
        p, q, numerator = labels[2 * k], labels[2 * k + 1], 1
        for f in range(_FACTORS):
            numerator *= constants[f, 0] * p + constants[f, 1] * q + constants[f, 2]
        found[k] = (numerator >> shift) * inverse
        top_p, top_q = max(top_p, p), max(top_q, q)
    largest = 1.0
    for f in range(_FACTORS):
        largest *= constants[f, 0] * float(top_p) + constants[f, 1] * float(top_q) + constants[f, 2]
    return largest < 0.999 * INT64_MAX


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
