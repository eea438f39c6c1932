"""The singlets of a vertex as trees of couplings, and the F moves that take trees to others.

The tree (((a₁ a₂)e₂ a₃)e₃ … aₙ)1 is a row of a table, in which μₖ is the copy of eₖ in eₖ₋₁ × aₖ:

    the options, the occupations, 1, a₁, μ₁, e₁, a₂, μ₂, e₂, …, aₙ, μₙ, 1

There is an option for each step that touches the vertex, and an occupation for each flavour; these
are the *tags*. An F move rewrites the columns of two neighbouring legs. Irreps are numbered by
`Symbols`, and no size depends on their dimensions.
"""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.gauge.lattice.basis.model import Legs
from rank2kernel.gauge.lattice.basis.rows import Int32s, distinct_rows, expand, keep
from rank2kernel.gauge.lattice.basis.symbols import Symbols
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory

scipy_sparse = late("scipy.sparse")

_TERM_BYTES = 8 + 4 + 8 + 4 * (10 + 2 * 4)  # its source, target and weight, one F and two R

# One way in which a leg can give off or take in an irrep: the leg's new irrep, the new value of a
# tag, which copy of the coupling of the three irreps, and a weight.
Move = tuple[int, int, int, float]
Moves = Callable[[int, int], Sequence[Move]]  # all of them, for a leg's irrep and a tag's value


class Columns(NamedTuple):
    """Where a tree keeps what. Legs count from 0."""

    steps: int
    flavours: int

    def option(self, step: int) -> int:
        return step

    def occupation(self, flavour: int) -> int:
        return self.steps + flavour

    def before(self, leg: int) -> int:
        """The irrep e to which the legs before this one are coupled."""
        return self.steps + self.flavours + 3 * leg

    def irrep(self, leg: int) -> int:
        return self.before(leg) + 1

    def copy(self, leg: int) -> int:
        return self.before(leg) + 2

    def after(self, leg: int) -> int:
        return self.before(leg + 1)

    def span(self, leg: int, legs: int = 1) -> slice:
        """Those of so many legs from this one on: e, and then a, μ and the next e for each."""
        return slice(self.before(leg), self.before(leg + legs) + 1)


def trees_of(symbols: Symbols, legs: Legs, labellings: NDArray[Any]) -> Int32s:
    """The trees of each labelling in turn, with no options.

    Those of one labelling go by the irreps of the legs, and then as in `coupling.invariants`.
    """
    at, last = Columns(0, legs.flavours), legs.number - 1
    trees = np.zeros((len(labellings), at.after(last) + 1), np.int32)
    trees[:, : legs.flavours] = labellings[:, labellings.shape[1] - legs.flavours :]

    def extend(columns: list[int], inputs: NDArray[Any], rule: Callable[..., Any]) -> None:
        """Replaces each tree by one for each row of `columns` that `rule(*inputs[tree])` lists."""
        nonlocal trees
        rows, found = expand(inputs, rule, len(columns), 4 * trees.shape[1])
        trees = trees.take(rows, axis=0)
        trees[:, columns] = found

    def terms(e: int, a: int) -> list[tuple[int]]:
        return [(c,) for c in symbols.in_order(symbols.terms(e, a))]

    # The irreps aₖ. The leg of a flavour may be a sum of several.
    irreps = [at.irrep(leg) for leg in range(legs.number)]
    extend(irreps, labellings, lambda *labels: [*product(*legs.irreps(labels))])
    if last:  # a lone leg is a singlet
        # The irreps eₖ: e₁ is a₁, the next are any terms, and eₙ₋₁ must be the conjugate of aₙ.
        trees[:, at.after(0)] = trees[:, at.irrep(0)]
        for leg in range(1, last - 1):
            extend([at.after(leg)], trees[:, [at.before(leg), at.irrep(leg)]], terms)
        trees[:, at.before(last)] = np.take(symbols.conjugates, trees[:, at.irrep(last)])
        # The copies μₖ. A tree is dropped here if its eₙ₋₁ does not occur, and so has no copy.
        for leg in range(min(1, last - 1), last):
            coupled = trees[:, [at.before(leg), at.irrep(leg), at.after(leg)]]
            extend([at.copy(leg)], coupled, symbols.copies)
    return memory.kept(trees)


