"""A job that is cut short loses nothing."""

import signal
import sys

import numpy as np
import polars as pl
import pytest

import rank2kernel as rk
from tests.batch.support import first_is_quick, inodes, names
from tests.support import COMMAND, interrupted, limited, run

pytestmark = pytest.mark.process


@pytest.mark.parametrize("number", first_is_quick(signal.SIGINT, signal.SIGTERM))
def test_an_interrupted_file_leaves_nothing(number, tmp_path):
    arguments = [*COMMAND, "batch", "g2", "--all-up-to", "60", "-o", "out.csv"]

    def writing(_):
        return any(path.stat().st_size for path in tmp_path.iterdir())

    assert interrupted(arguments, writing, number, cwd=tmp_path) == (128 + number, "")
    assert not list(tmp_path.iterdir())


# The command, with small parts. The third gets no further than its draft.
STALLING = """
import os, time, rank2kernel.batch.parts, rank2kernel.cli.process
rank2kernel.batch.parts._PART_COST = 5000
pauses = iter([0, 0, 100])
os.fsync = lambda _: time.sleep(next(pauses))
rank2kernel.cli.process.run()
"""


@pytest.mark.parametrize("fault", first_is_quick("kill", "interrupt", "no space"))
def test_a_parquet_run_resumes(fault, in_tmp, command, monkeypatch):
    line, folder = "batch g2 --all-up-to 4 --threads 1 -o out.parquet", in_tmp / "out.parquet"

    def stalled(_):
        return any(in_tmp.glob(".*/.part-000002*.draft"))

    if fault == "no space":
        done = run(limited("-f", 8, [*COMMAND, *line.split()]))
        assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    else:
        number = signal.SIGKILL if fault == "kill" else signal.SIGINT
        interrupted([sys.executable, "-c", STALLING, *line.split()], stalled, number)
        assert len(pl.read_parquet(folder)) > 0  # no draft is in its way
    assert len(names(in_tmp)) == (2 if fault == "kill" else 1)
    with pytest.raises(ValueError, match="incomplete"):
        rk.load_batch(folder)
    finished = inodes(folder)
    monkeypatch.setattr("rank2kernel.batch.parts._PART_COST", 5000)
    command(line)
    assert finished.items() < inodes(folder).items()
    assert (names(in_tmp), names(folder)) == (["out.parquet"], sorted(inodes(folder)))
    pairs = np.indices((5,) * 4).reshape(4, -1).T
    assert rk.load_batch(folder) == rk.reduce_batch(rk.g2, *np.hsplit(pairs, 2))


@pytest.mark.parametrize("name", first_is_quick("out.csv", "out.npz"))
def test_a_failed_write_keeps_the_old_file(name, tmp_path):
    (tmp_path / name).write_text("old")
    arguments = [*COMMAND, "batch", "g2", "--all-up-to", "6", "-o", name, "--force"]
    done = run(limited("-f", 200, arguments), cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "old"}
