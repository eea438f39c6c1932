"""Reads pair files as people save them; docs/batch.md lists the forms.

Only three kinds of line are passed over: empty ones, comments, and titles above a header.
Any other line is a pair or an error.
"""

import re
from collections.abc import Iterator
from typing import BinaryIO

from rank2kernel.features.batch.lines import MAX_LINE, Lines
from rank2kernel.features.batch.result import MAX_BATCH_LABEL, column_names
from rank2kernel.features.batch.rows import Header, read_label, separator_of, split, trimmed
from rank2kernel.roots.system import Vector
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.checks import natural, shown
from rank2kernel.values.expression import read_pair

MAX_TITLE_LINES = 1000

_EMPTY = re.compile(r'[\s,;"]*|"?sep=."?[\s,;]*')  # the second is a spreadsheet's hint
_COMMENT = re.compile(r'[\s"]*#(?!N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)')  # not a cell's error
_PRODUCT = re.compile(r"[x*×⊗]")


class _Reader:
    def __init__(self, algebra: Algebra) -> None:
        self.algebra = algebra
        self.columns = column_names(algebra.rank)[1 : 1 + 2 * algebra.rank]
        self.header: Header | None = None
        self.hint: Header | None = None  # a header in a comment, as numpy.savetxt writes it
        self.titles: list[tuple[int, ValueError]] = []  # errors, unless a header follows
        self.started = False
        self.at_fault = 0

    def pairs(self, lines: Lines) -> Iterator[Vector]:
        any_pair, row_in_comment = False, 0
        for line in lines:
            if _EMPTY.fullmatch(line):
                continue
            if comment := _COMMENT.match(line):
                if not self.started:
                    self.hint = Header.find(line[comment.end() :], self.columns) or self.hint
                elif self.header and not (any_pair or row_in_comment) and self.header.fits(line):
                    row_in_comment = lines.number
            elif pair := (self.row(line, lines) if self.started else self.opening(line, lines)):
                any_pair = True
                yield pair
        self.refuse_titles()
        if row_in_comment and not any_pair:  # rows that are named #1, #2 and so on
            self.at_fault = row_in_comment
            raise ValueError("every row begins with #, which marks a comment; remove those signs")
        if not (self.started or self.hint):
            raise ValueError("there are no pairs; give one pair on each line, such as 1,0,0,1")

    def opening(self, line: str, lines: Lines) -> Vector | None:
        """A line before the first pair: a title, the header or that pair."""
        if header := Header.find(line.partition(" #")[0], self.columns):
            self.header, self.titles, self.started = header, [], True
            return None
        hinted = self.hinted_header(line)
        try:
            pair = hinted.read(line) if hinted else self.bare_row(line)
        except ValueError as error:
            is_data = _looks_like_data(line)
            if is_data and not self.titles:
                raise
            self.titles.append((lines.number, error))
            if is_data or len(self.titles) > MAX_TITLE_LINES:
                self.refuse_titles()
            return None
        self.refuse_titles()
        self.header, self.started = hinted, True
        return pair

    def hinted_header(self, line: str) -> Header | None:
        """The header in a comment, with this line's separator, if it fits the line."""
        if self.hint is None:
            return None
        separator = separator_of(line)
        if len(trimmed(split(line.partition("#")[0], separator))) == len(self.hint.keys):
            return Header(self.hint.keys, separator, self.columns)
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

    def row(self, line: str, lines: Lines) -> Vector | None:
        if self.header is None:
            return self.bare_row(line)
        # An extra column may hold quoted text of several lines.
        opened = rf'(?:^|{self.header.separator})\s*"(?:[^"]|"")*+$'
        while line.count('"') % 2 and re.search(opened, line):
            self.at_fault = self.at_fault or lines.number
            more = next(lines, None)
            # Two stray marks on rows that are whole must not swallow the second row.
            if more is None or len(line) > MAX_LINE or all(map(self.header.fits, (line, more))):
                raise ValueError("a quotation mark is never closed")
            line += " " + more
        try:
            pair = self.header.read(line)
        except ValueError:
            again = Header.find(line, self.columns)  # as in files that were joined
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
        separator = separator_of(line)
        cells = trimmed(split(line, separator))
        if len(cells) != len(self.columns):
            raise ValueError(
                f"{shown(line)} has {len(cells)} cell(s); expected {','.join(self.columns)} "
                f"or a product such as 8 x 3bar"
            )
        places = zip(cells, self.columns, strict=True)
        return tuple([read_label(cell, column, separator) for cell, column in places])


def _looks_like_cells(line: str, count: int) -> bool:
    """Whether a line with an x in it is a damaged row of cells, and not a product."""
    separator = separator_of(line)
    return separator in ",;" and len(trimmed(split(line, separator))) == count


def _looks_like_data(line: str) -> bool:
    words = re.findall(r"[^\s,;()\[\]{}\"x*×⊗]+", line)
    numbers = sum(bool(re.fullmatch(r"[+-]?[0-9][0-9.e+]*(bar|')*", word)) for word in words)
    return numbers >= 2 and numbers > len(words) - numbers


def read_pairs(algebra: Algebra, file: BinaryIO, name: str) -> Iterator[Vector]:
    """The labels of each pair in turn. An error names the file and the line."""
    reader, lines = _Reader(algebra), None
    try:
        lines = Lines(file)
        yield from reader.pairs(lines)
    except ValueError as error:
        number = reader.at_fault or (lines.number if lines else 0)
        raise ValueError(f"{name}{f', line {number}' if number else ''}: {error}") from None
