"""Batches of any size: streamed, or written to files."""

from __future__ import annotations

import contextlib
import os
import threading
import weakref
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, SupportsIndex, overload

import numpy as np

from rank2kernel.batch.inputs import Side, check_admitted, checked_level, checked_pairs
from rank2kernel.batch.parts import Part, Source
from rank2kernel.batch.result import MAX_START, Batch, at_level, position, span
from rank2kernel.batch.summary import Columns
from rank2kernel.kernel.pairs import Pairs
from rank2kernel.notation.writing.text import counted
from rank2kernel.runtime.arrays import read_only
from rank2kernel.runtime.checks import natural
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import files, memory
from rank2kernel.runtime.machine.progress import progress_bar
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra, as_algebra
from rank2kernel.values.arguments import flag, thread_count
from rank2kernel.values.decomposition import Decomposition

if TYPE_CHECKING:
    from distributed import Client

MAX_GENERATED_PAIRS = 10**10
_LISTED_IRREPS = 10**6  # of more, even the quarter that any level admits makes too many pairs
_PYTHON_INT_BYTES = 48

# The readers and writers load late, to keep start-up short.
_outputs = late("rank2kernel.batch.writing.outputs")
_pairfile = late("rank2kernel.batch.reading.pairfile")
_scratch = late("rank2kernel.batch.scratch")


class _AllPairs:
    """Reads the ordered pairs of the irreps with no label above `largest`."""

    def __init__(self, algebra: Algebra, largest: int, level: int | None) -> None:
        self.largest = largest
        shape = (1 + (largest if level is None else min(largest, level)),) * algebra.rank
        count = shape[0] ** algebra.rank
        if count <= _LISTED_IRREPS:
            irreps = np.indices(shape, np.int64).reshape(algebra.rank, -1).T.copy()
            if level is not None:
                irreps = irreps[irreps @ system_of(algebra).comarks <= level]
            self._irreps, count = irreps, len(irreps)
        self.count = natural(count**2, "the number of pairs", most=MAX_GENERATED_PAIRS)

    def __call__(self, start: int, stop: int) -> Pairs:
        places = np.divmod(np.arange(start, stop), len(self._irreps))
        return Pairs(*(read_only(self._irreps.take(k, 0)) for k in places))


