"""Spin networks on a graph: the Gauss law, the states, and the operators on them."""
