"""Checks of what a caller gives as the two sides of a batch, and as its level."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rank2kernel.batch.pairs import Pairs
from rank2kernel.notation.names import label_text
from rank2kernel.roots.formulas import combination
from rank2kernel.runtime.arrays import Ints, read_only
from rank2kernel.runtime.checks import natural
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.decomposition import Decomposition
from rank2kernel.values.irrep import Irrep
from rank2kernel.values.labels import as_labels, label_array

MAX_BATCH_LABEL = 10**15
MAX_BATCH_LEVEL = 10**18  # a file holds it in 64 bits

Side = ArrayLike | Irrep | Sequence[Irrep]

_CHECKED_AT_ONCE = 1 << 16  # pairs, so that Ctrl-C is heard


def checked_level(level: int | None) -> int | None:
    return None if level is None else natural(level, "a level", most=MAX_BATCH_LEVEL)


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
    memory.require(2 * 8 * shape[0] * shape[1], f"a batch of {shape[0]} pairs")
    pairs = Pairs(_copy(algebra, sides[0], "left", shape), _copy(algebra, sides[1], "right", shape))
    check_admitted(algebra, pairs, level)
    return pairs


def _shaped(algebra: Algebra, given: Side, name: str) -> Ints:
    """Unchecked labels of shape (N, rank), or (rank,) for a single irrep."""
    if isinstance(given, str | Irrep):
        return np.array(algebra(given).labels)
    if isinstance(given, Decomposition):
        raise TypeError(f"{name} is a sum; to pair each of its irreps, give its .labels")
    array = as_labels(algebra, given)
    if algebra.rank == 1 and array.ndim < 2:
        array = array[..., None]
    if not 1 <= array.ndim <= 2 or array.shape[-1] != algebra.rank:
        raise ValueError(
            f"{name} has shape {array.shape}; {algebra.name} needs (N, {algebra.rank}) labels, "
            f"or a single irrep"
        )
    return array


def _copy(algebra: Algebra, side: Ints, name: str, shape: tuple[int, int]) -> Ints:
    labels = np.empty(shape, np.int64)
    if side.dtype.kind not in "iu" or side.ndim == 1:
        labels[:] = label_array(algebra, side, name, MAX_BATCH_LABEL)
        return read_only(labels)
    for start in range(0, len(side), _CHECKED_AT_ONCE):
        block = labels[start : start + _CHECKED_AT_ONCE]
        given = side[start : start + _CHECKED_AT_ONCE]
        if given.flags.c_contiguous:
            block[:] = given
        else:  # NumPy would start its loop anew for each short row
            for column in range(algebra.rank):
                block[:, column] = given[:, column]
        unsigned = block.view(np.uint64)  # in which a negative label is a huge one
        if unsigned.item(unsigned.argmax()) > MAX_BATCH_LABEL:
            label_array(algebra, side, name, MAX_BATCH_LABEL)  # raises, and names the row
    return read_only(labels)


def check_admitted(
    algebra: Algebra, sides: Sequence[Ints], level: int | None, first: int = 0
) -> None:
    """Refuse an irrep that the level does not admit. `first` is the number of the first pair."""
    if level is None:
        return
    for side in sides:
        for start in range(0, len(side), _CHECKED_AT_ONCE):
            labels = side[start : start + _CHECKED_AT_ONCE]
            needed = combination(system_of(algebra).comarks, list(labels.T))
            if needed[k := int(needed.argmax())] > level:
                raise ValueError(
                    f"{algebra.name} {label_text(labels[k].tolist())} in pair {first + start + k} "
                    f"exists only from level {needed[k]} on, not at level {level}; "
                    f"raise the level or leave it out"
                )
