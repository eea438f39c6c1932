"""Many products in one call. A pair is a row (p1, q1, p2, q2)."""

import numpy as np
from numpy.typing import NDArray

from rank2kernel.arrays.geometry import Floats, Ints
from rank2kernel.arrays.kernels.compiler import helper, kernel
from rank2kernel.arrays.kernels.diagram import prepare, short_first, sweep, work_size
from rank2kernel.arrays.kernels.lanes import loops_as_written
from rank2kernel.arrays.kernels.product import accumulate, area, smaller_first

Bytes = NDArray[np.uint8]


@kernel
def arrange(geometry: Ints, pairs: Ints, cells: Floats, work: Floats) -> None:
    """Put each pair's smaller diagram first, and note its cells and those of its work array."""
    for k in range(len(pairs)):
        p1, q1, p2, q2 = smaller_first(geometry, pairs[k, 0], pairs[k, 1], pairs[k, 2], pairs[k, 3])
        pairs[k, 0], pairs[k, 1], pairs[k, 2], pairs[k, 3] = p1, q1, p2, q2
        short, long = short_first(geometry, p1, q1)
        cells[k], work[k] = area(geometry, p1, q1), work_size(geometry, short, long)


@kernel
def reduce_pairs(
    geometry: Ints,
    pairs: Ints,
    order: Ints,
    work: Ints,
    offsets: Ints,
    labels: Ints,
    multiplicities: Ints,
) -> None:
    """Reduce arranged pairs in `order`, sweeping a diagram only where it changes.

    The terms of pair k go from `offsets[k]` up to `offsets[k + 1]`. Given empty arrays for
    them, it puts their number in `offsets[k + 1]` instead.
    """
    loops_as_written()
    counting, done = len(multiplicities) == 0, 0
    while done < len(order):
        p, q = pairs[order[done], 0], pairs[order[done], 1]
        short, long = short_first(geometry, p, q)
        diagram = prepare(geometry, short, long, work)
        height = len(diagram.rows)
        sweep(geometry, diagram, 0, height)
        while done < len(order) and pairs[order[done], 0] == p and pairs[order[done], 1] == q:
            k = order[done]
            first, room = (0, 0) if counting else (offsets[k], offsets[k + 1])
            count = accumulate(
                geometry,
                diagram,
                pairs[k, 2],
                pairs[k, 3],
                labels,
                multiplicities,
                first,
                room,
                0,
                height,
            )
            if counting:
                offsets[k + 1] = count
            done += 1


@helper
def _write_number(text: Bytes, at: int, number: int, after: int) -> int:
    end, rest = at + 1, np.uint64(number) // np.uint64(10)
    while rest:
        end, rest = end + 1, rest // np.uint64(10)
    rest = np.uint64(number)
    for place in range(end - 1, at - 1, -1):
        text[np.uint64(place)] = np.uint64(48) + rest % np.uint64(10)
        rest //= np.uint64(10)
    text[end] = after
    return end + 1


@kernel
def write_csv(heads: Ints, offsets: Ints, labels: Ints, multiplicities: Ints, text: Bytes) -> int:
    """A line for each term: its pair's row of `heads`, its labels and its multiplicity.

    No number is negative. Gives the number of bytes.
    """
    comma, newline = ord(","), ord("\n")
    at = 0
    for k in range(len(heads)):
        head = at
        for column in range(heads.shape[1]):
            at = _write_number(text, at, heads[k, column], comma)
        length = at - head
        for term in range(offsets[k], offsets[k + 1]):
            if term > offsets[k]:
                for i in range(length):
                    text[np.uint64(at + i)] = text[np.uint64(head + i)]
                at += length
            for column in range(labels.shape[1]):
                at = _write_number(text, at, labels[term, column], comma)
            at = _write_number(text, at, multiplicities[term], newline)
    return at
