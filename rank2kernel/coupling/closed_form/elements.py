"""The isospin multiplets of su(3), and the lowering operator between those of a product.

The irrep (p, q) has one multiplet for each u ≤ q and d ≤ p. It lies u steps *up* and d steps
*down* in spin from the highest one, so its layer is u + d and 2j = p + u − d. Its states are the
Gelfand–Tsetlin patterns with the rows (p + q, q, 0) and (p + q − d, q − u).

The doublet (F_β, F_α+β) takes one such step. With the `lowering` of irreps/operators.py, and j′
for the new spin, Gelfand and Tsetlin's matrix elements are positive, and

    (2j′ + 1) lowering² = (u + 1)(q − u)(p + 2 + u)        from (u, d) to (u + 1, d),
    (2j′ + 1) lowering² = (d + 1)(p − d)(p + q + 1 − d)    from (u, d) to (u, d + 1).

As in clebsch/products.py, the space (layer, j) of a × b has a *row* for each pair (x, y) of
multiplets whose layers add up to that layer and whose spins couple to j. Here a is the larger
factor, and rows go by y in the order of the basis, and then by rising spin of x.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.kernel.steinberg import closed_form
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import called_helper, helper
from rank2kernel.runtime.interrupts import interrupted

Labels = tuple[int, int]  # (p, q)
Multiplet = tuple[int, int]  # (u, d)

TOP = (0, 0)  # the highest multiplet
MAX_LABEL = 10**6  # up to here a dimension fits in 64 bits
UP, DOWN = 1, -1  # what 2j gains in a step


class Space(NamedTuple):
    a: Labels
    b: Labels
    layer: int
    two_j: int


class Triad(NamedTuple):
    """c in a × b, with the larger factor as a."""

    a: Labels
    b: Labels
    c: Labels
    is_turned: bool  # whether the factors were given in the other order
    copies: int


class Operator(NamedTuple):
    """The lowering operator F into a space, along one or both paths. Its transpose is E.

    A row has four entries on each: x steps up, x steps down, y steps up, y steps down. The one in
    columns[path, row, n] has the value entries[path, row, n], which is 0 if there is no such step.
    """

    columns: NDArray[np.uint32]
    entries: Floats


@helper
def steps_to(a: Labels, b: Labels, c: Labels) -> tuple[int, int]:
    """How often α and β are taken from a + b to reach c. The second is the layer of c's top."""
    p, q = a[0] + b[0] - c[0], a[1] + b[1] - c[1]
    return (2 * p + q) // 3, (p + 2 * q) // 3


@helper
def copies_in(a: Labels, b: Labels, c: Labels) -> int:
    """The multiplicity of c in a × b."""
    return closed_form(True, a, b, c)


@helper
def space_of(a: Labels, b: Labels, c: Labels, w: Multiplet) -> Space:
    """The space of a × b in which the multiplet w of c lies."""
    return Space(a, b, steps_to(a, b, c)[1] + w[0] + w[1], two_j_of(c, w))


@helper
def comes_before(a: Labels, b: Labels) -> bool:
    """In the order of irreps: by rising dimension, then by falling p."""
    first = (a[0] + 1) * (a[1] + 1) * (a[0] + a[1] + 2)
    second = (b[0] + 1) * (b[1] + 1) * (b[0] + b[1] + 2)
    return first < second or (first == second and a[0] > b[0])


@helper
def triad_of(first: Labels, second: Labels, c: Labels) -> Triad:
    is_turned = comes_before(first, second)
    a, b = (second, first) if is_turned else (first, second)
    return Triad(a, b, c, is_turned, copies_in(a, b, c))


@helper
def exchange_sign(v: Triad) -> int:
    """The sign between C(a, b, c) and C(b, a, c), for two different irreps."""
    alpha_steps, beta_steps = steps_to(v.a, v.b, v.c)
    return 1 - 2 * ((alpha_steps + beta_steps) & 1)


@helper
def two_j_of(a: Labels, x: Multiplet) -> int:
    return a[0] + x[0] - x[1]


@helper
def with_spins(a: Labels, layer: int, low: int, high: int) -> tuple[int, int]:
    """The start and the stop of u, for the multiplets of a layer with low ≤ 2j ≤ high."""
    start = max((low + layer - a[0] + 1) >> 1, layer - a[0], 0)
    return start, max(min((high + layer - a[0]) >> 1, layer, a[1]) + 1, start)


@helper
def count_multiplets(a: Labels) -> int:
    return (a[0] + 1) * (a[1] + 1)


@helper
def cell(b: Labels, y: Multiplet) -> int:
    """Where y stands in a table with a cell for each multiplet of b."""
    return y[1] * (b[1] + 1) + y[0]


@helper
def layers_of(b: Labels, a: Labels, layer: int) -> tuple[int, int]:
    """The start and the stop of the layers of b that reach this layer of a × b."""
    return max(layer - a[0] - a[1], 0), min(layer, b[0] + b[1]) + 1


