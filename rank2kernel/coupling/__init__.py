"""Matrices and coefficients: bases, Clebsch-Gordan coefficients, invariants, F and R symbols.

Arguments are irreps, and results are fresh or read-only. docs/conventions.md fixes every sign.
"""

from rank2kernel.coupling.cache import clear_cache
from rank2kernel.coupling.clebsch.coefficients import clebsch_gordan
from rank2kernel.coupling.clebsch.invariants import invariants
from rank2kernel.coupling.clebsch.isoscalars import IsoscalarFactors, isoscalar_factors
from rank2kernel.coupling.group.elements import exponential, haar
from rank2kernel.coupling.group.generators import generators, structure_constants
from rank2kernel.coupling.group.matrices import represent
from rank2kernel.coupling.irreps.states import Basis, basis, ladders
from rank2kernel.coupling.recoupling.ftable import FTable, load_f_table
from rank2kernel.coupling.recoupling.symbols import FMatrix, f_matrix, f_symbol, r_symbol
from rank2kernel.coupling.recoupling.tabulate import f_table

__all__ = [
    "Basis",
    "FMatrix",
    "FTable",
    "IsoscalarFactors",
    "basis",
    "clear_cache",
    "clebsch_gordan",
    "exponential",
    "f_matrix",
    "f_symbol",
    "f_table",
    "generators",
    "haar",
    "invariants",
    "isoscalar_factors",
    "ladders",
    "load_f_table",
    "r_symbol",
    "represent",
    "structure_constants",
]
