"""The signs that take su(3)'s states and couplings to those of de Swart's tables."""

import numpy as np

from rank2kernel.coupling.cache import cached
from rank2kernel.coupling.clebsch.reduced import ALL_MULTIPLETS, coupling
from rank2kernel.coupling.dense import NONZERO
from rank2kernel.coupling.irreps.multiplets import multiplets
from rank2kernel.coupling.theory import LongShort, Theory
from rank2kernel.runtime.arrays import Floats


def multiplet_signs(theory: Theory, a: LongShort) -> Floats:
    """[multiplet]: (−1)^((2p + q)/3 − Y/2 − I), where Y = (p + 2q)/3 − layer."""
    own = multiplets(theory.bonds, a)
    signs: Floats = 1.0 - ((a[0] + own.layers - own.two_js) & 2)
    return signs


def state_signs(theory: Theory, a: LongShort) -> Floats:
    """[state]: the sign of its multiplet."""
    return np.repeat(multiplet_signs(theory, a), multiplets(theory.bonds, a).two_js + 1)


@cached
def copy_signs(theory: Theory, a: LongShort, b: LongShort, c: LongShort) -> Floats:
    """[copy]: the sign that makes its leading isoscalar factor positive, between the new states.

    That factor lies in c's multiplet of largest I. It is the nonzero one of largest I_a, then of
    largest I_b, and then of largest Y_a.
    """
    reduced = coupling(theory, a, b, c, ALL_MULTIPLETS)
    w = reduced.two_js.argmax()
    rows = slice(reduced.starts[w], reduced.starts[w + 1])
    x, y = reduced.pairs[rows].T
    signs = multiplet_signs(theory, a)[x] * multiplet_signs(theory, b)[y]
    factors = reduced.values[rows] * (signs * multiplet_signs(theory, c)[w])[:, None]
    first, second = multiplets(theory.bonds, a), multiplets(theory.bonds, b)
    factors = factors[np.lexsort((first.layers[x], -second.two_js[y], -first.two_js[x]))]
    leading: Floats = factors[(abs(factors) > NONZERO).argmax(axis=0), range(factors.shape[1])]
    return np.sign(leading)