@called_helper
def list_rows(pairs: Ints, offsets: Ints, space: Space, first: int) -> int:
    """Numbers the rows of a space from `first` on, and tells the next number.

    The pair (x, y) becomes the row offsets[cell(b, y)] + u_x, and pairs[row] = (u_x, d_x, u_y,
    d_y). An array that is empty is left out.
    """
    (a, b, layer, two_j), row = space, first
    lowest, highest = layers_of(b, a, layer)
    for y_layer in range(lowest, highest):
        if y_layer % 1024 == 1023 and not len(pairs) + len(offsets) and interrupted():
            break
        for u_y in range(min(y_layer, b[1]), max(y_layer - b[0], 0) - 1, -1):
            y, x_layer = (u_y, y_layer - u_y), layer - y_layer
            two_jy = two_j_of(b, y)
            start, stop = with_spins(a, x_layer, abs(two_j - two_jy), two_j + two_jy)
            if len(offsets):
                offsets[cell(b, y)] = row - start
            if len(pairs):
                for u_x in range(start, stop):
                    pair = pairs[np.uint64(row + u_x - start)]
                    pair[0], pair[1], pair[2], pair[3] = u_x, x_layer - u_x, y[0], y[1]
            row += stop - start
    return row


@helper
def step_size(a: Labels, x: Multiplet, step: int) -> float:
    """(2j + 1) lowering² of the step into x. It is 0 if x has taken no such step."""
    if step == UP:
        return float(x[0]) * (a[1] + 1 - x[0]) * (a[0] + 1 + x[0])
    return float(x[1]) * (a[0] + 1 - x[1]) * (a[0] + a[1] + 2 - x[1])


@helper
def _entry(a: Labels, x: Multiplet, step: int, two_jy: int, two_j: int, rise: int) -> float:
    """|<(x y)j| F |(x_old y)j_old>|, where F takes x_old a `step`, and j_old a `rise`.

    It is the `lowering` of that step, times the cosine or the sine of `spins.recouple_small`.
    """
    two_jx = two_j_of(a, x)
    old = two_jx - step
    if step == rise:
        square = float(old + two_j + two_jy + 3) * (old + two_j - two_jy + 1)
    else:
        square = float(two_jy + old - two_j + 1) * (two_jy - old + two_j + 1)
    square = max(square * step_size(a, x, step), 0.0)
    return sqrt(square / (4.0 * max(old + 1, 1) * (two_jx + 1) * (two_j + 1)))


@called_helper
def fill_operator(f: Operator, path: int, pairs: Ints, space: Space, rise: int, old: Ints) -> None:
    """F ⊗ 1 + 1 ⊗ F into these rows, from the space of 2j − `rise`, whose offsets are `old`.

    An entry is negative where x steps down while j rises. On y, exchanging the factors before
    and after gives a sign if the step is not the rise, so there it is where y steps up as j falls.
    """
    a, b, _, two_j = space
    for row in range(len(pairs)):
        x, y = (pairs[row, 0], pairs[row, 1]), (pairs[row, 2], pairs[row, 3])
        two_jx, two_jy, entries = two_j_of(a, x), two_j_of(b, y), f.entries[path, row]
        entries[0] = _entry(a, x, UP, two_jy, two_j, rise)
        entries[1] = _entry(a, x, DOWN, two_jy, two_j, rise) * -rise
        entries[2] = _entry(b, y, UP, two_jx, two_j, rise) * rise
        entries[3] = _entry(b, y, DOWN, two_jx, two_j, rise)
        # A branch on each entry would be guessed wrong so often as to double the time.
        at, columns = cell(b, y), f.columns[path, row]
        columns[0] = (entries[0] != 0) * (old[at] + x[0] - 1)
        columns[1] = (entries[1] != 0) * (old[at] + x[0])
        columns[2] = (entries[2] != 0) * (old[max(cell(b, (y[0] - 1, y[1])), 0)] + x[0])
        columns[3] = (entries[3] != 0) * (old[max(cell(b, (y[0], y[1] - 1)), 0)] + x[0])


@called_helper
def lower(result: Floats, factor: float, f: Operator, paths: int, above: Floats) -> None:
    """result[row] = factor · Σ_column F[row, column] above[column]."""
    for row in range(len(result)):
        total = 0.0
        for path in range(paths):
            columns, entries = f.columns[path, row], f.entries[path, row]
            on_x = entries[0] * above[columns[0]] + entries[1] * above[columns[1]]
            total += on_x + (entries[2] * above[columns[2]] + entries[3] * above[columns[3]])
        result[row] = factor * total


@called_helper
def add_raised(result: Floats, factor: float, f: Operator, paths: int, below: Floats) -> None:
    """result[column] += factor · Σ_row F[row, column] below[row]."""
    for path in range(paths):
        for row in range(len(below)):
            columns, entries, value = f.columns[path, row], f.entries[path, row], below[row]
            for n in range(4):
                result[columns[n]] += entries[n] * (factor * value)
