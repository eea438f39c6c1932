"""What lattice-gauge codes need: fusion tables, vertices, characters and their expansions.

Clebsch-Gordan coefficients and 6j symbols are not provided.
"""

from rank2kernel.features.gauge.characters import character, character_of_matrix, quantum_dim
from rank2kernel.features.gauge.expansion import character_coefficients, wilson_coefficients
from rank2kernel.features.gauge.fusion import FusionTable, fusion_table, load_fusion_table
from rank2kernel.features.gauge.vertices import vertices

__all__ = [
    "FusionTable",
    "character",
    "character_coefficients",
    "character_of_matrix",
    "fusion_table",
    "load_fusion_table",
    "quantum_dim",
    "vertices",
    "wilson_coefficients",
]
