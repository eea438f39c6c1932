"""The multiplets of a × b, and the lowering operators between them.

The space (layer, j) of the product has a *row* for each pair (x, y) of multiplets of a and b whose
layers add up to that layer and whose spins couple to j. Rows go by x, then by y.
"""

from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.irreps.multiplets import (
    FIRST_PATH,
    GRADE,
    RISE,
    Multiplets,
    commutator,
    partners,
    path_count,
    span,
)
from rank2kernel.coupling.irreps.operators import ReducedIrrep, reduced_irrep
from rank2kernel.coupling.least_squares import Lowering
from rank2kernel.coupling.spins import CLASSICAL, coupled_spins, recouple_small, swap_sign
from rank2kernel.coupling.theory import LongShort, Theory
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.interrupts import interrupted

HasMultiplets = Multiplets | ReducedIrrep


class Product(NamedTuple):
    """a × b, with the `q` and `period` of its `Theory`."""

    a: ReducedIrrep
    b: ReducedIrrep
    q: complex
    period: int


def product_of(theory: Theory, a: LongShort, b: LongShort) -> Product:
    return Product(reduced_irrep(theory, a), reduced_irrep(theory, b), theory.q, theory.period)


@nonallocating_helper
def _first_multiplet(a: HasMultiplets, b: HasMultiplets, layer: int) -> int:
    """The first x of a whose layer, with the last of b, reaches this one."""
    first: int = a.edges[min(max(layer - len(b.edges) + 1, 0), len(a.edges) - 1), -1]
    return first


@nonallocating_helper
def count_rows(a: HasMultiplets, b: HasMultiplets, layer: int, two_j: int, period: int) -> int:
    """The number of rows in a space of a × b. A level allows no 2j above period − 2."""
    count = 0
    if 0 <= two_j <= period - 2:
        for x in range(_first_multiplet(a, b, layer), len(a.layers)):
            if a.layers[x] > layer:
                break
            start, stop = partners(b.edges, layer - a.layers[x], a.two_js[x], two_j, period)
            count += stop - start
    return count


@lazy_kernel
def count_spaces(
    legs: tuple[Multiplets, Multiplets, Multiplets],
    count: int,
    depth: int,
    theory: tuple[int, int],
    enough: float,
) -> tuple[int, int, int]:
    """The rows of c's first `count` multiplets, and the largest shape of `product_lowering`.

    `legs` is (a, b, c), `theory` the bonds and the period, and c begins in the layer `depth` of
    a × b. It stops early once the first number has passed `enough`.
    """
    (a, b, c), (bonds, period) = legs, theory
    total = rows = most_rows = most_columns = 0
    for w in range(count):
        layer, two_j = depth + c.layers[w], c.two_js[w]
        if w == 0 or c.layers[w] != c.layers[w - 1] or two_j != c.two_js[w - 1]:
            rows = count_rows(a, b, layer, two_j, period)
            if rows > most_rows:
                most_rows, columns = rows, 0
                for path in range(path_count(bonds, period)):
                    columns += count_rows(a, b, layer - GRADE[path], two_j - RISE[path], period)
                most_columns = max(most_columns, columns)
        total += rows
        if total > enough or interrupted():
            break
    return total, most_rows, most_columns


@nonallocating_helper
def _list_rows(rows: Ints, ab: Product, layer: int, two_j: int) -> None:
    """rows[row] = (x, y), for all the rows of a space."""
    count, x = 0, _first_multiplet(ab.a, ab.b, layer)
    while count < len(rows):
        start, stop = partners(ab.b.edges, layer - ab.a.layers[x], ab.a.two_js[x], two_j, ab.period)
        for y in range(start, stop):
            rows[count, 0], rows[count, 1] = x, y
            count += 1
        x += 1


@helper
def row_offsets(rows: Ints, multiplets_of_a: int) -> Ints:
    """offsets[x], such that the pair (x, y) is row offsets[x] + y."""
    offsets = np.empty(multiplets_of_a, np.int64)
    for row in range(len(rows)):
        offsets[rows[row, 0]] = row - rows[row, 1]
    return offsets


