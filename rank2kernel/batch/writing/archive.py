"""int64 arrays as members of a .npz archive: written a block at a time, and mapped in place."""

import contextlib
import io
import os
import struct
import zipfile
import zlib
from collections.abc import Iterable
from math import prod
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from rank2kernel.runtime.arrays import Ints

_ALIGNMENT = 64  # of an array within the file, so that it can be mapped
_BYTES_PER_WRITE = 1 << 23

# A member begins with 30 fixed bytes, its name and its extra fields.
_FIXED, _CRC_AT, _LENGTHS_AT = 30, 14, 26
_ZIP64_FIELD = 20  # bytes
_PADDING_FIELD = 0xD935  # readers pass over it
_CRC_POLYNOMIAL = 0xEDB88320  # the highest bit stands for x^0, the lowest for x^31


def _npy_header(rows: int, row_shape: tuple[int, ...]) -> bytes:
    """128 bytes, for any number of rows."""
    form = {"descr": "<i8", "fortran_order": False, "shape": (rows, *row_shape)}
    np.lib.format.write_array_header_1_0(text := io.BytesIO(), form)
    return text.getvalue()


def _times(u: int, v: int) -> int:
    """The product of two polynomials over GF(2), modulo that of CRC-32."""
    product = 0
    for bit in reversed(range(32)):
        product ^= v * (u >> bit & 1)
        v = (v >> 1) ^ _CRC_POLYNOMIAL * (v & 1)  # times x
    return product


def crc_with_head(crc: int, old: bytes, new: bytes, later_bytes: int) -> int:
    """The CRC-32 of `new` + rest, from that of `old` + rest, where both heads are equally long.

    A CRC is a remainder of polynomials, so it changes by (crc(old) - crc(new)) x^(8 later_bytes).
    """
    change, power = zlib.crc32(old) ^ zlib.crc32(new), 1 << 23  # x^8
    while later_bytes:
        change = _times(change, power) if later_bytes & 1 else change
        power, later_bytes = _times(power, power), later_bytes >> 1
    return crc ^ change


def add_array(
    archive: zipfile.ZipFile,
    file: IO[bytes],
    name: str,
    row_shape: tuple[int, ...],
    blocks: Iterable[NDArray[Any]],
) -> None:
    """Store blocks of rows as one array, whose length is filled in after the last of them."""
    info = zipfile.ZipInfo(f"{name}.npy")
    padding = -(file.tell() + _FIXED + len(info.filename) + _ZIP64_FIELD + 4) % _ALIGNMENT
    info.extra = struct.pack("<HH", _PADDING_FIELD, padding) + bytes(padding)
    blank, rows = _npy_header(0, row_shape), 0
    with archive.open(info, "w", force_zip64=True) as member:
        start = sent = file.tell()
        member.write(blank)
        for block in blocks:
            rows, flat = rows + len(block), block.ravel()
            for at in range(0, len(flat), _BYTES_PER_WRITE // 8):
                member.write(flat[at : at + _BYTES_PER_WRITE // 8].astype("<i8", copy=False).data)
                if file.tell() - sent >= _BYTES_PER_WRITE:
                    sent = _start_writing(file, sent)
            del block, flat  # before the next one is made
    header, end = _npy_header(rows, row_shape), file.tell()
    info.CRC = crc_with_head(info.CRC, blank, header, end - start - len(blank))
    for at, data in ((start, header), (info.header_offset + _CRC_AT, struct.pack("<I", info.CRC))):
        file.seek(at)
        file.write(data)
    file.seek(end)


def _start_writing(file: IO[bytes], start: int) -> int:
    """Have Linux begin to write the bytes from `start` on, and give their end.

    The disk then works beside the reduction, and the last `fsync`, which does not hear Ctrl-C,
    has less to wait for.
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
