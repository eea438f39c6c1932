"""Isoscalar factors: Clebsch-Gordan coefficients with the subalgebra's divided out."""

from dataclasses import dataclass

import numpy as np

from rank2kernel.coupling.clebsch.deswart import with_his_signs
from rank2kernel.coupling.clebsch.reduced import ALL_MULTIPLETS, coupling, coupling_size
from rank2kernel.coupling.irreps.choice import BasisName, checked_basis
from rank2kernel.coupling.irreps.operators import ReducedIrrep, reduced_irrep
from rank2kernel.coupling.irreps.states import Columns, multiplet_labels
from rank2kernel.coupling.spins import NOISE, SOLUTION, clebsch_column, lowered_range
from rank2kernel.coupling.theory import copies_of, theory_of
from rank2kernel.runtime.arrays import Floats, Ints, read_only
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.machine import memory
from rank2kernel.values.irrep import Irrep


@dataclass(frozen=True, eq=False)
class IsoscalarFactors:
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
    a: Irrep, b: Irrep, c: Irrep, *, basis: BasisName = "weights"
) -> IsoscalarFactors:
    """The factors by which `clebsch_gordan` differs from the subalgebra's coefficients.

    In su(3), C = factor · <I_a m_a, I_b m_b | I_c m_c>. In so(5) there is one such coefficient
    for j1 and one for j2. Rows go by the states of c, then of a, then of b, and those that
    vanish in every copy are left out. `basis="deswart"` gives the signs of de Swart's tables.

    >>> table = coupling.isoscalar_factors(su3("3"), su3("3bar"), su3("1"))
    >>> table.labels["I_a"], (3 * table.values[:, 0] ** 2).round(12)
    (array([0.5, 0. ]), array([2., 1.]))
    """
    theory, (first, second, third) = theory_of([a, b, c])
    irreps = first, second, third
    names = theory.entry.subalgebra.isoscalar_labels
    if not names:
        raise ValueError(
            f"isoscalar factors are for su3 and so5; in {a.algebra.name} take the coefficients"
        )
    if checked_basis(basis, a.algebra) == "links":
        raise ValueError(
            "the basis 'links' mixes the multiplets, so it has no isoscalar factors; "
            "take 'weights' or 'deswart'"
        )
    if not copies_of(theory, *irreps):
        empty = {f"{name}_{leg}": np.zeros(0) for leg in "abc" for name in names}
        return IsoscalarFactors((a, b, c), empty, np.zeros((0, 0)), basis)
    plan = coupling_size(theory, *irreps)
    # For each row: its values in three forms, six labels, and five positions while it is sorted.
    row_bytes = 8 * (3 * plan.copies + 6 + 5)
    # so(5) keeps only the rows of c's highest m1, and needs three numbers to find them.
    kept_share = 1 if "j1" not in names else min(4 / (sum(third) + 1), 1)
    table_bytes = int(int(plan.starts[-1]) * (row_bytes * kept_share + 24))
    memory.require(plan.bytes + table_bytes, theory.job(*irreps))
    if basis == "deswart":
        reduced = with_his_signs(theory, *irreps)
    else:
        reduced = coupling(theory, *irreps, ALL_MULTIPLETS)
    built = [reduced_irrep(theory, each) for each in irreps]
    known = list(map(multiplet_labels, built))
    coupled = np.repeat(np.arange(len(reduced.two_js)), np.diff(reduced.starts))
    legs, values = [*reduced.pairs.T, coupled], reduced.values
    if "j1" in names:
        legs, values = _without_second_spin(built, known, legs, values)
    values = np.where(np.abs(values) > NOISE, values, 0.0)
    kept = np.flatnonzero(values.any(axis=1))
    kept = kept[np.argsort(legs[2][kept] * len(built[0].two_js) + legs[0][kept], kind="stable")]
    labels = {
        f"{name}_{letter}": read_only(own[name][leg[kept]])
        for letter, own, leg in zip("abc", known, legs, strict=True)
        for name in names
    }
    return IsoscalarFactors((a, b, c), labels, read_only(values[kept]), basis)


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
