"""The solutions of Gauss's law on a graph, found for one vertex after another."""

from collections.abc import Iterator, Mapping, Sequence
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rank2kernel.gauge.fusion.sites import vertices
from rank2kernel.gauge.lattice.graph import Graph, Leg
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.machine import memory
from rank2kernel.values.irrep import Irrep

Positions = NDArray[np.int16]  # in the truncation
Copies = NDArray[np.int32]

MAX_STATES = 2**31 - 1
_SAMPLE = 2000  # rows that estimate the size of a basis to a few tens of percent
_HOPELESS = 2.0**64


def distinct_rows(columns: Sequence[NDArray[Any]], count: int) -> tuple[Ints, Ints]:
    """One row of each kind, and each row's kind, in a table of small natural numbers."""
    code, kinds = np.zeros(count, np.int64), 1
    for column in columns:
        width = int(column.max(initial=0)) + 1
        code, kinds = code * width + column, kinds * width
        if kinds > max(4 * count, 1 << 16):
            used, code = np.unique(code, return_inverse=True)
            kinds = len(used)
    example = np.full(kinds, -1)
    example[code] = np.arange(count)
    return example[example >= 0], (np.cumsum(example >= 0) - 1)[code]


class _Singlets:
    """Counts the singlets at a vertex, for many choices of its links' irreps at once."""

    def __init__(self, irreps: Sequence[Irrep]) -> None:
        conjugates = [a.conjugate() for a in irreps]
        self.outgoing = list(
            dict.fromkeys([irreps[0].algebra([0] * irreps[0].algebra.rank), *irreps, *conjugates])
        )
        self.position = {a: k for k, a in enumerate(self.outgoing)}
        self.by_end = np.array([[self.position[a] for a in own] for own in (irreps, conjugates)])
        self.tables: dict[int, tuple[Ints, Floats]] = {}

    def __call__(self, legs: list[Leg], chosen: Mapping[int, NDArray[Any]]) -> Floats:
        columns = [self.by_end[end, chosen[link]] for link, end in legs]
        if len(legs) == 1:
            return np.where(columns[0] == 0, 1.0, 0.0)
        if len(legs) not in self.tables:
            found = vertices(self.outgoing, len(legs))
            codes = self._codes([[self.position[a] for a in links] for links in found])
            order = np.argsort(codes)
            self.tables[len(legs)] = codes[order], np.array([*found.values()], float)[order]
        codes, counts = self.tables[len(legs)]
        wanted = self._codes(np.column_stack(columns))
        at = np.searchsorted(codes, wanted).clip(max=len(codes) - 1)
        return np.where(codes[at] == wanted, counts[at], 0)

    def _codes(self, rows: Any) -> Ints:
        ordered = np.sort(rows, axis=1)
        codes: Ints = ordered @ len(self.outgoing) ** np.arange(ordered.shape[1])
        return codes


def solutions(graph: Graph, irreps: Sequence[Irrep]) -> tuple[Positions, Copies]:
    """Each state's irreps and copies, sorted by the first and then by the second."""
    singlets = _Singlets(irreps)
    job = f"the basis of {len(graph.ends)} links with {len(irreps)} irreps"
    _labellings(graph, singlets, job, _SAMPLE)  # refuses before much memory or time is spent
    table, sizes = _labellings(graph, singlets, job, None)
    if sizes.sum() > MAX_STATES:
        raise MemoryError(f"{job} has more than 2^31 states; make the job smaller")
    order = np.lexsort(table.T[::-1])
    table, states = table[order], sizes[order].astype(np.int64)
    copies = np.zeros((states.sum(), len(graph.legs)), np.int32)
    number = np.arange(len(copies)) - np.repeat(np.cumsum(states) - states, states)
    for vertex in reversed(range(len(graph.legs))):
        if not number.any():
            break
        legs = graph.legs[vertex]
        counts = singlets(legs, {link: table[:, link] for link, _ in legs}).astype(np.int64)
        number, copies[:, vertex] = np.divmod(number, np.repeat(counts, states))
    return np.repeat(table, states, axis=0), copies


def _labellings(
    graph: Graph, singlets: _Singlets, job: str, sample: int | None
) -> tuple[Positions, Floats]:
    """The irreps on the links that leave a singlet at every vertex, and the states of each.

    With `sample`, only that many random rows are followed, and each stands for many. That is
    enough to estimate the memory of the whole.
    """
    table, states = np.zeros((1, 0), np.int16), np.ones(1)
    column: dict[int, int] = {}  # of each link that has been given its irrep
    random, stands_for, peak = np.random.default_rng(0), 1.0, 0.0
    for legs in _most_constrained_first(graph):
        links = dict.fromkeys(link for link, _ in legs)
        known = {link: table[:, column[link]] for link in links if link in column}
        new = [link for link in links if link not in column]
        examples, kind = distinct_rows([*known.values()], len(table))

        # Every choice for the new links, beside each distinct choice for the known ones.
        shape = (len(examples), *[singlets.by_end.shape[1]] * len(new))
        memory.require(40 * len(legs) * prod(shape), job, so_far=True)
        example, *choices = np.indices(shape).reshape(len(shape), -1)
        chosen = {link: own[examples][example] for link, own in known.items()}
        counts = singlets(legs, chosen | dict(zip(new, choices, strict=True)))
        allowed = np.flatnonzero(counts)
        options = np.bincount(example[allowed], minlength=len(examples))

        ends, total = np.cumsum(options[kind]), int(options[kind].sum())
        column |= {link: len(column) + k for k, link in enumerate(new)}
        peak = max(peak, stands_for * total * (6 * len(column) + 64))
        if sample is None or peak > _HOPELESS:
            memory.require(int(peak), job, so_far=True)
        if sample is not None and total > sample:
            picks, stands_for = random.integers(total, size=sample), stands_for * total / sample
        else:
            picks = np.arange(total)
        row = np.searchsorted(ends, picks, side="right")
        option = allowed[np.cumsum(options)[kind[row]] - (ends[row] - picks)]
        table = np.column_stack([table[row], *(own[option].astype(np.int16) for own in choices)])
        states = np.minimum(states[row] * counts[option], _HOPELESS)
    per_state = 4 * len(graph.ends) + 4 * len(graph.legs) + 64
    memory.require(int(max(peak, stands_for * states.sum() * per_state)), job)
    return table[:, [column[link] for link in range(len(column))]], states


def _most_constrained_first(graph: Graph) -> Iterator[list[Leg]]:
    """The legs of each vertex. This order makes few choices that a later vertex rules out."""
    open_legs = np.array([len(legs) for legs in graph.legs], float)
    for _ in graph.legs:
        vertex = int(open_legs.argmin())
        yield graph.legs[vertex]
        open_legs[vertex] = np.inf
        for link, end in graph.legs[vertex]:
            open_legs[graph.ends[link][1 - end]] -= 1
