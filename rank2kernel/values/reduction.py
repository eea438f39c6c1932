"""The tensor product as a function, with its method and level."""

from collections.abc import Sequence

from rank2kernel.arrays import ring
from rank2kernel.arrays.terms import Terms
from rank2kernel.values.checks import MAX_POWER, choice, natural
from rank2kernel.values.decomposition import (
    Decomposition,
    Representation,
    common_algebra,
    from_terms,
)
from rank2kernel.values.names import label_text

METHODS = tuple(ring.METHODS)


def reduce(
    *factors: Representation, method: str = "graphical", level: int | None = None
) -> Decomposition:
    """The tensor product of irreps or of sums, reduced to irreps, exactly.

    `method="graphical"` lays weight diagrams on the landscape with the compiled kernel.
    `"girdle"` uses χ(a) ξ(b) = Σ multiplicity(c) ξ(c), which is slower and loads no kernel.
    `"auto"` picks the one that answers first in this process.

    With `level=k`, this is the fusion product of the q-deformed theory: the landscape gets
    one more wall, so that only irreps with `.level` up to k remain.

    >>> print(reduce(su3("3"), su3("3"), su3("3")))
    {10} + 2 {8} + {1}
    >>> print(reduce(g2("7"), g2("7"), level=1))
    {7} + {1}
    """
    algebra = common_algebra(factors)
    choice(method, "a method", METHODS)
    natural(len(factors), "the number of factors", most=MAX_POWER)
    if level is not None:
        level = checked_level(level, factors)
    return from_terms(algebra, ring.product(algebra._system, terms_of(factors), method, level))


def terms_of(factors: Sequence[Representation]) -> list[Terms]:
    """The arrays of each factor. A repeated factor gives one object, which is set up once."""
    distinct = {id(factor): factor for factor in factors}
    arrays = {key: factor._terms() for key, factor in distinct.items()}
    return [arrays[id(factor)] for factor in factors]


def checked_level(level: int, factors: Sequence[Representation]) -> int:
    """The level as an int, if it admits every irrep in the factors."""
    level = natural(level, "a level")
    for factor, terms in zip(factors, terms_of(factors), strict=True):
        needed = terms.labels @ factor.algebra._system.comarks
        if int(needed.max(initial=0)) > level:
            raise ValueError(
                f"{factor.algebra.name} {label_text(terms.labels[needed.argmax()].tolist())} "
                f"exists only from level {needed.max()} on, not at level {level}; "
                f"raise the level or leave it out"
            )
    return level
