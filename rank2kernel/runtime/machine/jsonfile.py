"""Reads a JSON object whose members are long arrays of numbers, straight into NumPy.

`json.loads` would make a Python list for every row, in ten times the file's size and in one
call that does not hear Ctrl-C. Here it gets each array in short pieces.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rank2kernel.runtime.machine import memory
from rank2kernel.runtime.machine.files import PathLike

_PIECE = 1 << 14  # characters
_PIECE_BYTES = 20 * _PIECE  # as Python objects: "[1]," becomes a list of 80 bytes
_SPACE = re.compile(r"[ \t\n\r]*")
_ROWS = re.compile(r"\[[ \t\n\r]*\[")
_next_value = json.JSONDecoder().raw_decode


def read_json(path: PathLike) -> dict[str, Any]:
    """The members of the file's object, with each array of numbers as a NumPy array."""
    job = f"loading {str(path)!r}"
    size = Path(path).stat().st_size
    memory.require(2 * size, job, so_far=True)  # as bytes and as text
    text = _decoded(Path(path).read_bytes())
    # The text, and 8 bytes for each number: once in its piece, and once in the joined array.
    memory.require(size + 2 * 8 * text.count(",") + _PIECE_BYTES, job)

    members: dict[str, Any] = {}
    at = _after(text, 0, "")
    if not text.startswith("{", at):
        raise ValueError("it is not a JSON object")
    while not members or not text.startswith("}", at):
        at = _after(text, at, "," if members else "{")
        if not text.startswith('"', at):
            raise json.JSONDecodeError("Expecting a key in double quotes", text, at)
        key, at = _next_value(text, at)
        if key in members:
            raise ValueError(f"it has {key!r} twice")
        members[key], at = _value(text, _after(text, at, ":"), key)
        at = _after(text, at, "")
    if (at := _after(text, at, "}")) < len(text):
        raise json.JSONDecodeError("Extra data", text, at)
    return members


def _decoded(data: bytes) -> str:
    """Windows' editors and shells write UTF-16, or a byte order mark."""
    return data.decode(json.detect_encoding(data))


def _after(text: str, at: int, mark: str) -> int:
    """The position after a mark that must come next, and after the space around it."""

    def skipped(at: int) -> int:
        space = _SPACE.match(text, at)
        return space.end() if space else at

    if not text.startswith(mark, at := skipped(at)):
        raise json.JSONDecodeError(f"Expecting {mark!r}", text, at)
    return skipped(at + len(mark))


def _value(text: str, start: int, key: str) -> tuple[Any, int]:
    """The value that starts here, and the position after it."""
    # An array of numbers ends at the last bracket before the next key's quote.
    quote = text.find('"', start)
    stop = text.rfind("]", start, len(text) if quote < 0 else quote) + 1
    if not (stop and text.startswith("[", start)):
        return _next_value(text, start)
    pieces = [_numbers(text, *span, key) for span in _spans(text, start, stop)]
    if len({piece.shape[1:] for piece in pieces}) > 1:
        raise ValueError(f"the rows of {key!r} differ in length")
    return np.concatenate(pieces), stop


def _spans(text: str, start: int, stop: int) -> Iterator[tuple[int, int]]:
    """Cuts the inside of the array text[start:stop] at commas between its rows."""
    row_end = "]" if _ROWS.match(text, start) else ","
    start, stop = start + 1, stop - 1
    while (end := text.find(row_end, start + _PIECE, stop - _PIECE)) >= 0:
        if (comma := text.find(",", end, stop)) < 0:
            break
        yield start, comma
        start = comma + 1
    yield start, stop


def _numbers(text: str, start: int, stop: int, key: str) -> NDArray[Any]:
    piece = text[start:stop]
    try:
        rows = json.loads(f"[{piece}]")
    except json.JSONDecodeError as error:
        raise json.JSONDecodeError(error.msg, text, start + error.pos - 1) from None
    if not rows and "," in (text[start - 1], text[stop]):
        raise json.JSONDecodeError("Expecting value", text, stop)
    if any(word in piece for word in ("true", "false", "null")):  # NumPy would take true for 1
        raise ValueError(f"{key!r} has entries that are not numbers")
    try:
        return np.array(rows)
    except ValueError:
        raise ValueError(f"the rows of {key!r} differ in length") from None
