"""An irrep's lowering operators, reduced to multiplets, built space by space from the top.

The vectors F x that reach a space have the Gram matrix E F = F E + [E, F], which the spaces
above determine. Its square root, of the rank that the weight diagram gives, is the new F.
With the simple roots alone, rounding errors would grow exponentially. With all the positive
roots the Gram matrix is a multiple of a projector (Freudenthal's formula), and they do not.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.cache import cached
from rank2kernel.coupling.dense import dot, gram_schmidt, invert, product, square_root, transposed
from rank2kernel.coupling.irreps.multiplets import (
    FIRST_PATH,
    GRADE,
    RISE,
    commutator,
    multiplets,
    path_count,
    span,
)
from rank2kernel.coupling.spins import NOISE, bracket, recouple_small, swap_sign
from rank2kernel.coupling.theory import Labels, Theory
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import bare, helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.machine import memory

_MULTIPLETS_PER_CALL = 256  # the kernel then returns, so that Ctrl-C is heard


class Module(NamedTuple):
    """An operator of spin o takes |j m> to lowering[x, path, u] <o σ, j m | j' m'> |x m'>.

    Here |j m> is in the u-th multiplet of the space that the path comes from. Operators are
    scaled so that [E, F] is the scalar product of the weight with their root.
    """

    bonds: int
    top: Labels
    layers: Ints
    spins: Ints
    edges: Ints
    lowering: Floats
    inverse: Floats  # [x, u], of Σ F E within a space
    heads: Ints  # the highest multiplet of the subalgebra's irrep in which each one lies


@cached
def module(theory: Theory, labels: Labels) -> Module:
    found = multiplets(theory.bonds, labels)
    count, width = len(found.spins), found.width
    paths = FIRST_PATH[theory.bonds + 1]
    memory.require(8 * count * (paths + 1) * width, theory.job(labels))
    built = Module(
        theory.bonds,
        labels,
        found.layers,
        found.spins,
        found.edges,
        np.zeros((count, paths, width)),
        np.zeros((count, width)),
        np.zeros(count, np.int64),
    )
    room, done = np.zeros((count, 2), np.int64), 0
    while done < count:
        done = _build(built, room, done, theory.period)
    return built


@lazy_kernel
def _build(a: Module, room: Ints, done: int, period: int) -> int:
    """Fills some more spaces, and tells how many multiplets are done."""
    count, paths = a.lowering.shape[:2]
    # The vectors F x that reach a space are numbered path by path, from columns[path] on.
    sources, columns = np.zeros(paths, np.int64), np.zeros(paths + 1, np.int64)
    stop = max(done, 1)
    if paths:
        _make_head(a, room, 0)
    while stop < min(count, done + _MULTIPLETS_PER_CALL):
        layer, spin = a.layers[stop], a.spins[stop]
        start, stop = span(a.edges, layer, spin, spin)
        for path in range(paths):
            source = spin - RISE[path]
            sources[path], end = span(a.edges, layer - GRADE[path], source, source)
            columns[path + 1] = columns[path] + end - sources[path]
        used = columns[path_count(a.bonds, period)]
        structure, gram = np.zeros((columns[paths], columns[paths])), np.empty((used, used))
        _structure(structure, a, spin, sources, columns, period)
        _gram(gram, a, layer, spin, sources, columns, structure, period)
        vectors = _completed(square_root(gram, stop - start), structure)
        inherited = _inherit(a, room, start, stop, sources, columns)
        basis = gram_schmidt(transposed(vectors), stop - start, inherited, columns[2])
        _store(a, start, product(basis, vectors), columns, used)
    return stop


@bare
def _structure(
    matrix: Floats, a: Module, spin: int, sources: Ints, columns: Ints, period: int
) -> None:
    """<x| [E, F] |y> where F has a higher grade than E, so that it is a lowering operator."""
    for low in range(len(sources)):
        for high in range(FIRST_PATH[GRADE[low] + 1], len(sources)):
            x_spin, y_spin = spin - RISE[low], spin - RISE[high]
            x_count, y_count = columns[low + 1] - columns[low], columns[high + 1] - columns[high]
            if min(x_count, y_count) == 0 or abs(x_spin - y_spin) > 1:
                continue
            grade, rest = GRADE[low], GRADE[high] - GRADE[low]
            path = FIRST_PATH[rest] + (x_spin < y_spin)
            # The reduced [F, F] of two grades, from the lengths of the root strings.
            constant = 2 * sqrt(1 - 1 / a.bonds) if grade == rest else float(rest - grade)
            if grade == rest:
                constant *= recouple_small(1, 1, y_spin, spin, 0, x_spin, period)
            for x in range(x_count):
                for y in range(y_count):
                    entry = a.lowering[sources[low] + x, path, y]
                    matrix[columns[low] + x, columns[high] + y] = constant * entry


@bare
def _gram(
    gram: Floats,
    a: Module,
    layer: int,
    spin: int,
    sources: Ints,
    columns: Ints,
    structure: Floats,
    period: int,
) -> None:
    paths = path_count(a.bonds, period)
    for i in range(len(gram)):
        for j in range(len(gram)):
            gram[i, j] = structure[i, j] + structure[j, i]
    for p in range(paths):
        x_spin, x_count = spin - RISE[p], columns[p + 1] - columns[p]
        diagonal = bracket(commutator(a.bonds, a.top, layer - GRADE[p], x_spin, p), period)
        for x in range(x_count):
            gram[columns[p] + x, columns[p] + x] += diagonal
        for r in range(paths):
            y_spin, y_count = spin - RISE[r], columns[r + 1] - columns[r]
            # In F E, both x and y come from a multiplet z, each by the other's operator.
            for to_x in range(FIRST_PATH[GRADE[r]], FIRST_PATH[GRADE[r] + 1]):
                z_spin, o = x_spin - RISE[to_x], GRADE[r] % 2
                z, z_stop = span(a.edges, layer - GRADE[p] - GRADE[r], z_spin, z_spin)
                if min(x_count, y_count, z_stop - z) == 0 or abs(y_spin - z_spin) > 1:
                    continue
                to_y = FIRST_PATH[GRADE[p]] + (y_spin < z_spin)
                factor = recouple_small(GRADE[p] % 2, z_spin, o, spin, y_spin, x_spin, period)
                factor *= swap_sign(o, y_spin, spin) * swap_sign(o, z_spin, x_spin)
                for x in range(x_count):
                    from_z = a.lowering[sources[p] + x, to_x, : z_stop - z]
                    for y in range(y_count):
                        overlap = dot(from_z, a.lowering[sources[r] + y, to_y])
                        gram[columns[p] + x, columns[r] + y] += factor * overlap


@helper
def _completed(vectors: Floats, structure: Floats) -> Floats:
    """Adds the paths that the Gram matrix left out, as commutators. They only fix the basis."""
    whole = np.zeros((len(vectors), len(structure)))
    for row in range(len(vectors)):
        for j in range(len(structure)):
            if j < vectors.shape[1]:
                whole[row, j] = vectors[row, j]
            else:
                for i in range(j):
                    whole[row, j] += whole[row, i] * structure[i, j]
    return whole


@bare
def _make_head(a: Module, room: Ints, x: int) -> None:
    """`room` counts the steps that the subalgebra can still take, without and with losing spin."""
    a.heads[x] = x
    room[x, 0] = round(commutator(a.bonds, a.top, a.layers[x], a.spins[x], FIRST_PATH[a.bonds]))
    room[x, 1] = a.spins[x]


@helper
def _inherit(a: Module, room: Ints, start: int, stop: int, sources: Ints, columns: Ints) -> Ints:
    """The vectors that continue the subalgebra's irreps, oldest first. The rest start new ones."""
    chosen, last, count = np.empty(stop - start, np.int64), -1, 0
    for x in range(start, stop):
        _make_head(a, room, x)
        for path in range(FIRST_PATH[a.bonds], FIRST_PATH[a.bonds + 1]):
            step = int(RISE[path] < 0)
            for column in range(columns[path], columns[path + 1]):
                parent = sources[path] + column - columns[path]
                if room[parent, step] > 0 and last < a.heads[parent] < a.heads[x]:
                    a.heads[x], chosen[x - start] = a.heads[parent], column
                    room[x, step], room[x, 1 - step] = (
                        room[parent, step] - 1,
                        room[parent, 1 - step],
                    )
        last = a.heads[x]
        count += last < x
    return chosen[:count]


@helper
def _store(a: Module, start: int, lowering: Floats, columns: Ints, used: int) -> None:
    size = len(lowering)
    square = np.empty((size, size))
    for x in range(size):
        least = NOISE * sqrt(dot(lowering[x], lowering[x]))
        for path in range(len(columns) - 1):
            for u in range(columns[path + 1] - columns[path]):
                entry = lowering[x, columns[path] + u]
                a.lowering[start + x, path, u] = entry if abs(entry) > least else 0.0
        for u in range(size):
            square[x, u] = dot(lowering[x, :used], lowering[u])
    invert(square)
    for x in range(size):
        for u in range(size):
            a.inverse[start + x, u] = square[x, u]
