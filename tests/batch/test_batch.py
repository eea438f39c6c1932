"""Batches in memory, as streams, and in files."""

import cProfile
import io
import pstats
import re
import shutil

import numpy as np
import pandas as pd
import pytest

import rank2kernel as rk
from rank2kernel import g2, su2, su3
from rank2kernel.batch import pairs, parts
from rank2kernel.kernel import plan
from rank2kernel.values.access import system_of
from tests.batch.support import COLUMNS, random_pairs, rows_of, snapshot
from tests.support import every_algebra


@every_algebra
def test_batch_equals_single_products_on_any_threads(alg):
    left, right = random_pairs(alg, 1500, 14)
    left[7], right[9], left[11], right[11] = 10**15, 10**12, 300, 200
    batch = rk.reduce_batch(alg, left, right, threads=1)
    assert list(batch) == [alg(a) * alg(b) for a, b in zip(left, right, strict=True)]
    assert (len(batch.offsets), batch.offsets[-1]) == (1501, len(batch.labels))
    assert batch[-1] == batch[1499]
    for threads in (2, 7, None):
        assert rk.reduce_batch(alg, left, right, threads) == batch


@pytest.mark.parametrize("alg", [rk.so5, g2], ids=str)
def test_pairs_counted_without_a_diagram_are_whole(alg):
    labels = np.indices([13] * 4).reshape(4, -1).T
    batch = rk.reduce_batch(alg, labels[:, :2], labels[:, 2:])
    dims = np.array([[alg(p, q).dim for q in range(90)] for p in range(90)])
    totals = np.add.reduceat(batch.multiplicities * dims[*batch.labels.T], batch.offsets[:-1])
    assert np.array_equal(totals, dims[*labels.T[:2]] * dims[*labels.T[2:]])
    assert batch.multiplicities.min() == 1


@pytest.mark.parametrize("n", [30, 600], ids=["small", "large"])
def test_gaps_that_were_not_expected_change_nothing(n, monkeypatch):
    """The pass that counts the expected gaps is made to miss them all."""
    monkeypatch.setattr(pairs, "_LEAST_RUN", 1)
    monkeypatch.setattr(pairs._Reduction, "count_gaps", lambda _: None)
    sides = [g2(n, 0), g2(1, 1), g2(n, 0), g2(2, 0), g2(3, 1)]
    assert plan.LargeProduct(system_of(g2), (n, 0), (n, 0), "").capacity > len(g2(n, 0) ** 2)
    assert list(rk.reduce_batch(g2, sides, sides, threads=3)) == [a * a for a in sides]


@every_algebra
def test_a_run_that_drops_its_diagrams(alg, monkeypatch):
    left, right = random_pairs(alg, 300, 40)
    monkeypatch.setattr(pairs, "_KEPT_CELLS", 0)
    expected = [alg(a) * alg(b) for a, b in zip(left, right, strict=True)]
    assert list(rk.reduce_batch(alg, left, right, threads=1)) == expected


@every_algebra
def test_a_single_irrep_on_one_side(alg):
    many, one = random_pairs(alg, 9, 4)[0], alg(*[2] * alg.rank)
    repeated = [one] * 9
    for given in (one, one.name, one.labels if alg.rank == 2 else 2):
        assert rk.reduce_batch(alg, many, given) == rk.reduce_batch(alg, many, repeated)
        (streamed,) = rk.BatchJob(alg, given, many).stream()
        assert streamed == rk.reduce_batch(alg, repeated, many)
    assert list(rk.reduce_batch(alg, one, one)) == [one * one]
    assert len(rk.reduce_batch(alg, [], one)) == 0


def test_a_batch_keeps_its_own_copy_of_the_labels():
    left = np.array([[1, 0]])
    batch, job = rk.reduce_batch(su3, left, left), rk.BatchJob(su3, left, left)
    left[:] = 5
    assert batch.left.tolist() == next(job.stream()).right.tolist() == [[1, 0]]


def test_irreps_by_name_and_in_any_iterable():
    expected = rk.reduce_batch(su3, [[1, 0], [1, 1]], [[0, 1], [0, 1]], level=None)
    for left in (["3", "8"], [su3(1, 0), "8"], [(1, 0), "8"], np.array(["3", "8"])):
        for given in (left, pd.Series(list(left), index=[7, 3]), iter(left)):
            assert rk.reduce_batch(su3, given, "3bar") == expected
    assert rk.reduce_batch(su2, pd.Series([1, 2]), ["2", "2"]) == rk.reduce_batch(su2, [1, 2], 1)
    assert rk.reduce_batch(su3, pd.DataFrame({"p": [1, 1], "q": [0, 1]}), "3bar") == expected


@pytest.mark.parametrize("name", ["force", "progress", "summary"])
def test_text_is_no_flag(name):
    with pytest.raises(TypeError, match=f"{name} must be True or False"):
        rk.BatchJob(su3, "3", "3").write(io.BytesIO(), **{name: "no"})


