"""The singlets of a vertex as trees of couplings, and the F moves that take trees to others.

The tree (((a₁ a₂)e₂ a₃)e₃ … aₙ)1 is a row of a table, in which μₖ is the copy of eₖ in eₖ₋₁ × aₖ:

    1, a₁, μ₁, e₁, a₂, μ₂, e₂, …, aₙ, μₙ, 1, and then any tags

So leg k, counted from 0, has the columns 3k to 3k + 3, and an F move rewrites those of two
neighbours. The *tags* are the number of fermions of each flavour, and then the option of each step
that touches the vertex. Irreps are numbered by `Symbols`, and no size depends on their dimensions.
"""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.gauge.lattice.distinct import Budget, Table, distinct_rows, expand
from rank2kernel.gauge.lattice.model import Vertex
from rank2kernel.gauge.lattice.numbered import Symbols
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.late import late

scipy_sparse = late("scipy.sparse")

# One way in which a leg can give off or take in an irrep: the leg's new irrep, the new value of a
# tag, which copy of the coupling of the three irreps, and a weight.
Move = tuple[int, int, int, float]
Moves = Callable[[int, int], Sequence[Move]]  # all of them, for a leg's irrep and a tag's value


def trees_of(symbols: Symbols, budget: Budget, vertex: Vertex, labellings: NDArray[Any]) -> Table:
    """The trees of each labelling in turn, with the flavours' occupations as their tags.

    Those of one labelling go by the irreps of the legs, and then as in `coupling.invariants`.
    """
    count, flavours = len(vertex.columns + vertex.charge), vertex.flavours
    trees = np.zeros((len(labellings), 3 * count + 1 + flavours), np.int32)
    trees[:, 3 * count + 1 :] = labellings[:, labellings.shape[1] - flavours :]

    def extend(column: Any, inputs: NDArray[Any], rule: Callable[..., Any], width: int = 1) -> None:
        """Replaces each tree by one for each value of `column` that `rule(*inputs[tree])` lists."""
        nonlocal trees
        row_bytes = trees.shape[1] * 4 + 4 * width + 3 * 8  # with the work of `expand`
        rows, found = expand(
            inputs, rule, width, lambda new: budget.require((len(trees) + new) * row_bytes)
        )
        trees = trees.take(rows, axis=0)
        trees[:, column] = found

    def terms(e: int, a: int) -> list[tuple[int]]:
        return [(c,) for c in symbols.in_order(symbols.terms(e, a))]

    def copies(e: int, a: int, _: int, following: int) -> list[tuple[int]]:
        return [(mu,) for mu in range(symbols.terms(e, a).get(following, 0))]

    # The irreps aₖ. The leg of a flavour may be a sum of several.
    extend(
        slice(1, 3 * count, 3), labellings, lambda *labels: [*product(*vertex.legs(labels))], count
    )
    if count == 1:
        return trees  # only a singlet has come this far
    # The irreps eₖ: e₁ is a₁, the next are any terms, and eₙ₋₁ must be the conjugate of aₙ.
    trees[:, 3] = trees[:, 1]
    for k in range(1, count - 2):
        extend([3 * k + 3], trees[:, 3 * k : 3 * k + 2], terms)
    trees[:, 3 * count - 3] = np.take(symbols.conjugates, trees[:, 3 * count - 2])
    # The copies μₖ. A tree is dropped here if its eₙ₋₁ does not occur, and so has no copy.
    for k in range(min(1, count - 2), count - 1):
        extend([3 * k + 2], trees[:, 3 * k : 3 * k + 4], copies)
    return trees


class _Stage(NamedTuple):
    """A sparse matrix [tree before, tree after], whose F and R symbols are not yet worked out.

    Each term adds its weight, times one symbol from each table in `f` and `r`, to one entry.
    """

    sources: Ints  # [term]: its row. These rise
    targets: Table  # [term]: its column
    shape: tuple[int, int]
    weights: Floats  # [term]
    f: list[Table]  # each [term, (a, b, c, d, e, f, μ, ν, κ, λ)]
    r: list[Table]  # each [term, (a, b, c, μ)]


