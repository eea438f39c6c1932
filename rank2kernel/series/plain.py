"""The ring in plain NumPy. It serves small jobs until the kernels are worth loading, and checks them.

Polynomials are `Terms` whose labels are the exponents, as points (s, l) of a `Landscape`.
"""

from collections.abc import Callable
from math import prod

import numpy as np

from rank2kernel.kernel.terms import Terms, collect, empty, scaled, states
from rank2kernel.roots.level import fold
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.arrays import Ints, largest, narrowed, times
from rank2kernel.runtime.compiling.policy import numpy_is_sooner
from rank2kernel.runtime.machine import memory
from rank2kernel.series import steps
from rank2kernel.series.landscape import Landscape, own_axes, own_landscape, unpacked
from rank2kernel.series.young import Recipe, border_strips

_ONE = Terms(np.zeros((1, 2), np.int64), np.ones(1, np.int64))
_CELL, _POINT = 30, 200  # nanoseconds; also bytes, with room to spare


class TooLong(Exception):
    """The kernel would now answer sooner."""


def _spend(cost: int, counts: int, kernel: Callable[..., object]) -> None:
    cost *= 1 if counts < 2**63 else 5 + counts.bit_length() // 200
    if not numpy_is_sooner(cost, kernel):
        raise TooLong
    memory.require(cost)


def _each_pair(x: Terms, y: Terms) -> Terms:
    points = (x.labels[:, None] + y.labels).reshape(-1, 2)
    return Terms(points, times(x.multiplicities[:, None], y.multiplicities).ravel())


def _girdle(system: RootSystem, landscape: Landscape, y: Terms) -> Terms:
    images, own = landscape.images[:, None], y.labels @ own_axes(system)
    points = own[:, :1] * images[..., :2] + own[:, 1:] * images[..., 2:4]
    counts = times(images[..., 6], y.multiplicities)
    return Terms((points + images[..., 4:6]).reshape(-1, 2), counts.ravel())


def _extent(x: Terms) -> tuple[int, int]:
    return int(np.ptp(x.labels @ (1, 2))), int(np.ptp(x.labels[:, 1]))


def _divided(landscape: Landscape, x: Terms, size: int, kernel: Callable[..., object]) -> Terms:
    """x / Π (1 - e^-root), by running sums in a box, for a quotient whose counts are within `size`."""
    rows, left, (height, width) = x.labels @ (1, 2), x.labels[:, 1].min(), _extent(x)
    width += 1 if landscape.keys == 1 else 3
    strides = [(s + 2 * long) * width - long for s, long in landscape.divisors[:, :2].tolist()]
    length = (height + 1) * width
    _spend(_CELL * length + _POINT * len(rows), size, kernel)
    cells = np.zeros(length + max(strides, default=0), np.int64 if size < 2**63 else object)
    places = (rows.max() - rows) * width + x.labels[:, 1] - left
    np.add.at(cells, places, x.multiplicities.astype(cells.dtype))
    for stride in strides:
        lines = cells[: length + -length % stride].reshape(-1, stride)
        np.cumsum(lines, axis=0, out=lines)
    filled = np.flatnonzero(cells[:length])
    _spend(_POINT * len(filled), size, kernel)
    below, long = filled // width, filled % width + left
    return Terms(np.column_stack([rows.max() - below - 2 * long, long]), cells[filled])


def _folded(system: RootSystem, x: Terms, level: int | None) -> Terms:
    labels, signs = fold(system, x.labels, level)
    return Terms(labels[signs != 0], times(x.multiplicities, signs)[signs != 0])


def fused(system: RootSystem, x: Terms, level: int) -> Terms:
    """An ordinary product, folded at a level."""
    memory.require(_POINT * len(x.labels))
    return collect(system, [_folded(system, x, level)])


def follow(system: RootSystem, level: int | None, recipe: Recipe, x: Terms, y: Terms) -> Terms:
    """As `steps.follow`."""
    if recipe.sums == recipe.stretch == 1 and x.labels.max() < y.labels.max():
        x, y = y, x
    landscape, growth = unpacked(own_landscape(system)), states(system, y)
    girdle, axes = _girdle(system, landscape, y), np.array(own_axes(system))
    weights = _divided(landscape, girdle, growth, steps.follow)

    def step(x: Terms, stretch: int, sign: int) -> Terms:
        if not len(x.labels):
            return empty(system)
        x, size = Terms(x.labels @ axes, x.multiplicities), largest(x.multiplicities) * growth
        cells = prod(a + b + 1 for a, b in zip(_extent(x), _extent(girdle), strict=True))
        pairs = len(x.labels) * len(weights.labels)
        if stretch == 1 and cells + len(x.labels) * len(girdle.labels) < pairs:
            _spend(_CELL * len(x.labels) * len(girdle.labels), size, steps.follow)
            points, counts = _divided(landscape, _each_pair(x, girdle), size, steps.follow)
        else:
            _spend(_POINT * pairs, size, steps.follow)
            points, counts = _each_pair(x, Terms(stretch * weights.labels, weights.multiplicities))
        return _folded(system, scaled(Terms(points @ axes.T, counts), sign), level)

    made, strips = [x], np.zeros((recipe.most_steps, 4), np.int64)
    for number in range(1, recipe.sums + 1):
        if not len(recipe.ranks):
            made = [collect(system, [step(made[0], recipe.stretch, 1)])]
            continue
        boxes = border_strips(recipe.ranks, number, strips)
        parts = [step(made[k], by, sign) for k, by, sign, _ in strips[:boxes].tolist()]
        labels, counts = collect(system, parts)
        made.append(Terms(labels, narrowed(counts // boxes)))
    return made[-1]


def restrict(system: RootSystem, table: Ints, x: Terms) -> Terms:
    """As `steps.restrict`."""
    landscape = unpacked(table)
    points, counts = _divided(
        landscape, _girdle(system, landscape, x), states(system, x), steps.restrict
    )
    keys = points @ np.reshape(landscape.readout, (2, 2))[: landscape.keys].T
    kept = (keys[:, : landscape.labels] >= 0).all(axis=1)
    return Terms(keys[kept], narrowed(counts[kept]))
