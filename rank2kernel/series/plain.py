"""The ring in plain NumPy, which serves small jobs until the kernel is worth loading.

Polynomials are `Terms` whose labels are the exponents, as points (s, l) of a `Landscape`.
"""

from collections.abc import Sequence
from math import prod

import numpy as np

from rank2kernel.kernel.terms import Terms, as_dict, collect, singlet_of, states
from rank2kernel.roots.level import fold
from rank2kernel.roots.system import RootSystem
from rank2kernel.roots.young import border_strips
from rank2kernel.runtime.arrays import Ints, largest, narrowed, times
from rank2kernel.runtime.compiling.policy import numpy_is_sooner
from rank2kernel.runtime.machine import memory
from rank2kernel.series import steps
from rank2kernel.series.landscape import Landscape, own_axes, unpacked

Power = tuple[Terms, int, int]  # a factor, its power and its halves, as `steps.py` has them

_CELL, _POINT = 30, 200  # nanoseconds; also bytes, with room to spare
_SUM, _STEP = 200_000, 25_000


class TooLongError(Exception):
    """The kernel would now answer sooner."""


def follow(
    system: RootSystem, table: Ints, powers: Sequence[Power], level: int | None,
    stretch: int, ranks: Ints,
) -> Terms:  # fmt: skip
    """As `steps.follow`."""
    sums = sum(n for _, n, _ in powers)
    if not numpy_is_sooner(sums * (_SUM + _STEP * ranks.size // 3), steps.follow):
        raise TooLongError
    landscape, axes, y = unpacked(table, table), np.array(own_axes(system)), powers[0][0]
    if len(landscape.divisors) < len(landscape.coroots):
        points, counts = _divided(landscape, _girdle(landscape, y, axes), states(system, y))
        keys = points @ np.reshape(landscape.readout, (2, 2))[: landscape.keys].T
        kept = (keys[:, : landscape.labels] >= 0).all(axis=1)
        return Terms(keys[kept], narrowed(counts[kept]))

    def times_power(x: Terms, y: Terms, n: int) -> Terms:
        if n == stretch == 1 and x.labels.max() < y.labels.max():
            x, y = y, x
        girdle, growth, made = _girdle(landscape, y, axes), states(system, y), [x]
        weights, strips = _divided(landscape, girdle, growth), np.zeros((ranks.size, 4), np.int64)
        for number in range(1, n + 1):
            count = border_strips(ranks, number, strips) if len(ranks) else 1
            parts = []
            for k, by, sign, _ in strips[:count].tolist() or [(-1, stretch, 1, 0)]:
                source = Terms(made[k].labels @ axes, made[k].multiplicities)
                points, counts = _step(landscape, source, girdle, weights, by, growth)
                parts.append((points, counts if sign > 0 else times(counts, np.array([-1]))))
            points, counts = map(np.concatenate, zip(*parts, strict=True))
            labels, counts = fused(system, Terms(points @ axes.T, counts), level)
            made = [*(made if len(ranks) else []), Terms(labels, narrowed(counts // count))]
        return made[-1]

    first = second = one = singlet_of(system)
    for y, n, halves in powers:
        x = second if halves == steps.SECOND else first
        if x is one and stretch == 1 and not len(ranks):
            x, n = (y, n - 1) if n else (fused(system, y, level), 0)
        x = times_power(x, y, n) if n and len(x.labels) else x
        first, second = x if halves & steps.FIRST else first, x if halves & steps.SECOND else second
    if all(halves == steps.FIRST for _, _, halves in powers):
        return first
    conjugate = as_dict(second.labels @ system.conjugation, second.multiplicities)
    total = sum(n * conjugate.get(labels, 0) for labels, n in as_dict(*first).items())
    return Terms(one.labels, np.array([total], object))


def fused(system: RootSystem, x: Terms, level: int | None) -> Terms:
    """The irreps under some points, which are given by the algebra's own labels."""
    memory.require(_POINT * len(x.labels))
    labels, signs = fold(system, x.labels, level)
    return collect(system, [Terms(labels[signs != 0], times(x.multiplicities, signs)[signs != 0])])


def _step(landscape: Landscape, x: Terms, girdle: Terms, y: Terms, k: int, growth: int) -> Terms:
    """x × ψ_k(y) before it is folded, from the girdle of y or its weights."""
    size, pairs = largest(x.multiplicities) * growth, len(x.labels) * len(y.labels)
    if k == 1 and pairs > 1000:
        cells = prod(a + b + 1 for a, b in zip(_extent(x), _extent(girdle), strict=True))
        if cells + len(x.labels) * len(girdle.labels) < pairs:
            _spend(_CELL * len(x.labels) * len(girdle.labels), size)
            return _divided(landscape, _each_pair(x, girdle), size)
    _spend(_POINT * pairs, size)
    return _each_pair(x, Terms(k * y.labels, y.multiplicities))


def _spend(cost: int, size: int) -> None:
    """Pay for work on counts up to this size."""
    cost *= 1 if size < 2**63 else 5 + size.bit_length() // 200
    if not numpy_is_sooner(cost, steps.follow):
        raise TooLongError
    memory.require(cost)


def _each_pair(x: Terms, y: Terms) -> Terms:
    points = (x.labels[:, None] + y.labels).reshape(-1, 2)
    return Terms(points, times(x.multiplicities[:, None], y.multiplicities).ravel())


def _girdle(landscape: Landscape, y: Terms, axes: Ints) -> Terms:
    images, own = landscape.images[:, None], y.labels @ axes
    points = own[:, :1] * images[..., :2] + own[:, 1:] * images[..., 2:4] + images[..., 4:6]
    return Terms(points.reshape(-1, 2), times(images[..., 6], y.multiplicities).ravel())


def _extent(x: Terms) -> tuple[int, int]:
    return int(np.ptp(x.labels @ (1, 2))), int(np.ptp(x.labels[:, 1]))


def _divided(landscape: Landscape, x: Terms, size: int) -> Terms:
    """x / Π (1 - e^-root), by running sums in a box. The quotient's counts are within `size`."""
    rows, left, (height, width) = x.labels @ (1, 2), x.labels[:, 1].min(), _extent(x)
    width += 1 if landscape.keys == 1 else 3
    strides = [(s + 2 * long) * width - long for s, long in landscape.divisors[:, :2].tolist()]
    length = (height + 1) * width
    _spend(_CELL * length + _POINT * len(rows), size)
    cells = np.zeros(length + max(strides, default=0), np.int64 if size < 2**63 else object)
    places = (rows.max() - rows) * width + x.labels[:, 1] - left
    np.add.at(cells, places, x.multiplicities.astype(cells.dtype))
    for stride in strides:
        lines = cells[: length + -length % stride].reshape(-1, stride)
        np.cumsum(lines, axis=0, out=lines)
    filled = np.flatnonzero(cells[:length])
    _spend(_POINT * len(filled), size)
    below, long = filled // width, filled % width + left
    return Terms(np.column_stack([rows.max() - below - 2 * long, long]), cells[filled])
