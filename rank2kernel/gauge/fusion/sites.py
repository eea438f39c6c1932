"""The gauge-invariant ways for links to meet at a site.

A vertex's links, in the order of the list, are cut into a first and a second half. Each half's
product is formed once, and serves many vertices:

    singlets = Σ_c (multiplicity of c in the first half) · (that of conj(c) in the second)
"""

import sys
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from fractions import Fraction
from math import factorial, floor
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from rank2kernel.roots.level import check_admitted
from rank2kernel.roots.system import Vector, dot
from rank2kernel.runtime.arrays import INT64_MAX, Exact, Ints, largest
from rank2kernel.runtime.checks import casimir_bound, natural
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import entry_of, system_of, terms_of
from rank2kernel.values.arguments import IrrepLike, irrep_list, optional_level
from rank2kernel.values.decomposition import Representation
from rank2kernel.values.irrep import Irrep
from rank2kernel.values.reduction import reduce

MAX_VALENCE = 6

_CELLS = 1 << 16  # of the matrix, taken at once
_BINS, _CHARGES = 64, 16  # of the energy at a vertex; more than any sum of its centre charges

_INT_BYTES = sys.getsizeof(1 << 30)
_DICT_BYTES = 90  # for each entry while a dict grows: its old table, and one of twice that size
_HALF_BYTES = 240  # a `_Half` with its two tuples and its energy
_ARRAYS_BYTES = 330  # two arrays without their data, and the object that holds them


class _Half(NamedTuple):
    """Some links of a vertex."""

    positions: Vector  # in the list; they never fall
    links: tuple[Irrep, ...]
    energy: int  # the sum of their Casimirs, times the algebra's common denominator


def vertices(
    irreps: Iterable[IrrepLike],
    valence: int,
    max_casimir: float | Fraction | None = None,
    level: int | None = None,
    *,
    max_vertex_casimir: float | Fraction | None = None,
) -> dict[tuple[Irrep, ...], int]:
    """Every multiset of `valence` links that holds a singlet → the number of singlets.

    All links point outwards, and a key lists them in the order of `irreps`. `valence` runs
    from 2 to 6. `max_vertex_casimir` bounds the sum of the links' Casimirs, inclusively, as in
    `spin_networks`; `max_casimir` is another name for it. With `level`, singlets are counted in the
    fusion product, and the level must admit every irrep.

    >>> for links, count in gauge.vertices(su3.irreps(max_label_sum=1), 3).items():
    ...     print(*links, count)
    {1} {1} {1} 1
    {1} {3} {3bar} 1
    {3} {3} {3} 1
    {3bar} {3bar} {3bar} 1
    >>> [gauge.vertices([su3("8")], 3, level=k) for k in (2, 3)]
    [{(su3(1, 1), su3(1, 1), su3(1, 1)): 1}, {(su3(1, 1), su3(1, 1), su3(1, 1)): 2}]
    """
    algebra, links = irrep_list(irreps, "irreps", distinct=True)
    valence = natural(valence, "the valence", least=2, most=MAX_VALENCE)
    level = optional_level(level)
    check_admitted(entry_of(algebra), max(links, key=attrgetter("level")).labels, level)
    if max_casimir is not None and max_vertex_casimir is not None:
        raise TypeError("max_casimir is another name for max_vertex_casimir; give only one of them")
    name, bound = "max_vertex_casimir", max_vertex_casimir
    if max_casimir is not None:
        name, bound = "max_casimir", max_casimir
    site = _Site(links, valence, None if bound is None else casimir_bound(bound, name), level)
    with memory.budget(f"the list of vertices of {valence} links"):
        return _counted(site) if site.links else {}


