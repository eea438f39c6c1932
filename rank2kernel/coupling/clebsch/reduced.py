"""Coupling coefficients between multiplets: C with su(2)'s coefficients divided out.

copies.py gives the highest multiplet of c, and each further space of c follows from those above
it. Let X be its coefficients, and X_p those of the space that path p comes from. C commutes with
the raising operators, so with E and F acting on a × b, and e and f on c,

    E_p X = X_p e_p = T_p,     and therefore     X Σ_p f_p e_p = Σ_p F_p T_p.

The second gives X at once. Alone it would let the higher terms of the product grow out of
rounding errors, so a step of least squares then mends X by the first.

su(3) without a level takes closed_form/ instead.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.cache import cached
from rank2kernel.coupling.clebsch.copies import highest_multiplets
from rank2kernel.coupling.clebsch.products import (
    Product,
    count_rows,
    count_spaces,
    product_lowering,
    product_of,
)
from rank2kernel.coupling.closed_form import couplings as closed_form
from rank2kernel.coupling.irreps.multiplets import GRADE, RISE, multiplets, path_count, span
from rank2kernel.coupling.irreps.operators import ReducedIrrep, irrep_bytes, reduced_irrep
from rank2kernel.coupling.least_squares import Numbers, lower, solve_raising
from rank2kernel.coupling.spins import swap_sign
from rank2kernel.coupling.theory import LongShort, Theory, copies_of
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.machine import memory

ALL_MULTIPLETS, HIGHEST_MULTIPLET = True, False  # how much of c a `coupling` holds

# Rows that cannot be held would also take long to count. So past this size the count is made
# again, and stops at the memory that is left, which takes a while to ask for.
_MANY_BYTES = float(memory.UNCHECKED_BYTES)


class Coupling(NamedTuple):
    """Multiplet w of a copy of c is Σ_k values[k, copy] (x y), over starts[w] ≤ k < starts[w + 1].

    Here (x, y) = pairs[k] are multiplets of a and b, whose spins are coupled to that of w.
    """

    two_js: Ints  # [w]
    starts: Ints
    pairs: Ints
    values: Numbers
    signs: Ints  # [copy]: what it gains when a and b change places


class CouplingSize(NamedTuple):
    """What a `Coupling` will be like."""

    rows: int  # of all its multiplets
    widest: int  # the most rows of a space on the way
    copies: int
    held: int  # its bytes, with those of what is cached on the way to it
    work: int  # the bytes that making it takes beside those, with the irreps

    @property
    def bytes(self) -> int:
        return self.held + self.work


def measure(theory: Theory, a: LongShort, b: LongShort, c: LongShort, whole: bool) -> CouplingSize:
    """Found without building the irreps, so that a refusal comes before the work."""
    if theory.has_closed_form(a, b, c):
        rows, widest, copies, size, making = closed_form.measure(a, b, c, whole, _MANY_BYTES)
        if size > _MANY_BYTES:
            limit = float(memory.room())
            rows, widest, copies, size, making = closed_form.measure(a, b, c, whole, limit)
            memory.require(int(size), theory.job(a, b, c), so_far=True)
        return CouplingSize(rows, widest, copies, int(size), int(making))
    copies, itemsize = copies_of(theory, a, b, c), 8 if theory.level is None else 16
    if not copies:
        return CouplingSize(0, 0, 0, 0, 0)
    row_bytes = 16 + itemsize * copies  # a pair and its values
    if theory.place(a) < theory.place(b):  # both orders are then held
        rows, widest, _, held, work = coupling_size(theory, b, a, c, whole)
        return CouplingSize(rows, widest, copies, held + row_bytes * rows, work)
    legs = multiplets(theory.bonds, a), multiplets(theory.bonds, b), multiplets(theory.bonds, c)
    count, depth = len(legs[2].two_js) if whole else 1, theory.steps(a, b, c)[1]
    counter = partial(count_spaces, legs, count, depth, (theory.bonds, theory.period))
    rows, widest, columns = counter(_MANY_BYTES / row_bytes)
    if rows * row_bytes > _MANY_BYTES:
        rows, widest, columns = counter(memory.room() / row_bytes)
        memory.require(rows * row_bytes, theory.job(a, b, c), so_far=True)
    # At a level, some four times as many highest vectors are tried.
    vectors = max(
        copies if theory.level is None else 4 * copies + 3, whole * legs[2].width * copies
    )
    # F into the largest space, with its lists of pairs; and the arrays of `solve_raising`.
    work = (8 + itemsize) * 2 * columns * (legs[0].width + legs[1].width) + 24 * (widest + columns)
    work += itemsize * vectors * (5 * widest + 2 * columns)
    work += irrep_bytes(theory, a, b, c) if whole else irrep_bytes(theory, a, b)
    held = row_bytes * (rows + whole * widest) + 8 * count
    return CouplingSize(rows, widest, copies, held, work)


@cached
def coupling_size(
    theory: Theory, a: LongShort, b: LongShort, c: LongShort, whole: bool = ALL_MULTIPLETS
) -> CouplingSize:
    return measure(theory, a, b, c, whole)


def is_small(theory: Theory, a: LongShort, b: LongShort, whole: bool) -> bool:
    """Whether making a coupling takes under a MiB or so. It would take longer to measure."""
    return theory.dim(a) * theory.dim(b) <= (1 << 14 if whole else 1 << 18)


def closed_coupling(
    a: LongShort, b: LongShort, c: LongShort, whole: bool, size: CouplingSize
) -> Coupling:
    return Coupling(*closed_form.couple(a, b, c, whole, size.rows, size.widest))


@cached
def coupling(theory: Theory, a: LongShort, b: LongShort, c: LongShort, whole: bool) -> Coupling:
    """For a c that occurs in a × b. `whole` is `ALL_MULTIPLETS` or `HIGHEST_MULTIPLET`."""
    if not is_small(theory, a, b, whole):
        memory.require(coupling_size(theory, a, b, c, whole).bytes, theory.job(a, b, c))
    if theory.has_closed_form(a, b, c):
        found = closed_coupling(a, b, c, whole, measure(theory, a, b, c, whole))
    else:
        found = _general_coupling(theory, a, b, c, whole)
    memory.kept(found.pairs)
    memory.kept(found.values)
    return found


def _general_coupling(
    theory: Theory, a: LongShort, b: LongShort, c: LongShort, whole: bool
) -> Coupling:
    if theory.place(a) < theory.place(b):
        other = coupling(theory, b, a, c, whole)
        two_js = multiplets(theory.bonds, b).two_js, multiplets(theory.bonds, a).two_js
        return Coupling(other.two_js, other.starts, *exchanged(other, *two_js), other.signs)
    if not whole:
        copies = copies_of(theory, a, b, c)
        rows, values, symmetric = highest_multiplets(theory, a, b, c, copies)
        sign = theory.swap_sign(a, b, c) if a != b else 1
        signs = np.array([sign] * symmetric + [-1] * (copies - symmetric))
        return Coupling(np.array(c[:1]), np.array([0, len(rows)]), rows, values.T.copy(), signs)
    top, coupled = coupling(theory, a, b, c, HIGHEST_MULTIPLET), reduced_irrep(theory, c)
    found = _couple_spaces(top, product_of(theory, a, b), coupled, theory.steps(a, b, c)[1])
    return Coupling(coupled.two_js, *found, top.signs)


@lazy_kernel
def exchanged(c: Coupling, x_two_js: Ints, y_two_js: Ints) -> tuple[Ints, Numbers]:
    """The pairs and values for the other order of the factors:

    value of (y x)w = signs[copy] · (−1)^(j_x + j_y − j_w) · conj(value of (x y)w).
    """
    pairs, values = np.empty_like(c.pairs), np.empty_like(c.values)
    for w in range(len(c.two_js)):
        for k in range(c.starts[w], c.starts[w + 1]):
            x, y = c.pairs[k, 0], c.pairs[k, 1]
            pairs[k, 0], pairs[k, 1] = y, x
            sign = swap_sign(x_two_js[x], y_two_js[y], c.two_js[w])
            for copy in range(len(c.signs)):
                values[k, copy] = sign * c.signs[copy] * c.values[k, copy].conjugate()
    return pairs, values


@lazy_kernel
def _couple_spaces(
    top: Coupling, ab: Product, c: ReducedIrrep, depth: int
) -> tuple[Ints, Ints, Numbers]:
    """The starts, pairs and values, from the highest multiplet in the layer `depth` of a × b.

    The arrays are t[(w, copy), column of F] and x[(w, copy), row], for the multiplets w of a space.
    """
    copies, paths, stop = len(top.signs), path_count(c.bonds, ab.period), 1
    starts = np.zeros(len(c.two_js) + 1, np.int64)
    for w in range(len(c.two_js)):
        if interrupted():
            return starts, top.pairs, top.values
        count = count_rows(ab.a, ab.b, depth + c.layers[w], c.two_js[w], ab.period)
        starts[w + 1] = starts[w] + count
    pairs, values = (
        np.empty((starts[-1], 2), np.int64),
        np.empty((starts[-1], copies), top.values.dtype),
    )
    out = Coupling(c.two_js, starts, pairs, values, top.signs)
    _store_space(out, 0, 1, top.pairs, top.values.T)
    while stop < len(c.two_js) and not interrupted():
        layer, two_j = c.layers[stop], c.two_js[stop]
        start, stop = span(c.edges, layer, two_j, two_j)
        rows, f = product_lowering(ab, depth + layer, two_j, paths)
        t = np.zeros(((stop - start) * copies, f.first_columns[paths]), out.values.dtype)
        x = np.zeros((len(t), len(rows)), t.dtype)
        _raised_space(t, c, out, start, stop, f.first_columns)
        _divide_by_fe(x, lower(f, t), c.inverse_fe[start:stop], copies)
        solve_raising(f, x, t, 1 / c.inverse_fe[start, 0])  # damped by the size of Σ f e
        _store_space(out, start, stop, rows, x)
    return starts, pairs, values


@nonallocating_helper
def _raised_space(
    t: Numbers, c: ReducedIrrep, known: Coupling, start: int, stop: int, first_columns: Ints
) -> None:
    """T_p[(w, copy), row] = Σ_u <w|f_p|u> X_p[(u, copy), row], for start ≤ w < stop.

    The T_p stand side by side in t, each from first_columns[p] on.
    """
    copies = len(known.signs)
    for path in range(len(first_columns) - 1):
        two_j = c.two_js[start] - RISE[path]
        first, last = span(c.edges, c.layers[start] - GRADE[path], two_j, two_j)
        for u in range(last - first):
            if interrupted():
                return
            x_p = known.values[known.starts[first + u] :]
            for w in range(stop - start):
                factor = c.lowering[start + w, path, u]
                if factor != 0:
                    for copy in range(copies):
                        t_p = t[w * copies + copy, first_columns[path] : first_columns[path + 1]]
                        for row in range(len(t_p)):
                            t_p[row] += factor * x_p[row, copy]


@nonallocating_helper
def _divide_by_fe(x: Numbers, lowered: Numbers, inverse_fe: Floats, copies: int) -> None:
    """x[(w, copy), row] += Σ_u inverse_fe[w, u] lowered[(u, copy), row]."""
    for w in range(len(inverse_fe)):
        if interrupted():
            return
        for u in range(len(inverse_fe)):
            factor = inverse_fe[w, u]
            if factor != 0:
                for copy in range(copies):
                    total, term = x[w * copies + copy], lowered[u * copies + copy]
                    for row in range(len(total)):
                        total[row] += factor * term[row]


@nonallocating_helper
def _store_space(out: Coupling, start: int, stop: int, rows: Ints, x: Numbers) -> None:
    """Copies x[(w, copy), row] and the pairs of its rows into the multiplets start ≤ w < stop."""
    copies = len(out.signs)
    for w in range(stop - start):
        for row in range(len(rows)):
            k = out.starts[start + w] + row
            out.pairs[k, 0], out.pairs[k, 1] = rows[row, 0], rows[row, 1]
            for copy in range(copies):
                out.values[k, copy] = x[w * copies + copy, row]
