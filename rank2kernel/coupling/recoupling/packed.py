"""The couplings that a job needs: their memory, told in advance, and many of them in one record."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.clebsch.products import space_size
from rank2kernel.coupling.clebsch.reduced import (
    HIGHEST_MULTIPLET,
    Coupling,
    coupling_size,
    exchanged,
)
from rank2kernel.coupling.irreps.multiplets import Multiplets, multiplets
from rank2kernel.coupling.irreps.operators import irrep_bytes
from rank2kernel.coupling.least_squares import Numbers
from rank2kernel.coupling.theory import LongShort, Theory
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.machine import memory

Vertex = tuple[LongShort, LongShort, LongShort, bool]  # the arguments of `coupling`

# Of a cached `Coupling`: five array objects, their owners and its key; as much for its size.
_OBJECT_BYTES = 2 * 1000
_FEW_BYTES = 1 << 24  # asking the system for more takes longer than such a job


class Packed(NamedTuple):
    """The fields of many `Coupling`s end to end, so that one call of a kernel can take them all."""

    offsets: Ints  # [field, coupling]: where it starts in each of the next five arrays
    two_js: Ints
    starts: Ints
    pairs: Ints
    values: Numbers  # each coupling's values[k, copy], flattened
    signs: Ints
    copies: Ints  # [coupling]


TWO_JS, STARTS, PAIRS, VALUES, SIGNS = range(5)  # the fields in `Packed.offsets`


def pack(couplings: Sequence[Coupling]) -> Packed:
    fields = list(zip(*couplings, strict=True))
    fields[VALUES] = tuple(map(np.ndarray.ravel, fields[VALUES]))
    sizes = np.array([[0, *map(len, field)] for field in fields])
    two_js, starts, pairs, values, signs = map(np.concatenate, fields)
    return Packed(sizes.cumsum(axis=1), two_js, starts, pairs, values, signs, sizes[SIGNS, 1:])


@helper
def unpacked(packed: Packed, n: int) -> Coupling:
    """The n-th coupling, as views."""
    at = packed.offsets
    pairs = packed.pairs[at[PAIRS, n] : at[PAIRS, n + 1]]
    return Coupling(
        packed.two_js[at[TWO_JS, n] : at[TWO_JS, n + 1]],
        packed.starts[at[STARTS, n] : at[STARTS, n + 1]],
        pairs,
        packed.values[at[VALUES, n] : at[VALUES, n + 1]].reshape((len(pairs), packed.copies[n])),
        packed.signs[at[SIGNS, n] : at[SIGNS, n + 1]],
    )


@lazy_kernel
def with_factors_exchanged(packed: Packed, chosen: Ints, two_js: Ints, firsts: Ints) -> Packed:
    """A copy in which each coupling n in `chosen` is of b × a, where it was of a × b.

    The spins of a's multiplets begin at two_js[firsts[n, 0]], and b's at two_js[firsts[n, 1]].
    """
    at, pairs, values = packed.offsets, packed.pairs.copy(), packed.values.copy()
    for n in chosen:
        a, b = two_js[firsts[n, 0] :], two_js[firsts[n, 1] :]
        own_pairs, own_values = exchanged(unpacked(packed, n), a, b)
        for k in range(len(own_pairs)):
            row = at[PAIRS, n] + k
            pairs[row, 0], pairs[row, 1] = own_pairs[k, 0], own_pairs[k, 1]
            for copy in range(packed.copies[n]):
                values[at[VALUES, n] + k * packed.copies[n] + copy] = own_values[k, copy]
    return Packed(at, packed.two_js, packed.starts, pairs, values, packed.signs, packed.copies)


def require_couplings(
    theory: Theory, copies: dict[Vertex, int], job: str, work: int, *, held: int = 0, packs: int
) -> None:
    """Refuses a job that cannot hold these couplings, each with its number of copies.

    The job has `held` bytes in use, and takes `work` more once it has the couplings. Beside the
    cache's, it holds `packs` packed copies of them. No irrep is built here.
    """
    irreps = {x: multiplets(theory.bonds, x) for x in {x for v in copies for x in v[:3]}}
    if not memory.setting() and _surely_fits(irreps, copies, held + work):
        return
    item, held = np.dtype(type(theory.q)).itemsize, held + irrep_bytes(theory, *irreps)
    cached: dict[Vertex, int] = {}
    packed = making = 0
    for (a, b, c, whole), count in copies.items():
        first, second = sorted((a, b), key=theory.place, reverse=True)  # the order of the work
        top = space_size(theory, first, second, theory.steps(a, b, c)[1], c[0])
        # At a level, some four times as many vectors are tried.
        making = max(making, top.bytes(count if theory.level is None else 4 * count + 3, item))
        row_bytes = 2 * 8 + item * count  # a pair and its values
        sizes = {HIGHEST_MULTIPLET: top.rows * row_bytes}
        if whole:
            plan = coupling_size(theory, first, second, c)
            sizes[whole] = int(plan.starts[-1]) * row_bytes + plan.starts.nbytes
            making = max(making, plan.bytes - sizes[whole] - irrep_bytes(theory, a, b, c))
        cached |= {(first, second, c, part): size + _OBJECT_BYTES for part, size in sizes.items()}
        cached[a, b, c, whole] = sizes[whole] + _OBJECT_BYTES
        packed += sizes[whole]
        memory.require(held + packed + making, job, so_far=True)
    memory.require(held + sum(cached.values()) + max(making, packs * packed + work), job)


def _surely_fits(irreps: dict[LongShort, Multiplets], copies: dict[Vertex, int], more: int) -> bool:
    """Spares small couplings the count, by a bound in which each pair of multiplets is a row."""
    size = {x: len(found.two_js) for x, found in irreps.items()}
    rows = sum([size[a] * size[b] * (size[c] if whole else 1) for a, b, c, whole in copies])
    # A row is held up to four times, and ten times its bytes are allowed for making it.
    bound = more + 14 * rows * (2 * 8 + 16 * max(copies.values())) + 2 * _OBJECT_BYTES * len(copies)
    return bound <= _FEW_BYTES or bound <= memory.available()[0]
