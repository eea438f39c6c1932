"""F and R symbols, classical and at a level."""

from dataclasses import dataclass

import numpy as np

from rank2kernel.coupling.clebsch.reduced import HIGHEST_MULTIPLET, coupling
from rank2kernel.coupling.least_squares import Numbers
from rank2kernel.coupling.recoupling.overlaps import Channels, overlaps, triples_of
from rank2kernel.coupling.theory import LongShort, Theory, copies_of, irrep_of, terms, theory_of
from rank2kernel.runtime.arrays import Floats, read_only
from rank2kernel.runtime.machine import memory
from rank2kernel.values.irrep import Irrep

Channel = tuple[Irrep, int, int]


@dataclass(frozen=True, eq=False)
class FMatrix:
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
    a: Irrep, b: Irrep, c: Irrep, d: Irrep, e: Irrep, f: Irrep, level: int | None = None
) -> Floats:
    """F[μ, ν, κ, λ] = Σ C(a,b,e)[μ] C(e,c,d)[ν] C(b,c,f)[κ] C(a,f,d)[λ] / dim d.

    The sum is over all states, and C is `clebsch_gordan`. A coupling that does not occur gives
    an axis of length 0. With `level=k` this is the F of the quantum group at q = exp(iπ/(k+h∨)).

    >>> coupling.f_symbol(*[g2("7")] * 6).round(6)
    array([[[[-0.5]]]])
    >>> coupling.f_symbol(*[g2("7")] * 6, level=1).round(6)  # Fibonacci anyons
    array([[[[-0.618034]]]])
    """
    theory, labels = theory_of([a, b, c, d, e, f], level)
    vertices = (0, 1, 4), (4, 2, 3), (1, 2, 5), (0, 5, 3)
    shape = [copies_of(theory, labels[x], labels[y], labels[z]) for x, y, z in vertices]
    if 0 in shape:
        return np.zeros(shape)
    *outer, e_labels, f_labels = labels
    left, right = {e_labels: (shape[0], shape[1])}, {f_labels: (shape[2], shape[3])}
    return overlaps(theory, outer, triples_of(theory, outer), left, right).reshape(shape)


def f_matrix(a: Irrep, b: Irrep, c: Irrep, d: Irrep, level: int | None = None) -> FMatrix:
    """`f_symbol` for all e and f at once, as one orthogonal matrix.

    >>> F = coupling.f_matrix(*[su2(1)] * 4)
    >>> F.matrix.round(4)
    array([[-0.5  ,  0.866],
           [ 0.866,  0.5  ]])
    >>> F.rows
    ((su2(0), 0, 0), (su2(2), 0, 0))
    """
    theory, labels = theory_of([a, b, c, d], level)
    first, second, third, total = labels
    triples = triples_of(theory, labels)  # first, since it refuses a hopeless job soonest
    sides = (
        _channels(theory, first, second, third, total),
        _channels(theory, second, third, first, total),
    )
    matrix = overlaps(theory, labels, triples, *sides) if sides[0] else np.zeros((0, 0))
    irreps = {x: irrep_of(a.algebra, x) for x in sides[0].keys() | sides[1].keys()}
    rows, columns = (
        tuple([(irreps[x], i, j) for x, (m, n) in side.items() for i in range(m) for j in range(n)])
        for side in sides
    )
    return FMatrix(read_only(matrix), rows, columns)


def _channels(theory: Theory, a: LongShort, b: LongShort, c: LongShort, d: LongShort) -> Channels:
    """Each e of ((a b)e c)d, with the multiplicities at its two ends."""
    inner, last = terms(theory, a, b), terms(theory, theory.conjugate(c), d)
    common = inner.keys() & last.keys()
    memory.require(8 * len(common) ** 2, theory.job(a, b, c, d))
    return {e: (inner[e], last[e]) for e in sorted(common, key=theory.place)}


def r_symbol(a: Irrep, b: Irrep, c: Irrep, level: int | None = None) -> Numbers:
    """R[μ, ν] = Σ C(a,b,c)[i,j,k,μ] C(b,a,c)[j,i,k,ν] / dim c, a diagonal matrix of signs.

    With `level=k` it is the complex matrix of the braiding: those signs times
    exp(iπ (Casimir c − Casimir a − Casimir b) / (k + h∨)).

    >>> coupling.r_symbol(*[su3("8")] * 3)
    array([[ 1.,  0.],
           [ 0., -1.]])
    >>> coupling.r_symbol(*[su3("8")] * 3, level=3).diagonal().imag
    array([-1.,  1.])
    """
    theory, labels = theory_of([a, b, c], level)
    return np.diag(braiding(theory, *labels))


def braiding(theory: Theory, a: LongShort, b: LongShort, c: LongShort) -> Numbers:
    """The diagonal of R."""
    copies = copies_of(theory, a, b, c)
    if a == b and copies:
        signs = coupling(theory, a, b, c, HIGHEST_MULTIPLET).signs
    else:
        signs = np.full(copies, theory.swap_sign(a, b, c))
    if theory.level is None:
        return signs.astype(float)
    gain = theory.casimir(c) - theory.casimir(a) - theory.casimir(b)
    phases: Numbers = signs * np.exp(1j * np.pi * (gain / theory.period))
    return phases
