"""The sector in which the terms of a small job end up, and the way into it from any point."""

from functools import cache
from typing import NamedTuple

import numpy as np

from rank2kernel.kernel.geometry import GEOMETRY_SIZE, geometry_of
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.arrays import Ints, read_only
from rank2kernel.runtime.compiling.compiler import helper

NO_LEVEL = 1 << 62  # a wall that no label reaches


class Landscape(NamedTuple):
    """The landscape of the algebra itself, or that of a subalgebra.

    A point is (s, l), its labels for the short and the long simple root. They are counted from ρ,
    so an irrep stands at its own labels, and the walls are at -1. A weight (p, q) of the algebra
    moves a point by (p, q) · `to_s` and (p, q) · `to_l`. The defaults describe su(2) × su(2).
    """

    to_s: tuple[int, int]
    to_l: tuple[int, int]
    rank: int  # the labels of a term; in rank 1, l is 0
    bonds: int = 0  # what one step down the long root adds to s
    linked: int = 0  # what one step down the short root adds to l
    comarks: tuple[int, int] = (0, 0)  # a point has the level (s, l) · comarks
    highest_root: tuple[int, int] = (0, 0)  # its (s, l). The level's wall reflects along it
    is_swapped: bool = False  # whether a term lists l first
    is_charged: bool = False  # whether l is the charge of a u(1), which has no wall
    is_own: bool = False  # whether it is the algebra's own


def packed(system: RootSystem, landscape: Landscape) -> Ints:
    """The geometry array, followed by the landscape: a record would be slow to hand to a kernel."""
    return read_only(np.hstack([geometry_of(system), *landscape], dtype=np.int64))


@helper
def unpacked(geometry: Ints) -> Landscape:
    x = geometry[GEOMETRY_SIZE:]
    return Landscape(
        (x[0], x[1]), (x[2], x[3]), x[4], x[5], x[6], (x[7], x[8]), (x[9], x[10]),
        x[11] != 0, x[12] != 0, x[13] != 0,
    )  # fmt: skip


@cache
def own_landscape(system: RootSystem) -> Ints:
    landscape = Landscape(
        to_s=(1 - system.short, system.short),
        to_l=(system.short, 1 - system.short),
        rank=system.rank,
        bonds=system.bonds,
        linked=system.rank - 1,
        comarks=system.short_first(system.comarks),
        highest_root=system.short_first(system.highest_root),
        is_swapped=bool(system.short),
        is_own=True,
    )
    return packed(system, landscape)


@helper
def level_of(landscape: Landscape, short: int, long: int) -> int:
    return landscape.comarks[0] * short + landscape.comarks[1] * long


@helper
def folded(landscape: Landscape, level: int, short: int, long: int) -> tuple[int, int, int]:
    """(sign, s, l): a point's image in the dominant sector, and its sector's sign, or 0 on a wall.

    The walls are at s = -1, at l = -1, and where the point's level is `level` + 1. A point that
    lies h behind a wall is reflected by adding h times the root that points away from the wall.
    """
    sign = 1
    while True:
        if short < 0:
            behind = -1 - short
            short, long = short + 2 * behind, long - landscape.linked * behind
        elif long < 0 and not landscape.is_charged:
            behind = -1 - long
            short, long = short - landscape.bonds * behind, long + 2 * behind
        else:
            behind = level_of(landscape, short, long) - level - 1
            if behind < 0:
                return sign, short, long
            short -= landscape.highest_root[0] * behind
            long -= landscape.highest_root[1] * behind
        if behind == 0:
            return 0, short, long
        sign = -sign
