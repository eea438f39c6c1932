"""Sample jobs for the kernels of `batch`."""

import io
from collections.abc import Callable

import rank2kernel as rk
from rank2kernel.batch.result import pair_columns
from rank2kernel.batch.writing.partfile import row_groups


def _parquet_columns() -> object:
    """As for a Parquet part, but with no need of pyarrow."""
    batch = rk.reduce_batch("su3", [[1, 1]], [[1, 1]])
    return list(row_groups(batch, pair_columns(batch)))


JOBS: list[Callable[[], object]] = [
    lambda: rk.reduce_batch("su3", [[1, 1]], [[1, 1]]),
    lambda: rk.reduce_batch("su3", [[1, 1]], [[1, 1]], level=2),
    lambda: rk.g2(750, 750) * rk.g2(750, 750),  # a diagram in the array of the labels
    lambda: rk.BatchJob.all_up_to("su3", 1).write(io.BytesIO()),
    lambda: rk.BatchJob.all_up_to("su2", 1).write(io.BytesIO()),
    _parquet_columns,
]
