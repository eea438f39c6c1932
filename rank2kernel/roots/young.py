"""The steps of a plethysm: n s_λ = Σ_k ψ_k · Σ ± s_μ, for each μ that lacks a border strip of k.

The Young diagrams inside λ are numbered in lexical order, so that each comes after all that it
holds. The number of the diagram with the rows μ is Σ ranks[i, μ_i].
"""

from functools import lru_cache
from itertools import accumulate

import numpy as np

from rank2kernel.runtime.arrays import Ints, read_only
from rank2kernel.runtime.compiling.compiler import called_helper

Partition = tuple[int, ...]

MAX_SUBDIAGRAMS = 100_000
SOURCE, STRETCH, SIGN, _ROW = range(4)  # the columns of an array of steps; the last is for work
NO_RANKS = read_only(np.empty((0, 0), np.int64))


@lru_cache(maxsize=256)
def ranks_for(shape: Partition) -> tuple[int, Ints]:
    """The number of the diagram itself, and ranks[row, length]; or 0 if there are too many."""
    # Among diagrams that agree above row i, rows[i][n] have a row i that is shorter than n.
    rows = [list(range(shape[-1] + 2))]
    for length in shape[-2::-1]:
        below = rows[-1][1:]
        rows.append([0, *accumulate(below + below[-1:] * (length + 1 - len(below)))])
        if rows[-1][-1] > MAX_SUBDIAGRAMS:
            return 0, NO_RANKS
    count = rows[-1][-1]
    ranks = [row + [count] * (shape[0] + 2 - len(row)) for row in rows[::-1]]
    return count - 1, read_only(np.array(ranks, np.int64))


@called_helper
def border_strips(ranks: Ints, number: int, steps: Ints) -> int:
    """Fill in a step for the strip along each box's hook, and give the number of boxes.

    That strip runs from the end of the box's row to the foot of its column. Without it, each row
    on the way is one shorter than the row below was, and the last ends before the column.
    """
    rest, height, count = number, 0, 0
    while rest:
        length = 1
        while ranks[height, length + 1] <= rest:
            length += 1
        steps[height, _ROW], rest, height = length, rest - ranks[height, length], height + 1
    for column in range(steps[0, _ROW]):
        while steps[height - 1, _ROW] <= column:
            height -= 1
        source, shortened, sign = number, column, 1
        for row in range(height - 1, -1, -1):
            length = steps[row, _ROW]
            source += ranks[row, shortened] - ranks[row, length]
            steps[count, SOURCE], steps[count, SIGN] = source, sign
            steps[count, STRETCH] = length - column + height - 1 - row
            shortened, sign, count = length - 1, -sign, count + 1
    return count
