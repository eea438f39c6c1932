"""su(3) without a level, whose matrix elements have a closed form, so that no irrep is built.

The numbers are those of clebsch/ and recoupling/, signs and copies included. The tests hold the
two to each other, and to plain.py. Read in this order:

    elements.py   the multiplets of an irrep and of a × b, and the lowering operator between them
    solve.py      the highest multiplet of each copy of c, and the step from one to the next
    couplings.py  all multiplets of c, as a `Coupling`
    store.py      single multiplets of many couplings, kept for the length of a call
    symbols.py    F symbols, from only those multiplets that they need
"""
