"""Reading and writing. A rival is handed the finished table, while we also reduce or check it."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

import rank2kernel as rk
from benchmarks.case import Case, Section, Stopwatch, installed, rival, stopwatch
from benchmarks.cases.products import random_pairs
from rank2kernel import g2


@cache
def _folder() -> Path:
    atexit.register(shutil.rmtree, folder := tempfile.mkdtemp())
    return Path(folder)


def _job() -> rk.BatchJob:
    return rk.BatchJob(*random_pairs(g2, 100, 20, 40))


@cache
def _written(suffix: str) -> Path:
    _job().write(path := _folder() / f"stored.{suffix}", threads=1)
    return path


def _write(suffix: str) -> None:
    path = _folder() / f"ours.{suffix}"
    shutil.rmtree(path, ignore_errors=True)  # or Parquet would resume
    _job().write(path, threads=1, force=True)


def _table() -> Any:
    return installed("pyarrow.parquet").read_table(_written("parquet")).combine_chunks()


def _pyarrow_writes(kind: str, function: str) -> Callable[..., Stopwatch]:
    def prepare(*_: object) -> Stopwatch:
        write = getattr(installed(f"pyarrow.{kind}"), function)
        return stopwatch(partial(write, _table(), _folder() / f"theirs.{kind}"))

    return prepare


def _pyarrow_reads(*_: object) -> Stopwatch:
    parquet, path = installed("pyarrow.parquet"), _folder() / "plain.parquet"
    parquet.write_table(_table(), path)
    return stopwatch(partial(parquet.read_table, path))


def _numpy_writes(*_: object) -> Stopwatch:
    def write() -> None:
        with (_folder() / "theirs.npz").open("wb") as file:
            np.savez(file, **arrays)
            file.flush()
            os.fsync(file.fileno())  # as we do

    arrays = _numpy_reads(_written("npz"))
    return stopwatch(write)


def _numpy_reads(path: Path) -> dict[str, np.ndarray]:
    with np.load(path) as stored:
        return dict(stored)


def _pair_file() -> tuple[Path]:
    pairs, path = np.hstack(random_pairs(g2, 10**5, 0, 99)[1:]), _folder() / "pairs.csv"
    np.savetxt(path, pairs, "%d", ",", header="p1,q1,p2,q2", comments="")
    return (path,)


def _ready_lists(_: object, d: rk.Decomposition) -> Stopwatch:
    (p, q), n = d.labels.T.tolist(), d.multiplicities.tolist()
    return stopwatch(lambda: dict(zip(zip(p, q, strict=True), n, strict=True)))


def _square() -> tuple[rk.Decomposition]:
    return (g2(100, 100) ** 2,)


_loadtxt = partial(np.loadtxt, dtype=int, delimiter=",", skiprows=1)

FILES = Section(
    "Files and text",
    [
        Case(
            "reduce and write Parquet",
            partial(_write, "parquet"),
            rivals={"pyarrow": _pyarrow_writes("parquet", "write_table")},
        ),
        Case(
            "reduce and write CSV",
            partial(_write, "csv"),
            rivals={"pyarrow": _pyarrow_writes("csv", "write_csv")},
        ),
        Case("reduce and write `.npz`", partial(_write, "npz"), rivals={"NumPy": _numpy_writes}),
        Case(
            "load Parquet",
            rk.load_batch,
            lambda: [_written("parquet")],
            {"pyarrow": _pyarrow_reads},
        ),
        Case(
            "check Parquet, to resume",
            lambda path: _job().write(path, threads=1),
            lambda: [_written("parquet")],
            {"pyarrow, reading": _pyarrow_reads},
        ),
        Case(
            "load `.npz`",
            rk.load_batch,
            lambda: [_written("npz")],
            {"NumPy": rival(_numpy_reads, None)},
        ),
        Case(
            "read 10⁵ pairs",
            partial(rk.BatchJob.from_file, g2),
            _pair_file,
            {"`np.loadtxt`": rival(_loadtxt, lambda job, rows: len(job) == len(rows))},
        ),
        Case(
            "`to_dict` of g2 (100,100)²",
            rk.Decomposition.to_dict,
            _square,
            {"`dict` of ready lists": _ready_lists},
        ),
        Case("`str` of g2 (100,100)²", str, _square),
        Case("`parse` of that text", g2.parse, lambda: [str(*_square())]),
    ],
)
