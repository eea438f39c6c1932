"""Invariant tensors, by coupling one factor after another."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce
from math import prod
from typing import Any

import numpy as np

from rank2kernel.coupling.clebsch.coefficients import coefficients
from rank2kernel.coupling.irreps.choice import BasisName, checked_basis
from rank2kernel.coupling.irreps.states import state_weights
from rank2kernel.coupling.spins import NOISE
from rank2kernel.coupling.tensors.link_basis import in_links_basis, links_dtype, slab_numbers
from rank2kernel.coupling.tensors.slabs import Slab, as_array
from rank2kernel.coupling.theory import SINGLET, LongShort, Theory, terms, theory_of
from rank2kernel.ring.singlets import singlets
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory
from rank2kernel.values.irrep import Irrep

scipy_sparse = late("scipy.sparse")

_MAX_FACTORS = 63  # a NumPy array has at most 64 axes


def invariants(*factors: Irrep, sparse: bool = False, basis: BasisName = "weights") -> Any:
    """An orthonormal basis of the singlets in a product, with shape (dim 1, …, dim n, count).

    Each is a tree (((a₁ a₂)e₂ a₃)e₃ … aₙ)1 of `clebsch_gordan`. They go by e₂, then by e₃ and so
    on, each by rising dimension, and then by the copies at the vertices, from the first on.
    With `sparse=True` the result is a SciPy `coo_array`.

    `basis="links"` gives the tensors that the matrices of `haar` keep, and those of `represent` in
    that basis. If all factors are real, so are they, and a few trees may then be mixed.

    >>> epsilon = coupling.invariants(*[su3("3")] * 3)
    >>> epsilon.shape, (6**0.5 * epsilon[0, :, :, 0]).round(12).tolist()
    ((3, 3, 3, 1), [[0.0, 0.0, 0.0], [0.0, 0.0, 1.0], [0.0, -1.0, 0.0]])
    """
    theory, labels = theory_of(factors)
    if len(labels) > _MAX_FACTORS:
        raise ValueError(f"a tensor has at most {_MAX_FACTORS} factors, not {len(labels)}")
    dims = list(map(theory.dim, labels))
    job = f"the singlet basis of {' x '.join(map(repr, factors[:6]))}{' x ...' * (len(dims) > 6)}"
    basis, size = checked_basis(basis, factors[0].algebra), prod(dims)
    dtype = links_dtype(factors) if basis == "links" else np.dtype(float)
    memory.require(8 * size, job, so_far=True)
    count = singlets(*factors)
    if not count:
        shape = (*dims, 0)
        return scipy_sparse.coo_array(shape, dtype=dtype) if sparse else np.zeros(shape, dtype)
    memory.require(0 if sparse else dtype.itemsize * size * count, job, so_far=True)

    allowed, places = _allowed_irreps(theory, labels), _places_of_weight_zero(factors)
    held = 8 * len(places) * (count + 1)
    memory.require(held + _work_bytes(theory, labels, allowed), job)
    values, done = np.empty((len(places), count)), 0

    @cache
    def vertex(e: LongShort, factor: LongShort, following: LongShort) -> Floats:
        found = coefficients(theory, e, factor, following, False, basis == "deswart")
        return np.ascontiguousarray(np.moveaxis(found, 3, 0))

    for block in _finished_trees(theory, np.ones((1, 1, 1)), SINGLET, labels, allowed, vertex):
        own = block[:, places, 0]
        own[abs(own) < NOISE * abs(own).max()] = 0
        values[:, done : done + len(own)] = own.T
        done += len(own)
    del block, own
    vertex.cache_clear()

    slabs = [Slab(places, values)]
    if basis == "links":
        leg = dims.index(max(dims))
        states = places // prod(dims[leg + 1 :]) % dims[leg]
        numbers = slab_numbers(factors[leg], values.size)[states]
        cuts = (Slab(places[numbers == n], values[numbers == n]) for n in np.unique(numbers))
        slabs = in_links_basis(cuts, factors, False, held, job)
    return as_array(slabs, dims, sparse, held, job)


def _places_of_weight_zero(factors: Sequence[Irrep]) -> Ints:
    """The products of states, in C order, in which a singlet can have an entry."""
    # The weight (p, q) as the one integer p + 2³² q, which adds as the weight does.
    codes = [state_weights(a) @ (1, 1 << 32)[: a.algebra.rank] for a in factors]
    totals = reduce(
        lambda left, right: np.add.outer(left, right).ravel(), codes[:-1], np.zeros(1, int)
    )
    return np.flatnonzero(totals[:, None] == -codes[-1])


def _work_bytes(
    theory: Theory, labels: Sequence[LongShort], allowed: Sequence[set[LongShort]]
) -> int:
    """What `_finished_trees` holds: every vertex, and the largest tensor after each factor."""
    widest, states, tensors, vertices = {SINGLET: 1}, 1, [], []  # widest[e]: copies in one tensor
    for factor, ends in zip(labels, allowed, strict=True):
        following, states = dict[LongShort, int](), states * theory.dim(factor)
        for e, before in widest.items():
            for end, copies in terms(theory, e, factor).items():
                if end in ends:
                    following[end] = max(following.get(end, 0), before * copies)
                    vertices.append(prod(map(theory.dim, (e, factor, end))) * copies)
        widest = following
        tensors.append(states * max(n * theory.dim(e) for e, n in widest.items()))
    # The last tensor lives on while the next is made, and a vertex is copied once.
    return 8 * (sum(tensors) + tensors[-1] + sum(vertices) + max(vertices))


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
    vertex: Callable[[LongShort, LongShort, LongShort], Floats],
) -> Iterator[Floats]:
    """All ways to take tensor[copies, states so far, state of e] to a singlet, with `labels`.

    `vertex` gives C[μ, i, j, k] for e, the next factor and the irrep that follows. One step is

        grown[(copies, μ), (states, j), k] = Σ_i tensor[copies, states, i] C[μ, i, j, k].
    """
    if not labels:
        yield tensor
        return
    for following in sorted(allowed[0] & terms(theory, e, labels[0]).keys(), key=theory.place):
        coupled = vertex(e, labels[0], following)
        copies, old, _, new = coupled.shape
        grown = tensor[:, None] @ coupled.reshape(copies, old, -1)
        grown = grown.reshape(len(tensor) * copies, -1, new)
        yield from _finished_trees(theory, grown, following, labels[1:], allowed[1:], vertex)
