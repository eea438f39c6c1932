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
from rank2kernel.gauge.lattice.basis.rows import Int32s, distinct_rows, expand, keep, matches
from rank2kernel.gauge.lattice.basis.symbols import SINGLET, Symbols
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory

scipy_sparse = late("scipy.sparse")

_CHANGE_BYTES = 3 * 4 * (8 + 10 + 2 * 4)  # a piece, one F and two R; each with working copies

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

    def pair(self, leg: int) -> range:
        """Those of this leg and the next: e, and then a, μ and the next e for each."""
        return range(self.before(leg), self.after(leg + 1) + 1)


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


class _Changes(NamedTuple):
    """What a stage can make of each distinct *piece*, the few columns of a tree that it rewrites.

    A change has its weight times one symbol from each table in `f` and `r`, not yet worked out.
    """

    old: Ints  # [change]: its piece. These rise
    new: Int32s  # [change, column]
    weights: Floats
    f: list[Int32s]  # each [change, (a, b, c, d, e, f, μ, ν, κ, λ)]
    r: list[Int32s]  # each [change, (a, b, c, μ)]


class _Stage(NamedTuple):
    """A sparse matrix [tree before, tree after], with a term for each change of each tree."""

    shape: tuple[int, int]
    changes: _Changes
    terms: Int32s  # [(row, column, change), term]. The rows rise

    def matrix(self) -> Any:
        rows, columns, changes = self.terms
        starts = np.bincount(rows + 1, minlength=self.shape[0] + 1).cumsum(dtype=np.int32)
        parts = self.changes.weights.take(changes), columns, starts
        return scipy_sparse.csr_array(parts, self.shape)


