"""Clebsch-Gordan coefficients and invariants, in any basis."""
