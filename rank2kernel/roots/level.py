"""The fold of the landscape into the dominant sector, and the wall that a level adds to it.

Points are labels (p, q), with q = 0 in su(2). They are counted from ρ, so an irrep stands at its
own labels, and the walls are at p = -1, at q = -1, and where the point's level (λ, θ) is k + 1.
The three enclose the first alcove. By Kac and Walton, a fusion product is the ordinary one folded
into it:

    N(c at level k) = Σ sign(w) N(w · c),  over the reflections w in all three walls.

`folded` brings each term to its c, and `mirror_images` lists the terms that fall on one c.
"""

from collections.abc import Sequence
from functools import cache
from typing import TypeVar

import numpy as np

from rank2kernel.roots.catalogue import Entry
from rank2kernel.roots.formulas import BLOCK, combination
from rank2kernel.roots.system import Matrix, RootSystem, Vector, apply, dot
from rank2kernel.runtime.arrays import Exact, Ints, read_only
from rank2kernel.runtime.compiling.compiler import helper

Label = TypeVar("Label", int, Exact)  # of one point, or of many

NO_LEVEL = 1 << 62  # a wall that no label reaches

# Positions in the array of `walls_of`.
_P_ON_Q, _Q_ON_P = 0, 1  # what a step down each simple root adds to the other label
_COMARKS, _HIGHEST_ROOT = 2, 4


@cache
def walls_of(system: RootSystem) -> Ints:
    """All that `folded` must know of an algebra."""
    walls = np.zeros((3, 2), np.int64)
    if system.rank == 2:
        walls[0] = -system.cartan[0][1], -system.cartan[1][0]
    walls[1:, : system.rank] = system.comarks, system.highest_root
    return read_only(walls.ravel())


def compiled_level(level: int | None) -> int:
    """A level as the kernels take it."""
    return NO_LEVEL if level is None else min(level, NO_LEVEL)


@helper
def level_of(walls: Ints, p: Label, q: Label) -> Label:
    """(λ, θ), for the highest root θ."""
    level: Label = walls[_COMARKS] * p + walls[_COMARKS + 1] * q
    return level


@helper
def _reflected(walls: Ints, level: int, p: Label, q: Label) -> tuple[Label, Label, Label]:
    """(reflections, p, q) after a reflection in each wall that the point lies behind.

    A point that lies h behind a wall moves by h times the root that points away from that wall.
    """
    first = (p < -1) * (-1 - p)
    p, q = p + 2 * first, q - walls[_P_ON_Q] * first
    second = (q < -1) * (-1 - q)
    p, q = p - walls[_Q_ON_P] * second, q + 2 * second
    third = level_of(walls, p, q) - level - 1
    third = (third > 0) * third
    p, q = p - walls[_HIGHEST_ROOT] * third, q - walls[_HIGHEST_ROOT + 1] * third
    return 1 * (first > 0) + (second > 0) + (third > 0), p, q


@helper
def folded(walls: Ints, level: int, p: int, q: int) -> tuple[int, int, int]:
    """(sign, p, q): the irrep under a point, and its sector's sign, or 0 on a wall."""
    sign = 1
    while (p | q) < 0 or level_of(walls, p, q) > level:
        reflections, p, q = _reflected(walls, level, p, q)
        if not reflections:
            return 0, p, q
        sign *= 1 - 2 * (reflections & 1)
    return sign, p, q


def fold(system: RootSystem, points: Ints, level: int | None = None) -> tuple[Ints, Ints]:
    """`folded` in NumPy: the labels and the sign for each row of `points`."""
    walls, level = walls_of(system), compiled_level(level)
    p, q = points[:, 0].copy(), points[:, -1] * (system.rank - 1)
    signs, moving = np.ones(len(p), np.int64), np.arange(len(p))
    while len(moving):
        reflections, p[moving], q[moving] = _reflected(walls, level, p[moving], q[moving])
        signs[moving] *= 1 - 2 * (reflections & 1)
        moving = moving[reflections > 0]
    signs[((p | q) < 0) | (level_of(walls, p, q) > level)] = 0
    return np.column_stack([p, q][: system.rank]), signs


@cache
def alcoves(system: RootSystem) -> list[tuple[int, Matrix, Vector]]:
    """(sign, matrix, shift) of each map x → x · matrix + (k + h∨) shift, where x = λ + ρ, from the
    first alcove to one within twice it. Two irreps that a level admits reach no further.
    """
    theta, height = np.array(system.highest_root), system.dual_coxeter
    shifts = {tuple((theta + theta @ w).tolist()) for _, w in system.weyl_group}
    return [
        (sign, matrix, shift)
        for shift in sorted({*shifts, system.highest_root})
        for sign, matrix in system.weyl_group
        if (rho := np.sum(matrix, axis=0) + height * np.array(shift)).min() > 0
        and rho @ system.comarks < 2 * height
    ]


def mirror_images(system: RootSystem, c: Vector, level: int | None) -> list[tuple[int, Vector]]:
    """(sign, labels) of each term in a product of two irreps that may fold onto c; c is first."""
    if level is None:
        return [(1, c)]
    height, x = level + system.dual_coxeter, tuple([p + 1 for p in c])
    return [(1, c)] + [
        (sign, tuple([p + height * s - 1 for p, s in zip(apply(x, matrix), shift, strict=True)]))
        for sign, matrix, shift in alcoves(system)[1:]
    ]


def check_admitted(entry: Entry, labels: Sequence[int], level: int | None, where: str = "") -> None:
    """Refuse an irrep that the level does not admit. `where` may say where it was found."""
    if level is not None and (needed := dot(tuple(labels), entry.system.comarks)) > level:
        raise ValueError(
            f"{entry.name} ({','.join(map(str, labels))}){where} exists only from level {needed} "
            f"on, not at level {level}; raise the level or leave it out"
        )


def check_rows_admitted(
    entry: Entry, labels: Exact, level: int | None, first_pair: int | None = None
) -> None:
    """The same for labels[row, label]. In a batch, the error numbers the rows from `first_pair`."""
    if level is None:
        return
    for start in range(0, len(labels), BLOCK):
        block = labels[start : start + BLOCK]
        row = (
            int(combination(entry.system.comarks, list(block.T)).argmax()) if len(block) > 1 else 0
        )
        where = "" if first_pair is None else f" in pair {first_pair + start + row}"
        check_admitted(entry, block[row].tolist(), level, where)
