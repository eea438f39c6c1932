"""What an operator does to the trees of one vertex, and in particular at the corners of a path.

A state is Π √dim D(U)[m, n] over the links, with each m contracted with the tree at the link's
tail, and each n with that at its head. A step multiplies a link's D_a by D_f, and

    D_f[x, y] D_a[m, n] = Σ C(f, a, c)[x, m, m′] D_c[m′, n′] C(f, a, c)[y, n, n′],

summed over the irreps c in f × a and their copies. So each end of the link gets one C, and the y
of one step is contracted with the x of the next. At such a corner the arriving step splits a leg
f off its link, that leg passes those in between, and the departing step fuses it with its own.

The pair (c, copy) is the step's *option*, on which its two ends must agree. The states' norms
leave a factor √(dim a / dim c), all of which goes to the end where the step arrives.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.spins import NOISE
from rank2kernel.gauge.lattice.basis.rows import Int32s, blocks, finder
from rank2kernel.gauge.lattice.basis.symbols import SINGLET, Symbols
from rank2kernel.gauge.lattice.operators.trees import Columns, Move, Moves, Recoupling
from rank2kernel.runtime.arrays import Floats
from rank2kernel.runtime.machine import memory
from rank2kernel.values.irrep import Irrep

_TREES = 1 << 11  # that are recoupled together


class VertexMatrix(NamedTuple):
    """The entries of an operator between the local states of a vertex."""

    sources: Int32s  # [entry]: the local state before
    targets: Int32s  # [entry]: and after
    options: Int32s  # [entry, step that touches the vertex]: from 1, or 0 if both its ends are here
    values: Floats  # [entry]


class Touch(NamedTuple):
    """One end of a step, or the ψ† or ψ at one end of a path."""

    leg: int
    tag: int  # the column of the trees that its moves read and write
    moves: Moves
    is_link: bool


def vertex_matrix(
    symbols: Symbols,
    sources: Int32s,
    targets: Int32s,
    columns: Columns,
    act: Callable[[Recoupling], None],
) -> VertexMatrix:
    """The entries of the map that `act` builds, on trees with these columns.

    `sources` and `targets` are the trees of a basis's local states. A result that is none of
    them is dropped, and that is the projection on the truncation.
    """
    find, steps, pieces = finder(targets), columns.steps, []
    for rows in blocks(len(sources), _TREES):
        options = np.zeros((rows.stop - rows.start, steps), np.int32)
        recoupling = Recoupling(symbols, np.hstack([options, sources[rows]]), columns)
        act(recoupling)
        found = find(recoupling.trees[:, steps:]).astype(np.int32)
        first, last, values = recoupling.entries(found >= 0)
        kept = np.flatnonzero(abs(values) > NOISE)
        first, last = (first[kept] + rows.start).astype(np.int32), last[kept]
        piece = first, found[last], recoupling.trees[last, :steps], values[kept]
        pieces.append([*map(memory.kept, piece)])
    memory.require(sum(each.nbytes for piece in pieces for each in piece))  # to join them
    return VertexMatrix(*(memory.kept(np.concatenate(each)) for each in zip(*pieces, strict=True)))


def turn_corners(recoupling: Recoupling, f: int, legs: int, touches: Sequence[Touch]) -> None:
    """Adds the corners of a path in the irrep f, at a vertex that has so many legs.

    The touches come in pairs: one that brings f to the vertex, and one that takes it away. f is
    split off the first one's leg, on the side that faces the second's. It is swapped past the legs
    between them, and fused with the second's.
    """
    for arrival, departure in zip(touches[::2], touches[1::2], strict=True):
        i, j = arrival.leg, departure.leg
        if legs == 2 and i != j and arrival.is_link and departure.is_link:
            _pass_through(recoupling, f, arrival, departure)
            continue
        moves = _bent(recoupling.symbols, f, arrival.moves) if arrival.is_link else arrival.moves
        recoupling.split(i, f, arrival.tag, moves, g_first=j <= i)
        for leg in range(i + 1, j) if i < j else range(i - 1, j, -1):
            recoupling.swap(leg)
        recoupling.fuse(j, departure.tag, departure.moves, g_first=j >= i)


def _bent(symbols: Symbols, f: int, moves: Moves) -> Moves:
    """An arriving step's C(f, a, c), in terms of the C(f, c̄, ā) that `split` puts in the tree.

    The vertex sees the conjugates of an arriving link's irreps, so `old` is ā and `new` is c̄. The
    legs a, f and c̄ have the singlets ((a f)c c̄)1 = Σ F (a (f c̄)ā)1. Their last couplings are
    invariant forms over √dim c and √dim a. So, with indices raised and lowered by those forms,

        √(dim a / dim c) C(f, a, c)_μ = R(a, f, c)[μ] Σ_κ F(a, f, c̄, 1, c, ā)[μ, κ] C(f, c̄, ā)_κ.
    """
    bar = symbols.conjugates

    @cache
    def bent(old: int, tag: int) -> list[Move]:
        return [
            (new, new_tag, kappa, weight * symbols.sign(bar[old], f, bar[new], mu) * value)
            for new, new_tag, mu, weight in moves(old, tag)
            for kappa, value in enumerate(
                symbols.f_block(bar[old], f, new, SINGLET, bar[new], old)[mu, 0, :, 0].tolist()
            )
        ]

    return bent


def _pass_through(recoupling: Recoupling, f: int, arrival: Touch, departure: Touch) -> None:
    """Two links alone at a vertex are one link, so both take the same irrep and the same copy.

    This needs no symbol, however large the irreps. Let the path arrive along a link with a. The
    vertex's singlet, with the form Ω_a that turns the head's index into one of a, is then

        Σ_k Ω_a[n, k] C(a, ā, 1)[m, k] = δ_nm / √dim a,    if the arriving link is the second leg.

    So the state holds √dim a · D_a(U U′), as for one link, and the corner's entry is 1. If it is
    the first leg, C(ā, a, 1)[k, m] stands there, which is R(a, ā, 1) times as much. That R is −1
    for a pseudoreal a. The old and the new irrep give one R each, and their product is that of f.
    """
    bar = recoupling.symbols.conjugates
    sign = reversal_sign(recoupling.symbols.irreps[f]) if arrival.leg == 0 else 1
    is_one_step = arrival.tag == departure.tag  # along a link that returns to the vertex

    def rule(old: int, a: int, _: int, tag: int, other: int) -> list[tuple[float, ...]]:
        return [
            (new, c, c if arrival.leg else new, last if is_one_step else first, last, sign)
            for new, first, mu, _ in arrival.moves(old, tag)
            for c, last, nu, _ in departure.moves(a, first if is_one_step else other)
            if (c, nu) == (bar[new], mu)
        ]

    at = recoupling.columns
    columns = [at.irrep(arrival.leg), at.irrep(departure.leg), at.after(0)]  # e₁ is leg 0 again
    recoupling.rewrite([*columns, arrival.tag, departure.tag], rule)


def reversal_sign(a: Irrep) -> int:
    """What a state gains when a link that carries this irrep is described the other way round."""
    return -1 if a.reality == "pseudoreal" else 1
