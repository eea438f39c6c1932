"""What a command has to print, before any format is chosen."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from types import SimpleNamespace
from typing import Any, NamedTuple

import rank2kernel as rk
from rank2kernel.notation.names import label_text
from rank2kernel.notation.writing import text


class Rows(NamedTuple):
    """Rows in blocks, which are made as they are printed. A block has each column by its name.

    A column is an array of integers or floats, an (n, k) array of labels, a list of strings,
    or a `Text`. The first is an array.
    """

    columns: Sequence[str]
    size: int
    blocks: Iterable[Any]


@dataclass
class Answer:
    algebra: rk.Algebra
    name: str
    """What the rows are, which is their key in JSON."""
    rows: Rows
    heading: Iterable[str] = ""
    summary: Iterable[str] = ""
    """The text above and below the rows, or its pieces."""
    fields: Mapping[str, Any] = field(default_factory=dict)
    """What else JSON says of the whole: plain values, or more `Rows`."""
    titles: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """Format → column → title, where a format does not show each column under its name."""
    flush_left: int = 0
    """How many of the last columns the text sets flush left."""
    own: Mapping[str, Callable[["Answer"], Iterable[str]]] = field(default_factory=dict)
    """The formats in which this answer is not the usual table."""

    def columns(self, form: str) -> Mapping[str, str]:
        if form in self.titles:
            return self.titles[form]
        titles = {column: column for column in self.rows.columns}
        if form == "csv" and "labels" in titles:
            titles["labels"] = label_titles(self.algebra)
        return titles

    def length(self, block: Any) -> int:
        return len(getattr(block, self.rows.columns[0]))


def rows_of(columns: Mapping[str, Any], more: Callable[[Any], Any] = lambda _: {}) -> Rows:
    """From whole columns. `more` makes further columns from each block of them."""
    size = len(next(iter(columns.values())))

    def blocks() -> Iterator[SimpleNamespace]:
        for part in text.slices(size):
            block = SimpleNamespace(**{name: column[part] for name, column in columns.items()})
            yield SimpleNamespace(**vars(block), **more(block))

    return Rows(list(columns), size, blocks())


def label_titles(algebra: rk.Algebra, suffix: str = "") -> str:
    """CSV gives each label a column."""
    return ",".join(name + suffix for name in "pq"[: algebra.rank])


def described(x: rk.Representation) -> str:
    if isinstance(x, rk.Irrep):
        labels = label_text(x.labels)
        spin = f" = spin {Fraction(x.labels[0], 2)}" if x.algebra.rank == 1 else ""
        return labels if x.name == labels else f"{labels} = {x}{spin}"
    terms = x * 1
    return str(terms) if len(terms) <= 8 else f"a sum of {len(terms)} terms"
