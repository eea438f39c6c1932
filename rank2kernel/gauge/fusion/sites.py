"""The gauge-invariant ways for links to meet at a site."""

from bisect import bisect_left
from collections.abc import Iterable
from fractions import Fraction
from math import comb, floor

import numpy as np

from rank2kernel.roots.system import Vector
from rank2kernel.runtime.arrays import Exact, largest, narrowed, widened
from rank2kernel.runtime.checks import casimir_bound, natural
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import entry_of, system_of
from rank2kernel.values.decomposition import Decomposition
from rank2kernel.values.evaluation import admitting_level, factor_terms
from rank2kernel.values.irrep import Irrep, irrep_list
from rank2kernel.values.reduction import reduce

MAX_VALENCE = 6
_BYTES_PER_VERTEX = 250

Half = tuple[Vector, int, Decomposition]  # positions in the list, summed Casimir, product


def vertices(
    irreps: Iterable[Irrep],
    valence: int,
    max_casimir: float | Fraction | None = None,
    level: int | None = None,
) -> dict[tuple[Irrep, ...], int]:
    """Every multiset of `valence` links that holds a singlet → the number of singlets.

    All links point outwards, and a key lists them in the order of `irreps`. `valence` runs
    from 2 to 6. `max_casimir` bounds the sum of the links' Casimirs, inclusively. With `level`,
    singlets are counted in the fusion product, and the level must admit every irrep.

    >>> for links, count in gauge.vertices(su3.irreps(max_label_sum=1), 3).items():
    ...     print(*links, count)
    {1} {1} {1} 1
    {1} {3} {3bar} 1
    {3} {3} {3} 1
    {3bar} {3bar} {3bar} 1
    >>> [gauge.vertices([su3("8")], 3, level=k) for k in (2, 3)]
    [{(su3(1, 1), su3(1, 1), su3(1, 1)): 1}, {(su3(1, 1), su3(1, 1), su3(1, 1)): 2}]
    """
    algebra, links = irrep_list(irreps, distinct=True)
    valence = natural(valence, "the valence", least=2, most=MAX_VALENCE)
    if level is not None:
        level = admitting_level(entry_of(algebra), level, factor_terms([a.labels for a in links]))
    unit, job = system_of(algebra).casimir_form[1], f"the vertices of {valence} links"
    energies = [int(a.casimir * unit) for a in links]
    if max_casimir is None:
        cutoff = valence * max(energies)
        memory.require(_BYTES_PER_VERTEX * comb(len(links) + valence - 1, valence), job)
    else:
        cutoff = floor(casimir_bound(max_casimir) * unit)

    # A vertex's count is the overlap of its first half with the conjugate of its second.
    halves: list[list[Half]] = [[((), 0, links[0] ** 0)]]
    for size in range(1, (valence + 1) // 2 + 1):
        spare = cutoff - (valence - size) * min(energies)
        chosen = [
            (positions, energy + energies[k], product, k)
            for positions, energy, product in halves[-1]
            for k in range(max(positions, default=0), len(links))
            if energy + energies[k] <= spare
        ]
        memory.require(len(chosen) * 24 * max((len(half[2]) for half in chosen), default=0), job)
        halves.append(
            [((*at, k), energy, reduce(x, links[k], level=level)) for at, energy, x, k in chosen]
        )
    firsts, seconds = halves[valence // 2], halves[-1]
    columns = {labels: None for _, _, product in firsts for labels in product.to_dict()}
    memory.require(16 * (len(firsts) + len(seconds)) * len(columns), job)
    left = _matrix([product for _, _, product in firsts], list(columns))
    right = _matrix([product.conjugate() for _, _, product in seconds], list(columns))
    right = widened(right, largest(left) * len(columns))
    second_energies = narrowed(np.array([energy for _, energy, _ in seconds], object))
    second_links = [tuple(links[k] for k in positions) for positions, _, _ in seconds]

    found = {}
    for (positions, energy, _), row in zip(firsts, left, strict=True):
        start = bisect_left(seconds, positions[-1:], key=lambda half: half[0])
        rows, used = start + np.flatnonzero(second_energies[start:] <= cutoff - energy), row != 0
        counts = right[np.ix_(rows, used)] @ row[used]
        first_links = tuple(links[k] for k in positions)
        for k, count in zip(rows[counts != 0].tolist(), counts[counts != 0].tolist(), strict=True):
            found[first_links + second_links[k]] = count
        memory.require(_BYTES_PER_VERTEX * len(found), job)
    return found


def _matrix(products: list[Decomposition], columns: list[Vector]) -> Exact:
    """A row of multiplicities for each product."""
    wide = any(product.multiplicities.dtype == object for product in products)
    matrix = np.zeros((len(products), len(columns)), object if wide else np.int64)
    for row, product in zip(matrix, products, strict=True):
        terms = product.to_dict()
        row[:] = [terms.get(labels, 0) for labels in columns]
    return matrix
