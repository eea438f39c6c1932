"""Matrices on the states. Each is a sum of products of one factor for each vertex.

1. On the distinct singlets of one vertex, F moves give that vertex's factors (`trees`, `corners`).
2. A compiled walk takes each state through the vertices, and multiplies them (`walk`).

`paths` and `symmetries` say what an operator does at each vertex.
"""
