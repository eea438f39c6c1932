"""Isoscalar factors: Clebsch-Gordan coefficients with the subalgebra's divided out."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from rank2kernel.coupling.clebsch.deswart import with_his_signs
from rank2kernel.coupling.clebsch.reduced import (
    ALL_MULTIPLETS,
    CouplingSize,
    closed_coupling,
    coupling,
    coupling_size,
    measure,
)
from rank2kernel.coupling.closed_form.couplings import number_of
from rank2kernel.coupling.closed_form.elements import Labels, comes_before, count_multiplets
from rank2kernel.coupling.irreps.choice import BasisName, checked_basis
from rank2kernel.coupling.irreps.operators import ReducedIrrep, reduced_irrep
from rank2kernel.coupling.irreps.states import Columns, multiplet_labels
from rank2kernel.coupling.results import Result
from rank2kernel.coupling.spins import NOISE, SOLUTION, clebsch_column, lowered_range
from rank2kernel.coupling.theory import LongShort, Theory, labels_of, theory_at
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import helper, nonallocating_helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.machine import memory
from rank2kernel.values import arguments
from rank2kernel.values.arguments import IrrepLike
from rank2kernel.values.irrep import Irrep

_Three = tuple[LongShort, LongShort, LongShort]
_JOB = "this table of isoscalar factors"


@dataclass(frozen=True, eq=False)
class IsoscalarFactors(Result):
    """A table with a row for each triple of the subalgebra's irreps that couples."""

    irreps: tuple[Irrep, Irrep, Irrep]
    labels: Columns
    """I_a, Y_a, I_b, Y_b, I_c, Y_c in su(3), and j1_a, j2_a, ... j2_c in so(5)."""
    values: Floats
    """A column for each copy of c."""
    basis: BasisName = "weights"
    """Whose signs these are: `"weights"` or `"deswart"`."""

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        a, b, c = self.irreps
        signs = ", with de Swart's signs" * (self.basis == "deswart")
        size = f"{len(self)} x {self.values.shape[1]}"
        return f"<isoscalar factors of {c!r} in {a!r} x {b!r}{signs}: {size}>"


def isoscalar_factors(
    a: IrrepLike, b: IrrepLike, c: IrrepLike, *, basis: BasisName = "weights"
) -> IsoscalarFactors:
    """The factors by which `clebsch_gordan` differs from the subalgebra's coefficients.

    In su(3), C = factor · <I_a m_a, I_b m_b | I_c m_c>. In so(5) there is one such coefficient
    for j1 and one for j2. Rows go by the states of c, then of a, then of b, and those that
    vanish in every copy are left out. `basis="deswart"` gives the signs of de Swart's tables.

    >>> table = coupling.isoscalar_factors(su3("3"), su3("3bar"), su3("1"))
    >>> table.labels["I_a"], (3 * table.values[:, 0] ** 2).round(12)
    (array([0.5, 0. ]), array([2., 1.]))
    """
    algebra, (a, b, c) = arguments.irreps(a, b, c)
    theory, irreps = theory_at(algebra, None), (labels_of(a), labels_of(b), labels_of(c))
    names = theory.entry.subalgebra.isoscalar_labels
    if not names:
        raise ValueError(
            f"isoscalar factors are for su3 and so5; in {algebra.name} take the coefficients"
        )
    if checked_basis(basis, algebra) == "links":
        raise ValueError(
            "the basis 'links' mixes the multiplets, so it has no isoscalar factors; "
            "take 'weights' or 'deswart'"
        )
    size = (measure if theory.is_su3 else coupling_size)(theory, *irreps, ALL_MULTIPLETS)
    if not size.copies:
        columns, values = np.zeros((6, 0)), np.zeros((0, 0))
    elif theory.is_su3:
        columns, values = _of_su3(theory, irreps, size, basis)
    else:
        columns, values = _of_so5(theory, irreps, size)
    return IsoscalarFactors(
        (a, b, c), dict(zip(_titles(names), columns, strict=True)), values, basis
    )


@cache
def _titles(names: tuple[str, ...]) -> list[str]:
    return [f"{name}_{leg}" for leg in "abc" for name in names]


def _of_su3(
    theory: Theory, irreps: _Three, size: CouplingSize, basis: BasisName
) -> tuple[Floats, Floats]:
    """The six columns of labels, and the values."""
    # A row has six labels and its values; with de Swart's signs, the values again and two signs.
    numbers = 6 + size.copies + (basis == "deswart") * (size.copies + 2)
    labels = 24 * sum([(p + 1) * (q + 1) for p, q in irreps])
    memory.require(size.bytes + 8 * numbers * size.rows + labels, _JOB)
    if basis == "weights" and theory.has_closed_form(*irreps):
        reduced = closed_coupling(*irreps, ALL_MULTIPLETS, size)
    elif basis == "weights":
        reduced = coupling(theory, *irreps, ALL_MULTIPLETS)
    else:
        reduced = with_his_signs(theory, *irreps)
    return _su3_table(*irreps, reduced.starts, reduced.pairs, reduced.values)