def test_forms_of_input():
    narrow = np.array([[127, 100]], np.int8)
    assert rk.reduce_batch("su3", narrow, narrow.astype(np.uint64))[0] == su3(127, 100) ** 2
    assert rk.reduce_batch(su2, [1], [[1]])[0] == su2(0) + su2(2)
    assert rk.reduce_batch(su3, [], []).offsets.tolist() == [0]


@pytest.mark.parametrize(
    ("left", "error", "words"),
    [
        ([[1, -1]], ValueError, "row 0 of left must be 0 or more"),
        (np.array([[2**63, 0]], np.uint64), ValueError, "at most 10^15"),
        (su3(2**63, 0), ValueError, "at most 10^15"),
        ([su3(2**63, 0)], ValueError, "at most 10^15"),
        ([[1, True]], TypeError, "not bool"),
        (np.array([[1.0, 0.0]]), TypeError, "dtype float64"),
        ([1, 0, 0], ValueError, "needs (N, 2)"),
        ([1, -1], ValueError, "must be 0 or more"),
        (g2(1, 0), ValueError, "g2"),
        ([[1, 0], [1, 0]], ValueError, "left has 2 irreps and right has 1"),
        ([[10**9, 10**9]], MemoryError, "needs about"),
    ],
)
def test_bad_arrays(left, error, words):
    with pytest.raises(error, match=re.escape(words)):
        rk.reduce_batch(su3, left, [[10**9, 10**9]])


def test_a_bad_label_far_down_is_named_by_its_row():
    with pytest.raises(ValueError, match="row 70000 of right must be 0 or more"):
        rk.reduce_batch(su3, "3", np.r_[np.ones((70_000, 2), int), [[0, -1]]])


@pytest.mark.usefixtures("small_parts")
def test_stream():
    left, right = random_pairs(g2, 100, 6)
    batches = list(rk.BatchJob(g2, left, right).stream(threads=3))
    assert len(batches) > 5
    assert [d for batch in batches for d in batch] == list(rk.reduce_batch(g2, left, right))
    assert all(np.array_equal(b.left, left[b.start :][: len(b)]) for b in batches)


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


@pytest.mark.parametrize("rows", [1, 2, 3, 5, 7, 17, 18])
def test_csv_is_the_same_wherever_its_blocks_end(rows, monkeypatch):
    monkeypatch.setattr("rank2kernel.batch.writing.csvfile._LINES_AT_ONCE", rows)
    left = np.array([[1, 0], [0, 0], [1, 1], [10**15, 9999], [10**4, 0]])
    right = np.array([[0, 1], [0, 0], [1, 1], [1, 1], [1, 0]])
    rk.BatchJob(su3, left, right).write(text := io.BytesIO())
    assert text.getvalue() == as_csv([COLUMNS, *rows_of(su3, left, right)])


class Unbuffered(io.RawIOBase):
    """Takes seven bytes at a time, until it is full."""

    def __init__(self, room):
        self.capacity, self.held = room, b""

    def write(self, given):
        if len(self.held) >= self.capacity:
            return None
        self.held += bytes(given[:7])
        return len(given[:7])


def test_an_unbuffered_stream_gets_every_byte():
    left, right = random_pairs(su3, 5, 3)
    job = rk.BatchJob(su3, left, right)
    job.write(stream := Unbuffered(10**6))
    assert (stream.held, stream.closed) == (as_csv([COLUMNS, *rows_of(su3, left, right)]), False)
    with pytest.raises(BlockingIOError, match="takes no more"):
        job.write(Unbuffered(50))
    with pytest.raises(TypeError, match="must be a path or a binary stream"):
        job.write(io.StringIO())


@every_algebra
@pytest.mark.usefixtures("small_parts")
@pytest.mark.parametrize("count", [0, 100])
def test_every_output_holds_the_products(alg, count, tmp_path):
    left, right = random_pairs(alg, count, 6)
    left[:1] = 10**15
    job, text = rk.BatchJob(alg, left, right), io.BytesIO()
    job.write(text, threads=2)
    header = COLUMNS if alg.rank == 2 else ["pair", "p1", "p2", "p", "multiplicity"]
    assert text.getvalue() == as_csv([header, *rows_of(alg, left, right)])
    for name in ("out.npz", "out.parquet"):
        job.write(tmp_path / name, threads=2)
        assert rk.load_batch(tmp_path / name) == rk.reduce_batch(alg, left, right)
    with np.load(tmp_path / "out.npz", allow_pickle=False) as stored:
        plain = {key: stored[key].tolist() for key in stored}
    assert (plain["algebra"], plain["convention"]) == (alg.name, alg.convention)
    assert (plain["format_version"], plain["left"]) == (1, left.tolist())


@pytest.mark.parametrize("name", ["out.csv", "out.npz", "out.parquet"])
def test_no_python_call_is_made_for_each_pair_or_term(name, in_tmp, command):
    def write_twice_and_load(largest):
        for force in ("--force", ""):
            command(f"batch su3 --all-up-to {largest} -o {name} --threads 1 {force}")
        return name == "out.csv" or rk.load_batch(name)

    def calls(largest):
        with cProfile.Profile() as profile:
            write_twice_and_load(largest)
        return pstats.Stats(profile).total_calls

    write_twice_and_load(0)
    assert calls(9) - calls(1) < 2 * 10**4  # it goes through 10**4 pairs twice


