"""The girdle method, in NumPy: χ(a) ξ(b) = Σ multiplicity(c) ξ(c).

It shares only the root data with the numba kernels, so that each checks the other. Laurent
polynomials are `Terms` whose labels are the exponents, as Dynkin labels.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import pairwise
from math import prod
from operator import and_

import numpy as np

from rank2kernel.kernel.terms import (
    Terms,
    bytes_per_term,
    bytes_to_collect,
    check_degeneracies,
    check_label,
    collect,
    scaled,
)
from rank2kernel.roots.formulas import combination
from rank2kernel.roots.system import RootSystem, Vector, dot
from rank2kernel.runtime.arrays import Ints, times
from rank2kernel.runtime.limbs import divided
from rank2kernel.runtime.machine import memory

_BLOCK = 1 << 20  # products of monomials formed at once
_LONG_ROW = 300  # from this length on, a NumPy call for each row beats `cumsum`


def _shape(system: RootSystem, labels: Vector) -> tuple[int, int]:
    height, width = (*system.extent(labels), 0)[:2]
    return height + 1, width + 1


def quotient(system: RootSystem, labels: Vector) -> Ints:
    """ξ(labels) / ξ(0,0); cell (i, j) has the monomial i α₁ + j α₂ below the highest.

    Numbering the cells makes both polynomials in one variable t. Then ξ(0,0) is the product
    of 1 − t^n over the positive roots, and long division by such a factor is a running sum.
    """
    height, width = _shape(system, labels)
    size, places = height * width, (width, 1)[: system.rank]
    strides = [dot(steps, places) for steps in system.positive_steps]
    memory.require(8 * (size + max(strides)), f"the characteristic polynomial of {labels}")
    check_degeneracies(system, labels)
    series = np.zeros(size + max(strides), np.int64)
    girdle = system.girdle(labels)
    for sign, point in girdle:
        steps = system.steps(tuple(top - x for top, x in zip(girdle[0][1], point, strict=True)))
        if steps is not None and dot(steps, places) < size:
            series[dot(steps, places)] += sign
    for stride in strides:
        rows = series[: size + -size % stride].reshape(-1, stride)
        if stride < _LONG_ROW:
            np.cumsum(rows, axis=0, out=rows)
        else:
            for above, row in pairwise(rows):
                row += above
    return series[:size].reshape(height, width)


def weights_at(system: RootSystem, labels: Vector, steps: Sequence[Ints]) -> list[Ints]:
    """A column for each label of the weights that lie so many simple roots below `labels`."""
    roots = zip(*system.cartan, strict=True)
    below = steps[: system.rank]
    return [p - combination(root, below) for p, root in zip(labels, roots, strict=True)]


def characteristic(system: RootSystem, labels: Vector) -> Terms:
    """χ = ξ(labels) / ξ(0,0)."""
    # Beside each cell, at most: its number, its row and column, and its labels twice.
    per_cell = 8 * (1 + 3 + 2 * system.rank)
    job = f"the characteristic polynomial of {labels}"
    memory.require(per_cell * prod(_shape(system, labels)), job)
    cells = quotient(system, labels)
    filled = np.flatnonzero(cells != 0)
    columns = weights_at(system, labels, divided(filled, cells.shape[1]))
    return Terms(np.stack(columns).T, cells.take(filled))


def product(system: RootSystem, x: Terms, y: Terms) -> Terms:
    """The reduction of x × y. Each ξ(c) has one point in the dominant sector, so read that."""
    if cost(system, x, y) > cost(system, y, x):
        x, y = y, x
    irreps = zip(x.labels.tolist(), x.multiplicities.tolist(), strict=True)
    chis = [scaled(characteristic(system, tuple(a)), n) for a, n in irreps]
    chi = chis[0] if len(chis) == 1 else collect(system, chis)
    parts, held, most = [], 0, _BLOCK
    for part in _dominant_products(system, chi, y):
        parts.append(part)
        held += len(part.labels)
        in_hand = (2 * len(chi.labels) + held) * bytes_per_term(system)  # χ also by columns
        memory.require(in_hand + bytes_to_collect(system, held), "the girdle method")
        if held > most:
            parts = [collect(system, parts)]
            held = len(parts[0].labels)
            most = 2 * held + _BLOCK
    total = collect(system, parts)
    check_label(int(total.labels.max(initial=0)))
    return total


def _dominant_products(system: RootSystem, chi: Terms, y: Terms) -> Iterator[Terms]:
    block, weights = max(_BLOCK // len(chi.labels), 1), np.ascontiguousarray(chi.labels.T)
    highest = weights.max(axis=1)
    for sign, matrix in system.weyl_group:
        points = (y.labels + 1) @ matrix - 1
        near = np.flatnonzero((points + highest >= 0).all(axis=1))
        for at in range(0, len(near), block):
            rows = near[at : at + block]
            sides = list(zip(points[rows].T, weights, strict=True))
            dominant = reduce(and_, (w >= -p[:, None] for p, w in sides))
            point, weight = divided(np.flatnonzero(dominant), len(chi.labels))
            values = times(y.multiplicities[rows][point], chi.multiplicities[weight])
            labels = np.column_stack([p[point] + w[weight] for p, w in sides])
            yield scaled(Terms(labels, values), sign)


def division_cost(system: RootSystem, labels: Vector) -> int:
    return 100_000 + 10 * prod(_shape(system, labels))


def cost(system: RootSystem, x: Terms, y: Terms) -> int:
    """About the nanoseconds of `product` if it expands χ(x)."""
    top = tuple(x.labels.max(axis=0).tolist())
    cells = prod(_shape(system, top))
    expanding = len(x.labels) * (division_cost(system, top) + 20 * cells)
    return expanding + 50 * len(y.labels) * cells
