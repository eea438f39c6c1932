"""The gauge-invariant states of a `model` on a `graph`.

`gauss` solves Gauss's law, and holds all labellings as the paths through a layered graph.
`listing` writes those out in order, as the arrays of `states`.
"""
