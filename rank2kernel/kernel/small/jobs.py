"""Calls of the compiled step from Python. Each gives None if the job is for the general route."""

from collections.abc import Sequence
from functools import cache
from typing import cast

from rank2kernel.kernel.geometry import geometry_of
from rank2kernel.kernel.small.landscape import NO_LEVEL, Landscape, landscape_of
from rank2kernel.kernel.small.step import MAX_STEPS, Recipe, Step, follow, recipe
from rank2kernel.kernel.terms import Terms
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.compiling.compiler import Compiled
from rank2kernel.runtime.compiling.policy import numpy_is_sooner

ONE_STEP = recipe([Step(source=0)], degree=1)
_GENERAL_STEP = 200_000  # nanoseconds, at least, for one step of the general route

_follow = cast(Compiled, follow)
_new = tuple.__new__  # makes `Terms` from a pair in half the time


def run(
    system: RootSystem, plan: Recipe, x: Terms, y: Terms, landscape: Landscape | None = None
) -> Terms | None:
    """Follow a recipe, by default in the algebra's own landscape."""
    if numpy_is_sooner(_GENERAL_STEP * len(plan.steps), follow):
        return None
    if x.multiplicities.dtype.hasobject or y.multiplicities.dtype.hasobject:
        return None
    found = _follow.direct(
        geometry_of(system), landscape or landscape_of(system), NO_LEVEL, *plan, *x, *y
    )
    return _new(Terms, found) if found else None


def product(system: RootSystem, factors: Sequence[Terms], level: int | None) -> Terms | None:
    """The product of two or more factors. It declines any factor that the level does not admit."""
    if len(factors) < 2 or factors[0].multiplicities.dtype.hasobject:
        return None
    if not _follow.is_chosen and numpy_is_sooner(_GENERAL_STEP * len(factors), follow):
        return None
    geometry, landscape, steps = geometry_of(system), landscape_of(system), ONE_STEP.steps
    wall = NO_LEVEL if level is None or level > NO_LEVEL else level
    total = factors[0]
    for labels, counts in factors[1:]:
        if counts.dtype.hasobject:
            return None
        total = _follow.direct(
            geometry, landscape, wall, steps, 1, total[0], total[1], labels, counts
        )
        if not total:
            return None
    return _new(Terms, total)


def power(system: RootSystem, x: Terms, n: int) -> Terms | None:
    return run(system, _repeated(n - 1), x, x) if 2 <= n <= MAX_STEPS else None


@cache
def _repeated(n: int) -> Recipe:
    return recipe(map(Step, range(n)), degree=n)
