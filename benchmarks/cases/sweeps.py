"""Each call of the ring from tiny to large, and over lopsided shapes, beside LiE."""

import operator
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import rank2kernel as rk
from benchmarks import lie
from benchmarks.case import Case, Section, Sweep
from rank2kernel import g2, so5, su2, su3

ALGEBRAS = (su2, su3, so5, g2)

# (algebra, target) → LiE's subgroup, and the images of the fundamental weights.
EMBEDDINGS = {
    (su3, "su2xu1"): "A1T1,[[1,1],[0,2]]",
    (su3, "su2"): "A1,[[2],[2]]",
    (so5, "su2xsu2"): "A1A1,[[1,0],[1,1]]",
    (so5, "su2xu1"): "A1T1,[[1,1],[0,2]]",
    (so5, "su2"): "A1,[[3],[4]]",
    (g2, "su3"): "A2,[[0,1],[1,1]]",
    (g2, "su2xsu2"): "A1A1,[[1,1],[2,0]]",
    (g2, "su2"): "A1,[[6],[10]]",
}


def irrep(alg: rk.Algebra, p: int, q: int) -> rk.Irrep:
    """(p, q), and in su(2) the label p + q."""
    return alg(p + q) if alg.rank == 1 else alg(p, q)


def smallest(alg: rk.Algebra) -> rk.Irrep:
    return min(alg.fundamentals, key=lambda a: a.dim)


def adjoint(alg: rk.Algebra) -> rk.Irrep:
    return alg({su2: "3", su3: "8", so5: "10", g2: "14"}[alg])


def far_apart(alg: rk.Algebra, n: int) -> rk.Decomposition:
    return rk.Decomposition(alg, {irrep(alg, k * n, k * n): 1 for k in range(1, 11)})


def triple(alg: rk.Algebra, n: int) -> tuple[rk.Irrep, ...]:
    return irrep(alg, n, n), irrep(alg, n, n + 1), irrep(alg, n + 1, n)


