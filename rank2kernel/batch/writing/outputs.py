"""Chooses the writer or the reader for an output's name."""

import io
import os
from pathlib import Path
from typing import Any, BinaryIO

from rank2kernel.batch.parts import Source, affordable
from rank2kernel.batch.result import Batch
from rank2kernel.kernel.pairs import Pairs
from rank2kernel.runtime.checks import shown
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import files, memory
from rank2kernel.runtime.machine.progress import progress_bar
from rank2kernel.runtime.machine.threads import usable_cores

_FILE_TYPES = ".csv", ".npz", ".parquet"

_cluster = late("rank2kernel.batch.writing.cluster")
_csvfile = late("rank2kernel.batch.writing.csvfile")
_npzfile = late("rank2kernel.batch.writing.npzfile")
_parquet = late("rank2kernel.batch.writing.parquet")


def write(
    source: Source,
    output: files.PathLike | BinaryIO,
    threads: int,
    client: Any,
    force: bool,
    progress: bool,
) -> None:
    """`BatchJob.write`, with its plain arguments checked."""
    is_path = isinstance(output, str | os.PathLike)
    if not is_path and (isinstance(output, io.TextIOBase) or not hasattr(output, "writelines")):
        raise TypeError(
            f"the output must be a path or a binary stream, such as "
            f"open(path, 'wb'), not {shown(output)}"
        )
    kind = files.file_type(str(output), _FILE_TYPES) if is_path else None
    if client is not None and kind != ".parquet":
        raise ValueError("workers write Parquet parts; give an output such as -o out.parquet")

    with (
        memory.budget("a part of this batch"),
        progress_bar(source.count, "pairs", progress) as advance,
    ):
        if not isinstance(output, str | os.PathLike):
            _csvfile.send(source, output, threads, advance)
            return
        path = Path(output)
        if force and path.is_file():
            _check_replaceable(path)
        if kind != ".parquet":
            (_csvfile if kind == ".csv" else _npzfile).write(source, path, threads, force, advance)
        elif client is None:
            own = _parquet.Threads(threads if source.is_summary else affordable(threads))
            _parquet.write(source, path, own, force, advance)
        else:
            with _cluster.connected(client) as workers:
                _parquet.write(source, path, workers, force, advance)


def _check_replaceable(path: Path) -> None:
    """Windows replaces no file that is open or mapped. Nor does it give one its own name anew."""
    try:
        files.followed(path).replace(files.followed(path))
    except PermissionError as error:
        raise PermissionError(
            error.errno,
            "it cannot be replaced, as happens while it is open or mapped; "
            "close it, delete any batch that maps it, or choose another name",
            os.fspath(path),
        ) from None
    except OSError:
        pass  # the writer will say what is wrong, if anything is


def save(batch: Batch, path: files.PathLike) -> None:
    """Write a batch as its job would."""
    files.file_type(path, _FILE_TYPES)
    if (is_empty := batch.offsets[1:] == batch.offsets[:-1]).any():
        raise ValueError(
            f"pair {batch.start + int(is_empty.argmax())} has no terms, so a file cannot hold it"
        )

    def read(start: int, stop: int) -> Pairs:
        return batch._pairs.between(start - batch.start, stop - batch.start)

    source = Source(batch.algebra, len(batch), read, batch.level, batch.start, products=batch)
    write(source, path, usable_cores(), client=None, force=True, progress=False)


def load(path: files.PathLike, mmap: bool) -> Batch:
    if Path(path).is_dir():
        if mmap:
            raise ValueError(
                f"{str(path)!r} is a folder of compressed parts, which cannot be mapped; "
                f"leave out mmap=True, or write the batch to a .npz file"
            )
        read = _parquet.load
    elif Path(path).suffix.lower() == ".csv":
        raise ValueError(
            f"{str(path)!r} is CSV, which does not name its algebra; open it with pandas.read_csv, "
            f"or write the batch to a .npz file"
        )
    elif Path(path).stat() and files.file_type(path, _FILE_TYPES[1:]) == ".npz":
        read = _npzfile.mapped if mmap else _npzfile.load
    else:
        raise ValueError(f"{str(path)!r} is a single file; give the folder that holds the parts")
    with files.reading(path, "a batch"), memory.budget("loading this batch"):
        batch: Batch = read(Path(path))
    return batch
