"""Checked products of terms, and the value of an expression. `Algebra` wraps the results."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from rank2kernel.kernel.terms import Terms, check_label, collect, scaled, single, total_dim
from rank2kernel.notation.reading.grammar import Summand, read_sums
from rank2kernel.notation.reading.notes import tell
from rank2kernel.notation.reading.printed import is_printed, read_printed
from rank2kernel.roots.catalogue import Entry
from rank2kernel.roots.level import check_rows_admitted
from rank2kernel.roots.system import Vector
from rank2kernel.runtime.checks import MAX_POWER, choice, natural, shown
from rank2kernel.series.product import METHODS, multiply

Operand = Vector | Terms  # the labels of an irrep, or a sum
_LONG = 500  # characters from which the short cut for printed sums pays


def factor_terms(factors: Sequence[Operand]) -> list[Terms]:
    """The arrays of each factor. A repeated factor gives one object, which is set up once."""
    distinct = {id(factor): factor for factor in factors}
    arrays = {key: x if isinstance(x, Terms) else single(x) for key, x in distinct.items()}
    return [arrays[id(factor)] for factor in factors]


def counted_terms(entry: Entry, counts: Sequence[tuple[Vector, int]]) -> Terms:
    """The sum of (labels, multiplicity)."""
    labels = [each for each, _ in counts]
    check_label(max(map(max, labels), default=0))
    rows = np.array(labels, np.int64).reshape(-1, entry.rank)
    return collect(entry.system, [Terms(rows, np.array([n for _, n in counts], object))])


def admitting_level(entry: Entry, level: int, factors: Sequence[Terms]) -> int:
    """The level as an int, if it admits every irrep in the factors."""
    level = natural(level, "a level")
    for labels in {id(terms.labels): terms.labels for terms in factors}.values():
        check_rows_admitted(entry, labels, level)
    return level


def checked_product(
    entry: Entry, factors: Sequence[Terms], method: str, level: int | None, threads: int = 1
) -> Terms:
    choice(method, "a method", METHODS)
    if len(factors) > MAX_POWER:
        natural(len(factors), "the number of factors", most=MAX_POWER)
    if level is not None:
        level = natural(level, "a level")
    return multiply(entry, factors, method, level, threads)


def read_factors(
    entry: Entry, texts: Sequence[str], method: str, level: int | None
) -> list[Operand]:
    """The factors of each text's outermost product, with everything inside them evaluated."""

    def factors(terms: list[Summand]) -> list[Operand]:
        if len(terms) != 1 or terms[0].multiple != 1:
            return [total(terms)]
        found: list[Operand] = []
        for base, exponent in terms[0].powers:
            found += [total(base) if isinstance(base, list) else base] * exponent
        return found or [entry.system.zero]

    def total(terms: list[Summand]) -> Terms:
        lone: Counter[Vector] = Counter()  # a printed sum may have many thousands
        parts = []
        for multiple, powers in terms:
            first, *others = found = factors([Summand(1, powers)])
            if others or isinstance(first, Terms):
                product = checked_product(entry, factor_terms(found), method, level)
                parts.append(scaled(product, multiple))
            else:
                lone[first] += multiple
        if level is not None:
            admitting_level(entry, level, factor_terms(list(lone)))
        return collect(entry.system, [*parts, counted_terms(entry, list(lone.items()))])

    long_sums = [_long_sum(entry, text, level) for text in texts]
    sums = iter(read_sums(entry, [t for t, x in zip(texts, long_sums, strict=True) if x is None]))
    found: list[Operand] = []
    for text, long_sum in zip(texts, long_sums, strict=True):
        own: list[Operand] = factors(next(sums)) if long_sum is None else [long_sum]
        if level is None and long_sum is None:
            _note_negative(entry, text, own)
        found += own
    return found


def _long_sum(entry: Entry, text: str, level: int | None) -> Terms | None:
    """The value of a long printed sum, with no Python work for each term."""
    terms = read_printed(entry, text) if isinstance(text, str) and len(text) > _LONG else None
    if terms is None or len(terms.labels) < 2:
        return None
    if level is not None:
        admitting_level(entry, level, [terms])
    return collect(entry.system, [terms])


def _note_negative(entry: Entry, text: str, factors: Sequence[Operand]) -> None:
    sums = {id(x): x for x in factors if isinstance(x, Terms) and (x.multiplicities < 0).any()}
    dim = min((total_dim(entry.system, x) for x in sums.values()), default=0)
    if dim < 0 and not (text.startswith("<") or is_printed(entry, text)):
        reading = f"{shown(text)} is read with a difference of total dimension {shown(dim)}"
        tell({"negative": f"{reading}, which no representation has; write a direct sum with +"})
