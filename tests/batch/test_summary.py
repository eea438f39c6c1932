"""Summaries of products, in memory and in files."""

import io
from fractions import Fraction
from math import prod
from operator import mul

import numpy as np
import pandas as pd
import pytest

import rank2kernel as rk
from rank2kernel import g2, so5, su2, su3
from tests.batch.support import JOB, as_lists, inodes, lopsided_pairs, names, random_pairs
from tests.batch.writing.test_partfile import READERS
from tests.support import DATA, every_algebra

COUNTS = "terms", "total", "largest"


def counts(columns):
    return list(zip(*(columns[name].tolist() for name in COUNTS), strict=True))


def extrapolated(known, x):
    """Lagrange's polynomial through the known values."""
    return sum(y * prod(Fraction(x - m, n - m) for m in known if m != n) for n, y in known.items())


def counts_of(product):
    values = product.multiplicities.tolist()
    return len(values), sum(values), max(values)


@pytest.mark.parametrize(
    ("a", "expected"),
    [
        (su3(9, 9), (181, 670, 10)),
        (so5(9, 9), (316, 5050, 43)),
        (g2(9, 9), (694, 280_600, 1364)),
        (g2(31, 31), (7844, 298_553_344, 141_589)),
    ],
    ids=repr,
)
def test_squares_against_lie(a, expected):
    for pairs in (rk.BatchJob(a.algebra, a, a), rk.reduce_batch(a.algebra, a, a)):
        columns = pairs.summary()
        assert list(columns) == ["pair", "p1", "q1", "p2", "q2", *COUNTS]
        assert [column.tolist() for column in columns.values()] == [
            [n] for n in (0, *a.labels, *a.labels, *expected)
        ]
        assert {column.dtype for column in columns.values()} == {np.dtype(np.int64)}


@every_algebra
def test_a_summary_counts_the_terms_on_any_threads(alg, monkeypatch):
    monkeypatch.setattr("rank2kernel.batch.summary._LEAST_SHARE", 1)
    left, right = lopsided_pairs(alg, 1500)
    left[5], right[5] = 256, 300  # a large diagram, among small ones
    batch, job = rk.reduce_batch(alg, left, right), rk.BatchJob(alg, left, right)
    assert counts(batch.summary()) == list(map(counts_of, batch))
    for threads in (1, 3):
        assert as_lists(job.summary(threads)) == as_lists(batch.summary())


def test_su3_in_closed_form_against_every_small_product():
    job = rk.BatchJob.all_up_to(su3, 9)
    (batch,) = job.stream()
    assert as_lists(job.summary()) == as_lists(batch.summary())


@pytest.mark.parametrize("labels", [(1, 1, 1, 1), (1, 0, 0, 1), (3, 1, 2, 2), (9, 1, 1, 4)])
def test_su3_on_both_sides_of_64_bits(labels):
    """Along a ray the counts are polynomials of degree 3 at most, which small products fix."""

    def along(n):
        return su3(n * labels[0], n * labels[1]), su3(n * labels[2], n * labels[3])

    known = {n: counts_of(mul(*along(n))) for n in range(1, 7)}
    sizes = [int(1.5**k) for k in range(25, 80)]
    expected = [
        tuple(extrapolated({m: x[i] for m, x in known.items()}, n) for i in range(3)) for n in sizes
    ]
    columns = rk.BatchJob(su3, *zip(*map(along, sizes), strict=True)).summary()
    assert counts(columns) == expected
    assert [columns[name].dtype == object for name in COUNTS] == [n >= 2**63 for n in expected[-1]]


def test_a_product_whose_terms_would_not_fit(monkeypatch):
    a = so5(400, 400)
    expected = counts_of(a * a)
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "4M")
    with pytest.raises(MemoryError, match="needs"):
        rk.reduce_batch(so5, a, a)
    assert counts(rk.BatchJob(so5, a, a).summary()) == [expected]
    assert counts(rk.BatchJob(su2, 10**15, 10**15).summary()) == [(10**15 + 1, 10**15 + 1, 1)]


@pytest.mark.parametrize("n", [10**6, 10**15])
def test_a_hopeless_summary_is_refused(n):
    with pytest.raises(MemoryError, match=rf"the diagram of \({n}, {n}\) needs about"):
        rk.BatchJob(g2, [[n, n]], [[n, n]]).summary()
    with pytest.raises(MemoryError, match="the summary of 10000000000 pairs needs about"):
        rk.BatchJob.all_up_to(su2, 99_999).summary()


