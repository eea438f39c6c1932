"""Integers in, integers out: the drivers of the kernels, and the NumPy-only arithmetic."""
