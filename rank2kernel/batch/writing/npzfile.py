"""A batch as one .npz archive, written without holding it in memory."""

import contextlib
import struct
import tempfile
import zipfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import IO, Any

import numpy as np

from rank2kernel.batch.parts import Part, Source, other_job
from rank2kernel.batch.result import Batch
from rank2kernel.batch.writing.archive import add_array, mapped_array
from rank2kernel.batch.writing.header import header_of, theory_in
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.machine import files, memory
from rank2kernel.runtime.machine.progress import Advance
from rank2kernel.values.algebra import Algebra

_ARRAYS = ("left", "right", "offsets", "labels", "multiplicities")
_MISFIT = "its arrays do not fit together"
_NUMPY_BUFFER = 1 << 18  # bytes
_SPOOLED_AT_ONCE = 1 << 17
_BLOCK_HEAD = struct.Struct("<cq")  # of a spooled block: NumPy's letter for its type, and its bytes


def _shapes(rank: int, pairs: int, terms: int) -> list[tuple[int, ...]]:
    return [(pairs, rank), (pairs, rank), (pairs + 1,), (terms, rank), (terms,)]


def _stored_job(path: Path) -> str | None:
    with (
        contextlib.suppress(ValueError),
        files.reading(path, ""),
        files.open_npz(path, to_load=False) as stored,
    ):
        return str(stored["job"]) if stored.zip.testzip() is None else None
    return None


def write(source: Source, path: Path, threads: int, force: bool, advance: Advance) -> None:
    """Members follow one another, so only the largest, `labels`, is written as it is reduced.

    The offsets and the multiplicities wait in nameless files, the latter in narrow integers.
    """
    header, rank = header_of(source), source.algebra.rank
    if path.is_file() and not force:
        if _stored_job(path) != header["job"]:
            raise other_job(path)
        advance(source.count)
        return

    def labels() -> Iterator[Ints]:
        terms = 0
        for batch in source.map(Part.reduce, threads):
            narrow = np.min_scalar_type(batch.multiplicities.max(initial=0))
            _spool(multiplicities, batch.multiplicities, narrow)
            _spool(offsets, batch.offsets[1:] + terms, np.dtype(np.int64))
            terms += len(batch.labels)
            yield batch.labels
            advance(len(batch))
            del batch  # before the next one is made

    with (
        files.atomic(path) as file,
        tempfile.TemporaryFile(dir=path.parent) as offsets,
        tempfile.TemporaryFile(dir=path.parent) as multiplicities,
        zipfile.ZipFile(file, "w") as archive,
    ):
        for name, value in header.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, np.array(value))
        add_array(archive, file, "left", (rank,), (x[:, :rank] for _, x in source.blocks()))
        add_array(archive, file, "right", (rank,), (x[:, rank:] for _, x in source.blocks()))
        add_array(archive, file, "labels", (rank,), labels())
        add_array(archive, file, "offsets", (), chain([np.zeros(1, int)], _spooled(offsets)))
        add_array(archive, file, "multiplicities", (), _spooled(multiplicities))
        listed = archive.infolist()
        listed[-3], listed[-2] = listed[-2], listed[-3]  # the keys keep the order of `_ARRAYS`


def _spool(spool: IO[bytes], values: Ints, dtype: np.dtype[Any]) -> None:
    """In blocks that are quick to write and small to read back."""
    for start in range(0, len(values), _SPOOLED_AT_ONCE):
        block = values[start : start + _SPOOLED_AT_ONCE].astype(dtype)
        spool.write(_BLOCK_HEAD.pack(dtype.char.encode(), block.nbytes))
        spool.write(block.data)


def _spooled(spool: IO[bytes]) -> Iterator[Ints]:
    spool.seek(0)
    while head := spool.read(_BLOCK_HEAD.size):
        code, size = _BLOCK_HEAD.unpack(head)
        yield np.frombuffer(spool.read(size), code.decode())


def load(path: Path, /) -> Batch:
    with files.open_npz(path, to_load=False) as stored:
        theory = theory_in(stored)
        size = sum(member.file_size for member in stored.zip.infolist())
        # NumPy reads through a few buffers, and the check of the offsets takes a byte for each.
        checking = stored.zip.getinfo("offsets.npy").file_size // 8
        memory.require(size + max(3 * _NUMPY_BUFFER, checking), f"loading {str(path)!r}")
        arrays = [_as_int64(stored[name], name) for name in _ARRAYS]
    batch = _batch(*theory, arrays)
    if not (batch.offsets[1:] > batch.offsets[:-1]).all():
        raise ValueError(_MISFIT)
    if min(x.min(initial=0) for x in (batch.left, batch.right, batch.labels)) < 0:
        raise ValueError("it has a negative label")
    if batch.multiplicities.min(initial=1) < 1:
        raise ValueError("it has a multiplicity below 1")
    return batch


def _as_int64(array: Ints, name: str) -> Ints:
    """In this machine's byte order."""
    if not np.can_cast(array.dtype, np.int64, "equiv"):
        raise ValueError(f"{name} has dtype {array.dtype}, not int64")
    return array.astype(np.int64, copy=False)


def mapped(path: Path, /) -> Batch:
    """Reads the header, the shapes and the outermost offsets, and nothing else."""
    with files.open_npz(path, to_load=False) as stored:
        theory, file = theory_in(stored), stored.zip.fp
        return _batch(*theory, [mapped_array(stored.zip, file, name) for name in _ARRAYS])


def _batch(algebra: Algebra, level: int | None, arrays: list[Ints]) -> Batch:
    left, right, offsets, labels, multiplicities = arrays
    fitting = [array.shape for array in arrays] == _shapes(algebra.rank, len(left), len(labels))
    if not fitting or (offsets[0], offsets[-1]) != (0, len(labels)):
        raise ValueError(_MISFIT)
    return Batch(algebra, left, right, offsets, labels, multiplicities, level=level)
