"""Reads pair files as people save them; docs/batch.md lists the forms.

Only three kinds of line are passed over: empty ones, comments, and titles above a header.
Any other line is a pair or an error.
"""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import BinaryIO

from rank2kernel.features.batch.result import MAX_BATCH_LABEL, column_names
from rank2kernel.roots.system import Vector
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.checks import natural, shown
from rank2kernel.values.expression import read_pair

MAX_LINE = 100_000
MAX_TITLE_LINES = 1000

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Bytes that are not UTF-8 are read as Windows-1252; invisible marks are dropped.
_REPAIRS: dict[int, str | None] = {
    **{0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)},
    **dict.fromkeys((0xFEFF, 0x200B, 0x1A)),
}
_SEPARATORS = (";", "\t", ",", " ")
_EMPTY = re.compile(r'[\s,;"]*|"?sep=."?[\s,;]*')  # the second is a spreadsheet's hint
_TOTALS = {"total", "totals", "grand total", "sum"}
_COMMENT = re.compile(r'[\s"]*#(?!N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)')  # not a cell's error
_PRODUCT = re.compile(r"[x*×⊗]")
_NUMBER = re.compile(r"[+-]?[0-9]+(?:[.,]([0-9]*))?(?:[eE]([+-]?[0-9]{1,3}))?")


class _Rejoined(io.RawIOBase):
    """A stream with its first bytes put back, since standard input cannot seek."""

    def __init__(self, head: bytes, rest: BinaryIO) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        data = self._head.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


class _Lines:
    """The decoded lines of a file; `number` is that of the last one given."""

    def __init__(self, file: BinaryIO) -> None:
        head = file.read(1024)
        if isinstance(head, str):
            raise TypeError("a pair file must be open in binary mode; open it with 'rb'")
        if head.startswith(
            (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"\x93NUMPY", b"PAR1")
        ):
            raise ValueError(
                "this is a workbook, an archive or another binary file; save it as CSV"
            )
        encoding = next((name for mark, name in _MARKS.items() if head.startswith(mark)), "utf-8")
        even, odd = head[::2].count(0), head[1::2].count(0)
        if encoding == "utf-8" and abs(even - odd) > len(head) // 4:  # UTF-16 without a mark
            encoding = "utf-16-be" if even > odd else "utf-16-le"
        errors = "surrogateescape" if encoding == "utf-8" else "replace"
        self._text = io.TextIOWrapper(io.BufferedReader(_Rejoined(head, file)), encoding, errors)
        self.number = 0

    def __iter__(self) -> "_Lines":
        return self

    def __next__(self) -> str:
        line = self._text.readline(MAX_LINE + 1)
        if not line:
            raise StopIteration
        self.number += 1
        if len(line.rstrip("\n")) > MAX_LINE:
            raise ValueError(f"the line is longer than the limit of {MAX_LINE} characters")
        if "\0" in line:
            raise ValueError("the line holds a zero byte, so the file is damaged or is not text")
        return (line if line.isascii() and "\x1a" not in line else line.translate(_REPAIRS)).rstrip(
            "\n"
        )


