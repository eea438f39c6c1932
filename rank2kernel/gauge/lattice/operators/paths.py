"""Products of links along a path: traced round a loop, or closed at both ends by fermions.

The walk makes one row of a matrix from each state. A row is what the adjoint makes of that state,
so the walk is given the reversed path.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cache, partial
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rank2kernel.coupling.group.links import smallest_irrep
from rank2kernel.gauge.lattice.basis.fock import creation_elements
from rank2kernel.gauge.lattice.basis.graph import HEAD, NO_VERTEX, TAIL, Step
from rank2kernel.gauge.lattice.basis.model import Model, legs_of
from rank2kernel.gauge.lattice.basis.states import States
from rank2kernel.gauge.lattice.basis.symbols import SINGLET, Symbols
from rank2kernel.gauge.lattice.operators.corners import (
    Touch,
    VertexMatrix,
    reversal_sign,
    turn_corners,
    vertex_matrix,
)
from rank2kernel.gauge.lattice.operators.trees import Columns, Move, Recoupling, trees_of
from rank2kernel.gauge.lattice.operators.walk import Visit, operator_matrix, without_noise
from rank2kernel.ring.powers import adams
from rank2kernel.runtime.checks import MAX_POWER
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory
from rank2kernel.values.irrep import Irrep, from_labels

scipy_sparse = late("scipy.sparse")

# The work at a vertex grows as the square of the number of ways in which the steps along a link can
# take it from irrep to irrep. So these are limited, once a link is passed more than a few times.
FEW_PASSES, MAX_WAYS = 4, 1000


def loop_matrix(model: Model, states: States, path: list[Step], f: Irrep) -> Any:
    """The trace in the irrep f, round a closed path.

    A path that winds n times round a shorter one has tr_f Uⁿ = Σ m tr_c U, where Σ m c is the nth
    Adams operation on f. That costs far less than to follow every turn.
    """
    path = _without_returns(path, closed=True)
    divisors = (k for k in range(1, len(path)) if len(path) % k == 0)
    turn = next((k for k in divisors if path[k:] == path[:-k]), None)
    if turn is None:
        return _trace(model, states, path, f)
    if (turns := len(path) // turn) > MAX_POWER:
        raise ValueError(f"this path winds {turns} times, and at most {MAX_POWER} are allowed")
    total = scipy_sparse.csr_array((len(states),) * 2)
    for labels, times in adams(f, turns).to_dict().items():
        once = _trace(model, states, path[:turn], from_labels(f.algebra, labels))
        total = _added(total, once, times)
    return total


def _trace(model: Model, states: States, path: list[Step], f: Irrep) -> Any:
    """`loop_matrix`, step by step.

    The last step's arrival and the first step's departure form one corner, so that arrival is
    moved to the front. This is right only if no other step changes its link. The trace is cyclic,
    so the path is made to end on such a link. If there is none, a spare leg closes the trace.
    """
    if not path or f.dim == 1:
        return scipy_sparse.eye_array(len(states), format="csr") * float(f.dim)
    path, passes = _reversed(path), Counter(link for link, _ in path)
    last = next((k for k, (link, _) in enumerate(path) if passes[link] == 1), None)
    if last is not None:
        path = path[last + 1 :] + path[: last + 1]
    operator = _PathOperator(model, path, f)
    if last is None:
        operator.close_on_a_spare_leg()
    else:
        operator.touches.insert(0, operator.touches.pop())
    return operator.matrix(states, np.ones(len(states), np.int8))


def hop_matrix(
    model: Model, states: States, start: int, path: list[Step], to: int, source: int
) -> Any:
    """ψ†_to(start) U … U ψ_source(end), along a path that may have no step.

    Its adjoint is ψ†_source(end) U† … U† ψ_to(start). The touches let that ψ† act first, so they
    make ψ … ψ†, and the sign is changed. Each of the two also gains −1 for every fermion in the
    columns before its own. That leaves the fermions from the one column up to the other, and the
    new one if its column comes first.
    """
    path, f = _without_returns(path, closed=False), smallest_irrep(model.algebra)
    end = model.graph.passed(path[-1])[1] if path else start
    operator = _PathOperator(model, _reversed(path), f)
    operator.close_on_fermions((end, source), (start, to))
    created, removed = model.matter_column(end, source), model.matter_column(start, to)
    between = range(min(created, removed), max(created, removed))
    passed = states.total(dict.fromkeys(between, np.arange(f.dim + 1)), np.int8) + (
        created < removed
    )
    matrix = operator.matrix(states, 2 * (passed & 1) - 1)
    # In one Fock space, ψ†_x ψ_y = δ_xy − ψ_y ψ†_x, and the δ gives the trace round the path.
    return _added(matrix, loop_matrix(model, states, path, f), 1) if created == removed else matrix


def corner_of(model: Model, states: States, arriving: int, departing: int) -> VertexMatrix:
    """The factors of a path in the smallest irrep, along two links of a model's only vertex."""
    operator = _PathOperator(model, [(arriving, 1), (departing, 1)], smallest_irrep(model.algebra))
    legs = legs_of(model, operator.symbols, [0])[0]
    trees = trees_of(operator.symbols, legs, states.at[0].labellings)
    act = partial(operator.act, 0, [touch for _, touch in operator.touches])
    return vertex_matrix(operator.symbols, trees, trees, operator.columns(0), act)


