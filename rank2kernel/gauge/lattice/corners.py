"""What a loop does to one vertex of a spin network.

A state is Π √dim D(U)[m, n] over the links, with each m contracted with the tensor at the
link's tail, and each n with that at its head. A loop multiplies a link's D_r by D_f, and

    D_r[m, n] D_f[a, b] = Σ C[m, a, m′] D_r′[m′, n′] C[n, b, n′],

summed over the irreps r′ in r × f and their copies. So each end of the link gets one C, and the
indices a and b are contracted at the corners of the loop. The first C of a corner gives the
vertex a further leg, and the second takes it away again. Both are F moves on the vertex's tree.
"""

from typing import NamedTuple

import numpy as np

from rank2kernel.coupling import clebsch_gordan
from rank2kernel.coupling.cache import cached
from rank2kernel.coupling.group.generators import dual_form
from rank2kernel.coupling.spins import NOISE
from rank2kernel.coupling.theory import SINGLET, Labels, labels_of, theory_of
from rank2kernel.gauge.lattice.graph import HEAD
from rank2kernel.gauge.lattice.trees import as_invariants, fused
from rank2kernel.runtime.arrays import Floats
from rank2kernel.values.irrep import Irrep


class Move(NamedTuple):
    """What one step of a loop does to its link."""

    before: Irrep
    factor: Irrep
    direction: int
    after: Irrep
    copy: int


class Touch(NamedTuple):
    """One end of a step."""

    leg: int  # among those of the vertex
    departs: bool
    opens: bool  # its corner; the path's first corner is the only one that a departure opens


@cached
def overlaps(
    irreps: tuple[Irrep, ...],
    ends: tuple[int, ...],
    touches: tuple[Touch, ...],
    moves: tuple[Move, ...],
) -> Floats:
    """The vertex's factor in the loop's matrix, by its copy before and its copy after."""
    theory, final = theory_of([*map(_outgoing, irreps, ends)])
    legs = tuple(final)
    couplings = [
        _coupling(move, ends[touch.leg], touch.departs, touch.opens)
        for touch, move in zip(touches, moves, strict=True)
    ]
    for touch, (_, new, _) in zip(touches, couplings, strict=True):
        final[touch.leg] = new
    rows, columns = as_invariants(theory, legs), as_invariants(theory, tuple(final))
    if not len(columns):
        return np.zeros((0, 0))

    result = np.eye(len(rows))[rows]
    for touch, (g, new, weights) in zip(touches, couplings, strict=True):
        legs = legs if touch.opens else legs[1:]  # the legs of open corners come first
        leg = len(legs) - len(ends) + touch.leg
        changed = (*legs[:leg], new, *legs[leg + 1 :])
        if touch.opens:
            result = result @ (fused(theory, g, changed, leg, legs[leg], SINGLET) @ weights).T
            legs = (g, *changed)
        else:
            result = result @ (fused(theory, g, legs, leg, new, SINGLET) @ weights)
            legs = changed
    result = result[:, columns]
    return np.where(abs(result) > NOISE, result, 0.0)


def _outgoing(a: Irrep, end: int) -> Irrep:
    return a.conjugate() if end == HEAD else a


@cached
def _coupling(move: Move, end: int, departs: bool, opens: bool) -> tuple[Labels, Labels, Floats]:
    """The corner's leg g, the link's new leg, and the C of this end in terms of the tree's.

    The tree's are C(g, new, old) if the corner opens, and C(g, old, new) if it closes. By Schur's
    lemma, one state of the new leg is enough to compare them.
    """
    f, old, new = move.factor, _outgoing(move.before, end), _outgoing(move.after, end)
    carried = f if move.direction > 0 else f.conjugate()
    own = _slab(move.before, carried, move.after, 2, 0)[..., move.copy]
    if move.direction < 0:  # against its link, a step multiplies by conj(D_f)
        own = own @ _dual(f).T
    if end == HEAD:
        own = dual_form(move.before).T @ own
    g, state = f, new.dim - 1 if end == HEAD else 0
    if departs == opens:
        g, own = f.conjugate(), own @ _dual(f)
    if opens:
        theirs = _slab(g, new, old, 1, state) * (new.dim / old.dim)
    else:
        theirs = _slab(g, old, new, 2, state)
    return labels_of(g), labels_of(new), np.einsum("xg,gxk->k", own, theirs)


def _slab(a: Irrep, b: Irrep, c: Irrep, axis: int, state: int) -> Floats:
    """C at one state of one of its irreps."""
    whole = clebsch_gordan(a, b, c, sparse=True)
    kept, others = whole.coords[axis] == state, [k for k in range(4) if k != axis]
    slab = np.zeros([whole.shape[k] for k in others])
    slab[tuple(whole.coords[k][kept] for k in others)] = whole.data[kept]
    return slab


@cached
def _dual(a: Irrep) -> Floats:
    form: Floats = dual_form(a).toarray()
    return form
