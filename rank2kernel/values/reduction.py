"""The tensor product as a function, with its method and level."""

from collections.abc import Sequence

from rank2kernel.values.arguments import representations, thread_count
from rank2kernel.values.decomposition import (
    Decomposition,
    Representation,
    from_terms,
)
from rank2kernel.values.evaluation import admitting_level, checked_product


def reduce(
    *factors: Representation | str,
    method: str = "graphical",
    level: int | None = None,
    threads: int | None = 1,
) -> Decomposition:
    """The tensor product of irreps or of sums, reduced to irreps, exactly.

    Once one factor tells the algebra, the others may be names.

    `method="graphical"` lays weight diagrams on the landscape with the compiled kernel.
    `"girdle"` uses χ(a) ξ(b) = Σ multiplicity(c) ξ(c), which is slower and loads no kernel.
    `"auto"` picks the one that answers first in this process.

    With `level=k`, this is the fusion product of the q-deformed theory: the landscape gets
    one more wall, so that only irreps with `.level` up to k remain.

    `threads` share one large product of two irreps, and never change it. None means every core
    that the process may use.

    >>> print(reduce(su3("3"), "3", "3"))
    {10} + 2 {8} + {1}
    >>> print(reduce(g2("7"), g2("7"), level=1))
    {7} + {1}
    """
    algebra, given = representations(*factors)
    threads = thread_count(threads)
    if level is None and len(given) == 2 and threads == 1 and method == "graphical":
        return given[0] * given[1]  # three times as fast on two small irreps
    terms = [factor._terms() for factor in given]
    return from_terms(algebra, checked_product(algebra._entry, terms, method, level, threads))


def checked_level(level: int, factors: Sequence[Representation]) -> int:
    """The level as an int, if it admits every irrep in the factors."""
    terms = [factor._terms() for factor in factors]
    return admitting_level(factors[0]._algebra._entry, level, terms)
