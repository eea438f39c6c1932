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
from numpy.typing import ArrayLike

from rank2kernel.batch.parts import Source, affordable
from rank2kernel.batch.result import Batch, checked_pairs
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.checks import natural, shown
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import files
from rank2kernel.runtime.machine.progress import progress_bar
from rank2kernel.runtime.machine.threads import checked_threads, ordered_map
from rank2kernel.values.algebra import Algebra, as_algebra

MAX_GENERATED_PAIRS = 10**10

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

    def __init__(self, alg: Algebra | str, left: ArrayLike, right: ArrayLike) -> None:
        """From two (N, rank) arrays of labels, as for `reduce_batch`."""
        algebra = as_algebra(alg)
        pairs = checked_pairs(algebra, left, right)
        self._source = Source(algebra, len(pairs), lambda start, stop: pairs[start:stop])

    @classmethod
    def _of(cls, source: Source) -> BatchJob:
        job = cls.__new__(cls)
        job._source = source
        return job

    @classmethod
    def all_up_to(cls, alg: Algebra | str, largest: int) -> BatchJob:
        """Every ordered pair with no label above `largest`; q2 runs fastest.

        >>> len(BatchJob.all_up_to(g2, 9))
        10000
        """
        algebra = as_algebra(alg)
        shape = (natural(largest, "the largest label") + 1,) * (2 * algebra.rank)
        count = natural(shape[0] ** len(shape), "the number of pairs", most=MAX_GENERATED_PAIRS)

        def read(start: int, stop: int) -> Ints:
            return np.column_stack(np.unravel_index(np.arange(start, stop), shape))

        return cls._of(Source(algebra, count, read))

    @classmethod
    def from_file(cls, alg: Algebra | str, file: files.PathLike | BinaryIO) -> BatchJob:
        """From a pair file, by path or open in binary mode.

        The whole file is checked now, and its pairs wait in a temporary file.
        """
        import tempfile

        algebra = as_algebra(alg)
        width, count, lock = 2 * algebra.rank, 0, threading.Lock()
        with contextlib.ExitStack() as on_error, contextlib.ExitStack() as stack:
            spool = on_error.enter_context(tempfile.TemporaryFile())
            if isinstance(file, str | os.PathLike):
                file = stack.enter_context(Path(file).open("rb"))
            name = str(getattr(file, "name", "the pair file"))
            for rows in pairfile.read_pairs(algebra, file, name):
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
        return cls._of(Source(algebra, count, read))

    def __len__(self) -> int:
        return self._source.count

    def __repr__(self) -> str:
        return f"<{self._source.algebra} batch job: {len(self)} pairs>"

    def stream(self, threads: int | None = None) -> Iterator[Batch]:
        """The products in order, as batches of a few million terms at most.

        A single larger product makes a larger batch. `batch.start` numbers the first pair.
        """
        count = affordable(checked_threads(threads))
        return ordered_map(lambda part: part.reduce(count), self._source.parts(), count)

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
        source, count = self._source, affordable(checked_threads(threads))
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
                parquet.write(source, Path(output), parquet.Threads(count), force, advance)
            else:
                with cluster.connected(client) as workers:
                    parquet.write(source, Path(output), workers, force, advance)


def load_batch(path: files.PathLike) -> Batch:
    """Read back a `.npz` file or a `.parquet` folder that `BatchJob.write` made.

    A folder whose run has not finished raises ValueError.

    >>> BatchJob.all_up_to(su2, 1).write("spins.npz")
    >>> print(load_batch("spins.npz")[3])
    {3} + {1}
    """
    if Path(path).is_dir():
        load = parquet.load
    elif Path(path).stat() and files.file_type(path, (".npz", ".parquet")) == ".npz":
        load = npzfile.load
    else:
        raise ValueError(f"{str(path)!r} is a single file; give the folder that holds the parts")
    with files.reading(path, "a batch"):
        batch: Batch = load(Path(path))
    return batch
