"""Algebras, irreps and their sums, with their notation. Input is validated here, once."""
