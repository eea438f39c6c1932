"""Reads pair files as people save them; docs/notation.md lists the forms.

Only empty lines, comments, Markdown fences, and titles above a header are passed over.
Any other line is a pair or an error. A comment is a line that begins with #, and a *remark* is the
rest of any other line after a #.

The *opening* is the lines before the header, or before the first line that is surely a pair. They
are held back, since only a header below them makes them titles. A *hint* is a header in a comment,
as numpy.savetxt writes it. It counts if there is no true header and it fits the first row.
"""

import re
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from rank2kernel.batch.parts import BLOCK
from rank2kernel.batch.reading.columns import Header, check_one_reading
from rank2kernel.batch.reading.headerless import HeaderlessRows, looks_like_data, may_be_title
from rank2kernel.batch.reading.lines import MAX_LINE, LineError, Lines
from rank2kernel.batch.reading.rows import separator_of, split, trimmed
from rank2kernel.batch.reading.runs import CleanRuns, KnownLines
from rank2kernel.batch.result import column_names
from rank2kernel.notation.reading.notes import tell
from rank2kernel.notation.reading.spelling import NARROW
from rank2kernel.roots.system import Vector
from rank2kernel.runtime.arrays import Ints
from rank2kernel.values.access import entry_of
from rank2kernel.values.algebra import Algebra

MAX_TITLE_LINES = 1000

# What counts as an empty line: separators alone, a spreadsheet's "sep=;", and a Markdown fence.
_EMPTY = re.compile(r'[\s,;"]*|"?sep=."?[\s,;]*|\s*(?:`{3,}|~{3,}) ?(?:[A-Za-z]\w*)?\s*')
# A spreadsheet's error in a cell, in any language, and its ### of overflow are no comments.
_CELL_ERROR = (
    r"N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!"
    r'|(?:[^\s,;"a-z]+[!?]|N/?[A-Z]|##+)"?[,;\t]+[ "]*[0-9#]'
)
_COMMENT = re.compile(rf'[\s"]*#(?!{_CELL_ERROR})')
_REMARK = re.compile(r'\s#[^,;\t"].*')  # after a header; "Run #" is a column's name
_OTHER_ORDER = "a comment names the columns in another order; remove it, or make it the only header"


