"""The multiplets of a × b, and the lowering operators between them.

The space (layer, spin) of the product has a row for each pair (x, y) of multiplets whose layers
add up to it and whose spins couple to it. Rows go by x, then by y.
"""

import numpy as np

from rank2kernel.coupling.irreps.modules import Module
from rank2kernel.coupling.irreps.multiplets import (
    FIRST_PATH,
    GRADE,
    RISE,
    commutator,
    partners,
    span,
)
from rank2kernel.coupling.solving import Lowering
from rank2kernel.coupling.spins import CLASSICAL, coupled_spins, recouple_small, swap_sign
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import bare
from rank2kernel.runtime.compiling.interpreter import lazy_kernel


@bare
def _count(layers: Ints, spins: Ints, edges: Ints, layer: int, spin: int, period: int) -> int:
    count = 0
    if 0 <= spin <= period - 2:
        for x in range(len(layers)):
            if layers[x] > layer:
                break
            start, stop = partners(edges, layer - layers[x], spins[x], spin, period)
            count += stop - start
    return count


@lazy_kernel
def count_rows(layers: Ints, spins: Ints, edges: Ints, layer: int, spin: int, period: int) -> int:
    """The size of a space, from the multiplets of a and the `edges` of b."""
    return _count(layers, spins, edges, layer, spin, period)


@bare
def _list_rows(rows: Ints, a: Module, b: Module, layer: int, spin: int, period: int) -> None:
    """The pairs (x, y) of a space."""
    count = x = 0
    while count < len(rows):
        start, stop = partners(b.edges, layer - a.layers[x], a.spins[x], spin, period)
        for y in range(start, stop):
            rows[count, 0], rows[count, 1] = x, y
            count += 1
        x += 1


@lazy_kernel
def product_lowering(
    a: Module, b: Module, layer: int, spin: int, paths: int, q: complex, period: int
) -> tuple[Ints, Lowering]:
    """The rows of a space, and F ⊗ K^½ + K^−½ ⊗ F into it. Between multiplets, K is a phase."""
    size, blocks = (
        _count(a.layers, a.spins, b.edges, layer, spin, period),
        np.zeros(paths + 1, np.int64),
    )
    for path in range(paths):
        above, old = layer - GRADE[path], spin - RISE[path]
        blocks[path + 1] = blocks[path] + _count(a.layers, a.spins, b.edges, above, old, period)
    rows, pairs = np.empty((size, 2), np.int64), np.empty((blocks[paths], 2), np.int64)
    room = 2 * blocks[paths] * (a.lowering.shape[2] + b.lowering.shape[2])
    starts, targets = np.zeros(blocks[paths] + 1, np.int64), np.empty(room, np.int64)
    f = Lowering(size, blocks, starts, targets, np.full(room, q))
    _list_rows(rows, a, b, layer, spin, period)
    shift = np.empty(len(a.spins), np.int64)  # the pair (x, y) is row shift[x] + y
    for row in range(size):
        shift[rows[row, 0]] = row - rows[row, 1]
    _fill(f, pairs, shift, a, b, layer, spin, q, period)
    return rows, f


@bare
def _fill(
    f: Lowering,
    pairs: Ints,
    shift: Ints,
    a: Module,
    b: Module,
    layer: int,
    spin: int,
    q: complex,
    period: int,
) -> None:
    top, count = (a.top[0] + b.top[0], a.top[1] + b.top[1]), 0
    for path in range(len(f.blocks) - 1):
        grade, old = GRADE[path], spin - RISE[path]
        whole = commutator(a.bonds, top, layer - grade, old, path)
        _list_rows(pairs[f.blocks[path] : f.blocks[path + 1]], a, b, layer - grade, old, period)
        for column in range(f.blocks[path], f.blocks[path + 1]):
            for side in range(2):
                own, x, y = b if side else a, pairs[column, side], pairs[column, 1 - side]
                x_layer, x_spin = own.layers[x], own.spins[x]
                y_spin = a.spins[y] if side else b.spins[y]
                low, high = coupled_spins(y_spin, spin, period)
                u = x - own.edges[x_layer, x_spin + 1]
                for step in range(FIRST_PATH[grade], FIRST_PATH[grade + 1]):
                    new = x_spin + RISE[step]
                    start, stop = span(own.edges, x_layer + grade, new, new)
                    if start == stop or not low <= new <= high:
                        continue
                    factor = recouple_small(grade % 2, x_spin, y_spin, spin, new, old, period)
                    if side:
                        factor *= swap_sign(x_spin, y_spin, old) * swap_sign(new, y_spin, spin)
                    phase = q
                    if period != CLASSICAL:
                        angle = (whole - commutator(a.bonds, own.top, x_layer, x_spin, step)) / 2
                        phase = q ** (-angle if side else angle)
                    for target in range(start, stop):
                        if own.lowering[target, step, u] != 0:
                            f.targets[count] = shift[y] + target if side else shift[target] + y
                            f.values[count] = own.lowering[target, step, u] * factor * phase
                            count += 1
            f.starts[column + 1] = count
