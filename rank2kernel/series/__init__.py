"""Products of sums, powers, plethysms and branching, by two methods. Read `plain.py` first.

Every job is made of steps x × ψ_k(y), where the Adams operation ψ_k stretches the weights of y by
k. A step lays those weights on each term of x, and folds what it gets into the dominant sector.
`folding.py` costs terms × weights, and `summing.py` a few operations for each cell of a box round
them. `costs.py` chooses for each step, and `steps.py` does a whole job in one compiled call.
"""
