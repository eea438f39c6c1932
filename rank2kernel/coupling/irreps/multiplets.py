"""An irrep as multiplets of the su(2) of the long simple root α.

A multiplet lies `layer` steps of β below the highest weight. Those of one layer and one spin
form a *space*. Multiplets are numbered by rising layer, then by falling spin.

The other positive roots form multiplets too: the roots with β once, twice or three times have
spin ½, 0 and ½. So there are up to five *paths* by which a lowering operator reaches a space:

    path      0    1    2    3    4
    layers    1    1    2    3    3     su(3) has two paths, so(5) three, and g(2) all
    spin     +½   −½    0   +½   −½
"""

from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.cache import cached
from rank2kernel.coupling.spins import CLASSICAL, coupled_spins
from rank2kernel.coupling.theory import Labels, Theory
from rank2kernel.kernel.plan import weight_box
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import bare, helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.machine import memory

GRADE = (1, 1, 2, 3, 3)
RISE = (1, -1, 0, 1, -1)
FIRST_PATH = (0, 0, 2, 3, 5)  # of each grade


class Multiplets(NamedTuple):
    layers: Ints
    spins: Ints
    edges: Ints  # space (n, t) holds the multiplets from edges[n, t + 1] up to edges[n, t]
    width: int  # the size of the largest space


@cached
def multiplets(bonds: int, labels: Labels) -> Multiplets:
    theory = Theory(bonds)
    if bonds:
        along_alpha, along_beta = theory.system.extent(labels)
        # Spins reach at most half of `along_alpha`, and on average more than a sixth of it.
        count = 3 * theory.dim(labels) // (along_alpha + 1) + along_alpha * along_beta
        memory.require(32 * count, theory.job(labels))
        box = weight_box(theory.system, labels)
        box = np.ascontiguousarray(box.T if theory.system.short else box)
    else:
        memory.require(16 * labels[0], theory.job(labels))
        box = np.ones((1, 1), np.int64)
    return Multiplets(*_number(box, labels[0]))


@lazy_kernel
def _number(box: Ints, top: int) -> tuple[Ints, Ints, Ints, int]:
    """`box[n, k]` is the degeneracy of the weight n steps of β and k of α below the highest."""
    widest = max(top, box.shape[1] - 1)
    edges, count = np.empty((len(box), widest + 2), np.int64), 0
    for n in range(len(box)):
        edges[n, widest + 1] = count
        for spin in range(widest, -1, -1):
            k, odd = divmod(top + n - spin, 2)
            if not odd and 0 <= k < box.shape[1]:
                count += box[n, k] - (box[n, k - 1] if k else 0)
            edges[n, spin] = count
    layers, spins, width = np.empty(count, np.int64), np.empty(count, np.int64), 0
    for n in range(len(box)):
        for spin in range(widest + 1):
            width = max(width, edges[n, spin] - edges[n, spin + 1])
            for x in range(edges[n, spin + 1], edges[n, spin]):
                layers[x], spins[x] = n, spin
    return layers, spins, edges, width


@helper
def first_states(spins: Ints) -> Ints:
    """Where each multiplet starts among the states."""
    first = np.zeros(len(spins), np.int64)
    for x in range(1, len(spins)):
        first[x] = first[x - 1] + spins[x - 1] + 1
    return first


@bare
def span(edges: Ints, layer: int, low: int, high: int) -> tuple[int, int]:
    """The range of the multiplets of a layer with spins from `low` to `high`."""
    high = min(high, edges.shape[1] - 2)
    if layer < 0 or layer >= len(edges) or low < 0 or low > high:
        return 0, 0
    return edges[layer, high + 1], edges[layer, low]


@bare
def partners(edges: Ints, layer: int, spin: int, total: int, period: int) -> tuple[int, int]:
    """The range of the multiplets of a layer that couple with `spin` to `total`."""
    low, high = coupled_spins(spin, total, period)
    return span(edges, layer, low, high)


@helper
def path_count(bonds: int, period: int) -> int:
    """The paths that the equations use. At a level, only a simple root has simple commutators."""
    return FIRST_PATH[(bonds if period == CLASSICAL else min(bonds, 1)) + 1]


@helper
def commutator(bonds: int, top: Labels, layer: int, spin: int, path: int) -> float:
    """[E, F] on a path that leaves a space: the scalar product of its weight with the root."""
    beta_label = top[1] - 2 * layer + bonds * ((top[0] + layer - spin) // 2)
    grade = GRADE[path]
    return grade * beta_label / bonds + (grade // 2) * spin + (spin + 1 if RISE[path] < 0 else 0)
