"""The singlets in a product, without the whole product."""

from collections.abc import Sequence
from math import prod

import numpy as np

from rank2kernel.kernel.small import jobs as small
from rank2kernel.kernel.terms import Terms, bytes_per_term, multiplicity_in, singlet_of
from rank2kernel.ring.counting import multiplicities
from rank2kernel.roots.formulas import rough_dims
from rank2kernel.roots.system import RootSystem, apply
from rank2kernel.runtime.arrays import lexical_order, times, widened
from rank2kernel.runtime.checks import natural
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import entry_of, system_of, terms_of
from rank2kernel.values.decomposition import Representation, common_algebra
from rank2kernel.values.evaluation import admitting_level
from rank2kernel.values.irrep import Irrep
from rank2kernel.values.labels import label_array
from rank2kernel.values.reduction import reduce

_CELLS_PER_STEINBERG = 10_000  # cells of a dense product that take as long as one evaluation


def singlets(*factors: Representation, level: int | None = None) -> int:
    """The number of singlets in a product of irreps or of sums: its invariant tensors.

    The two largest factors are never multiplied out where `multiplicity` is cheaper, so up to
    three of the factors may be huge. Among four or more, only two may have labels past 10^17.
    With `level`, they are counted in the fusion product.

    >>> singlets(*[su3("8")] * 4)
    8
    >>> singlets(*[g2("7")] * 32)
    37304052780748338895
    >>> [singlets(*[g2("7")] * n, level=1) for n in range(1, 9)]
    [0, 1, 1, 2, 3, 5, 8, 13]
    """
    algebra = common_algebra(factors)
    system, level = system_of(algebra), None if level is None else natural(level, "a level")
    if (count := _singlets_of_small(system, factors, level)) is not None:
        return count
    ordered = sorted(factors, key=_size)
    if level is not None:
        level = admitting_level(entry_of(algebra), level, list(map(_terms, factors)))
    if len(ordered) == 1:
        return _inner(ordered[0], algebra(system.zero))
    *others, second, first = ordered
    if not others:
        return _inner(first, second)
    rest = others[0] if len(others) == 1 else reduce(*others, level=level)
    a, b, c = _terms(first), _terms(second), _terms(rest.conjugate())
    cells = prod(n + 1 for n in system.extent(tuple(b.labels.max(axis=0, initial=0).tolist())))
    evaluations = len(a.labels) * len(c.labels)
    if evaluations > 1 and evaluations * _CELLS_PER_STEINBERG > cells:
        return _inner(first, reduce(rest, second, level=level))
    found = multiplicities(algebra, a.labels[:, None, None], b.labels[:, None], c.labels, level)
    for terms in (c, b, a):
        found = widened(times(found, terms.multiplicities), len(terms.labels)).sum(
            -1, keepdims=True
        )[..., 0]
    return int(found)


def _singlets_of_small(
    system: RootSystem, factors: Sequence[Representation], level: int | None
) -> int | None:
    """As many as there are conjugates of the last irrep in the product of the others."""
    try:
        terms = list(map(terms_of, factors))
    except ValueError:  # a label that is too large for a sum
        return None
    if isinstance(irrep := factors[-1], Irrep) and (level is None or irrep.level <= level):
        terms, wanted = terms[:-1], apply(irrep.labels, system.conjugation)
    else:
        wanted = system.zero
    while len(terms) < 2:
        terms.append(singlet_of(system))
    product = small.product(system, terms, level)
    return None if product is None else multiplicity_in(system, product, wanted)


def _inner(x: Representation, y: Representation) -> int:
    """The singlets in x × y: equal labels of x and of y's conjugate are neighbours once sorted."""
    first, second = _terms(x), _terms(y.conjugate())
    size, system = len(first.labels) + len(second.labels), system_of(x.algebra)
    # The terms as given, joined and sorted, and the order with the two arrays that find it.
    memory.require(size * (3 * bytes_per_term(system) + 8 * 3), "this count of singlets")
    labels, counts = map(np.concatenate, zip(first, second, strict=True))
    order = lexical_order(list(labels.T))
    labels, counts = labels[order], counts[order]
    both = np.flatnonzero((labels[1:] == labels[:-1]).all(axis=1))
    return int(widened(times(counts[both], counts[both + 1]), len(both)).sum())


def _terms(x: Representation) -> Terms:
    """Here the labels of an irrep may be of any size."""
    if isinstance(x, Irrep):
        return Terms(label_array(x.algebra, [x.labels], "a factor"), np.ones(1, np.int64))
    return terms_of(x)


def _size(x: Representation) -> float:
    """The dimension of the largest irrep in x."""
    if isinstance(x, Irrep):
        return x.dim
    return float(rough_dims(system_of(x.algebra), terms_of(x).labels).max(initial=0))
