"""Algebras, irreps, their sums and weight diagrams. A value is checked when it is made."""
