"""The one writer: a string for each of many rows, made with no Python work for each.

A column of text is a list of parts, and a part is a NumPy array of short strings, or a single
string that all rows share. A number has a part for every four digits. To write the rows, the
parts are laid side by side, and the zero bytes with which NumPy pads them are dropped:

    "(" │ "12.."│ "3456"│ "," │ "7..."│ ")"     →     (123456,7)
    "(" │ "...."│ "89.."│ "," │ "10.."│ ")"           (89,10)
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rank2kernel.runtime.arrays import Exact, Floats, Ints, widened
from rank2kernel.runtime.checks import digits
from rank2kernel.runtime.limbs import Limbs, divided, split

Mask = NDArray[np.bool_]
Part = NDArray[np.bytes_]

ROWS = 1 << 13  # written at once, so that their text stays in the processor's cache
_GROUP = 10**4


class Text:
    """A string for each row. `+` joins two of them, or one and a `str`, row by row."""

    def __init__(self, parts: Iterable[Part] = ()) -> None:
        self.parts = list(parts)

    def __add__(self, other: Text | str) -> Text:
        return Text(self.parts + _parts(other))

    def __radd__(self, other: str) -> Text:
        return Text(_parts(other) + self.parts)

    def lengths(self, rows: int) -> Ints:
        return sum(map(np.strings.str_len, self.parts), np.zeros(rows, np.int64))

    def contains(self, letter: str) -> Mask:
        found, code = np.zeros((), bool), letter.encode()
        for part in self.parts:
            if code in part.tobytes():
                found = found | (np.strings.find(part, code) >= 0)
        return found

    def written(self, rows: int) -> str:
        """All rows, one after another."""
        # The shared parts are set in one row, and repeated with it.
        row = [bytes(part.itemsize) if part.ndim else part.tobytes() for part in self.parts]
        width, at = sum(map(len, row)), 0
        sheet = bytearray().join(row) * rows
        for part in self.parts:
            if part.ndim and rows:
                np.ndarray(rows, part.dtype, sheet, at, (width,))[:] = part
            at += part.itemsize
        return sheet.translate(None, b"\0").decode()

    def tolist(self, rows: int) -> list[str]:
        return (self + "\n").written(rows).split("\n")[:-1]

    def array(self, rows: int) -> NDArray[np.str_]:
        lengths = self.lengths(rows)
        width = int(lengths.max())
        padded = (self + repeated("\n", width - lengths)).written(rows).replace("\n", "\0")
        return np.frombuffer(padded.encode("utf-32-le"), f"<U{width}")


class Numerals(Text):
    """Text that stands for numbers, and so takes no quotes."""


def _parts(text: Text | str) -> list[Part]:
    if isinstance(text, Text):
        return text.parts
    return [np.array(text.encode())] if text else []


def words(strings: Iterable[str], chosen: NDArray[Any] | None = None) -> Text:
    """The strings themselves, or in each row the one at the chosen position."""
    table = np.array([string.encode() for string in strings], np.bytes_)
    return Text([table if chosen is None else table.take(chosen)])


def where(mask: Mask, text: Text | str, otherwise: Text | str = "") -> Text:
    count = np.count_nonzero(mask)
    if count in (0, mask.size):
        return Text(_parts(text if count else otherwise))
    sides = ((mask, text), (~mask, otherwise))
    return Text(np.where(rows, part, b"") for rows, side in sides for part in _parts(side))


def repeated(letter: str, counts: Ints) -> Text:
    least, most = int(counts.min()), int(counts.max())
    extra = words((letter * n for n in range(most - least + 1)), counts - least)
    return letter * least + (extra if most > least else Text())


def join(separator: str, texts: Iterable[Text]) -> Text:
    first, *others = texts
    return sum((separator + text for text in others), first)


@cache
def _groups() -> tuple[Part, Part]:
    """0 to 9999 as they begin a number, then as they go on with one; 0 as "", and as "0"."""
    filled = (np.indices((10,) * 4, np.uint32).reshape(4, -1).T + ord("0")).astype(np.uint8, "C")
    plain = np.zeros_like(filled)
    for length in range(1, 5):
        rows = slice(10 ** (length - 1), 10**length)
        plain[rows, :length] = filled[rows, -length:]
    inner = np.vstack([plain, filled]).view("S4").ravel()
    last = inner.copy()
    last[0] = b"0"
    return inner, last


def naturals(limbs: Limbs) -> Numerals:
    """Natural numbers of any size, in decimal."""
    groups = [group for limb in limbs[:-1] for group in divided(limb, _GROUP)[::-1]]
    groups += split(limbs[-1], _GROUP)
    inner, last = _groups()
    parts, begun = [], np.zeros((), bool)
    for place in reversed(range(len(groups))):
        if begun.all():
            parts.append(inner[_GROUP:].take(groups[place]))
        else:
            parts.append((inner if place else last).take(groups[place] + _GROUP * begun))
            begun = begun | (groups[place] > 0)
    return Numerals(parts)


def integers(values: Exact) -> Numerals:
    if values.dtype != object and values.min(initial=0) >= 0:
        return naturals([values.astype(np.int64, copy=False)])
    if (values := widened(values, 1)).dtype == object:
        return Numerals(words(map(digits, values.tolist())).parts)
    return Numerals((where(values < 0, "-") + naturals([abs(values.astype(np.int64))])).parts)


def floats(values: Floats) -> Numerals:
    """Each with the fewest digits that read back as the same float."""
    distinct, chosen = np.unique(values.astype(float).view(np.int64), return_inverse=True)
    return Numerals(words(map(repr, distinct.view(float).tolist()), chosen).parts)


def numbers(values: NDArray[Any]) -> Numerals:
    return floats(values) if values.dtype.kind == "f" else integers(values)


def halves(doubled: Exact) -> Text:
    """0, 1/2, 1, 3/2..."""
    odd = doubled % 2 == 1
    return integers(np.where(odd, doubled, doubled // 2)) + where(odd, "/2")


def tuples(labels: Exact, brackets: Sequence[str] = "()", comma: str = ",") -> Text:
    """(p,q) for each row."""
    return brackets[0] + join(comma, map(numbers, labels.T)) + brackets[1]


def slices(rows: int) -> Iterator[slice]:
    return (slice(start, start + ROWS) for start in range(0, rows, ROWS))


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def json_array(array: NDArray[Any]) -> str:
    """`json.dumps(array.tolist())`, for integers or finite floats in one or two dimensions."""

    def items(block: NDArray[Any]) -> str:
        cells = tuples(block, "[]", ", ") if block.ndim == 2 else numbers(block)
        return (", " + cells).written(len(block))

    pieces = [items(array[part]) for part in slices(len(array))] or [""]
    return "".join(["[", pieces[0][2:], *pieces[1:], "]"])


def summands(coefficients: Exact, symbols: Text, gap: str = " ", ones: bool = False) -> str:
    """` + a - 2 b`. An empty symbol stands for the number 1; `ones` also writes `1 a`."""
    rows, sizes = len(coefficients), abs(widened(coefficients, 1))
    if any(part.ndim == 0 for part in symbols.parts):
        has_no_symbol = np.zeros((), bool)
    else:
        has_no_symbol = symbols.lengths(rows) == 0
    factors = where(
        (sizes != 1) | has_no_symbol | ones, integers(sizes) + where(~has_no_symbol, gap)
    )
    return (" " + where(coefficients < 0, "-", "+") + " " + factors + symbols).written(rows)


def signed_sum(pieces: Iterable[str], zero: str = "0") -> Iterator[str]:
    """Runs of `summands` as one sum, which begins with no plus."""
    rest = iter(pieces)
    first = next(rest, "")
    yield (first[1].strip("+") + first[3:]) if first else zero
    yield from rest