class BatchJob:
    """A list of pairs to reduce in parts, so that memory does not grow with their number.

    `job[i:j]` is the job of those pairs, which keep their numbers. `job[k]` is one product.

    >>> job = BatchJob(su3, [[1, 0], [1, 1]], [[0, 1], [1, 1]])
    >>> [len(batch.labels) for batch in job.stream()]
    [7]
    >>> job[1:]
    <su3 batch job: 1 pair, from pair 1>
    >>> print(job[0])
    {8} + {1}
    """

    def __init__(
        self, alg: Algebra | str, left: Side, right: Side, *, level: int | None = None
    ) -> None:
        """From two (N, rank) arrays of labels, or one and an irrep, as for `reduce_batch`."""
        algebra, level = as_algebra(alg), checked_level(level)
        pairs = checked_pairs(algebra, left, right, level)
        self._source = Source(algebra, len(pairs.left), pairs.between, level)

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
        read = _AllPairs(algebra, natural(largest, "the largest label"), level)
        return cls._of(Source(algebra, read.count, read, level))

    @classmethod
    def from_file(
        cls, alg: Algebra | str, file: files.PathLike | BinaryIO, *, level: int | None = None
    ) -> BatchJob:
        """From a pair file, by path or open in binary mode.

        The whole file is checked now, and its pairs wait in a temporary file.
        """
        algebra, level = as_algebra(alg), checked_level(level)
        width, count, lock = 2 * algebra.rank, 0, threading.Lock()
        with contextlib.ExitStack() as on_error, contextlib.ExitStack() as stack:
            spool = on_error.enter_context(_scratch.scratch_file())
            if isinstance(file, str | os.PathLike):
                file = stack.enter_context(Path(file).open("rb"))
            name = str(getattr(file, "name", "the pair file"))
            for rows in _pairfile.read_pairs(algebra, file, name):
                check_admitted(algebra, np.hsplit(rows, 2), level, count)
                spool.write(rows.tobytes())
                count += len(rows)
            spool.flush()
            on_error.pop_all()

        def read(start: int, stop: int) -> Pairs:
            with lock:
                spool.seek(8 * width * start)
                stored = spool.read(8 * width * (stop - start))
            return Pairs.from_rows(np.frombuffer(stored, np.int64).reshape(-1, width))

        weakref.finalize(read, spool.close)
        return cls._of(Source(algebra, count, read, level))

    def __getstate__(self) -> dict[str, Any]:
        """Plain data, so that later releases can read it. A file's pairs are taken along."""
        source = self._source
        state = {"algebra": source.algebra, "level": source.level, "start": source.start}
        if isinstance(source.read, _AllPairs):
            return state | {"largest": source.read.largest, "stop": source.stop}
        memory.require(4 * 8 * source.algebra.rank * len(self), f"a pickle of {len(self)} pairs")
        return state | source.read(source.start, source.stop)._asdict()

    def __setstate__(self, state: dict[str, Any]) -> None:
        algebra, level = state["algebra"], state["level"]
        start = natural(state["start"], "start", most=MAX_START)
        if "largest" in state:
            whole = self.all_up_to(algebra, state["largest"], level=level)
            self._source = whole[start : state["stop"]]._source
        else:
            own = BatchJob(algebra, state["left"], state["right"], level=level)._source
            self._source = replace(
                own, start=start, read=lambda i, j: own.read(i - start, j - start)
            )

    @property
    def start(self) -> int:
        """The number of the first pair: 0, unless the job is a slice."""
        return self._source.start

    def __len__(self) -> int:
        return self._source.count

    @overload
    def __getitem__(self, pair: SupportsIndex) -> Decomposition: ...
    @overload
    def __getitem__(self, pair: slice) -> BatchJob: ...
    def __getitem__(self, pair: SupportsIndex | slice) -> Decomposition | BatchJob:
        if isinstance(pair, slice):
            start, stop = span(pair, len(self))
            return self._of(replace(self._source, start=self.start + start, count=stop - start))
        number = self.start + position(pair, len(self))
        return self._source.part(number, number + 1).reduce()[0]

    def __iter__(self) -> Iterator[Decomposition]:
        return chain.from_iterable(self.stream())

    def _outline(self) -> tuple[object, ...]:
        return self._source.algebra, self._source.level, self.start, len(self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BatchJob):
            return NotImplemented
        blocks = zip(self._source.blocks(), other._source.blocks(), strict=True)
        same = (all(map(np.array_equal, x, y)) for (_, x), (_, y) in blocks)
        return self._outline() == other._outline() and all(same)

    def __hash__(self) -> int:
        return hash(self._outline())

    def __repr__(self) -> str:
        source, first = self._source, f", from pair {self.start}" if self.start else ""
        pairs = counted(len(self), "pair")
        return f"<{source.algebra} batch job{at_level(source.level)}: {pairs}{first}>"

    def stream(self, threads: int | None = None, *, progress: bool = False) -> Iterator[Batch]:
        """The products in order, as batches of a few million terms at most.

        A single larger product makes a larger batch. `batch.start` numbers the first pair.
        `progress` shows a bar on standard error.
        """
        count, visible = thread_count(threads), flag(progress, "progress")

        def batches() -> Iterator[Batch]:
            with progress_bar(len(self), "pairs", visible) as advance:
                for batch in self._source.map(Part.reduce, count):
                    advance(len(batch))
                    yield batch
                    del batch  # before the next one is made

        return batches()

    def summary(self, threads: int | None = None, *, progress: bool = False) -> Columns:
        """A few numbers for each pair, found without storing a term; for a data frame.

        The columns are `pair`, the labels `p1`, `q1`, `p2` and `q2` (su(2) has no q), and for
        the product Σ N_c c its `terms` #{c: N_c > 0}, its `total` Σ N_c and the `largest` N_c.
        A column is int64 if it fits, and else holds Python ints.

        >>> {name: column.item() for name, column in BatchJob(su3, "8", "8").summary().items()}
        {'pair': 0, 'p1': 1, 'q1': 1, 'p2': 1, 'q2': 1, 'terms': 5, 'total': 6, 'largest': 2}
        """
        source, count = replace(self._source, is_summary=True), thread_count(threads)
        with (
            memory.budget(f"the summary of {counted(len(self), 'pair')}"),
            progress_bar(len(self), "pairs", flag(progress, "progress")) as advance,
        ):
            memory.charge(8 * len(source.columns) * len(self))
            columns, done = {name: np.empty(len(self), np.int64) for name in source.columns}, 0
            for found in source.map(Part.summary, count):
                size = len(found["pair"])
                for name, own in found.items():
                    if own.dtype == object and columns[name].dtype != object:
                        memory.charge(_PYTHON_INT_BYTES * len(self))
                        columns[name] = columns[name].astype(object)
                    columns[name][done : done + size] = own
                done += size
                advance(size)
        return columns

    def write(
        self,
        output: files.PathLike | BinaryIO,
        *,
        summary: bool = False,
        threads: int | None = None,
        client: Client | str | None = None,
        force: bool = False,
        progress: bool = False,
    ) -> None:
        """Write the products to `.csv`, `.npz` or a `.parquet` folder, or as CSV to a stream.

        With `summary` it writes the columns of `summary()` in place of the terms.
        A file appears whole or not at all, and a Parquet folder resumes where it stopped.
        Another job's output is replaced only with `force`, and only once this one is whole.
        `client`, a `distributed.Client` or a scheduler's address, has Dask workers write the
        Parquet parts. `progress` shows a bar on standard error.
        """
        source = replace(self._source, is_summary=flag(summary, "summary"))
        force, progress = flag(force, "force"), flag(progress, "progress")
        _outputs.write(source, output, thread_count(threads), client, force, progress)


def load_batch(path: files.PathLike, *, mmap: bool = False) -> Batch:
    """Read back a `.npz` file or a `.parquet` folder from `BatchJob.write` or `Batch.save`.

    A folder whose run has not finished raises ValueError, and so does a summary. With `mmap=True`
    a `.npz` file is mapped into memory, so that only what is used is read, and the file may be
    larger than the memory. Its checksums are then not verified.

    >>> BatchJob.all_up_to(su2, 1).write("spins.npz")
    >>> print(load_batch("spins.npz", mmap=True)[3])
    {3} + {1}
    """
    batch: Batch = _outputs.load(path, flag(mmap, "mmap"))
    return batch
