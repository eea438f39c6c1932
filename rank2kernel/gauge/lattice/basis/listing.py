"""The states, written out in order from the paths through the layers of `gauss`.

The layers are cut where that leaves the fewest half paths. A labelling is an upper half with a
lower one that starts where it ends, so its labels and local states come from two short tables.
"""

from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.gauge.lattice.basis.gauss import Layer, Search, is_neutral
from rank2kernel.gauge.lattice.basis.model import Model
from rank2kernel.gauge.lattice.basis.rows import Int32s, added_up, blocks, distinct_rows, matches
from rank2kernel.gauge.lattice.basis.states import BLOCK, LabelArray, LocalStates, States
from rank2kernel.notation.writing.text import counted
from rank2kernel.runtime.arrays import Floats, Ints, lexical_order
from rank2kernel.runtime.machine import memory

MAX_STATES = 2**31 - 1


class _Halves(NamedTuple):
    """The paths through some consecutive layers, by their first node."""

    first: Ints  # [path]: its first node
    last: Ints
    labels: LabelArray  # [path, column], and 0 in the columns of other layers
    sizes: Int32s  # [path]: the product of the numbers of singlets at the vertices it finishes
    local: dict[int, Int32s]  # each such vertex → [path]: its first local state with these labels


def solutions(model: Model) -> States:
    """All the states, sorted by their labels and then by their copies."""
    links, irreps = counted(len(model.graph.ends), "link"), counted(len(model.irreps), "irrep")
    with memory.budget(job := f"the basis of {links} with {irreps}"):
        search = Search(model)
        layers, onward = _without_dead_ends(search.layers()) if is_neutral(model) else ([], [0.0])
        if not onward[0]:
            at = [
                _local_states(search, k, np.zeros((0, len(own.columns)), np.int16))
                for k, own in search.legs.items()
            ]
            return States(np.zeros((len(at), 0), np.uint8), at)
        paths, states = _from_the_root(layers)
        if states > MAX_STATES:
            raise MemoryError(f"{job} has more than 2^31 states; make the job smaller")
        cut = int(np.argmin(np.add(paths, onward)))
        # A half has its labels, its local states, and its edge and its parent in each layer.
        # Pairing and sorting take some seven words for a labelling.
        halves = int(paths[cut] + onward[cut]) * (10 * model.width + 4 * len(search.legs) + 40)
        memory.charge(halves + 56 * int(onward[0]) + 4 * states)
        return States(*_listed(search, layers, cut))


def _without_dead_ends(layers: list[Layer]) -> tuple[list[Layer], list[float]]:
    """The edges that lead to the end, and the number of paths from before each layer to there."""
    paths: Floats = np.ones(1)
    kept, totals = [], [1.0]
    while layers:
        layer = layers.pop()
        layer = layer.subset(np.flatnonzero(paths[layer.children]))
        nodes = int(layers[-1].children.max(initial=0)) + 1 if layers else 1
        paths = added_up(layer.parents, paths[layer.children], nodes)
        kept.append(layer)
        totals.append(paths.sum())
    return kept[::-1], totals[::-1]


def _from_the_root(layers: list[Layer]) -> tuple[list[float], int]:
    """The number of paths up to each layer and to the end, and the number of states."""
    paths: Floats = np.ones(1)
    states, totals = paths, [1.0]
    for layer in layers:
        paths = added_up(layer.children, paths[layer.parents])
        states = added_up(layer.children, states[layer.parents] * layer.singlets)
        totals.append(paths.sum())
    return totals, int(states.sum())


