"""The signs that take su(3)'s states and couplings to those of de Swart's tables."""

import numpy as np

from rank2kernel.coupling.clebsch.reduced import ALL_MULTIPLETS, Coupling, coupling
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


def with_his_signs(theory: Theory, a: LongShort, b: LongShort, c: LongShort) -> Coupling:
    """The `coupling` between the new multiplets, with each copy's leading factor positive.

    That factor lies in c's multiplet of largest I. It is the nonzero one of largest I_a, then of
    largest I_b, and then of largest Y_a.
    """
    reduced = coupling(theory, a, b, c, ALL_MULTIPLETS)
    signs = np.repeat(multiplet_signs(theory, c), np.diff(reduced.starts))
    signs *= multiplet_signs(theory, a)[reduced.pairs[:, 0]]
    signs *= multiplet_signs(theory, b)[reduced.pairs[:, 1]]
    values = reduced.values * signs[:, None]

    w = reduced.two_js.argmax()
    rows = slice(reduced.starts[w], reduced.starts[w + 1])
    x, y = reduced.pairs[rows].T
    first, second = multiplets(theory.bonds, a), multiplets(theory.bonds, b)
    factors = values[rows][np.lexsort((first.layers[x], -second.two_js[y], -first.two_js[x]))]
    leading = (abs(factors) > NONZERO * abs(factors).max(axis=0)).argmax(axis=0)
    values *= np.sign(factors[leading, range(len(leading))])
    return reduced._replace(values=values)
