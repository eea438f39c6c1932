"""Coupling coefficients between multiplets: C with su(2)'s coefficients divided out.

copies.py gives the highest multiplet of c, and each further space of c follows from those above
it. Let X be its coefficients, and X_p those of the space that path p comes from. C commutes with
the raising operators, so with E and F acting on a × b, and e and f on c,

    E_p X = X_p e_p = T_p,     and therefore     X Σ_p f_p e_p = Σ_p F_p T_p.

The second gives X at once. Alone it would let the higher terms of the product grow out of
rounding errors, so a step of least squares then mends X by the first.
"""

from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.cache import Function, cached
from rank2kernel.coupling.clebsch.copies import highest_multiplets, is_tiny
from rank2kernel.coupling.clebsch.products import (
    Factor,
    Product,
    count_rows,
    product_lowering,
    product_of,
    space_size,
)
from rank2kernel.coupling.irreps.multiplets import (
    GRADE,
    RISE,
    multiplets,
    path_count,
    span,
)
from rank2kernel.coupling.irreps.operators import ReducedIrrep, irrep_bytes, reduced_irrep
from rank2kernel.coupling.least_squares import Numbers, lower, solve_raising
from rank2kernel.coupling.spins import swap_sign
from rank2kernel.coupling.theory import LongShort, Theory, copies_of
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import directly, lazy_kernel
from rank2kernel.runtime.machine import memory

ALL_MULTIPLETS, HIGHEST_MULTIPLET = True, False  # how much of c a `coupling` holds

_PRODUCTS_PER_CALL = 1 << 27  # the kernel then returns, so that Ctrl-C is heard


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
    """What a `Coupling` of all multiplets will be like."""

    starts: Ints
    copies: int
    bytes: int  # with the three irreps, and the work on the largest space


