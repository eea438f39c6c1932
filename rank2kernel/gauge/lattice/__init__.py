"""Spin networks on a graph: the Gauss law, the states, and the operators on them.

A *label* is a link's irrep, by its position in the truncation, or the number of fermions of one
flavour at one vertex. A *labelling* gives every label a value. The *legs* of a vertex are the ends
of its links, then its flavours, then its charge. A state is a labelling, with a singlet of the
legs at each vertex, and that singlet is a *tree* of Clebsch-Gordan coefficients.

Every operator is a sum of products of one factor for each vertex, so it is built in two steps:

1. On the distinct trees of one vertex, F moves give that vertex's factors (`trees`, `corners`).
2. A compiled walk takes each state through the vertices, and multiplies them (`walk`).

`paths` and `symmetries` say what an operator does at each vertex. `gauss` finds the states of a
`model`, and `networks` is what users see. docs/glossary.md has this folder's other words.
"""
