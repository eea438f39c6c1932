"""Products of links along a path: traced round a loop, or closed at both ends by fermions.

The walk makes the rows of a matrix from the states, so it follows the adjoint, the reversed path.
"""

from collections.abc import Sequence
from functools import cache, partial
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rank2kernel.coupling.group.links import smallest_irrep
from rank2kernel.gauge.lattice.corners import (
    Factors,
    Touch,
    factors_of,
    reversal_sign,
    turn_corners,
)
from rank2kernel.gauge.lattice.distinct import Budget
from rank2kernel.gauge.lattice.fock import creation_elements
from rank2kernel.gauge.lattice.graph import HEAD, NO_VERTEX, TAIL, Step
from rank2kernel.gauge.lattice.lookup import States
from rank2kernel.gauge.lattice.model import Model, vertices_of
from rank2kernel.gauge.lattice.numbered import SINGLET, Symbols
from rank2kernel.gauge.lattice.trees import Move, Recoupling, trees_of
from rank2kernel.gauge.lattice.walk import Visit, operator_matrix, without_noise
from rank2kernel.values.irrep import Irrep


def loop_matrix(model: Model, states: States, path: list[Step], f: Irrep) -> Any:
    path, links = _reversed(path), [link for link, _ in reversed(path)]
    # The last step's arrival and the first's departure are one corner. So that arrival is taken
    # first, which needs a link that no other step changes; the trace lets the path end with any.
    last = next((k for k, link in enumerate(links) if links.count(link) == 1), None)
    if last is not None:
        path = path[last + 1 :] + path[: last + 1]
    route = _Route(model, path, f)
    if last is None:
        route.close_on_a_spare_leg()
    else:
        route.touches.insert(0, route.touches.pop())
    return route.matrix(states, np.ones(len(states), np.int8))


def hop_matrix(model: Model, states: States, path: list[Step], flavour: int) -> Any:
    f, route = smallest_irrep(model.algebra), _Route(model, _reversed(path))
    start, end = route.touches[0][0], route.touches[-1][0]  # of the reversed path
    route.close_on_fermions(flavour)
    # The route lets ψ†(start) act first, so it makes ψ(end) ψ†(start), and each of them passes
    # the fermions before its own.
    first, second = sorted(model.matter_column(vertex, flavour) for vertex in (start, end))
    passed = states.labels[:, first:second].sum(axis=1, dtype=np.int8) + (start < end)
    matrix = route.matrix(states, 2 * (passed & 1) - 1)
    # At one vertex, ψ†_x ψ_y = δ_xy − ψ_y ψ†_x.
    return without_noise(matrix + loop_matrix(model, states, path, f)) if start == end else matrix


def corner_of(
    model: Model, states: States, budget: Budget, arriving: int, departing: int
) -> Factors:
    """The factors of a path in the smallest irrep, along two links of a model's only vertex."""
    route = _Route(model, [(arriving, 1), (departing, 1)])
    vertex = vertices_of(model, route.symbols)[0]
    trees = trees_of(route.symbols, budget, vertex, states.at[0].labellings)
    budget.keep(trees)
    act = partial(route.act, 0, [touch for _, touch in route.touches])
    return factors_of(route.symbols, budget, trees, trees, 2, act)


def _reversed(path: list[Step]) -> list[Step]:
    return [(link, -direction) for link, direction in reversed(path)]


