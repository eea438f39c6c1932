"""The lowest layer: what follows from a Cartan matrix, in exact Python integers."""
