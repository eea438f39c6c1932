"""A batch or its summary as one .npz archive, written without holding it in memory."""

import contextlib
import os
import struct
import zipfile
from collections.abc import Iterator
from math import prod
from pathlib import Path
from typing import IO

import numpy as np

from rank2kernel.batch.parts import Part, Source, other_job
from rank2kernel.batch.result import ARRAYS, Batch, loaded
from rank2kernel.batch.scratch import scratch_file
from rank2kernel.batch.summary import Columns, check_64_bits
from rank2kernel.batch.writing.header import header_of, read_header
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.machine import files, memory
from rank2kernel.runtime.machine.progress import Advance

_BUFFER_BYTES = 1 << 20  # of NumPy's reading, of the checks, and of a spool's blocks
_ALIGNMENT = 64  # of an array within the file, so that it can be mapped
_BYTES_PER_WRITE = 1 << 23
_SPOOLED_AT_ONCE = 1 << 16  # integers; they stay in the cache
_BLOCK_HEAD = struct.Struct("<cq")  # of a spooled block: NumPy's letter for its type, and its bytes

# A member begins with 30 fixed bytes, its name and its extra fields.
_FIXED, _LENGTHS_AT = 30, 26
_ZIP64_FIELD = 20  # bytes
_PADDING_FIELD = 0xD935  # readers pass over it


class _Spool:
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


def _add_array(archive: zipfile.ZipFile, file: IO[bytes], name: str, spool: _Spool) -> None:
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


def _stored_job(path: Path) -> str | None:
    with (
        contextlib.suppress(ValueError),
        files.reading(path, ""),
        files.open_npz(path, to_load=False) as stored,
    ):
        return str(stored["job"]) if stored.zip.testzip() is None else None
    return None


def _pieces(source: Source, threads: int) -> Iterator[tuple[int, Columns]]:
    """For each part, its number of pairs and its rows of each array."""
    if source.is_summary:
        for columns in source.map(Part.summary, threads):
            yield len(columns["pair"]), check_64_bits(columns)
        return
    terms = 0
    yield 0, {"offsets": np.zeros(1, np.int64)}
    for batch in source.map(Part.reduce, threads):
        own = {name: getattr(batch, name) for name in ARRAYS}
        yield len(batch), own | {"offsets": batch.offsets[1:] + terms}
        terms += len(batch.labels)
        del batch, own  # before the next one is made


def write(source: Source, path: Path, threads: int, force: bool, advance: Advance) -> None:
    """Members follow one another and begin with their length, so all wait in nameless files."""
    header = header_of(source)
    if path.is_file() and not force:
        if _stored_job(path) != header["job"]:
            raise other_job(path)
        advance(source.count)
        return

    memory.charge(_BUFFER_BYTES)
    with files.atomic(path) as file, contextlib.ExitStack() as stack:
        folder = files.followed(path).parent
        spools = {
            name: _Spool(stack.enter_context(scratch_file(folder)))
            for name in (source.columns if source.is_summary else ARRAYS)
        }
        for done, arrays in _pieces(source, threads):
            while arrays:  # emptied before the next part is made
                name = next(iter(arrays))
                spools[name].append(arrays.pop(name))
            advance(done)
        archive = stack.enter_context(zipfile.ZipFile(file, "w"))
        for name, spool in spools.items():
            _add_array(archive, file, name, spool)
        # Strings come last, since C++'s cnpy stops at the first one.
        for name, value in sorted(header.items(), key=lambda item: isinstance(item[1], str)):
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, np.array(value))


def load(path: Path, /) -> Batch:
    with files.open_npz(path, to_load=False) as stored:
        algebra, level, start = read_header(stored)
        size = sum(member.file_size for member in stored.zip.infolist())
        checking = stored.zip.getinfo("offsets.npy").file_size // 8  # a byte for each
        memory.require(size + checking + _BUFFER_BYTES, f"loading {str(path)!r}")
        arrays = [_as_int64(stored[name], name) for name in ARRAYS]
    batch = loaded(algebra, arrays, start, level)
    if (batch.offsets[1:] == batch.offsets[:-1]).any():
        raise ValueError("its arrays do not fit together: a product has no terms")
    return batch


def _as_int64(array: Ints, name: str) -> Ints:
    """In this machine's byte order, and row by row."""
    if not np.can_cast(array.dtype, np.int64, "equiv"):
        raise ValueError(f"{name} has dtype {array.dtype}, not int64")
    return array.astype(np.int64, order="C", copy=False)


def _mapped_array(archive: zipfile.ZipFile, file: IO[bytes], name: str) -> Ints:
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


def mapped(path: Path, /) -> Batch:
    """Reads the header, the shapes and the outermost offsets, and nothing else."""
    with files.open_npz(path, to_load=False) as stored:
        algebra, level, start = read_header(stored)
        arrays = [_mapped_array(stored.zip, stored.zip.fp, name) for name in ARRAYS]
    return loaded(algebra, arrays, start, level, mapped=True)
