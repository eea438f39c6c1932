"""Irreps by number, so that arrays can hold them, with their products and their F and R."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from rank2kernel.coupling import f_symbol, f_symbols, r_symbol
from rank2kernel.coupling.theory import LongShort, labels_of, theory_of
from rank2kernel.gauge.lattice.basis.rows import Int32s, distinct_rows, evaluate
from rank2kernel.ring.counting import multiplicity
from rank2kernel.ring.singlets import singlets
from rank2kernel.roots.system import Vector
from rank2kernel.runtime.arrays import Floats
from rank2kernel.runtime.machine import memory
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.irrep import Irrep, from_labels

SINGLET = 0
_IRREP_BYTES, _ENTRY_BYTES = 500, 130  # of Python's objects: a numbered irrep, a dictionary's entry
_LARGE = 1000  # the product of two irreps past this dimension is not listed, if that can be helped

Content = tuple[int, ...]  # the irreps, by number, of which a leg is the sum


class Symbols:
    """Numbers the irreps as one job meets them, and remembers what it has worked out for them."""

    def __init__(self, algebra: Algebra) -> None:
        self.algebra = algebra
        self.irreps: list[Irrep] = []
        self.conjugates: list[int] = []
        self.large: set[int] = set()
        self._labels: list[LongShort] = []
        self._numbers: dict[Vector, int] = {}
        self._terms: dict[tuple[int, int], dict[int, int]] = {}
        self._products: dict[tuple[Content, ...], dict[int, int]] = {(): {SINGLET: 1}}
        self._singlets: dict[tuple[Content, ...], int] = {}
        self._channels: dict[tuple[int, ...], list[tuple[int, int, int]]] = {}
        self._signs: dict[tuple[int, int], Floats] = {}
        self._blocks: dict[tuple[int, ...], Floats] = {}
        self._uncharged = 0  # bytes of all these
        self._number((0,) * algebra.rank)
        self._theory = theory_of(self.irreps)[0]

    def number(self, a: Irrep) -> int:
        return self._number(a.labels)

    def _number(self, labels: Vector) -> int:
        if labels not in self._numbers:
            a = from_labels(self.algebra, labels)
            pair = [a] if a.conjugate() == a else [a, a.conjugate()]
            numbers = range(len(self.irreps), len(self.irreps) + len(pair))
            self._numbers.update(zip([each.labels for each in pair], numbers, strict=True))
            self.irreps += pair
            self._labels += map(labels_of, pair)
            self.large.update(numbers if a.dim > _LARGE else ())
            self._remember(len(pair) * _IRREP_BYTES)
            self.conjugates += reversed(numbers)
        return self._numbers[labels]

    def _remember(self, size: int) -> None:
        self._uncharged += size
        if self._uncharged > 1 << 16:
            memory.charge(self._uncharged)
            self._uncharged = 0

    def in_order(self, irreps: Iterable[int]) -> list[int]:
        """In the order of irreps of docs/phases.md."""
        return sorted(irreps, key=lambda a: self._theory.place(self._labels[a]))

    def terms(self, a: int, b: int) -> dict[int, int]:
        """The multiplicities in a × b."""
        if SINGLET in (a, b):
            return {a + b: 1}
        pair = (a, b) if a < b else (b, a)
        if pair not in self._terms:
            terms = self.irreps[a] * self.irreps[b]
            self._remember((1 + len(terms)) * _ENTRY_BYTES)
            self._terms[pair] = {self._number(c): count for c, count in terms.to_dict().items()}
        return self._terms[pair]

    def product(self, *legs: Content) -> dict[int, int]:
        """The multiplicity of each irrep in the product of these legs."""
        if legs not in self._products:
            total: dict[int, int] = {}
            for (a, times), b in product(self.product(*legs[:-1]).items(), legs[-1]):
                for c, count in self.terms(a, b).items():
                    total[c] = total.get(c, 0) + times * count
            self._products[legs] = total
            self._remember((2 + len(total)) * _ENTRY_BYTES)
        return self._products[legs]

    def singlets(self, given: Iterable[Content]) -> int:
        """Their number, Σ_c (copies of c in half of the legs) · (copies of c̄ in the rest)."""
        legs = tuple(sorted(given))
        if legs not in self._singlets:
            if len(legs) > 2 and self.large and any(own[0] in self.large for own in legs):
                sums = [sum((self.irreps[a] for a in own[1:]), self.irreps[own[0]]) for own in legs]
                count = singlets(*sums)
            else:
                half, bar = len(legs) // 2, self.conjugates
                first, second = self.product(*legs[:half]), self.product(*legs[half:])
                count = sum(n * second.get(bar[c], 0) for c, n in first.items())
            self._singlets[legs] = count
            self._remember(2 * _ENTRY_BYTES)
        return self._singlets[legs]

    def multiplicity(self, a: int, b: int, c: int) -> int:
        """Of c in a × b."""
        if a in self.large and b in self.large:
            return int(multiplicity(self.irreps[a], self.irreps[b], self.irreps[c]))
        return self.terms(a, b).get(c, 0)

    def copies(self, a: int, b: int, c: int) -> list[tuple[int]]:
        """Each copy of c in a × b, as (μ,)."""
        return [(mu,) for mu in range(self.multiplicity(a, b, c))]

    def channels(self, a: int, b: int, c: int, d: int) -> list[tuple[int, int, int]]:
        """Each tree ((a b)e c)d as (μ, e, ν), with the copies μ of e in a × b, ν of d in e × c."""
        if (a, b, c, d) not in self._channels:
            bar = self.conjugates[c]  # d occurs in e × c as often as e does in c̄ × d
            if a in self.large and b in self.large:
                last = self.terms(bar, d)
                first = {e: self.multiplicity(a, b, e) for e in last}
            elif c in self.large and d in self.large:
                first = self.terms(a, b)
                last = {e: self.multiplicity(bar, d, e) for e in first}
            else:
                first, last = self.terms(a, b), self.terms(bar, d)
            self._channels[a, b, c, d] = [
                (mu, e, nu)
                for e in first.keys() & last.keys()
                for mu in range(first[e])
                for nu in range(last[e])
            ]
            self._remember((2 + len(self._channels[a, b, c, d])) * _ENTRY_BYTES)
        return self._channels[a, b, c, d]

    def f(self, rows: Int32s) -> Floats:
        """F(a, b, c, d, e, f)[μ, ν, κ, λ] for each row of these ten numbers."""
        # With a singlet among a, b and c, the two trees are the same single coupling. Then one of
        # μ and ν is 0, and so is one of κ and λ, and F is 1 if the other two are equal.
        found: Floats = (rows[:, 6] + rows[:, 7] == rows[:, 8] + rows[:, 9]).astype(float)
        proper = np.flatnonzero((rows.T[:3] != SINGLET).all(axis=0))
        if len(proper):
            rows = rows.T.take(proper, axis=1).T
            examples, kinds = distinct_rows(rows[:, :6])
            used, sixes = np.unique(rows[examples, :6], return_inverse=True)
            labels = np.array([self.irreps[k].labels for k in used.tolist()])
            values, shapes = f_symbols(self.algebra, labels[sixes.reshape(-1, 6)])
            sizes, at = shapes.prod(axis=1), rows[:, 6]  # `at` becomes the place in a flat block
            for axis in (1, 2, 3):
                at = at * shapes[:, axis].take(kinds) + rows[:, 6 + axis]
            found[proper] = values[(sizes.cumsum() - sizes).take(kinds) + at]
        return found

    def f_block(self, *six: int) -> Floats:
        """One whole F(a, b, c, d, e, f)."""
        if six not in self._blocks:
            a, b, c, d, e, f = (self.irreps[k] for k in six)
            self._blocks[six] = f_symbol(a, b, c, d, e, f)
        return self._blocks[six]

    def r(self, rows: Int32s) -> Floats:
        """The sign R(a, b, c)[μ, μ] for each row of these four numbers."""
        return evaluate(rows, self.sign)

    def sign(self, a: int, b: int, c: int, copy: int) -> float:
        if SINGLET in (a, b):
            return 1.0
        if a != b:
            return self._theory.swap_sign(self._labels[a], self._labels[b], self._labels[c])
        if (a, c) not in self._signs:
            self._signs[a, c] = r_symbol(self.irreps[a], self.irreps[a], self.irreps[c]).diagonal()
        return float(self._signs[a, c][copy])
