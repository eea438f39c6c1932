"""Sample jobs for the kernels of `batch`."""

import io
from collections.abc import Callable

from rank2kernel.batch.job import BatchJob
from rank2kernel.batch.result import reduce_batch
from rank2kernel.values.algebra import Algebra

JOBS: list[Callable[[], object]] = [
    lambda: reduce_batch("su3", "8", "8").to_columns(),
    lambda: reduce_batch("su3", "8", "8", level=2),
    lambda: Algebra("g2")(750, 750) * Algebra("g2")(750, 750),  # a diagram of int64
    lambda: BatchJob.all_up_to("su3", 1).write(io.BytesIO()),
    lambda: BatchJob("g2", "7", "7").summary(),
    lambda: BatchJob("g2", [300, 300], [300, 300]).summary(),  # a diagram of int64
]