@lazy_kernel
def _su3_table(
    a: Labels, b: Labels, c: Labels, starts: Ints, pairs: Ints, values: Floats
) -> tuple[Floats, Floats]:
    """columns[label, row] and factors[row, copy], from those fields of a `Coupling`.

    Its rows for a multiplet w go by the larger factor. If that is b, they are sorted by counting.
    """
    count, is_turned, places = 0, comes_before(a, b), np.empty(count_multiplets(a) + 1, np.int64)
    for k in range(len(values)):
        count += _occurs(values, k)
    columns, factors, done = np.empty((6, count)), np.empty((count, values.shape[1])), 0
    labels = _isospins(a), _isospins(b), _isospins(c)
    for w in range(len(starts) - 1):
        if is_turned:  # places[x] is where the next row with this x belongs
            places.fill(0)
            for k in range(starts[w], starts[w + 1]):
                places[pairs[k, 0] + 1] += _occurs(values, k)
            places[0] = done
            for x in range(1, len(places)):
                places[x] += places[x - 1]
        for k in range(starts[w], starts[w + 1]):
            if _occurs(values, k):
                legs, row = (pairs[k, 0], pairs[k, 1], w), done
                if is_turned:
                    row = places[legs[0]]
                    places[legs[0]] += 1
                for leg in range(3):
                    columns[2 * leg, row] = labels[leg][legs[leg], 0]
                    columns[2 * leg + 1, row] = labels[leg][legs[leg], 1]
                for copy in range(values.shape[1]):
                    factors[row, copy] = values[k, copy] if abs(values[k, copy]) > NOISE else 0.0
                done += 1
        if interrupted():
            break
    return columns, factors


@nonallocating_helper
def _occurs(values: Floats, k: int) -> bool:
    """Whether row k is more than rounding in some copy."""
    copy, copies = 0, len(values[k])
    while copy < copies and abs(values[k, copy]) <= NOISE:
        copy += 1
    return copy < copies


@helper
def _isospins(a: Labels) -> Floats:
    """[multiplet]: I and Y."""
    (p, q), labels = a, np.empty((count_multiplets(a), 2))
    for u in range(q + 1):
        for d in range(p + 1):
            x = number_of(a, (u, d))
            labels[x, 0], labels[x, 1] = (p + u - d) / 2, (p + 2 * q - 3 * (u + d)) / 3
    return labels


@memory.budget(_JOB)
def _of_so5(theory: Theory, irreps: _Three, size: CouplingSize) -> tuple[Floats, Floats]:
    """The six columns of labels, and the values."""
    # Only the rows of c's highest m1 are kept, and it takes three numbers to find them. Each has
    # its values in three forms, six labels twice, and five positions while it is sorted.
    kept_share = min(4 / (sum(irreps[2]) + 1), 1)
    memory.charge(int(8 * size.rows * ((3 * size.copies + 17) * kept_share + 3)))
    reduced = coupling(theory, *irreps, ALL_MULTIPLETS)
    built = [reduced_irrep(theory, each) for each in irreps]
    known = list(map(multiplet_labels, built))
    coupled = np.repeat(np.arange(len(reduced.two_js)), np.diff(reduced.starts))
    legs, values = _without_second_spin(built, known, [*reduced.pairs.T, coupled], reduced.values)
    values = np.where(np.abs(values) > NOISE, values, 0.0)
    kept = np.flatnonzero(values.any(axis=1))
    kept = kept[np.argsort(legs[2][kept] * len(built[0].two_js) + legs[0][kept], kind="stable")]
    names = theory.entry.subalgebra.isoscalar_labels
    columns = [own[name][leg[kept]] for own, leg in zip(known, legs, strict=True) for name in names]
    return np.array(columns), values[kept]


def _without_second_spin(
    built: list[ReducedIrrep], known: list[Columns], legs: list[Ints], values: Floats
) -> tuple[list[Ints], Floats]:
    """Projects on the coefficients of so(5)'s other su(2), at the highest m1 of c.

    factor = Σ_m1a <j1_a m1_a, j1_b m1_b | j1_c j1_c> · values[row, copy], where legs[leg][row] are
    the multiplets of a, b and c. In the result they are the highest ones of su(2) × su(2) irreps.
    """
    highest = built[2].origins[legs[2]] == legs[2]
    legs = [leg[highest] for leg in legs]
    two_j1s = [(2 * own["j1"][leg]).astype(np.int64) for own, leg in zip(known, legs, strict=True)]
    lowered = (known[0]["j1"] - known[0]["m1"])[legs[0]].astype(np.int64)
    factors = _highest_coefficients(two_j1s[0], two_j1s[1], two_j1s[2], lowered)
    origins = [own.origins[leg] for own, leg in zip(built, legs, strict=True)]
    sizes = [len(own.origins) for own in built]
    keys, rows = np.unique(np.ravel_multi_index(origins, sizes), return_inverse=True)
    sums = np.zeros((len(keys), values.shape[1]))
    np.add.at(sums, rows, values[highest] * factors[:, None])
    return list(np.unravel_index(keys, sizes)), sums


@lazy_kernel
def _highest_coefficients(two_j1: Ints, two_j2: Ints, two_j: Ints, lowered: Ints) -> Floats:
    """<j1 m1, j2 m2 | j j> with m1 = j1 − lowered, for each row of the four arrays."""
    factors, work = np.zeros(len(two_j)), np.empty((3, two_j1.max() + 1))
    for n in range(len(two_j)):
        if abs(two_j1[n] - two_j2[n]) <= two_j[n]:
            start = lowered_range(two_j1[n], two_j2[n], two_j[n], 0)[1]
            clebsch_column(two_j1[n], two_j2[n], two_j[n], 0, work)
            factors[n] = work[SOLUTION, lowered[n] - start]
    return factors
