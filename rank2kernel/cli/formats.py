"""The output formats. Each gives its text in pieces, because a result may be very long."""

import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np

from rank2kernel.cli.answers import Answer, Rows, described
from rank2kernel.notation.writing import text
from rank2kernel.notation.writing.text import Numerals, Text, where
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine.progress import Advance, progress_bar

_json = late("json")

_MEASURED_BLOCKS = 8  # their rows fix the widths of the text's columns, which then only grow
_ROWS_FOR_A_BAR = 500_000


def _cells(column: Any, brackets: str = "()", comma: str = ",") -> Text:
    if isinstance(column, Text):
        return column
    if not isinstance(column, np.ndarray) or column.dtype.kind == "U":
        return text.words(column)
    if column.ndim == 2:
        return Numerals(text.tuples(column, (brackets[:1], brackets[1:]), comma).parts)
    return text.numbers(column)


def as_text(answer: Answer) -> Iterator[str]:
    # The fundamental irreps are named, so that a wrong convention shows.
    meanings = ", ".join(map(described, answer.algebra.fundamentals))
    yield f"{answer.algebra.name}, {answer.algebra.convention} convention: {meanings}\n"
    yield from answer.heading
    yield "\n\n" if answer.heading else "\n"
    yield from _aligned(answer)
    if answer.summary:
        yield from chain("\n", answer.summary, "\n")


def _aligned(answer: Answer) -> Iterator[str]:
    titles = answer.columns("text")

    def measured(cells: Iterable[Text], rows: int) -> tuple[int, list[Any]]:
        return rows, [(cell, cell.lengths(rows)) for cell in cells]

    rest = (
        measured((_cells(getattr(block, name)) for name in titles), answer.length(block))
        for block in answer.rows.blocks
    )
    first = [measured((Text() + title for title in titles.values()), 1)]
    first += islice(rest, _MEASURED_BLOCKS)
    widths = np.max([[lengths.max() for _, lengths in cells] for _, cells in first], axis=0)
    for rows, cells in chain(first, rest):
        line = []
        for k, (cell, lengths) in enumerate(cells):
            widths[k] = max(widths[k], lengths.max())
            if k < len(cells) - answer.flush_left:
                cell = text.repeated(" ", widths[k] - lengths) + cell
            elif k < len(cells) - 1:
                cell += text.repeated(" ", widths[k] - lengths)
            line.append(cell)
        yield (text.join("  ", line) + "\n").written(rows)


def as_csv(answer: Answer) -> Iterator[str]:
    def cell(column: Any) -> Text:
        cells = _cells(column, brackets="")
        if isinstance(cells, Numerals):
            return cells
        quote = where(cells.contains(","), '"')
        return quote + cells + quote

    titles = answer.columns("csv")
    yield ",".join(titles.values()) + "\n"
    for block in answer.rows.blocks:
        line = text.join(",", (cell(getattr(block, name)) for name in titles))
        yield (line + "\n").written(answer.length(block))


def as_json(answer: Answer) -> Iterator[str]:
    """One object, with an item of its long list on each line."""
    algebra = answer.algebra
    yield f'{{"algebra": "{algebra.name}", "convention": "{algebra.convention}"'
    for key, value in answer.fields.items():
        yield f', "{key}": '
        if isinstance(value, Rows):
            yield from chain("[", _json_items(replace(answer, rows=value), "", " "), "]")
        else:
            yield _json.dumps(value)
    yield f', "{answer.name}": ['
    yield from _json_items(answer, "\n  ", "\n  ")
    yield "\n]}\n"


def _json_items(answer: Answer, first_gap: str, gap: str) -> Iterator[str]:
    def member(key: str, column: Any) -> Text:
        cells = _cells(column, "[]", ", ")
        return f'"{key}": ' + (cells if isinstance(cells, Numerals) else '"' + cells + '"')

    titles = answer.columns("json")
    for k, block in enumerate(answer.rows.blocks):
        members = text.join(
            ", ", (member(key, getattr(block, name)) for name, key in titles.items())
        )
        items = (f",{gap}{{" + members + "}").written(answer.length(block))
        yield items if k else first_gap + items[len(gap) + 1 :]


def as_latex(answer: Answer) -> Iterator[str]:
    titles = answer.columns("latex")
    yield f"\\begin{{tabular}}{{{'r' * len(titles)}}}\n"
    yield " & ".join(titles.values()) + " \\\\ \\hline\n"
    for block in answer.rows.blocks:
        line = text.join("$ & $", (_cells(getattr(block, name)) for name in titles))
        yield ("$" + line + "$ \\\\\n").written(answer.length(block))
    yield "\\end{tabular}\n"


def as_lie(answer: Answer, order: tuple[int, ...] = ()) -> Iterator[str]:
    """A polynomial, from the first two columns: labels, and their coefficients."""
    order = order or answer.algebra.lie_labels(tuple(range(answer.algebra.rank)))

    def summands(block: Any) -> str:
        labels, coefficients = (getattr(block, name) for name in answer.rows.columns[:2])
        return text.summands(coefficients, text.tuples(labels[:, order], ("X[", "]")), "", True)

    zero = f"0X[{','.join('0' * len(order))}]"
    return chain(text.signed_sum(map(summands, answer.rows.blocks), zero), "\n")


def as_paper(answer: Answer) -> Iterator[str]:
    """The listing of the paper's FORTRAN program: a sum, with plain dimensions."""
    yield from chain(answer.heading, "\n")
    for block in answer.rows.blocks:
        count, labels = (
            text.integers(block.multiplicity),
            text.tuples(block.labels, ("( ", ")"), ", "),
        )
        yield (count + labels + " =  " + count + " {" + block.dim + "}\n").written(len(block))


FORMATS: dict[str, Callable[[Answer], Iterable[str]]] = {
    "text": as_text,
    "paper": as_paper,
    "csv": as_csv,
    "json": as_json,
    "latex": as_latex,
    "lie": as_lie,
}
PLAIN_FORMATS = [name for name in FORMATS if name != "paper"]


def write(answer: Answer, form: str) -> None:
    """Print the answer. A long one gets a progress bar, unless it goes to the terminal itself."""

    def reported(advance: Advance) -> Iterator[Any]:
        for block in answer.rows.blocks:
            yield block
            advance(answer.length(block))

    visible = (
        answer.rows.size >= _ROWS_FOR_A_BAR and sys.stderr.isatty() and not sys.stdout.isatty()
    )
    with progress_bar(answer.rows.size, "rows", visible) as advance:
        rows = answer.rows._replace(blocks=reported(advance))
        sys.stdout.writelines(answer.own.get(form, FORMATS[form])(replace(answer, rows=rows)))
