"""Trees of couplings, and the F moves that bring a further leg to one of theirs.

A tree (((a₁ a₂)e₂ a₃)e₃ … aₙ)d is its last coupling on top of a shorter tree. Here the trees of
some legs go by that shorter tree's irrep e, then by the shorter tree, then by the copy of d in
e × aₙ. So each matrix is made of those of fewer legs, which many vertices share, and no size
depends on the dimensions of the irreps.
"""

from math import prod
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.cache import cached
from rank2kernel.coupling.recoupling.symbols import braiding, f_symbol
from rank2kernel.coupling.theory import SINGLET, Labels, Theory, terms
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.machine import memory

Legs = tuple[Labels, ...]


_signs = cached(braiding)


class _Trees(NamedTuple):
    size: int
    blocks: dict[Labels, slice]  # by the irrep of the shorter tree


@cached
def _trees(theory: Theory, legs: Legs, d: Labels) -> _Trees:
    if len(legs) < 2:
        size = int(d == (*legs, SINGLET)[0])
        return _Trees(size, {SINGLET: slice(size)})
    size, blocks = 0, {}
    for e, copies in terms(theory, d, theory.conjugate(legs[-1])).items():
        if shorter := _trees(theory, legs[:-1], e).size:
            blocks[e] = slice(size, size + shorter * copies)
            size += shorter * copies
    return _Trees(size, blocks)


@cached
def as_invariants(theory: Theory, legs: Legs) -> Ints:
    """The positions of the trees of a singlet, in the order of `coupling.invariants`."""
    keys = _keys(theory, legs, SINGLET) if _trees(theory, legs, SINGLET).size else []
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)


def _keys(theory: Theory, legs: Legs, d: Labels) -> list[tuple[Legs, tuple[int, ...]]]:
    if len(legs) < 2:
        return [((), ())]
    return [
        ((*places, theory.place(d)), (*copies, copy))
        for e in _trees(theory, legs, d).blocks
        for places, copies in _keys(theory, legs[:-1], e)
        for copy in range(terms(theory, e, legs[-1])[d])
    ]


def _zeros(*shape: int) -> Floats:
    memory.require(24 * prod(shape), "a vertex of this loop")
    return np.zeros(shape)


@cached
def _f(theory: Theory, *six: Labels) -> Floats:
    a, b, c, d, e, f = map(theory.irrep, six)
    return f_symbol(a, b, c, d, e, f)


def _joined(shorter: Floats, f: Floats) -> Floats:
    """From [s, t, μ] and [μ, ν, κ, λ] to [(s, ν), (t, κ), λ]."""
    joined: Floats = np.einsum("stm,mnkl->sntkl", shorter, f)
    return joined.reshape(len(shorter) * f.shape[1], -1, f.shape[3])


@cached
def _apart(theory: Theory, g: Labels, legs: Legs, d: Labels) -> tuple[tuple[Labels, Floats], ...]:
    """Each tree (((g a₁) a₂) … aₙ)d in terms of the trees (g ((a₁ a₂) … aₙ)e)d.

    For each e, the axes are the first tree, the tree of e, and the copy of d in g × e.
    """
    if len(legs) < 2:
        e = (*legs, SINGLET)[0]
        return ((e, np.eye(terms(theory, g, e)[d])[:, None]),)
    whole, found = _trees(theory, (g, *legs), d), []
    for e, copies in terms(theory, d, theory.conjugate(g)).items():
        inner = _trees(theory, legs, e)
        if inner.size:
            overlaps = _zeros(whole.size, inner.size, copies)
            for x, rows in whole.blocks.items():
                for y, shorter in _apart(theory, g, legs[:-1], x):
                    if y in inner.blocks:
                        f = _f(theory, g, y, legs[-1], d, x, e)
                        overlaps[rows, inner.blocks[y]] = _joined(shorter, f)
            found.append((e, overlaps))
    return tuple(found)


@cached
def fused(theory: Theory, g: Labels, legs: Legs, leg: int, c: Labels, d: Labels) -> Floats:
    """The overlaps of the trees (((g a₁) a₂) … aₙ)d with those where (g a)c stands for one leg a.

    The axes are the first tree, the tree with c for a, and the copy of c in g × a.
    """
    before = _trees(theory, (g, *legs), d)
    after = _trees(theory, (*legs[:leg], c, *legs[leg + 1 :]), d)
    overlaps = _zeros(before.size, after.size, terms(theory, g, legs[leg])[c])
    for x, rows in before.blocks.items() if after.size else ():
        if leg == len(legs) - 1:
            for e, shorter in _apart(theory, g, legs[:-1], x):
                if e in after.blocks:
                    f = _f(theory, e, g, legs[leg], d, x, c).swapaxes(2, 3)
                    overlaps[rows, after.blocks[e]] = _joined(shorter * _signs(theory, g, e, x), f)
        elif x in after.blocks:
            block, copies = overlaps[rows, after.blocks[x]], terms(theory, x, legs[-1])[d]
            for copy in range(copies):
                block[copy::copies, copy::copies] = fused(theory, g, legs[:-1], leg, c, x)
    return overlaps