class _Route:
    """The touches of a path, in the order in which they act, each with its vertex.

    A step against its link is one along the reversed link, so at a vertex all steps look alike.
    """

    def __init__(self, model: Model, path: list[Step], f: Irrep | None = None) -> None:
        self.model, self.path, self.symbols = model, path, Symbols(model.algebra)
        self.irrep = smallest_irrep(model.algebra) if f is None else f
        self.f = self.symbols.number(self.irrep)
        graph = model.graph
        self.steps: dict[int, list[int]] = {}  # that touch each vertex
        for k, step in enumerate(path):
            for vertex in dict.fromkeys(graph.passed(step)):
                self.steps.setdefault(vertex, []).append(k)
        self.touches: list[tuple[int, Touch]] = []
        for k, ((link, direction), reach) in enumerate(zip(path, self._reach(), strict=True)):
            options = cache(partial(_options, self.symbols, self.f, reach))
            for end, arrives in zip((TAIL, HEAD)[::direction], (False, True), strict=True):
                if (vertex := graph.ends[link][end]) == NO_VERTEX:
                    continue  # only a lone corner has open ends
                moves = partial(_link_moves, self.symbols, options, arrives)
                leg, own = graph.legs[vertex].index((link, end)), self.steps[vertex]
                self.touches.append((vertex, Touch(leg, own.index(k) - len(own), moves, True)))
        self.spare_leg_at: int | None = None  # a vertex

    def _reach(self) -> list[set[int]]:
        """The irreps that each step may leave on its link, as seen along the step.

        Between two steps along one link they may be outside the truncation.
        """
        symbols, bar = self.symbols, self.symbols.conjugates
        numbers = [symbols.number(a) for a in self.model.irreps]
        reach, following = list[set[int]](), dict[int, tuple[int, set[int]]]()
        for link, direction in reversed(self.path):
            if link in following:
                seen_along, later = following[link]
                own = {a for c in later for a in symbols.terms(bar[self.f], c)}
            else:
                seen_along, own = 1, {numbers[k] for k in self.model.values(link)}
            reach.append(own if seen_along == direction else {bar[a] for a in own})
            following[link] = direction, reach[-1]
        return reach[::-1]

    def close_on_fermions(self, flavour: int) -> None:
        """ψ† splits f off the first vertex's flavour, and ψ fuses it with the last one's."""
        symbols, created, removed = self.symbols, dict[Any, Any](), dict[Any, Any]()
        for (n, *irreps), weight in creation_elements(self.model.algebra).items():
            a, c = map(symbols.number, irreps)
            created.setdefault((a, n), []).append((c, n + 1, 0, weight))
            removed.setdefault((c, n + 1), []).append((a, n, 0, weight))

        def touch(vertex: int, moves: dict[tuple[int, int], list[Move]]) -> tuple[int, Touch]:
            leg = len(self.model.graph.legs[vertex]) + flavour
            tag = flavour - self.model.flavours - len(self.steps[vertex])
            return vertex, Touch(leg, tag, lambda a, n: moves.get((a, n), []), False)

        start, end = self.touches[0][0], self.touches[-1][0]
        self.touches = [touch(start, created), *self.touches, touch(end, removed)]

    def close_on_a_spare_leg(self) -> None:
        """The first vertex gets a singlet leg before its own, which holds the trace's index.

        It splits into f and f̄, and in the end f fuses with it again. That gives δ_xy / dim f.
        """
        self.spare_leg_at = first = self.touches[0][0]
        f_bar, weight = self.symbols.conjugates[self.f], sqrt(self.irrep.dim)
        self.touches = [
            (first, Touch(0, -1, lambda _, tag: [(f_bar, tag, 0, weight)], False)),
            *((v, touch._replace(leg=touch.leg + (v == first))) for v, touch in self.touches),
            (first, Touch(0, -1, lambda _, tag: [(SINGLET, tag, 0, weight)], False)),
        ]

    def matrix(self, states: States, signs: NDArray[np.int8]) -> Any:
        at: dict[int, list[Touch]] = {}
        for vertex, touch in self.touches:
            at.setdefault(vertex, []).append(touch)
        visits = [Visit(v, v, self.steps[v], partial(self.act, v, own)) for v, own in at.items()]
        signs *= reversal_sign(self.irrep) ** sum(direction < 0 for _, direction in self.path)
        return operator_matrix(self.model, states, self.symbols, visits, signs)

    def act(self, vertex: int, touches: Sequence[Touch], recoupling: Recoupling) -> None:
        model, spare = self.model, int(vertex == self.spare_leg_at)
        legs = len(model.graph.legs[vertex]) + model.flavours + (vertex in model.charges) + spare
        if spare:
            recoupling.trees = np.pad(recoupling.trees, [(0, 0), (3, 0)], constant_values=SINGLET)
        turn_corners(recoupling, self.f, legs, touches)
        recoupling.trees = recoupling.trees[:, 3 * spare :]


def _options(symbols: Symbols, f: int, reach: set[int], a: int) -> list[tuple[int, int]]:
    """What a step can make of a link that carries a along it: each new irrep, and its copy."""
    return [(c, mu) for c, n in symbols.terms(f, a).items() if c in reach for mu in range(n)]


def _link_moves(symbols: Symbols, options: Any, arrives: bool, leg: int, tag: int) -> list[Move]:
    """One end of a step. It writes its option in the step's tag, counted from 1.

    If the link returns to its vertex, the second end finds the option there. It follows that and
    clears the tag, so that the options are summed over.
    """
    bar = symbols.conjugates
    return [
        (bar[c] if arrives else c, 0 if tag else option, mu, 1.0)
        for option, (c, mu) in enumerate(options(bar[leg] if arrives else leg), 1)
        if tag in (0, option)
    ]
