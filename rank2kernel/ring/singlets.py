"""The singlets in a product, without the whole product."""

from collections.abc import Sequence
from itertools import cycle, repeat
from math import prod

import numpy as np

from rank2kernel.kernel.terms import Terms
from rank2kernel.ring.counting import multiplicities, multiplicity
from rank2kernel.roots.catalogue import Entry
from rank2kernel.roots.formulas import MAX_LABEL
from rank2kernel.roots.level import check_admitted, check_rows_admitted
from rank2kernel.runtime.arrays import times, widened
from rank2kernel.runtime.machine import memory
from rank2kernel.series import jobs
from rank2kernel.series.landscape import own_landscape
from rank2kernel.series.plain import Power
from rank2kernel.series.product import grouped, multiply, product_of_powers
from rank2kernel.series.steps import BOTH, FIRST, SECOND
from rank2kernel.values.access import entry_of, terms_of
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.arguments import label_array, optional_level, representations
from rank2kernel.values.decomposition import Decomposition, Representation, wrap_terms
from rank2kernel.values.irrep import Irrep
from rank2kernel.values.reduction import if_tiny

_IN_TURN = (FIRST, SECOND) * 4
# Cells of a diagram that take as long as a call of `multiplicities`, and as each of its triples.
_CELLS_PER_CALL, _CELLS_PER_TRIPLE = 40_000, 30


def singlets(*factors: Representation | str, level: int | None = None) -> int:
    """The number of singlets in a product of irreps or of sums: its invariant tensors.

    It is the overlap of one half of the product with the conjugate of the other. The two largest
    factors are never laid down, nor is the third where `multiplicity` is cheaper, so up to three
    may be huge. Among four or more, only two may have labels past 10^17. With `level`, the singlets
    are counted in the fusion product.

    >>> singlets(*[su3("8")] * 4), singlets(su3("3"), "3", "3")
    (8, 1)
    >>> singlets(*[g2("7")] * 32)
    37304052780748338895
    >>> [singlets(*[g2("7")] * n, level=1) for n in range(1, 9)]
    [0, 1, 1, 2, 3, 5, 8, 13]
    """
    if len(factors) > 3 and (found := if_tiny(factors, _IN_TURN, level)):
        return int(found[1].item())
    algebra, given = representations(*factors)
    entry, level = entry_of(algebra), optional_level(level)
    if len(given) < 3:
        given = [*given, *[algebra(entry.system.zero)] * (3 - len(given))]
    if len(given) == 3:
        a, b, c = given
        if isinstance(a, Irrep) and isinstance(b, Irrep) and isinstance(c, Irrep):
            check_admitted(entry, c.labels, level)
            return multiplicity(a, b, c.conjugate(), level)
    if len(given) > 4 or Decomposition in map(type, given):
        try:
            powers = _dealt([*map(terms_of, given)])
            found = jobs.if_small(own_landscape(entry.system), powers, level, room=jobs.TINY)
        except ValueError:  # a label that is too large for a sum
            found = None
        if found:
            return int(found[1].item())
    if len(given) > 4 and _is_charged(entry, given, level):
        return 0
    ordered = sorted(given, key=_size, reverse=True)
    a, _, c = ordered[:3]
    if 2 * _size(a) > MAX_LABEL or (_size(c) > 20 and _has_few_triples(entry.rank, ordered)):
        return _by_multiplicities(algebra, ordered, level)
    terms = list(map(terms_of, ordered))
    if len(terms) <= 4:  # a half of two irreps has a quicker kernel
        terms = [multiply(entry, terms[k::2], "auto", level) for k in (0, 1)]
    return sum(product_of_powers(entry, _dealt(terms), level).multiplicities.tolist())


def _is_charged(entry: Entry, factors: Sequence[Representation], level: int | None) -> bool:
    """Whether these are irreps whose centre charges do not cancel, so that there is no singlet."""
    irreps = [x.labels for x in factors if isinstance(x, Irrep)]
    for labels in irreps if level is not None else ():
        check_admitted(entry, labels, level)
    total = tuple(map(sum, zip(*irreps, strict=True)))
    return len(irreps) == len(factors) and entry.system.center_charge(total) != 0


def _dealt(factors: list[Terms]) -> list[Power]:
    """The factors go to the halves in turn. What both halves get is multiplied only once."""
    if len(factors) <= 4:
        return [*zip(factors, repeat(1), _IN_TURN)]
    powers = grouped(factors)
    odd = zip([y for y, n, _ in powers if n % 2], repeat(1), cycle(_IN_TURN))
    return [*[(y, n // 2, BOTH) for y, n, _ in powers if n > 1], *odd]


def _size(x: Representation) -> int:
    """About the largest label in x."""
    return sum(x.labels) if isinstance(x, Irrep) else sum(terms_of(x).labels[:1].ravel().tolist())


def _has_few_triples(rank: int, ordered: Sequence[Representation]) -> bool:
    """Whether `_by_multiplicities` is quicker than laying down the third largest factor."""
    triples: int = (1 + sum(map(_size, ordered[3:]))) ** rank
    triples *= prod(len(terms_of(x).labels) for x in ordered[:3])
    return bool(_CELLS_PER_CALL + _CELLS_PER_TRIPLE * triples < (2 * _size(ordered[2])) ** rank)


@memory.budget("this count of singlets")
def _by_multiplicities(algebra: Algebra, ordered: list[Representation], level: int | None) -> int:
    """How often the conjugate of all the rest occurs in the product of the two largest factors."""
    first, second, rest, *others = ordered
    for x in ordered[:3]:
        check_rows_admitted(entry_of(algebra), _terms(x).labels, level)
    if others:
        terms = multiply(entry_of(algebra), list(map(terms_of, ordered[2:])), "auto", level)
        rest = wrap_terms(algebra, terms)
    a, b, c = _terms(first), _terms(second), _terms(rest.conjugate())
    found = multiplicities(algebra, a.labels[:, None, None], b.labels[:, None], c.labels, level)
    memory.require(3 * found.nbytes)
    for _, counts in (c, b, a):
        found = widened(times(found, counts), len(counts)).sum(-1, keepdims=True)[..., 0]
    return int(found)


def _terms(x: Representation) -> Terms:
    """Here the labels of an irrep may be of any size."""
    if isinstance(x, Irrep):
        return Terms(label_array(x.algebra, [x.labels], "a factor"), np.ones(1, np.int64))
    return terms_of(x)