@pytest.mark.parametrize("name", ["out.csv", "out.npz", "out.parquet"])
def test_another_jobs_output_needs_force(name, in_tmp, command):
    command(f"batch g2 --all-up-to 1 -o {name}")
    before = snapshot(in_tmp)
    command(f"batch g2 --all-up-to 1 -o {name}")
    for other in ("g2 --all-up-to 0", "g2 --all-up-to 2", "g2 --all-up-to 1 --convention bourbaki"):
        assert "--force" in command(f"batch {other} -o {name}", status=2)
    assert snapshot(in_tmp) == before
    command(f"batch su3 --all-up-to 0 -o {name} --force")
    if name == "out.csv":
        assert (in_tmp / name).read_text().splitlines()[1:] == ["0,0,0,0,0,0,0,1"]
    else:
        assert list(rk.load_batch(name)) == [su3(0, 0)]


def test_force_spares_files_that_are_not_ours(in_tmp, command):
    (in_tmp / "out.parquet").mkdir()
    (in_tmp / "out.parquet/thesis.tex").write_text("precious")
    (in_tmp / "pairs.csv").write_text("1,0,0,1\n")
    before = snapshot(in_tmp)
    assert "thesis.tex" in command("batch g2 pairs.csv -o out.parquet --force", status=2)
    assert "also the file of pairs" in command("batch g2 pairs.csv -o pairs.csv --force", status=2)
    assert snapshot(in_tmp) == before


@pytest.mark.parametrize("name", ["out.csv", "out.npz", "out.parquet"])
@pytest.mark.parametrize("row", ["1,0,x,1", "9999999,9999999,9999999,9999999"])
def test_a_refused_job_leaves_no_output(name, row, in_tmp, command):
    (in_tmp / "pairs.csv").write_text(f"{row}\n")
    command(f"batch g2 pairs.csv -o {name}", status=2)
    assert [path.name for path in in_tmp.iterdir()] == ["pairs.csv"]


@pytest.mark.usefixtures("small_parts")
@pytest.mark.parametrize("name", ["out.csv", "out.npz", "out.parquet"])
def test_a_refused_job_spares_the_output_that_it_would_replace(name, in_tmp, command):
    (in_tmp / "pairs.csv").write_text("1,0,0,1\n" * 99 + "9999999,9999999,9999999,9999999\n")
    command(f"batch g2 --all-up-to 2 -o {name}")
    before = snapshot(in_tmp)
    assert "needs about" in command(f"batch g2 pairs.csv -o {name} --force", status=2)
    assert {at: held for at, held in snapshot(in_tmp).items() if at.suffix != ".ready"} == before


@pytest.mark.usefixtures("small_parts")
def test_a_stream_takes_no_more_threads_than_fit_the_memory(monkeypatch):
    counts, real = [], parts.ordered_map
    monkeypatch.setattr(parts, "ordered_map", lambda *a: counts.append(a[2]) or real(*a))
    monkeypatch.setattr(parts, "_BYTES_PER_THREAD", 4 << 20)
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "17M")  # (200,200) squared takes over half of it
    sides = [g2(3, 3)] * 74 + [g2(200, 200)] * 37 + [g2(3, 3)] * 37
    lengths = [len(d) for batch in rk.BatchJob(g2, sides, sides).stream(4000) for d in batch]
    assert (counts, lengths) == ([4, 1, 4], [len(a * a) for a in sides])


@pytest.mark.slow
def test_damaged_outputs_are_refused(tmp_path):
    for largest, name in ((2, "a.npz"), (2, "a.parquet"), (1, "b.parquet")):
        rk.BatchJob.all_up_to(g2, largest).write(tmp_path / name)
    shutil.copytree(tmp_path / "a.parquet", tmp_path / "b.parquet", dirs_exist_ok=True)
    with pytest.raises(ValueError, match="mixes the parts of different jobs"):
        rk.load_batch(tmp_path / "b.parquet")
    (part,) = (tmp_path / "a.parquet").iterdir()
    for output, file in (("a.npz", tmp_path / "a.npz"), ("a.parquet", part)):
        good, expected = file.read_bytes(), rk.load_batch(tmp_path / output)
        refused = 0
        for at in range(0, len(good), len(good) // 60):
            file.write_bytes(good[:at] + bytes([good[at] ^ 4]) + good[at + 1 :])
            try:
                assert rk.load_batch(tmp_path / output) == expected
            except ValueError:
                refused += 1
        assert refused > 20


def test_a_side_may_be_an_iterator_but_not_a_sum():
    batch = rk.reduce_batch(su3, map(su3, ["3"]), iter([(0, 1)]))
    assert (str(batch[0]), repr(batch)) == ("{8} + {1}", "<su3 batch: 1 product, 2 terms>")
    with pytest.raises(TypeError, match="right is a sum"):
        rk.reduce_batch(su3, su3("8"), batch[0])
