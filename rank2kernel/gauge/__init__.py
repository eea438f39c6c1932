"""What lattice-gauge codes need: fusion tables, vertices, characters and spin networks."""

import typing as _typing

from rank2kernel.gauge.characters.expansion import character_coefficients, wilson_coefficients
from rank2kernel.gauge.characters.polynomials import character_polynomial
from rank2kernel.gauge.characters.values import character, character_of_matrix
from rank2kernel.gauge.fusion.modular import modular_s, quantum_dim, twist
from rank2kernel.gauge.fusion.rules import FusionTable, fusion_table, load_fusion_table
from rank2kernel.gauge.fusion.sites import vertices
from rank2kernel.gauge.lattice.basis.graph import OPEN
from rank2kernel.gauge.lattice.cubic import CubicLattice, cubic_lattice
from rank2kernel.gauge.lattice.networks import SpinNetworks, spin_networks
from rank2kernel.gauge.lattice.plaquette import corner_factors
from rank2kernel.runtime.late import no_attribute as _no_attribute

__all__ = [
    "OPEN",
    "CubicLattice",
    "FusionTable",
    "SpinNetworks",
    "character",
    "character_coefficients",
    "character_of_matrix",
    "character_polynomial",
    "corner_factors",
    "cubic_lattice",
    "fusion_table",
    "load_fusion_table",
    "modular_s",
    "quantum_dim",
    "spin_networks",
    "twist",
    "vertices",
    "wilson_coefficients",
]

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        raise _no_attribute(__name__, name)
