"""Products of sums, powers, plethysms and branching, by two methods. Read `plain.py` first.

Every job is made of steps x × ψ_k(y), where the Adams operation ψ_k stretches the weights of y by
k. A step lays those weights on each term of x, and folds what it gets into the dominant sector.

- `folding.py` takes each term plus each weight in turn. That costs terms × weights.
- `summing.py` adds shifted copies of x for the girdle of y, and takes running sums along the
  roots. That costs a few operations for each cell of a box round them.

`steps.py` counts the operations of both, and takes the cheaper for each step.
"""
