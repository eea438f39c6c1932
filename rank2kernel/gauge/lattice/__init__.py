"""Spin networks on a graph: the Gauss law, the states, and the operators on them.

A *label* is a link's irrep, by its position in the truncation, or the number of fermions of one
flavour at one vertex. A *labelling* gives every label a value. The *legs* of a vertex are the ends
of its links, then its flavours, then its charge. A state is a labelling, with a singlet of the
legs at each vertex.

`basis` finds the states, `operators` makes matrices on them, and `sectors` splits them by their
symmetries. `networks` is what users see.
"""
