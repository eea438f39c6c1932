"""Couplings and invariants in the basis of the links.

Each leg is multiplied by its irrep's change of basis, V. If all irreps are real, the copies are
then mixed into real ones. Last, each copy gets the phase that makes its first nonzero entry
positive. This follows docs/phases.md, "Other bases".
"""

from collections.abc import Iterable, Sequence
from math import prod
from typing import Any

import numpy as np

from rank2kernel.coupling.dense import NONZERO, by_the_rule
from rank2kernel.coupling.group.bases import change_elements
from rank2kernel.coupling.irreps.states import Elements, state_weights
from rank2kernel.coupling.least_squares import Numbers
from rank2kernel.coupling.spins import NOISE
from rank2kernel.coupling.tensors.slabs import SLAB, Slab, bytes_of, cut
from rank2kernel.runtime.arrays import Ints, runs
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory
from rank2kernel.values.irrep import Irrep

scipy_sparse = late("scipy.sparse")

_CANCELLED = 1e-3  # a sum below this share of Σ |term|, and below `NOISE` too, is zero


def links_dtype(irreps: Sequence[Irrep]) -> np.dtype[Any]:
    """Complex only where a real irrep, other than the singlet, meets one that is not real."""
    return np.dtype(
        complex if len({a.reality == "real" for a in irreps if a.dim > 1}) > 1 else float
    )


def slab_numbers(a: Irrep, size: int) -> Ints:
    """[state of a]: the number of its slab, when a tensor of `size` values is cut along this leg.

    V mixes a weight only with its opposite. So the states of both go in one slab, and each slab
    can be turned on its own. There are about size / `SLAB` slabs, with about equally many states.
    """
    if size <= SLAB:
        return np.zeros(a.dim, np.int64)
    codes = abs(state_weights(a) @ (1, 1 << 32)[: a.algebra.rank])  # one integer for ± a weight
    _, kinds, counts = np.unique(codes, return_inverse=True, return_counts=True)
    shares = (counts.cumsum() - counts) * (size // SLAB + 1) // a.dim
    return np.unique(shares, return_inverse=True)[1][kinds]


def in_links_basis(
    slabs: Iterable[Slab], irreps: Sequence[Irrep], last_is_dual: bool
) -> list[Slab]:
    """The three steps of this file's opening, on orthogonal tensors of equal length.

    The slabs come in the weight basis, cut by `slab_numbers`. `last_is_dual` says that the last
    leg takes conj(V), as c does in a coupling.
    """
    legs = [change_elements(a, "links") for a in irreps]
    if last_is_dual:
        legs[-1] = legs[-1]._replace(values=legs[-1].values.conj())
    dims, turned = [a.dim for a in irreps], list[Slab]()
    for slab in slabs:
        for leg, v in enumerate(legs):
            slab = _turn_leg(slab, v, dims[leg], prod(dims[leg + 1 :]))
        turned += cut(slab)
        memory.charge(bytes_of([slab]))
    # The slabs are copied as they are mixed, and a small one has six work arrays of its size.
    memory.require(bytes_of(turned) + 6 * bytes_of(turned[:1]))
    if all(a.reality == "real" for a in irreps):
        mixing = _real_copies(turned)
        turned = [Slab(places, _product(values, mixing).real.copy()) for places, values in turned]
    phases = _leading_phases(turned)
    for _, values in turned:
        values /= phases
        if values.dtype == complex:
            for part in values.real, values.imag:
                part[abs(part) <= NOISE * abs(values)] = 0
    return turned


def _turn_leg(slab: Slab, v: Elements, dim: int, stride: int) -> Slab:
    """T'[…, i', …] = Σ_i V[i', i] T[…, i, …], where a step of i is `stride` places.

    V's entries are sorted by column. Each place of the slab and each entry in V's column i give
    one term, and the terms form a sparse matrix [new place, old place].
    """
    states = slab.places // stride % dim
    first, stop = (v.columns.searchsorted(states + n) for n in (0, 1))
    # A term has some ten integers while it is sorted, and makes at most one row of `_product`.
    row_bytes = 8 * 10 + (16 + 3 * 8) * slab.values.shape[1]
    memory.require(bytes_of([slab]) + row_bytes * int((stop - first).sum()), so_far=True)
    old, entry = runs(first, stop - first)
    reached = slab.places[old] + (v.rows[entry] - states[old]) * stride
    places, new = np.unique(reached, return_inverse=True)
    starts, shape = np.append(0, (stop - first).cumsum()), (len(places), len(states))
    values = _product(scipy_sparse.csc_array((v.values[entry], new, starts), shape), slab.values)
    kept = values.any(axis=1)
    return Slab(places[kept], values[kept])


def _product(left: Any, right: Numbers) -> Numbers:
    """left @ right, with zeros where terms cancel. An entry that is merely tiny is kept."""
    result: Numbers = left @ right
    result[abs(result) < np.minimum(_CANCELLED * (abs(left) @ abs(right)), NOISE)] = 0
    return result


def _real_copies(slabs: Sequence[Slab]) -> Numbers:
    """M[μ, ν], such that Σ_μ T_μ M[μ, ν] is what the rule makes of Re T₀, Im T₀, Re T₁, …

    The list lies in the span of the T, since conj(T_μ) = Σ_ν conj(S[μ, ν]) T_ν for the bilinear
    products S[μ, ν] = T_μ · T_ν / |T|². So Re T_μ and Im T_μ have the rows of (1 + conj S) / 2
    and (1 − conj S) / 2i as coordinates. The rule takes each complex coordinate as two real ones,
    which keeps the scalar products, since those of real tensors are real.
    """
    s = sum(values.T @ values for _, values in slabs) + np.zeros((1, 1), complex)
    conjugates, one = s.conj() / np.linalg.norm(s[0]), np.eye(len(s))  # S is unitary: |s[0]| = |T|²
    listed = np.stack([(one + conjugates) / 2, (one - conjugates) / 2j], axis=1)
    mixing: Numbers = by_the_rule(listed.reshape(-1, len(s)).view(float), len(s))
    mixing[abs(mixing) < NOISE] = 0
    return np.transpose(mixing.view(complex))


def _leading_phases(slabs: Sequence[Slab]) -> Numbers:
    """[copy]: the phase of its first entry that is more than `NONZERO` times its largest."""
    least = NONZERO * np.max([abs(values).max(axis=0) for _, values in slabs], axis=0)
    copies, found_places, found_values = np.arange(len(least)), [], []
    for places, values in slabs:
        first = (abs(values) > least).argmax(axis=0)
        found_values.append(values[first, copies])
        found_places.append(np.where(abs(found_values[-1]) > least, places[first], 2**63 - 1))
    leading: Numbers = np.array(found_values)[np.argmin(found_places, axis=0), copies]
    leading /= abs(leading)
    return leading
