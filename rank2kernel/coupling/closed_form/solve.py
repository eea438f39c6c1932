"""The multiplets of the copies of c in a × b: first the highest, and then one from another.

Both are recurrences, which alone would lose digits in large irreps. So each result is put back
into the equations that it should solve, and where it misses them by more than rounding does,
the general method's conjugate gradients take over from there.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.closed_form.elements import (
    DOWN,
    UP,
    Multiplet,
    Operator,
    Space,
    Triad,
    add_raised,
    cell,
    fill_operator,
    list_rows,
    lower,
    space_of,
    step_size,
    two_j_of,
)
from rank2kernel.coupling.dense import SIGNIFICANT, dot
from rank2kernel.coupling.spins import swap_sign
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import called_helper, helper, nonallocating_helper
from rank2kernel.runtime.interrupts import interrupted

TOLERANCE = 1e-14  # the length of the error that a unit vector may have before it is mended
_ATTEMPTS = 20  # at mending the highest vectors; each gains ten digits
_MANY = 1000  # rows; with fewer, a look for Ctrl-C would be felt

# The last rows of `Work.vectors`.
_RESIDUAL, _IMAGE, _GRADIENT, _DIRECTION, _CHANGE = range(-5, 0)


class Work(NamedTuple):
    """The arrays in which a multiplet is solved for."""

    pairs: Ints  # of `list_rows`
    old_offsets: Ints
    f: Operator
    vectors: Floats  # [vector, its rows and then its image under E]


@helper
def new_work(rows: int, cells: int, seeds: int) -> Work:
    """Given bounds on a space's rows, the multiplets of b, and the seeds of `find_highest`."""
    f = Operator(np.empty((2, rows, 4), np.uint32), np.empty((2, rows, 4)))
    vectors = np.empty((2 * seeds + 5, 3 * rows + 1))
    return Work(np.empty((rows, 4), np.int64), np.empty(cells, np.int64), f, vectors)


@helper
def work_bytes(rows: int, cells: int, seeds: int) -> float:
    return (32.0 + 96) * rows + 8 * cells + 8.0 * (2 * seeds + 5) * (3 * rows + 1)


@called_helper
def find_highest(work: Work, offsets: Ints, space: Space, copies: int) -> tuple[int, int]:
    """Writes c's highest multiplet to work.vectors[copy, row], and the `offsets` of its space.

    Tells the number of rows, and how many copies are symmetric: all of them, unless a is b.
    """
    a, b, layer, two_j = space
    rows, columns, vectors = list_rows(work.pairs, offsets, space, 0), 1, work.vectors
    for path in range(2):  # column 0 is left to the entries that vanish, as there may be no other
        rise = DOWN if path else UP
        above = Space(a, b, layer - 1, two_j - rise)
        columns = list_rows(work.pairs[:0], work.old_offsets, above, columns)
        fill_operator(work.f, path, work.pairs[:rows], space, rise, work.old_offsets)
    seeds = 1
    while seeds < rows and work.pairs[rows - seeds - 1, 0] + work.pairs[rows - seeds - 1, 1] == 0:
        seeds += 1

    for k in range(seeds):
        if rows > _MANY and interrupted():
            break
        _grow(vectors[k, :rows], vectors[k, rows : rows + columns], work.f, rows - seeds, k)
    # Where a ends, some equations are left over. Set aside the vectors that miss them the most.
    _gram_schmidt(vectors[:seeds], seeds - copies, rows, rows + columns)
    for k in range(copies if seeds > copies else 0):
        _copy(vectors[k, :rows], vectors[seeds - copies + k])
    _make_exact(work, copies, rows, columns)

    symmetric = copies
    if a == b:
        symmetric = _split_by_symmetry(work, offsets, space, copies, rows)
    for part in range(2):
        own = vectors[symmetric:copies] if part else vectors[:symmetric]
        _apply_the_rule(own, rows - seeds, rows)
    return rows, symmetric


@nonallocating_helper
def _grow(x: Floats, image: Floats, f: Operator, first_seed: int, seed: int) -> None:
    """The x that is 1 on one seed and 0 on the others, and its `image` E x.

    The *seeds* are the rows with a's highest multiplet, which come last. E x = 0 means
    E_a x = −E_b x, and F_a E_a, summed over both paths, is a number on each multiplet of a. So

        x = −F_a E_b x / F_a E_a

    gives each other row from rows that lie one layer higher in a.
    """
    _fill(image, 0.0)
    for row in range(len(x) - 1, -1, -1):
        total = square = 0.0
        for path in range(2):
            for n in range(2):
                total += f.entries[path, row, n] * image[f.columns[path, row, n]]
                square += f.entries[path, row, n] ** 2
        x[row] = -total / square if row < first_seed else 1.0 * (row == first_seed + seed)
        for path in range(2):
            for n in range(2, 4):
                image[f.columns[path, row, n]] += f.entries[path, row, n] * x[row]
    for path in range(2):
        for row in range(first_seed):
            for n in range(2):
                image[f.columns[path, row, n]] += f.entries[path, row, n] * x[row]


