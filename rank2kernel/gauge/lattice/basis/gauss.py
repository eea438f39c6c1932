"""The solutions of Gauss's law, found by giving one label after another its values.

A choice is dropped as soon as a vertex passes the bound on its Casimirs, a finished vertex has no
singlet, or a number of particles is out of reach. What may follow depends only on the *frontier*:
the numbers of particles so far, and the labels at unfinished vertices. So choices with the same
frontier go on as one node, as in a transfer matrix. The labellings are then the paths through a
graph with one layer of edges for each label, which is far smaller than their list.
"""

from collections.abc import Callable, Iterator
from functools import partial
from math import floor, prod
from typing import Any, NamedTuple

import numpy as np

from rank2kernel.coupling.group.links import smallest_irrep
from rank2kernel.gauge.lattice.basis.graph import NO_VERTEX, components
from rank2kernel.gauge.lattice.basis.model import Model, legs_of
from rank2kernel.gauge.lattice.basis.rows import (
    Int32s,
    added_up,
    blocks,
    distinct_rows,
    evaluate,
    expand,
    keep,
)
from rank2kernel.gauge.lattice.basis.states import LabelArray, States
from rank2kernel.gauge.lattice.basis.symbols import Symbols
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import system_of

_SAMPLE = 2000  # nodes that estimate the size of a basis to a few tens of percent
_MANY = 2.0**64  # counts are capped here, so that their products stay finite
_HOPELESS = 1 << 36  # bytes of nodes, past which a bound on them is taken for their size
_TRIALS = 1 << 16  # edges that are tried together

# From nodes[node, place] to the node and the value of each edge that is worth a try.
_Candidates = Callable[[Int32s], tuple[Ints, Int32s]]


class Layer(NamedTuple):
    """The ways to give one more label a value, each an edge from a node to one of the next."""

    column: int
    parents: Int32s  # [edge]. These rise
    children: Int32s
    values: LabelArray
    singlets: Floats  # [edge]: the product of their numbers at the vertices that are now finished
    finished: dict[int, LabelArray]  # each such vertex → its labels[edge, leg]

    def subset(self, edges: Ints) -> "Layer":
        finished = {k: own.take(edges, axis=0) for k, own in self.finished.items()}
        arrays: list[Any] = [each[edges] for each in self[1:5]]
        keep(*arrays, *finished.values())
        return Layer._make([self.column, *arrays, finished])


def is_neutral(model: Model) -> bool:
    """Whether the centre of the group allows any state. A search would find that out last.

    A link is *free* if its irreps differ in their centre charge. Add up Gauss's law over a part of
    the graph that free links hold together: those cancel, so unless one is OPEN, the part's
    fermions must make up for its static charges and for the flux of the other links.
    """
    graph, order = model.graph, system_of(model.algebra).center_order
    charges = [a.center_charge for a in model.irreps]
    fluxes = dict.fromkeys(range(len(graph.ends)), frozenset(charges))
    fluxes |= {link: frozenset(charges[k] for k in own) for link, own in model.allowed.items()}
    part = components(graph, [link for link, own in fluxes.items() if len(own) > 1])
    outflow = dict.fromkeys(part.values(), 0)
    for (tail, head), own in zip(graph.ends, fluxes.values(), strict=True):
        outflow[part[tail]] += min(own)  # a free link has both its ends in one part
        outflow[part[head]] -= min(own)
    for vertex, charge in model.charges.items():
        outflow[part[vertex]] -= charge.center_charge
    del outflow[part[NO_VERTEX]]
    if model.flavours and model.particles is None:
        return True
    # A fermion's charge is 1 or −1, and so its own inverse. A full Fock space is neutral, so a part
    # that needs n fermions, modulo the order, also needs −n holes.
    f, particles = smallest_irrep(model.algebra), sum(model.quotas)
    holes = len(graph.names) * model.flavours * f.dim - particles
    needs = [each * f.center_charge for each in outflow.values()]
    if particles < sum(n % order for n in needs) or holes < sum(-n % order for n in needs):
        return False
    is_open = any(part[k] == part[NO_VERTEX] for k in range(len(graph.names)))
    return is_open or (particles - sum(needs)) % order == 0


