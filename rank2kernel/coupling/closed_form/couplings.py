"""The coefficients between multiplets, in the form that clebsch/reduced.py describes."""

import numpy as np

from rank2kernel.coupling.closed_form.elements import (
    TOP,
    Labels,
    Multiplet,
    Space,
    cell,
    comes_before,
    copies_in,
    count_multiplets,
    layers_of,
    list_rows,
    space_of,
    steps_to,
    two_j_of,
    with_spins,
)
from rank2kernel.coupling.closed_form.solve import (
    Sizes,
    find_highest,
    new_work,
    step_down,
    work_bytes,
)
from rank2kernel.coupling.spins import swap_sign
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.interrupts import interrupted


@helper
def number_of(a: Labels, x: Multiplet) -> int:
    """The place of x in the basis. The earlier layers are a triangle, less two corners."""
    layer = x[0] + x[1]
    past_p, past_q = max(layer - a[0] - 1, 0), max(layer - a[1] - 1, 0)
    earlier = layer * (layer + 1) - past_p * (past_p + 1) - past_q * (past_q + 1)
    return (earlier >> 1) + min(layer, a[1]) - x[0]


@helper
def most_seeds(a: Labels, b: Labels, c: Labels) -> int:
    """They have different spins of b, in one layer, that couple with a's highest to c's."""
    return min(b[0], b[1], a[0], c[0], steps_to(a, b, c)[1]) + 1


@helper
def count_rows(a: Labels, b: Labels, c: Labels, depth: int, enough: float) -> tuple[int, int]:
    """The rows of c's multiplets down to the layer `depth`, and the most in any space on the way.

    It stops early once the first number has passed `enough`.
    """
    pairs, offsets = np.empty((0, 4), np.int64), np.empty(0, np.int64)
    total = most = 0
    for above in (-1, 0), (0, -1):  # `find_highest` looks one layer up
        most = max(most, list_rows(pairs, offsets, space_of(a, b, c, above), 0))
    for u in range(min(c[1], depth) + 1):
        for d in range(min(c[0], depth - u) + 1):
            rows = list_rows(pairs, offsets, space_of(a, b, c, (u, d)), 0)
            total, most = total + rows, max(most, rows)
            if total > enough or interrupted():
                return total, most
    return total, most


@lazy_kernel
def measure(a: Labels, b: Labels, c: Labels, whole: bool, enough: float) -> tuple[int, int, int]:
    """The two numbers of `count_rows`, for all of c or for its highest multiplet; and the seeds."""
    if comes_before(a, b):
        a, b = b, a
    total, most = count_rows(a, b, c, whole * (c[0] + c[1]), enough)
    return total, most, most_seeds(a, b, c)


def table_bytes(a: Labels, b: Labels, c: Labels, whole: bool) -> int:
    """Five tables of offsets while `couple` runs, and two numbers for each multiplet of c."""
    return 40 * count_multiplets(a if comes_before(a, b) else b) + 16 * whole * count_multiplets(c)


def making_bytes(most: int, seeds: int, copies: int) -> int:
    """The `Work` of `couple`, and its four multiplets."""
    return work_bytes(Sizes(most, 0, seeds)) + 4 * 8 * copies * most


@lazy_kernel
def couple(
    first: Labels, second: Labels, c: Labels, whole: bool, total: int, most: int
) -> tuple[Ints, Ints, Ints, Floats, Ints]:
    """The fields of a `Coupling`, given the two numbers of `count_rows`."""
    is_turned = comes_before(first, second)
    a, b = (second, first) if is_turned else (first, second)
    p, q = c if whole else TOP
    copies, count, cells = copies_in(a, b, c), count_multiplets((p, q)), count_multiplets(b)
    work = new_work(Sizes(most, cells, most_seeds(a, b, c)))
    two_js, starts = np.empty(count, np.int64), np.zeros(count + 1, np.int64)
    pairs, values = np.empty((total, 2), np.int64), np.empty((total, copies))
    for layer in range(p + q + 1):
        for u in range(min(layer, q), max(layer - p, 0) - 1, -1):
            if interrupted():
                break
            space, w = space_of(a, b, c, (u, layer - u)), number_of(c, (u, layer - u))
            rows = list_rows(work.pairs[:0], work.old_offsets[:0], space, 0)
            two_js[w], starts[w + 1] = space.two_j, starts[w] + rows

    # Two multiplets on the way up take turns, and so do two on the way down from there.
    offsets, known = np.empty((4, cells), np.int64), np.empty((4, copies * most))
    rows, symmetric = find_highest(work, offsets[0], space_of(a, b, c, TOP), copies)
    alpha_steps, beta_steps = steps_to(a, b, c)
    sign, signs = (
        1 if a == b else 1 - 2 * ((alpha_steps + beta_steps) & 1),
        np.empty(copies, np.int64),
    )
    for copy in range(copies):
        signs[copy] = sign if copy < symmetric else -sign
        for row in range(rows):
            known[0, copy * rows + row] = work.vectors[copy, row]
    sizes = np.full(4, copies * rows)
    for u in range(q + 1):
        old = (u - 1) & 1
        for d in range(p + 1):
            new = 2 + (d & 1) if d else u & 1
            if interrupted():
                return two_js, starts, pairs, values, signs
            if u or d:
                parent = offsets[old], known[old, : sizes[old]]
                rows = step_down(
                    work, (a, b, c), (u, d), copies, parent, (offsets[new], known[new])
                )
            old, sizes[new], start = new, copies * rows, starts[number_of(c, (u, d))]
            found = offsets[new], known[new, : copies * rows]
            _store(
                pairs[start:], values[start:], space_of(a, b, c, (u, d)), found, sign * is_turned
            )
    return two_js, starts, pairs, values, signs


@nonallocating_helper
def _store(
    pairs: Ints, values: Floats, space: Space, found: tuple[Ints, Floats], turn: int
) -> None:
    """Copies one multiplet's (offsets, values[(copy, row)]), in the order of x and then of y.

    `turn` is 0, or the sign with which the factors change places.
    """
    (a, b, layer, two_j), (offsets, known), copies = space, found, values.shape[1]
    (lowest, highest), rows, k = layers_of(a, b, layer), len(known) // copies, 0
    for x_layer in range(lowest, highest):
        first, last = with_spins(a, x_layer, two_j - b[0] - b[1], two_j + b[0] + b[1])
        for u_x in range(last - 1, first - 1, -1):
            x, y_layer = (u_x, x_layer - u_x), layer - x_layer
            two_jx = two_j_of(a, x)
            start, stop = with_spins(b, y_layer, abs(two_j - two_jx), two_j + two_jx)
            for u_y in range(stop - 1, start - 1, -1):
                y = u_y, y_layer - u_y
                i, j, row = number_of(a, x), number_of(b, y), offsets[cell(b, y)] + u_x
                pairs[k, 0], pairs[k, 1] = (j, i) if turn else (i, j)
                sign = turn * swap_sign(two_jx, two_j_of(b, y), two_j) if turn else 1
                for copy in range(copies):
                    values[k, copy] = sign * known[copy * rows + row]
                k += 1