def labels(last: int, first: int = 1) -> list[int]:
    """Each is a tenth more than the one before, or 1 more."""
    sizes = [first]
    while sizes[-1] < last:
        sizes.append(min(max(sizes[-1] * 11 // 10, sizes[-1] + 1), last))
    return sizes


def powers(last: int, first: int = 2) -> range:
    return range(first, last + 1)


class Family(NamedTuple):
    """In a formula, F is the smallest irrep and A the adjoint."""

    formula: str
    sizes: Sequence[int]
    call: Callable[..., Any]
    inputs: Callable[[rk.Algebra, int], Sequence[Any]]
    in_lie: str | None
    algebras: Sequence[rk.Algebra] = ALGEBRAS
    without_level: Callable[..., Any] | None = None  # what LiE does, since it has no levels


def _two_terms(alg: rk.Algebra) -> rk.Decomposition:
    return smallest(alg) + adjoint(alg)


def _random_triples(alg: rk.Algebra, n: int) -> tuple[Any, ...]:
    return alg, *np.random.default_rng(n).integers(n // 2, n + 1, (3, 100, alg.rank))


def _at_level(a: rk.Irrep, b: rk.Irrep, level: int) -> rk.Decomposition:
    return rk.reduce(a, b, level=level)


def _power_at_level(factors: list[rk.Irrep], level: int) -> rk.Decomposition:
    return rk.reduce(*factors, level=level)


def _with(first: Callable[[rk.Algebra], Any]) -> Callable[[rk.Algebra, int], Sequence[Any]]:
    return lambda alg, n: (first(alg), n)


def _diagonal(copies: int, *more: Any) -> Callable[[rk.Algebra, int], Sequence[Any]]:
    return lambda alg, n: (*[irrep(alg, n, n)] * copies, *more)


TENSOR = "tensor({0},{1},{G})"
TRIPLE = "tensor(tensor({0},{1},{G}),X{2},{G})"
POWER = "p_tensor({1},{0},{G})"
SYMMETRIC = "sym_tensor({1},{0},{G})"
EXTERIOR = "alt_tensor({1},{0},{G})"
PLETHYSM = "plethysm({1},{0},{G})"
ADAMS = "Adams({1},{0},{G})"
FOUR_SINGLETS = "tensor(tensor({0},{1},{G}),X{2},{3},{G})"  # the last must be its own conjugate

mul = operator.mul

FAMILIES = {
    "product": Family("(n,n) × (n,n)", labels(300), mul, _diagonal(2), TENSOR),
    "product-thin": Family(
        "(n,2) × (1,n)", labels(1000), mul, lambda g, n: (irrep(g, n, 2), irrep(g, 1, n)), TENSOR
    ),
    "product-lopsided": Family(
        "A × (n,n)", labels(1000), mul, lambda g, n: (adjoint(g), irrep(g, n, n)), TENSOR
    ),
    "product-triple": Family("(n,n) × (n,n+1) × (n+1,n)", labels(60), rk.reduce, triple, TRIPLE),
    "product-uneven": Family(
        "(n,n) × A × F",
        labels(1000),
        rk.reduce,
        lambda g, n: (irrep(g, n, n), adjoint(g), smallest(g)),
        TRIPLE,
    ),
    "sum-square": Family(
        "(n,n)² × (n,n)², as sums",
        labels(30),
        mul,
        lambda g, n: [irrep(g, n, n) ** 2] * 2,
        TENSOR,
    ),
    "sum-dense": Family(
        "(n,n)² × F, as a sum",
        labels(60),
        mul,
        lambda g, n: (irrep(g, n, n) ** 2, smallest(g)),
        "tensor({0},X{1},{G})",
    ),
    "sum-apart": Family(
        "ten irreps n apart × F",
        labels(3000),
        mul,
        lambda g, n: (far_apart(g, n), smallest(g)),
        "tensor({0},X{1},{G})",
    ),
    "power-smallest": Family("Fⁿ", powers(80), pow, _with(smallest), POWER),
    "power-adjoint": Family("Aⁿ", powers(45), pow, _with(adjoint), POWER),
    "power-sum": Family("(F + A)ⁿ", powers(24), pow, _with(_two_terms), POWER),
    "power-fourth": Family("(n,n)⁴", labels(30), pow, _diagonal(1, 4), POWER),
    "symmetric-smallest": Family(
        "Symⁿ F", powers(40), rk.symmetric_power, _with(smallest), SYMMETRIC
    ),
    "symmetric-adjoint": Family(
        "Symⁿ A", powers(24), rk.symmetric_power, _with(adjoint), SYMMETRIC
    ),
    "symmetric-sum": Family(
        "Symⁿ (F + A)", powers(16), rk.symmetric_power, _with(_two_terms), SYMMETRIC
    ),
    "symmetric-cube": Family(
        "Sym³ (n,n)", labels(30), rk.symmetric_power, _diagonal(1, 3), SYMMETRIC
    ),
    "exterior": Family(
        "Λⁿ (2,1); in su(2), Λⁿ (30)",
        powers(12),
        rk.exterior_power,
        _with(lambda g: g(30) if g is su2 else g(2, 1)),
        EXTERIOR,
    ),
    "plethysm": Family(
        "[n,3,2] of F; in su(2), of A",
        powers(14, 3),
        rk.plethysm,
        lambda g, n: (adjoint(g) if g is su2 else smallest(g), [n, 3, 2]),
        PLETHYSM,
    ),
    "plethysm-hook": Family(
        "[2,1] of (n,0)", labels(60), rk.plethysm, lambda g, n: (irrep(g, n, 0), [2, 1]), PLETHYSM
    ),
    "adams": Family("ψₙ A", labels(2000, 2), rk.adams, _with(adjoint), ADAMS),
    "adams-second": Family("ψ₂ (n,n)", labels(100), rk.adams, _diagonal(1, 2), ADAMS),
    "singlets-four": Family(
        "singlets of four (n,n)", labels(60), rk.singlets, _diagonal(4), FOUR_SINGLETS
    ),
    "singlets-uneven": Family(
        "singlets of (n,n) × A × A × (n,n)",
        labels(1000),
        rk.singlets,
        lambda g, n: (a := irrep(g, n, n), adjoint(g), adjoint(g), a),
        FOUR_SINGLETS,
    ),
    "singlets-many": Family(
        "singlets of n copies of A",
        powers(40, 3),
        lambda a, n: rk.singlets(*[a] * n),
        _with(adjoint),
        POWER + "|{zero}",
    ),
    **{
        f"branch-{shape}{target}": Family(
            f"{formula} → {target}",
            labels(last),
            rk.branch,
            lambda g, n, q=q, target=target: (g(n, q * n), target),
            "branch({0},{embedding},{G})",
            [alg for alg in ALGEBRAS if (alg, target) in EMBEDDINGS],
        )
        for shape, formula, q, last in (("", "(n,n)", 1, 60), ("thin-", "(n,0)", 0, 300))
        for target in ("su3", "su2xu1", "su2xsu2", "su2")
    },
    "level-product": Family(
        "(n,n) × (n,n), at 3/2 of their level",
        labels(100),
        _at_level,
        lambda g, n: (a := irrep(g, n, n), a, 3 * a.level // 2),
        TENSOR,
        without_level=lambda a, b, _: a * b,
    ),
    "level-power": Family(
        "Fⁿ at level 3",
        labels(800, 2),
        _power_at_level,
        lambda g, n: ([smallest(g)] * n, 3),
        None,
    ),
    "multiplicity": Family(
        "(n,n) in (n,n) × (n,n)",
        labels(100),
        rk.multiplicity,
        _diagonal(3),
        "tensor({0},{1},{2},{G})",
    ),
    "multiplicities": Family(
        "100 triples with labels near n",
        labels(10**6, 1000),
        rk.multiplicities,
        _random_triples,
        None,
        [su3, so5, g2],
    ),
}


def case(family: Family, alg: rk.Algebra, n: int, name: str = "") -> Case:
    rivals = {}
    if template := family.in_lie:
        if family.call is rk.branch:
            template = template.replace("{embedding}", EMBEDDINGS[alg, family.inputs(alg, n)[1]])
        rivals = lie.both_ways(template, family.without_level)
    return Case(name or f"n = {n}", family.call, partial(family.inputs, alg, n), rivals)


def _sweeps() -> Iterator[Sweep]:
    for name, family in FAMILIES.items():
        for alg in family.algebras:
            yield Sweep(name, alg.name, family.formula, family.sizes, partial(case, family, alg))


SWEEPS = Section("Sweeps of the ring", list(_sweeps()))
