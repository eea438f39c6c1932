"""All irreps under a bound, and those among them that share a dimension."""

from collections.abc import Callable

import numpy as np

from rank2kernel.roots.formulas import MAX_LABEL, dims, scaled_casimirs
from rank2kernel.roots.system import RootSystem, Vector
from rank2kernel.runtime.arrays import Exact, Ints, lexical_order, runs
from rank2kernel.runtime.machine import memory


def _count(admits: Callable[[int], bool]) -> int:
    """The first n that is not admitted, or a number past any memory."""
    low, high = 0, 1
    while high < MAX_LABEL and admits(high - 1):
        low, high = high, 2 * high
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if admits(middle) else (low, middle)
    return low


def labels_within(system: RootSystem, admits: Callable[[Vector], bool], bytes_each: int) -> Ints:
    """Every irrep that passes a test which raising a label can only fail, by rising labels."""
    job = "the list of irreps under this bound"
    diagonal = _count(lambda n: admits((n,) * system.rank))
    memory.require(bytes_each * diagonal**system.rank, job)
    if system.rank == 1:
        return np.arange(diagonal, dtype=np.int64)[:, None]
    lengths, length = [], _count(lambda q: admits((0, q)))
    while length:  # walk down the staircase
        lengths.append(length)
        while length and not admits((len(lengths), length - 1)):
            length -= 1
    memory.require(bytes_each * sum(lengths), job)
    return np.column_stack(runs(np.zeros(len(lengths), np.int64), np.array(lengths, np.int64)))


def up_to_dimension(
    system: RootSystem, max_dim: int, bytes_each: int, halved: bool = False
) -> Ints:
    """The same for a bound on the dimension, in rank 2; if `halved`, only those with p ≥ q."""
    job = "the list of irreps under this bound"
    diagonal = _count(lambda n: system.dim((n, n)) <= max_dim)
    height = _count(lambda p: system.dim((p, 0)) <= max_dim)
    width = diagonal if halved else _count(lambda q: system.dim((0, q)) <= max_dim)
    memory.require(bytes_each * max(diagonal**2, height, width), job)
    p, lengths = np.arange(height), np.zeros(height, np.int64)
    for bit in reversed(range(width.bit_length())):  # bisect every row at once
        longer = lengths + (1 << bit)
        inside = dims(system, np.column_stack([p, longer - 1])) <= max_dim
        lengths = np.where(inside, longer, lengths)
    if halved:
        lengths = np.minimum(lengths, p + 1)
    memory.require(bytes_each * int(lengths.sum()), job)
    return np.column_stack(runs(np.zeros_like(lengths), lengths))


def sharing(system: RootSystem, labels: Ints, sizes: Exact, least: int) -> tuple[Ints, Ints]:
    """The rows whose dimension occurs `least` ≥ 2 times or more, and the count of each dimension.

    They go by rising dimension, then Casimir, then row.
    """
    order = lexical_order([sizes])
    rising = sizes[order]
    repeats = np.r_[False, rising[1:] == rising[:-1], False]
    edges = np.flatnonzero(repeats[1:] != repeats[:-1])
    firsts, counts = edges[::2], edges[1::2] - edges[::2] + 1
    firsts, counts = firsts[counts >= least], counts[counts >= least]
    groups, places = runs(firsts, counts)
    rows = order[places]
    return rows[lexical_order([groups, scaled_casimirs(system, labels.take(rows, 0))])], counts
