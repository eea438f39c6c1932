"""One row of a pair file: its cells, their numbers, and the header that places them."""

import csv
import re
from copy import copy
from decimal import Decimal
from itertools import takewhile

from rank2kernel.batch.inputs import MAX_BATCH_LABEL
from rank2kernel.batch.reading.lines import LineError
from rank2kernel.roots.system import Vector
from rank2kernel.runtime.checks import natural, shown

_SEPARATORS = (";", "\t", ",", " ")
_TOTALS = {"total", "totals", "grand total", "sum"}
_NUMBER = re.compile(r"[+-]?[0-9]+(?:[.,]([0-9]*))?(?:[eE]([+-]?[0-9]{1,3}))?")


def separator_of(line: str) -> str:
    return next((s for s in _SEPARATORS if s in (line.partition("#")[0] or line).strip()), " ")


def split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        cells = line.split(None if separator == " " else separator)
    else:
        try:
            quoted = line.strip() if separator == " " else line
            cells = next(csv.reader([quoted], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            raise ValueError("the quotation marks do not pair up") from None
    return [cell.strip() for cell in cells]


def trimmed(cells: list[str]) -> list[str]:
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


def read_label(cell: str, column: str, separator: str) -> int:
    if len(cell) < 16 and cell.isascii() and cell.isdigit():
        return int(cell)
    number = _NUMBER.fullmatch(cell) if len(cell) < 100 else None
    if not number:
        raise ValueError(f"{column} is {shown(cell) if cell else 'empty'}, not a whole number")
    decimals, exponent = number[1] or "", int(number[2] or 0)
    if len(decimals) == 3 and not number[2] and ("," in cell or separator == ";"):
        raise ValueError(f"{column} is {cell!r}, which may mean thousands; write plain digits")
    if 5 <= len(decimals.rstrip("0")) == len(decimals) < exponent:
        raise ValueError(f"{column} is {cell!r}, which looks rounded; write all its digits")
    value = Decimal(cell.replace(",", "."))
    if value != int(value):
        raise ValueError(f"{column} is {cell!r}, not a whole number")
    return natural(int(value), column, most=MAX_BATCH_LABEL)


def _key(cell: str) -> str:
    return re.sub(r"[\s_'-]", "", cell).lower()


class Header:
    """The places of the label columns among the cells of a row."""

    def __init__(self, cells: list[str], separator: str, columns: list[str]) -> None:
        self.keys = trimmed(list(map(_key, cells)))
        self.separator, self.columns = separator, columns
        self.places = [self.keys.index(column) for column in columns]
        # In su(2), a second label that is not 0 shows a file for another algebra.
        self.zeros = [self.keys.index(q) for q in ("q1", "q2") if q in {*self.keys} - {*columns}]
        # How many numbers follow the labels: the most in any row, and the fewest in a short one.
        self._most_numbers = 0
        self._short_row = (len(self.keys), 0, 0)  # (numbers, line, cells)

    @property
    def first_word(self) -> int:
        """The place of the first cell after the labels up to which no row has had only numbers."""
        return max(self.places) + 1 + self._most_numbers

    @classmethod
    def find(cls, line: str, columns: list[str]) -> "Header | None":
        for separator in _SEPARATORS:
            cells = split(line, separator)
            if set(columns) <= set(map(_key, cells)):
                return cls(cells, separator, columns)
        return None

    def fits(self, line: str) -> bool:
        """Whether a line would pass as a row. Later rows are judged as if it had not been seen."""
        try:
            copy(self).read(line, 0)
        except ValueError:
            return False
        return True

    def read(self, line: str, number: int) -> Vector:
        for column in self.columns:
            if self.keys.count(column) > 1:
                raise ValueError(f"the header has two columns {column}; remove or rename one")
        cells = split(line.partition("#")[0], self.separator)
        if "#" in line and len(trimmed(cells)) <= max(self.places):  # text in an extra column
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
        """A row may be ragged, unless a lost or added separator could have shifted its labels."""
        width, end = len(self.keys), max(self.places) + 1
        numbers = len(list(takewhile(_NUMBER.fullmatch, cells[end:width])))
        # With spaces, a column before the labels may have a name of two words.
        least = width if self.separator == " " and end > len(self.columns) else end
        if len(cells) < least or (len(trimmed(cells)) > width and (numbers or end == width)):
            raise ValueError(f"the row has {len(cells)} cell(s), but the header has {width}")
        self._most_numbers = max(self._most_numbers, numbers)
        if len(cells) < width:
            self._short_row = min(self._short_row, (numbers, number, len(cells)))
        fewest, line, count = self._short_row
        if fewest < self._most_numbers:
            raise LineError(line, f"the row has {count} cell(s), but the header has {width}")