def _added(x: Any, y: Any, times: int) -> Any:
    """x + times · y, which spoils y."""
    memory.require(3 * 12 * (x.nnz + y.nnz) + 8 * x.shape[0])  # x, the sum, and its test
    y.data *= times
    return without_noise(x + y)


def _without_returns(path: list[Step], *, closed: bool) -> list[Step]:
    """A step that the next one takes back is U U† = 1. In a trace, the first follows the last."""
    steps: list[Step] = []
    for step in path:
        if steps[-1:] == _reversed([step]):
            steps.pop()
        else:
            steps.append(step)
    while closed and steps and steps[-1:] == _reversed(steps[:1]):
        steps = steps[1:-1]
    return steps


def _reversed(path: list[Step]) -> list[Step]:
    return [(link, -direction) for link, direction in reversed(path)]


class _PathOperator:
    """The touches of a path, in the order in which they act, each with its vertex.

    A step against its link is one along the reversed link, so at a vertex all steps look alike.
    """

    def __init__(self, model: Model, path: list[Step], f: Irrep) -> None:
        self.model, self.path, self.symbols = model, path, Symbols(model.algebra)
        self.irrep, self.f = f, self.symbols.number(f)
        graph = model.graph
        self.steps: dict[int, list[int]] = {}  # that touch each vertex. Each has an option there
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
                tag = self.columns(vertex).option(self.steps[vertex].index(k))
                touch = Touch(graph.legs[vertex].index((link, end)), tag, moves, True)
                self.touches.append((vertex, touch))
        self.spare_leg_at: int | None = None  # a vertex

    def columns(self, vertex: int) -> Columns:
        return Columns(len(self.steps.setdefault(vertex, [])), self.model.flavours)

    def _reach(self) -> list[set[int]]:
        """The irreps that each step may leave on its link, as seen along the step.

        The last step on a link must leave an irrep of the truncation. An earlier one may leave any
        a for which f × a holds an irrep c that the next may leave, that is, any a in f̄ × c.
        """
        symbols, bar = self.symbols, self.symbols.conjugates
        numbers = [symbols.number(a) for a in self.model.irreps]
        # following[link] is the direction of the next step on that link, and for each irrep that
        # this may leave, the number of ways to go on from there.
        reach, following = list[set[int]](), dict[int, tuple[int, Counter[int]]]()
        passes = Counter(link for link, _ in self.path)
        for link, direction in reversed(self.path):
            ways = Counter[int]()
            if link in following:
                seen_along, later = following[link]
                for c, count in later.items():
                    ways.update({a: n * count for a, n in symbols.terms(bar[self.f], c).items()})
            else:
                seen_along, ways = 1, Counter(numbers[k] for k in self.model.values(link))
            if passes[link] > FEW_PASSES and max(ways.values()) > MAX_WAYS:
                raise ValueError(
                    f"this path passes link {link} {passes[link]} times, in more than {MAX_WAYS} "
                    f"ways from irrep to irrep, which is the limit; take a shorter path"
                )
            if seen_along != direction:
                ways = Counter({bar[a]: count for a, count in ways.items()})
            reach.append(set(ways))
            following[link] = direction, ways
        return reach[::-1]

    def close_on_fermions(self, first: tuple[int, int], last: tuple[int, int]) -> None:
        """ψ† splits f off the first (vertex, flavour), and ψ fuses it with the last one."""
        symbols, created, removed = self.symbols, dict[Any, Any](), dict[Any, Any]()
        for (n, *irreps), weight in creation_elements(self.model.algebra).items():
            a, c = map(symbols.number, irreps)
            created.setdefault((a, n), []).append((c, n + 1, 0, weight))
            removed.setdefault((c, n + 1), []).append((a, n, 0, weight))

        def touch(vertex: int, flavour: int, moves: dict[Any, list[Move]]) -> tuple[int, Touch]:
            leg = len(self.model.graph.legs[vertex]) + flavour
            tag = self.columns(vertex).occupation(flavour)
            return vertex, Touch(leg, tag, lambda a, n: moves.get((a, n), []), False)

        self.touches = [touch(*first, created), *self.touches, touch(*last, removed)]

    def close_on_a_spare_leg(self) -> None:
        """The first vertex gets a singlet leg before its own, which holds the trace's index.

        It splits into f and f̄. The f goes round the path, and then fuses with the f̄ to a singlet.
        The two couplings give δ_xy / dim f, so each has the weight √dim f. They leave tags alone.
        """
        self.spare_leg_at = first = self.touches[0][0]
        f_bar, weight = self.symbols.conjugates[self.f], sqrt(self.irrep.dim)
        any_tag = self.columns(first).option(0)
        self.touches = [
            (first, Touch(0, any_tag, lambda _, tag: [(f_bar, tag, 0, weight)], False)),
            *((v, touch._replace(leg=touch.leg + (v == first))) for v, touch in self.touches),
            (first, Touch(0, any_tag, lambda _, tag: [(SINGLET, tag, 0, weight)], False)),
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
        """Adds the corners at one vertex. A spare leg is there for just this time."""
        model, spare = self.model, int(vertex == self.spare_leg_at)
        legs = len(model.graph.legs[vertex]) + model.flavours + (vertex in model.charges) + spare
        if spare:
            recoupling.add_singlet(0)
        turn_corners(recoupling, self.f, legs, touches)
        if spare:
            recoupling.drop_singlet(0)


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
