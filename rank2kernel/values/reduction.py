"""The tensor product as a function, with its method and level."""

from collections.abc import Sequence
from typing import Any

from rank2kernel.kernel.terms import Terms
from rank2kernel.series.jobs import TINY, if_small, irrep_words
from rank2kernel.series.landscape import own_landscape
from rank2kernel.series.steps import FIRST
from rank2kernel.values.arguments import representations, thread_count
from rank2kernel.values.decomposition import (
    Decomposition,
    Representation,
    wrap_terms,
)
from rank2kernel.values.evaluation import admitting_level, checked_product
from rank2kernel.values.irrep import Irrep

_ALL_FIRST = (FIRST,) * 4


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
    is_plain = method == "graphical" and type(threads) is int and threads == 1
    if is_plain and len(factors) > 1 + (level is None):
        found = if_tiny(factors, _ALL_FIRST, level)
        if found is not None:
            return wrap_terms(factors[0]._algebra, found)  # type: ignore[union-attr]
    algebra, given = representations(*factors)
    threads = thread_count(threads)
    if level is None and len(given) == 2 and threads == 1 and method == "graphical":
        return given[0] * given[1]  # three times as fast on two small irreps
    terms = [factor._terms() for factor in given]
    return wrap_terms(algebra, checked_product(algebra._entry, terms, method, level, threads))


def if_tiny(factors: Sequence[Any], halves: Sequence[int], level: int | None) -> Terms | None:
    """The product or the singlets of a few small irreps, without the cost of reading arguments.

    It declines all else, and so leaves every error to its caller.
    """
    if len(factors) > len(halves) or not (level is None or (type(level) is int and level >= 0)):
        return None
    first, words = factors[0], b""
    for x, half in zip(factors, halves):  # noqa: B905
        if type(x) is not Irrep or x._algebra is not first._algebra or not x._pair:
            return None
        words += irrep_words(x._labels, 1, half)
    return if_small(own_landscape(first._algebra._system), words, level, room=TINY)


def checked_level(level: int, factors: Sequence[Representation]) -> int:
    """The level as an int, if it admits every irrep in the factors."""
    terms = [factor._terms() for factor in factors]
    return admitting_level(factors[0]._algebra._entry, level, terms)
