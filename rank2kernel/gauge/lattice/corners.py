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
from rank2kernel.gauge.lattice.distinct import Budget, RowIndex, Table, blocks
from rank2kernel.gauge.lattice.numbered import SINGLET, Symbols
from rank2kernel.gauge.lattice.trees import Move, Moves, Recoupling
from rank2kernel.runtime.arrays import Floats
from rank2kernel.values.irrep import Irrep

_TREES = 1 << 11  # that are recoupled together


class Factors(NamedTuple):
    """The entries of an operator between the local states of a vertex."""

    sources: Table  # [entry]: the local state before
    targets: Table  # [entry]: and after
    options: Table  # [entry, step that touches the vertex]: from 1, or 0 if both its ends are here
    values: Floats  # [entry]


class Touch(NamedTuple):
    """One end of a step, or the ψ† or ψ at one end of a path."""

    leg: int
    tag: int  # the column of the trees that its moves read and write, as a negative index
    moves: Moves
    is_link: bool


def factors_of(
    symbols: Symbols,
    budget: Budget,
    sources: Table,
    targets: Table,
    steps: int,
    act: Callable[[Recoupling], None],
) -> Factors:
    """The entries of the map that `act` builds, on trees with one more tag for each step.

    `sources` and `targets` are the trees of a basis's local states. A result that is none of
    them is dropped, and that is the projection on the truncation.
    """
    index, width = RowIndex(targets), targets.shape[1]
    pieces = []
    for rows in blocks(len(sources), _TREES):
        tags = np.zeros((rows.stop - rows.start, steps), np.int32)
        recoupling = Recoupling(symbols, budget, np.hstack([sources[rows], tags]))
        act(recoupling)
        found = index.find(recoupling.trees[:, :width])
        matrix = recoupling.matrix(found >= 0)
        kept = abs(matrix.data) > NOISE
        numbers = np.arange(rows.start, rows.stop, dtype=np.int32).repeat(np.diff(matrix.indptr))
        last = matrix.indices[kept]
        piece = numbers[kept], found[last], recoupling.trees[last, width:], matrix.data[kept]
        pieces.append(piece)
        budget.keep(*piece)
    budget.require(sum(each.nbytes for piece in pieces for each in piece))  # to join them
    return Factors(*map(np.concatenate, zip(*pieces, strict=True)))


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

    This needs no symbol, however large the irreps. Their singlet changes sign with the order of
    the legs if they are pseudoreal. A pseudoreal f makes just one of the old and the new irrep so,
    and the entry is then −1 for a path that arrives on the first leg. All other entries are 1.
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

    # `rule` reads and writes the irreps of the two legs, e₁ (that of leg 0 again), and the tags.
    columns = [3 * arrival.leg + 1, 3 * departure.leg + 1, 3, arrival.tag, departure.tag]
    recoupling.rewrite(columns, rule)


def reversal_sign(a: Irrep) -> int:
    """What a state gains when a link that carries this irrep is described the other way round."""
    return -1 if a.reality == "pseudoreal" else 1
