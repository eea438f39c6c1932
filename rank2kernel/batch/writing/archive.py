"""int64 arrays as members of a .npz archive: written a block at a time, and mapped in place."""

import contextlib
import os
import struct
import zipfile
from collections.abc import Iterator
from math import prod
from typing import IO

import numpy as np

from rank2kernel.runtime.arrays import Ints

_ALIGNMENT = 64  # of an array within the file, so that it can be mapped
_BYTES_PER_WRITE = 1 << 23
_SPOOLED_AT_ONCE = 1 << 16  # integers; they stay in the cache
_BLOCK_HEAD = struct.Struct("<cq")  # of a spooled block: NumPy's letter for its type, and its bytes

# A member begins with 30 fixed bytes, its name and its extra fields.
_FIXED, _LENGTHS_AT = 30, 26
_ZIP64_FIELD = 20  # bytes
_PADDING_FIELD = 0xD935  # readers pass over it


class Spool:
    """Rows of natural numbers that wait in a file, in the narrowest type, until all are there."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.shape: tuple[int, ...] = (0,)

    def append(self, rows: Ints) -> None:
        self.shape, values = (self.shape[0] + len(rows), *rows.shape[1:]), rows.ravel()
        for start in range(0, len(values), _SPOOLED_AT_ONCE):
            block = values[start : start + _SPOOLED_AT_ONCE]
            narrow = block.astype(np.min_scalar_type(block.max()))
            self.file.write(_BLOCK_HEAD.pack(narrow.dtype.char.encode(), narrow.nbytes))
            self.file.write(narrow.data)

    def blocks(self) -> Iterator[Ints]:
        self.file.seek(0)
        while head := self.file.read(_BLOCK_HEAD.size):
            code, size = _BLOCK_HEAD.unpack(head)
            yield np.frombuffer(self.file.read(size), code.decode()).astype("<i8")


def add_array(archive: zipfile.ZipFile, file: IO[bytes], name: str, spool: Spool) -> None:
    """Store a spool as one array, and give its space on the disk back."""
    info = zipfile.ZipInfo(f"{name}.npy")
    padding = -(file.tell() + _FIXED + len(info.filename) + _ZIP64_FIELD + 4) % _ALIGNMENT
    info.extra = struct.pack("<HH", _PADDING_FIELD, padding) + bytes(padding)
    with spool.file, archive.open(info, "w", force_zip64=True) as member:
        sent, form = file.tell(), {"descr": "<i8", "fortran_order": False, "shape": spool.shape}
        np.lib.format.write_array_header_1_0(member, form)
        for block in spool.blocks():
            member.write(block.data)
            if file.tell() - sent >= _BYTES_PER_WRITE:
                sent = _start_writing(file, sent)


def _start_writing(file: IO[bytes], start: int) -> int:
    """Have Linux begin to write the bytes from `start` on, and give their end.

    The last `fsync`, which does not hear Ctrl-C, then has less to wait for.
    """
    end = file.tell()
    with contextlib.suppress(AttributeError, OSError):
        os.posix_fadvise(file.fileno(), start, end - start, os.POSIX_FADV_DONTNEED)
    return end


def mapped_array(archive: zipfile.ZipFile, file: IO[bytes], name: str) -> Ints:
    """A member as a read-only array, which the system reads as it is used."""
    info = archive.getinfo(f"{name}.npy")
    if info.compress_type != zipfile.ZIP_STORED:
        raise ValueError("it has been compressed, and cannot be mapped; leave out mmap=True")
    file.seek(info.header_offset + _LENGTHS_AT)
    start = file.seek(info.header_offset + _FIXED + sum(struct.unpack("<HH", file.read(4))))
    np.lib.format.read_magic(file)
    shape, is_fortran, dtype = np.lib.format.read_array_header_1_0(file)
    if dtype != np.int64 or is_fortran or file.tell() + 8 * prod(shape) != start + info.file_size:
        raise ValueError(f"its array {name} is not as rank2kernel writes it")
    if not prod(shape):
        return np.empty(shape, np.int64)
    return np.asarray(np.memmap(file, np.int64, "r", file.tell(), shape))
