"""Parquet parts, as other programs and `load_batch` read them."""

import duckdb
import fastparquet
import numpy as np
import pandas as pd
import polars as pl
import pytest

import rank2kernel as rk
from rank2kernel import g2
from rank2kernel.batch.parts import Part
from rank2kernel.batch.result import _made
from rank2kernel.kernel.pairs import Flat
from tests.batch.support import COLUMNS, first_is_quick, random_pairs, rows_of
from tests.support import python

READERS = {
    "pyarrow": lambda folder: pd.read_parquet(folder, engine="pyarrow"),
    "fastparquet": lambda folder: fastparquet.ParquetFile(str(folder)).to_pandas(),
    "polars": pl.read_parquet,
    "duckdb": lambda folder: duckdb.sql(f"select * from '{folder}/*.parquet'").df(),
}


def assert_all_read(folder, rows):
    for name, read in READERS.items():
        frame = read(folder)
        assert list(frame.columns) == COLUMNS, name
        assert np.array_equal(frame.to_numpy(), rows), name


@pytest.mark.usefixtures("small_parts")
def test_other_programs_open_the_folder_as_one_table(tmp_path):
    left, right = random_pairs(g2, 100, 6)
    left[::9], right[4::9] = 10**15, 10**9
    rk.BatchJob(g2, left, right).write(tmp_path / "out.parquet")
    assert len(list(tmp_path.glob("*/*.parquet"))) > 5
    assert_all_read(tmp_path / "out.parquet", rows_of(g2, left, right))


def test_other_programs_read_values_of_every_width(tmp_path, monkeypatch):
    """Made-up products, one a part, whose values swing across all of 0 to 63 bits."""
    rng, rows = np.random.default_rng(0), []

    def made_up(part):
        most, terms = 2**part.start - 1, (1, 2, 256, 257, 700)[part.start % 5]
        values = rng.integers(0, most, (terms, 3), endpoint=True)
        values[:, 0], values[1::2, 0] = 0, most
        values[:, 1] += 2**63 - 1 - most
        rows.extend([part.start, 0, 0, 0, 0, *row] for row in values.tolist())
        made = Flat(np.array([0, terms]), values[:, :2].copy(), values[:, 2].copy())
        return _made(g2, part.pairs, made, part.start, None, True)

    monkeypatch.setattr("rank2kernel.batch.parts.BLOCK", 1)
    monkeypatch.setattr(Part, "reduce", made_up)
    rk.BatchJob(g2, [[0, 0]] * 64, [[0, 0]] * 64).write(tmp_path / "out.parquet", threads=1)
    assert_all_read(tmp_path / "out.parquet", rows)
    monkeypatch.setattr("rank2kernel.batch.inputs.check_contents", lambda *_: None)
    assert rk.load_batch(tmp_path / "out.parquet").labels.tolist() == [row[5:7] for row in rows]


@pytest.mark.process
@pytest.mark.parametrize("name", first_is_quick("out.parquet", "out.npz"))
def test_loading_takes_no_more_than_it_asks_for(name, in_tmp):
    rk.BatchJob(g2, [[400, 400]], [[400, 400]]).write(name)
    rk.BatchJob(g2, [[1, 1]], [[1, 1]]).write(f"small-{name}")
    program = f"""
import pathlib, re, sys, rank2kernel as rk
def peak():
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
rk.load_batch("small-{name}")
rk.runtime.machine.memory.require = lambda size, job: print(size)
before, batch = peak(), rk.load_batch("{name}")
print(peak() - before, 24 * len(batch.labels), int("pandas" in sys.modules))
"""
    asked, taken, arrays, has_pandas = map(int, python(program).split())
    assert 0.9 * arrays < taken < 1.05 * asked < 2 * arrays
    assert not has_pandas


@pytest.mark.parametrize("name", ["out.parquet", "out.npz"])
def test_a_batch_that_does_not_fit_is_not_loaded(name, in_tmp, monkeypatch):
    rk.BatchJob(g2, [[100, 100]], [[100, 100]]).write(name)
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "1M")  # it has 80,501 terms of 24 bytes
    with pytest.raises(MemoryError, match=r"loading .* needs about .* allows 1 MiB"):
        rk.load_batch(name)
