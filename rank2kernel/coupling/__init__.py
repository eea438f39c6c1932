"""Matrices and coefficients: bases, Clebsch-Gordan coefficients, invariants, F and R symbols.

Arguments are irreps, and results are fresh or read-only. docs/phases.md fixes every sign.

Read plain.py first. It is the whole method in dense NumPy, from an irrep to C and F, and the tests
hold everything else to it. The tuned code gives the same numbers, but works on whole multiplets of
one su(2), so that no array is as large as a product of dimensions:

    irreps/       which multiplets an irrep has → its operators between them → its states
    clebsch/      the same for a × b → the highest multiplet of each copy of c → all of c → C
    recoupling/   F from four such couplings and su(2)'s 6j symbols; R; tables of both
    closed_form/  su(3)'s own route to both, from its closed matrix elements
    group/        generators, group elements, and their matrices in any irrep; changes of basis
    tensors/      C and the invariants, as arrays in any basis

They share theory.py (an algebra and a level), spins.py and recurrence.py (su(2)'s own
coefficients), dense.py and least_squares.py (linear algebra inside kernels) and cache.py.
"""

import typing as _typing

from rank2kernel.coupling.cache import clear_cache
from rank2kernel.coupling.clebsch.isoscalars import IsoscalarFactors, isoscalar_factors
from rank2kernel.coupling.group.bases import change_of_basis
from rank2kernel.coupling.group.elements import exponential, haar
from rank2kernel.coupling.group.generators import generators, structure_constants
from rank2kernel.coupling.group.matrices import represent
from rank2kernel.coupling.group.other_codes import stored_basis
from rank2kernel.coupling.group.projection import project
from rank2kernel.coupling.irreps.states import Basis, basis, ladders
from rank2kernel.coupling.recoupling.braiding import r_symbol
from rank2kernel.coupling.recoupling.f_symbols import f_symbols
from rank2kernel.coupling.recoupling.ftable import FTable, load_f_table
from rank2kernel.coupling.recoupling.symbols import FMatrix, f_matrix, f_symbol
from rank2kernel.coupling.recoupling.tabulate import f_table
from rank2kernel.coupling.tensors.clebsch_gordan import clebsch_gordan
from rank2kernel.coupling.tensors.invariants import invariants
from rank2kernel.runtime.late import no_attribute as _no_attribute

__all__ = [
    "Basis",
    "FMatrix",
    "FTable",
    "IsoscalarFactors",
    "basis",
    "change_of_basis",
    "clear_cache",
    "clebsch_gordan",
    "exponential",
    "f_matrix",
    "f_symbol",
    "f_symbols",
    "f_table",
    "generators",
    "haar",
    "invariants",
    "isoscalar_factors",
    "ladders",
    "load_f_table",
    "project",
    "r_symbol",
    "represent",
    "stored_basis",
    "structure_constants",
]

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        raise _no_attribute(__name__, name)
