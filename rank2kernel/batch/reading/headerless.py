"""The rows of a pair file that has no header: cells in their usual order, or a product."""

import re

from rank2kernel.batch.inputs import MAX_BATCH_LABEL
from rank2kernel.batch.reading.lines import Lines
from rank2kernel.batch.reading.rows import read_label, separator_of, split, trimmed
from rank2kernel.notation.reading.grammar import read_pair
from rank2kernel.notation.reading.notes import Notes
from rank2kernel.notation.reading.spelling import NARROW
from rank2kernel.notation.reading.tokens import from_young_rows, spin_styles, tokens_of
from rank2kernel.roots.catalogue import Entry
from rank2kernel.roots.system import Vector
from rank2kernel.runtime.checks import natural, shown

# A sign of multiplication. A capital X is one only between digits or brackets.
_TIMES = re.compile(r"[x*×⊗]|[0-9)\]}]\s*X\s*[0-9(\[{]")
# What no row of cells has: one bracket that closes and another that opens, or a rarer such sign.
_SURE_PRODUCT = re.compile(r'[)\]][\s,;"x*×⊗]*[(\[]|\\o?times|[\u2a02\u2a2f\u2715\u2217]')
# What separates two irreps that a spreadsheet holds in two cells.
_BETWEEN_CELLS = re.compile(r'(?<=[)\]])(?:\s*[,;]|"[\s,;]+")(?=\s*[(\[])')
# A quick test that spares most lines the search for spins. "pin" is in both spin and Spin.
_MAYBE_SPIN = re.compile(r"[/.=½\u2044]|pin|frac|over")
# A line of nothing but numbers, brackets, separators, bars, primes and signs of multiplication.
_PLAIN = re.compile(r"""(?>[0-9\s,;"()\[\]{}x*×⊗'′’″‴.eE+-]|bar)*+""")


def looks_like_data(line: str) -> bool:
    """Whether a line is mostly numbers, and so is a damaged row rather than a title."""
    words = re.findall(r"[^\s,;()\[\]{}\"x*×⊗]+", line)
    numbers = sum(bool(re.fullmatch(r"[+-]?[0-9][0-9.e+]*(bar|')*", word)) for word in words)
    return numbers == len(words) >= 2 or numbers > max(len(words) - numbers, 2)


def may_be_title(line: str) -> bool:
    """Whether a line that reads as a pair could be a heading, as one in LaTeX could."""
    return not (looks_like_data(line) or _PLAIN.fullmatch(line.partition("#")[0]))


def _content(line: str) -> str:
    """Without its remark, and with plain signs for full-width ones."""
    line = line.partition("#")[0] or line
    return line if line.isascii() else line.translate(NARROW)


class HeaderlessRows:
    """Reads one line at a time. The first pair fixes whether all are Young rows."""

    def __init__(self, entry: Entry, columns: list[str], lines: Lines) -> None:
        self.entry, self.columns, self.lines = entry, columns, lines
        self.notes: Notes = {}
        self.width: int | None = None  # the cells of the first pair: 6 if they are Young rows
        self.spins: frozenset[str] | None = None  # the `spin_styles` of the whole file

    def read(self, line: str) -> Vector:
        line = _content(line)
        if self.is_product(line):
            pair = self._product(line)
            self.width = self.width or len(self.columns)
            return pair
        separator = separator_of(line)
        cells = trimmed(split(line, separator))
        if len(cells) == 6 and self.width in (None, 6) and self.entry.family == "su3":
            return self._young_rows(cells, separator)
        if len(cells) != len(self.columns) or self.width == 6:
            wanted = "six Young rows, as above," if self.width == 6 else ",".join(self.columns)
            raise ValueError(
                f"{shown(line)} has {len(cells)} cell(s); expected {wanted} "
                f"or a product such as 8 x 3bar"
            )
        places = zip(cells, self.columns, strict=True)
        pair = tuple([read_label(cell, column, separator) for cell, column in places])
        self.width = len(cells)
        return pair

    def is_product(self, line: str) -> bool:
        if _SURE_PRODUCT.search(line):
            return True
        if not _TIMES.search(line):
            return False
        separator = separator_of(line)  # a damaged row of cells may have an x in it too
        return separator not in ",;" or len(trimmed(split(line, separator))) != len(self.columns)

    def _young_rows(self, cells: list[str], separator: str) -> Vector:
        try:
            rows = [read_label(cell, "a row", separator) for cell in cells]
            pair = (*from_young_rows(self.entry, rows[:3]), *from_young_rows(self.entry, rows[3:]))
        except ValueError:
            raise ValueError(
                f"{shown(separator.join(cells))} has 6 cell(s); expected {','.join(self.columns)} "
                f"or a product such as 8 x 3bar; Young rows are whole numbers that never rise"
            ) from None
        self.width = 6
        return pair

    def _product(self, line: str) -> Vector:
        """The labels of a line such as 8 x 3bar. In su(2), the first one scans the whole file."""
        if self.spins is None and self.entry.rank == 1:  # a later 1 x 1/2 bears on this 1 x 1
            self.spins = self._spins(line).union(*map(self._spins, self.lines.ahead()))
        text = _BETWEEN_CELLS.sub(" ", line.strip(' \t,;"'))
        labels, notes = read_pair(self.entry, text, self.spins or frozenset())
        for kind, note in notes.items():
            self.notes.setdefault(kind, f"line {self.lines.number}: {note}")
        return tuple(natural(p, "a label", most=MAX_BATCH_LABEL) for p in labels)

    def _spins(self, text: str) -> frozenset[str]:
        """The ways in which these lines write a spin."""
        lines = {_content(line) for line in text.split("\n") if not re.match(r'[\s"]*#', line)}
        products = (
            line
            for line in lines
            if _MAYBE_SPIN.search(line) and (_TIMES.search(line) or _SURE_PRODUCT.search(line))
        )
        return spin_styles(self.entry, (token for line in products for token in tokens_of(line)))
