"""A sum in print order, which is by falling dimension.

A long sum is written a block of terms at a time, because there may be many millions. A short one
is written term by term, because NumPy's fixed costs would be many times that work.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rank2kernel.kernel.terms import Terms, as_tuples, total_dim
from rank2kernel.notation.writing import printing, text
from rank2kernel.notation.writing.printing import Naming, Term, Written
from rank2kernel.notation.writing.text import Text
from rank2kernel.roots.formulas import dims, rough_dims, wide_dims
from rank2kernel.roots.system import Vector
from rank2kernel.runtime import limbs
from rank2kernel.runtime.arrays import Exact, Floats, Ints, lexical_order, narrowed
from rank2kernel.runtime.checks import digits
from rank2kernel.runtime.machine import memory

TERMS_IN_REPR = 40
_SHORT = 64  # terms that Python writes as fast as NumPy, even if no name is cached yet
_ROUNDINGS = 256  # rough dimensions that are more floats apart are in their true order


class Block:
    """Some terms. Each column is made when it is first asked for."""

    def __init__(self, naming: Naming, labels: Ints, multiplicity: Exact) -> None:
        self.naming, self.labels, self.multiplicity = naming, labels, multiplicity

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def wide_dims(self) -> limbs.Limbs:
        return wide_dims(self.naming, self.labels)

    @cached_property
    def dim(self) -> Text:
        return text.naturals(self.wide_dims)

    @property
    def spin(self) -> Text:
        return text.join(",", map(text.halves, self.labels.T[: self.naming.spins]))

    @property
    def name(self) -> Text:
        return self.naming.names(self.labels, self.wide_dims, self.dim, printing.NAME)

    def summands(self, latex: bool) -> str:
        style, gap = (printing.LATEX, r"\,") if latex else (printing.BRACED, " ")
        symbols = self.naming.names(self.labels, self.wide_dims, self.dim, style)
        return text.summands(self.multiplicity, symbols, gap)

    def __iter__(self) -> Iterator[Term]:
        numbers = self.multiplicity.tolist(), limbs.joined(self.wide_dims).tolist()
        rows = zip(as_tuples(self.labels), *numbers, self.name.tolist(len(self)), strict=True)
        return map(partial(tuple.__new__, Term), rows)  # `Term(...)` would run Python code


class Listing:
    def __init__(self, naming: Naming, terms: Terms) -> None:
        self.naming, self.terms = naming, terms

    def __len__(self) -> int:
        return len(self.terms.labels)

    @property
    def dim(self) -> int:
        return total_dim(self.naming, self.terms)

    def order(self, limit: int | None = None) -> Iterator[Ints]:
        """The rows by falling dimension, in runs; or only the first `limit` of them."""
        memory.require(8 * len(self), f"putting {len(self)} terms in order")
        sizes = rough_dims(self.naming, self.terms.labels)
        if limit is not None and limit < len(sizes):
            # The largest of each stretch are `limit` terms, so no smaller one is wanted.
            stretches = np.arange(0, len(sizes), max(len(sizes) // limit**2, 1))
            least = np.sort(np.maximum.reduceat(sizes, stretches))[-limit]
            rows = np.flatnonzero(sizes >= least * (1 - _ROUNDINGS * 2.0**-52))
            yield self._settled(rows)[:limit]
            return
        for rows, close in _roughly_falling(sizes):
            if len(tied := np.flatnonzero(close)):
                rows[tied] = self._settled(rows[tied])
            yield from (rows[part] for part in text.slices(len(rows)))

    def _settled(self, rows: Ints) -> Ints:
        """These rows in their exact order."""
        labels = self.terms.labels.take(rows, 0)
        sizes = wide_dims(self.naming, labels)
        return rows[lexical_order([*sizes[::-1], *self.naming.precedence(labels, sizes)])[::-1]]

    def blocks(self, limit: int | None = None) -> Iterator[Block]:
        for rows in self.order(limit):
            yield Block(self.naming, *(array.take(rows, 0) for array in self.terms))

    def _one_by_one(self) -> list[tuple[Written, Vector, int]]:
        """The irrep, labels and multiplicity of each term, in print order."""
        labels = list(as_tuples(self.terms.labels))
        irreps, counts = map(self.naming.written, labels), self.terms.multiplicities.tolist()
        return sorted(zip(irreps, labels, counts, strict=True), reverse=True)

    def __iter__(self) -> Iterator[Term]:
        if len(self) <= _SHORT:
            return (Term(labels, n, x.order[0], x.name) for x, labels, n in self._one_by_one())
        return chain.from_iterable(self.blocks())

    def columns(self) -> dict[str, NDArray[Any]]:
        """The keys, then the other fields of `Term`."""
        if 0 < len(self) <= _SHORT:
            irreps, keys, counts = zip(*self._one_by_one(), strict=True)
            key_columns = np.array(list(zip(*keys, strict=True)), self.terms.labels.dtype)
            return {
                **dict(zip(self.naming.keys, key_columns, strict=True)),
                "multiplicity": np.array(counts, self.terms.multiplicities.dtype),
                "dim": narrowed(np.array([x.order[0] for x in irreps], object)),
                "name": np.array([x.name for x in irreps]),
            }
        rows = np.concatenate([np.empty(0, np.int64), *self.order()])
        labels, multiplicities = (array.take(rows, 0) for array in self.terms)
        blocks = (Block(self.naming, labels[s], multiplicities[s]) for s in text.slices(len(rows)))
        names = [np.empty(0, np.str_), *(block.name.array(len(block)) for block in blocks)]
        return {
            **dict(zip(self.naming.keys, np.ascontiguousarray(labels.T), strict=True)),
            "multiplicity": multiplicities,
            "dim": dims(self.naming, labels),
            "name": np.concatenate(names),
        }

    def pieces(self, latex: bool = False, limit: int | None = None) -> Iterator[str]:
        """The sum as text or LaTeX, in pieces to be joined; or only its first `limit` terms."""
        if len(self) > _SHORT:
            return written_sum(self.blocks(limit), latex)
        summands, gap = "", r"\," if latex else " "
        for irrep, _, n in self._one_by_one()[:limit]:
            summands += " - " if n < 0 else " + "
            if abs(n) != 1:
                summands += digits(abs(n)) + gap
            summands += irrep.latex if latex else irrep.braced
        return text.signed_sum([summands])

    def abridged(self, latex: bool = False) -> str:
        start = "".join(self.pieces(latex, TERMS_IN_REPR))
        if len(self) <= TERMS_IN_REPR:
            return start
        return start + (
            rf" + \dots\ ({len(self)}\text{{ terms}})" if latex else f" + ... ({len(self)} terms)"
        )


def written_sum(blocks: Iterable[Block], latex: bool) -> Iterator[str]:
    return text.signed_sum(block.summands(latex) for block in blocks)


def _roughly_falling(sizes: Floats) -> Iterator[tuple[Ints, text.Mask]]:
    """Runs of rows by falling size, and which of them are too close to a neighbour to tell.

    No two close rows are in different runs. This uses up `sizes`: the bits of a positive float
    order as an integer's do, so its row takes the place of the last ones, and a sort in place
    does the work of `argsort` in a fraction of the time and memory.
    """
    if not len(sizes):
        return
    keys, row_bits = sizes.view(np.int64), len(sizes).bit_length()
    top = int(keys.max())
    dropped = max((top - int(keys.min())).bit_length() + row_bits - 63, 0)
    for part in text.slices(len(keys)):
        depths = (top - keys[part]) >> dropped
        keys[part] = depths << row_bits | np.arange(part.start, part.start + len(depths))
    keys.sort()
    start, length = 0, text.ROWS
    while start < len(keys):
        run = keys[start : start + length]
        apart = np.ones(len(run) + 1, bool)  # from the row before
        apart[1:-1] = np.diff(run >> row_bits) > (_ROUNDINGS >> dropped) + 1
        stop = len(run) if start + length >= len(keys) else np.flatnonzero(apart[:-1])[-1]
        if stop:
            yield run[:stop] & ((1 << row_bits) - 1), ~(apart[:stop] & apart[1 : stop + 1])
        start, length = start + int(stop), text.ROWS if stop else 2 * length