class _Stage(NamedTuple):
    """A sparse matrix [tree before, tree after], whose F and R symbols are not yet worked out.

    Each term adds its weight, times one symbol from each table in `f` and `r`, to one entry.
    """

    sources: Ints  # [term]: its row. These rise
    targets: Int32s  # [term]: its column
    shape: tuple[int, int]
    weights: Floats  # [term]
    f: list[Int32s]  # each [term, (a, b, c, d, e, f, μ, ν, κ, λ)]
    r: list[Int32s]  # each [term, (a, b, c, μ)]


class Recoupling:
    """A linear map from some trees to those in `trees`, built up one stage after another.

    `swap`, `split`, `fuse` and `rewrite` each add a stage, but only list its terms. `matrix` then
    drops those that lead to no wanted tree, and works out the F symbols of the rest at once.

    In `split` and `fuse`, `tag` is the column that the moves read and write. The legs p and q
    are g and the other one, with g first if `g_first`. If not, an R turns the coupling round.
    """

    def __init__(self, symbols: Symbols, trees: Int32s, columns: Columns) -> None:
        self.symbols, self.trees, self.columns = symbols, trees, columns
        self._stages: list[_Stage] = []

    def swap(self, leg: int) -> None:
        """Exchange a leg p with the next, q. Both pass through the tree (p (e q)y)d:

        ((e p)x q)d = Σ R(e, p, x) F(p, e, q, d, x, y) R(p, y, d) ((e q)y p)d.
        """
        both = self.columns.span(leg, 2)
        e, p, _, _, q, _, d = self.trees[:, both].T
        sources, (kappa, y, lam) = self._expanded(_table(e, q, p, d), self.symbols.channels, 3)
        trees = self.trees.take(sources, axis=0)
        e, p, mu, x, q, nu, d = trees[:, both].T
        f = [_table(p, e, q, d, x, y, mu, nu, kappa, lam)]
        r = [_table(e, p, x, mu), _table(p, y, d, lam)]
        trees[:, both] = _table(e, q, kappa, y, p, lam, d)
        self._add(sources, trees, np.ones(len(trees)), f, r)

    def split(self, leg: int, g: int, tag: int, moves: Moves, g_first: bool) -> None:
        """Replace a leg a by two, g and c, with Σ weight · C(g, c, a)[copy] over the moves:

        (e (p q)a)d = Σ F(e, p, q, d, x, a) ((e p)x q)d.
        """
        own, inputs = self.columns.span(leg), self.trees[:, [self.columns.irrep(leg), tag]]
        rows, (c, new_tag, kappa), weights = self._moved(inputs, moves)
        gs = np.full(len(rows), g, np.int32)
        p, q = (gs, c) if g_first else (c, gs)
        e, _, _, d = self.trees[rows, own].T
        again, (mu, x, nu) = self._expanded(_table(e, p, q, d), self.symbols.channels, 3)
        old, p, q, kappa = self.trees.take(rows[again], axis=0), p[again], q[again], kappa[again]
        old[:, tag] = new_tag[again]
        e, a, lam, d = old[:, own].T
        f = [_table(e, p, q, d, x, a, mu, nu, kappa, lam)]
        r = [] if g_first else [_table(p, q, a, kappa)]
        trees = _replaced(old, own, _table(e, p, mu, x, q, nu, d))
        self._add(rows[again], trees, weights[again], f, r)

    def fuse(self, leg: int, tag: int, moves: Moves, g_first: bool) -> None:
        """Replace this leg and the next, g and a, by one c, with Σ weight · C(g, a, c)[copy]:

        ((e p)x q)d = Σ F(e, p, q, d, x, c) (e (p q)c)d.
        """
        both, a = self.columns.span(leg, 2), self.columns.irrep(leg + 1 if g_first else leg)
        rows, (c, new_tag, kappa), weights = self._moved(self.trees[:, [a, tag]], moves)
        e, *_, d = self.trees[rows, both].T
        again, (lam,) = self._expanded(_table(e, c, d), self.symbols.copies, 1)
        old, c, kappa = self.trees.take(rows[again], axis=0), c[again], kappa[again]
        old[:, tag] = new_tag[again]
        e, p, mu, x, q, nu, d = old[:, both].T
        f = [_table(e, p, q, d, x, c, mu, nu, kappa, lam)]
        r = [] if g_first else [_table(p, q, c, kappa)]
        self._add(rows[again], _replaced(old, both, _table(e, c, lam, d)), weights[again], f, r)

    def rewrite(self, columns: list[int], rule: Callable[..., Sequence[Sequence[float]]]) -> None:
        """A stage that needs no symbol: `rule` lists new values for the columns, and a weight."""
        rows, new, weights = self._moved(self.trees[:, columns], rule, len(columns))
        trees = self.trees.take(rows, axis=0)
        trees[:, columns] = new.T
        self._add(rows, trees, weights, [], [])

    def _moved(
        self, inputs: Int32s, rule: Callable[..., Any], width: int = 3
    ) -> tuple[Ints, Int32s, Floats]:
        """The terms that `rule` lists, as rows[term], integers[width, term] and weights[term]."""
        rows, found = self._expanded(inputs, rule, width + 1, float)
        return rows, found[:-1].astype(np.int32), found[-1]

    def _expanded(
        self, inputs: Int32s, rule: Callable[..., Any], width: int, dtype: type = np.int32
    ) -> tuple[Ints, NDArray[Any]]:
        """`expand`, with outcomes[width, term]. A new stage holds its trees four times."""
        rows, found = expand(inputs, rule, width, 16 * self.trees.shape[1] + _TERM_BYTES, dtype)
        return rows, found.T

    def _add(
        self, sources: Ints, trees: Int32s, weights: Floats, f: list[Int32s], r: list[Int32s]
    ) -> None:
        examples, targets = distinct_rows(trees)
        self._stages.append(
            _Stage(sources, targets, (len(self.trees), len(examples)), weights, f, r)
        )
        self.trees = trees.take(examples, axis=0)
        keep(sources, targets, weights, *f, *r)

    def matrix(self, wanted: NDArray[np.bool_]) -> Any:
        """The `csr_array` [first tree, tree now], with only the wanted columns filled."""
        memory.require(3 * _TERM_BYTES * sum(len(each.sources) for each in self._stages))
        # From the last stage back, keep the terms that lead to a wanted tree.
        stages = list[_Stage]()
        for stage in reversed(self._stages):
            kept = np.flatnonzero(wanted.take(stage.targets))
            f, r = ([own.take(kept, axis=0) for own in each] for each in (stage.f, stage.r))
            sources, targets = stage.sources[kept], stage.targets[kept]
            stages.insert(0, _Stage(sources, targets, stage.shape, stage.weights[kept], f, r))
            wanted = np.zeros(stage.shape[0], bool)
            wanted[sources] = True
        # Multiply the weights by their symbols: one call finds every F, and another every R.
        for values, tables in (self.symbols.f, "f"), (self.symbols.r, "r"):
            asked = [(stage.weights, own) for stage in stages for own in getattr(stage, tables)]
            if asked:
                found, start = values(np.concatenate([own for _, own in asked])), 0
                for weights, own in asked:
                    weights *= found[start : start + len(own)]
                    start += len(own)
        total = None
        for stage in stages:
            starts = stage.sources.searchsorted(np.arange(stage.shape[0] + 1)).astype(np.int32)
            own = scipy_sparse.csr_array((stage.weights, stage.targets, starts), shape=stage.shape)
            total = own if total is None else total @ own
        return scipy_sparse.eye_array(len(wanted), format="csr") if total is None else total


def _replaced(trees: Int32s, columns: slice, new: Int32s) -> Int32s:
    return np.hstack([trees[:, : columns.start], new, trees[:, columns.stop :]])


def _table(*columns: NDArray[Any]) -> Int32s:
    return np.array(columns, np.int32).T
