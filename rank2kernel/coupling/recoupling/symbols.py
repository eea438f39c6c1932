"""One F symbol, and one F matrix. Each goes to the method that suits it:

su(2)                         six_j.py     a recurrence
a symbol without a level      pivots.py    a few rows of one coupling; in su(3), closed_form/
all else, and tables          overlaps.py  the overlaps of whole trees
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from rank2kernel.coupling.closed_form.symbols import su3_symbols
from rank2kernel.coupling.irreps.multiplets import multiplets
from rank2kernel.coupling.recoupling import six_j
from rank2kernel.coupling.recoupling.overlaps import Channels, overlaps, triples_of
from rank2kernel.coupling.recoupling.packed import require_couplings
from rank2kernel.coupling.recoupling.pivots import WHOLE, block_of, tetrahedron, work_bytes
from rank2kernel.coupling.results import Result
from rank2kernel.coupling.theory import (
    BYTES_PER_TERM,
    LongShort,
    Theory,
    copies_of,
    irrep_of,
    terms,
    theory_of,
)
from rank2kernel.roots.system import dot
from rank2kernel.runtime.arrays import Floats
from rank2kernel.runtime.machine import memory
from rank2kernel.values.arguments import IrrepLike, irreps
from rank2kernel.values.irrep import Irrep

Channel = tuple[Irrep, int, int]  # a row or a column of F: the irrep in the middle, and two copies

_SMALL_DIM = 128  # with a, b and c up to this, a symbol takes a few MiB at most
_CHANNEL_BYTES = 400  # an irrep, its labels and a `Channel`, and their places in a dict and a tuple


@dataclass(frozen=True, eq=False)
class FMatrix(Result):
    """The orthogonal matrix between the trees ((a b)e c)d and (a (b c)f)d.

    Intermediate irreps go by rising dimension.
    """

    matrix: Floats
    rows: tuple[Channel, ...]
    """(e, μ, ν): copy μ of e in a × b, and copy ν of d in e × c."""
    columns: tuple[Channel, ...]
    """(f, κ, λ): copy κ of f in b × c, and copy λ of d in a × f."""

    def __repr__(self) -> str:
        return f"<F matrix: {len(self.rows)} x {len(self.columns)}>"


def f_symbol(
    a: IrrepLike,
    b: IrrepLike,
    c: IrrepLike,
    d: IrrepLike,
    e: IrrepLike,
    f: IrrepLike,
    level: int | None = None,
) -> Floats:
    """F[μ, ν, κ, λ] = Σ C(a,b,e)[μ] C(e,c,d)[ν] C(b,c,f)[κ] C(a,f,d)[λ] / dim d.

    The sum is over all states, and C is `clebsch_gordan`. A coupling that does not occur gives
    an axis of length 0. With `level=k` this is the F of the quantum group at q = exp(iπ/(k+h∨)).
    For many symbols, `f_symbols` is quicker.

    >>> coupling.f_symbol(*[g2("7")] * 6).round(6)
    array([[[[-0.5]]]])
    >>> coupling.f_symbol(*[g2("7")] * 6, level=1).round(6)  # Fibonacci anyons
    array([[[[-0.618034]]]])
    """
    theory, six = theory_of((a, b, c, d, e, f), level)
    if theory.is_su2:
        return six_j.symbol([x[0] for x in six], theory.period)
    if theory.has_closed_form(*six):
        values, shapes = su3_symbols(np.array([*chain(*six)]).reshape(1, 6, 2))
        return values.reshape(shapes[0].tolist())
    shape = [copies_of(theory, six[x], six[y], six[z]) for x, y, z in six_j.VERTICES]
    return np.zeros(shape) if 0 in shape else block(theory, six, shape)


def block(theory: Theory, six: Sequence[LongShort], shape: Sequence[int]) -> Floats:
    """`f_symbol` in rank two, given its shape, in which there is no 0."""
    a, b, c, d, e, f = six
    if theory.level is None and max(map(theory.dim, (a, b, c))) <= _SMALL_DIM:
        return block_of(tetrahedron(theory, six))
    with memory.budget(theory.job(*six)):
        if theory.level is not None:
            left, right = {e: (shape[0], shape[1])}, {f: (shape[2], shape[3])}
            matrix = overlaps(theory, six[:4], triples_of(theory, six[:4]), left, right)
            return matrix.reshape(shape)
        memory.charge(work_bytes(shape, [multiplets(theory.bonds, x).two_js for x in (a, b)]))
        keys = zip((a, e, b, a), (b, c, c, f), (e, d, f, d), WHOLE, strict=True)
        require_couplings(theory, set(keys), is_packed=False)
        return block_of(tetrahedron(theory, six))


def f_matrix(
    a: IrrepLike, b: IrrepLike, c: IrrepLike, d: IrrepLike, level: int | None = None
) -> FMatrix:
    """`f_symbol` for all e and f at once, as one orthogonal matrix.

    >>> F = coupling.f_matrix(*[su2(1)] * 4)
    >>> F.matrix.round(4)
    array([[-0.5  ,  0.866],
           [ 0.866,  0.5  ]])
    >>> F.rows
    ((su2(0), 0, 0), (su2(2), 0, 0))
    """
    algebra, given = irreps(a, b, c, d)
    theory, outer = theory_of(given, level)
    # Under the principal su(2) the four highest weights are spins, which must close a polygon.
    two_js = [dot(theory.weight(x), theory.system.principal) for x in outer]
    if 2 * max(two_js) > sum(two_js):
        return FMatrix(np.zeros((0, 0)), (), ())
    with memory.budget(theory.job(*outer)):
        matrix, sides = (_su2_matrix if theory.is_su2 else _rank_two_matrix)(theory, outer)
    middles = {x: irrep_of(algebra, x) for x in sides[0].keys() | sides[1].keys()}
    rows, columns = (
        tuple(
            [(middles[x], i, j) for x, (m, n) in side.items() for i in range(m) for j in range(n)]
        )
        for side in sides
    )
    return FMatrix(matrix, rows, columns)


def _su2_matrix(theory: Theory, outer: Sequence[LongShort]) -> tuple[Floats, list[Channels]]:
    a, b, c, d = two_js = [x[0] for x in outer]
    six_j.check_labels(two_js)
    sides = [six_j.middles(ends, theory.period) for ends in ((a, b, c, d), (c, b, a, d))]
    size = len(sides[0])
    memory.require(8 * size**2 + 2 * _CHANNEL_BYTES * size, theory.job(*outer))
    matrix = six_j.matrix((a, b, c, d), theory.period) if size else np.zeros((0, 0))
    return matrix, [{LongShort((x, 0)): (1, 1) for x in side} for side in sides]


def _rank_two_matrix(theory: Theory, outer: Sequence[LongShort]) -> tuple[Floats, list[Channels]]:
    a, b, c, d = outer
    triples = triples_of(theory, outer)  # first, since it refuses a hopeless job soonest
    sides = [_channels(theory, a, b, c, d), _channels(theory, b, c, a, d)]
    if not sides[0]:
        return np.zeros((0, 0)), sides
    products = (a, b), (b, c), (theory.conjugate(c), d), (theory.conjugate(a), d)  # now cached
    memory.charge(BYTES_PER_TERM * sum([len(terms(theory, *pair)) for pair in set(products)]))
    return overlaps(theory, outer, triples, sides[0], sides[1]), sides


def _channels(theory: Theory, a: LongShort, b: LongShort, c: LongShort, d: LongShort) -> Channels:
    """Each e of ((a b)e c)d, with the multiplicities at its two ends."""
    inner, last = terms(theory, a, b), terms(theory, theory.conjugate(c), d)
    common = inner.keys() & last.keys()
    memory.require(8 * len(common) ** 2, theory.job(a, b, c, d), so_far=True)
    return {e: (inner[e], last[e]) for e in sorted(common, key=theory.place)}
