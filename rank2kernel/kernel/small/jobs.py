"""Calls of the compiled step from Python. Each gives None if the job is for the general route."""

from collections.abc import Sequence
from functools import cache
from typing import cast

from rank2kernel.kernel.small.landscape import NO_LEVEL, own_landscape
from rank2kernel.kernel.small.step import MAX_STEPS, Recipe, Step, follow, recipe
from rank2kernel.kernel.terms import Terms
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import Compiled
from rank2kernel.runtime.compiling.policy import numpy_is_sooner

ONE_STEP = recipe([Step(source=0)], degree=1)
_GENERAL_STEP = 200_000  # nanoseconds, at least, for one step of the general route

_follow = cast(Compiled, follow)
_new = tuple.__new__  # makes `Terms` from a pair in half the time


def run(
    system: RootSystem, plan: Recipe, x: Terms, y: Terms, landscape: Ints | None = None
) -> Terms | None:
    """Follow a recipe, in a `packed` landscape or else in the algebra's own."""
    if numpy_is_sooner(_GENERAL_STEP * len(plan.steps), follow):
        return None
    if x.multiplicities.dtype.hasobject or y.multiplicities.dtype.hasobject:
        return None
    geometry = own_landscape(system) if landscape is None else landscape
    found = _follow.direct(geometry, NO_LEVEL, *plan, *x, *y)
    return _new(Terms, found) if found else None


def product(system: RootSystem, factors: Sequence[Terms], level: int | None) -> Terms | None:
    """The product of two or more factors. It declines any factor that the level does not admit."""
    if len(factors) < 2 or factors[0].multiplicities.dtype.hasobject:
        return None
    if not _follow.is_chosen and numpy_is_sooner(_GENERAL_STEP * len(factors), follow):
        return None
    geometry, steps = own_landscape(system), ONE_STEP.steps
    wall = NO_LEVEL if level is None or level > NO_LEVEL else level
    total = factors[0]
    for labels, counts in factors[1:]:
        if counts.dtype.hasobject:
            return None
        total = _follow.direct(geometry, wall, steps, 1, total[0], total[1], labels, counts)
        if not total:
            return None
    return _new(Terms, total)


def power(system: RootSystem, x: Terms, n: int) -> Terms | None:
    return run(system, _repeated(n - 1), x, x) if 2 <= n <= MAX_STEPS else None


@cache
def _repeated(n: int) -> Recipe:
    """x × yⁿ, by x_(k+1) = x_k × y."""
    return recipe(map(Step, range(n)), degree=n)