class Recoupling:
    """A linear map from some trees to those in `trees`, built up one stage after another.

    `swap`, `split`, `fuse` and `rewrite` each add a stage, but only list its terms. `entries` then
    drops those that lead to no wanted tree, and works out the F symbols of the rest at once.

    In `split` and `fuse`, `tag` is the column that the moves read and write. The legs p and q
    are g and the other one, with g first if `g_first`. If not, an R turns the coupling round.
    """

    def __init__(self, symbols: Symbols, trees: Int32s, columns: Columns) -> None:
        self.symbols, self.columns = symbols, columns
        self.trees = np.asfortranarray(trees)  # all work goes by columns
        self._stages: list[_Stage] = []

    def add_singlet(self, leg: int) -> None:
        """Put a leg with the singlet before this one."""
        e = self.columns.before(leg)
        self.trees = self.trees.T[[*range(e + 1), e, e, *range(e, self.trees.shape[1])]].T
        self.trees[:, e + 1 : e + 3] = SINGLET, 0

    def drop_singlet(self, leg: int) -> None:
        self.trees = np.delete(
            self.trees, np.s_[self.columns.before(leg) : self.columns.after(leg)], 1
        )

    def swap(self, leg: int) -> None:
        """Exchange a leg p with the next, q. Both pass through the tree (p (e q)y)d:

        ((e p)x q)d = Σ R(e, p, x) F(p, e, q, d, x, y) R(p, y, d) ((e q)y p)d.
        """

        def changes(pieces: Int32s) -> _Changes:
            e, p, _, _, q, _, d = pieces.T
            old, (kappa, y, lam) = _expanded([e, q, p, d], self.symbols.channels, 3)
            e, p, mu, x, q, nu, d = pieces.T.take(old, axis=1)
            f = [_table(p, e, q, d, x, y, mu, nu, kappa, lam)]
            r = [_table(e, p, x, mu), _table(p, y, d, lam)]
            return _Changes(old, _table(e, q, kappa, y, p, lam, d), np.ones(len(old)), f, r)

        self._add([*self.columns.pair(leg)], changes)

    def split(self, leg: int, g: int, tag: int, moves: Moves, g_first: bool) -> None:
        """Replace a leg a by two, g and c, with Σ weight · C(g, c, a)[copy] over the moves:

        (e (p q)a)d = Σ F(e, p, q, d, x, a) ((e p)x q)d.
        """

        def changes(pieces: Int32s) -> _Changes:
            tags, e, *_, a, lam, d = pieces.T
            old, moved, weights = _moved([a, tags], moves, 3)
            (c, tags, kappa), gs = moved, np.full(len(old), g, np.int32)
            p, q = (gs, c) if g_first else (c, gs)
            rows, (mu, x, nu) = _expanded([e[old], p, q, d[old]], self.symbols.channels, 3)
            old, p, q, tags, kappa = old[rows], p[rows], q[rows], tags[rows], kappa[rows]
            _, e, *_, a, lam, d = pieces.T.take(old, axis=1)
            f = [_table(e, p, q, d, x, a, mu, nu, kappa, lam)]
            r = [] if g_first else [_table(p, q, a, kappa)]
            return _Changes(old, _table(tags, e, p, mu, x, q, nu, d), weights[rows], f, r)

        self.add_singlet(leg)
        self._add([tag, *self.columns.pair(leg)], changes)

    def fuse(self, leg: int, tag: int, moves: Moves, g_first: bool) -> None:
        """Replace this leg and the next, g and a, by one c, with Σ weight · C(g, a, c)[copy]:

        ((e p)x q)d = Σ F(e, p, q, d, x, c) (e (p q)c)d.
        """

        def changes(pieces: Int32s) -> _Changes:
            tags, e, p, _, _, q, _, d = pieces.T
            old, moved, weights = _moved([q if g_first else p, tags], moves, 3)
            rows, (lam,) = _expanded([e[old], moved[0], d[old]], self.symbols.copies, 1)
            old, (c, tags, kappa), none = old[rows], moved.take(rows, axis=1), np.zeros_like(lam)
            _, e, p, mu, x, q, nu, d = pieces.T.take(old, axis=1)
            f = [_table(e, p, q, d, x, c, mu, nu, kappa, lam)]
            r = [] if g_first else [_table(p, q, c, kappa)]
            return _Changes(old, _table(tags, e, none, none, e, c, lam, d), weights[rows], f, r)

        self._add([tag, *self.columns.pair(leg)], changes)
        self.drop_singlet(leg)

    def rewrite(self, columns: list[int], rule: Callable[..., Sequence[Sequence[float]]]) -> None:
        """A stage that needs no symbol: `rule` lists new values for the columns, and a weight."""

        def changes(pieces: Int32s) -> _Changes:
            old, new, weights = _moved(pieces.T, rule, len(columns))
            return _Changes(old, new.T, weights, [], [])

        self._add(columns, changes)

    def _add(self, columns: list[int], changes_of: Callable[[Int32s], _Changes]) -> None:
        """Two terms reach one tree if their new pieces are equal, and so is all the rest."""
        pieces = self.trees.T[columns]
        examples, kinds = distinct_rows(pieces.T)
        changes = changes_of(pieces.take(examples, axis=1).T)
        keep(changes.old, changes.new, changes.weights, *changes.f, *changes.r)
        rows, chosen = matches(kinds, changes.old, 64 + 12 * self.trees.shape[1])
        others = [k for k in range(self.trees.shape[1]) if k not in columns]
        rest, new = distinct_rows(self.trees.T[others].T)[1], distinct_rows(changes.new)[1]
        examples, targets = distinct_rows(_table(rest.take(rows), new.take(chosen)))
        terms = memory.kept(np.array([rows, targets, chosen], np.int32))
        self._stages.append(_Stage((len(self.trees), len(examples)), changes, terms))
        trees = self.trees.T.take(rows.take(examples), axis=1)
        trees[columns] = changes.new.T.take(chosen.take(examples), axis=1)
        self.trees = trees.T

    def entries(self, wanted: NDArray[np.bool_]) -> tuple[NDArray[Any], NDArray[Any], Floats]:
        """The map as (first trees, wanted trees of now, values). Repeated entries add up."""
        if not self._stages:
            return np.flatnonzero(wanted), np.flatnonzero(wanted), np.ones(wanted.sum())
        sizes = (_CHANGE_BYTES * len(own.old) + 4 * terms.nbytes for _, own, terms in self._stages)
        memory.require(sum(sizes))
        # From the last stage back, keep the terms that lead to a wanted tree.
        stages, used = list[_Stage](), list[tuple[_Changes, Ints]]()
        for shape, changes, terms in reversed(self._stages):
            terms = terms.compress(wanted.take(terms[1]), axis=1)
            stages.insert(0, _Stage(shape, changes, terms))
            used.append((changes, np.flatnonzero(np.bincount(terms[2]))))
            wanted = np.bincount(terms[0], minlength=shape[0]) > 0
        _multiply(self.symbols.f, [(own.weights, k, f) for own, k in used for f in own.f])
        _multiply(self.symbols.r, [(own.weights, k, r) for own, k in used for r in own.r])
        if len(stages) == 1:
            return terms[0], terms[1], changes.weights.take(terms[2])
        total = stages[0].matrix()
        for own in map(_Stage.matrix, stages[1:]):
            # The product has at most so many entries. The caller then holds each twice more.
            memory.require(36 * (total.nnz + int(np.diff(own.indptr).take(total.indices).sum())))
            total = total @ own
        return np.arange(total.shape[0]).repeat(np.diff(total.indptr)), total.indices, total.data


def _multiply(
    symbols: Callable[[Int32s], Floats], asked: list[tuple[Floats, Ints, Int32s]]
) -> None:
    """weights[used] *= symbols(table[used]) for each such triple, all in one call."""
    if asked:
        found = symbols(np.hstack([table.T.take(used, axis=1) for _, used, table in asked]).T)
        for weights, used, _ in asked:
            weights[used] *= found[: len(used)]
            found = found[len(used) :]


def _expanded(
    inputs: Any, rule: Callable[..., Any], width: int, dtype: type = np.int32
) -> tuple[Ints, NDArray[Any]]:
    """`expand`, from inputs[argument, row] to outcomes[width, outcome]."""
    rows, found = expand(_table(*inputs), rule, width, _CHANGE_BYTES, dtype)
    return rows, found.T


def _moved(inputs: Any, rule: Callable[..., Any], width: int) -> tuple[Ints, Int32s, Floats]:
    """`_expanded`, where an outcome has a weight after its integers."""
    rows, found = _expanded(inputs, rule, width + 1, float)
    return rows, found[:-1].astype(np.int32), found[-1]


def _table(*columns: NDArray[Any]) -> Int32s:
    return np.array(columns, np.int32).T
