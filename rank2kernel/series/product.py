"""Products of any number of sums of irreps, by either method and at any level."""

from collections.abc import Callable, Sequence
from functools import reduce
from math import prod
from typing import cast

import numpy as np

from rank2kernel.kernel import girdles, plan
from rank2kernel.kernel.accumulate import small_product
from rank2kernel.kernel.small import jobs as small
from rank2kernel.kernel.terms import (
    Terms,
    bytes_per_term,
    bytes_to_collect,
    collect,
    empty,
    scaled,
    single,
    states,
)
from rank2kernel.roots.formulas import fold, rough_dims
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.arrays import times, widened
from rank2kernel.runtime.compiling.compiler import Compiled
from rank2kernel.runtime.compiling.policy import numpy_is_sooner
from rank2kernel.runtime.machine import memory
from rank2kernel.series import moduli
from rank2kernel.series.frame import Factor, Frame, root_axes
from rank2kernel.series.residues import Residues


def _are_two_irreps(factors: Sequence[Terms]) -> bool:
    return len(factors) == 2 and len(factors[0].labels) == 1 == len(factors[1].labels)


def _identity(terms: Terms) -> tuple[int, int]:
    """The same for each use of a repeated factor, which is then set up once."""
    return id(terms.labels), id(terms.multiplicities)


def _graphical(system: RootSystem, factors: Sequence[Terms], threads: int) -> Terms:
    if _are_two_irreps(factors):
        (a, m), (b, n) = factors
        terms = plan.product(system, tuple(a.tolist()[0]), tuple(b.tolist()[0]), threads)
        multiple = m.item() * n.item()
        return terms if multiple == 1 else scaled(terms, multiple)
    # Only the other factors' diagrams are laid down, so the largest irrep may be huge.
    distinct = {_identity(factor): factor for factor in factors}
    sizes = {key: rough_dims(system, factor.labels).max() for key, factor in distinct.items()}
    *others, base = sorted(factors, key=lambda factor: sizes[_identity(factor)])
    return _dense(system, base, others)


def _dense(system: RootSystem, base: Terms, others: Sequence[Terms]) -> Terms:
    axes = root_axes(system)
    distinct = {_identity(terms): terms for terms in others}
    girdle_of = {key: Factor(system, axes, terms) for key, terms in distinct.items()}
    states_of = {key: states(system, terms) for key, terms in distinct.items()}
    start, factors = Factor(system, axes, base), [girdle_of[_identity(terms)] for terms in others]
    rows, columns = (sum(factor.extent[k] for factor in factors) for k in (0, 1))
    reach = (start.spread[0] + rows, start.spread[1] + columns)

    # A few irreps far apart would span a frame that is nearly all zeros.
    if (reach[0] + 1) * (reach[1] + 1) > len(base.labels) * ((rows + 1) * (columns + 1) + 10**5):
        halves = zip(*(np.array_split(array, 2) for array in base), strict=True)
        return collect(system, [_dense(system, Terms(*half), others) for half in halves])

    moduli.check_bits(sum(states_of[_identity(terms)].bit_length() - 1 for terms in others))
    copies = sum(abs(widened(base.multiplicities, 1)).tolist())
    bound = copies * prod(states_of[_identity(terms)] for terms in others)
    top_row, top_column = (sum(factor.top[k] for factor in (start, *factors)) for k in (0, 1))
    frame = Frame(
        axes, (top_row, top_column), reach, system.positive_roots, [start, *girdle_of.values()]
    )

    def build(prime: int) -> Residues:
        series = frame.girdle(start, prime)
        for factor in factors:
            series = frame.times_character(series, factor, prime)
        return series

    # A step holds the series and its product.
    return frame.read(build, bound, 2, f"this product of {len(others) + 1} factors")


def _girdle(system: RootSystem, factors: Sequence[Terms], threads: int) -> Terms:
    return reduce(lambda x, y: girdles.product(system, x, y), factors)


def _auto(system: RootSystem, factors: Sequence[Terms], threads: int) -> Terms:
    """Only two irreps need a choice: a frame turns to NumPy by itself."""
    if _are_two_irreps(factors) and not cast(Compiled, small_product).is_chosen:
        x, y = factors
        cost = min(girdles.cost(system, x, y), girdles.cost(system, y, x))
        if numpy_is_sooner(cost, small_product):
            return girdles.product(system, x, y)
    return _graphical(system, factors, threads)


METHODS: dict[str, Callable[[RootSystem, Sequence[Terms], int], Terms]] = {
    "graphical": _graphical,
    "girdle": _girdle,
    "auto": _auto,
}


def multiply(
    system: RootSystem,
    factors: Sequence[Terms],
    method: str = "graphical",
    level: int | None = None,
    threads: int = 1,
) -> Terms:
    """The product of the factors, each in the term order. At a level, they must be admitted."""
    if system.rank == 2 and level is None and _are_two_irreps(factors):  # they have a kernel
        return METHODS[method](system, factors, threads)
    if method != "girdle" and (found := small.product(system, factors, level)):
        return found
    if not all(len(factor.labels) for factor in factors):
        return empty(system)
    if len(factors) < 2:
        return factors[0] if factors else single(system.zero)
    if level is None:
        return METHODS[method](system, factors, threads)
    total = factors[0]
    for factor in factors[1:]:
        unfolded = multiply(system, [total, factor], method, None, threads)
        size = len(unfolded.labels)  # held twice, as it is and folded, and with a sign each
        held = size * (2 * bytes_per_term(system) + 8)
        memory.require(held + bytes_to_collect(system, size), f"this product at level {level}")
        labels, signs = fold(system, unfolded.labels, level)
        total = collect(system, [Terms(labels, times(unfolded.multiplicities, signs))])
    return total
