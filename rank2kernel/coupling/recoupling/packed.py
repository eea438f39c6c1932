"""The couplings that a job needs: their memory, told in advance, and many of them in one record."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rank2kernel.coupling.clebsch.products import count_rows
from rank2kernel.coupling.clebsch.reduced import Coupling
from rank2kernel.coupling.irreps.multiplets import FIRST_PATH, Multiplets, multiplets
from rank2kernel.coupling.least_squares import Numbers
from rank2kernel.coupling.theory import LongShort, Theory
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.machine import memory

Vertex = tuple[LongShort, LongShort, LongShort, bool]  # the arguments of `coupling`

_OBJECT_BYTES = 1000  # of a cached `Coupling`: five array objects, two tuples, and its key
_FEW_BYTES = 1 << 24  # asking the system for more takes longer than such a job
_STEPS_PER_CALL = 1 << 22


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
    two_js, starts, pairs, values, signs = zip(*couplings, strict=True)
    fields = two_js, starts, pairs, [each.ravel() for each in values], signs
    sizes = np.array([[0, *map(len, field)] for field in fields])
    return Packed._make([sizes.cumsum(axis=1), *map(np.concatenate, fields), sizes[SIGNS, 1:]])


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


def require_couplings(
    theory: Theory, copies: dict[Vertex, int], job: str, work: int, *, held: int = 0, packs: bool
) -> None:
    """Refuses a job that cannot hold these couplings, each with its number of copies.

    The job has `held` bytes in use, and takes `work` more once it has the couplings. If it `packs`
    them, it holds them twice. No irrep is built here.
    """
    irreps = {x: multiplets(theory.bonds, x) for x in {x for v in copies for x in v[:3]}}
    if not memory.setting() and _surely_fits(irreps, copies, held + work):
        return
    item, paths = np.dtype(type(theory.q)).itemsize, FIRST_PATH[theory.bonds + 1]
    # Each irrep's `Multiplets`, and the further arrays of its `ReducedIrrep`.
    held += sum(
        x.edges.nbytes + x.two_js.nbytes * (3 + (paths + 1) * x.width) for x in irreps.values()
    )
    cached, packed, making = {}, 0, 0
    for vertex, count in copies.items():
        a, b, c, whole = vertex
        row_bytes = 2 * 8 + item * count
        rows, widest = _count_all_rows(theory, vertex, irreps, row_bytes, job)
        packed += rows * row_bytes
        cached[vertex] = rows * row_bytes + _OBJECT_BYTES
        if theory.place(a) < theory.place(b):  # it is made from the other order of the factors
            cached[b, a, c, whole] = cached[vertex]
        # A space has a sparse lowering operator, with about as many columns for each path as it
        # has rows, and the arrays of the least squares: five by rows and two by columns.
        entries = 2 * paths * (irreps[a].width + irreps[b].width)
        vectors = count * (irreps[c].width if whole else 1)
        making = max(making, widest * (entries * (8 + item) + (5 + 2 * paths) * vectors * item))
        memory.require(held + packed + making, job, so_far=True)
    memory.require(held + sum(cached.values()) + max(making, packs * packed + work), job)


def _surely_fits(irreps: dict[LongShort, Multiplets], copies: dict[Vertex, int], more: int) -> bool:
    """Spares small couplings the count, by a bound in which each pair of multiplets is a row."""
    size = {x: len(found.two_js) for x, found in irreps.items()}
    rows = sum([size[a] * size[b] * (size[c] if whole else 1) for a, b, c, whole in copies])
    # A row is held up to three times, and ten times its bytes are allowed for making it.
    bound = more + 13 * rows * (2 * 8 + 16 * max(copies.values())) + 2 * _OBJECT_BYTES * len(copies)
    return bound <= _FEW_BYTES or bound <= memory.available()[0]


def _count_all_rows(
    theory: Theory, vertex: Vertex, irreps: dict[LongShort, Multiplets], row_bytes: int, job: str
) -> tuple[int, int]:
    """The rows of a coupling, and the most that one of its multiplets has."""
    a, b, c, whole = vertex
    small, large = sorted((irreps[a], irreps[b]), key=lambda x: len(x.two_js))
    layers, two_js = irreps[c].layers, irreps[c].two_js
    depth, step = theory.steps(a, b, c)[1], _STEPS_PER_CALL // len(small.two_js) + 1
    total = widest = 0
    for start in range(0, len(layers) if whole else 1, step):
        memory.require(total * row_bytes, job, so_far=True)
        part = slice(start, start + step if whole else 1)
        rows, most = _rows_of(small, large, depth, layers[part], two_js[part], theory.period)
        total, widest = total + int(rows), max(widest, int(most))
    return total, widest


@lazy_kernel
def _rows_of(
    a: Multiplets, b: Multiplets, depth: int, layers: Ints, two_js: Ints, period: int
) -> tuple[int, int]:
    """The sum and the largest of the numbers of rows that some multiplets of c have in a × b."""
    total = most = 0
    for w in range(len(layers)):
        rows = count_rows(a, b, depth + layers[w], two_js[w], period)
        total, most = total + rows, max(most, rows)
    return total, most
