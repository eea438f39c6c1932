"""A batch or its summary as one .npz archive, written without holding it in memory."""

import contextlib
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rank2kernel.batch.parts import Part, Source, other_job
from rank2kernel.batch.result import ARRAYS, Batch, loaded
from rank2kernel.batch.summary import Columns, check_64_bits
from rank2kernel.batch.writing.archive import Spool, add_array, mapped_array
from rank2kernel.batch.writing.header import header_of, read_header
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.machine import files, memory
from rank2kernel.runtime.machine.progress import Advance

_BUFFER_BYTES = 1 << 20  # of NumPy's reading, of the checks, and of a spool's blocks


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
            name: Spool(stack.enter_context(tempfile.TemporaryFile(dir=folder)))
            for name in (source.columns if source.is_summary else ARRAYS)
        }
        for done, arrays in _pieces(source, threads):
            while arrays:  # emptied before the next part is made
                name = next(iter(arrays))
                spools[name].append(arrays.pop(name))
            advance(done)
        archive = stack.enter_context(zipfile.ZipFile(file, "w"))
        for name, spool in spools.items():
            add_array(archive, file, name, spool)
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


def mapped(path: Path, /) -> Batch:
    """Reads the header, the shapes and the outermost offsets, and nothing else."""
    with files.open_npz(path, to_load=False) as stored:
        algebra, level, start = read_header(stored)
        arrays = [mapped_array(stored.zip, stored.zip.fp, name) for name in ARRAYS]
    return loaded(algebra, arrays, start, level, mapped=True)
