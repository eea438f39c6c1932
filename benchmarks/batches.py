"""Batches: beside LiE, on two threads, and written to files."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow.csv
import pyarrow.dataset
import pyarrow.parquet

import rank2kernel as rk
from benchmarks import cases, lie
from benchmarks.measure import duration, in_fresh_process, ratio, side_by_side, table, timer


def batches() -> None:
    def beside_lie(alg: rk.Algebra) -> list[object]:
        left, right = np.hsplit(cases.small_pairs(), 2)
        call = partial(rk.reduce_batch, alg, left, right, threads=1)
        expressions = [lie.tensor(alg(a), alg(b)) for a, b in zip(left, right, strict=True)]
        peer = lie.best_timer(expressions, lie.in_lie_order(call()[-1]))
        ours, theirs = side_by_side([timer(call, 0.2), peer], 5)
        return [alg, len(call().labels), duration(ours), duration(theirs), ratio(theirs / ours)]

    heads = ["algebra", "terms", "ours", "LiE", "LiE / ours"]
    table(
        "All 10,000 pairs with labels up to 9, one thread", heads, map(beside_lie, cases.ALGEBRAS)
    )
    heads = ["call", "time", "peer", "time", "peer / ours"]
    table("Small batches and levels, one thread", heads, _beside_single_calls())


def _beside_single_calls() -> Iterator[list[object]]:
    octet = rk.su3(1, 1)
    irreps = rk.g2.irreps(level=10)
    left, right = np.array([(a.labels, b.labels) for a in irreps for b in irreps]).swapaxes(0, 1)
    for name, peer_name, *calls in (
        (
            "`reduce_batch` of 8 × 8 alone",
            "`a * b`",
            partial(rk.reduce_batch, rk.su3, *[np.array([octet.labels])] * 2),
            lambda: octet * octet,
        ),
        (
            f"all {len(left):,} g2 pairs at level 10",
            "`reduce` for each",
            partial(rk.reduce_batch, rk.g2, left, right, 1, level=10),
            lambda: [rk.reduce(a, b, level=10) for a in irreps for b in irreps],
        ),
    ):
        ours, theirs = side_by_side([timer(call) for call in calls], 1)
        yield [name, duration(ours), peer_name, duration(theirs), ratio(theirs / ours)]


def threads() -> None:
    batch = partial(rk.reduce_batch, rk.g2, *np.hsplit(cases.medium_pairs(2000), 2))
    cells = 3 * len(batch().labels)

    def fill(count: int) -> None:
        with ThreadPoolExecutor(count) as pool:
            list(pool.map(lambda part: part.fill(1), np.array_split(np.empty(cells, int), count)))

    jobs = {"2,000 g2 pairs, labels from 20 to 40": batch, "only filling as much memory": fill}
    times = side_by_side([timer(partial(job, n)) for job in jobs.values() for n in (1, 2)], 10)
    rows = (
        [name, duration(one), duration(two), ratio(one / two)]
        for name, one, two in zip(jobs, times[::2], times[1::2], strict=True)
    )
    table("Threads", ["job", "one thread", "two threads", "gain"], rows)


def streaming() -> None:
    heads = ["g2 pairs, labels from 20 to 40", "terms", "time", "process peak", "on disk"]
    table("Streaming to Parquet, two threads", heads, _streams())


def _streams() -> Iterator[list[object]]:
    for count in (2000, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            output = Path(folder, "out.parquet")
            setup = (
                "from benchmarks.cases import medium_pairs, np\n"
                f"job = rk.BatchJob('g2', *np.hsplit(medium_pairs({count}), 2))\n"
                f"rk.BatchJob.all_up_to('g2', 1).write('{folder}/warm-up.parquet')"
            )
            time, _, peak = in_fresh_process(setup, f"job.write('{output}', threads=2)")
            terms = pyarrow.dataset.dataset(output).count_rows()
            size = sum(part.stat().st_size for part in output.iterdir())
            yield [count, terms, duration(time), f"{peak / 1e6:.0f} MB", f"{size / 1e6:.0f} MB"]


def batch_files() -> None:
    heads = ["g2 pairs", "job", "ours", "peer", "ours over the peer's"]
    jobs = {
        "1,000, labels from 20 to 40": cases.medium_pairs(1000),
        "(500,500)²": np.full((1, 4), 500),
    }
    rows = ([name, *row] for name, pairs in jobs.items() for row in _beside_peers(pairs))
    table("Files on one thread, beside the defaults of pyarrow and NumPy", heads, rows)


def _discarded(write: Callable[[BinaryIO], None]) -> None:
    with Path(os.devnull).open("wb") as sink:
        write(sink)


def _beside_peers(pairs: np.ndarray) -> Iterator[list[object]]:
    """A peer is handed the finished table, while our writing includes the reduction."""
    job = rk.BatchJob("g2", *np.hsplit(pairs, 2))
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = Path(folder, "ours.parquet"), Path(folder, "theirs.parquet")
        our_npz, their_npz = ours.with_suffix(".npz"), theirs.with_suffix(".npz")
        resume = partial(job.write, ours, threads=1)
        resume()
        whole, batch = pyarrow.parquet.read_table(ours).combine_chunks(), rk.load_batch(ours)
        arrays = batch.left, batch.right, batch.offsets, batch.labels, batch.multiplicities

        def write() -> None:
            shutil.rmtree(ours)
            resume()

        def save_theirs() -> None:
            with their_npz.open("wb") as file:
                np.savez(file, *arrays)
                file.flush()
                os.fsync(file.fileno())

        def load_theirs() -> object:
            with np.load(their_npz) as stored:
                return dict(stored)

        read = partial(pyarrow.parquet.read_table, theirs, use_threads=False)
        for name, calls in {
            "write Parquet": (write, partial(pyarrow.parquet.write_table, whole, theirs)),
            "check Parquet when resuming": (resume, read),
            "load Parquet, on all cores": (
                partial(rk.load_batch, ours),
                partial(pyarrow.parquet.read_table, theirs),
            ),
            "write CSV, to the null device": (
                partial(_discarded, partial(job.write, threads=1)),
                partial(_discarded, partial(pyarrow.csv.write_csv, whole)),
            ),
            "write .npz, both waiting for the disk": (
                partial(job.write, our_npz, threads=1, force=True),
                save_theirs,
            ),
            "load .npz": (partial(rk.load_batch, our_npz), load_theirs),
            "one pair with `mmap=True`, beside our loading": (
                lambda: rk.load_batch(our_npz, mmap=True)[len(batch) // 2].multiplicities.sum(),
                partial(rk.load_batch, our_npz),
            ),
        }.items():
            own, peer = side_by_side([timer(call) for call in calls], 10 if "write" in name else 2)
            yield [name, duration(own), duration(peer), ratio(own / peer)]
        own, peer = sum(part.stat().st_size for part in ours.iterdir()), theirs.stat().st_size
        yield ["Parquet on disk", f"{own / 1e6:.1f} MB", f"{peer / 1e6:.1f} MB", ratio(own / peer)]