@nonallocating_helper
def _make_exact(work: Work, copies: int, rows: int, columns: int) -> None:
    """Makes the first vectors orthonormal, and mends them until E x is only rounding.

    F E is the Casimir less that of c, so an error in x is at most as long as E x.
    """
    vectors, size = work.vectors, 0.0
    for path in range(2):
        for row in range(rows):
            size += dot(work.f.entries[path, row], work.f.entries[path, row])
    allowed = TOLERANCE**2 * (1 + size / rows / 400)  # rounding leaves about 1e-32 size / rows
    for attempt in range(_ATTEMPTS):
        _gram_schmidt(vectors[:copies], copies, 0, rows)
        is_exact = True
        for k in range(copies):
            x, residual = vectors[k, :rows], vectors[_RESIDUAL, :columns]
            if not abs(dot(x, x) - 1) < 0.5:  # the recurrence has left the range of floats
                for row in range(rows):
                    x[row] = (48271 * (row + 1) ** 2 * (k + attempt + 1) + row) % 2003 / 1001 - 1
            _fill(residual, 0.0)
            add_raised(residual, -1.0, work.f, 2, x)
            if dot(residual, residual) > allowed:
                is_exact = False
                _mend(work, 2, x, residual, 0.0, allowed / 16)
        if is_exact or interrupted():
            break


@nonallocating_helper
def _split_by_symmetry(work: Work, offsets: Ints, space: Space, copies: int, rows: int) -> int:
    """In a × a, makes the first copies symmetric and the others antisymmetric; counts the first.

    P takes the row (x, y) to (−1)^(j_x + j_y − j) times (y, x). The vectors (1 ± P) v span the two
    kinds, and (copies + tr P) / 2 are symmetric.
    """
    a, vectors, trace = space.a, work.vectors, 0.0
    for k in range(copies):
        v, exchanged = vectors[k, :rows], vectors[copies + k, :rows]
        for row in range(rows):
            pair = work.pairs[row]
            x, y = (pair[0], pair[1]), (pair[2], pair[3])
            sign = swap_sign(two_j_of(a, x), two_j_of(a, y), space.two_j)
            exchanged[row] = sign * v[offsets[cell(a, x)] + y[0]]
        trace += dot(v, exchanged)
        for row in range(rows):
            v[row], exchanged[row] = v[row] + exchanged[row], v[row] - exchanged[row]
    symmetric = int((copies + trace) / 2 + 0.5) if abs(trace) <= copies + 1 else 0
    for part in range(2):
        count = copies - symmetric if part else symmetric
        _gram_schmidt(vectors[part * copies : (part + 1) * copies], count, 0, rows)
    for k in range(copies - symmetric):
        _copy(vectors[symmetric + k, :rows], vectors[copies + k])
    return symmetric


@nonallocating_helper
def _apply_the_rule(vectors: Floats, first_seed: int, rows: int) -> None:
    """Rotates orthonormal vectors[k, row] into the copies that docs/phases.md chooses.

    The rule's list is the columns of the seeds. In each round, plane rotations gather the column
    that it takes in the first of the vectors that are left. The others hold the remainders.
    """
    for k in range(len(vectors)):
        if rows > _MANY and interrupted():
            break
        longest, chosen = 0.0, first_seed
        for seed in range(first_seed, rows):
            longest = max(longest, dot(vectors[k:, seed], vectors[k:, seed]))
        while dot(vectors[k:, chosen], vectors[k:, chosen]) < SIGNIFICANT**2 * longest:
            chosen += 1
        v = vectors[k, :rows]
        for other in range(k + 1, len(vectors)):
            w = vectors[other, :rows]
            length = sqrt(v[chosen] ** 2 + w[chosen] ** 2)
            if length > 0:
                cos, sin = v[chosen] / length, w[chosen] / length
                for row in range(rows):
                    v[row], w[row] = cos * v[row] + sin * w[row], cos * w[row] - sin * v[row]
        if v[chosen] < 0:
            _scale(v, -1.0)