def _counted(site: "_Site") -> dict[tuple[Irrep, ...], int]:
    valence, firsts = site.valence, site.links
    if valence > 3:  # of so many neutral links, over a fifth hold a singlet in any usual list
        memory.require(site.neutral_multisets() * site.vertex_bytes // 5, so_far=True)
    products: list[Representation] = [half.links[0] for half in firsts]
    for _ in range(valence // 2 - 1):
        firsts, shorter = site.longer(firsts)
        products = list(map(_charged, site.products(firsts, shorter, products)))
    if valence % 2:
        seconds, shorter = site.longer(firsts)
        overlaps = _Overlaps(
            site, products, site.products(seconds, shorter, products), len(seconds)
        )
    else:
        seconds, overlaps = firsts, _Overlaps(site, products, products, len(firsts))

    # All counts come first, so that the dict, which takes most of the memory, is known to fit.
    energies = np.array(
        [x.energy for x in seconds], object if site.cutoff > INT64_MAX else np.int64
    )
    first_positions, found = [x.positions[0] for x in seconds], []
    for k, first in enumerate(firsts):
        start = bisect_left(first_positions, first.positions[-1])
        allowed = start + (energies[start:] <= site.cutoff - first.energy).nonzero()[0]
        for rows, counts in overlaps.nonzero(k, allowed):
            memory.charge(_ARRAYS_BYTES + (2 * 8 + site.vertex_bytes) * len(rows))
            found.append((first.links, rows, counts))
    return {
        first_links + seconds[row].links: count
        for first_links, rows, counts in found
        for row, count in zip(rows.tolist(), counts.tolist(), strict=True)
    }


class _Site:
    """Lists the halves that can belong to a vertex under the bound, and forms their products."""

    def __init__(
        self,
        irreps: list[Irrep],
        valence: int,
        bound: Fraction | None,
        level: int | None,
    ) -> None:
        self.valence, self.level, self.system = valence, level, system_of(irreps[0].algebra)
        self.vertex_bytes = sys.getsizeof((0,) * valence) + _INT_BYTES + _DICT_BYTES
        energies = [self.system.scaled_casimir(a.labels) for a in irreps]
        self.lowest, self.cutoff = min(energies), valence * max(energies)
        if bound is not None:
            self.cutoff = min(floor(bound * self.system.casimir_form[1]), self.cutoff)
        usable = [(a, e) for a, e in zip(irreps, energies, strict=True) if e <= self._spare(1)]
        self.links = [_Half((k,), (a,), energy) for k, (a, energy) in enumerate(usable)]

    def _spare(self, size: int) -> int:
        """The most energy that so many of a vertex's links can have."""
        return self.cutoff - (self.valence - size) * self.lowest

    def neutral_multisets(self) -> int:
        """At least so many multisets of links lie under the bound, and have no centre charge.

        The ordered choices are the terms of a power of Σ x^energy y^charge, and at most v! of them
        give one multiset. Energies are rounded up to a few bins.
        """
        places = [
            -(-x.energy * _BINS // max(self.cutoff, 1)) * _CHARGES + x.links[0].center_charge
            for x in self.links
        ]
        one, choices = np.bincount(places).astype(float), np.ones(1)
        for _ in range(self.valence):
            choices = np.convolve(choices, one)[: (_BINS + 1) * _CHARGES]
        is_neutral = np.arange(len(choices)) % _CHARGES % self.system.center_order == 0
        return int(choices[is_neutral].sum()) // factorial(self.valence)

    def longer(self, halves: list[_Half]) -> tuple[list[_Half], list[int]]:
        """All halves with one more link, sorted, and which of the given ones each extends."""
        longer: list[_Half] = []
        shorter: list[int] = []
        for k, (positions, links, energy) in enumerate(halves):
            spare = self._spare(len(links) + 1) - energy
            added = [x for x in self.links[positions[-1] :] if x.energy <= spare]
            memory.charge(_HALF_BYTES * len(added))
            longer += [
                _Half(positions + x.positions, links + x.links, energy + x.energy) for x in added
            ]
            shorter += [k] * len(added)
        return longer, shorter

    def products(
        self, halves: list[_Half], shorter: list[int], known: list[Representation]
    ) -> Iterator[Representation]:
        """The product of each half, from the `known` one without its last link."""
        for half, k in zip(halves, shorter, strict=True):
            x, last = known[k], half.links[-1]
            yield x * last if self.level is None else reduce(x, last, level=self.level)


def _charged(product: Representation) -> Representation:
    memory.charge(_ARRAYS_BYTES + sum(array.nbytes for array in terms_of(product)))
    return product


class _Overlaps:
    """The singlets in first × second, for the products of two lists of halves.

    `_matrix[second, column]` is a multiplicity. There is a column for each irrep whose conjugate
    occurs in a first half.
    """

    def __init__(
        self,
        site: _Site,
        firsts: list[Representation],
        seconds: Iterable[Representation],
        count: int,
    ) -> None:
        # An irrep (p, q) is known by the key p · base + q. A label in a product is at most the
        # sum of the factors' heights under the principal su(2).
        system = site.system
        base = 1 + 3 * max(dot(x.links[0].labels, system.principal) for x in site.links)
        form = np.array([base, 1][-system.rank :], object if base**2 > INT64_MAX else np.int64)
        conjugate_form = np.array(system.conjugation) @ form
        self._firsts = [terms_of(x) for x in firsts]
        # The keys: apart, joined, sorted, as the distinct ones, and as places among those.
        memory.charge(5 * 8 * sum(len(x.labels) for x in self._firsts))
        keys = [x.labels @ conjugate_form for x in self._firsts]
        columns = np.unique(np.concatenate([*keys, [base**system.rank]]))  # the last is past all
        self._columns = [columns.searchsorted(own) for own in keys]

        cells = count * len(columns)  # beside them: a block of them, or a product with its places
        memory.charge(8 * (cells + min(cells, _CELLS) + 2 * (system.rank + 3) * len(columns)))
        self._matrix: Exact = np.zeros((count, len(columns)), np.int64)
        for row, product in enumerate(seconds):
            labels, counts = terms_of(product)
            if counts.dtype == object and self._matrix.dtype != object:
                memory.charge((8 + _INT_BYTES) * self._matrix.size)
                self._matrix = self._matrix.astype(object)
            own = labels @ form
            at = columns.searchsorted(own)
            at[columns[at] != own] = -1  # the last column takes what no first half can meet
            self._matrix[row, at] = counts
        self._largest = largest(self._matrix)

    def nonzero(self, first: int, seconds: Ints) -> Iterator[tuple[Ints, Exact]]:
        """Those of the `seconds` that hold singlets with this first half, and how many."""
        columns, counts = self._columns[first], self._firsts[first].multiplicities
        if int(counts.max()) * len(counts) * self._largest > INT64_MAX:
            counts = counts.astype(object)
        for at in range(0, len(seconds), step := _CELLS // len(columns) + 1):
            rows = seconds[at : at + step]
            found = self._matrix[rows[:, None], columns] @ counts
            if len(kept := found.nonzero()[0]):
                yield rows[kept], found[kept]
