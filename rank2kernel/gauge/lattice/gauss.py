"""The solutions of Gauss's law, found by giving one label after another its values.

A labelling is dropped as soon as a vertex passes the bound on its Casimirs, a finished vertex has
no singlet, or the number of particles is out of reach.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from math import floor
from typing import NamedTuple

import numpy as np

from rank2kernel.gauge.lattice.distinct import (
    ROWS_PER_CALL,
    Budget,
    Table,
    blocks,
    distinct_rows,
    evaluate,
    expand,
)
from rank2kernel.gauge.lattice.graph import NO_VERTEX
from rank2kernel.gauge.lattice.lookup import LabelArray, LocalStates, States, numbers_within
from rank2kernel.gauge.lattice.model import Content, Model, Vertex, vertices_of
from rank2kernel.gauge.lattice.numbered import SINGLET, Symbols
from rank2kernel.notation.writing.text import counted
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.values.access import system_of

MAX_STATES = 2**31 - 1
_SAMPLE = 2000  # labellings that estimate the size of a basis to a few tens of percent
_HOPELESS = 2.0**64  # states or bytes. Counts are capped here, so that products stay finite
_TRIALS = 1 << 16  # labellings that are tried together
_EXTENSION_BYTES = 8 + 2 + 8  # the three fields of `_Extensions`
_ENTRY_BYTES = 130  # in a dictionary, with a short tuple as its key

# From labels[labelling, column] to the `rows` and `values` of the extensions that are worth a try.
_Candidates = Callable[[LabelArray], tuple[Ints, LabelArray]]


class _Extensions(NamedTuple):
    """The ways to give one more label a value."""

    rows: Ints  # of the labellings so far
    values: LabelArray
    states: Floats  # the product of the numbers of singlets at the finished vertices


def solutions(model: Model) -> States:
    """All the states, sorted by their labels and then by their copies."""
    search = _Search(model)
    labels, counted_states, is_whole = search.labellings(sample=True)  # which refuses early
    if not is_whole:
        labels, counted_states, _ = search.labellings(sample=False)
    if counted_states.sum() > MAX_STATES:
        raise MemoryError(f"{search.budget.job} has more than 2^31 states; make the job smaller")
    order = _sorting_order(model, labels)
    labels, sizes = _taken(labels, order), counted_states[order].astype(np.int64)
    local, at = _local_states(search, labels, sizes)
    if local.shape[1] > len(labels):
        labels = _taken(labels, np.arange(len(labels)).repeat(sizes))
    return States(labels, local, at)


def _size(model: Model, labellings: int, states: int) -> int:
    """The bytes that `solutions` needs to make the basis from its labellings."""
    legs = max(map(len, model.graph.legs)) + model.flavours
    # A labelling has its labels, its number of states twice, and its place in the order. For one
    # vertex at a time, it has that vertex's labels in 16 and in 32 bits, and their `RowIndex`.
    # `_local_states` also works with six 32-bit numbers for each state.
    size = labellings * (2 * model.width + 3 * 8 + 6 * legs + 3 * 4) + states * 6 * 4
    return size + States.size(states, model.width, len(model.graph.names))


def _local_states(
    search: "_Search", labels: LabelArray, sizes: Ints
) -> tuple[Table, list[LocalStates]]:
    """`States.local` and `States.at`, from the labellings and the number of states of each.

    Among the states of one labelling, a state's number has the vertices' copies as its digits,
    with the last vertex lowest. The base of a digit is the number of singlets at its vertex.
    """
    numbers = numbers_within(sizes).astype(np.int32)
    local, at = np.empty((len(search.vertices), len(numbers)), np.int32), []
    for vertex, own in zip(search.vertices[::-1], local[::-1], strict=True):
        examples, kinds = distinct_rows(labels[:, vertex.columns])
        labellings = labels[examples[:, None], vertex.columns]
        counts = np.array([search.singlets(vertex, *row) for row in labellings.tolist()], np.int64)
        at.append(LocalStates(labellings, counts))
        kinds = kinds.repeat(sizes) if len(numbers) > len(kinds) else kinds
        own[:] = (counts.cumsum() - counts).astype(np.int32).take(kinds)
        if counts.max(initial=0) > 1:
            numbers, copies = np.divmod(numbers, counts.astype(np.int32).take(kinds))
            own += copies
    return local, at[::-1]


class _Search:
    """Gives the labellings one column after another, and remembers the singlets of each vertex."""

    def __init__(self, model: Model) -> None:
        self.model, self.symbols = model, Symbols(model.algebra)
        self.vertices = vertices_of(model, self.symbols)
        links, irreps = counted(len(model.graph.ends), "link"), counted(len(model.irreps), "irrep")
        self.budget = Budget(f"the basis of {links} with {irreps}")
        self._products: dict[tuple[Content, ...], dict[int, int]] = {(): {SINGLET: 1}}
        self._singlets: dict[tuple[Content, ...], float] = {}
        self._remembered = 0  # entries of these two
        self._most_legs = max(len(vertex.columns) for vertex in self.vertices)
        if model.max_vertex_casimir is not None:  # in a unit that makes every Casimir an integer
            unit = system_of(model.algebra).casimir_form[1]
            self._casimirs = [int(a.casimir * unit) for a in model.irreps]
            self._bound = floor(model.max_vertex_casimir * unit)

    def labellings(self, sample: bool) -> tuple[LabelArray, Floats, bool]:
        """labels[labelling, column], the number of states of each, and whether none was left out.

        These labellings have a singlet at every vertex. With `sample`, whenever a column leaves
        too many, only some random ones are followed, and each `stands_for` many. That is enough to
        estimate the memory of the whole.
        """
        width, done = self.model.width, set[int]()
        labels, states = np.zeros((1, width), np.int16), np.ones(1)
        most = min(_SAMPLE, 8 * _TRIALS // len(self.model.irreps))
        stands_for, peak = 1.0, 0.0
        for column in self._most_constrained_first():
            done.add(column)
            pieces, count, (candidates, most_each) = [], 0, self._candidates(column, done)
            for rows in blocks(max(len(labels), 1), _TRIALS // most_each):
                tried, values = candidates(labels[rows])
                trials = _Extensions(tried, values, states[rows][tried])
                piece = self._survivors(labels[rows], trials, column, done)
                pieces.append(piece._replace(rows=piece.rows + rows.start))
                count += len(piece.rows)
                # The old labellings and the new, with the extensions both in pieces and joined.
                size = len(labels) * (2 * width + 8) + count * (2 * width + 2 * _EXTENSION_BYTES)
                peak = max(peak, stands_for * size + self._working_size(len(tried)))
                if not sample or peak > _HOPELESS:
                    self.budget.require(int(peak))
            tried, values, states = map(np.concatenate, zip(*pieces, strict=True))
            if sample and count > most:
                picks = np.random.default_rng(column).integers(count, size=most)
                tried, values, states = tried[picks], values[picks], states[picks]
                stands_for *= count / most
            labels = _taken(labels, tried)
            labels[:, column] = values
        size = _size(self.model, int(stands_for * len(labels)), int(stands_for * states.sum()))
        self.budget.require(max(int(peak), size + self._working_size(0)), so_far=False)
        return labels, states, stands_for == 1

    def _working_size(self, trials: int) -> int:
        """The bytes of a block of trials, and of the dictionaries."""
        # A trial and its survivor, and one vertex's labels in 16 and 32 bits with their index.
        trial = 2 * _EXTENSION_BYTES + 6 * self._most_legs + 6 * 4
        return trials * trial + self._remembered * _ENTRY_BYTES

    def _most_constrained_first(self) -> Iterator[int]:
        """The columns, always going on with the vertex that has the fewest links without a value.

        So Gauss's law is tested early, and few choices are made that are ruled out later.
        """
        graph, done = self.model.graph, set[int]()
        free_legs = np.array([len(legs) for legs in graph.legs], float)
        for _ in graph.legs:
            k = int(free_legs.argmin())
            new = dict.fromkeys(each for each in self.vertices[k].columns if each not in done)
            yield from sorted(new, key=lambda column: len(self.model.values(column)))
            done.update(new)
            free_legs[k] = np.inf
            for link, end in graph.legs[k]:
                if graph.ends[link][1 - end] != NO_VERTEX:
                    free_legs[graph.ends[link][1 - end]] -= 1

    def _vertices_with(self, column: int) -> list[int]:
        ends = self.model.graph.ends
        if column < len(ends):
            return [k for k in dict.fromkeys(ends[column]) if k != NO_VERTEX]
        return [(column - len(ends)) // self.model.flavours]

    def _survivors(
        self, labels: LabelArray, trials: _Extensions, column: int, done: set[int]
    ) -> _Extensions:
        """The trials for `column` that pass the three tests of this file's opening.

        `done` has the columns with a value, this one included. Each test multiplies the trial's
        number of states: by 0 if it fails, and by the number of singlets at a finished vertex.
        """
        model, links, touched = self.model, len(self.model.graph.ends), self._vertices_with(column)
        rows, values, states = trials

        def at(columns: list[int]) -> LabelArray:
            table = labels[:, columns].take(rows, axis=0)
            table[:, np.equal(columns, column)] = values[:, None]
            return table

        if model.max_vertex_casimir is not None and column < links:
            for k in touched:
                known = [link for link, _ in model.graph.legs[k] if link in done]
                states *= evaluate(at(known), self._is_within_bound)
        if model.particles is not None and column >= links:
            missing = model.particles - labels[:, links:].sum(axis=1)[rows] - values
            free = model.width - links - sum(each >= links for each in done)
            states *= (missing >= 0) & (missing <= free * model.values(column)[-1])
        for vertex in (self.vertices[k] for k in touched):
            if done.issuperset(vertex.columns):
                rows, values, states = rows[states > 0], values[states > 0], states[states > 0]
                states *= evaluate(at(vertex.columns), partial(self.singlets, vertex))
        kept = states > 0
        return _Extensions(rows[kept], values[kept], np.minimum(states[kept], _HOPELESS))

    def _candidates(self, column: int, done: set[int]) -> tuple[_Candidates, int]:
        """A function that lists the trials for a column, and a rough bound on those of a labelling.

        As a rule every value is tried. But if a link finishes a vertex of up to three legs, its
        leg must be conjugate to a term of the product of the others. There may be far fewer such
        terms than irreps in the truncation, and closing[term] is the link's value for each.
        """
        values, bar = self.model.values(column), self.symbols.conjugates

        def every_value(labels: LabelArray) -> tuple[Ints, LabelArray]:
            rows = np.arange(len(labels)).repeat(len(values))
            return rows, np.tile(np.array(values, np.int16), len(labels))

        def in_product(*labels: int) -> list[tuple[int]]:
            others = vertex.legs(labels)
            del others[leg]
            return [(closing[c],) for c in self._product(tuple(sorted(others))) if c in closing]

        def closing_values(labels: LabelArray) -> tuple[Ints, LabelArray]:
            rows, found = expand(labels[:, vertex.columns], in_product, 1, dtype=np.int16)
            return rows, found[:, 0]

        for k in self._vertices_with(column) if column < len(self.model.graph.ends) else ():
            vertex = self.vertices[k]
            legs = len(vertex.columns + vertex.charge)
            if legs <= 3 and done.issuperset(vertex.columns) and vertex.columns.count(column) == 1:
                leg = vertex.columns.index(column)
                closing = {bar[vertex.contents[leg][value][0]]: value for value in values}
                return closing_values, len(values) if legs == 3 else 1
        return every_value, len(values)

    def _is_within_bound(self, *positions: int) -> bool:
        return sum(self._casimirs[k] for k in positions) <= self._bound

    def singlets(self, vertex: Vertex, *labels: int) -> float:
        """Their number, Σ_c (copies of c in half of the legs) · (copies of c̄ in the rest)."""
        legs = tuple(sorted(vertex.legs(labels)))
        if legs not in self._singlets:
            half, bar = len(legs) // 2, self.symbols.conjugates
            first, second = self._product(legs[:half]), self._product(legs[half:])
            count = sum(n * second.get(bar[c], 0) for c, n in first.items())
            self._singlets[legs] = min(count, _HOPELESS)
            self._remembered += 1
        return self._singlets[legs]

    def _product(self, legs: tuple[Content, ...]) -> dict[int, int]:
        """The multiplicity of each irrep in the product of these legs."""
        if legs not in self._products:
            total = Counter[int]()
            for (a, times), b in product(self._product(legs[:-1]).items(), legs[-1]):
                for c, count in self.symbols.terms(a, b).items():
                    total[c] = total.get(c, 0) + times * count
            self._products[legs] = total
            self._remembered += 1 + len(total)
        return self._products[legs]


def _taken(labels: LabelArray, rows: Ints) -> LabelArray:
    """labels[rows], in blocks, so that Ctrl-C is heard."""
    taken = np.empty((len(rows), labels.shape[1]), np.int16)
    for part in blocks(len(rows), 16 * ROWS_PER_CALL // labels.shape[1]):
        labels.take(rows[part], axis=0, out=taken[part], mode="clip")  # which needs no buffer
    return taken


def _sorting_order(model: Model, labels: LabelArray) -> Ints:
    """A radix sort, whose digits are as many labels as fit in 16 bits."""
    order, column = np.arange(len(labels)), model.width - 1
    while column >= 0 and len(labels) > 1:
        digits, span = np.zeros(len(labels), np.uint16), 1
        while column >= 0 and span * (model.values(column)[-1] + 1) < 1 << 16:
            digits += labels[:, column].view(np.uint16) * span
            span, column = span * (model.values(column)[-1] + 1), column - 1
        order = order[digits[order].argsort(kind="stable")]
    return order