def _split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        cells = line.split(None if separator == " " else separator)
    else:
        try:
            quoted = line.strip() if separator == " " else line
            cells = next(csv.reader([quoted], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            raise ValueError("the quotation marks do not pair up") from None
    return [cell.strip() for cell in cells]


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


def _label(cell: str, column: str, separator: str) -> int:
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


class _Header:
    """The places of the label columns among the cells of a row."""

    def __init__(self, cells: list[str], separator: str, columns: list[str]) -> None:
        self.keys, self.separator, self.columns = (
            _trimmed(list(map(_key, cells))),
            separator,
            columns,
        )
        self.places = [self.keys.index(column) for column in columns]
        self._numbers_follow = False

    @classmethod
    def find(cls, line: str, columns: list[str]) -> "_Header | None":
        for separator in _SEPARATORS:
            cells = _split(line, separator)
            if set(columns) <= set(map(_key, cells)):
                return cls(cells, separator, columns)
        return None

    def is_row(self, line: str) -> bool:
        try:
            self.read(line)
        except ValueError:
            return False
        return True

    def read(self, line: str) -> Vector:
        for column in self.columns:
            if self.keys.count(column) > 1:
                raise ValueError(f"the header has two columns {column}; remove or rename one")
        width, last = len(self.keys), max(self.places)
        cells = _split(line.partition("#")[0], self.separator)
        if "#" in line and len(_trimmed(cells)) <= last:  # then it is text in an extra column
            cells = _split(line, self.separator)
        # A lost or added separator would shift other numbers into the label columns.
        tail_is_number = len(cells) > last + 1 and bool(_NUMBER.fullmatch(cells[last + 1]))
        too_few = len(cells) <= last or (len(cells) < width and self._numbers_follow)
        too_many = len(_trimmed(cells)) > width and (last + 1 == width or tail_is_number)
        if too_few or too_many:
            raise ValueError(f"the row has {len(cells)} cell(s), but the header has {width}")
        if cells[0].lower().rstrip(":") in _TOTALS:
            raise ValueError("this looks like a row of totals; remove it, or put a # before it")
        self._numbers_follow |= tail_is_number
        places = zip(self.places, self.columns, strict=True)
        return tuple([_label(cells[k], column, self.separator) for k, column in places])


class _Reader:
    def __init__(self, algebra: Algebra) -> None:
        self.algebra = algebra
        self.columns = column_names(algebra.rank)[1 : 1 + 2 * algebra.rank]
        self.header: _Header | None = None
        self.hint: _Header | None = None  # a header in a comment, as numpy.savetxt writes it
        self.titles: list[tuple[int, ValueError]] = []  # errors, unless a header follows
        self.started = False
        self.at_fault = 0

    def pairs(self, lines: _Lines) -> Iterator[Vector]:
        for line in lines:
            if _EMPTY.fullmatch(line):
                continue
            if comment := _COMMENT.match(line):
                if not self.started:
                    self.hint = _Header.find(line[comment.end() :], self.columns) or self.hint
            elif pair := (self.row(line, lines) if self.started else self.opening(line, lines)):
                yield pair
        self.refuse_titles()
        if not (self.started or self.hint):
            raise ValueError("there are no pairs; give one pair on each line, such as 1,0,0,1")

    def opening(self, line: str, lines: _Lines) -> Vector | None:
        """A line before the first pair: a title, the header or that pair."""
        if header := _Header.find(line.partition(" #")[0], self.columns):
            self.header, self.titles, self.started = header, [], True
            return None
        hinted = self.hinted_header(line)
        try:
            pair = hinted.read(line) if hinted else self.bare_row(line)
        except ValueError as error:
            self.titles.append((lines.number, error))
            if _looks_like_data(line) or len(self.titles) > MAX_TITLE_LINES:
                self.refuse_titles()
            return None
        self.refuse_titles()
        self.header, self.started = hinted, True
        return pair

    def hinted_header(self, line: str) -> _Header | None:
        """The header in a comment, with this line's separator, if it fits the line."""
        if self.hint is None:
            return None
        separator = _separator(line)
        if len(_trimmed(_split(line.partition("#")[0], separator))) == len(self.hint.keys):
            return _Header(self.hint.keys, separator, self.columns)
        if self.hint.places != sorted(self.hint.places):
            raise ValueError("a comment names the columns in another order; make it the header")
        return None

    def refuse_titles(self) -> None:
        if self.titles:
            self.at_fault, error = self.titles[0]
            raise ValueError(
                f"{error} (a title needs a # before it, or the header {','.join(self.columns)} "
                f"below it)"
            )

    def row(self, line: str, lines: _Lines) -> Vector | None:
        if self.header is None:
            return self.bare_row(line)
        # An extra column may hold quoted text of several lines.
        opened = rf'(?:^|{self.header.separator})\s*"(?:[^"]|"")*+$'
        while line.count('"') % 2 and re.search(opened, line):
            self.at_fault = self.at_fault or lines.number
            more = next(lines, None)
            # Two stray marks on rows that are whole must not swallow the second row.
            if more is None or len(line) > MAX_LINE or all(map(self.header.is_row, (line, more))):
                raise ValueError("a quotation mark is never closed")
            line += " " + more
        try:
            pair = self.header.read(line)
        except ValueError:
            again = _Header.find(line, self.columns)  # as in files that were joined
            if again is None or again.keys != self.header.keys:
                raise
            pair = None
        self.at_fault = 0
        return pair

    def bare_row(self, line: str) -> Vector:
        line = line.partition("#")[0] or line
        if _PRODUCT.search(line) and not _looks_like_cells(line, len(self.columns)):
            labels = read_pair(self.algebra, line.strip(' \t,;"'))
            return tuple(natural(p, "a label", most=MAX_BATCH_LABEL) for p in labels)
        separator = _separator(line)
        cells = _trimmed(_split(line, separator))
        if len(cells) != len(self.columns):
            raise ValueError(
                f"{shown(line)} has {len(cells)} cell(s); expected {','.join(self.columns)} "
                f"or a product such as 8 x 3bar"
            )
        places = zip(cells, self.columns, strict=True)
        return tuple([_label(cell, column, separator) for cell, column in places])


def _separator(line: str) -> str:
    return next((s for s in _SEPARATORS if s in (line.partition("#")[0] or line).strip()), " ")


def _looks_like_cells(line: str, count: int) -> bool:
    """Whether a line with an x in it is a damaged row of cells, and not a product."""
    separator = _separator(line)
    return separator in ",;" and len(_trimmed(_split(line, separator))) == count


def _looks_like_data(line: str) -> bool:
    words = re.findall(r"[^\s,;()\[\]{}\"x*×⊗]+", line)
    numbers = sum(bool(re.fullmatch(r"[+-]?[0-9][0-9.e+]*(bar|')*", word)) for word in words)
    return numbers >= 2 and numbers > len(words) - numbers


def read_pairs(algebra: Algebra, file: BinaryIO, name: str) -> Iterator[Vector]:
    """The labels of each pair in turn. An error names the file and the line."""
    reader, lines = _Reader(algebra), None
    try:
        lines = _Lines(file)
        yield from reader.pairs(lines)
    except ValueError as error:
        number = reader.at_fault or (lines.number if lines else 0)
        raise ValueError(f"{name}{f', line {number}' if number else ''}: {error}") from None
