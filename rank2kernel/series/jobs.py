"""Runs a job of the ring: at once if it is small, and otherwise after checking it."""

from contextlib import suppress
from math import ceil
from typing import cast

import numpy as np

from rank2kernel.kernel.terms import Terms, check_label, empty
from rank2kernel.roots.level import NO_LEVEL, compiled_level
from rank2kernel.roots.system import RootSystem, dot
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import Compiled
from rank2kernel.runtime.compiling.policy import numpy_is_sooner
from rank2kernel.runtime.machine import memory
from rank2kernel.series import plain, steps
from rank2kernel.series.digits import WORD, check_bits, from_digits, to_digits
from rank2kernel.series.landscape import own_landscape
from rank2kernel.series.steps import UNCHECKED
from rank2kernel.series.young import Recipe

_STEP_IN_NUMPY = 300_000  # nanoseconds, at least
_MOST_BYTES = 2.0**48  # within which no cell's number overflows

_follow, _restrict = cast(Compiled, steps.follow), cast(Compiled, steps.restrict)
_new = tuple.__new__  # makes `Terms` from a pair in half the time


def if_small(
    system: RootSystem, recipe: Recipe, x: Terms, y: Terms, level: int | None = None
) -> Terms | None:
    """A recipe's answer if the kernel is in use, and finds the job small and valid."""
    if not _follow.is_chosen and numpy_is_sooner(0, steps.follow):
        return None
    (sums, stretch, ranks, most_steps), (x_labels, x_counts), (y_labels, y_counts) = recipe, x, y
    if x_counts.dtype.hasobject or y_counts.dtype.hasobject:
        x_counts, y_counts = to_digits(x_counts), to_digits(y_counts)
    labels, digits, need = _follow.direct(
        own_landscape(system), UNCHECKED, NO_LEVEL if level is None else compiled_level(level),
        sums, stretch, ranks, most_steps, x_labels, x_counts, y_labels, y_counts,
    )  # fmt: skip
    return None if need > UNCHECKED else _new(Terms, (labels, from_digits(digits, len(labels))))


def followed(
    system: RootSystem, recipe: Recipe, x: Terms, y: Terms, level: int | None = None
) -> Terms:
    """A recipe's answer at any size. The level must admit y, and x too unless y is the singlet."""
    if not (len(x.labels) and len(y.labels)):
        return empty(system)
    if numpy_is_sooner(_STEP_IN_NUMPY * recipe.sums * (recipe.most_steps + 1) // 2, steps.follow):
        with suppress(plain.TooLong):
            return _checked(plain.follow(system, level, recipe, x, y))
    job = compiled_level(level), *recipe, *_arrays(x), *_arrays(y)
    return _within_budget(_follow, own_landscape(system), job)


def restricted_if_small(table: Ints, x: Terms) -> Terms | None:
    """`if_small`, for the branching to the subalgebra whose landscape this is."""
    if not _restrict.is_chosen and numpy_is_sooner(0, steps.restrict):
        return None
    labels, digits, need = _restrict.direct(table, UNCHECKED, x[0], to_digits(x[1]))
    return None if need > UNCHECKED else Terms(labels, from_digits(digits, len(labels)))


def restricted(system: RootSystem, table: Ints, x: Terms) -> Terms:
    """The branching of a sum that is not empty, at any size."""
    if numpy_is_sooner(_STEP_IN_NUMPY, steps.restrict):
        with suppress(plain.TooLong):
            return plain.restrict(system, table, x)
    return _within_budget(_restrict, table, _arrays(x))


def _arrays(x: Terms) -> tuple[Ints, Ints]:
    return np.ascontiguousarray(x.labels), np.ascontiguousarray(to_digits(x.multiplicities))


def _within_budget(kernel: Compiled, table: Ints, job: tuple[object, ...]) -> Terms:
    allowance = min(memory.room(), _MOST_BYTES) + 0.5  # which is never `UNCHECKED`
    labels, digits, need = kernel.direct(table, allowance, *job)
    memory.require(ceil(need), so_far=True)
    if need > allowance:
        raise MemoryError("this job needs more memory than any machine has; make it smaller")
    if len(digits) > len(labels):  # Python's ints: one for each digit, and one for each count
        memory.require(labels.nbytes + 64 * (len(digits) + len(labels)))
    return _checked(Terms(labels, from_digits(digits, len(labels))))


def _checked(found: Terms) -> Terms:
    check_label(int(found.labels.max(initial=0)))
    return found


def require_room_for(system: RootSystem, y: Terms, n: int, bits: float, boxes: float = 1) -> None:
    """Refuse at once what n factors y would come to much later: so many boxes of such counts."""
    check_bits(bits)
    top = n * dot(tuple(y.labels[0].tolist()), system.row_form)
    cells = (top // system.center_order + 1) * (top // 2 * (system.rank - 1) + 1)
    memory.require(int(8 * cells * (bits // WORD + 1) * max(boxes, 1)), so_far=True)
