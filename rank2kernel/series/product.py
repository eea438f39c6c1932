"""Products of any number of sums of irreps, by either method and at any level."""

from collections import Counter
from collections.abc import Sequence
from functools import partial, reduce
from itertools import product, starmap
from math import log2
from typing import cast

from rank2kernel.kernel import fusion, girdles, plan
from rank2kernel.kernel.accumulate import small_product
from rank2kernel.kernel.terms import Terms, added, empty, scaled, states
from rank2kernel.roots.catalogue import Entry
from rank2kernel.roots.level import check_rows_admitted
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.arrays import largest
from rank2kernel.runtime.compiling.compiler import Compiled
from rank2kernel.runtime.compiling.policy import numpy_is_sooner
from rank2kernel.runtime.digits import check_bits
from rank2kernel.runtime.machine import memory
from rank2kernel.series import jobs, plain
from rank2kernel.series.landscape import own_landscape
from rank2kernel.series.plain import Power
from rank2kernel.series.steps import FIRST, TO_FOLD

METHODS = "graphical", "girdle", "auto"

_FEW_PAIRS = 10
_LARGE = {1: 2000, 2: 256}  # by rank: `_size` ** rank for each pair, past which pairs are quicker
_LARGE_AT_A_LEVEL = {1: 2000, 2: 1024}  # their terms must then be folded in a second call


def multiply(
    entry: Entry, factors: Sequence[Terms], method: str = "graphical",
    level: int | None = None, threads: int = 1,
) -> Terms:  # fmt: skip
    """The product of the factors, each in the term order. The level must admit them."""
    x, y = factors[0], factors[-1]
    if method == "girdle" or len(factors) == 1:
        for each in factors:
            check_rows_admitted(entry, each.labels, level)
        with memory.budget("this product"):
            for y in factors[1:]:
                if not (len(x.labels) and len(y.labels)):
                    return empty(entry.system)
                x = girdles.product(entry.system, x, y)
                x = x if level is None else plain.fused(entry.system, x, level)
        return x
    if len(factors) == 2 and len(x[0]) == 1 == len(y[0]) and level is None:
        return _of_two_irreps(entry.system, x, y, method, threads)
    powers = grouped(factors)
    if len(factors) > 2:  # large irreps have their own kernel if they come first
        powers.sort(key=lambda power: -_size(power[0]) if len(power[0][0]) == 1 else 0)
    return product_of_powers(entry, powers, level, threads)


def grouped(factors: Sequence[Terms]) -> list[Power]:
    """Each distinct factor and how often it occurs, unless they are too few for that to pay."""
    if len(factors) <= 4:
        return [(y, 1, FIRST) for y in factors]
    keys = [(labels.tobytes(), counts.tobytes()) for labels, counts in factors]
    distinct = dict(zip(keys, factors, strict=True))
    return [(distinct[key], n, FIRST) for key, n in Counter(keys).items()]


def product_of_powers(
    entry: Entry, powers: list[Power], level: int | None = None, threads: int = 1
) -> Terms:
    """Π yⁿ, or the singlets in it if it has two halves."""
    system, (x, n, halves) = entry.system, powers[0]
    y, m, its_halves = powers[0] if n > 1 else powers[1] if len(powers) > 1 else (x, 0, 0)
    table, pairs = own_landscape(system), len(x[0]) * len(y[0]) * (halves == its_halves)
    cells = min(_size(x), _size(y)) ** system.rank if 0 < pairs <= _FEW_PAIRS else 0
    by_pairs = cells > (_LARGE if level is None else _LARGE_AT_A_LEVEL)[system.rank] * pairs
    if not by_pairs and (found := jobs.if_small(table, powers, level)):
        return found
    for each, _, _ in powers:
        check_rows_admitted(entry, each.labels, level)
    if not all(len(each.labels) for each, _, _ in powers):
        return empty(system)
    with memory.budget("this product" if level is None else f"this product at level {level}"):
        for each, power, _ in powers:  # a level keeps the terms few, and may keep the counts small
            if power > 2 and level is not None:
                check_bits(power * log2(largest(each.multiplicities)))
            elif power > 2:
                jobs.require_room_for(system, each, power, power * log2(states(system, each)))
        if by_pairs:  # their time and memory follow their answers, however thin those are
            fits = max(x.labels.max(), y.labels.max()) <= fusion.MAX_LABEL
            is_fused = level is not None and fits and fusion.beats_folding(system, cells)
            x = _pair_by_pair(system, x, y, level if is_fused else None, threads)
            memory.charge(x.labels.nbytes + x.multiplicities.nbytes)
            rest = [(y, n - 2, halves), *powers[1:]] if n > 1 else [(y, m - 1, halves), *powers[2:]]
            is_done = level is None or is_fused
            powers = [(x, 1 if is_done else TO_FOLD, halves), *(p for p in rest if p[1])]
            if not len(x.labels) or (len(powers) == 1 and halves == FIRST and is_done):
                return x
            if found := jobs.if_small(table, powers, level):
                return found
        return jobs.at_any_size(system, table, powers, level)


def _size(x: Terms) -> int:
    """About the largest label of a sum that is not empty."""
    return int(x[0].item(0) + x[0].item(0, -1))


def _pair_by_pair(system: RootSystem, x: Terms, y: Terms, level: int | None, threads: int) -> Terms:
    def of_pair(a: Terms, b: Terms) -> Terms:
        if level is None or level >= int((a.labels[0] + b.labels[0]) @ system.comarks):
            return _of_two_irreps(system, a, b, "auto", threads)
        terms = fusion.fused(system, a.labels, b.labels, level)
        return scaled(terms, a.multiplicities.item() * b.multiplicities.item())

    irreps = ([Terms(z[0][k : k + 1], z[1][k : k + 1]) for k in range(len(z[0]))] for z in (x, y))
    return reduce(partial(added, system), starmap(of_pair, product(*irreps)))


def _of_two_irreps(system: RootSystem, x: Terms, y: Terms, method: str, threads: int) -> Terms:
    """By the paper's kernel, or for "auto" by girdles if they answer first in this process."""
    if method == "auto" and not cast(Compiled, small_product).is_chosen:
        cost = min(girdles.cost(system, x, y), girdles.cost(system, y, x))
        if numpy_is_sooner(cost, small_product):
            return girdles.product(system, x, y)
    terms = plan.product(system, tuple(x[0].tolist()[0]), tuple(y[0].tolist()[0]), threads)
    multiple = x[1].item() * y[1].item()
    return terms if multiple == 1 else scaled(terms, multiple)
