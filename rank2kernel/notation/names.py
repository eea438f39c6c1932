"""Names by dimension, such as 15' and 3bar, in both directions.

Irreps of one dimension take 0, 1, 2... primes by rising Casimir. Finding them all takes a
table of every irrep up to that dimension, which is built when needed and only that far.
An irrep's *mark* says what follows its number: twice the primes, and one more for a bar.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.roots.catalogue import Entry
from rank2kernel.roots.enumeration import sharing, up_to_dimension
from rank2kernel.roots.formulas import dims
from rank2kernel.roots.system import Vector
from rank2kernel.runtime.arrays import Ints, runs
from rank2kernel.runtime.checks import MAX_IRREP_LABEL, natural, shown
from rank2kernel.runtime.limbs import BASE, Limbs

NAME = r"[0-9]+(?:'*bar'*|'*)"

# By number of positive roots. Each bound takes in all labels up to 200.
_MAX_NAMED_DIM = {3: 10**7, 4: 10**10, 6: 10**15}
_MARKS = 1024  # more than the irreps of any named dimension need


class _Primes(NamedTuple):
    """Irrep (p, q) has `counts[starts[p] + q]` primes. Of two conjugates, it holds p ≥ q."""

    reach: int  # the largest dimension that it covers
    starts: Ints
    counts: NDArray[np.int16]


class _NamedIrreps(NamedTuple):
    labels: Ints
    dims: Ints
    marks: Ints


_primes_of: dict[Entry, _Primes] = {}  # the largest so far


def max_named_dim(entry: Entry) -> int:
    return _MAX_NAMED_DIM[len(entry.system.positive_roots)]


def _reach(entry: Entry, dim: int) -> int:
    """A bound for a table that takes in `dim`. They come in steps of 16, so that few are built."""
    reach = max_named_dim(entry)
    while reach >> 4 >= max(dim, 256):
        reach >>= 4
    return reach


def _primes(entry: Entry, dim: int) -> _Primes:
    known = _primes_of.get(entry)
    if known and known.reach >= dim:
        return known
    reach = _reach(entry, dim)
    labels = up_to_dimension(entry.system, reach, 0, halved=entry.has_complex_irreps)
    shared, sizes = sharing(entry.system, labels, dims(entry.system, labels), 2)
    starts, counts = np.flatnonzero(labels[:, 1] == 0), np.zeros(len(labels), np.int16)
    counts[shared] = runs(np.zeros_like(sizes), sizes)[1]
    if (entry.name, entry.convention) == ("g2", "paper"):
        counts[starts[2]], counts[3] = 0, 1  # the paper's 77 and 77'
    _primes_of[entry] = known = _Primes(reach, starts, counts)
    return known


def _marks(entry: Entry, p: Any, q: Any, dim: int) -> Any:
    """The mark of one irrep (p, q), or of arrays of them, whose dimensions are at most `dim`."""
    _, starts, counts = _primes(entry, dim)
    if not entry.has_complex_irreps:
        return 2 * counts[starts[p] + q]
    triality, gap = (p - q) % 3, abs(p - q)
    barred = (triality == 2) | ((triality == 0) & (p < q))
    barred ^= (p + q == 2) & (gap == 2)  # the sextet, by custom
    larger, smaller = (p + q + gap) >> 1, (p + q - gap) >> 1
    return 2 * counts[starts[larger] + smaller] + barred


def _table(entry: Entry, dim: int) -> _NamedIrreps:
    """Every irrep up to `dim`, at least, to look names up in."""
    return _build(entry, _reach(entry, dim))


@cache
def _build(entry: Entry, reach: int) -> _NamedIrreps:
    labels = up_to_dimension(entry.system, reach, 0)
    marks = _marks(entry, labels[:, 0], labels[:, 1], reach).astype(np.int64)
    return _NamedIrreps(labels, dims(entry.system, labels), marks)


def marks_of(entry: Entry, labels: Ints, sizes: Limbs) -> Ints:
    """The mark of each irrep, whose dimensions are `sizes`; -1 if it has no name."""
    if entry.rank == 1:
        return np.zeros(len(labels), np.int64)
    bound, marks = max_named_dim(entry), np.full(len(labels), -1)
    size = sizes[-1]
    for limb in sizes[-2::-1]:
        size = np.minimum(size, bound // BASE + 1) * BASE + limb
    if len(named := np.flatnonzero(size <= bound)):
        p, q = labels.take(named, 0).T
        marks[named] = _marks(entry, p, q, int(size[named].max()))
    return marks


def suffix(mark: int) -> str:
    return "bar" * (mark % 2) + "'" * (mark // 2)


def label_text(labels: Vector | list[int]) -> str:
    return f"({','.join(map(str, labels))})"


def mark_of(entry: Entry, labels: Vector, dim: int) -> int:
    """`marks_of` for one irrep."""
    if entry.rank == 1:
        return 0
    return int(_marks(entry, labels[0], labels[1], dim)) if dim <= max_named_dim(entry) else -1


def name_of(entry: Entry, labels: Vector, dim: int) -> str:
    """The name of one irrep; past the bound on dimensions, that is its labels."""
    mark = mark_of(entry, labels, dim)
    return label_text(labels) if mark < 0 else f"{dim}{suffix(mark)}"


def names_of(entry: Entry, labels: list[Vector], sizes: list[int]) -> list[str]:
    return [name_of(entry, *irrep) for irrep in zip(labels, sizes, strict=True)]


def labels_named(entry: Entry, name: str) -> Vector:
    """The labels of the irrep whose name matches `NAME`."""
    number = re.split("['b]", name)[0]
    dim, barred, primes = int(number[:102]), "bar" in name, name.count("'")
    if entry.rank == 1:
        if dim == 0 or name != number:
            raise ValueError(f"su2 has no irrep {shown(name)}; its names are 1, 2, 3 and so on")
        return (dim - 1,)
    if dim > max_named_dim(entry):
        raise ValueError(
            f"{entry.name} irreps have names only up to dimension {max_named_dim(entry)}, "
            f"not {shown(dim)}; give the labels instead, as (p,q)"
        )
    table = _table(entry, dim)
    rows = np.flatnonzero(table.dims == dim).tolist()
    for row in rows:
        if table.marks[row] == 2 * primes + barred:
            return tuple(table.labels[row].tolist())

    if rows:
        rows.sort(key=lambda row: table.marks[row])
        problem = f"irrep {shown(name)}; that dimension has"
        own_conjugates = barred and not (table.marks[rows] % 2).any()
        hint = " (an irrep that is its own conjugate has no bar)" if own_conjugates else ""
    else:
        hint = " (labels take a comma)"
        table = _table(entry, 2 * dim)
        problem = f"irrep of dimension {dim}; the nearest are"
        plain = np.flatnonzero(table.marks == 0)
        plain = plain[np.argsort(table.dims[plain])]
        above = int(np.searchsorted(table.dims[plain], dim))
        rows = plain[max(above - 1, 0) : above + 1].tolist()
    labels = [tuple(table.labels[row].tolist()) for row in rows]
    names = names_of(entry, labels, table.dims[rows].tolist())
    options = ", ".join(f"{n} = {label_text(each)}" for n, each in zip(names, labels, strict=True))
    raise ValueError(f"{entry.name} has no {problem} {options}{hint}")


def labels_marked(entry: Entry, sizes: Ints, marks: Ints) -> Ints | None:
    """The labels of many names, from their dimensions and marks; None if one names nothing."""
    if entry.rank == 1:
        return None if marks.any() or not sizes.all() else sizes[:, None] - 1
    if (top := int(sizes.max(initial=1))) > max_named_dim(entry) or (marks >= _MARKS).any():
        return None
    table, wanted = _table(entry, top), sizes * _MARKS + marks
    keys = table.dims * _MARKS + table.marks
    order = np.argsort(keys)
    rows = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
    return table.labels[rows] if np.array_equal(keys[rows], wanted) else None


def checked_labels(entry: Entry, given: Iterable[Any]) -> Vector:
    labels = tuple([natural(p, entry.label, most=MAX_IRREP_LABEL) for p in given])
    if len(labels) != entry.rank:
        wanted = "one label, (p)" if entry.rank == 1 else "two labels, (p,q)"
        may_be_dimension = len(labels) == 1 and labels[0] > 1
        example = labels[0] if may_be_dimension else entry.system.dim(entry.system.identity[0])
        raise ValueError(
            f"{entry.name} irreps have {wanted}, not {shown(list(labels))}; a name by dimension "
            f"is text with no brackets, such as '{example}'"
        )
    return labels
