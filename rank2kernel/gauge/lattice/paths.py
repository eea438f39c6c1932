"""Products of links along a path: traced round a loop, or closed at both ends by fermions.

The walk makes one row of a matrix from each state. A row is what the adjoint makes of that state,
so the walk is given the reversed path.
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
    """The trace in the irrep f, round a closed path.

    The last step's arrival and the first step's departure form one corner, so that arrival is
    moved to the front. This is right only if no other step changes its link. The trace is cyclic,
    so the path is made to end on such a link. If there is none, a spare leg closes the trace.
    """
    path, links = _reversed(path), [link for link, _ in reversed(path)]
    last = next((k for k, link in enumerate(links) if links.count(link) == 1), None)
    if last is not None:
        path = path[last + 1 :] + path[: last + 1]
    operator = _PathOperator(model, path, f)
    if last is None:
        operator.close_on_a_spare_leg()
    else:
        operator.touches.insert(0, operator.touches.pop())
    return operator.matrix(states, np.ones(len(states), np.int8))


def hop_matrix(model: Model, states: States, path: list[Step], flavour: int) -> Any:
    """ψ† U … U ψ along a path. The adjoint is ψ†(start) U … U ψ(end) along the reversed one.

    The touches let ψ†(start) act first, so they make ψ(end) … ψ†(start), and the sign is changed.
    Each of the two also gains −1 for every fermion in the columns before its own. That leaves the
    fermions from the one column up to the other, and the new one if start comes before end.
    """
    f, operator = smallest_irrep(model.algebra), _PathOperator(model, _reversed(path))
    start, end = operator.touches[0][0], operator.touches[-1][0]  # of the reversed path
    operator.close_on_fermions(flavour)
    first, second = sorted(model.matter_column(vertex, flavour) for vertex in (start, end))
    passed = states.labels[:, first:second].sum(axis=1, dtype=np.int8) + (start < end)
    matrix = operator.matrix(states, 2 * (passed & 1) - 1)
    # At one vertex, ψ†_x ψ_y = δ_xy − ψ_y ψ†_x, and the δ gives the trace round the path.
    return without_noise(matrix + loop_matrix(model, states, path, f)) if start == end else matrix


def corner_of(
    model: Model, states: States, budget: Budget, arriving: int, departing: int
) -> Factors:
    """The factors of a path in the smallest irrep, along two links of a model's only vertex."""
    operator = _PathOperator(model, [(arriving, 1), (departing, 1)])
    vertex = vertices_of(model, operator.symbols)[0]
    trees = trees_of(operator.symbols, budget, vertex, states.at[0].labellings)
    budget.keep(trees)
    act = partial(operator.act, 0, [touch for _, touch in operator.touches])
    return factors_of(operator.symbols, budget, trees, trees, 2, act)


def _reversed(path: list[Step]) -> list[Step]:
    return [(link, -direction) for link, direction in reversed(path)]


class _PathOperator:
    """The touches of a path, in the order in which they act, each with its vertex.

    A step against its link is one along the reversed link, so at a vertex all steps look alike.
    """

    def __init__(self, model: Model, path: list[Step], f: Irrep | None = None) -> None:
        self.model, self.path, self.symbols = model, path, Symbols(model.algebra)
        self.irrep = smallest_irrep(model.algebra) if f is None else f
        self.f = self.symbols.number(self.irrep)
        graph = model.graph
        self.steps: dict[int, list[int]] = {}  # that touch each vertex. Each has a tag there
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

        The last step on a link must leave an irrep of the truncation. An earlier one may leave any
        a for which f × a holds an irrep c that the next may leave, that is, any a in f̄ × c.
        """
        symbols, bar = self.symbols, self.symbols.conjugates
        numbers = [symbols.number(a) for a in self.model.irreps]
        # following[link] is the direction and the reach of the next step on that link.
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
        """ψ† splits f off the first vertex's flavour, and ψ fuses it with the last one's.

        Their tag is the flavour's number of fermions, which stands before the tags of the steps.
        """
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

        It splits into f and f̄. The f goes round the path, and then fuses with the f̄ to a singlet.
        The two couplings give δ_xy / dim f, so each has the weight √dim f. They leave tags alone.
        """
        self.spare_leg_at = first = self.touches[0][0]
        f_bar, weight = self.symbols.conjugates[self.f], sqrt(self.irrep.dim)
        self.touches = [
            (first, Touch(0, -1, lambda _, tag: [(f_bar, tag, 0, weight)], False)),
            *((v, touch._replace(leg=touch.leg + (v == first))) for v, touch in self.touches),
            (first, Touch(0, -1, lambda _, tag: [(SINGLET, tag, 0, weight)], False)),
        ]

    def matrix(self, states: States, signs: NDArray[np.int8]) -> Any:
        """The `csr_array` of the touches, with each row times signs[state], which it spoils."""
        at: dict[int, list[Touch]] = {}
        for vertex, touch in self.touches:
            at.setdefault(vertex, []).append(touch)
        visits = [Visit(v, v, self.steps[v], partial(self.act, v, own)) for v, own in at.items()]
        # A step against its link reverses the link before and after. The signs of the old and the
        # new irrep multiply to that of f.
        signs *= reversal_sign(self.irrep) ** sum(direction < 0 for _, direction in self.path)
        return operator_matrix(self.model, states, self.symbols, visits, signs)

    def act(self, vertex: int, touches: Sequence[Touch], recoupling: Recoupling) -> None:
        """Adds the corners at one vertex. A spare leg is three more columns, for just this time."""
        model, spare = self.model, int(vertex == self.spare_leg_at)
        legs = len(model.graph.legs[vertex]) + model.flavours + (vertex in model.charges) + spare
        if spare:
            recoupling.trees = np.pad(recoupling.trees, [(0, 0), (3, 0)], constant_values=SINGLET)
        turn_corners(recoupling, self.f, legs, touches)
        recoupling.trees = recoupling.trees[:, 3 * spare :]


def _options(symbols: Symbols, f: int, reach: set[int], a: int) -> list[tuple[int, int]]:
    """What a step can make of a link that carries a along it: each new irrep, and its copy."""
    return [(c, mu) for c, n in symbols.terms(f, a).items() if c in reach for mu in range(n)]


def _link_moves(symbols: Symbols, options: Any, arrives: bool, old: int, tag: int) -> list[Move]:
    """What one end of a step can make of a leg that has the irrep `old`: a move for each option.

    The move writes its option in the step's tag, counted from 1. Where the step arrives, the leg
    has the conjugate of the irrep along the step.

    If the link returns to its vertex, the second end finds the option in the tag. It takes only
    that one, and clears the tag, so that the options are summed over.
    """
    bar = symbols.conjugates
    return [
        (bar[c] if arrives else c, 0 if tag else option, mu, 1.0)
        for option, (c, mu) in enumerate(options(bar[old] if arrives else old), 1)
        if tag in (0, option)
    ]
