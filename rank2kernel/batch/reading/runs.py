"""Two short cuts through a pair file: runs of clean rows, and lines that were read before.

A *clean* row is one so plain that a pattern can vouch for it, and NumPy reads those with no Python
work for each. The *careful* reader of `pairfile` takes every other line, one at a time, so the
short cuts change no result and no message.
"""

import re
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rank2kernel.batch.parts import BLOCK
from rank2kernel.batch.reading.columns import Header
from rank2kernel.batch.reading.lines import Lines
from rank2kernel.roots.system import Vector
from rank2kernel.runtime.arrays import Ints

_SHORTEST = 1000  # characters; for fewer, NumPy's set-up costs more than it saves
_LONGEST_PAUSE = 256  # lines
_MOST_KNOWN, _LONGEST_KNOWN = 1 << 17, 200  # lines that are kept, and their characters

# In these patterns, {m,n}+, *+, ?+ and (?>…) never give back what they have matched.
_INTEGER = r"[0-9]{1,15}+"  # so many digits are exact as floats
# What follows the point of a whole number from numpy.savetxt: k digits, then zeros, then e+k.
_POWERS = "|".join(rf"[0-9]{{{k}}}0{{0,30}}+e\+{k:02}" for k in range(15))
# That form, or 12, 12. or 12.00. Not 12.000 before ;, # or the end: it may mean thousands.
_FLOAT = rf"(?:[0-9]\.(?:{_POWERS})|{_INTEGER}(?>\.(?!000(?!0) *(?:[;#]|$))0{{0,30}}+)?+)"
_GAP = r"""[\s_'"$\\{}-]*+"""  # what may stand among the letters of a column's name
_FIRST_COLUMN = "|".join(_GAP.join(name) for name in ("p1", "lambda1", "lam1", "lm1"))
# Text that is neither a spreadsheet's error nor, since it has no p1 or lambda1, a header.
_COMMENT = rf"""#(?>[ \t](?>(?!(?i:{_FIRST_COLUMN}))[\t -~]){{0,999}}+)?+"""
_REMARK = r"#[\t !#-~]{0,999}+"
_PADDING = " {0,99}+"
_SIGNS = "!$%&'()*+,-./:;<=>?@[\\]^_`{|}~"  # all of ASCII's but the quotation mark and #


class _Shape(NamedTuple):
    """One form of a clean row, and what `numpy.loadtxt` must be told of it."""

    row: str  # a pattern
    separator: str | None  # None for white space. Of several characters, each counts as a space
    places: list[int]  # of the labels among the cells
    dtype: type


def _cells(header: Header, separator: str, label: str, padding: str) -> str:
    """The pattern of a row that `Header.read` accepts without a change to its own state.

    Such a row has all the header's cells, and is no row of totals. It has no more numbers after
    its labels than an earlier row had, so the cell at `first_word` must not begin like a number.
    `label` is the pattern of a label, and `padding` that of the spaces round a cell.
    """
    letters = "0-9A-Za-z" + re.escape(_SIGNS.replace(separator, ""))
    if separator == " ":
        extra, word, gap = f"[{letters}]{{1,99}}+", "(?=[A-Za-z])", " {1,99}+"
    else:
        text = f"[ {letters}]{{0,99}}+"
        extra, word = f'(?:"{text}"|{text})', '(?![ "]*+[0-9+-])'
        gap = f"{padding}{separator}{padding}"
    cells = [extra] * len(header.keys)
    if header.first_word < len(cells):
        cells[header.first_word] = word + extra
    cells[0] = '(?![ "]*+(?ai:total|grand|sum))' + cells[0]
    for k in header.places:
        cells[k] = label
    for k in header.zeros:
        cells[k] = "0"
    ending = f"{padding}(?>{separator}{padding})?+(?>{_REMARK})?+" if padding else ""
    return padding + gap.join(cells) + ending


def _shapes(header: Header | None, columns: list[str]) -> list[_Shape]:
    """The strictest first, since those match fastest."""
    if header and (len(header.keys) > 200 or any(header.keys.count(c) > 1 for c in columns)):
        return []
    layout = header or Header(columns, " ", columns)
    shapes = [
        _Shape(_cells(layout, each, label, padding), each.strip(" ") or None, layout.places, dtype)
        for label, dtype in ((_INTEGER, np.int64), (_FLOAT, np.float64))
        for padding in ("", _PADDING)
        for each in ([header.separator] if header else ", \t;")
    ]
    if not header and len(columns) == 4:  # in su(2), (1) may be a spin
        label = rf"{_PADDING}(?!0[0-9]){_INTEGER}"  # a leading zero deserves a note
        irrep = rf"\({label},{label}\)"
        row = f"{irrep}{_PADDING}[x,]?+{_PADDING}{irrep}"
        shapes.append(_Shape(row, "(),x", layout.places, np.int64))
    return shapes


class CleanRuns:
    """Takes the clean rows that come next, among empty lines and plain comments."""

    def __init__(self, header: Header | None, columns: list[str]) -> None:
        self._header, self._columns = header, columns
        self._next_try, self._pause = 0, 1  # a file with no clean rows should not pay for tries

    @cached_property
    def _shapes(self) -> list[_Shape]:
        return _shapes(self._header, self._columns)

    def take(self, lines: Lines) -> Ints | None:
        """labels[row, label] of the next lines, if they are a long enough run of one shape.

        After each failure it waits for twice as many lines before it tries again.
        """
        if lines.number < self._next_try or len(lines.block) - lines.at < _SHORTEST:
            return None
        for shape in self._shapes:
            pattern = re.compile(rf"(?>{shape.row}\n(?>(?>{_COMMENT})?+\n)*+)++", re.MULTILINE)
            run = pattern.match(lines.block, lines.at)
            if run and run.end() - run.start() >= _SHORTEST:
                self._pause = 1
                return _read(shape, lines.take(run.end()))
        self._next_try = lines.number + self._pause
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        return None


class KnownLines:
    """The pairs of the lines that the careful reader has taken, in a file with no header.

    There the first pair fixes how all are read, so a line that comes again means the same.
    """

    def __init__(self) -> None:
        self._pairs: dict[str, Vector] = {}

    def add(self, line: str, pair: Vector) -> None:
        if len(self._pairs) == _MOST_KNOWN:
            self._pairs.clear()
        if len(line) <= _LONGEST_KNOWN:
            self._pairs[line] = pair

    def take(self, lines: Lines) -> list[Vector]:
        """Takes the next lines for as long as they are known, and gives their pairs."""
        found: list[Vector] = []
        while self._pairs and len(found) < BLOCK and lines.has_more():
            text, start = lines.block, lines.at
            while pair := self._pairs.get(text[start : (end := text.find("\n", start) + 1)]):
                found.append(pair)
                start = end
            lines.take(start)
            if start < len(text):
                break
        return found


def _read(shape: _Shape, text: str) -> Ints:
    separator = shape.separator
    if separator and len(separator) > 1:
        text, separator = text.translate(dict.fromkeys(map(ord, separator), ord(" "))), None
    rows: Ints = np.loadtxt(
        text.split("\n"), shape.dtype, delimiter=separator, usecols=shape.places, ndmin=2
    )
    return rows.astype(np.int64, copy=False)
