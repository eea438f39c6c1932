"""A `Batch` that a user makes, slices, tabulates and saves; and slices and pickles of a job."""

import copy
import dataclasses
import io
import pickle

import numpy as np
import pandas as pd
import pytest

import rank2kernel as rk
from rank2kernel import g2, su2, su3
from rank2kernel.batch.result import ARRAYS
from tests.batch.support import COLUMNS, JOB, PAIRS, as_lists, inodes, random_pairs, rows_of
from tests.support import DATA, every_algebra

# 3 × 3 and 8 × 8
PARTS = {
    "left": [[1, 0], [1, 1]],
    "right": [[1, 0], [1, 1]],
    "offsets": [0, 2, 7],
    "labels": [[2, 0], [0, 1], [2, 2], [0, 3], [3, 0], [1, 1], [0, 0]],
    "multiplicities": [1, 1, 1, 1, 1, 2, 1],
}
ODD_FORMS = {
    "list": list,
    "int32": np.int32,
    "uint8": np.uint8,
    "uint64": np.uint64,
    "big-endian": lambda x: np.array(x, ">i8"),
    "objects": lambda x: np.array(x, object),
    "by columns": np.asfortranarray,
    "strided": lambda x: np.repeat(x, 2, 0)[::2],
}


class OldPickle:
    """An earlier release pickled whatever arrays a batch had been given."""

    def __init__(self, arrays):
        self.arrays = arrays

    def __reduce__(self):
        return rk.Batch, (su3, *self.arrays, 0), {"level": None}


@pytest.mark.parametrize("form", ODD_FORMS)
def test_a_batch_of_odd_arrays_gives_right_products(form):
    arrays = list(map(ODD_FORMS[form], PARTS.values()))
    for batch in (rk.Batch("su3", *arrays), pickle.loads(pickle.dumps(OldPickle(arrays)))):
        assert batch == rk.reduce_batch(su3, ["3", "8"], ["3", "8"])
        assert str(batch[0] * su3("3")) == "{10} + 2 {8} + {1}"
        for array in (getattr(batch, name) for name in ARRAYS):
            assert (array.dtype, array.flags.c_contiguous) == (np.int64, True)


def test_a_batch_does_not_share_or_lock_the_arrays_that_it_is_given():
    arrays = {name: np.array(values) for name, values in PARTS.items()}
    batch = rk.Batch(su3, **arrays)
    arrays["labels"][:] = -1
    assert batch.labels.tolist() == PARTS["labels"]
    for each in (copy.deepcopy(batch), batch[1:], dataclasses.replace(batch, start=4)):
        assert not any(getattr(each, name).flags.writeable for name in ARRAYS)
    assert rk.Batch(su2, [1], [1], [0, 2], [2, 0], [1, 1]) == rk.reduce_batch(su2, 1, 1)
    assert rk.Batch(su3, [], [], [0], [], []) == rk.reduce_batch(su3, [], [])


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"labels": np.array(PARTS["labels"]) * 1.0}, TypeError, "labels must hold integers"),
        ({"offsets": [False, 2, 7]}, TypeError, "offsets must hold integers, not bool"),
        ({"multiplicities": [2**63] * 7}, ValueError, "does not fit 64 bits"),
        ({"multiplicities": np.full(7, 2**63, np.uint64)}, ValueError, "does not fit 64 bits"),
        ({"multiplicities": [0] * 7}, ValueError, "below 1"),
        ({"right": [[1, 0]]}, ValueError, r"right has shape \(1, 2\), not \(2, 2\)"),
        ({"left": [[1, 0], [1, -1]]}, ValueError, "a factor has a negative label"),
        ({"offsets": [0, 2, 6]}, ValueError, "must run from 0 to 7"),
        ({"offsets": [0, 9, 7]}, ValueError, "must not fall"),
        ({"offsets": [0, 3, 7]}, ValueError, "in the order of a Decomposition"),
        ({"labels": [[1, 1]] * 7}, ValueError, "must be distinct"),
        ({"labels": [[10**18, 0]] * 7}, ValueError, r"one past 10\^17"),
        ({"start": -1}, ValueError, "start must be 0 or more"),
        ({"level": "2"}, TypeError, "a level must be an integer"),
    ],
)
def test_an_impossible_batch_is_refused(change, error, words):
    with pytest.raises(error, match=words):
        rk.Batch(su3, **PARTS | change)


