"""Products of any number of sums of irreps, by either method and at any level."""

from collections import Counter
from collections.abc import Sequence
from math import log2
from typing import cast

from rank2kernel.kernel import girdles, plan
from rank2kernel.kernel.accumulate import small_product
from rank2kernel.kernel.terms import Terms, empty, scaled, singlet_of, states
from rank2kernel.roots.catalogue import Entry
from rank2kernel.roots.level import check_rows_admitted
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.arrays import largest
from rank2kernel.runtime.compiling.compiler import Compiled
from rank2kernel.runtime.compiling.policy import numpy_is_sooner
from rank2kernel.runtime.machine import memory
from rank2kernel.series import jobs, plain
from rank2kernel.series.digits import check_bits
from rank2kernel.series.young import repeated

METHODS = "graphical", "girdle", "auto"

Power = tuple[Terms, int]


def multiply(
    entry: Entry,
    factors: Sequence[Terms],
    method: str = "graphical",
    level: int | None = None,
    threads: int = 1,
) -> Terms:
    """The product of the factors, each in the term order. The level must admit them."""
    if len(factors) == 2 and method != "girdle":
        x, y = factors
        if len(x[0]) == 1 == len(y[0]) and level is None:
            return _of_two_irreps(entry.system, x, y, method, threads)
        found = jobs.if_small(entry.system, repeated(1), x, y, level)
        return found or _times_power(entry, x, y, 1, method, level, threads)
    powers = grouped(factors) if len(factors) > 3 else [(factor, 1) for factor in factors]
    return product_of_powers(entry, powers, method, level, threads)


def grouped(factors: Sequence[Terms]) -> list[Power]:
    """Each distinct factor, and how often it occurs."""
    keys = [(labels.tobytes(), counts.tobytes()) for labels, counts in factors]
    distinct = dict(zip(keys, factors, strict=True))
    return [(distinct[key], n) for key, n in Counter(keys).items()]


def product_of_powers(
    entry: Entry,
    powers: Sequence[Power],
    method: str = "graphical",
    level: int | None = None,
    threads: int = 1,
) -> Terms:
    """Π yⁿ, for pairs (y, n) with n ≥ 1."""
    system, total = entry.system, None
    for y, n in powers:
        if total is None:
            total, n = y, n - 1
        if n:
            found = (
                None if method == "girdle" else jobs.if_small(system, repeated(n), total, y, level)
            )
            total = found or _times_power(entry, total, y, n, method, level, threads)
        elif len(powers) == 1:
            check_rows_admitted(entry, y.labels, level)
    return total or singlet_of(system)


def _of_two_irreps(system: RootSystem, x: Terms, y: Terms, method: str, threads: int) -> Terms:
    """By the paper's kernel, or for "auto" by girdles if they answer first in this process."""
    if method == "auto" and not cast(Compiled, small_product).is_chosen:
        cost = min(girdles.cost(system, x, y), girdles.cost(system, y, x))
        if numpy_is_sooner(cost, small_product):
            return girdles.product(system, x, y)
    terms = plan.product(system, tuple(x[0].tolist()[0]), tuple(y[0].tolist()[0]), threads)
    multiple = x[1].item() * y[1].item()
    return terms if multiple == 1 else scaled(terms, multiple)


def _times_power(
    entry: Entry, x: Terms, y: Terms, n: int, method: str, level: int | None, threads: int
) -> Terms:
    """x × yⁿ, at any size."""
    system = entry.system
    for labels, _ in (x, y):
        check_rows_admitted(entry, labels, level)
    if not (len(x.labels) and len(y.labels)):
        return empty(system)
    with memory.budget("this product" if level is None else f"this product at level {level}"):
        if method == "girdle":
            for _ in range(n):
                x = girdles.product(system, x, y) if len(x.labels) else x
                x = x if level is None else plain.fused(system, x, level)
            return x
        if n == 1 == len(x.labels) == len(y.labels):  # its time follows the answer, however thin
            x, y = _of_two_irreps(system, x, y, "auto", threads), singlet_of(system)
            if level is None:
                return x
            memory.charge(x.labels.nbytes + x.multiplicities.nbytes)
        elif level is not None:  # the wall keeps the terms few, and may keep their counts small
            check_bits(n * log2(largest(y.multiplicities)))
        elif n > 1:
            jobs.require_room_for(system, y, n, n * log2(states(system, y)))
        return jobs.followed(system, repeated(n), x, y, level)