class Search:
    """Builds the layers. A node is a row: the numbers of particles, then the frontier's labels."""

    def __init__(self, model: Model) -> None:
        self.model, self.symbols = model, Symbols(model.algebra)
        self.legs = legs_of(model, self.symbols, range(len(model.graph.names)))
        if model.max_vertex_casimir is not None:  # in a unit that makes every Casimir an integer
            unit = system_of(model.algebra).casimir_form[1]
            self._casimirs = [int(a.casimir * unit) for a in model.irreps]
            self._bound = floor(model.max_vertex_casimir * unit)
        self._done: set[int] = set()  # the columns that have a value
        self._frontier: list[int] = []  # those of them that the nodes hold

    def singlets(self, vertex: int, *labels: int) -> float:
        return min(self.symbols.singlets(self.legs[vertex].irreps(labels)), _MANY)

    def layers(self) -> list[Layer]:
        """All of them, with some edges that lead nowhere. Large ones are sampled first."""
        layers = self._pass(min(_SAMPLE, 8 * _TRIALS // len(self.model.irreps)))
        return layers or self._pass(None)

    def _pass(self, most: int | None) -> list[Layer]:
        """The layers, or none if one has more than `most` nodes.

        From there on only so many are followed, drawn in proportion to the states that lead to
        them. That is enough to refuse a basis that is far too large.
        """
        model, layers, is_whole = self.model, list[Layer](), True
        self._done, self._frontier = set(), []
        nodes: Int32s = np.zeros((1, len(model.quotas)), np.int32)
        states: Floats = np.ones(1)  # [node]: the number of those that lead to it
        for column in self._most_constrained_first():
            layer, nodes = self._layer(nodes, column)
            states = added_up(layer.children, states[layer.parents] * layer.singlets, len(nodes))
            states = np.minimum(states, _MANY)
            if most and len(nodes) > most:
                frontiers = prod(len(model.values(each)) for each in self._frontier)
                if (size := min(int(states.sum()), frontiers) * nodes[0].nbytes) > _HOPELESS:
                    memory.require(size)
                picks = np.random.default_rng(column).choice(
                    len(nodes), most, p=states / states.sum()
                )
                nodes, states, is_whole = nodes[picks], np.full(most, states.sum() / most), False
            if is_whole:
                layers.append(layer)
        fewest = int(states.sum() if is_whole else states.sum() / 2)
        memory.require(States.size(fewest, len(self.legs)), so_far=True)
        return layers if is_whole else []

    def _layer(self, nodes: Int32s, column: int) -> tuple[Layer, Int32s]:
        """The edges that give `column` its values, and the nodes that they lead to."""
        self._done.add(column)
        self._frontier.append(column)
        nodes = np.hstack([nodes, np.zeros((len(nodes), 1), np.int32)])
        finished = [k for k in self._vertices_with(column) if self._is_finished(k)]
        candidates, most_each = self._candidates(column, finished)
        pieces, count = [], len(nodes)
        for rows in blocks(max(len(nodes), 1), _TRIALS // most_each):
            parents, values = candidates(nodes[rows])
            # An edge's row in a piece, joined, cut to the frontier and transposed; and its sorting.
            memory.require((count + len(values)) * (16 * nodes.shape[1] + 80), so_far=True)
            trials = nodes[rows].take(parents, axis=0)
            trials[:, -1] = values
            kept = np.flatnonzero(self._is_in_reach(trials, column))
            singlets = np.ones(len(kept))
            for k in finished:
                labels = trials[:, self._places(self.legs[k].columns)].take(kept, axis=0)
                singlets *= evaluate(labels, partial(self.singlets, k))
                kept, singlets = kept[singlets > 0], singlets[singlets > 0]
            pieces.append((trials.take(kept, axis=0), parents[kept] + rows.start, singlets))
            count += len(kept)
        edges, parents, singlets = map(np.concatenate, zip(*pieces, strict=True))
        at = {k: edges[:, self._places(self.legs[k].columns)].astype(np.int16) for k in finished}
        last = edges[:, -1].astype(np.int16)
        if finished:
            closed = {
                each for k in finished for each in self.legs[k].columns if self._is_behind(each)
            }
            edges = np.delete(edges, self._places([*closed]), axis=1)
            self._frontier = [each for each in self._frontier if each not in closed]
            examples, children = distinct_rows(edges)
            edges = edges.take(examples, axis=0)
        else:
            children = np.arange(len(edges), dtype=np.int32)
        layer = Layer(column, parents.astype(np.int32), children, last, singlets, at)
        keep(layer.parents, children, last, singlets, *at.values())
        return layer, edges

    def _places(self, columns: list[int]) -> list[int]:
        return [len(self.model.quotas) + self._frontier.index(each) for each in columns]

    def _vertices_with(self, column: int) -> list[int]:
        ends = self.model.graph.ends
        if column < len(ends):
            return [k for k in dict.fromkeys(ends[column]) if k != NO_VERTEX]
        return [(column - len(ends)) // self.model.flavours]

    def _is_finished(self, vertex: int) -> bool:
        return self._done.issuperset(self.legs[vertex].columns)

    def _is_behind(self, column: int) -> bool:
        return all(map(self._is_finished, self._vertices_with(column)))

    def _most_constrained_first(self) -> Iterator[int]:
        """The columns, always going on with the vertex that has the fewest links without a value.

        So Gauss's law is tested early, and few choices are made that are ruled out later.
        """
        graph, done = self.model.graph, set[int]()
        free_legs = np.array([len(legs) for legs in graph.legs], float)
        for _ in graph.legs:
            k = int(free_legs.argmin())
            new = dict.fromkeys(each for each in self.legs[k].columns if each not in done)
            yield from sorted(new, key=lambda column: len(self.model.values(column)))
            done.update(new)
            free_legs[k] = np.inf
            for link, end in graph.legs[k]:
                if graph.ends[link][1 - end] != NO_VERTEX:
                    free_legs[graph.ends[link][1 - end]] -= 1

    def _is_in_reach(self, trials: Int32s, column: int) -> Floats:
        """0 for a trial that misses a bound on Casimirs or particles. It counts the new ones in."""
        model, links, is_kept = self.model, len(self.model.graph.ends), np.ones(len(trials))
        if model.max_vertex_casimir is not None and column < links:
            for k in self._vertices_with(column):
                known = [link for link, _ in model.graph.legs[k] if link in self._done]
                is_kept *= evaluate(trials[:, self._places(known)], self._is_within_bound)
        if model.quotas and column >= links:
            # There is one quota, or one for each flavour, so its columns are evenly spaced.
            quota = (column - links) % len(model.quotas)
            own = range(links + quota, model.width, len(model.quotas))
            room = (len(own) - len(self._done.intersection(own))) * model.values(column)[-1]
            trials[:, quota] += trials[:, -1]
            missing = model.quotas[quota] - trials[:, quota]
            is_kept *= (missing >= 0) & (missing <= room)
        return is_kept

    def _is_within_bound(self, *positions: int) -> bool:
        return sum(self._casimirs[k] for k in positions) <= self._bound

    def _candidates(self, column: int, finished: list[int]) -> tuple[_Candidates, int]:
        """A function that lists the trials for a column, and a rough bound on those of a node.

        As a rule every value is tried. But if a link finishes a vertex of up to three legs, its
        leg must be conjugate to a term of the product of the others. There may be far fewer such
        terms than irreps in the truncation, and closing[term] is the link's value for each.
        """
        values, bar = self.model.values(column), self.symbols.conjugates

        def every_value(nodes: Int32s) -> tuple[Ints, Int32s]:
            parents = np.arange(len(nodes)).repeat(len(values))
            return parents, np.tile(np.array(values, np.int32), len(nodes))

        def in_product(*labels: int) -> list[tuple[int]]:
            others = legs.irreps(labels)
            del others[leg]
            return [(closing[c],) for c in self.symbols.product(*sorted(others)) if c in closing]

        def closing_values(nodes: Int32s) -> tuple[Ints, Int32s]:
            parents, found = expand(nodes[:, self._places(legs.columns)], in_product, 1, 0)
            return parents, found[:, 0]

        for k in finished if column < len(self.model.graph.ends) else ():
            legs = self.legs[k]
            most_legs = 2 if self.symbols.large else 3
            if legs.number <= most_legs and legs.columns.count(column) == 1:
                leg = legs.columns.index(column)
                closing = {bar[legs.contents[leg][value][0]]: value for value in values}
                return closing_values, len(values) if legs.number == 3 else 1
        return every_value, len(values)
