"""An operator's sparse matrix, from its factors at the vertices that it touches.

From each state, the walk picks one factor at each vertex in turn, in every way in which the two
ends of each step agree on its option. The product of the factors is a term of the state's row, and
the sum of what they add to its key gives the term's column. Terms of one entry are then added up.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.coupling.spins import NOISE
from rank2kernel.gauge.lattice.corners import LocalStates, factors_of, local_states
from rank2kernel.gauge.lattice.graph import NO_VERTEX, TAIL
from rank2kernel.gauge.lattice.model import Model, vertices_of
from rank2kernel.gauge.lattice.rows import RowIndex, Table
from rank2kernel.gauge.lattice.states import States
from rank2kernel.gauge.lattice.symbols import Symbols
from rank2kernel.gauge.lattice.trees import Recoupling
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory

scipy_sparse = late("scipy.sparse")

_JOB = "the matrix of this operator"
_TRIED_PER_CALL = 1 << 24  # factors; the kernel then returns, so that Ctrl-C is heard
_TERMS = 1 << 17  # that are looked up and sorted together


class Visit(NamedTuple):
    """What an operator does at one vertex."""

    vertex: int
    image: int  # the vertex that its new tree stands at
    steps: list[int]  # those that touch it, in the order of their tags
    act: Callable[[Recoupling], None]


class _Walk(NamedTuple):
    """The factors of all the visits, end to end.

    A visit's steps have been put in a new order: first come those that an earlier visit has
    decided, or else one step that is always at option 0.
    """

    local: Table  # [visit, state]: the state's tree at the vertex, numbered through all the visits
    steps: Ints  # [visit, k]; those beyond the visit's own are a spare one
    decided: Ints  # [visit]: how many of its steps are
    most: int  # options of one step
    starts: Ints  # [tree × most + option of the first step]: where these factors begin
    options: Table  # [factor, k]
    values: Floats  # [factor]
    rises: Ints  # [factor]: what it adds to the key


def operator_matrix(
    model: Model, states: States, symbols: Symbols, visits: list[Visit], signs: NDArray[np.int8]
) -> Any:
    """The `csr_array` whose row for each state is what the visits make of it, times its sign."""
    size = len(states)
    if not size:
        return scipy_sparse.csr_array((0, 0))
    walk = _factors(model, states, symbols, visits)
    held = sum(each.nbytes for each in walk if isinstance(each, np.ndarray)) + size * (8 + 8 + 1)

    ends, done, no_terms = np.zeros(size + 1, np.int64), 0, (np.zeros(0), np.zeros(0, np.int64))
    while done < size:
        done = _walk(walk, states.keys, signs, done, size, ends, *no_terms)
        terms = int(ends[done])
        kind: type = np.int32 if terms < 2**31 else np.int64
        block_bytes = min(terms, _TERMS) * (8 + 4 + 8 + 4)  # keys, columns, and SciPy's copy
        needed = held + terms * (8 + np.dtype(kind).itemsize) + block_bytes
        memory.require(needed, _JOB, so_far=done < size)

    data, indices, indptr = np.empty(terms), np.empty(terms, kind), np.zeros(size + 1, kind)
    start = filled = 0
    while start < size:
        stop = max(int(ends.searchsorted(ends[start] + _TERMS, side="right")) - 1, start + 1)
        rows, done = (ends[start : stop + 1] - ends[start]).astype(kind), start
        values, keys = np.empty(rows[-1]), np.empty(rows[-1], np.int64)
        while done < stop:
            at = ends[done] - ends[start]
            done = _walk(walk, states.keys, signs, done, stop, ends, values[at:], keys[at:])
        block = scipy_sparse.csr_array((values, states.numbers(keys), rows), (stop - start, size))
        block.sum_duplicates()
        block.data[abs(block.data) < NOISE] = 0  # the copies on a link can cancel
        block.eliminate_zeros()
        data[filled : filled + block.nnz] = block.data
        indices[filled : filled + block.nnz] = block.indices
        indptr[start + 1 : stop + 1] = block.indptr[1:].astype(kind) + filled
        start, filled = stop, filled + block.nnz
    data.resize(filled, refcheck=False)
    indices.resize(filled, refcheck=False)
    return scipy_sparse.csr_array((data, indices, indptr), shape=(size, size))


@lazy_kernel
def _walk(
    walk: _Walk,
    state_keys: Ints,
    signs: NDArray[np.int8],
    start: int,
    stop: int,
    ends: Ints,
    values: Floats,
    keys: Ints,
) -> int:
    """Walks from some of these states, depth first, and gives the first that is left.

    It counts their terms in `ends[state + 1]`, from `ends[start]` on, and writes them if there is
    room: so a first pass with empty `values` and `keys` tells how much they need.
    """
    last, count, tried = len(walk.decided) - 1, 0, 0
    chosen = np.zeros(walk.steps.max() + 1, np.int32)  # the option of each step
    following, limit = np.empty(last + 1, np.int64), np.empty(last + 1, np.int64)
    product, key = np.empty(last + 1), np.empty(last + 1, np.int64)  # before each visit
    for state in range(start, stop):
        visit, product[0], key[0] = 0, signs[state], state_keys[state]
        following[0], limit[0] = _run(walk, 0, state, chosen)
        while visit >= 0:
            factor = following[visit]
            if factor == limit[visit]:
                visit -= 1
                continue
            following[visit], tried = factor + 1, tried + 1
            if not _agrees(walk, visit, factor, chosen):
                continue
            value, new_key = product[visit] * walk.values[factor], key[visit] + walk.rises[factor]
            if visit < last:
                for k in range(walk.decided[visit], walk.steps.shape[1]):
                    chosen[walk.steps[visit, k]] = walk.options[factor, k]
                visit += 1
                product[visit], key[visit] = value, new_key
                following[visit], limit[visit] = _run(walk, visit, state, chosen)
            else:
                if len(values):
                    values[count], keys[count] = value, new_key
                count += 1
        ends[state + 1], tried = ends[start] + count, tried + 1
        if tried > _TRIED_PER_CALL:
            return state + 1
    return stop


@nonallocating_helper
def _run(walk: _Walk, visit: int, state: int, chosen: Table) -> tuple[int, int]:
    """The factors for the state's tree that agree on the first decided step."""
    at = walk.local[visit, state] * walk.most + chosen[walk.steps[visit, 0]]
    return walk.starts[at], walk.starts[at + 1]


