"""Every character as a polynomial in the fundamental ones, with integer coefficients."""

from collections import Counter
from collections.abc import Iterable
from functools import cache
from itertools import combinations
from math import prod
from operator import add

import numpy as np

from rank2kernel.roots.level import fold
from rank2kernel.roots.system import Vector, apply, dot
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.arguments import irreps
from rank2kernel.values.diagram import weights
from rank2kernel.values.irrep import Irrep

Polynomial = dict[int, int]  # the key of χ₁^i χ₂^j is i + _SECOND · j, so keys add in a product
_SECOND = 1 << 24  # no polynomial of so high a degree fits in any memory


@memory.budget("the character polynomial")
def character_polynomial(a: Irrep) -> dict[tuple[int, ...], int]:
    """{(i, j): n} with χ_a = Σ n χ₁^i χ₂^j, for the characters of `a.algebra.fundamentals`.

    The coefficients are exact, and the keys are sorted. In su(2) a key is (i,).

    >>> gauge.character_polynomial(su3("27"))
    {(0, 3): -1, (2, 2): 1, (3, 0): -1}
    >>> gauge.character_polynomial(su2(3))
    {(1,): -2, (3,): 1}
    """
    algebra = irreps(a)[0]
    system = system_of(algebra)
    # A term is a dominant weight of a, and a coefficient has about a bit for each degree.
    height = dot(a.labels, system.principal)
    terms = prod(height // n + 2 for n in system.principal)
    terms //= system.rank * system.center_order
    size = len(system.weyl_group) * terms * (100 + dot(a.labels, system.row_form) // 6)
    memory.require(size, f"the character polynomial of {a!r}")
    return _by_powers(algebra, _polynomial(algebra, a.labels))


def exterior_polynomial(a: Irrep, k: int) -> dict[tuple[int, ...], int]:
    """The same for the k-th exterior power of a small irrep."""
    return _by_powers(a.algebra, _elementary(a.algebra, _weight_list(a), k))


def _by_powers(algebra: Algebra, polynomial: Polynomial) -> dict[tuple[int, ...], int]:
    terms = (((key % _SECOND, key // _SECOND)[: algebra.rank], n) for key, n in polynomial.items())
    return dict(sorted(terms))


def _polynomial(algebra: Algebra, labels: Vector) -> Polynomial:
    """By a recurrence along each label, so that only a few lines of irreps are visited.

    By Weyl's formula χ(λ + nω), for a fundamental weight ω, is a combination of exp(μ)^n over the
    m images μ of ω. So the polynomial with those roots gives each χ from the m before it:

        χ(λ) = Σ_r (−1)^(r + 1) e_r χ(λ − rω),    with e_r the elementary symmetric functions.
    """
    for k, label in enumerate(labels):
        if label >= len(_orbit(algebra, k)):
            factors = _recurrence(algebra, k)
            starts = ((*labels[:k], n, *labels[k + 1 :]) for n in range(len(factors)))
            last = [_polynomial(algebra, start) for start in starts]
            for _ in range(label + 1 - len(factors)):
                last = [*last[1:], _sum_of_products(zip(factors, last[::-1], strict=True))]
            return last[-1]
    return _small_polynomial(algebra, labels)


@cache
def _orbit(algebra: Algebra, k: int) -> list[Vector]:
    system = system_of(algebra)
    return sorted({apply(system.identity[k], w) for _, w in system.weyl_group})


@cache
def _recurrence(algebra: Algebra, k: int) -> list[Polynomial]:
    orbit = _orbit(algebra, k)
    return [
        {key: -((-1) ** r) * n for key, n in _elementary(algebra, orbit, r).items()}
        for r in range(1, len(orbit) + 1)
    ]


def _elementary(algebra: Algebra, points: list[Vector], r: int) -> Polynomial:
    """e_r of exp(μ), over weights μ that the Weyl group permutes."""
    sums = (tuple(map(sum, zip(*chosen, strict=True))) for chosen in combinations(points, r))
    return _of_terms(algebra, _folded(algebra, sums))


def _weight_list(a: Irrep) -> list[Vector]:
    """Each weight, as often as its degeneracy."""
    diagram = weights(a)
    return list(map(tuple, np.repeat(diagram.weights, diagram.degeneracies, axis=0).tolist()))


@cache
def _small_polynomial(algebra: Algebra, labels: Vector) -> Polynomial:
    """The irrep that is lower by a fundamental weight, times that fundamental, holds this one once.

    The product's other terms are lower, so their polynomials follow in the same way.
    """
    if not any(labels):
        return {0: 1}
    k = 0 if labels[0] else 1
    lower = tuple(n - (k == axis) for axis, n in enumerate(labels))
    shifted = (tuple(map(add, lower, w)) for w in _weight_list(algebra.fundamentals[k]))
    others = _folded(algebra, shifted)
    del others[labels]
    leading = {_SECOND**k: 1}, _small_polynomial(algebra, lower)
    return _sum_of_products([leading, ({0: -1}, _of_terms(algebra, others))])


def _folded(algebra: Algebra, points: Iterable[Vector]) -> Counter[Vector]:
    """The irreps on which these points of the landscape fall, with signs."""
    labels, signs = fold(system_of(algebra), np.array(list(points)))
    terms = Counter[Vector]()
    for each, sign in zip(labels.tolist(), signs.tolist(), strict=True):
        terms[tuple(each)] += sign
    return terms


def _of_terms(algebra: Algebra, terms: Counter[Vector]) -> Polynomial:
    return _sum_of_products(({0: n}, _small_polynomial(algebra, x)) for x, n in terms.items() if n)


def _sum_of_products(pairs: Iterable[tuple[Polynomial, Polynomial]]) -> Polynomial:
    total: Polynomial = {}
    so_far = total.get
    for short, long in pairs:
        for shift, factor in short.items():
            for key, n in long.items():
                total[key + shift] = so_far(key + shift, 0) + factor * n
    return {key: n for key, n in total.items() if n}
