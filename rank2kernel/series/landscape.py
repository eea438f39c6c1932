"""What the compiled steps know of an algebra, or of one of its subalgebras."""

from functools import cache
from math import gcd
from typing import NamedTuple

import numpy as np

from rank2kernel.roots.system import Matrix, RootSystem, Vector, apply, dot
from rank2kernel.runtime.arrays import Ints, read_only
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper

COSTS = 6, 10, 80  # to fold a point, to sum a cell, and to sort a point, in about half nanoseconds


class Landscape(NamedTuple):
    """A point is (s, l), its labels for the short and the long simple root, in the row s + 2 l."""

    images: (
        Ints  # [w]: (s, l) of the Weyl images of the weights (1, 0) and (0, 1), of w(ρ) - ρ; sign
    )
    divisors: Ints  # [root, (s, l)]: the roots along which a girdle is summed
    coroots: Ints  # [root, (s, l, height)]
    walls: tuple[int, ...]  # as `roots.level` takes them, for (s, l)
    readout: tuple[int, ...]  # (a, b, c, d): a term's key is (a s + b l, c s + d l)
    costs: tuple[int, ...]
    period: int  # of the rows that one centre charge fills
    keys: int  # the entries of a key; with one, l is 0
    labels: int  # how many of those are Dynkin labels; any other is a charge
    short: int  # the place of s among the algebra's own labels


def packed(system: RootSystem, axes: Matrix, divisors: Matrix, keys: Matrix, labels: int) -> Ints:
    """A `Landscape` as one array, which a kernel takes far sooner than a record.

    `axes` takes a weight to its point, and `keys` has the form of each entry of a key.
    """

    def placed(sign: int, matrix: Matrix) -> Vector:
        rows = (*(apply(row, axes) for row in matrix), (0, 0))
        return (
            *rows[system.short],
            *rows[1 - system.short],
            *apply(tuple(x - 1 for x in apply(system.rho, matrix)), axes),
            sign,
        )

    period = gcd(*(dot(apply(root, axes), (1, 2)) for root in system.cartan))
    level = *apply(system.comarks, axes), *apply(system.highest_root, axes)
    rows = [
        (len(system.weyl_group), len(divisors), period, len(keys), labels, system.short),
        (system.rank - 1, system.bonds, *level),
        sum(keys, ()),
        COSTS,
        *(placed(*each) for each in system.weyl_group),
        *(apply(root, axes) for root in divisors),
        *((*system.short_first(coroot), sum(coroot)) for coroot in system.coroots),
    ]
    return read_only(np.array([(*row, *[0] * (7 - len(row))) for row in rows], np.int64))


@helper
def unpacked(table: Ints) -> Landscape:
    sizes, w, r, c = table[0], table[1], table[2], table[3]
    middle, end = 4 + sizes[0], 4 + sizes[0] + sizes[1]
    return Landscape(
        table[4:middle], table[middle:end], table[end:], (w[0], w[1], w[2], w[3], w[4], w[5]),
        (r[0], r[1], r[2], r[3]), (c[0], c[1], c[2]), sizes[2], sizes[3], sizes[4], sizes[5],
    )  # fmt: skip


def own_axes(system: RootSystem) -> Matrix:
    return tuple(map(system.short_first, system.identity))


@cache
def own_landscape(system: RootSystem) -> Ints:
    axes = own_axes(system)
    return packed(system, axes, system.positive_roots, axes, system.rank)


@nonallocating_helper
def image(landscape: Landscape, w: int, short: int, long: int) -> tuple[int, int]:
    """The point of a weight's Weyl image. The image 0 is the weight itself."""
    m = landscape.images
    return short * m[w, 0] + long * m[w, 2], short * m[w, 1] + long * m[w, 3]
