"""Fusion rules: tables of multiplicities, modular data, and the irreps at a vertex."""

# Released pickles look for these names here.
from rank2kernel.gauge.fusion.rules import FusionTable as FusionTable
from rank2kernel.gauge.fusion.rules import fusion_table as fusion_table
from rank2kernel.gauge.fusion.rules import load_fusion_table as load_fusion_table
