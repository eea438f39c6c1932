"""The lines of a text file in any common encoding, from a stream that need not seek."""

import codecs
import io
from collections.abc import Iterator
from typing import IO, BinaryIO

from rank2kernel.batch.scratch import scratch_file

MAX_LINE = 100_000
_BLOCK = 1 << 18  # characters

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
_BINARY_STARTS = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"\x93NUMPY", b"PAR1")


class LineError(ValueError):
    """A fault of an earlier line than the one last read."""

    def __init__(self, number: int, message: str) -> None:
        super().__init__(message)
        self.number = number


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


class Lines:
    """The decoded lines of a file; `number` is that of the last one given.

    They are read a block at a time, and the next begins at `block[at]`.
    """

    def __init__(self, file: BinaryIO) -> None:
        head = file.read(1024)
        if isinstance(head, str):
            raise TypeError("a pair file must be open in binary mode; open it with 'rb'")
        if head.startswith(_BINARY_STARTS):
            raise ValueError(
                "this is a workbook, an archive or another binary file; save it as CSV"
            )
        encoding = next((name for mark, name in _MARKS.items() if head.startswith(mark)), "utf-8")
        even, odd = head[::2].count(0), head[1::2].count(0)
        if encoding == "utf-8" and abs(even - odd) > len(head) // 4:  # UTF-16 without a mark
            encoding = "utf-16-be" if even > odd else "utf-16-le"
        errors = "surrogateescape" if encoding == "utf-8" else "replace"
        rejoined = io.BufferedReader(_Rejoined(head, file))
        self._text: IO[str] = io.TextIOWrapper(rejoined, encoding, errors)
        self.number, self.block, self.at = 0, "", 0
        self.last = ""  # the last line given, as it stands in the file

    def __iter__(self) -> "Lines":
        return self

    def has_more(self) -> bool:
        """If so, the next line is in the block."""
        if self.at == len(self.block):
            self.block, self.at = self._next_block(), 0
        return bool(self.block)

    def __next__(self) -> str:
        if not self.has_more():
            raise StopIteration
        start, self.at = self.at, self.block.find("\n", self.at) + 1 or len(self.block)
        line = self.last = self.block[start : self.at]
        self.number += 1
        if len(line.rstrip("\n")) > MAX_LINE:
            raise ValueError(f"the line is longer than the limit of {MAX_LINE} characters")
        if "\0" in line:
            raise ValueError("the line holds a zero byte, so the file is damaged or is not text")
        plain = line.isascii() and "\x1a" not in line
        return (line if plain else line.translate(_REPAIRS)).rstrip("\n")

    def _next_block(self) -> str:
        return self._text.read(_BLOCK) + self._text.readline(MAX_LINE + 1)

    def take(self, end: int) -> str:
        """Whole lines, as they stand, up to a place in the block."""
        text, self.at = self.block[self.at : end], end
        self.number += text.count("\n")
        return text

    def ahead(self) -> Iterator[str]:
        """A preview of the rest of the file, in blocks. The caller must go through all of them.

        The stream cannot seek, so they are copied to a temporary file, where reading then goes on.
        """
        spool = io.TextIOWrapper(scratch_file(), "utf-8", "surrogatepass")
        yield self.block[self.at :]
        while block := self._next_block():
            yield block
            spool.write(block)
        spool.seek(0)
        self._text = spool

    def close(self) -> None:
        """The file that was given stays open."""
        self._text.close()
