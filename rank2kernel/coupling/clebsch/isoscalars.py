"""Isoscalar factors: Clebsch-Gordan coefficients with the subalgebra's divided out."""

from dataclasses import dataclass

import numpy as np

from rank2kernel.coupling.clebsch.reduced import coupling
from rank2kernel.coupling.irreps.modules import Module, module
from rank2kernel.coupling.irreps.states import Columns, multiplet_labels
from rank2kernel.coupling.spins import NOISE, clebsch_column, lowered_range
from rank2kernel.coupling.theory import copies_of, theory_of
from rank2kernel.runtime.arrays import Floats, Ints, read_only
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.machine import memory
from rank2kernel.values.irrep import Irrep

_NAMES = {1: ("I", "Y"), 2: ("j1", "j2")}  # of the subalgebra's irreps, by the bonds


@dataclass(frozen=True, eq=False)
class IsoscalarFactors:
    """A table with a row for each triple of the subalgebra's irreps that couples."""

    irreps: tuple[Irrep, Irrep, Irrep]
    labels: Columns
    """I_a, Y_a, I_b, Y_b, I_c, Y_c in su(3), and j1_a, j2_a, ... j2_c in so(5)."""
    values: Floats
    """A column for each copy of c."""

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        a, b, c = self.irreps
        return (
            f"<isoscalar factors of {c!r} in {a!r} x {b!r}: {len(self)} x {self.values.shape[1]}>"
        )


def isoscalar_factors(a: Irrep, b: Irrep, c: Irrep) -> IsoscalarFactors:
    """The factors by which `clebsch_gordan` differs from the subalgebra's coefficients.

    In su(3), C = factor · <I_a m_a, I_b m_b | I_c m_c>. In so(5) there is one such coefficient
    for j1 and one for j2. Rows go by the states of c, then of a, then of b, and those that
    vanish in every copy are left out.

    >>> table = coupling.isoscalar_factors(su3("3"), su3("3bar"), su3("1"))
    >>> table.labels["I_a"], (3 * table.values[:, 0] ** 2).round(12)
    (array([0.5, 0. ]), array([2., 1.]))
    """
    theory, (first, second, third) = theory_of([a, b, c])
    irreps = first, second, third
    if theory.bonds not in _NAMES:
        raise ValueError(
            f"isoscalar factors are for su3 and so5; in {a.algebra.name} take the coefficients"
        )
    names = _NAMES[theory.bonds]
    if not copies_of(theory, *irreps):
        empty = {f"{name}_{leg}": np.zeros(0) for leg in "abc" for name in names}
        return IsoscalarFactors((a, b, c), empty, np.zeros((0, 0)))
    reduced = coupling(theory, *irreps, True)
    memory.require(3 * reduced.values.nbytes + 128 * len(reduced.pairs), theory.job(*irreps))
    modules = [module(theory, each) for each in irreps]
    known = list(map(multiplet_labels, modules))
    coupled = np.repeat(np.arange(len(reduced.spins)), np.diff(reduced.starts))
    legs, values = [*reduced.pairs.T, coupled], reduced.values
    if theory.bonds == 2:
        legs, values = _without_second_spin(modules, known, legs, values)
    values = np.where(np.abs(values) > NOISE, values, 0.0)
    kept = np.flatnonzero(values.any(axis=1))
    kept = kept[np.lexsort((legs[0][kept], legs[2][kept]))]
    labels = {
        f"{name}_{letter}": read_only(own[name][leg[kept]])
        for letter, own, leg in zip("abc", known, legs, strict=True)
        for name in names
    }
    return IsoscalarFactors((a, b, c), labels, read_only(values[kept]))


def _without_second_spin(
    modules: list[Module], known: list[Columns], legs: list[Ints], values: Floats
) -> tuple[list[Ints], Floats]:
    """Projects on the coefficients of so(5)'s other su(2), at the highest m1 of c."""
    highest = modules[2].heads[legs[2]] == legs[2]
    legs = [leg[highest] for leg in legs]
    spins = [(2 * own["j1"][leg]).astype(np.int64) for own, leg in zip(known, legs, strict=True)]
    lowered = (known[0]["j1"] - known[0]["m1"])[legs[0]].astype(np.int64)
    factors = _highest_coefficients(spins[0], spins[1], spins[2], lowered)
    heads = [own.heads[leg] for own, leg in zip(modules, legs, strict=True)]
    sizes = [len(own.heads) for own in modules]
    keys, rows = np.unique(np.ravel_multi_index(heads, sizes), return_inverse=True)
    sums = np.zeros((len(keys), values.shape[1]))
    np.add.at(sums, rows, values[highest] * factors[:, None])
    return list(np.unravel_index(keys, sizes)), sums


@lazy_kernel
def _highest_coefficients(x: Ints, y: Ints, total: Ints, lowered: Ints) -> Floats:
    factors, work = np.zeros(len(x)), np.empty((3, x.max() + 1))
    for k in range(len(x)):
        if abs(x[k] - y[k]) <= total[k]:
            start = lowered_range(x[k], y[k], total[k], 0)[1]
            clebsch_column(x[k], y[k], total[k], 0, work)
            factors[k] = work[2, lowered[k] - start]
    return factors