@called_helper
def _gram_schmidt(vectors: Floats, count: int, start: int, stop: int) -> None:
    """Makes the first `count` vectors orthonormal, and the rest orthogonal to them, longest first.

    Lengths are those of the entries from `start` to `stop`. Earlier entries are carried along.
    """
    for k in range(count):
        longest, chosen = -inf, k
        for i in range(k, len(vectors)):
            square = dot(vectors[i, start:stop], vectors[i, start:stop])
            if square > longest:
                longest, chosen = square, i
        v = vectors[k, :stop]
        for n in range(stop if chosen != k else 0):
            v[n], vectors[chosen, n] = vectors[chosen, n], v[n]
        for i in range(k):  # a second time, for what rounding left of them
            _add(v, -dot(vectors[i, start:stop], v[start:]), vectors[i])
        _scale(v, 1 / sqrt(dot(v[start:], v[start:]) if k else longest))
        for i in range(k + 1, len(vectors)):
            _add(vectors[i, :stop], -dot(vectors[i, start:stop], v[start:]), v)
        if stop > _MANY and interrupted():
            return


@helper
def parent_of(w: Multiplet) -> Multiplet:
    """The way to each multiplet goes up first, and then down."""
    return (w[0], w[1] - 1) if w[1] else (w[0] - 1, 0)


@called_helper
def step_down(
    work: Work, v: Triad, w: Multiplet, old: tuple[Ints, Floats], new: tuple[Ints, Floats]
) -> int:
    """The multiplet w of c, from its parent. Each is (offsets, values[(copy, row)]).

    Tells the number of rows. With f for c's own element of this step, the parent X gives

        X′ = F X / f,     and should then satisfy     E X′ = f X.

    The first multiplies an error in another term of a × b, whose element is g, by g / f. Taking
    the X′ with the least |E X′ − f X|² + |f X′ − F X|² makes that 2 g f / (g² + f²) ≤ 1.
    """
    a, b, c, _, copies = v
    space, rise = space_of(a, b, c, w), DOWN if w[1] else UP
    rows, columns = list_rows(work.pairs, new[0], space, 0), len(old[1]) // copies
    fill_operator(work.f, 0, work.pairs[:rows], space, rise, old[0])
    square = step_size(c, w, rise) / (space.two_j + 1)
    f, residual = sqrt(square), work.vectors[_RESIDUAL, :columns]
    for copy in range(copies):
        parent = old[1][copy * columns : (copy + 1) * columns]
        x = new[1][copy * rows : (copy + 1) * rows]
        lower(x, 1 / f, work.f, 1, parent)
        for column in range(columns):
            residual[column] = f * parent[column]
        add_raised(residual, -1.0, work.f, 1, x)
        if dot(residual, residual) > 4 * square * TOLERANCE**2:
            _mend(work, 1, x, residual, square, (2 * square * TOLERANCE) ** 2)
    return rows


@called_helper
def _mend(work: Work, paths: int, x: Floats, residual: Floats, damping: float, goal: float) -> None:
    """Adds to x the δ with the least |E δ − residual|² + damping |δ|², by conjugate gradients.

    It ends when the square of the gradient is down to `goal`, or has lost twenty digits.
    """
    image, gradient = work.vectors[_IMAGE, : len(residual)], work.vectors[_GRADIENT, : len(x)]
    direction, change = work.vectors[_DIRECTION, : len(x)], work.vectors[_CHANGE, : len(x)]
    _fill(direction, 0.0)
    _fill(change, 0.0)
    previous = inf
    for count in range(10 * len(x) + 100):  # without rounding, len(x) steps would be enough
        lower(gradient, 1.0, work.f, paths, residual)
        _add(gradient, -damping, change)
        square = dot(gradient, gradient)
        if not square > (goal if count else 0.0) or interrupted():
            break
        goal = max(goal, 1e-20 * square)
        for row in range(len(x)):
            direction[row] = gradient[row] + square / previous * direction[row]
        _fill(image, 0.0)
        add_raised(image, 1.0, work.f, paths, direction)
        step, previous = square / (dot(image, image) + damping * dot(direction, direction)), square
        _add(change, step, direction)
        _add(residual, -step, image)
    _add(x, 1.0, change)


@called_helper
def _fill(v: Floats, value: float) -> None:
    for n in range(len(v)):
        v[n] = value


@called_helper
def _scale(v: Floats, factor: float) -> None:
    for n in range(len(v)):
        v[n] *= factor


@called_helper
def _copy(v: Floats, source: Floats) -> None:
    for n in range(len(v)):
        v[n] = source[n]


@called_helper
def _add(v: Floats, factor: float, term: Floats) -> None:
    for n in range(len(v)):
        v[n] += factor * term[n]
