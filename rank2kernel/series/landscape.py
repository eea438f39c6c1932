"""What the compiled steps know of an algebra, or of one of its subalgebras."""

from functools import cache
from math import gcd
from typing import Any, NamedTuple

import numpy as np

from rank2kernel.roots.system import Matrix, RootSystem, apply, dot
from rank2kernel.runtime.arrays import Ints, read_only
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper

COSTS = 6, 10, 80  # to fold a point, to sum a cell, and to sort a point, in about half nanoseconds


class Landscape(NamedTuple):
    """A point is (s, l), its labels for the short and the long simple root, in the row s + 2 l."""

    images: Ints  # [w]: the points of w(1, 0), of w(0, 1) and of w(ρ) - ρ, and then sign(w)
    divisors: Ints  # [root, (s, l)]: the roots along which a girdle is summed
    coroots: Ints  # [root, (s, l, height)]
    stack: Ints  # where `boxes.blank` puts small arrays
    walls: Any  # as `roots.level` takes them, but a tuple, and for (s, l)
    readout: tuple[int, ...]  # (a, b, c, d): a term's key is (a s + b l, c s + d l)
    costs: tuple[int, ...]
    period: int  # of the rows that one centre charge fills
    keys: int  # the entries of a key; with one, l is 0
    labels: int  # how many of those are Dynkin labels; any other is a charge
    short: int  # the place of s among the algebra's own labels
    rank: int


def packed(system: RootSystem, axes: Matrix, divisors: Matrix, keys: Matrix, labels: int) -> Ints:
    """A `Landscape` as one array, which a kernel takes far sooner than a record.

    `axes` takes a weight to its point, and `keys` has the form of each entry of a key.
    """
    period = gcd(*(dot(apply(root, axes), (1, 2)) for root in system.cartan))
    level = *apply(system.comarks, axes), *apply(system.highest_root, axes)
    sizes = len(system.weyl_group), len(divisors), period, len(keys), labels, system.short
    rows = [(*sizes, system.rank), (system.rank - 1, system.bonds, *level), sum(keys, ()), COSTS]
    for sign, w in system.weyl_group:
        first, second = (*(apply(row, axes) for row in w), (0, 0))[:2][:: 1 - 2 * system.short]
        shift = apply(tuple(p - 1 for p in apply(system.rho, w)), axes)
        rows.append((*first, *second, *shift, sign))
    rows += [apply(root, axes) for root in divisors]
    rows += [(*system.short_first(coroot), sum(coroot)) for coroot in system.coroots]
    return read_only(np.array([(*row, *[0] * (7 - len(row))) for row in rows], np.int64))


@helper
def unpacked(table: Ints, stack: Ints) -> Landscape:
    n, w, r, c = table[0], table[1], table[2], table[3]
    middle, end = 4 + n[0], 4 + n[0] + n[1]
    return Landscape(
        table[4:middle], table[middle:end], table[end:], stack,
        (w[0], w[1], w[2], w[3], w[4], w[5]), (r[0], r[1], r[2], r[3]), (c[0], c[1], c[2]),
        n[2], n[3], n[4], n[5], n[6],
    )  # fmt: skip


def own_axes(system: RootSystem) -> Matrix:
    return tuple(map(system.short_first, system.identity))


@cache
def own_landscape(system: RootSystem) -> Ints:
    return packed(system, own_axes(system), system.positive_roots, own_axes(system), system.rank)


@nonallocating_helper
def image(landscape: Landscape, w: int, short: int, long: int) -> tuple[int, int]:
    """The point of a weight's Weyl image. The image 0 is the weight itself."""
    m = landscape.images
    return short * m[w, 0] + long * m[w, 2], short * m[w, 1] + long * m[w, 3]
