"""Clebsch–Gordan coefficients, isoscalar factors and invariant tensors."""
