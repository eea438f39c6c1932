"""The sparse matrix of a loop, built for many states at once while the loop is walked.

A row is a state with one choice of move at each step so far. When the last step that touches a
vertex is taken, its factor is known, and the rows where it vanishes are dropped. Each factor is
worked out once for each distinct vertex.
"""

from collections.abc import Sequence
from itertools import count
from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.coupling.spins import NOISE
from rank2kernel.gauge.lattice.corners import Move, Touch, overlaps
from rank2kernel.gauge.lattice.gauss import Copies, Positions, distinct_rows
from rank2kernel.gauge.lattice.graph import HEAD, TAIL, Graph, Step
from rank2kernel.runtime.arrays import Floats, Ints, runs
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory
from rank2kernel.values.irrep import Irrep

scipy_sparse = late("scipy.sparse")

_CHUNK = 1 << 16  # states that are walked together
_JOB = "the matrix of this loop"


class States:
    """A basis, with a key for each state that is a sum over its links and vertices.

    The terms are random and wrap at 2^64. A loop changes few of them, so the key of its result is
    cheap. That result is always in the basis, whose keys differ, so the look-up is exact.
    """

    def __init__(self, irreps: Sequence[Irrep], positions: Positions, copies: Copies) -> None:
        self.irreps, self.positions, self.copies = irreps, positions, copies
        for seed in count():
            random = np.random.default_rng(seed)
            terms = random.integers(-(2**63), 2**63, (positions.shape[1] + copies.shape[1],))
            self.link_keys, self.vertex_keys = np.split(terms, [positions.shape[1]])
            self.keys = np.einsum("sl,l", positions, self.link_keys)
            self.keys += np.einsum("sv,v", copies, self.vertex_keys)
            self.order = np.argsort(self.keys)
            self.sorted_keys = self.keys[self.order]
            if np.diff(self.sorted_keys).all():
                break


class _Rows(NamedTuple):
    state: Ints
    value: Floats
    key: Ints  # of the state that it has become so far
    moves: list[Ints]  # for each step, a position in that step's list

    def repeated(self, first: Ints, lengths: Ints) -> tuple["_Rows", Ints]:
        """Each row for each of its run of options, and those options."""
        memory.require(int(lengths.sum()) * (64 + 8 * len(self.moves)), _JOB)
        row, option = runs(first, lengths)
        moves = [own[row] for own in self.moves]
        return _Rows(self.state[row], self.value[row], self.key[row], moves), option


class _Stage(NamedTuple):
    """One step, with all that it can do to its link."""

    link: int
    previous: int | None  # the last step along the same link
    moves: list[Move]
    spans: Ints  # (first, count) of the moves after each irrep of the truncation or previous move
    factors: Floats
    rises: Ints  # of the link's position in the truncation


