"""A batch as a folder of Parquet parts, which can be resumed.

The folder holds parts and nothing else, so that every reader takes it for one table. Each
part names its job and says how many parts there are; that is all the record a resumed run needs.
"""

import json
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from functools import partial
from itertools import accumulate
from operator import call
from pathlib import Path
from typing import Protocol, TypeVar

import numpy as np

from rank2kernel.batch.parts import Source, affordable
from rank2kernel.batch.result import Batch, column_names, loaded
from rank2kernel.batch.writing import partfile
from rank2kernel.batch.writing.folder import Folder, claimed
from rank2kernel.batch.writing.header import header_of, read_header
from rank2kernel.batch.writing.partfile import Record
from rank2kernel.runtime.late import imported
from rank2kernel.runtime.machine import memory
from rank2kernel.runtime.machine.progress import Advance
from rank2kernel.runtime.machine.threads import for_each, ordered_map, usable_cores

Result = TypeVar("Result")


class Workers(Protocol):
    """Those who do the tasks: `Threads`, or a cluster."""

    def check(self, mark: Path) -> None:
        """Raise ValueError unless they all see this file, and can write beside it."""

    def run(self, tasks: Iterable[Callable[[], Result]]) -> Generator[Result, None, None]:
        """The results, in any order."""


class Threads:
    def __init__(self, count: int) -> None:
        self._count = count

    def check(self, mark: Path) -> None:
        """This process made the file, so it sees it."""

    def run(self, tasks: Iterable[Callable[[], Result]]) -> Generator[Result, None, None]:
        yield from ordered_map(call, tasks, self._count)


def write(source: Source, path: Path, workers: Workers, force: bool, advance: Advance) -> None:
    imported("pyarrow.parquet")
    header = header_of(source)
    with claimed(path, header["job"], force) as folder:
        spans, common = [(part.start, part.size) for part in source.parts()], json.dumps(header)
        records = [Record(common, len(spans), k, *span) for k, span in enumerate(spans)]
        # A batch that is saved may hold other terms than an earlier one with the same pairs.
        found = (
            {}
            if source.products is not None
            else _whole_parts(folder, workers, source.columns, set(records), advance)
        )
        missing = []
        for record in records:
            if (file := found.get(record)) is None:
                missing.append(record)
            elif file != folder.final(record.part):
                folder.accept(record.part)

        def task(record: Record) -> Callable[[], Record]:
            part = source.part(record.first_pair, record.first_pair + record.pairs)
            return partial(partfile.write, part, record, folder.staged(record.part))

        if missing:
            folder.open_stage(workers.check)
            with closing(workers.run(map(task, missing))) as finished:
                for record in finished:
                    folder.accept(record.part)
                    advance(record.pairs)
        folder.finish(len(records))


def _whole_parts(
    folder: Folder, workers: Workers, names: list[str], wanted: set[Record], advance: Advance
) -> dict[Record, Path]:
    whole = {}
    for file, record in workers.run(partial(partfile.verified, at, names) for at in folder.found()):
        if record in wanted and file in (folder.final(record.part), folder.staged(record.part)):
            advance(0 if record in whole else record.pairs)
            whole[record] = file
    return whole


def _listed(folder: Path) -> list[tuple[Record, int, Path]]:
    """The parts of a finished folder, in order, each with its number of terms."""
    parts, damaged = [], ""
    for path in folder.glob("part-*.parquet"):
        try:
            with partfile.opened(path) as reader:
                parts.append((reader.record, reader.terms, path))
        except ValueError:
            damaged = f" ({path.name} is damaged)"
    if len({record.header for record, _, _ in parts}) > 1:
        raise ValueError("it mixes the parts of different jobs")
    if parts:
        read_header(json.loads(parts[0][0].header))  # resuming would not make a summary a batch
    places = sorted((record.part, record.parts) for record, _, _ in parts)
    if not parts or places != [(k, len(parts)) for k in range(len(parts))]:
        raise ValueError(
            f"it is incomplete, with {len(parts)} of {places[0][1] if parts else 'its'} "
            f"parts{damaged}; run the same command again to resume it"
        )
    return sorted(parts)


def load(folder: Path, /) -> Batch:
    """Each part is read straight into its place, a block at a time."""
    imported("pyarrow.parquet")
    records, sizes, paths = zip(*_listed(folder), strict=True)
    algebra, level, start = read_header(json.loads(records[0].header))
    *first_pairs, pairs = accumulate((record.pairs for record in records), initial=0)
    *first_rows, terms = accumulate(sizes, initial=0)
    if first_pairs != [record.first_pair - start for record in records]:
        raise ValueError("its parts do not fit together; run the same command again to mend it")

    rank, threads = algebra.rank, affordable(min(usable_cores(), len(paths)))
    buffers = threads * partfile.BUFFER_BYTES_PER_ROW * min(max(sizes), partfile.ROW_GROUP)
    integers = (2 * rank + 1) * pairs + (rank + 1) * terms  # the five arrays below
    memory.require(8 * integers + buffers, f"loading {str(folder)!r}")
    left, right = np.empty((2, pairs, rank), np.int64)
    offsets = np.full(pairs + 1, terms)
    labels, multiplicities = np.empty((terms, rank), np.int64), np.empty(terms, np.int64)

    def read(k: int) -> None:
        pair, row = first_pairs[k], first_rows[k]
        with partfile.opened(paths[k]) as reader:
            for starts, columns in reader.blocks(column_names(rank)):
                own, rows = slice(pair, pair + len(starts)), slice(row, row + len(columns[0]))
                for i in range(rank):
                    left[own, i], right[own, i] = columns[i][starts], columns[rank + i][starts]
                    labels[rows, i] = columns[2 * rank + i]
                offsets[own], multiplicities[rows] = row + starts, columns[-1]
                pair, row = own.stop, rows.stop

    for_each(read, range(len(paths)), threads)
    return loaded(algebra, [left, right, offsets, labels, multiplicities], start, level)