@nonallocating_helper
def _agrees(walk: _Walk, visit: int, factor: int, chosen: Table) -> bool:
    """On the other decided steps."""
    differences = 0
    for k in range(1, walk.decided[visit]):
        differences |= walk.options[factor, k] ^ chosen[walk.steps[visit, k]]
    return differences == 0


def _factors(model: Model, states: States, symbols: Symbols, visits: list[Visit]) -> _Walk:
    vertices, size = vertices_of(model, symbols), len(states)
    # A row of `local` for each visit. To make one: the vertex's labels twice, and their index.
    widest = max(len(vertices[visit.vertex].columns) for visit in visits)
    work = size * (6 * widest + 12) + 4 * RowIndex.slot_count(size)
    memory.require(4 * len(visits) * size + work, _JOB, so_far=True)
    local, at = np.empty((len(visits), size), np.int32), dict[int, LocalStates]()
    for k, (vertex, *_) in enumerate(visits):
        copies = states.copies[:, vertex]
        at[vertex], local[k] = local_states(
            symbols, vertices[vertex], model.flavours, states.labels, copies
        )

    spare = 1 + max(max(visit.steps, default=0) for visit in visits)
    steps = np.full((len(visits), 1 + max(len(visit.steps) for visit in visits)), spare)
    decided, seen, trees, pieces = np.ones(len(visits), np.int64), set[int](), 0, []
    for k, visit in enumerate(visits):
        sources, targets = at[visit.vertex], at[visit.image]
        factors = factors_of(symbols, sources, targets, len(visit.steps), visit.act)
        old = [step for step in visit.steps if step in seen] or [spare]
        order = old + [step for step in visit.steps if step not in seen]
        steps[k, : len(order)], decided[k] = order, len(old)
        seen.update(visit.steps)
        options = np.zeros((len(factors.values), steps.shape[1]), np.int32)
        options[:, [order.index(step) for step in visit.steps]] = factors.options
        rises = (
            _keys(model, states, visit.image, targets, vertices[visit.image].columns)[
                factors.targets
            ]
            - _keys(model, states, visit.vertex, sources, vertices[visit.vertex].columns)[
                factors.sources
            ]
        )
        pieces.append((factors.sources + trees, options, factors.values, rises))
        local[k] += trees
        trees += len(sources.trees)

    count = sum(len(piece[0]) for piece in pieces)
    # The factors in pieces, joined and sorted, with the places and the order to sort them by.
    memory.require(local.nbytes + count * (3 * (20 + 4 * steps.shape[1]) + 16), _JOB, so_far=True)
    owners, options, values, rises = map(np.concatenate, zip(*pieces, strict=True))
    most = int(options.max(initial=0)) + 1
    places = owners.astype(np.int64) * most + options[:, 0]
    by_place = places.argsort(kind="stable")
    starts = np.concatenate([[0], np.bincount(places, minlength=trees * most).cumsum()])
    return _Walk(
        local, steps, decided, most, starts, options[by_place], values[by_place], rises[by_place]
    )


def _keys(
    model: Model, states: States, vertex: int, local: LocalStates, columns: Iterable[int]
) -> Ints:
    """The vertex's share of a key, for each of its trees. A link counts at its first vertex."""
    weights = states.label_weights[[*columns]]
    for leg, (link, end) in enumerate(model.graph.legs[vertex]):
        if end != TAIL and model.graph.ends[link][TAIL] != NO_VERTEX:
            weights[leg] = 0
    keys: Ints = local.labels @ weights + local.copies * states.copy_weights[vertex]
    return keys
