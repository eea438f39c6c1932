"""Batches of any size: streamed, or written to files."""

from __future__ import annotations

import contextlib
import io
import os
import threading
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from rank2kernel.batch.inputs import Side, check_admitted, checked_level, checked_pairs
from rank2kernel.batch.parts import Part, Source, affordable
from rank2kernel.batch.result import Batch, at_level
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.checks import natural, shown
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import files
from rank2kernel.runtime.machine.progress import progress_bar
from rank2kernel.runtime.machine.threads import checked_threads
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra, as_algebra

MAX_GENERATED_PAIRS = 10**10
_LISTED_IRREPS = 10**6  # of more, even the quarter that any level admits makes too many pairs

# The readers and writers load late, to keep start-up short.
cluster = late("rank2kernel.batch.writing.cluster")
csvfile = late("rank2kernel.batch.writing.csvfile")
npzfile = late("rank2kernel.batch.writing.npzfile")
pairfile = late("rank2kernel.batch.reading.pairfile")
parquet = late("rank2kernel.batch.writing.parquet")


class BatchJob:
    """A list of pairs to reduce in parts, so that memory does not grow with their number.

    >>> job = BatchJob(su3, [[1, 0], [1, 1]], [[0, 1], [1, 1]])
    >>> [len(batch.labels) for batch in job.stream()]
    [7]
    """

    def __init__(
        self, alg: Algebra | str, left: Side, right: Side, *, level: int | None = None
    ) -> None:
        """From two (N, rank) arrays of labels, or one and an irrep, as for `reduce_batch`."""
        algebra, level = as_algebra(alg), checked_level(level)
        pairs = checked_pairs(algebra, left, right, level)
        self._source = Source(
            algebra, len(pairs.left), lambda *span: np.hstack(pairs.between(*span)), level
        )

    @classmethod
    def _of(cls, source: Source) -> BatchJob:
        job = cls.__new__(cls)
        job._source = source
        return job

    @classmethod
    def all_up_to(cls, alg: Algebra | str, largest: int, *, level: int | None = None) -> BatchJob:
        """Every ordered pair with no label above `largest`; q2 runs fastest.

        At a level, only the irreps that it admits are paired.

        >>> len(BatchJob.all_up_to(g2, 9)), len(BatchJob.all_up_to(g2, 9, level=1))
        (10000, 4)
        """
        algebra, level = as_algebra(alg), checked_level(level)
        largest = natural(largest, "the largest label")
        shape = (1 + (largest if level is None else min(largest, level)),) * algebra.rank
        count = shape[0] ** algebra.rank
        if count <= _LISTED_IRREPS:
            irreps = np.indices(shape).reshape(algebra.rank, -1).T
            if level is not None:
                irreps = irreps[irreps @ system_of(algebra).comarks <= level]
            count = len(irreps)
        pairs = natural(count**2, "the number of pairs", most=MAX_GENERATED_PAIRS)

        def read(start: int, stop: int) -> Ints:
            return np.hstack([irreps.take(k, 0) for k in np.divmod(np.arange(start, stop), count)])

        return cls._of(Source(algebra, pairs, read, level))

    @classmethod
    def from_file(
        cls, alg: Algebra | str, file: files.PathLike | BinaryIO, *, level: int | None = None
    ) -> BatchJob:
        """From a pair file, by path or open in binary mode.

        The whole file is checked now, and its pairs wait in a temporary file.
        """
        import tempfile

        algebra, level = as_algebra(alg), checked_level(level)
        width, count, lock = 2 * algebra.rank, 0, threading.Lock()
        with contextlib.ExitStack() as on_error, contextlib.ExitStack() as stack:
            spool = on_error.enter_context(tempfile.TemporaryFile())
            if isinstance(file, str | os.PathLike):
                file = stack.enter_context(Path(file).open("rb"))
            name = str(getattr(file, "name", "the pair file"))
            for rows in pairfile.read_pairs(algebra, file, name):
                check_admitted(algebra, np.hsplit(rows, 2), level, count)
                spool.write(rows.tobytes())
                count += len(rows)
            spool.flush()
            on_error.pop_all()

        def read(start: int, stop: int) -> Ints:
            with lock:
                spool.seek(8 * width * start)
                stored = spool.read(8 * width * (stop - start))
            return np.frombuffer(stored, np.int64).reshape(-1, width)

        weakref.finalize(read, spool.close)
        return cls._of(Source(algebra, count, read, level))

    def __len__(self) -> int:
        return self._source.count

    def __repr__(self) -> str:
        source = self._source
        return f"<{source.algebra} batch job{at_level(source.level)}: {len(self)} pairs>"

    def stream(self, threads: int | None = None) -> Iterator[Batch]:
        """The products in order, as batches of a few million terms at most.

        A single larger product makes a larger batch. `batch.start` numbers the first pair.
        """
        return self._source.map(Part.reduce, checked_threads(threads))

    def write(
        self,
        output: files.PathLike | BinaryIO,
        *,
        threads: int | None = None,
        client: Any = None,
        force: bool = False,
        progress: bool = False,
    ) -> None:
        """Write the products to `.csv`, `.npz` or a `.parquet` folder, or as CSV to a stream.

        A file appears whole or not at all, and a Parquet folder resumes where it stopped.
        Another job's output is replaced only with `force`, and only once this one is whole.
        `client`, a `distributed.Client` or a scheduler's address, has Dask workers write the
        Parquet parts. `progress` shows a bar on standard error.
        """
        source, count = self._source, checked_threads(threads)
        is_path = isinstance(output, str | os.PathLike)
        if not is_path and (isinstance(output, io.TextIOBase) or not hasattr(output, "writelines")):
            raise TypeError(
                f"the output must be a path or a binary stream, such as "
                f"open(path, 'wb'), not {shown(output)}"
            )
        kind = files.file_type(str(output), (".csv", ".npz", ".parquet")) if is_path else None
        if client is not None and kind != ".parquet":
            raise ValueError("workers write Parquet parts; give an output such as -o out.parquet")

        with progress_bar(len(self), "pairs", progress) as advance:
            if not isinstance(output, str | os.PathLike):
                csvfile.send(source, output, count, advance)
            elif kind != ".parquet":
                writer = csvfile if kind == ".csv" else npzfile
                writer.write(source, Path(output), count, force, advance)
            elif client is None:
                parquet.write(
                    source, Path(output), parquet.Threads(affordable(count)), force, advance
                )
            else:
                with cluster.connected(client) as workers:
                    parquet.write(source, Path(output), workers, force, advance)


def load_batch(path: files.PathLike, *, mmap: bool = False) -> Batch:
    """Read back a `.npz` file or a `.parquet` folder that `BatchJob.write` made.

    A folder whose run has not finished raises ValueError. With `mmap=True` a `.npz` file is mapped
    into memory, so that only what is used is read, and the file may be larger than the memory.
    Its checksums are then not verified.

    >>> BatchJob.all_up_to(su2, 1).write("spins.npz")
    >>> print(load_batch("spins.npz", mmap=True)[3])
    {3} + {1}
    """
    if Path(path).is_dir():
        if mmap:
            raise ValueError(
                f"{str(path)!r} is a folder of compressed parts, which cannot be mapped; "
                f"leave out mmap=True, or write the batch to a .npz file"
            )
        load = parquet.load
    elif Path(path).stat() and files.file_type(path, (".npz", ".parquet")) == ".npz":
        load = npzfile.mapped if mmap else npzfile.load
    else:
        raise ValueError(f"{str(path)!r} is a single file; give the folder that holds the parts")
    with files.reading(path, "a batch"):
        batch: Batch = load(Path(path))
    return batch
