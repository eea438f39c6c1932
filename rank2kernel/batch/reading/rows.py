"""One row of a pair file: its cells, and the label that a cell holds."""

import csv
import re
from decimal import Decimal

from rank2kernel.batch.inputs import MAX_BATCH_LABEL
from rank2kernel.runtime.checks import natural, shown

# A line's separator is the first of these that it holds: 9,0;2,0 has decimal commas.
SEPARATORS = (";", "\t", ",", " ")
NUMBER = re.compile(
    r"[+-]?[0-9]+(?:[.,](?P<decimals>[0-9]*))?(?:[eE](?P<exponent>[+-]?[0-9]{1,3}))?"
)

_SAFE_DIGITS = 15  # so many cannot pass MAX_BATCH_LABEL
_LONGEST_NUMBER = 99  # characters
_SHOWN_DECIMALS = 5  # a spreadsheet saves 1234567890123 as 1.23457E+12


def separator_of(line: str) -> str:
    """A remark after # does not count, unless the line begins with it."""
    content = (line.partition("#")[0] or line).strip()
    return next((separator for separator in SEPARATORS if separator in content), " ")


def split(line: str, separator: str) -> list[str]:
    """The cells, without quotation marks and padding. A space stands for any run of white space."""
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
    """Without the empty cells at the end, which spreadsheets add."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def read_label(cell: str, column: str, separator: str) -> int:
    """The whole number in a cell, such as 9, 9.0, 9,0 or 9e0. `column` names it in an error."""
    if len(cell) <= _SAFE_DIGITS and cell.isascii() and cell.isdigit():
        return int(cell)
    number = NUMBER.fullmatch(cell) if len(cell) <= _LONGEST_NUMBER else None
    if not number:
        raise ValueError(f"{column} is {shown(cell) if cell else 'empty'}, not a whole number")
    decimals, exponent = number["decimals"] or "", number["exponent"]

    # 1,000 is a thousand in English, and so is 1.000 where cells are separated by semicolons.
    if len(decimals) == 3 and not exponent and ("," in cell or separator == ";"):
        raise ValueError(f"{column} is {cell!r}, which may mean thousands; write plain digits")
    # All the decimals that a spreadsheet shows are in use, and the exponent asks for more.
    if _SHOWN_DECIMALS <= len(decimals) < int(exponent or 0) and not decimals.endswith("0"):
        raise ValueError(f"{column} is {cell!r}, which looks rounded; write all its digits")

    value = Decimal(cell.replace(",", "."))
    if value != int(value):
        raise ValueError(f"{column} is {cell!r}, not a whole number")
    return natural(int(value), column, most=MAX_BATCH_LABEL)
