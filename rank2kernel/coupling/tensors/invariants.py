"""Invariant tensors, by coupling one factor after another."""

from collections.abc import Iterator, Sequence
from math import prod

import numpy as np

from rank2kernel.coupling.clebsch.coefficients import coefficients
from rank2kernel.coupling.spins import NOISE
from rank2kernel.coupling.theory import SINGLET, LongShort, Theory, terms, theory_of
from rank2kernel.ring.counting import singlets
from rank2kernel.runtime.arrays import Floats
from rank2kernel.runtime.machine import memory
from rank2kernel.values.irrep import Irrep

_MAX_FACTORS = 63  # a NumPy array has at most 64 axes


def invariants(*factors: Irrep) -> Floats:
    """An orthonormal basis of the singlets in a product, with shape (dim 1, …, dim n, count).

    Each is a tree (((a₁ a₂)e₂ a₃)e₃ … aₙ)1 of `clebsch_gordan`. They go by e₂, then by e₃ and so
    on, each by rising dimension, and then by the copies at the vertices, from the first on.

    >>> epsilon = coupling.invariants(*[su3("3")] * 3)
    >>> epsilon.shape, (6**0.5 * epsilon[0, :, :, 0]).round(12).tolist()
    ((3, 3, 3, 1), [[0.0, 0.0, 0.0], [0.0, 0.0, 1.0], [0.0, -1.0, 0.0]])
    """
    theory, labels = theory_of(factors)
    if len(labels) > _MAX_FACTORS:
        raise ValueError(f"a tensor has at most {_MAX_FACTORS} factors, not {len(labels)}")
    dims = list(map(theory.dim, labels))
    job = f"the singlet basis of {' x '.join(map(repr, factors[:6]))}{' x ...' * (len(dims) > 6)}"
    memory.require(8 * prod(dims), job, so_far=True)
    count = singlets(*factors)
    memory.require(24 * prod(dims) * count, job)
    # A row for each invariant while they are written, so that they are written in one piece.
    result, done = np.empty((count, prod(dims))), 0
    if count:
        for block in _finished_trees(
            theory, np.ones((1, 1, 1)), SINGLET, labels, _allowed_irreps(theory, labels), {}
        ):
            block[np.abs(block) < NOISE * np.abs(block).max()] = 0
            result[done : done + len(block)] = block[:, :, 0]
            done += len(block)
    return np.ascontiguousarray(result.T).reshape(*dims, count)


def _allowed_irreps(theory: Theory, labels: Sequence[LongShort]) -> list[set[LongShort]]:
    """After each factor, the irreps that the later factors can take to a singlet."""
    allowed = [{SINGLET}]
    for factor in labels[:0:-1]:
        allowed.append(
            {e for end in allowed[-1] for e in terms(theory, end, theory.conjugate(factor))}
        )
    return allowed[::-1]


def _finished_trees(
    theory: Theory,
    tensor: Floats,
    e: LongShort,
    labels: Sequence[LongShort],
    allowed: Sequence[set[LongShort]],
    known: dict[tuple[LongShort, LongShort, LongShort], Floats],
) -> Iterator[Floats]:
    """All ways to finish `tensor`, whose axes are the copies, the states so far, and those of e."""
    if not labels:
        yield tensor
        return
    for following in sorted(allowed[0] & terms(theory, e, labels[0]).keys(), key=theory.place):
        vertex = e, labels[0], following
        if vertex not in known:
            known[vertex] = np.moveaxis(coefficients(theory, *vertex, False), 3, 0).copy()
        copies, old, _, new = known[vertex].shape
        grown = tensor[:, None] @ known[vertex].reshape(copies, old, -1)
        grown = grown.reshape(len(tensor) * copies, -1, new)
        yield from _finished_trees(theory, grown, following, labels[1:], allowed[1:], known)
