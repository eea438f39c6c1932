"""The couplings that a job needs: their memory, told in advance, and many of them in one record."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.clebsch.reduced import Coupling, coupling_size
from rank2kernel.coupling.least_squares import Numbers
from rank2kernel.coupling.theory import LongShort, Theory
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import helper
from rank2kernel.runtime.machine import memory

CouplingKey = tuple[LongShort, LongShort, LongShort, bool]  # the arguments of `coupling`

# Of a cached `Coupling`: five array objects, their owners and its key; as much for its size.
_OBJECT_BYTES = 2 * 1000
_UNCOUNTED_BYTES = 1 << 14  # its arrays may be so small that `memory.kept` passes them over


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
    two_js, starts, pairs, values, signs = (memory.kept(np.concatenate(x)) for x in fields)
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


def require_couplings(theory: Theory, keys: Iterable[CouplingKey], is_packed: bool = True) -> None:
    """Refuses at once a job that cannot hold these couplings. No irrep is built here.

    Large ones charge themselves when they are made. This charges the small ones.
    """
    held = work = small = 0
    for key in keys:
        size = coupling_size(theory, *key)
        held, work = held + size.held * (1 + is_packed) + _OBJECT_BYTES, max(work, size.work)
        small += min(size.held, _UNCOUNTED_BYTES) + _OBJECT_BYTES
        memory.require(held + work, so_far=True)
    memory.charge(small)
