"""Lays the pieces of a large result end to end, on any number of threads."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from rank2kernel.kernel.accumulate import Output
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.machine.threads import for_each

_COPIED_AT_ONCE = 1 << 22  # integers, so that Ctrl-C is heard
_SPARE_SHARE = 64  # to give back less than one place in so many would cost more than it saves


class Piece(NamedTuple):
    """Some consecutive terms of a result: a band of rows, or a run of pairs."""

    write: Callable[[Output], int]  # gives the next free place
    capacity: int  # a bound on the number of terms


def write_pieces(pieces: Sequence[Piece], output: Output, threads: int) -> int:
    """Write the pieces end to end, and give the next free place.

    Threads cannot wait to learn where the piece before theirs ends, so each piece goes where it
    would if all filled their capacity. Most do; if one does not, the later ones are moved up.
    """
    labels, multiplicities, free, end = output
    if threads == 1:
        for piece in pieces:
            free = piece.write(Output(labels, multiplicities, free, end))
        return free

    places = list(pairwise(accumulate((piece.capacity for piece in pieces), initial=free)))
    stops = [0] * len(pieces)

    def place(k: int) -> None:
        stops[k] = pieces[k].write(Output(labels, multiplicities, *places[k]))

    for_each(place, range(len(pieces)), threads)
    for (first, _), stop in zip(places, stops, strict=True):
        if first > free:  # NumPy moves a flat slice without a copy of it
            _copy(labels[first:stop].reshape(-1), labels[free:].reshape(-1))
            _copy(multiplicities[first:stop], multiplicities[free:])
        free += stop - first
    return free


def _copy(source: Ints, target: Ints) -> None:
    for start in range(0, len(source), _COPIED_AT_ONCE):
        block = source[start : start + _COPIED_AT_ONCE]
        target[start : start + len(block)] = block


def own_columns(output: Output, count: int, rank: int) -> tuple[Ints, Ints]:
    """The first `count` terms of an output, with the algebra's own number of labels."""
    labels, multiplicities = output[:2]
    if count < output.end - output.end // _SPARE_SHARE:
        labels.resize((count, 2), refcheck=False)
        multiplicities.resize(count, refcheck=False)
    if rank == 2:
        return labels[:count], multiplicities[:count]
    _copy(labels[:count, :1], single := np.empty((count, 1), np.int64))
    return single, multiplicities[:count]


def bytes_per_term(rank: int) -> int:
    """Two labels and a multiplicity, and in su(2) the label that `own_columns` copies."""
    return 8 * (3 + (rank == 1))
