"""The kinds of value that options take."""

import argparse
import re
from collections.abc import Callable
from fractions import Fraction

# Makes a command's parser from its function, examples and formats; see `build_parser`.
Add = Callable[..., argparse.ArgumentParser]


def number(text: str) -> Fraction:
    """Also 4/3, 1e8 and 10^8."""
    if not re.fullmatch(
        r"-?(\d{1,99}(\.\d{1,99})?(e\d\d?)?|\d{1,99}/[1-9]\d{0,99}|10\^\d\d?)", text
    ):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 12, 4/3 or 1e8")
    return Fraction(text.replace("10^", "1e"))


def whole(text: str) -> int:
    if (value := number(text)).denominator != 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(value)


def partition(text: str) -> list[int]:
    return [whole(row) for row in re.split(r"[,\s]+", text.strip("[]() "))]
