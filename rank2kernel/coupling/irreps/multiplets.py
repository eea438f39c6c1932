"""An irrep as multiplets of the su(2) of the long simple root α.

A multiplet lies `layer` steps of β below the highest weight. Those of one layer and one spin
form a *space*. Multiplets are numbered by rising layer, then by falling spin.

The lowering operators of the other positive roots form multiplets too. Those whose root holds β
once, twice or three times (their *grade*) have spin ½, 0 and ½. One of spin ½ takes j to j ± ½.
So there are up to five *paths* by which a lowering operator reaches a space:

    path      0    1    2    3    4
    grade     1    1    2    3    3     su(3) has two paths, so(5) three, and g(2) all
    j gains  +½   −½    0   +½   −½

The highest grade is the number of bonds in the Dynkin diagram.
"""

from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.cache import cached
from rank2kernel.coupling.spins import CLASSICAL, coupled_spins
from rank2kernel.coupling.theory import LongShort, Theory, long_first
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.machine import memory
from rank2kernel.values.diagram import weights

GRADE = (1, 1, 2, 3, 3)  # [path]
RISE = (1, -1, 0, 1, -1)  # [path]: what 2j gains
FIRST_PATH = (0, 0, 2, 3, 5)  # [grade]; its paths end where those of the next grade begin


class Multiplets(NamedTuple):
    layers: Ints  # [multiplet]
    two_js: Ints  # [multiplet]
    edges: Ints  # a space holds the multiplets from edges[layer, 2j + 1] up to edges[layer, 2j]
    width: int  # the number of multiplets in the largest space


@cached
def multiplets(bonds: int, labels: LongShort) -> Multiplets:
    """Which multiplets an irrep has, by an exact count in its weight diagram."""
    theory = Theory(bonds)
    if not theory.is_su2:
        along_alpha, along_beta = theory.system.extent(labels)
        # Spins reach at most half of `along_alpha`, so there are at least so many multiplets.
        count = theory.dim(labels) // (along_alpha + 1)
        # Two lists of them; the diagram, its copy, and `edges`.
        cells = (along_alpha + 1) * (along_beta + 1)
        memory.require(8 * (2 * count + 3 * cells), theory.job(labels), so_far=True)
        irrep = theory.irrep(labels)
        box = weights(irrep).array.transpose((1, 0)[long_first(irrep.algebra)]).copy()
    else:
        memory.require(8 * labels[0], theory.job(labels), so_far=True)  # `edges`
        box = np.ones((1, 1), np.int64)
    layers, two_js, edges, width = _list_multiplets(box, labels[0])
    return Multiplets(memory.kept(layers), memory.kept(two_js), memory.kept(edges), width)


@lazy_kernel
def _list_multiplets(degeneracy: Ints, highest_two_j: int) -> tuple[Ints, Ints, Ints, int]:
    """The fields of `Multiplets`, from degeneracy[n, k] of the weight λ − nβ − kα.

    That weight has 2m = highest_two_j + n − 2k. The multiplets with j = m are those of its states
    that are not lowered from the weight above: degeneracy[n, k] − degeneracy[n, k − 1].
    """
    layer_count, k_count = degeneracy.shape
    max_two_j = max(highest_two_j, k_count - 1)
    edges, count = np.empty((layer_count, max_two_j + 2), np.int64), 0
    for n in range(layer_count):
        edges[n, max_two_j + 1] = count
        for two_j in range(max_two_j, -1, -1):
            k, odd = divmod(highest_two_j + n - two_j, 2)
            if not odd and 0 <= k < k_count:
                count += degeneracy[n, k] - (degeneracy[n, k - 1] if k else 0)
            edges[n, two_j] = count
    layers, two_js, width = np.empty(count, np.int64), np.empty(count, np.int64), 0
    for n in range(layer_count):
        for two_j in range(max_two_j + 1):
            width = max(width, edges[n, two_j] - edges[n, two_j + 1])
            for x in range(edges[n, two_j + 1], edges[n, two_j]):
                layers[x], two_js[x] = n, two_j
    return layers, two_js, edges, width


@helper
def first_states(two_js: Ints) -> Ints:
    """[multiplet]: the number of its state m = j, which is Σ (2j + 1) over the earlier ones."""
    first = np.zeros(len(two_js), np.int64)
    for x in range(1, len(two_js)):
        first[x] = first[x - 1] + two_js[x - 1] + 1
    return first


@nonallocating_helper
def span(edges: Ints, layer: int, low: int, high: int) -> tuple[int, int]:
    """(start, stop) of the multiplets of a layer with low ≤ 2j ≤ high; none if low is negative."""
    high = min(high, edges.shape[1] - 2)
    if layer < 0 or layer >= len(edges) or low < 0 or low > high:
        return 0, 0
    return edges[layer, high + 1], edges[layer, low]


@nonallocating_helper
def partners(edges: Ints, layer: int, two_j1: int, two_j: int, period: int) -> tuple[int, int]:
    """(start, stop) of the multiplets of a layer that couple with spin j1 to spin j."""
    low, high = coupled_spins(two_j1, two_j, period)
    return span(edges, layer, low, high)


@helper
def path_count(bonds: int, period: int) -> int:
    """How many paths the equations use. At a level, only grade 1 has simple commutators."""
    return FIRST_PATH[(bonds if period == CLASSICAL else min(bonds, 1)) + 1]


@helper
def commutator(bonds: int, highest: tuple[int, int], layer: int, two_j: int, path: int) -> float:
    """The value of [E, F] on a path that leaves the space (layer, j) of an irrep.

    Let w be the weight of the state m = j, and γ = ⌊grade / 2⌋ α + grade β the root of the
    operator's upper component. Between the components of a doublet of spin s,
    [E, F] = (w, γ) + j − 2 s·J. Since 2 s·J is j at spin j + ½, and −(j + 1) at spin j − ½,

        [E, F] = (w, γ) + 2j + 1  where j falls,   and (w, γ) on the other paths.

    Here (w, α) = 2j, and (w, β) is the label of β over the number of bonds.
    """
    alpha_steps = (highest[0] + layer - two_j) // 2
    beta_label = highest[1] - 2 * layer + bonds * alpha_steps
    grade = GRADE[path]
    along_root = grade * beta_label / bonds + (grade // 2) * two_j
    return along_root + (two_j + 1 if RISE[path] < 0 else 0)
