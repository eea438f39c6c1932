"""How irreps are written, one or many at once, as text and as LaTeX."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rank2kernel.notation.names import mark_of, marks_of, name_of, suffix
from rank2kernel.notation.writing import text
from rank2kernel.notation.writing.text import Text, where
from rank2kernel.roots.catalogue import Entry
from rank2kernel.roots.system import Matrix, Vector
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.limbs import Limbs


class Term(NamedTuple):
    """One line of a printed decomposition."""

    labels: Vector
    multiplicity: int
    dim: int
    name: str


class Style(NamedTuple):
    """What goes round a name, round its number if it has a bar, and round a charge."""

    braces: tuple[str, str]
    bar: tuple[str, str]
    charge: tuple[str, str]


NAME = Style(("", ""), ("", "bar"), ("_", ""))
BRACED = Style(("{", "}"), ("", "bar"), ("_", ""))
LATEX = Style((r"\{", r"\}"), (r"\overline{", "}"), ("_{", "}"))


class Written(NamedTuple):
    """One irrep as a sum shows it. A sum goes by falling `order`."""

    order: tuple[int, ...]  # the dimension, then the naming's `precedence`
    name: str
    braced: str
    latex: str


def braced(name: str, style: Style = BRACED) -> str:
    if name.startswith("("):
        return name
    number, bar, primes = name.partition("bar")
    return (number.join(style.bar) + primes if bar else name).join(style.braces)


def latex_name(name: str) -> str:
    return braced(name, LATEX)


@lru_cache(maxsize=4096)
def _written(entry: Entry, labels: Vector) -> Written:
    dim = entry.system.dim(labels)
    name, order = name_of(entry, labels, dim), (dim, -mark_of(entry, labels, dim), labels[0])
    return Written(order, name, braced(name), latex_name(name))


class SimpleNaming:
    """The irreps of one of our algebras: {15bar'}, or (p,q) past the bound on names."""

    def __init__(self, entry: Entry) -> None:
        self.entry = entry

    @property
    def coroots(self) -> Matrix:
        return self.entry.system.coroots

    @property
    def dim_denominator(self) -> int:
        return self.entry.system.dim_denominator

    @property
    def keys(self) -> tuple[str, ...]:
        return ("p", "q")[: self.entry.rank]

    @property
    def spins(self) -> int:
        """How many of the first labels are twice a spin."""
        return int(self.entry.rank == 1)

    def written(self, labels: Vector) -> Written:
        """What `precedence` and `names` give, for one irrep."""
        return _written(self.entry, labels)

    def precedence(self, labels: Ints, dims: Limbs) -> list[Ints]:
        """Among equal dimensions the higher of these comes first; the first counts most."""
        return [-marks_of(self.entry, labels, dims), labels[:, 0]]

    def names(self, labels: Ints, dims: Limbs, numbers: Text, style: Style) -> Text:
        marks = marks_of(self.entry, labels, dims)
        named, names = marks >= 0, Text()
        if named.any():
            barred, marks = marks & 1 == 1, np.maximum(marks, 0)
            names = where(barred, style.bar[0]) + numbers
            if top := int(marks.max()):
                names += text.words(
                    (suffix(mark).replace("bar", style.bar[1]) for mark in range(top + 1)), marks
                )
            names = style.braces[0] + names + style.braces[1]
        return names if named.all() else where(named, names, text.tuples(labels))


class ProductNaming:
    """The irreps of su(2) × su(2), as {2,3}, or of su(2) × u(1), as {2}_-1."""

    dim_denominator = 1

    def __init__(self, charged: bool) -> None:
        self.charged = charged

    @property
    def coroots(self) -> Matrix:
        return ((1, 0), (0, 1))[: self.spins]

    @property
    def keys(self) -> tuple[str, ...]:
        return ("p", "charge") if self.charged else ("p1", "p2")

    @property
    def spins(self) -> int:
        return 2 - self.charged

    def written(self, labels: Vector) -> Written:
        first, second = labels[0] + 1, labels[1] + (not self.charged)
        if not self.charged:
            name = f"{first},{second}"
            return Written((first * second, first), name, braced(name), latex_name(name))
        number, charge = str(first), str(second)
        forms = (number.join(x.braces) + charge.join(x.charge) for x in (NAME, BRACED, LATEX))
        return Written((first, second), *forms)

    def precedence(self, labels: Ints, dims: Limbs) -> list[Ints]:
        return [labels[:, int(self.charged)]]

    def names(self, labels: Ints, dims: Limbs, numbers: Text, style: Style) -> Text:
        if not self.charged:
            return text.tuples(labels + 1, style.braces)
        charges = text.tuples(labels[:, 1:], style.charge)
        return style.braces[0] + numbers + style.braces[1] + charges


Naming = SimpleNaming | ProductNaming
