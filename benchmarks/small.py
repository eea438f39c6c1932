"""Calls on the smallest irreps, beside LiE and beside our own product 8 × 8."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import rank2kernel as rk
from benchmarks import lie
from benchmarks.measure import Timer, duration, ratio, side_by_side, table, timer
from rank2kernel import g2, su2, su3

LABELS = [(1, 0), (0, 1), (1, 1), (2, 0), (0, 2)]


class Job(NamedTuple):
    """In LiE's expression, {a}, {b}... are highest weights, {dual} is that of the last operand's
    conjugate, and {G} is the group."""

    operands: int
    ours: Callable[..., object]
    theirs: str


_TRIPLE = "tensor(tensor({a},{b},{G}),X{c},{G})"
JOBS = {
    "`a * b`": Job(2, lambda a, b: a * b, "tensor({a},{b},{G})"),
    "`a * b * c`": Job(3, lambda a, b, c: a * b * c, _TRIPLE),
    "`reduce(a, b, c)`": Job(3, rk.reduce, _TRIPLE),
    "`a ** 4`": Job(1, lambda a: a**4, "p_tensor(4,{a},{G})"),
    "`singlets(a, b, c, d)`": Job(4, rk.singlets, "tensor(tensor({a},{b},{G}),X{c},{dual},{G})"),
    "`symmetric_power(a, 2)`": Job(1, lambda a: rk.symmetric_power(a, 2), "sym_tensor(2,{a},{G})"),
    "`exterior_power(a, 3)`": Job(1, lambda a: rk.exterior_power(a, 3), "alt_tensor(3,{a},{G})"),
    "`a * b + a * c`": Job(
        3, lambda a, b, c: a * b + a * c, "tensor({a},{b},{G})+tensor({a},{c},{G})"
    ),
    "`(a * b).dim`": Job(2, lambda a, b: (a * b).dim, "dim(tensor({a},{b},{G}),{G})"),
}


def _timers(alg: rk.Algebra, job: Job) -> tuple[int, list[Timer]]:
    """The number of calls, with our timer and LiE's for all of them."""
    cases = list(itertools.product(map(alg, LABELS), repeat=job.operands))
    expressions = [
        job.theirs.format(
            G=alg.lie_group,
            dual=lie.weight(case[-1].conjugate()),
            **dict(zip("abcd", map(lie.weight, case), strict=False)),
        )
        for case in cases
    ]
    last = job.ours(*cases[-1])
    peer = lie.best_timer(expressions, last if isinstance(last, int) else lie.in_lie_order(last))
    return len(cases), [timer(lambda: list(itertools.starmap(job.ours, cases)), 0.2), peer]


def _beside_lie(budget: float) -> Iterator[list[object]]:
    for name, job in JOBS.items():
        row: list[object] = [name]
        for alg in (su3, g2):
            calls, timers = _timers(alg, job)
            ours, theirs = side_by_side(timers, budget)
            row += [duration(ours / calls), ratio(theirs / ours)]
        yield row


def _with_degeneracies(a: rk.Irrep) -> object:
    diagram = rk.weights(a)
    return diagram.weights, diagram.degeneracies


def _beside_our_product(budget: float) -> Iterator[list[object]]:
    octet, adjoint, doublet = su3("8"), g2("14"), su2("2")
    square = octet * octet
    calls = {
        "`reduce(a, a, level=2)`": lambda: rk.reduce(octet, octet, level=2),
        "`str(d)`": lambda: str(square),
        "`weights(a)`, with its weights and degeneracies": lambda: _with_degeneracies(octet),
        '`branch(g2("14"), "su3")`': lambda: rk.branch(adjoint, "su3"),
        "`multiplicity(a, a, a)`": lambda: rk.multiplicity(octet, octet, octet),
        "`multiplicity(a, a, a, level=2)`": lambda: rk.multiplicity(octet, octet, octet, level=2),
        "`adams(a, 2)`": lambda: rk.adams(octet, 2),
        "`d - a`": lambda: square - octet,
        "`d.conjugate()`": square.conjugate,
        "`d[a]`": lambda: square[octet],
        '`su3.parse("8 x 8")`': lambda: su3.parse("8 x 8"),
        "two doublets of su(2)": lambda: doublet * doublet,
    }
    for name, call in calls.items():
        ours, product = side_by_side([timer(call), timer(lambda: octet * octet)], budget)
        yield [name, duration(ours), ratio(ours / product)]


def small(budget: float = 2.0) -> None:
    heads = ["call", "su3, time", "su3, LiE / ours", "g2, time", "g2, LiE / ours"]
    table("Small calls, with every choice of operands", heads, _beside_lie(budget))
    heads = ["call, with a = 8 and d = 8 × 8 in su(3)", "time", "over `a * a`"]
    table("Small calls beside the product", heads, _beside_our_product(budget / 2))
