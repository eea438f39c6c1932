"""Coupling coefficients between multiplets: C with su(2)'s coefficients divided out.

From the highest multiplet of c, each space follows from those above it. With T the known
coefficients times c's own raising operator, its coefficients X obey both X Σ F E = F T and
E X = T. The first alone would let the higher terms of the product grow out of rounding errors,
so a step of least squares mends X by the second.
"""

from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.cache import cached
from rank2kernel.coupling.clebsch.highest import highest_multiplets
from rank2kernel.coupling.clebsch.products import count_rows, product_lowering
from rank2kernel.coupling.irreps.modules import Module, module
from rank2kernel.coupling.irreps.multiplets import GRADE, RISE, multiplets, path_count, span
from rank2kernel.coupling.solving import Numbers, lower, relax
from rank2kernel.coupling.spins import swap_sign
from rank2kernel.coupling.theory import Labels, Theory, copies_of
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import bare
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.machine import memory

_VALUES_PER_CALL = 1 << 20  # the kernel then returns, so that Ctrl-C is heard


class Coupling(NamedTuple):
    """Multiplet w of c is Σ values[k, copy] (x y), for (x, y) = pairs[k] from starts[w] on."""

    spins: Ints
    starts: Ints
    pairs: Ints
    values: Numbers
    signs: Ints  # what each copy gains when a and b change places


@cached
def coupling(theory: Theory, a: Labels, b: Labels, c: Labels, whole: bool) -> Coupling:
    """For a c that occurs in a × b: all of its multiplets, or only the highest."""
    if theory.place(a) < theory.place(b):
        other = coupling(theory, b, a, c, whole)
        spins = multiplets(theory.bonds, b).spins, multiplets(theory.bonds, a).spins
        return Coupling(other.spins, other.starts, *_swapped(other, *spins), other.signs)
    if not whole:
        copies = copies_of(theory, a, b, c)
        rows, values, symmetric = highest_multiplets(theory, a, b, c, copies)
        sign = theory.swap_sign(a, b, c) if a != b else 1
        signs = np.array([sign] * symmetric + [-1] * (copies - symmetric))
        return Coupling(np.array(c[:1]), np.array([0, len(rows)]), rows, values.T.copy(), signs)
    top = coupling(theory, a, b, c, False)
    x, y, w = module(theory, a), module(theory, b), module(theory, c)
    depth, copies = theory.steps(a, b, c)[1], len(top.signs)
    starts = _starts(x.layers, x.spins, y.edges, w.layers, w.spins, depth, theory.period)
    size = int(starts[-1])
    memory.require(size * (16 + top.values.itemsize * copies), theory.job(a, b, c))
    pairs, values = np.empty((size, 2), np.int64), np.empty((size, copies), top.values.dtype)
    pairs[: starts[1]], values[: starts[1]] = top.pairs, top.values
    result = Coupling(w.spins, starts, pairs, values, top.signs)
    done = 1
    while done < len(result.spins):
        done = _descend(x, y, w, result, done, depth, theory.q, theory.period)
    return result


@lazy_kernel
def _swapped(c: Coupling, x_spins: Ints, y_spins: Ints) -> tuple[Ints, Numbers]:
    pairs, values = np.empty_like(c.pairs), np.empty_like(c.values)
    for w in range(len(c.spins)):
        for k in range(c.starts[w], c.starts[w + 1]):
            x, y = c.pairs[k, 0], c.pairs[k, 1]
            pairs[k, 0], pairs[k, 1] = y, x
            sign = swap_sign(x_spins[x], y_spins[y], c.spins[w])
            for copy in range(len(c.signs)):
                values[k, copy] = sign * c.signs[copy] * c.values[k, copy].conjugate()
    return pairs, values


@lazy_kernel
def _starts(
    x_layers: Ints, x_spins: Ints, edges: Ints, layers: Ints, spins: Ints, depth: int, period: int
) -> Ints:
    starts, size = np.zeros(len(spins) + 1, np.int64), 0
    for w in range(len(spins)):
        if w == 0 or layers[w] != layers[w - 1] or spins[w] != spins[w - 1]:
            size = count_rows(x_layers, x_spins, edges, depth + layers[w], spins[w], period)
        starts[w + 1] = starts[w] + size
    return starts


@lazy_kernel
def _descend(
    a: Module, b: Module, c: Module, out: Coupling, done: int, depth: int, q: complex, period: int
) -> int:
    """Fills some more spaces of c, and tells how many multiplets are done.

    The work arrays have a row for each multiplet of the space and each copy.
    """
    copies, paths, stop = len(out.signs), path_count(a.bonds, period), done
    while stop < len(c.spins) and (out.starts[stop] - out.starts[done]) * copies < _VALUES_PER_CALL:
        layer, spin = c.layers[stop], c.spins[stop]
        start, stop = span(c.edges, layer, spin, spin)
        rows, f = product_lowering(a, b, depth + layer, spin, paths, q, period)
        raised = np.zeros(((stop - start) * copies, f.blocks[paths]), out.values.dtype)
        guess = np.zeros((len(raised), len(rows)), raised.dtype)
        _raised(raised, c, out, start, stop, f.blocks)
        _divide(guess, lower(f, raised), c.inverse[start:stop], copies)
        relax(f, guess, raised, 1 / c.inverse[start, 0])
        _store(out, start, stop, rows, guess)
    return stop


@bare
def _raised(result: Numbers, c: Module, out: Coupling, start: int, stop: int, blocks: Ints) -> None:
    """T: what the raising operators must make of the multiplets of one space."""
    copies = len(out.signs)
    for path in range(len(blocks) - 1):
        spin = c.spins[start] - RISE[path]
        first, last = span(c.edges, c.layers[start] - GRADE[path], spin, spin)
        for u in range(last - first):
            known = out.values[out.starts[first + u] :]
            for w in range(stop - start):
                factor = c.lowering[start + w, path, u]
                for copy in range(copies if factor != 0 else 0):
                    part = result[w * copies + copy, blocks[path] : blocks[path + 1]]
                    for row in range(len(part)):
                        part[row] += factor * known[row, copy]


@bare
def _divide(result: Numbers, lowered: Numbers, inverse: Floats, copies: int) -> None:
    """By Σ F E."""
    for w in range(len(inverse)):
        for u in range(len(inverse)):
            factor = inverse[w, u]
            for copy in range(copies if factor != 0 else 0):
                total, term = result[w * copies + copy], lowered[u * copies + copy]
                for row in range(len(total)):
                    total[row] += factor * term[row]


@bare
def _store(out: Coupling, start: int, stop: int, rows: Ints, found: Numbers) -> None:
    copies = len(out.signs)
    for w in range(stop - start):
        for row in range(len(rows)):
            k = out.starts[start + w] + row
            out.pairs[k, 0], out.pairs[k, 1] = rows[row, 0], rows[row, 1]
            for copy in range(copies):
                out.values[k, copy] = found[w * copies + copy, row]