def test_the_order_is_checked_across_blocks(monkeypatch):
    monkeypatch.setattr("rank2kernel.batch.inputs._ROWS_AT_ONCE", 3)
    assert len(rk.Batch(su3, **PARTS)) == 2
    labels = np.array(PARTS["labels"])[[0, 1, 3, 2, 4, 5, 6]]
    with pytest.raises(ValueError, match="in the order"):
        rk.Batch(su3, **PARTS | {"labels": labels})


@pytest.mark.parametrize(
    "own", [np.s_[:], np.s_[3:40], np.s_[-9:], np.s_[90:900], np.s_[7:3], np.s_[500:], np.s_[2:5:1]]
)
@pytest.mark.usefixtures("small_parts")
def test_slices_act_as_in_python(own):
    whole, numbers = rk.reduce_batch(g2, *PAIRS), list(range(100))[own]
    assert whole[own] == rk.reduce_batch(g2, *PAIRS[:, own])
    assert list(JOB[own]) == list(whole[own]) == list(whole)[own]
    assert [b.start + k for b in JOB[own].stream() for k in range(len(b))] == numbers
    for sliced in (JOB[own], whole[own]):
        assert sliced.summary()["pair"].tolist() == numbers
        assert sliced[1:-1].summary()["pair"].tolist() == numbers[1:-1]


def test_what_is_no_slice():
    for pairs in (JOB, rk.reduce_batch(g2, *PAIRS)):
        with pytest.raises(ValueError, match="leave out the step -1"):
            pairs[::-1]
        with pytest.raises(IndexError, match="there is no pair 100 in a batch of 100"):
            pairs[100]
        with pytest.raises(TypeError, match="slice indices must be integers"):
            pairs[:1e1]


def test_a_far_pair_is_found_without_the_others(command):
    job = rk.BatchJob.all_up_to(g2, 99)
    assert job[70_010_203] == job[70_000_000:][10_203] == g2(70, 1) * g2(2, 3)
    lines = command("batch g2 --all-up-to 99 --pairs 7e7:70000001").split()
    assert lines[1:] == ["70000000,70,0,0,0,70,0,1"]
    assert command("batch su2 --all-up-to 9 --summary --pairs -1:").split()[1:] == [
        "99,9,9,10,10,1"
    ]
    for text in ("5", "1:9:2", "a:b", "1.5:"):
        assert "--pairs" in command(f"batch g2 --all-up-to 1 --pairs {text}", status=2)


@pytest.mark.usefixtures("small_parts")
@pytest.mark.parametrize("name", ["out.npz", "out.parquet"])
@pytest.mark.parametrize("level", [None, 18])
def test_pairs_keep_their_numbers_in_files(name, level, in_tmp):
    job, expected = rk.BatchJob(g2, *PAIRS, level=level), rk.reduce_batch(g2, *PAIRS, level=level)
    for own in (np.s_[100:], np.s_[13:90]):
        job[own].write(name, force=True)
        batch = rk.load_batch(name)
        assert (batch, batch.start) == (expected[own], own.start)
    with pytest.raises(ValueError, match="not this job's output"):  # the same pairs, from 0
        rk.BatchJob(g2, *PAIRS[:, 13:90], level=level).write(name)


def test_a_slice_resumes(folder):
    JOB[30:].write(folder)
    sorted(folder.iterdir())[2].unlink()
    before = inodes(folder)
    JOB[30:].write(folder)
    assert len(inodes(folder).items() - before.items()) == 1
    assert pd.read_parquet(folder).to_numpy().tolist() == [
        row for row in rows_of(g2, *PAIRS) if row[0] >= 30
    ]


@pytest.mark.parametrize("name", ["batch-v3.npz", "batch-v3.parquet"])
def test_format_version_3(name):
    """Never remake these files. They hold pairs 7 and 8 of su(2) at level 2, the Ising rules."""
    batch = rk.load_batch(DATA / name)
    assert (batch.algebra, batch.level, batch.start) == (su2, 2, 7)
    assert (batch.left.tolist(), batch.right.tolist()) == ([[2], [2]], [[1], [2]])
    assert list(map(str, batch)) == ["{2}", "{1}"]