def _listed(
    search: Search, layers: list[Layer], cut: int
) -> tuple[NDArray[Any], list[LocalStates]]:
    """The arguments of `States`. These working arrays are gone before it makes its own."""
    model, found = search.model, dict[int, LocalStates]()
    upper = _halves(search, layers[:cut], np.zeros(1, np.int64), found)
    lower = _halves(search, layers[cut:], np.unique(upper.last), found)
    at = [found[vertex] for vertex in range(len(found))]
    above, below = matches(upper.last, lower.first, 0)
    above, below = _in_order(model, upper.labels, lower.labels, above, below)
    sizes = upper.sizes.take(above) * lower.sizes.take(below)
    labellings = np.arange(len(sizes), dtype=np.int32).repeat(sizes)  # [state]
    starts = sizes.cumsum(dtype=np.int32) - sizes
    # Among the states of one labelling, a state's number has the vertices' copies as its digits.
    # The last vertex is the lowest, and a digit's base is the number of singlets there.
    bases = [own.singlets.astype(np.int32).repeat(own.singlets) for own in at]  # [vertex][local]
    with_copies = [k for k in reversed(range(len(at))) if bases[k].max() > 1]
    kind = np.min_scalar_type(max(map(len, bases)))
    memory.charge(States.size(len(labellings), len(at), kind.itemsize))
    local = np.empty((len(at), len(labellings)), kind)
    for rows in blocks(len(labellings), BLOCK):
        own = labellings[rows].astype(np.int64)
        for half, paths in (upper, above.take(own)), (lower, below.take(own)):
            for vertex, first in half.local.items():
                local[vertex, rows] = first.take(paths)
        numbers = np.arange(rows.start, rows.stop, dtype=np.int32) - starts.take(own)
        for vertex in with_copies:
            numbers, copies = np.divmod(numbers, bases[vertex].take(local[vertex, rows]))
            local[vertex, rows] += copies.astype(kind)
    return local, at


def _local_states(search: Search, vertex: int, labellings: LabelArray) -> LocalStates:
    singlets = [search.singlets(vertex, *row) for row in labellings.tolist()]
    return LocalStates(search.legs[vertex].columns, labellings, np.array(singlets, np.int64))


def _halves(
    search: Search, layers: list[Layer], first: Ints, at: dict[int, LocalStates]
) -> _Halves:
    """All paths from the nodes `first`. The vertices that they finish are entered in `at`."""
    steps, last = list[tuple[NDArray[Any], NDArray[Any]]](), first
    for layer in layers:
        parents, edges = matches(last, layer.parents, 0)
        steps.append((parents.astype(np.int32), edges.astype(np.int32)))
        last = layer.children[edges].astype(np.int64)
    labels = np.zeros((search.model.width, len(last)), np.int16)
    sizes, local, paths = np.ones(len(last)), {}, np.arange(len(last), dtype=np.int32)
    for layer in reversed(layers):
        paths, edges = (each.take(paths) for each in steps.pop())
        labels[layer.column] = layer.values.take(edges)
        sizes *= layer.singlets.take(edges)
        for vertex, own in layer.finished.items():
            examples, kinds = distinct_rows(own)
            at[vertex] = _local_states(search, vertex, own[examples])
            singlets = at[vertex].singlets
            local[vertex] = (singlets.cumsum() - singlets).astype(np.int32)[kinds].take(edges)
    return _Halves(first[paths], last, labels.T.copy(), sizes.astype(np.int32), local)


def _in_order(
    model: Model, upper: LabelArray, lower: LabelArray, above: Ints, below: Ints
) -> tuple[Ints, Ints]:
    """The pairs of halves, by their labels. A radix sort, with many labels in each digit."""
    spans = [model.values(column)[-1] + 1 for column in range(model.width)]
    stop, room = model.width, 1 << 62 - len(above).bit_length()
    while stop and len(above) > 1:
        start = stop - 1
        while start and prod(spans[start - 1 : stop]) < room:
            start -= 1
        weights = np.array([prod(spans[k + 1 : stop]) for k in range(start, stop)])
        ups, lows = (np.einsum("pc,c->p", own[:, start:stop], weights) for own in (upper, lower))
        order = lexical_order([ups.take(above) + lows.take(below)])
        above, below, stop = above.take(order), below.take(order), start
    return above, below
