"""The coefficients between multiplets, in the form that clebsch/reduced.py describes."""

import numpy as np

from rank2kernel.coupling.closed_form.elements import (
    TOP,
    Labels,
    Multiplet,
    Triad,
    cell,
    count_multiplets,
    exchange_sign,
    layers_of,
    list_rows,
    space_of,
    steps_to,
    triad_of,
    two_j_of,
    with_spins,
)
from rank2kernel.coupling.closed_form.solve import (
    Work,
    find_highest,
    new_work,
    parent_of,
    step_down,
    work_bytes,
)
from rank2kernel.coupling.spins import swap_sign
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.interrupts import interrupted

Fields = tuple[Ints, Ints, Ints, Floats, Ints]  # of a `Coupling`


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
def measure(
    first: Labels, second: Labels, c: Labels, whole: bool, limit: float
) -> tuple[int, int, int, float, float]:
    """The fields of a `CouplingSize`. The count stops once it holds more than `limit` bytes."""
    a, b, _, _, copies = triad_of(first, second, c)
    # Five arrays of offsets while `couple` runs, and two numbers for each multiplet of c.
    held, row_bytes = (
        40.0 * count_multiplets(b) + 16.0 * whole * count_multiplets(c),
        16 + 8 * copies,
    )
    if not copies or held > limit:
        return 0, 0, copies, held if copies else 0.0, 0.0
    total, most = count_rows(a, b, c, whole * (c[0] + c[1]), (limit - held) / row_bytes)
    work = work_bytes(most, 0, most_seeds(a, b, c)) + 4 * 8.0 * copies * most
    return total, most, copies, held + float(row_bytes) * total, work


@lazy_kernel
def couple(first: Labels, second: Labels, c: Labels, whole: bool, total: int, most: int) -> Fields:
    """Given the two numbers of `count_rows`."""
    v = triad_of(first, second, c)
    last, cells = c if whole else TOP, count_multiplets(v.b)
    work = new_work(most, cells, most_seeds(v.a, v.b, c))
    two_js = np.empty(count_multiplets(last), np.int64)
    starts = np.zeros(len(two_js) + 1, np.int64)
    pairs, values = np.empty((total, 2), np.int64), np.empty((total, v.copies))
    offsets, known = np.empty((4, cells), np.int64), np.empty((4, v.copies * most))
    rows, symmetric = find_highest(work, offsets[0], space_of(v.a, v.b, c, TOP), v.copies)
    signs = np.empty(v.copies, np.int64)
    for copy in range(v.copies):
        signs[copy] = (1 if copy < symmetric else -1) if v.a == v.b else exchange_sign(v)
        for row in range(rows):
            known[0, copy * rows + row] = work.vectors[copy, row]
    fields = two_js, starts, pairs, values, signs
    _list_multiplets(fields, work, v, last)
    _go_down(fields, work, v, last, offsets, known)
    return fields


@nonallocating_helper
def _list_multiplets(fields: Fields, work: Work, v: Triad, last: Labels) -> None:
    """The spin and the first row of each multiplet with (d, u) ≤ `last`."""
    (two_js, starts, _, _, _), (p, q), w = fields, last, 0
    for layer in range(p + q + 1):
        for u in range(min(layer, q), max(layer - p, 0) - 1, -1):
            if interrupted():
                return
            space = space_of(v.a, v.b, v.c, (u, layer - u))
            rows = list_rows(work.pairs[:0], work.old_offsets[:0], space, 0)
            two_js[w], starts[w + 1] = space.two_j, starts[w] + rows
            w += 1


@nonallocating_helper
def _go_down(
    fields: Fields, work: Work, v: Triad, last: Labels, offsets: Ints, known: Floats
) -> None:
    """Their pairs and values, from the highest multiplet in offsets[0] and known[0].

    Those arrays have four places. Two take turns on the way up in spin, and two on the way down.
    """
    _, starts, pairs, values, _ = fields
    for u in range(last[1] + 1):
        old = (u - 1) & 1
        for d in range(last[0] + 1):
            if interrupted():
                return
            new, start = 2 + (d & 1) if d else u & 1, starts[number_of(v.c, (u, d))]
            if u or d:
                above = number_of(v.c, parent_of((u, d)))
                parent = offsets[old], known[old, : v.copies * (starts[above + 1] - starts[above])]
                step_down(work, v, (u, d), parent, (offsets[new], known[new]))
            rows = slice(start, starts[number_of(v.c, (u, d)) + 1])
            _store(pairs[rows], values[rows], v, (u, d), offsets[new], known[new])
            old = new


@nonallocating_helper
def _store(
    pairs: Ints, values: Floats, v: Triad, w: Multiplet, offsets: Ints, known: Floats
) -> None:
    """Copies known[(copy, row)] of the multiplet w, in the order of x and then of y."""
    a, b, layer, two_j = space_of(v.a, v.b, v.c, w)
    (lowest, highest), turn, k = layers_of(a, b, layer), exchange_sign(v), 0
    for x_layer in range(lowest, highest):
        first, last = with_spins(a, x_layer, two_j - b[0] - b[1], two_j + b[0] + b[1])
        for u_x in range(last - 1, first - 1, -1):
            x, y_layer = (u_x, x_layer - u_x), layer - x_layer
            two_jx = two_j_of(a, x)
            start, stop = with_spins(b, y_layer, abs(two_j - two_jx), two_j + two_jx)
            for u_y in range(stop - 1, start - 1, -1):
                y = u_y, y_layer - u_y
                i, j, row = number_of(a, x), number_of(b, y), offsets[cell(b, y)] + u_x
                pairs[k, 0], pairs[k, 1] = (j, i) if v.is_turned else (i, j)
                sign = turn * swap_sign(two_jx, two_j_of(b, y), two_j) if v.is_turned else 1
                for copy in range(v.copies):
                    values[k, copy] = sign * known[copy * len(values) + row]
                k += 1