class Recoupling:
    """A linear map from some trees to those in `trees`, built up one stage after another.

    `swap`, `split`, `fuse` and `rewrite` each add a stage, but only list its terms. `matrix` then
    drops those that lead to no wanted tree, and works out the F symbols of the rest at once.

    In `split` and `fuse`, `tag` is the column that the moves read and write. The legs p and q
    are g and the other one, with g first if `g_first`. If not, an R turns the coupling round.
    """

    def __init__(self, symbols: Symbols, budget: Budget, trees: Table) -> None:
        self.symbols, self._budget, self.trees = symbols, budget, trees
        self._stages: list[_Stage] = []
        self._terms = 0

    def swap(self, leg: int) -> None:
        """Exchange a leg p with the next, q. Both pass through the tree (p (e q)y)d:

        ((e p)x q)d = Σ R(e, p, x) F(p, e, q, d, x, y) R(p, y, d) ((e q)y p)d.
        """
        at = 3 * leg
        inputs = self.trees[:, [at, at + 4, at + 1, at + 6]]
        sources, found = expand(inputs, self.symbols.channels, 3, self._require)
        trees = self.trees.take(sources, axis=0)
        (e, p, mu, x, q, nu, d), (kappa, y, lam) = trees[:, at : at + 7].T, found.T
        f = [_table(p, e, q, d, x, y, mu, nu, kappa, lam)]
        r = [_table(e, p, x, mu), _table(p, y, d, lam)]
        trees[:, at + 1 : at + 6] = _table(q, kappa, y, p, lam)
        self._add(sources, trees, np.ones(len(trees)), f, r)

    def split(self, leg: int, g: int, tag: int, moves: Moves, g_first: bool) -> None:
        """Replace a leg a by two, g and c, with Σ weight · C(g, c, a)[copy] over the moves:

        (e (p q)a)d = Σ F(e, p, q, d, x, a) ((e p)x q)d.
        """
        at = 3 * leg
        rows, (c, new_tag, kappa), weights = self._moved(self.trees[:, [at + 1, tag]], moves)
        gs = np.full(len(rows), g, np.int32)
        p, q = (gs, c) if g_first else (c, gs)
        inputs = _table(self.trees[rows, at], p, q, self.trees[rows, at + 3])
        again, found = expand(inputs, self.symbols.channels, 3, self._require)
        old, kappa = self.trees.take(rows[again], axis=0), kappa[again]
        old[:, tag] = new_tag[again]
        (e, p, q, d), (mu, x, nu) = inputs.take(again, axis=0).T, found.T
        a, lam = old[:, at + 1], old[:, at + 2]
        f = [_table(e, p, q, d, x, a, mu, nu, kappa, lam)]
        r = [] if g_first else [_table(p, q, a, kappa)]
        trees = np.hstack([old[:, : at + 1], _table(p, mu, x, q, nu), old[:, at + 3 :]])
        self._add(rows[again], trees, weights[again], f, r)

    def fuse(self, leg: int, tag: int, moves: Moves, g_first: bool) -> None:
        """Replace this leg and the next, g and a, by one c, with Σ weight · C(g, a, c)[copy]:

        ((e p)x q)d = Σ F(e, p, q, d, x, c) (e (p q)c)d.
        """
        at = 3 * leg
        inputs = self.trees[:, [at + (4 if g_first else 1), tag]]
        rows, (c, new_tag, kappa), weights = self._moved(inputs, moves)
        inputs = _table(self.trees[rows, at], c, self.trees[rows, at + 6])
        again, found = expand(inputs, self._copies, 1, self._require)
        old, c, kappa = self.trees.take(rows[again], axis=0), c[again], kappa[again]
        old[:, tag] = new_tag[again]
        (e, p, mu, x, q, nu, d), lam = old[:, at : at + 7].T, found[:, 0]
        f = [_table(e, p, q, d, x, c, mu, nu, kappa, lam)]
        r = [] if g_first else [_table(p, q, c, kappa)]
        trees = np.hstack([old[:, : at + 1], _table(c, lam), old[:, at + 6 :]])
        self._add(rows[again], trees, weights[again], f, r)

    def rewrite(self, columns: list[int], rule: Callable[..., Sequence[Sequence[float]]]) -> None:
        """A stage that needs no symbol: `rule` lists new values for the columns, and a weight."""
        rows, new, weights = self._moved(self.trees[:, columns], rule, len(columns))
        trees = self.trees.take(rows, axis=0)
        trees[:, columns] = new.T
        self._add(rows, trees, weights, [], [])

    def _moved(
        self, inputs: Table, rule: Callable[..., Any], width: int = 3
    ) -> tuple[Ints, Table, Floats]:
        """The terms that `rule` lists, as rows[term], integers[width, term] and weights[term]."""
        rows, found = expand(inputs, rule, width + 1, self._require, float)
        return rows, found[:, :-1].T.astype(np.int32), found[:, -1]

    def _copies(self, a: int, b: int, c: int) -> list[tuple[int]]:
        return [(mu,) for mu in range(self.symbols.terms(a, b).get(c, 0))]

    def _require(self, terms: int) -> None:
        """A new stage holds its trees three times, and `matrix` copies all stages' terms twice."""
        kept = 8 + 4 + 8 + 4 * (10 + 2 * 4)  # of a term: source, target, weight, one F and two R
        size = max(terms * (12 * self.trees.shape[1] + kept), 2 * (self._terms + terms) * kept)
        self._budget.require(self._terms * kept + size + 2 * self.trees.nbytes)

    def _add(
        self, sources: Ints, trees: Table, weights: Floats, f: list[Table], r: list[Table]
    ) -> None:
        examples, targets = distinct_rows(trees)
        self._stages.append(
            _Stage(sources, targets, (len(self.trees), len(examples)), weights, f, r)
        )
        self.trees, self._terms = trees.take(examples, axis=0), self._terms + len(sources)

    def matrix(self, wanted: NDArray[np.bool_]) -> Any:
        """The `csr_array` [first tree, tree now], with only the wanted columns filled."""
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


def _table(*columns: NDArray[Any]) -> Table:
    return np.array(columns, np.int32).T
