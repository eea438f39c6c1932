"""Irreps by number, so that arrays can hold them, with their products and their F and R."""

from collections.abc import Iterable

import numpy as np

from rank2kernel.coupling import f_symbol, f_symbols, r_symbol
from rank2kernel.coupling.theory import labels_of, theory_of
from rank2kernel.gauge.lattice.distinct import Table, distinct_rows, evaluate
from rank2kernel.roots.system import Vector
from rank2kernel.runtime.arrays import Floats
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.irrep import Irrep, from_labels

SINGLET = 0


class Symbols:
    """Numbers the irreps as one job meets them, and remembers what it has worked out for them."""

    def __init__(self, algebra: Algebra) -> None:
        self.algebra = algebra
        self.irreps: list[Irrep] = []
        self.conjugates: list[int] = []
        self._numbers: dict[Vector, int] = {}
        self._terms: dict[tuple[int, int], dict[int, int]] = {}
        self._channels: dict[tuple[int, ...], list[tuple[int, int, int]]] = {}
        self._places: dict[int, tuple[int, int]] = {}
        self._signs: dict[tuple[int, int, int], list[float]] = {}
        self._blocks: dict[tuple[int, ...], Floats] = {}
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
            self.conjugates += reversed(numbers)
        return self._numbers[labels]

    def in_order(self, irreps: Iterable[int]) -> list[int]:
        """In the order of irreps of docs/conventions.md."""
        return sorted(irreps, key=self._place)

    def _place(self, a: int) -> tuple[int, int]:
        if a not in self._places:
            self._places[a] = self._theory.place(labels_of(self.irreps[a]))
        return self._places[a]

    def terms(self, a: int, b: int) -> dict[int, int]:
        """The multiplicities in a × b."""
        if SINGLET in (a, b):
            return {a + b: 1}
        pair = (a, b) if a < b else (b, a)
        if pair not in self._terms:
            product = (self.irreps[a] * self.irreps[b]).to_dict()
            self._terms[pair] = {self._number(c): count for c, count in product.items()}
        return self._terms[pair]

    def channels(self, a: int, b: int, c: int, d: int) -> list[tuple[int, int, int]]:
        """Each tree ((a b)e c)d as (μ, e, ν), with the copies μ of e in a × b, ν of d in e × c."""
        if (a, b, c, d) not in self._channels:
            # d occurs in e × c as often as e does in c̄ × d.
            first, last = self.terms(a, b), self.terms(self.conjugates[c], d)
            self._channels[a, b, c, d] = [
                (mu, e, nu)
                for e in first.keys() & last.keys()
                for mu in range(first[e])
                for nu in range(last[e])
            ]
        return self._channels[a, b, c, d]

    def f(self, rows: Table) -> Floats:
        """F(a, b, c, d, e, f)[μ, ν, κ, λ] for each row of these ten numbers."""
        # With a singlet among a, b and c, the two trees are the same single coupling. Then one of
        # μ and ν is 0, and so is one of κ and λ, and F is 1 if the other two are equal.
        found: Floats = (rows[:, 6] + rows[:, 7] == rows[:, 8] + rows[:, 9]).astype(float)
        proper = np.flatnonzero((rows[:, :3] != SINGLET).all(axis=1))
        if len(proper):
            rows = rows.take(proper, axis=0)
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

    def r(self, rows: Table) -> Floats:
        """The sign R(a, b, c)[μ, μ] for each row of these four numbers."""
        return evaluate(rows, self.sign)

    def sign(self, a: int, b: int, c: int, copy: int) -> float:
        if SINGLET in (a, b):
            return 1.0
        triple = min(a, b), max(a, b), c
        if triple not in self._signs:
            self._signs[triple] = (
                r_symbol(self.irreps[a], self.irreps[b], self.irreps[c]).diagonal().tolist()
            )
        return self._signs[triple][copy]
