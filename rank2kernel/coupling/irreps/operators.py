"""An irrep's lowering operators, reduced to multiplets, built space by space from the top.

The vectors F x that reach a space have the Gram matrix E F = F E + [E, F], which the spaces
above determine. Its square root, of the rank that the weight diagram gives, is the new F.
With the simple roots alone, rounding errors would grow exponentially. With all the positive
roots they do not, as the Gram matrix is then a multiple of a projector: its nonzero eigenvalues
are those of Σ_p F_p E_p, which is the number Casimir − (w, w + 2ρ) / 2 on a space whose states
m = j have the weight w. At a level only grade 1 is used, and that sum need not be a number.

multiplets.py defines spaces, grades and paths. Here x, y and z are multiplets, and F_p x is the
operator of path p coupled to x, as the first factor. `plain.irrep` gives the same matrices.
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
from rank2kernel.coupling.theory import LongShort, Theory
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.machine import memory

_UP, _DOWN = 0, 1  # the steps within an irrep of the subalgebra: j does not fall, or it does


class ReducedIrrep(NamedTuple):
    """An irrep by its reduced matrix elements. For component σ of an operator of spin s,

        <x m'| F_σ |y m> = lowering[x, path, u] <s σ, j_y m | j_x m'>,

    where y is the u-th multiplet of the space that the path comes from. Operators are scaled so
    that [E, F] is the scalar product of the weight with their root.
    """

    bonds: int
    highest: LongShort
    layers: Ints  # these three are those of `Multiplets`
    two_js: Ints
    edges: Ints
    lowering: Floats  # [x, path, u]
    inverse_fe: Floats  # [x, u]: the inverse of Σ_p F_p E_p, between x and the u-th of its space
    origins: Ints  # [x]: the highest multiplet of the subalgebra's irrep in which x lies


class _Space(NamedTuple):
    """The space that is being built, and the list of the vectors F_p x that reach it.

    For the multiplet x = sources[p] + u, the vector F_p x is number columns[p] + u in the list.
    """

    layer: int
    two_j: int
    start: int  # its own multiplets are start ≤ x < stop
    stop: int
    sources: Ints  # [path]
    columns: Ints  # [path], and then the length of the list


def irrep_bytes(theory: Theory, *irreps: LongShort) -> int:
    """What these irreps hold when they are built, with their `Multiplets`, and take to build."""
    total, paths = 0, FIRST_PATH[theory.bonds + 1]
    for labels in set(irreps):
        found = multiplets(theory.bonds, labels)
        numbers = (paths + 1) * found.width + 5  # of a multiplet: its operators, and five integers
        grams = 6 * (paths * found.width) ** 2  # `_build_spaces` has some six for one space
        total += 8 * (len(found.two_js) * numbers + grams) + found.edges.nbytes
    return total


@cached
def reduced_irrep(theory: Theory, labels: LongShort) -> ReducedIrrep:
    found = multiplets(theory.bonds, labels)
    count, width = len(found.two_js), found.width
    paths = FIRST_PATH[theory.bonds + 1]
    memory.require(irrep_bytes(theory, labels), theory.job(labels))
    built = ReducedIrrep(
        theory.bonds,
        labels,
        found.layers,
        found.two_js,
        found.edges,
        lowering=memory.zeros((count, paths, width), float),
        inverse_fe=memory.zeros((count, width), float),
        origins=memory.zeros(count, np.int64),
    )
    _build_spaces(built, theory.period)
    return built


@lazy_kernel
def _build_spaces(a: ReducedIrrep, period: int) -> None:
    """Fills in `lowering`, `inverse_fe` and `origins`, one space after another."""
    count, paths = a.lowering.shape[:2]
    sources, columns = np.zeros(paths, np.int64), np.zeros(paths + 1, np.int64)
    steps_left = np.zeros((count, 2), np.int64)  # `_begin_subalgebra_irrep` defines it
    stop = 1  # nothing leads to the highest multiplet
    if paths:
        _begin_subalgebra_irrep(a, steps_left, 0)
    while stop < count and not interrupted():
        layer, two_j = a.layers[stop], a.two_js[stop]
        start, stop = span(a.edges, layer, two_j, two_j)
        for path in range(paths):
            source_two_j = two_j - RISE[path]
            sources[path], end = span(a.edges, layer - GRADE[path], source_two_j, source_two_j)
            columns[path + 1] = columns[path] + end - sources[path]
        space = _Space(layer, two_j, start, stop, sources, columns)

        listed, in_gram = columns[paths], columns[path_count(a.bonds, period)]
        mixed, gram = np.zeros((listed, listed)), np.empty((in_gram, in_gram))
        _mixed_commutators(mixed, a, space, period)
        _gram_matrix(gram, a, space, mixed, period)
        # Column n is the n-th vector of the list, in some orthonormal basis of the space.
        vectors = _with_higher_grades(square_root(gram, stop - start), mixed)

        # The conventions' basis: the subalgebra's older irreps, then the rule on grade 1.
        continued = _continue_subalgebra_irreps(a, steps_left, space)
        basis = gram_schmidt(transposed(vectors), stop - start, continued, columns[FIRST_PATH[2]])
        _store_space(a, space, product(basis, vectors), in_gram)


@nonallocating_helper
def _mixed_commutators(mixed: Floats, a: ReducedIrrep, space: _Space, period: int) -> None:
    """mixed[F_p x, F_r y] = <x| [E_p, F_r] |y>, where path r has a higher grade than path p.

    With the grades as subscripts, the higher operators are F_2 ∝ (F_1 F_1) coupled to spin 0, and
    F_3 = [F_1, F_2]. Such a commutator is then a lowering operator, which is known already:

        [E_1, F_2] = 2 √(1 − 1 / bonds) F_1,     [E_1, F_3] = F_2,     [E_2, F_3] = −F_1.

    A string of roots δ − nγ, …, δ + mγ is an irrep of γ's su(2). So [F_γ, F_δ] = ±N F_(γ+δ), and
    [E_γ, F_(γ+δ)] = ±N F_δ with the same sign, where N² = (n + 1) m (γ, γ) / 2. The definitions of
    F_2 and F_3 make the sign + where γ has grade 1. In the last commutator γ has grade 2, and
    [F_2, F_1] = −F_3 makes it −. N² is 1 in the last two, and 2 (1 − 1 / bonds) in the first.
    There the singlet of two spins ½ adds a factor √2, and `recouple_small` takes ((½ ½)0 j_y)j
    to (½ (½ j_y)j_x)j.
    """
    two_j, sources, columns = space.two_j, space.sources, space.columns
    for p in range(len(sources)):
        for r in range(FIRST_PATH[GRADE[p] + 1], len(sources)):
            two_jx, two_jy = two_j - RISE[p], two_j - RISE[r]
            x_count, y_count = columns[p + 1] - columns[p], columns[r + 1] - columns[r]
            if min(x_count, y_count) == 0 or abs(two_jx - two_jy) > 1:
                continue
            y_to_x = FIRST_PATH[GRADE[r] - GRADE[p]] + (two_jx < two_jy)
            if GRADE[r] == 2:
                constant = 2 * sqrt(1 - 1 / a.bonds)
                constant *= recouple_small(1, 1, two_jy, two_j, 0, two_jx, period)
            else:
                constant = 1.0 if GRADE[p] == 1 else -1.0
            for x in range(x_count):
                for y in range(y_count):
                    entry = a.lowering[sources[p] + x, y_to_x, y]
                    mixed[columns[p] + x, columns[r] + y] = constant * entry


@nonallocating_helper
def _gram_matrix(gram: Floats, a: ReducedIrrep, space: _Space, mixed: Floats, period: int) -> None:
    """gram[F_p x, F_r y] = <x| E_p F_r |y> = <x| [E_p, F_r] |y> + <x| F_r E_p |y>.

    The first term is `mixed` or its transpose between two grades, and `commutator` on the
    diagonal. The second is Σ_z W <x|F_r|z> <y|F_p|z>, over the multiplets z above both x and y.
    W is the overlap of (s_p (s_r j_z)j_x)j with (s_r (s_p j_z)j_y)j, for operators of spin s.
    """
    layer, two_j, sources, columns = space.layer, space.two_j, space.sources, space.columns
    paths = path_count(a.bonds, period)
    for i in range(len(gram)):
        for j in range(len(gram)):
            gram[i, j] = mixed[i, j] + mixed[j, i]
    for p in range(paths):
        two_jx, x_count, two_sp = two_j - RISE[p], columns[p + 1] - columns[p], GRADE[p] % 2
        diagonal = bracket(commutator(a.bonds, a.highest, layer - GRADE[p], two_jx, p), period)
        for x in range(x_count):
            gram[columns[p] + x, columns[p] + x] += diagonal
        for r in range(paths):
            two_jy, y_count, two_sr = two_j - RISE[r], columns[r + 1] - columns[r], GRADE[r] % 2
            for z_to_x in range(FIRST_PATH[GRADE[r]], FIRST_PATH[GRADE[r] + 1]):
                two_jz = two_jx - RISE[z_to_x]
                z_start, z_stop = span(a.edges, layer - GRADE[p] - GRADE[r], two_jz, two_jz)
                if min(x_count, y_count, z_stop - z_start) == 0 or abs(two_jy - two_jz) > 1:
                    continue
                z_to_y = FIRST_PATH[GRADE[p]] + (two_jy < two_jz)
                w = recouple_small(two_sp, two_jz, two_sr, two_j, two_jy, two_jx, period)
                w *= swap_sign(two_sr, two_jy, two_j) * swap_sign(two_sr, two_jz, two_jx)
                for x in range(x_count):
                    x_from_z = a.lowering[sources[p] + x, z_to_x, : z_stop - z_start]
                    for y in range(y_count):
                        overlap = dot(x_from_z, a.lowering[sources[r] + y, z_to_y])
                        gram[columns[p] + x, columns[r] + y] += w * overlap


@helper
def _with_higher_grades(vectors: Floats, mixed: Floats) -> Floats:
    """Appends the columns that the Gram matrix leaves out at a level. They only fix the basis.

    F_2 and F_3 are products of operators of lower grades, with the constants that `mixed` holds:
    up to a positive factor, F_r y = Σ_{p, x} mixed[F_p x, F_r y] F_p x.
    """
    whole = np.zeros((len(vectors), len(mixed)))
    for row in range(len(vectors)):
        for j in range(len(mixed)):
            if j < vectors.shape[1]:
                whole[row, j] = vectors[row, j]
            else:
                for i in range(j):
                    whole[row, j] += whole[row, i] * mixed[i, j]
    return whole


@nonallocating_helper
def _begin_subalgebra_irrep(a: ReducedIrrep, steps_left: Ints, x: int) -> None:
    """Marks x as the highest multiplet of an irrep of the subalgebra.

    The subalgebra's roots are α and those of the highest grade. Let x have the labels (p, q) under
    its simple roots. In su(3), the irrep has one multiplet for every u ≤ q steps to j + ½ and
    d ≤ p steps to j − ½. In su(2) × su(2) it has one for every u ≤ q steps that keep j.
    steps_left[multiplet] is (q − u, p − d).
    """
    a.origins[x] = x
    q = commutator(a.bonds, a.highest, a.layers[x], a.two_js[x], FIRST_PATH[a.bonds])
    steps_left[x, _UP], steps_left[x, _DOWN] = round(q), a.two_js[x]


@helper
def _continue_subalgebra_irreps(a: ReducedIrrep, steps_left: Ints, space: _Space) -> Ints:
    """Gives each multiplet of a space its irrep of the subalgebra, in `origins` and `steps_left`.

    An older irrep reaches the space if one of its multiplets, the parent, has a step left along a
    path p of the highest grade. Its multiplet here is then F_p parent, normalised: the phases of
    Gelfand and Tsetlin, and of Condon and Shortley, make that reduced element positive.

    The older irreps take the first multiplets, oldest first, and the result is the numbers of
    their vectors F_p parent in the list. Each remaining multiplet begins a new irrep.
    """
    vectors, count = np.empty(space.stop - space.start, np.int64), 0
    previous = -1  # the origin of the multiplet before x
    for x in range(space.start, space.stop):
        _begin_subalgebra_irrep(a, steps_left, x)  # unless an older one turns up
        for path in range(FIRST_PATH[a.bonds], FIRST_PATH[a.bonds + 1]):
            step = _DOWN if RISE[path] < 0 else _UP
            for u in range(space.columns[path + 1] - space.columns[path]):
                parent = space.sources[path] + u
                # Look for the oldest irrep that has no multiplet here yet.
                if steps_left[parent, step] > 0 and previous < a.origins[parent] < a.origins[x]:
                    a.origins[x], vectors[count] = a.origins[parent], space.columns[path] + u
                    steps_left[x, _UP] = steps_left[parent, _UP]
                    steps_left[x, _DOWN] = steps_left[parent, _DOWN]
                    steps_left[x, step] -= 1
        previous = a.origins[x]
        if previous != x:
            count += 1
    return vectors[:count]


@helper
def _store_space(a: ReducedIrrep, space: _Space, lowering: Floats, in_gram: int) -> None:
    """Stores lowering[multiplet of the space, vector of the list], without its rounding noise.

    Σ_p F_p E_p is L Lᵀ, where L is its first `in_gram` columns, and the inverse is stored too.
    """
    size, start, columns = len(lowering), space.start, space.columns
    fe = np.empty((size, size))
    for x in range(size):
        noise = NOISE * sqrt(dot(lowering[x], lowering[x]))
        for path in range(len(columns) - 1):
            for u in range(columns[path + 1] - columns[path]):
                entry = lowering[x, columns[path] + u]
                a.lowering[start + x, path, u] = entry if abs(entry) > noise else 0.0
        for u in range(size):
            fe[x, u] = dot(lowering[x, :in_gram], lowering[u])
    invert(fe)
    for x in range(size):
        for u in range(size):
            a.inverse_fe[start + x, u] = fe[x, u]
