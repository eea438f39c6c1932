"""One part of a batch, as a Parquet file."""

import contextlib
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rank2kernel.batch.parts import Part
from rank2kernel.batch.result import column_names, row_groups
from rank2kernel.batch.summary import check_64_bits
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.interrupts import listen
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import files, memory

ROW_GROUP = 1 << 17
# Eight columns of int64, held three times over: as our arrays, as pyarrow's, and as its pages.
BUFFER_BYTES_PER_ROW = 3 * 8 * 8

_METADATA_KEY = b"rank2kernel"
_DELTA = "DELTA_BINARY_PACKED"  # each value as its difference from the one before
# fastparquet misreads, in silence, differences that take more than 28 bits with their sign.
_DELTA_RANGE = 1 << 27

_arrow, _parquet = late("pyarrow"), late("pyarrow.parquet")


class Record(NamedTuple):
    """What a part says about itself."""

    header: str  # as JSON; the same in all parts of a job
    parts: int
    part: int
    first_pair: int
    pairs: int

    def as_json(self) -> str:
        own = self._asdict()
        return json.dumps(json.loads(own.pop("header")) | own)


def write(part: Part, record: Record, path: Path) -> Record:
    """Work out and store one part, once the other threads leave enough memory for it."""
    with memory.reserved(part.most_bytes() + BUFFER_BYTES_PER_ROW * ROW_GROUP):
        (_write_summary if part.is_summary else _write_terms)(part, record, path)
    return record


@memory.budget("a part of this batch")
def _write_terms(part: Part, record: Record, path: Path) -> None:
    batch = part.reduce()
    rows = min(len(batch.labels), ROW_GROUP)
    memory.charge(BUFFER_BYTES_PER_ROW * rows + 5 * batch.left.nbytes)
    # Labels repeat, so LZ4 alone packs them. Differences are smaller, but take thrice as long.
    encodings = dict.fromkeys(column_names(batch.algebra.rank), "PLAIN")
    if rows and np.ptp(batch.multiplicities) < _DELTA_RANGE:
        encodings["multiplicity"] = _DELTA
    _store(record, path, encodings, (columns for _, columns in row_groups(batch, ROW_GROUP)))


@memory.budget("a part of this summary")
def _write_summary(part: Part, record: Record, path: Path) -> None:
    columns = check_64_bits(part.summary())
    memory.charge(BUFFER_BYTES_PER_ROW * part.size)
    encodings = dict.fromkeys(columns, "PLAIN") | {"pair": _DELTA}
    _store(record, path, encodings, [list(columns.values())] if part.size else [])


def _store(
    record: Record, path: Path, encodings: dict[str, str], groups: Iterable[list[Ints]]
) -> None:
    """Groups of rows, whose columns are the keys of `encodings`."""
    fields = [_arrow.field(name, _arrow.int64(), False) for name in encodings]
    schema = _arrow.schema(fields, {_METADATA_KEY: record.as_json()})
    options = {
        "use_dictionary": False,
        "column_encoding": encodings,
        "data_page_version": "1.0",  # fastparquet misreads differences in pages of version 2
        "compression": "lz4",
        "write_page_checksum": True,
        "write_batch_size": 1 << 16,  # pyarrow's default of 1024 values is slower
    }
    with files.atomic(path) as file, _parquet.ParquetWriter(file, schema, **options) as writer:
        for columns in groups:
            listen()
            writer.write_table(_arrow.Table.from_arrays([*map(_lent, columns)], schema=schema))


def _lent(column: Ints) -> Any:
    """pyarrow's own conversions import pandas, which takes longer than a small job."""
    buffer = _arrow.py_buffer(np.ascontiguousarray(column))
    return _arrow.Array.from_buffers(_arrow.int64(), len(column), [None, buffer])


def _borrowed(column: Any) -> Ints:
    return np.from_dlpack(column).astype(np.int64, casting="no", copy=False)


class Reader:
    """An open part."""

    def __init__(self, file: Any) -> None:
        self._file = _parquet.ParquetFile(file, pre_buffer=False, page_checksum_verification=True)
        stored = dict(json.loads(self._file.schema_arrow.metadata[_METADATA_KEY]))
        numbers = [int(stored.pop(key)) for key in Record._fields[1:]]
        self.record = Record(json.dumps(stored), *numbers)
        self.terms: int = self._file.metadata.num_rows

    def blocks(self, names: list[str]) -> Iterator[tuple[Ints, list[Ints]]]:
        """For some rows at a time: those that begin a pair, and the columns after `pair`."""
        last, terms = self.record.first_pair - 1, 0
        for block in self._file.iter_batches(ROW_GROUP // 2, use_threads=False):
            numbers, *columns = (_borrowed(block.column(name)) for name in names)
            starts = np.flatnonzero(np.diff(numbers, prepend=last))
            if not np.array_equal(numbers[starts], last + 1 + np.arange(len(starts))):
                break
            yield starts, columns
            last, terms = last + len(starts), terms + len(numbers)
        if (last + 1 - self.record.first_pair, terms) != (self.record.pairs, self.terms):
            raise ValueError("it does not hold the pairs that it should")

    def suits_every_reader(self) -> bool:
        """Release 1.0.0 took differences in every column, however wide its range."""
        groups = map(self._file.metadata.row_group, range(self._file.num_row_groups))
        columns = (group.column(k) for group in groups for k in range(group.num_columns))
        ranges = (column.statistics for column in columns if _DELTA in column.encodings)
        return all(each is not None and each.max - each.min < _DELTA_RANGE for each in ranges)


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Reader]:
    # pyarrow gets open files, since it takes a name with a colon for a URI.
    with path.open("rb") as file:
        try:
            yield Reader(file)
        except MemoryError:
            raise
        except (OSError, ValueError, KeyError, TypeError, _arrow.ArrowException) as error:
            cause = " ".join(str(error).split())
            raise ValueError(
                f"{path.name} is damaged ({cause}); run the same command again to mend it"
            ) from error


def verified(path: Path, names: list[str]) -> tuple[Path, Record | None]:
    """Read a part to its end. It has no record if it is to be written again."""
    with (
        memory.reserved(BUFFER_BYTES_PER_ROW * ROW_GROUP),
        contextlib.suppress(OSError, ValueError),
        opened(path) as reader,
    ):
        for _ in reader.blocks(names):
            pass
        if reader.suits_every_reader():
            return path, reader.record
    return path, None
