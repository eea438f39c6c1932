"""Checks of what a caller or a file gives: the two sides of a batch, its level, and its terms."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from rank2kernel.kernel import fusion
from rank2kernel.kernel.pairs import Flat, Pairs
from rank2kernel.roots.formulas import MAX_LABEL, combination
from rank2kernel.roots.level import check_rows_admitted
from rank2kernel.runtime.arrays import INT64_MAX, Exact, Ints, read_only
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import entry_of, system_of
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.arguments import IrrepLike, as_labels, label_array, optional_level
from rank2kernel.values.decomposition import Decomposition
from rank2kernel.values.irrep import Irrep

MAX_BATCH_LABEL = fusion.MAX_LABEL
MAX_BATCH_LEVEL = 10**18  # a file holds it in 64 bits

Side = ArrayLike | IrrepLike | Iterable[IrrepLike | Sequence[int]]

_ROWS_AT_ONCE = 1 << 15  # they stay in the cache from one NumPy call to the next


def checked_level(level: int | None) -> int | None:
    return optional_level(level, MAX_BATCH_LEVEL)


def checked_pairs(algebra: Algebra, left: Side, right: Side, level: int | None) -> Pairs:
    """Copies of both sides. A single irrep is repeated for each irrep of the other side."""
    sides = _shaped(algebra, left, "left"), _shaped(algebra, right, "right")
    lengths = [len(side) for side in sides if side.ndim == 2] or [1]
    if lengths[0] != lengths[-1]:
        raise ValueError(
            f"left has {lengths[0]} irreps and right has {lengths[1]}; give one of each per pair, "
            f"or on one side a single irrep that is not in a list"
        )
    shape = lengths[0], algebra.rank
    memory.require(3 * 8 * shape[0] * shape[1], f"a batch of {shape[0]} pairs")
    pairs = Pairs(np.empty(shape, np.int64), np.empty(shape, np.int64))
    for own, side, name in zip(pairs, sides, Pairs._fields, strict=True):
        is_plain = side.dtype == np.int64 and _lie_within(side, MAX_BATCH_LABEL)
        own[:] = side if is_plain else label_array(algebra, side, name, MAX_BATCH_LABEL)
        read_only(own)
    check_admitted(algebra, pairs, level)
    return pairs


def _shaped(algebra: Algebra, given: Side, name: str) -> Exact:
    """Unchecked labels of shape (N, rank), or (rank,) for a single irrep."""
    if isinstance(given, Decomposition):
        raise TypeError(f"{name} is a sum; to pair each of its irreps, give its .labels")
    array = as_labels(algebra, given)
    if algebra.rank == 1 and array.ndim < 2 and not isinstance(given, Irrep | str):
        array = array[..., None]
    if not 1 <= array.ndim <= 2 or array.shape[-1] != algebra.rank:
        raise ValueError(
            f"{name} has shape {array.shape}; {algebra.name} needs (N, {algebra.rank}) labels, "
            f"or a single irrep"
        )
    return array


def _lie_within(labels: Ints, most: int) -> bool:
    unsigned = labels.ravel().view(np.uint64)  # in which a negative label is a huge one
    return not unsigned.size or bool(unsigned.item(unsigned.argmax()) <= most)


def check_admitted(
    algebra: Algebra, sides: Sequence[Ints], level: int | None, first_pair: int = 0
) -> None:
    """Refuse an irrep that the level does not admit."""
    for side in sides:
        check_rows_admitted(entry_of(algebra), side, level, first_pair)


def own_integers(given: ArrayLike, name: str) -> Ints:
    """Read-only, contiguous int64, in memory that the giver cannot change."""
    array = np.asarray(given, None if hasattr(given, "__array__") else object)
    kinds = set(map(type, array.flat)) if array.dtype == object else {array.dtype.type}
    for kind in kinds if array.size else ():
        if kind is bool or not issubclass(kind, int | np.integer):
            raise TypeError(f"{name} must hold integers, not {kind.__name__}")
    may_wrap = array.size and not np.can_cast(array.dtype, np.int64)
    if may_wrap and max(int(array.max()), -int(array.min())) > INT64_MAX:
        raise ValueError(f"{name} holds a number that does not fit 64 bits")
    return read_only(np.array(array, np.int64, order="C"))


def check_shapes(rank: int, pairs: Pairs, terms: Flat) -> None:
    """This reads only the outermost offsets."""
    count, size = pairs.left.size // rank, terms.multiplicities.size
    shapes = (count, rank), (count, rank), (count + 1,), (size, rank), (size,)
    for name, array, shape in zip(Pairs._fields + Flat._fields, pairs + terms, shapes, strict=True):
        if array.shape != shape:
            raise ValueError(
                f"the arrays do not fit together: {name} has shape {array.shape}, not {shape}"
            )
    if (terms.offsets[0], terms.offsets[-1]) != (0, size):
        raise ValueError(f"the arrays do not fit together: offsets must run from 0 to {size}")


def check_contents(algebra: Algebra, pairs: Pairs, terms: Flat) -> None:
    """Raise ValueError unless each product can be a `Decomposition`, whose kernels trust it."""
    (offsets, labels, multiplicities), system = terms, system_of(algebra)
    if not all(_lie_within(side, MAX_BATCH_LABEL) for side in pairs):
        raise ValueError("a factor has a negative label, or one past 10^15")
    if (offsets[1:] < offsets[:-1]).any():
        raise ValueError("the arrays do not fit together: offsets must not fall")
    for start in range(0, len(labels), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE + 1)  # with the first of the next block
        if not _lie_within(labels[rows], MAX_LABEL):
            raise ValueError("a term has a negative label, or one past 10^17")
        if multiplicities[rows].min() < 1:
            raise ValueError("a term has a multiplicity below 1")
        row, short = combination(system.row_form, list(labels[rows].T)), labels[rows, system.short]
        rising = row[1:] + (short[1:] >= short[:-1]) > row[:-1]
        first, end = offsets.searchsorted([start + 1, start + len(row)])
        rising[offsets[first:end] - (start + 1)] = False  # a new pair begins there
        if rising.any():
            raise ValueError(
                "the terms of a product must be distinct, and in the order of a Decomposition"
            )
