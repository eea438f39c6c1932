"""The singlets in a product, without the whole product."""

from collections.abc import Sequence
from math import prod
from typing import cast

import numpy as np

from rank2kernel.kernel.terms import Terms, as_dict
from rank2kernel.ring.counting import multiplicities, multiplicity
from rank2kernel.roots.catalogue import Entry
from rank2kernel.roots.formulas import MAX_LABEL
from rank2kernel.roots.level import check_admitted, check_rows_admitted
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.arrays import Exact, Ints, times, widened
from rank2kernel.runtime.checks import MAX_POWER, natural
from rank2kernel.runtime.compiling.compiler import Compiled, kernel
from rank2kernel.runtime.compiling.policy import numpy_is_sooner
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.machine import memory
from rank2kernel.series.product import grouped, multiply, product_of_powers
from rank2kernel.values.access import entry_of, terms_of
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.arguments import label_array, optional_level, representations
from rank2kernel.values.decomposition import Representation, from_terms
from rank2kernel.values.irrep import Irrep

# Cells of a diagram that take as long as a call of `multiplicities`, and as each of its triples.
_CELLS_PER_CALL, _CELLS_PER_TRIPLE = 10_000, 30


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
    algebra, given = representations(*factors)
    natural(len(given), "the number of factors", most=MAX_POWER)
    entry, level = entry_of(algebra), optional_level(level)
    ordered = sorted(given, key=_size, reverse=True)
    if len(ordered) < 3:
        ordered += [algebra(entry.system.zero)] * (3 - len(ordered))
    a, b, c = ordered[:3]
    if len(ordered) == 3 and isinstance(a, Irrep) and isinstance(b, Irrep) and isinstance(c, Irrep):
        check_admitted(entry, c.labels, level)
        return multiplicity(a, b, c.conjugate(), level)
    if 2 * _size(a) > MAX_LABEL or (_size(c) > 20 and _has_few_triples(entry.rank, ordered)):
        return _by_multiplicities(algebra, ordered, level)
    return _overlap(entry.system, *_halves(entry, list(map(terms_of, ordered)), level))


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
        rest = from_terms(algebra, terms)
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


def _halves(entry: Entry, factors: list[Terms], level: int | None) -> tuple[Terms, Terms]:
    """The factors are dealt out in turn. What both halves get is multiplied only once."""
    if len(factors) <= 4:
        first = multiply(entry, factors[::2], "auto", level)
        return first, multiply(entry, factors[1::2], "auto", level)
    powers = grouped(factors)
    odd = [y for y, n in powers if n % 2]
    shared = [(y, n // 2) for y, n in powers if n > 1]
    with memory.budget("this count of singlets"):
        both = [product_of_powers(entry, shared, "auto", level)] if shared else []
        first = multiply(entry, both + odd[::2], "auto", level)
        memory.charge(sum(array.nbytes for terms in (*both, first) for array in terms))
        return first, multiply(entry, both + odd[1::2], "auto", level)


def _overlap(system: RootSystem, x: Terms, y: Terms) -> int:
    """The singlets in x × y: Σ multiplicity of c in x · multiplicity of its conjugate in y."""
    is_complex, size = system.bonds == 1, len(x[0]) + len(y[0])
    is_wide = x[1].dtype.hasobject or y[1].dtype.hasobject
    if not is_wide and not numpy_is_sooner(300 * size, _rounded_overlap):
        arrays = map(np.ascontiguousarray, (*x, *y))
        wrapped, rough, error = _direct.direct(system.short, is_complex, *arrays)
        if error < 2**62:  # the float tells how often int64 has wrapped
            return int(wrapped) + ((int(rough) - int(wrapped) + 2**63) >> 64 << 64)
    mine, theirs = as_dict(*x), as_dict(y[0][:, ::-1] if is_complex else y[0], y[1])
    return sum(n * theirs.get(labels, 0) for labels, n in mine.items())


@kernel
def _rounded_overlap(
    short: int, is_complex: bool, x: Ints, x_counts: Exact, y: Ints, y_counts: Exact
) -> tuple[int, float, float]:
    """The overlap modulo 2^64, the same as a float, and a bound on that float's error.

    x and y are labels[term, label] in the term order, and `short` is the short root's column.
    """
    long = x.shape[1] - 1 - short  # in su(2), the one column stands for both, which keeps the order
    wrapped, rough, size = 0, 0.0, 0.0
    for k in range(len(x) if len(y) else 0):
        if k & 4095 == 4095 and interrupted():
            break
        s, row = x[k, long if is_complex else short], x[k, short] + x[k, long]
        row += x[k, short if is_complex else long]
        at, count = 0, len(y)
        while count > 1:  # bisect for the last term that does not come after this one's conjugate
            half = count >> 1
            lead = y[at + half, short] + 2 * y[at + half, long] - row
            at += half * ((lead > 0) | ((lead == 0) & (y[at + half, short] >= s)))
            count -= half
        if y[at, short] == s and s + 2 * y[at, long] == row:
            term = float(x_counts[k]) * y_counts[at]
            wrapped, rough, size = (
                wrapped + x_counts[k] * y_counts[at],
                rough + term,
                size + abs(term),
            )
    return wrapped, rough, size * (len(x) + 3) * 2.0**-52


_direct = cast(Compiled, _rounded_overlap)
