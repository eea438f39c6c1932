"""Generators, group elements, and their matrices in any irrep.

links, checks        each group as lattice codes store it; whether a user's matrices are in it
bases, generators    the change from the weight basis to that of the links; T in either
elements             `haar`, and the public face of `exponential`
matrices, chain      `represent`, for small irreps and for any
projection           the nearest element; `g2_projection` and `rows` serve it
other_codes          the basis in which another code's links are ours
blocks               sixteen matrices at once, for the kernels
"""