@lazy_kernel
def product_lowering(ab: Product, layer: int, two_j: int, paths: int) -> tuple[Ints, Lowering]:
    """The rows (x, y) of a space, and the lowering operators into it along the first `paths`."""
    a, b = ab.a, ab.b
    first_columns = np.zeros(paths + 1, np.int64)
    for path in range(paths):
        size = count_rows(a, b, layer - GRADE[path], two_j - RISE[path], ab.period)
        first_columns[path + 1] = first_columns[path] + size
    columns = first_columns[paths]
    rows = np.empty((count_rows(a, b, layer, two_j, ab.period), 2), np.int64)
    _list_rows(rows, ab, layer, two_j)
    # An operator takes a multiplet of either factor into at most two spaces.
    capacity = 2 * columns * (a.lowering.shape[2] + b.lowering.shape[2])
    starts, targets = np.zeros(columns + 1, np.int64), np.empty(capacity, np.int64)
    f = Lowering(len(rows), first_columns, starts, targets, np.full(capacity, ab.q))
    offsets = row_offsets(rows, len(a.two_js))
    _lowering_entries(f, ab, layer, two_j, offsets, np.empty((columns, 2), np.int64))
    return rows, f


@nonallocating_helper
def _lowering_entries(
    f: Lowering, ab: Product, layer: int, two_j: int, offsets: Ints, pairs: Ints
) -> None:
    """Puts F ⊗ K^½ + K^−½ ⊗ F into f. pairs[column] is work space for each column's (x, y).

    Let the operator, of spin s, act on the multiplet x of a, while y looks on. Then

        <(x' y)j| F |(x y)j_old> = <x'|F|x> · W · q^(h/2),

    where W is the overlap of ((s j_x)j_x' j_y)j with (s (j_x j_y)j_old)j. Between multiplets K is
    the phase q^h, with y's share of the commutator: h = [E, F] on the pair less [E, F] on x.
    Where it acts on b, the factors change places before and after, and the phase is q^(−h/2).
    """
    a, b, period, count = ab.a, ab.b, ab.period, 0
    highest = a.highest[0] + b.highest[0], a.highest[1] + b.highest[1]
    for path in range(len(f.first_columns) - 1):
        grade, two_j_old = GRADE[path], two_j - RISE[path]
        first, last = f.first_columns[path], f.first_columns[path + 1]
        on_pair = commutator(a.bonds, highest, layer - grade, two_j_old, path)
        _list_rows(pairs[first:last], ab, layer - grade, two_j_old)
        for column in range(first, last):
            if column % 64 == 63 and interrupted():
                return  # the columns that are left have no entries, as their starts are 0
            for on_b in range(2):
                factor, x, y = b if on_b else a, pairs[column, on_b], pairs[column, 1 - on_b]
                x_layer, two_jx = factor.layers[x], factor.two_js[x]
                two_jy = a.two_js[y] if on_b else b.two_js[y]
                low, high = coupled_spins(two_jy, two_j, period)
                u = x - factor.edges[x_layer, two_jx + 1]  # x is the u-th of its space
                for x_path in range(FIRST_PATH[grade], FIRST_PATH[grade + 1]):
                    two_j_new = two_jx + RISE[x_path]
                    start, stop = span(factor.edges, x_layer + grade, two_j_new, two_j_new)
                    if start == stop or not low <= two_j_new <= high:
                        continue
                    w = recouple_small(
                        grade % 2, two_jx, two_jy, two_j, two_j_new, two_j_old, period
                    )
                    if on_b:
                        w *= swap_sign(two_jx, two_jy, two_j_old)
                        w *= swap_sign(two_j_new, two_jy, two_j)
                    phase = ab.q  # without a level this is 1.0
                    if period != CLASSICAL:
                        h = on_pair - commutator(a.bonds, factor.highest, x_layer, two_jx, x_path)
                        phase = ab.q ** (-h / 2 if on_b else h / 2)
                    for x_new in range(start, stop):
                        if factor.lowering[x_new, x_path, u] != 0:
                            f.targets[count] = offsets[y] + x_new if on_b else offsets[x_new] + y
                            f.values[count] = factor.lowering[x_new, x_path, u] * w * phase
                            count += 1
            f.starts[column + 1] = count
