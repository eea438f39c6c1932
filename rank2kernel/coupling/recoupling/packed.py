"""The couplings that a job needs: their memory, told in advance, and many of them in one record."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.clebsch.reduced import Coupling, coupling_size, is_small
from rank2kernel.coupling.least_squares import Numbers
from rank2kernel.coupling.theory import LongShort, Theory
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import helper
from rank2kernel.runtime.machine import memory

CouplingKey = tuple[LongShort, LongShort, LongShort, bool]  # the arguments of `coupling`

# What `memory.kept` passes over in a cached `Coupling`: its small arrays, their objects, its key.
_UNCOUNTED_BYTES = 6000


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
    memory.require(
        16 * int(sizes[PAIRS].sum()) + fields[VALUES][0].itemsize * int(sizes[VALUES].sum())
    )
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

    Their large arrays are charged when they are made. This charges the rest.
    """
    held = work = count = 0
    for key in keys:
        count += 1
        if not is_small(theory, key[0], key[1], key[3]):
            size = coupling_size(theory, *key)
            held, work = held + size.held * (1 + is_packed), max(work, size.work)
            memory.require(held + work + count * _UNCOUNTED_BYTES, so_far=True)
    memory.charge(count * _UNCOUNTED_BYTES)