def loop_matrix(graph: Graph, states: States, path: list[Step], f: Irrep) -> Any:
    stages = _stages(states.irreps, path, f)
    touches: dict[int, list[tuple[int, Touch]]] = {}  # of each vertex, with their steps
    for k, (link, direction) in enumerate(path):
        leaving, reaching = (TAIL, HEAD)[::direction]
        for end, opens in ((leaving, k == 0), (reaching, k < len(path) - 1)):
            vertex = graph.ends[link][end]
            touch = Touch(graph.legs[vertex].index((link, end)), end == leaving, opens)
            touches.setdefault(vertex, []).append((k, touch))

    size, pieces = len(states.keys), []
    for at in range(0, size, _CHUNK):
        chunk = np.arange(at, min(at + _CHUNK, size))
        rows = _Rows(chunk, np.ones(len(chunk)), states.keys[chunk], [])
        for k, stage in enumerate(stages):
            rows = _take_step(states, rows, stage)
            for vertex, own in touches.items():
                if own[-1][0] == k and len(rows.state):
                    rows = _close_vertex(graph, states, rows, stages, vertex, own)
        target = states.order[np.searchsorted(states.sorted_keys, rows.key)]
        indices = (rows.state - at).astype(np.int32), target.astype(np.int32)
        piece = scipy_sparse.csr_array((rows.value, indices), shape=(len(chunk), size))
        piece.data[abs(piece.data) < NOISE] = 0  # copies on a link can cancel
        piece.eliminate_zeros()
        pieces.append(piece)
        memory.require(36 * sum(each.nnz for each in pieces) * size // (at + len(chunk)), _JOB)
    return scipy_sparse.vstack(pieces).T.tocsr() if pieces else scipy_sparse.csr_array((0, 0))


def _stages(irreps: Sequence[Irrep], path: list[Step], f: Irrep) -> list[_Stage]:
    """Between two steps along one link, its irrep may leave the truncation."""
    position, last_step = (
        {a: k for k, a in enumerate(irreps)},
        {s[0]: k for k, s in enumerate(path)},
    )
    stages, previous = list[_Stage](), dict[int, int]()
    for k, (link, direction) in enumerate(path):
        sources = [m.after for m in stages[previous[link]].moves] if link in previous else irreps
        moves, span = list[Move](), {}
        for a in dict.fromkeys(sources):
            product, start = a * (f if direction > 0 else f.conjugate()), len(moves)
            for b in position if k == last_step[link] and len(product) > len(irreps) else product:
                if k < last_step[link] or b in position:
                    moves += [Move(a, f, direction, b, copy) for copy in range(product[b])]
            span[a] = start, len(moves) - start
        stages.append(
            _Stage(
                link,
                previous.get(link),
                moves,
                np.array([span[a] for a in sources], np.int64).reshape(-1, 2),
                np.array([sqrt(m.before.dim / m.after.dim) for m in moves]),
                np.array(
                    [position.get(m.after, 0) - position.get(m.before, 0) for m in moves], np.int64
                ),
            )
        )
        previous[link] = k
    return stages


def _take_step(states: States, rows: _Rows, stage: _Stage) -> _Rows:
    if stage.previous is None:
        source: NDArray[Any] = states.positions[rows.state, stage.link]
    else:
        source = rows.moves[stage.previous]
    rows, move = rows.repeated(stage.spans[source, 0], stage.spans[source, 1])
    key = rows.key + stage.rises[move] * states.link_keys[stage.link]
    return _Rows(rows.state, rows.value * stage.factors[move], key, [*rows.moves, move])


def _close_vertex(
    graph: Graph,
    states: States,
    rows: _Rows,
    stages: list[_Stage],
    vertex: int,
    touched: list[tuple[int, Touch]],
) -> _Rows:
    links, ends = zip(*graph.legs[vertex], strict=True)
    columns = [states.positions[rows.state, link] for link in links]
    steps, touches = zip(*touched, strict=True)
    examples, kind = distinct_rows(columns + [rows.moves[k] for k in steps], len(rows.state))
    blocks = [
        overlaps(
            tuple(states.irreps[column[row]] for column in columns),
            ends,
            touches,
            tuple(stages[k].moves[rows.moves[k][row]] for k in steps),
        )
        for row in examples.tolist()
    ]
    # One sparse matrix of all the blocks, with a row for each kind and each copy before.
    entries = [np.nonzero(block) for block in blocks]
    heights = np.array([len(block) for block in blocks])
    lengths = np.concatenate([*(np.count_nonzero(block, axis=1) for block in blocks), [0]])
    values = np.concatenate([block[at] for block, at in zip(blocks, entries, strict=True)])
    rises = np.concatenate([after - before for before, after in entries])
    line = (np.cumsum(heights) - heights)[kind] + states.copies[rows.state, vertex]
    line[heights[kind] == 0] = -1  # no singlet is left at the vertex
    rows, entry = rows.repeated((np.cumsum(lengths) - lengths)[line], lengths[line])
    key = rows.key + rises[entry] * states.vertex_keys[vertex]
    return _Rows(rows.state, rows.value * values[entry], key, rows.moves)
