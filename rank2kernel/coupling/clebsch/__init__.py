"""Clebsch–Gordan coefficients in the weight basis, and isoscalar factors."""
