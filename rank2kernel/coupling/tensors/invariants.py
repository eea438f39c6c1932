"""Invariant tensors, by coupling one factor after another."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce
from math import prod
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from rank2kernel.coupling.clebsch.coefficients import coefficients
from rank2kernel.coupling.irreps.choice import BasisName, checked_basis
from rank2kernel.coupling.irreps.states import state_weights
from rank2kernel.coupling.least_squares import Numbers
from rank2kernel.coupling.spins import NOISE
from rank2kernel.coupling.tensors.link_basis import in_links_basis, links_dtype, slab_numbers
from rank2kernel.coupling.tensors.slabs import Slab, as_array, no_copies
from rank2kernel.coupling.theory import SINGLET, LongShort, Theory, terms, theory_of
from rank2kernel.ring.singlets import singlets
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.machine import memory
from rank2kernel.values import arguments
from rank2kernel.values.arguments import IrrepLike
from rank2kernel.values.irrep import Irrep

if TYPE_CHECKING:
    from scipy.sparse import coo_array

_MAX_FACTORS = 63  # a NumPy array has at most 64 axes
_PRODUCTS = 1 << 31  # that NumPy is given at once, so that Ctrl-C is heard


@overload
def invariants(
    *factors: IrrepLike, sparse: Literal[False] = ..., basis: BasisName = ...
) -> Numbers: ...
@overload
def invariants(
    *factors: IrrepLike, sparse: Literal[True], basis: BasisName = ...
) -> "coo_array": ...
@overload
def invariants(
    *factors: IrrepLike, sparse: bool, basis: BasisName = ...
) -> "Numbers | coo_array": ...
def invariants(*factors: IrrepLike, sparse: bool = False, basis: BasisName = "weights") -> Any:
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
    algebra, irreps = arguments.irreps(*factors)
    if len(irreps) > _MAX_FACTORS:
        raise ValueError(f"a tensor has at most {_MAX_FACTORS} factors, not {len(irreps)}")
    sparse, basis = arguments.flag(sparse, "sparse"), checked_basis(basis, algebra)
    dims = [a.dim for a in irreps]
    dtype = links_dtype(irreps) if basis == "links" else np.dtype(float)
    named = " x ".join(map(repr, irreps[:6])) + " x ..." * (len(irreps) > 6)
    with memory.budget(f"the singlet basis of {named}"):
        memory.require(8 * prod(dims), so_far=True)  # each tree is made dense
        if not (count := singlets(*irreps)):
            return no_copies(dims, dtype, sparse)
        memory.require(0 if sparse else dtype.itemsize * prod(dims) * count, so_far=True)
        slabs = [_trees(irreps, count, basis == "deswart")]
        if basis == "links":
            slabs = in_links_basis(_cut_along_a_leg(slabs[0], irreps), irreps, last_is_dual=False)
        return as_array(slabs, dims, sparse)


def _trees(irreps: Sequence[Irrep], count: int, deswart: bool) -> Slab:
    """All `count` invariants, in the weight basis or with de Swart's signs."""
    theory, labels = theory_of(irreps)
    allowed, places = _allowed_irreps(theory, labels), memory.kept(_places_of_weight_zero(irreps))
    values, done = memory.empty((len(places), count), float), 0
    memory.require(_work_bytes(theory, labels, allowed))

    @cache
    def vertex(e: LongShort, factor: LongShort, following: LongShort) -> Floats:
        found = coefficients(theory, e, factor, following, False, deswart)
        return np.ascontiguousarray(np.moveaxis(found, 3, 0))

    for block in _finished_trees(theory, np.ones((1, 1, 1)), SINGLET, labels, allowed, vertex):
        own = block[:, places, 0]
        own[abs(own) < NOISE * abs(own).max()] = 0
        values[:, done : done + len(own)] = own.T
        done += len(own)
    return Slab(places, values)


def _cut_along_a_leg(whole: Slab, irreps: Sequence[Irrep]) -> Iterator[Slab]:
    """The longest leg is cut, by `slab_numbers`."""
    (places, values), dims = whole, [a.dim for a in irreps]
    leg = dims.index(max(dims))
    numbers = slab_numbers(irreps[leg], values.size)[places // prod(dims[leg + 1 :]) % dims[leg]]
    for number in np.unique(numbers):
        yield Slab(places[numbers == number], values[numbers == number])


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

    `vertex` gives C[μ, i, j, k] for e, the next factor and the irrep that follows.
    """
    if not labels:
        yield tensor
        return
    for following in sorted(allowed[0] & terms(theory, e, labels[0]).keys(), key=theory.place):
        grown = _grown(tensor, vertex(e, labels[0], following))
        yield from _finished_trees(theory, grown, following, labels[1:], allowed[1:], vertex)


def _grown(tensor: Floats, vertex: Floats) -> Floats:
    """grown[(copies, μ), (states, j), k] = Σ_i tensor[copies, states, i] vertex[μ, i, j, k]."""
    (before, states, old), (copies, _, middle, new) = tensor.shape, vertex.shape
    grown = np.empty((before, copies, states, middle * new))
    factor = vertex.reshape(copies, old, -1)
    # Writing a number to a fresh page takes as long as some fifty products.
    step = _PRODUCTS // (before * copies * middle * new * (old + 50)) + 1
    for at in range(0, states, step):
        np.matmul(tensor[:, None, at : at + step], factor, out=grown[:, :, at : at + step])
    return grown.reshape(before * copies, -1, new)
