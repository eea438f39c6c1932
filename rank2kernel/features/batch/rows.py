"""One row of a pair file: its cells, their numbers, and the header that places them."""

import csv
import re
from copy import copy
from decimal import Decimal

from rank2kernel.features.batch.result import MAX_BATCH_LABEL
from rank2kernel.roots.system import Vector
from rank2kernel.values.checks import natural, shown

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
        self._zeros = [self.keys.index(q) for q in ("q1", "q2") if q in {*self.keys} - {*columns}]
        self._numbers_follow = False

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
            copy(self).read(line)
        except ValueError:
            return False
        return True

    def read(self, line: str) -> Vector:
        for column in self.columns:
            if self.keys.count(column) > 1:
                raise ValueError(f"the header has two columns {column}; remove or rename one")
        width, last = len(self.keys), max(self.places)
        cells = split(line.partition("#")[0], self.separator)
        if "#" in line and len(trimmed(cells)) <= last:  # then it is text in an extra column
            cells = split(line, self.separator)
        # A lost or added separator would shift other numbers into the label columns.
        tail_is_number = len(cells) > last + 1 and bool(_NUMBER.fullmatch(cells[last + 1]))
        too_few = len(cells) <= last or (len(cells) < width and self._numbers_follow)
        too_many = len(trimmed(cells)) > width and (last + 1 == width or tail_is_number)
        if too_few or too_many:
            raise ValueError(f"the row has {len(cells)} cell(s), but the header has {width}")
        if cells[0].lower().rstrip(":") in _TOTALS:
            raise ValueError("this looks like a row of totals; remove it, or put a # before it")
        for k in self._zeros:
            if k < len(cells) and cells[k] and read_label(cells[k], self.keys[k], self.separator):
                raise ValueError(f"{self.keys[k]} is not 0, but su2 irreps have only one label")
        self._numbers_follow |= tail_is_number
        places = zip(self.places, self.columns, strict=True)
        return tuple([read_label(cells[k], column, self.separator) for k, column in places])