@pytest.mark.slow
def test_a_total_past_64_bits():
    """For n + 1 a multiple of 6, the total of g2 (n, n)² is a polynomial of degree 6."""
    known = {n: counts_of(g2(n, n) ** 2)[1] for n in range(5, 54, 6)}  # two more than it needs
    expected = extrapolated(known, 1799)
    columns = rk.BatchJob(g2, *[[[9, 9], [1799, 1799]]] * 2).summary()
    assert columns["total"].tolist() == [280_600, expected]
    assert (expected > 2**63, columns["largest"].dtype) == (True, np.int64)


@pytest.mark.parametrize("extra", [0, 1])
def test_the_total_of_stored_terms_at_the_end_of_64_bits(extra):
    batch = rk.Batch(su2, [1], [1], [0, 2], [2, 0], [2**62, 2**62 - 1 + extra])
    total = batch.summary()["total"]
    assert (total.tolist(), total.dtype) == ([2**63 - 1 + extra], object if extra else np.int64)


@pytest.mark.usefixtures("small_parts")
def test_only_text_holds_a_total_past_64_bits(in_tmp):
    n = 10**7
    total = (n + 1) * (2 * n * n + 4 * n + 3) // 3  # 1, 6, 19, 44 for n = 0 to 3; 670 for n = 9
    sides = [[1, 0]] * 50 + [[n, n]] + [[1, 0]] * 50
    job = rk.BatchJob(su3, sides, sides, level=10**9)[2:]
    assert job.summary()["total"].tolist() == [2] * 48 + [total] + [2] * 50
    job.write(text := io.BytesIO(), summary=True)
    assert text.getvalue().decode().split()[48:50] == [
        f"49,1,0,1,0,2,2,1,{10**9}",
        f"50,{n},{n},{n},{n},{2 * n * (n + 1) + 1},{total},{n + 1},{10**9}",
    ]
    for name in ("out.npz", "out.parquet"):
        with pytest.raises(ValueError, match=f"pair 50 has the total {total}, .* write CSV"):
            job.write(name, summary=True)
    assert "out.npz" not in names(in_tmp)


@pytest.mark.usefixtures("small_parts")
@pytest.mark.parametrize(("alg", "level"), [(su2, None), (so5, None), (g2, 18)], ids=str)
@pytest.mark.parametrize("own", [np.s_[:0], np.s_[7:]])
def test_every_file_holds_the_summary(alg, level, own, in_tmp):
    job = rk.BatchJob(alg, *random_pairs(alg, 100, 6), level=level)[own]
    expected = as_lists(job.summary())
    for name in ("out.csv", "out.npz", "out.parquet") * 2:
        job.write(name, summary=True, threads=2)
    levels = [("level", [level] * len(job))] if level else []
    assert as_lists(pd.read_csv("out.csv")) == expected + levels
    for name, read in READERS.items():
        assert as_lists(read("out.parquet")) == expected, name
    with np.load("out.npz") as stored:
        assert as_lists(stored)[: len(expected)] == expected
        assert (stored["format"], stored.get("level")) == ("rank2kernel-summary", level)


@pytest.mark.parametrize("name", ["out.csv", "out.npz", "out.parquet"])
def test_a_summary_and_the_terms_are_different_jobs(name, in_tmp, command):
    for first, second in (("--summary", ""), ("", "--summary")):
        command(f"batch g2 --all-up-to 1 -o {name} --force {first}")
        assert "--force" in command(f"batch g2 --all-up-to 1 -o {name} {second}", status=2)


def test_a_summary_resumes(folder, capsys):
    JOB.write(folder, summary=True)
    gone, cut, *kept = sorted(folder.iterdir())
    gone.unlink()
    cut.write_bytes(cut.read_bytes()[:200])
    before = inodes(folder)
    with pytest.raises(ValueError, match="a summary with no terms"):
        rk.load_batch(folder)
    JOB.write(folder, summary=True, threads=3)
    assert len(inodes(folder).items() & before.items()) >= len(kept) > 0
    assert as_lists(pd.read_parquet(folder)) == as_lists(JOB.summary(progress=True))
    assert "100/100" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["summary-v1.csv", "summary-v1.npz", "summary-v1.parquet"])
def test_format_version_1(name, tmp_path):
    """Never remake these files. They hold su(3) 3 × 3bar and 8 × 8, as pairs 1 and 2."""
    read = {"csv": pd.read_csv, "npz": lambda at: dict(np.load(at)), "parquet": pd.read_parquet}
    stored = read[name.partition(".")[2]]
    assert counts(stored(DATA / name)) == [(2, 2, 1), (5, 6, 2)]
    rk.BatchJob(su3, ["1", "3", "8"], ["1", "3bar", "8"])[1:].write(tmp_path / name, summary=True)
    assert as_lists(stored(tmp_path / name)) == as_lists(stored(DATA / name))
    if not name.endswith("csv"):
        with pytest.raises(ValueError, match="it holds rank2kernel-summary"):
            rk.load_batch(DATA / name)
