"""The Fock space of one flavour of fermions, in the smallest irrep f, as a leg of a vertex.

A fermion at the tail of a link makes that link carry f, so the leg of n fermions is the conjugate
of the exterior power Λⁿ f. In all four algebras no irrep comes twice in one such power.
"""

from functools import cache

import numpy as np

from rank2kernel.coupling import clebsch_gordan
from rank2kernel.coupling.cache import cached
from rank2kernel.coupling.group.links import smallest_irrep
from rank2kernel.gauge.lattice.basis.symbols import Symbols
from rank2kernel.ring.powers import exterior_power
from rank2kernel.runtime.arrays import Floats
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.irrep import Irrep, from_labels


@cache
def fock_irreps(algebra: Algebra) -> list[list[Irrep]]:
    """The irreps of the leg for each number of fermions, in the order of irreps."""
    f, symbols = smallest_irrep(algebra), Symbols(algebra)
    powers = [exterior_power(f.conjugate(), n).to_dict() for n in range(f.dim + 1)]
    numbers = [[symbols.number(from_labels(algebra, a)) for a in power] for power in powers]
    return [[symbols.irreps[a] for a in symbols.in_order(own)] for own in numbers]


@cached
def creation_elements(algebra: Algebra) -> dict[tuple[int, Irrep, Irrep], float]:
    """(n, a, c) → w, where ψ†_x |n, a, i⟩ = Σ w C(f, c, a)[x, j, i] |n + 1, c, j⟩.

    This also defines the states: each c takes the sign that makes w positive for its first a.
    """
    f, irreps = smallest_irrep(algebra), fock_irreps(algebra)
    creators, elements = _creators(f.dim), {}
    states = {irreps[0][0]: np.eye(2**f.dim, 1)}  # states[a][occupied modes, i] is |n, a, i⟩
    for n in range(f.dim):
        raised, states = {a: creators @ own for a, own in states.items()}, {}
        for c in irreps[n + 1]:
            for a in raised:
                if (f * c)[a]:
                    # Σ_(x, i) C[x, j, i] C[x, j′, i] = δ_jj′ dim a / dim c, by Schur's lemma. So
                    # `part`, which is Σ C ψ†_x |n, a, i⟩ over that ratio, is w |n + 1, c, j⟩.
                    part = np.tensordot(raised[a], clebsch_gordan(f, c, a), ([0, 2], [0, 2]))
                    part = part[..., 0] * (c.dim / a.dim)
                    state = states.setdefault(c, part / np.linalg.norm(part[:, 0]))
                    elements[n, a, c] = float(state[:, 0] @ part[:, 0])
    return elements


def _creators(modes: int) -> Floats:
    """ψ†[x, after, before], where the bits of a state say which modes are occupied."""
    creators = np.zeros((modes, 2**modes, 2**modes))
    for x, before in np.ndindex(modes, 2**modes):
        if not before >> x & 1:
            creators[x, before | 1 << x, before] = (-1) ** (before % 2**x).bit_count()
    return creators
