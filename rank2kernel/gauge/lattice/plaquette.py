"""The local plaquette as a product of its four corners."""

from collections.abc import Iterable
from fractions import Fraction
from math import log

import numpy as np

from rank2kernel.gauge.fusion.sites import MAX_VALENCE
from rank2kernel.gauge.lattice.basis.graph import OPEN
from rank2kernel.gauge.lattice.basis.listing import solutions
from rank2kernel.gauge.lattice.basis.model import model_of
from rank2kernel.gauge.lattice.operators.paths import corner_of
from rank2kernel.runtime.arrays import Floats, Ints, lexical_order
from rank2kernel.runtime.checks import natural
from rank2kernel.runtime.machine import memory
from rank2kernel.values.arguments import IrrepLike


@memory.budget("the table of corner factors")
def corner_factors(
    irreps: Iterable[IrrepLike], controls: int, max_vertex_casimir: float | Fraction | None = None
) -> tuple[Ints, Floats]:
    """The local plaquette in factors, as `(indices, values)`, for when it is too large to list.

    The ring comes in to a corner on a and leaves on b, and from 0 to 4 control links point
    outwards. A row of `indices` is (a, b, a′, b′, the controls, copy, copy′), by position in
    `irreps`, with primes for after. Rows are sorted, and those that vanish are left out.

    An entry of the `loop` along the ring is the product of its four corners. The copies and signs
    are those of `spin_networks` when the controls are listed before the ring, which keeps the
    factors few.

    >>> indices, values = gauge.corner_factors(su2.irreps(max_dim=2), 1)
    >>> indices[:, :5].tolist()
    [[0, 0, 1, 1, 0], [0, 1, 1, 0, 1], [1, 0, 0, 1, 1], [1, 1, 0, 0, 0]]
    >>> values.round(4)
    array([ 1.    ,  0.7071, -0.7071,  1.    ])
    """
    controls = natural(controls, "the number of controls", most=MAX_VALENCE - 2)
    model = model_of([(0, OPEN)] * (1 + controls) + [(OPEN, 0)], irreps, max_vertex_casimir)
    states = solutions(model)
    if not len(states):
        return np.zeros((0, 6 + controls), np.int64), np.zeros(0)
    memory.charge(states.size(len(states), 1, 4))
    factors = corner_of(model, states, arriving=controls + 1, departing=controls)
    # The columns apart, joined and sorted, and twelve arrays of 64 bits.
    memory.require(len(factors.values) * ((6 + controls) * (4 + 8 + 8) + 12 * 8))
    labels, copies = states.labels, states.copies[:, 0]  # the states are the vertex's local ones
    (*others, b, a), (*_, new_b, new_a) = labels[factors.sources].T, labels[factors.targets].T
    columns = [a, b, new_a, new_b, *others, copies[factors.sources], copies[factors.targets]]
    # `corners` gives all of a link's √(dim / dim′) to the end where the step arrives. Here the
    # ends share it, so a factor gains the fourth root of (dim b / dim b′) / (dim a / dim a′).
    log_a, log_b, log_new_a, log_new_b = np.array([log(c.dim) for c in model.irreps])[columns[:4]]
    order = lexical_order(columns)
    values = factors.values * np.exp((log_b - log_new_b - log_a + log_new_a) / 4)
    return np.array(columns, np.int64).T[order], values[order]