@cached
def coupling_size(theory: Theory, a: LongShort, b: LongShort, c: LongShort) -> CouplingSize:
    """Found without building the irreps, so that a refusal comes before the work."""
    first, second, third = (multiplets(theory.bonds, each) for each in (a, b, c))
    depth, copies = theory.steps(a, b, c)[1], copies_of(theory, a, b, c)
    itemsize = 8 if theory.level is None else 16
    # A row is a pair and its values. With the smaller factor first, both orders are held.
    row_bytes = (16 + itemsize * copies) * (1 + (theory.place(a) < theory.place(b)))
    starts = np.zeros(len(third.two_js) + 1, np.int64)
    together = max(_PRODUCTS_PER_CALL // (8 * len(first.two_js)), 1)
    for start in range(0, len(third.two_js), together):
        memory.require(row_bytes * int(starts[start]), theory.job(a, b, c), so_far=True)
        _count_starts(starts, first, second, third, depth, theory.period, start, together)
    w = (starts[1:] - starts[:-1]).argmax()
    largest = space_size(theory, a, b, depth + int(third.layers[w]), int(third.two_js[w]))
    work = irrep_bytes(theory, a, b, c) + largest.bytes(third.width * copies, itemsize)
    return CouplingSize(starts, copies, row_bytes * int(starts[-1]) + work)


@cached
def coupling(theory: Theory, a: LongShort, b: LongShort, c: LongShort, whole: bool) -> Coupling:
    """For a c that occurs in a × b. `whole` is `ALL_MULTIPLETS` or `HIGHEST_MULTIPLET`."""
    is_measured = whole and not is_tiny(theory, a, b)
    if is_measured:
        memory.require(coupling_size(theory, a, b, c).bytes, theory.job(a, b, c))
    if theory.place(a) < theory.place(b):
        other = coupling(theory, b, a, c, whole)
        two_js = multiplets(theory.bonds, b).two_js, multiplets(theory.bonds, a).two_js
        pairs, values = _quickest(exchanged, theory)(other, *two_js)
        return Coupling(other.two_js, other.starts, pairs, values, other.signs)
    if not whole:
        copies = copies_of(theory, a, b, c)
        rows, values, symmetric = highest_multiplets(theory, a, b, c, copies)
        sign = theory.swap_sign(a, b, c) if a != b else 1
        signs = np.array([sign] * symmetric + [-1] * (copies - symmetric))
        return Coupling(np.array(c[:1]), np.array([0, len(rows)]), rows, values.T.copy(), signs)
    top = coupling(theory, a, b, c, HIGHEST_MULTIPLET)
    ab, coupled = product_of(theory, a, b), reduced_irrep(theory, c)
    depth, copies = theory.steps(a, b, c)[1], len(top.signs)
    if is_measured:
        starts = coupling_size(theory, a, b, c).starts
    else:
        starts = _quickest(_starts, theory)(ab, coupled, depth)
    size = int(starts[-1])
    pairs, values = np.empty((size, 2), np.int64), np.empty((size, copies), top.values.dtype)
    pairs[: starts[1]], values[: starts[1]] = top.pairs, top.values
    result = Coupling(coupled.two_js, starts, pairs, values, top.signs)
    done = 1
    while done < len(result.two_js):
        done = _couple_spaces(result, ab, coupled, depth, done)
    return result


def _quickest(kernel: Function, theory: Theory) -> Function:
    """Without a level the numbers are real, so every such call has the same types."""
    return directly(kernel) if theory.level is None else kernel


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
def _starts(ab: Product, c: ReducedIrrep, depth: int) -> Ints:
    """`Coupling.starts` in one call."""
    starts = np.zeros(len(c.two_js) + 1, np.int64)
    _count_starts(starts, ab.a, ab.b, c, depth, ab.period, 0, len(c.two_js))
    return starts


@lazy_kernel
def _count_starts(
    starts: Ints,
    a: Factor,
    b: Factor,
    c: Factor,
    depth: int,
    period: int,
    start: int,
    count: int,
) -> None:
    """Fills `Coupling.starts` for `count` multiplets of c, whose layer 0 is `depth` of a × b."""
    size = 0
    for w in range(start, min(start + count, len(c.two_js))):
        if w == start or c.layers[w] != c.layers[w - 1] or c.two_js[w] != c.two_js[w - 1]:
            size = count_rows(a, b, depth + c.layers[w], c.two_js[w], period)
        starts[w + 1] = starts[w] + size


@lazy_kernel
def _couple_spaces(out: Coupling, ab: Product, c: ReducedIrrep, depth: int, done: int) -> int:
    """Solves for some spaces after c's first `done` multiplets, and tells how many are done then.

    The arrays are t[(w, copy), column of F] and x[(w, copy), row], for the multiplets w of a space.
    """
    copies, paths, stop = len(out.signs), path_count(c.bonds, ab.period), done
    # A value meets each entry of a row of F in four products. A space costs a search of a.
    products = 8 * (paths + 1) * (ab.a.lowering.shape[2] + ab.b.lowering.shape[2]) * (copies + 8)
    while stop < len(c.two_js) and (
        (out.starts[stop] - out.starts[done]) * products + (stop - done) * len(ab.a.edges) * 64
        < _PRODUCTS_PER_CALL
    ):
        layer, two_j = c.layers[stop], c.two_js[stop]
        start, stop = span(c.edges, layer, two_j, two_j)
        rows, f = product_lowering(ab, depth + layer, two_j, paths)
        t = np.zeros(((stop - start) * copies, f.first_columns[paths]), out.values.dtype)
        x = np.zeros((len(t), len(rows)), t.dtype)
        _raised_space(t, c, out, start, stop, f.first_columns)
        _divide_by_fe(x, lower(f, t), c.inverse_fe[start:stop], copies)
        solve_raising(f, x, t, 1 / c.inverse_fe[start, 0])  # damped by the size of Σ f e
        _store_space(out, start, stop, rows, x)
    return stop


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
