"""Rows for tests/test_ctrl_c.py. Each job has few terms for its time, so as to fit any memory."""

import io
import os
from functools import partial
from pathlib import Path

import rank2kernel as rk
from rank2kernel import g2, su3
from tests.batch.support import random_pairs


def to_nowhere():
    with Path(os.devnull).open("wb") as sink:
        rk.BatchJob.all_up_to(g2, 40).write(sink, threads=1)


def names():
    lines = "".join(f"8 x ({k},1)\n" for k in range(300_000))
    return partial(rk.BatchJob.from_file, su3, io.BytesIO(lines.encode()))


JOBS = {
    "batch of large diagrams": lambda: partial(
        rk.reduce_batch, su3, random_pairs(su3, 40_000, 900)[0] * [1, 0], su3(0, 900), 1
    ),
    "batch at a level": lambda: partial(
        rk.reduce_batch, g2, *random_pairs(g2, 3000, 300) * [1, 0] + [0, 50], level=650
    ),
    "batch of large pairs at a level": lambda: partial(
        rk.reduce_batch, g2, [g2(1900, 1900)] * 40, g2(1900, 1900), level=5700
    ),
    "batch summary": lambda: partial(rk.BatchJob.all_up_to(g2, 99)[-(10**6) :].summary, 1),
    "batch summary on threads": lambda: partial(
        rk.BatchJob.all_up_to(g2, 99)[-(10**6) :].summary, 2
    ),
    "batch summary of large pairs": lambda: rk.BatchJob(g2, *[[g2(1900, 1900)] * 40] * 2).summary,
    "batch to CSV": lambda: to_nowhere,
    "batch from a file of names": names,
    "product of one long row": lambda: lambda: su3(0, 3 * 10**7) * su3(0, 3 * 10**7),
}
