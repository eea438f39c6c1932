"""Summaries of products, in memory and in files."""

import io
from fractions import Fraction
from math import prod

import numpy as np
import pandas as pd
import pytest

import rank2kernel as rk
from rank2kernel import g2, so5, su2, su3
from rank2kernel.batch import summary, tally
from tests.batch.support import JOB, as_lists, inodes, names, random_pairs
from tests.batch.writing.test_partfile import READERS
from tests.support import DATA, every_algebra

COUNTS = "terms", "total", "largest"


def counts(columns):
    return list(zip(*(columns[name].tolist() for name in COUNTS), strict=True))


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


def lopsided_pairs(alg, count):
    """Labels of very different sizes, with many zeros."""
    rng = np.random.default_rng(count)
    sides = rng.integers(0, rng.choice([1, 3, 12, 45], (2, count, alg.rank)))
    sides[0, ::17] *= 10**13
    return sides


@every_algebra
def test_a_summary_counts_the_terms_on_any_threads(alg, monkeypatch):
    monkeypatch.setattr("rank2kernel.batch.parts._LEAST_SHARED_COST", 1)
    monkeypatch.setattr(summary, "_TERMS_AT_ONCE", 1000)
    left, right = lopsided_pairs(alg, 1500)
    left[5], right[5], left[6], right[6] = (
        256,
        300,
        0,
        1,
    )  # a large diagram, with the singlet's hash
    batch, job = rk.reduce_batch(alg, left, right), rk.BatchJob(alg, left, right)
    assert counts(batch.summary()) == list(map(counts_of, batch))
    for threads in (1, 3):
        assert as_lists(job.summary(threads)) == as_lists(batch.summary())


@every_algebra
def test_at_a_level_it_counts_the_fusion_products(alg):
    sides = lopsided_pairs(alg, 120)
    needed = np.array([max(alg(a).level, alg(b).level) for a, b in zip(*sides, strict=True)])
    for level in (None, 10**18, *np.sort(needed)[[20, 50, 70, 90, 110, 116, -1]].tolist()):
        left, right = sides[:, needed <= (10**18 if level is None else level)]
        expected = rk.reduce_batch(alg, left, right, level=level).summary()
        assert as_lists(rk.BatchJob(alg, left, right, level=level).summary()) == as_lists(expected)


@pytest.mark.parametrize("level", [None, 3012, 3100, 4500])
def test_thin_pairs_need_no_diagram(level, monkeypatch):
    left = [[3000, 0], [0, 3000], [3000, 7], [2, 2900], [3000, 12], [2000, 3]]
    right = [[0, 3000], [0, 3000], [5, 2990], [3000, 9], [3000, 12], [1, 3011]]
    expected = rk.reduce_batch(su3, left, right, level=level).summary()
    monkeypatch.delattr(tally, "tally_pairs")
    assert as_lists(rk.BatchJob(su3, left, right, level=level).summary()) == as_lists(expected)


def test_a_product_whose_terms_would_not_fit(monkeypatch):
    a, thin = su3(600, 600), su3(10**6, 0)
    expected = counts_of(a * a)
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "4M")
    with pytest.raises(MemoryError, match="needs"):
        rk.reduce_batch(su3, a, a)
    found = counts(rk.BatchJob(su3, [a, thin], [a, su3(0, 10**6)]).summary())
    assert found == [expected, (10**6 + 1, 10**6 + 1, 1)]  # every (k, k), once
    assert counts(rk.BatchJob(su2, 10**15, 10**15).summary()) == [(10**15 + 1, 10**15 + 1, 1)]


@pytest.mark.parametrize("n", [10**6, 10**15])
def test_a_hopeless_summary_is_refused(n):
    with pytest.raises(MemoryError, match=rf"the summary of \({n}, {n}\) x .* needs about"):
        rk.BatchJob(g2, [[n, n]], [[n, n]]).summary()
    with pytest.raises(MemoryError, match="the summary of 10000000000 pairs needs about"):
        rk.BatchJob.all_up_to(su2, 99_999).summary()


@pytest.mark.slow
def test_a_total_past_64_bits():
    """For n + 1 a multiple of 6, the total of g2 (n, n)² is a polynomial of degree 6."""
    known = {n: counts_of(g2(n, n) ** 2)[1] for n in range(5, 54, 6)}  # two more than it needs
    expected = sum(
        total * prod(Fraction(1799 - m, n - m) for m in known if m != n)
        for n, total in known.items()
    )
    columns = rk.BatchJob(g2, *[[[9, 9], [1799, 1799]]] * 2).summary()
    assert columns["total"].tolist() == [280_600, expected]
    assert (expected > 2**63, columns["largest"].dtype) == (True, np.int64)


@pytest.mark.parametrize("extra", [0, 1])
def test_the_total_of_stored_terms_at_the_end_of_64_bits(extra):
    batch = rk.Batch(su2, [1], [1], [0, 2], [2, 0], [2**62, 2**62 - 1 + extra])
    total = batch.summary()["total"]
    assert (total.tolist(), total.dtype) == ([2**63 - 1 + extra], object if extra else np.int64)


@pytest.mark.usefixtures("small_parts")
def test_only_text_holds_a_total_past_64_bits(in_tmp, monkeypatch):
    """The kernel is made to add 2^63 for a pair of singlets, since a true one takes long."""
    real = tally.tally_pairs

    def inflated(*arguments):
        real(*arguments)
        arguments[-1][2, arguments[2][:, 0] == 0] += 2**63 >> tally.LOW_BITS

    monkeypatch.setattr(tally, "tally_pairs", inflated)
    sides = ["3"] * 50 + ["1"] + ["3"] * 50
    job = rk.BatchJob(su3, sides, sides, level=5)[2:]
    assert job.summary()["total"].tolist() == [2] * 48 + [2**63 + 1] + [2] * 50
    job.write(text := io.BytesIO(), summary=True)
    assert text.getvalue().decode().split()[48:50] == [
        "49,1,0,1,0,2,2,1,5",
        f"50,0,0,0,0,1,{2**63 + 1},1,5",
    ]
    for name in ("out.npz", "out.parquet"):
        with pytest.raises(ValueError, match=f"pair 50 has the total {2**63 + 1}, .* write CSV"):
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