@every_algebra
@pytest.mark.parametrize("level", [None, 20])
def test_the_columns_are_those_of_the_csv(alg, level, monkeypatch):
    monkeypatch.setattr("rank2kernel.batch.result._TERMS_AT_ONCE", 29)
    sides = random_pairs(alg, 20, 4)
    rk.BatchJob(alg, *sides, level=level)[3:].write(text := io.BytesIO())
    columns = rk.reduce_batch(alg, *sides, level=level)[3:].to_columns()
    assert pd.DataFrame(columns).equals(pd.read_csv(io.BytesIO(text.getvalue())))


@pytest.mark.usefixtures("small_parts")
@pytest.mark.parametrize("name", ["out.npz", "out.parquet"])
def test_saving_replaces_what_was_there(name, in_tmp):
    batch = rk.reduce_batch(g2, *PAIRS, level=18)
    doubled = dataclasses.replace(batch, multiplicities=2 * batch.multiplicities)
    for each in (batch[:0], batch[5:], doubled, batch):
        each.save(name)
        assert (rk.load_batch(name), rk.load_batch(name).start) == (each, each.start)
    rk.BatchJob(g2, *PAIRS, level=18).write(name)  # it is this job's output


def test_a_saved_csv_is_left_to_other_readers(in_tmp):
    rk.reduce_batch(su3, "3", "8").save("out.csv")
    with pytest.raises(ValueError, match=r"is CSV.*pandas\.read_csv"):
        rk.load_batch("out.csv")


@pytest.mark.parametrize("call", [rk.BatchJob.stream, rk.BatchJob.summary])
def test_progress_is_given_by_name(call):
    with pytest.raises(TypeError, match="positional"):
        call(rk.BatchJob(su3, "3", "8"), 1, True)


def test_a_product_with_no_terms(in_tmp):
    batch = rk.Batch(su3, [[0, 0]] * 3, [[0, 0]] * 3, [0, 0, 1, 1], [[0, 0]], [4])
    assert as_lists(batch.summary())[-3:] == [
        ("terms", [0, 1, 0]),
        ("total", [0, 4, 0]),
        ("largest", [0, 4, 0]),
    ]
    assert (list(batch.to_columns()), batch.to_columns()["pair"].tolist()) == (COLUMNS, [1])
    with pytest.raises(ValueError, match="pair 0 has no terms"):
        batch.save("out.npz")


def test_a_job_pickles_and_equal_jobs_are_equal():
    listed, huge = rk.BatchJob(su3, ["3", "8"], "8", level=2), rk.BatchJob.all_up_to(g2, 99)
    read = rk.BatchJob.from_file(su3, io.BytesIO(b"3 x 8\n8 x 8"), level=2)
    for job in (listed, listed[1:], listed[2:], read[1:], huge[70_000_001:70_000_004]):
        for again in (pickle.loads(pickle.dumps(job)), copy.deepcopy(job)):
            assert (again, hash(again), again.start) == (job, hash(job), job.start)
            assert as_lists(again.summary()) == as_lists(job.summary())
    assert len(pickle.dumps(huge)) < 500
    assert listed == read != rk.BatchJob(su3, ["3", "6"], "8", level=2)


def test_a_stored_pickle_of_jobs():
    """Never remake this file."""
    listed, generated = pickle.loads((DATA / "batch-job-v1.pickle").read_bytes())
    assert (listed.start, list(map(str, listed))) == (1, ["{8} + {1}"])  # 8 × 8 at level 2
    assert (generated.start, list(generated)) == (5, [g2(0, 1) ** 2])


def test_a_stream_shows_its_progress(capsys):
    assert sum(map(len, JOB.stream(progress=True))) == 100
    assert "100/100" in capsys.readouterr().err
    with pytest.raises(TypeError, match="progress must be True or False"):
        JOB.stream(progress="yes")


def test_the_error_for_another_archive_names_what_it_lacks(tmp_path):
    np.savez(tmp_path / "mine.npz", a=1)
    with pytest.raises(ValueError, match=r"it lacks 'format'$"):
        rk.load_batch(tmp_path / "mine.npz")
