"""Single numbers out of a product, without the whole product."""

from functools import cache
from math import prod
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from rank2kernel.kernel.geometry import padded
from rank2kernel.kernel.steinberg import (
    largest_label,
    many_multiplicities,
    one_multiplicity,
    spec_of,
)
from rank2kernel.kernel.terms import Terms
from rank2kernel.roots import partitions
from rank2kernel.roots.formulas import BLOCK, MAX_LABEL, blockwise
from rank2kernel.roots.system import Matrix, RootSystem, Vector, apply
from rank2kernel.runtime.arrays import Exact, Ints, largest, narrowed, widened
from rank2kernel.runtime.checks import natural
from rank2kernel.runtime.compiling.compiler import Compiled
from rank2kernel.runtime.compiling.policy import numpy_is_sooner
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import entry_of, system_of
from rank2kernel.values.algebra import Algebra, as_algebra
from rank2kernel.values.evaluation import admitting_level
from rank2kernel.values.irrep import Irrep, algebra_of_irreps
from rank2kernel.values.labels import label_array

_IN_PYTHON = 80_000  # nanoseconds for one evaluation

_one_multiplicity = cast(Compiled, one_multiplicity)


def multiplicity(a: Irrep, b: Irrep, c: Irrep, level: int | None = None) -> int:
    """How often c occurs in a × b, in a time that does not grow with the labels.

    This is Steinberg's formula, with Kostant's partition function in closed form. With `level`,
    the product is that of `reduce(a, b, level=level)`, and the level must admit all three.

    >>> multiplicity(g2(9, 9), g2(9, 9), g2(9, 9))
    1130
    >>> a = su3(10**30, 10**30)
    >>> multiplicity(a, a, a) == 10**30 + 1
    True
    >>> multiplicity(su3("8"), su3("8"), su3("8"), level=2)
    1
    """
    algebra = algebra_of_irreps((a, b, c))
    system = system_of(algebra)
    if level is None:
        return _steinberg(system, a.labels, b.labels, c.labels)
    level = natural(level, "a level")
    if max(a.level, b.level, c.level) > level:
        labels = label_array(algebra, [a, b, c], "a factor")
        admitting_level(entry_of(algebra), level, [Terms(labels, np.empty(0))])  # words the error
    # Kac and Walton: the terms of a × b that fold onto c lie in the alcoves next to its own.
    height, place, total = level + system.dual_coxeter, tuple([p + 1 for p in c.labels]), 0
    for sign, matrix, shift in _alcoves(system):
        image = [p + height * s - 1 for p, s in zip(apply(place, matrix), shift, strict=True)]
        total += sign * _steinberg(system, a.labels, b.labels, tuple(image))
    return total


def _steinberg(system: RootSystem, a: Vector, b: Vector, c: Vector) -> int:
    if numpy_is_sooner(_IN_PYTHON, one_multiplicity) or max(a + b + c) > largest_label(system):
        return partitions.multiplicity(system, a, b, c)
    found: int = _one_multiplicity.direct(spec_of(system), *padded(a), *padded(b), *padded(c))
    return found


def multiplicities(
    alg: Algebra | str, a: ArrayLike, b: ArrayLike, c: ArrayLike, level: int | None = None
) -> Exact:
    """`multiplicity` for arrays of labels, of shapes (..., rank) that broadcast.

    The result has their common shape (...). It is int64 where all fit, else of Python ints.

    >>> multiplicities(su3, (1, 1), (1, 1), [(0, 0), (1, 0), (1, 1), (3, 0)])
    array([1, 0, 2, 1])
    """
    algebra = as_algebra(alg)
    system = system_of(algebra)
    given = [label_array(algebra, x, name) for x, name in zip((a, b, c), "abc", strict=True)]
    try:
        shape = np.broadcast_shapes(*(x.shape[:-1] for x in given))
    except ValueError:
        shapes = ", ".join(str(x.shape) for x in given)
        raise ValueError(f"a, b and c have the shapes {shapes}, which do not broadcast") from None
    count = prod(shape)
    if level is not None:
        sums = [Terms(x.reshape(-1, system.rank), np.empty(0)) for x in given]
        level = admitting_level(entry_of(algebra), level, sums)
        if level >= sum(largest(x.labels @ system.comarks) for x in sums[:2]):  # nothing is folded
            level = None
    # Each triple has six labels and an answer. A block of them is copied for each alcove, with as
    # much again in passing.
    copies = 1 if level is None else 2 * len(_alcoves(system))
    memory.require(8 * 7 * (count + copies * min(count, BLOCK)), f"{count} multiplicities")
    is_wide = level is not None and level > MAX_LABEL
    triples = np.zeros((*shape, 3, 2), object if is_wide else np.result_type(*given))
    for k, labels in enumerate(given):
        triples[..., k, : system.rank] = labels
    rows = triples.reshape(-1, 6)
    return blockwise(lambda block: _of_rows(system, block, level), rows).reshape(shape)


def _of_rows(system: RootSystem, rows: Exact, level: int | None) -> Exact:
    """The multiplicity of each row (p1, q1, p2, q2, p3, q3)."""
    if level is None:
        return _without_level(system, rows)
    signs, matrices, shifts = _alcove_arrays(system)  # as in `multiplicity`, all alcoves at once
    images = np.repeat(rows[None], len(signs), axis=0)
    place = rows[:, 4 : 4 + system.rank] + 1
    walls = (level + system.dual_coxeter) * shifts.astype(rows.dtype)
    images[:, :, 4 : 4 + system.rank] = place @ matrices + walls[:, None] - 1
    found = _without_level(system, images.reshape(-1, 6)).reshape(len(signs), -1)
    return narrowed(signs @ widened(found, len(signs)))


def _without_level(system: RootSystem, rows: Exact) -> Exact:
    found, left_over = np.zeros(len(rows), np.int64), np.arange(len(rows))
    if not numpy_is_sooner(_IN_PYTHON * len(rows), many_multiplicities):
        limit, clipped, left_over = largest_label(system), rows, left_over[:0]
        if largest(rows) > limit:
            clipped, left_over = rows.clip(max=limit), np.flatnonzero((rows > limit).any(axis=1))
        many_multiplicities(spec_of(system), clipped.astype(np.int64, copy=False), found)
    if not len(left_over):
        return found
    exact = found.astype(object)
    for k in left_over:
        a, b, c = map(tuple, rows[k].reshape(3, 2)[:, : system.rank].tolist())
        exact[k] = partitions.multiplicity(system, a, b, c)
    return narrowed(exact)


@cache
def _alcove_arrays(system: RootSystem) -> tuple[Ints, ...]:
    return tuple(map(np.array, zip(*_alcoves(system), strict=True)))


@cache
def _alcoves(system: RootSystem) -> list[tuple[int, Matrix, Vector]]:
    """The maps x → x · matrix + (k + h∨) shift from the first alcove to those within twice it."""
    theta, height = np.array(system.highest_root), system.dual_coxeter
    shifts = {tuple((theta + theta @ w).tolist()) for _, w in system.weyl_group}
    return [
        (sign, matrix, shift)
        for shift in sorted({*shifts, system.highest_root})
        for sign, matrix in system.weyl_group
        if (rho := np.sum(matrix, axis=0) + height * np.array(shift)).min() > 0
        and rho @ system.comarks < 2 * height
    ]
