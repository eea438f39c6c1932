"""Hermitian generators in the manner of Gell-Mann, from an irrep's raising matrices."""

from collections.abc import Iterator
from functools import cache
from math import sqrt
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.irreps.states import Elements, ladder_elements, state_weights
from rank2kernel.coupling.theory import long_first
from rank2kernel.roots.system import Vector, apply
from rank2kernel.values.access import entry_of, system_of
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.irrep import Irrep


class _Root(NamedTuple):
    """A positive root, which gives the generators scale · (E + F) and scale · i(F − E)."""

    steps: Vector  # along the algebra's own simple roots
    scale: float
    diagonal: tuple[Vector, float] | None  # (n, d) if the generator n·weight / d follows them


def hermitian_elements(a: Irrep) -> Iterator[Elements]:
    """The T^a in the weight basis, one after another, in the order of docs/phases.md."""
    weights = state_weights(a)
    for root in _roots(a.algebra):
        rows, columns, raising = ladder_elements(a, root.steps)
        raising *= root.scale
        rows, columns = np.concatenate([rows, columns]), np.concatenate([columns, rows])
        yield Elements(rows, columns, np.concatenate([raising, raising], dtype=complex))
        yield Elements(rows, columns, 1j * np.concatenate([-raising, raising]))
        if root.diagonal:
            values = weights @ root.diagonal[0] / root.diagonal[1]
            states = np.flatnonzero(values)
            yield Elements(states, states, values[states].astype(complex))


@cache
def _roots(algebra: Algebra) -> list[_Root]:
    """The long roots, then the short. A diagonal generator follows the first and the last long.

    All generators get the same Tr T². Since [E, F] is the coroot, a root γ needs the scale
    √((γ, γ) / 8). The diagonal generator along a vector v is (weight, v) / √(2 (v, v)). For the
    first and the last long root, γ and δ, these two vectors are orthogonal:

        v = γ,               with (v, v) = 2,
        v = 2δ − (γ, δ) γ,   with (v, v) = 2 (4 − (γ, δ)²).
    """
    system, signs = system_of(algebra), {}
    for root in entry_of(algebra).subalgebra.roots:
        steps = tuple(map(abs, root[: system.rank][long_first(algebra)]))
        signs[steps] = -1 if sum(root) < 0 else 1  # Gell-Mann's E₁₃ is the opposite of a ladder's
    long = list(signs)
    short = sorted((steps for steps in system.positive_steps if steps not in long), key=sum)
    labels = {steps: apply(steps, system.cartan) for steps in long + short}
    first, last = labels[long[0]], labels[long[-1]]  # γ and δ; su(2) has only γ
    along, overlap = tuple(system.coroot(first)), int(system.inner(first, last))
    across = tuple(2 * n - overlap * m for n, m in zip(system.coroot(last), along, strict=True))
    diagonals = {long[-1]: (across, 2 * sqrt(4 - overlap**2)), long[0]: (along, 2.0)}
    return [
        _Root(steps, signs.get(steps, 1) * sqrt(system.inner(root, root) / 8), diagonals.get(steps))
        for steps, root in labels.items()
    ]
