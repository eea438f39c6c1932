"""The header of a pair file, which says where the labels stand in each row."""

import re
import unicodedata
from copy import copy
from itertools import takewhile
from typing import NamedTuple

from rank2kernel.batch.reading.lines import LineError
from rank2kernel.batch.reading.rows import NUMBER, SEPARATORS, read_label, split, trimmed
from rank2kernel.roots.system import Vector

_TOTALS = {"total", "totals", "grand total", "sum"}

# Nuclear physics writes (λ, μ) for (p, q).
_LETTERS = {"p": ("p", "lambda", "lam", "lm", "λ"), "q": ("q", "mu", "μ")}
_SYNONYMS = {name + n: letter + n for letter in _LETTERS for name in _LETTERS[letter] for n in "12"}


def _key(cell: str) -> str:
    """A column's name without letter case and punctuation, so that `Q_1` is q1."""
    return re.sub(r"[\s_'-]", "", cell).lower()


def _translated(keys: list[str]) -> list[str]:
    """With p1 for `λ₁`, `$\\lambda_{1}$` and the like."""
    plain = (re.sub(r"[$\\{}]", "", unicodedata.normalize("NFKC", key)) for key in keys)
    return [_SYNONYMS.get(name, key) for name, key in zip(plain, keys, strict=True)]


def _has_two_readings(keys: list[str]) -> bool:
    """Whether the label columns have Greek names, with both λ before both μ, or both after.

    In nuclear physics, λ1, λ2, μ1, μ2 are the irreps (λ1, μ1) and (λ2, μ2). To a mathematician
    they are the irreps λ and μ.
    """
    labels = [
        (new, old) for new, old in zip(_translated(keys), keys, strict=True) if new in _SYNONYMS
    ]
    is_greek = any(new[0] not in old for new, old in labels)
    return is_greek and "".join(new[0] for new, _ in labels) in ("ppqq", "qqpp")


def check_one_reading(line: str) -> None:
    """Refuse a line that would be a header, if it were clear which columns make up an irrep."""
    if any(_has_two_readings(list(map(_key, split(line, each)))) for each in SEPARATORS):
        raise ValueError(
            "in this order λ1, λ2 may be one irrep, or the first labels of two; "
            "name the columns for the irreps (p1,q1) and (p2,q2)"
        )


class _ShortRow(NamedTuple):
    """A row with fewer cells than the header."""

    numbers: int  # how many follow its labels
    line: int
    cells: int


class Header:
    """The places of the label columns among the cells of a row.

    `keys` name all the cells, and `columns` are the labels that are wanted, such as p1, q1, p2, q2.
    """

    def __init__(self, keys: list[str], separator: str, columns: list[str]) -> None:
        self.keys, self.separator, self.columns = trimmed(keys), separator, columns
        self.places = [self.keys.index(column) for column in columns]
        # In su(2), a second label that is not 0 shows a file for another algebra.
        self.zeros = [self.keys.index(q) for q in ("q1", "q2") if q in {*self.keys} - {*columns}]
        self._labels_end = max(self.places) + 1
        # See `_check_width`: the most numbers after the labels, and the short row with the fewest.
        self._most_numbers = 0
        self._short_row = _ShortRow(len(self.keys), 0, 0)

    @classmethod
    def find(cls, line: str, columns: list[str]) -> "Header | None":
        """The header that a line is, if it names all the columns."""
        for separator in SEPARATORS:
            keys = list(map(_key, split(line, separator)))
            if set(columns) <= set(keys):
                return cls(keys, separator, columns)
            if set(columns) <= set(_translated(keys)) and not _has_two_readings(keys):
                return cls(_translated(keys), separator, columns)
        return None

    @property
    def first_word(self) -> int:
        """The first place after the labels that no row so far has reached with numbers alone."""
        return self._labels_end + self._most_numbers

    def fits(self, line: str) -> bool:
        """Whether a line would pass as a row. Later rows are judged as if it had not been seen."""
        try:
            copy(self).read(line, 0)
        except ValueError:
            return False
        return True

    def read(self, line: str, number: int) -> Vector:
        """The labels in the line of this number, in the order of `columns`."""
        for column in self.columns:
            if self.keys.count(column) > 1:
                raise ValueError(f"the header has two columns {column}; remove or rename one")
        cells = split(line.partition("#")[0], self.separator)
        if "#" in line and len(trimmed(cells)) < self._labels_end:  # no remark, but a cell's text
            cells = split(line, self.separator)
        self._check_width(cells, number)
        if cells[0].lower().rstrip(":") in _TOTALS:
            raise ValueError("this looks like a row of totals; remove it, or put a # before it")
        for k in self.zeros:
            if k < len(cells) and cells[k] and read_label(cells[k], self.keys[k], self.separator):
                raise ValueError(f"{self.keys[k]} is not 0, but su2 irreps have only one label")
        places = zip(self.places, self.columns, strict=True)
        return tuple([read_label(cells[k], column, self.separator) for k, column in places])

    def _check_width(self, cells: list[str], number: int) -> None:
        """Refuse a row in which a lost or an added separator may have shifted the labels.

        Under p1,q1,p2,q2,w the row 11,0,1,5 may lack its w, or be 1,1,0,1,5 less a comma. It passes
        only if no row of the file, even a later one, has more numbers after its labels than it has.
        A row that is too long passes only if text follows its labels, as text may hold separators.
        """
        width, end = len(self.keys), self._labels_end
        numbers = len(list(takewhile(NUMBER.fullmatch, cells[end:width])))
        # With spaces, a column before the labels may have a name of two words.
        may_be_miscounted = self.separator == " " and end > len(self.columns)
        is_too_short = len(cells) < (width if may_be_miscounted else end)
        is_too_long = len(trimmed(cells)) > width and (numbers > 0 or end == width)
        if is_too_short or is_too_long:
            raise ValueError(f"the row has {len(cells)} cell(s), but the header has {width}")

        self._most_numbers = max(self._most_numbers, numbers)
        if len(cells) < width:
            self._short_row = min(self._short_row, _ShortRow(numbers, number, len(cells)))
        if (short := self._short_row).numbers < self._most_numbers:
            message = f"the row has {short.cells} cell(s), but the header has {width}"
            raise LineError(short.line, message)