class _Reader:
    """Goes through the opening, of titles and a header, and then through the rows."""

    def __init__(self, algebra: Algebra, lines: Lines) -> None:
        self.lines = lines
        self.columns = column_names(algebra.rank)[1 : 1 + 2 * algebra.rank]
        self.headerless = HeaderlessRows(entry_of(algebra), self.columns, lines)
        self.header: Header | None = None
        self.hints: list[Header] = []
        # The lines held back: each one's number, and its pair or error in case no header follows.
        self.titles: list[tuple[int, ValueError | Vector]] = []
        self.started = self.has_true_header = False

    def blocks(self) -> Iterator[Ints]:
        """The pairs in their order, from the careful reading and from the two short cuts."""
        rows: list[Vector] = []
        runs, known = None, KnownLines()
        for pair in self.pairs():
            rows.append(pair)
            if self.started and not self.titles:
                if self.header or self.headerless.width != 6:
                    runs = runs or CleanRuns(self.header, self.columns)
                if not self.header:
                    known.add(self.lines.last, pair)
            while runs and (run := runs.take(self.lines)) is not None:
                yield np.vstack([rows, run]) if rows else run
                rows = []
            rows += known.take(self.lines)
            while len(rows) >= BLOCK:
                yield np.array(rows, np.int64)
                rows = known.take(self.lines)
        if rows:
            yield np.array(rows, np.int64)

    def pairs(self) -> Iterator[Vector]:
        """The careful reading, of one line at a time. `blocks` may take lines in between."""
        # `row_in_comment` is the number of the first comment that would pass as a row, or 0.
        lines, any_pair, row_in_comment = self.lines, False, 0
        for line in lines:
            if _EMPTY.fullmatch(line):
                continue
            comment = _COMMENT.match(line)
            is_row = bool(comment and self.header and self.header.fits(line))
            if comment and not (is_row and '"' in comment[0]):  # quotes make it a cell's text
                row_in_comment = row_in_comment or is_row * lines.number
                hint = Header.find(line[comment.end() :], self.columns)
                if hint and not self.has_true_header:
                    self.add_hint(hint)
            elif pair := (self.row(line) if self.started else self.opening(line)):
                any_pair = True
                yield from self.untitled() if self.titles else ()
                yield pair
        if self.titles:
            yield from self.untitled()
            return
        if row_in_comment and not any_pair:  # rows that are named #1, #2 and so on
            message = "every row begins with #, which marks a comment; remove those signs"
            raise LineError(row_in_comment, message)
        if not (self.started or self.hints):
            raise ValueError("there are no pairs; give one pair on each line, such as 1,0,0,1")

    def add_hint(self, hint: Header) -> None:
        """A header in a comment. Among the rows, as in joined files, it must change nothing."""
        current = self.header or Header(self.columns, " ", self.columns)
        if not self.started:
            self.hints.append(hint)
        elif len(hint.keys) == len(current.keys) and hint.places != current.places:
            raise ValueError(_OTHER_ORDER)

    def opening(self, line: str) -> Vector | None:
        """Reads a line while the opening lasts. Only the first sure pair is given back.

        A header ends the opening too, and drops the titles. Any other line is held back. But one
        that is mostly numbers and no pair is a damaged row, and ends the reading with an error.
        """
        for text in (_REMARK.sub("", line), line, line.translate(NARROW)):
            if header := Header.find(text, self.columns):
                self.header, self.titles = header, []
                self.started = self.has_true_header = True
                self.headerless = HeaderlessRows(self.headerless.entry, self.columns, self.lines)
                return None
        number, is_full = self.lines.number, len(self.titles) >= MAX_TITLE_LINES
        try:
            check_one_reading(line)
            hinted = self.hinted_header(line)
            pair = (
                hinted.read(_narrowed(hinted, line), number)
                if hinted
                else self.headerless.read(line)
            )
        except ValueError as error:
            is_data = looks_like_data(line)
            if is_data and all(isinstance(each, tuple) for _, each in self.titles):
                raise
            self.titles.append((number, error))
            if is_data or is_full:
                self.refuse_titles()
            return None
        if not (hinted or is_full) and may_be_title(line):
            self.titles.append((number, pair))
            return None
        self.header, self.started = hinted, True
        return pair

    def hinted_header(self, line: str) -> Header | None:
        """The hint that has as many cells as this line, as a header with the line's separator.

        Two such hints must agree. If none applies, the labels are read in their usual order, so
        a hint that has another order is an error.
        """
        separator = separator_of(line)
        cells = split(line.partition("#")[0], separator)
        fitting = [
            hint for hint in self.hints if len(trimmed(cells)) <= len(hint.keys) <= len(cells)
        ]
        if not fitting or self.headerless.is_product(line):
            if any(hint.places != sorted(hint.places) for hint in self.hints):
                raise ValueError(_OTHER_ORDER)
            return None
        if any(hint.places != fitting[0].places for hint in fitting):
            raise ValueError(_OTHER_ORDER)
        return Header(fitting[0].keys, separator, self.columns)

    def refuse_titles(self) -> None:
        """Raise the error of the first opening line that is no pair."""
        for number, error in self.titles:
            if isinstance(error, ValueError):
                header = ",".join(self.columns)
                remedy = f"a title needs a # before it, or the header {header} below it"
                raise LineError(number, f"{error} ({remedy})")

    def untitled(self) -> Iterator[Vector]:
        """The lines that no header has followed, which must all be pairs."""
        self.refuse_titles()
        yield from (pair for _, pair in self.titles if isinstance(pair, tuple))
        self.titles = []

    def row(self, line: str) -> Vector | None:
        """A line after the opening: a pair, or None if it repeats the header."""
        if self.header is None:
            return self.headerless.read(line)
        number = self.lines.number
        line = _narrowed(self.header, _whole_row(self.header, line, self.lines))
        try:
            return self.header.read(line, number)
        except ValueError as error:
            again = Header.find(line, self.columns)  # as in files that were joined
            if again is None or again.keys != self.header.keys:
                raise LineError(getattr(error, "number", number), str(error)) from None
            return None


def _narrowed(header: Header, line: str) -> str:
    """Full-width signs as plain ones, unless they are only text in an extra column."""
    return line if line.isascii() or header.fits(line) else line.translate(NARROW)


def _whole_row(header: Header, line: str, lines: Lines) -> str:
    """The line with its sequel, since an extra column may hold quoted text of several lines."""

    def is_row(text: str) -> bool:
        return header.fits(text) or header.fits(text.replace('"', ""))

    # `opened` finds a quotation mark that begins a cell and is not closed on the line.
    number, opened = lines.number, rf'(?:^|{header.separator})\s*"(?>[^"]|"")*+$'
    while line.count('"') % 2 and re.search(opened, line):
        more = next(lines, None)
        # Stray marks, or ditto marks, on rows that are whole must not swallow the second row.
        if more is None or len(line) > MAX_LINE or (is_row(line) and is_row(more)):
            raise LineError(number, "a quotation mark is never closed")
        line += " " + more
    return line


def read_pairs(algebra: Algebra, file: BinaryIO, name: str) -> Iterator[Ints]:
    """Blocks of pairs, a row of labels for each. An error names the file and the line."""
    lines = None
    try:
        lines = Lines(file)
        reader = _Reader(algebra, lines)
        yield from reader.blocks()
    except ValueError as error:
        number = getattr(error, "number", lines.number if lines else 0)
        raise ValueError(f"{name}{f', line {number}' if number else ''}: {error}") from None
    finally:
        if lines:
            lines.close()
    tell({kind: f"{name}, {note}" for kind, note in reader.headerless.notes.items()})
