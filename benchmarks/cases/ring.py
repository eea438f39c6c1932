"""The ring at its smallest, where fixed costs show, and at single large or awkward inputs."""

import operator
from dataclasses import replace

import rank2kernel as rk
from benchmarks import lie
from benchmarks.case import Case, Section
from benchmarks.cases.sweeps import FAMILIES, TRIPLE, case
from rank2kernel import g2, so5, su2, su3


def _point(name: str, family: str, alg: rk.Algebra, n: int) -> Case:
    return case(FAMILIES[family], alg, n, name)


def _large(name: str, family: str, alg: rk.Algebra, n: int, with_lie: bool = True) -> Case:
    """LiE's two ways are equal here. It is left out where it would take many seconds."""
    point = _point(name, family, alg, n)
    return replace(point, rivals={"LiE": point.rivals["LiE loop"]} if with_lie else {})


def _octets(name: str, count: int, call: object, in_lie: str) -> Case:
    return Case(name, call, lambda: [su3("8")] * count, lie.both_ways(in_lie))


SMALL = Section(
    "Small calls",
    [
        _point("su3 8 × 8", "product", su3, 1),
        _octets("su3 8 × 8 × 8", 3, lambda a, b, c: a * b * c, TRIPLE),
        _octets(
            "su3 8 × 8 + 8 × 8",
            3,
            lambda a, b, c: a * b + a * c,
            "tensor({0},{1},{G})+tensor({0},{2},{G})",
        ),
        _point("su3 8⁴", "power-adjoint", su3, 4),
        _point("Sym² of the su3 8", "symmetric-adjoint", su3, 2),
        _point("singlets of four su3 8", "singlets-four", su3, 1),
        _point("the 8 in su3 8 × 8", "multiplicity", su3, 1),
        _point("g2 14 → su3", "branch-thin-su3", g2, 1),
    ],
)

RING = Section(
    "The ring",
    [
        _point("ψ₅₀₀ of the su3 8", "adams", su3, 500),
        _point("ψ₂₀₀₀ of the g2 14", "adams", g2, 2000),
        _point("ten so5 irreps 300 apart × 4", "sum-apart", so5, 300),
        _large("Sym²¹ of the su3 3", "symmetric-smallest", su3, 21),
        _large("[6,3,2] of the su3 3", "plethysm", su3, 6),
        _large("Sym¹⁰ of the g2 14", "symmetric-adjoint", g2, 10),
        _large("su2 2⁷⁷", "power-smallest", su2, 77),
        _large("su3 3⁵⁰", "power-smallest", su3, 50),
        _large("g2 7³¹", "power-smallest", g2, 31),
        _large("su3 (12,12) × (12,13) × (13,12)", "product-triple", su3, 12),
        _large("singlets of four su3 (12,12)", "singlets-four", su3, 12),
        _large("g2 (12,12) → su3", "branch-su3", g2, 12),
        _large("su3 (5000,0) → su2 × u1", "branch-thin-su2xu1", su3, 5000, with_lie=False),
        Case(
            "su3 (2000,2000)² at level 4000", lambda: rk.reduce(*[su3(2000, 2000)] * 2, level=4000)
        ),
        Case("800 Fibonacci anyons", lambda: rk.reduce(*[g2(0, 1)] * 800, level=1)),
        Case("`d + d` for d = g2 (100,100)²", operator.add, lambda: [g2(100, 100) ** 2] * 2),
    ],
)
