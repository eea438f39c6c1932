"""The .npz archive of a batch, as other programs read it and as it is mapped."""

import io
import os
import tracemalloc
import zipfile

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import g2, su2
from rank2kernel.batch.parts import Source
from rank2kernel.batch.reading.lines import Lines
from rank2kernel.batch.writing import npzfile
from tests.batch.support import JOB, PAIRS, random_pairs
from tests.support import DATA, every_algebra


def test_the_archive_has_the_keys_of_version_1_and_right_checksums(in_tmp, monkeypatch):
    monkeypatch.setattr(npzfile, "_BYTES_PER_WRITE", 800)
    monkeypatch.setattr(npzfile, "_SPOOLED_AT_ONCE", 77)
    JOB.write("out.npz")
    with np.load("out.npz") as new, np.load(DATA / "batch-v1.npz") as old:
        assert {key: new[key].dtype.kind for key in new} == {k: old[k].dtype.kind for k in old}
        assert new.zip.testzip() is None
        assert np.array_equal(new["labels"], rk.reduce_batch(g2, *PAIRS).labels)
    stored = (in_tmp / "out.npz").read_bytes()
    for info in zipfile.ZipFile("out.npz").infolist():  # unzip reads this copy of a checksum
        assert stored[info.header_offset + 14 :][:4] == info.CRC.to_bytes(4, "little")


@pytest.mark.parametrize("summary", [False, True])
def test_the_strings_come_last_in_the_file(summary, in_tmp):
    rk.BatchJob.all_up_to(g2, 1, level=3)[2:].write("out.npz", summary=summary)
    with np.load("out.npz") as stored:
        members = sorted(stored.zip.infolist(), key=lambda info: info.header_offset)
        kinds = "".join(stored[info.filename].dtype.kind for info in members)
    assert kinds == "i" * (10 if summary else 8) + "UUUU"


@pytest.mark.parametrize("name", ["out.npz", "out.csv"])
def test_a_file_that_windows_holds_is_refused_before_the_work(name, in_tmp, monkeypatch):
    """Windows is a mock: it neither renames nor replaces a file that is open or mapped."""
    JOB.write(name)
    before, batch = (in_tmp / name).read_bytes(), rk.reduce_batch(g2, "7", "7")

    def replace(*paths):
        assert in_tmp / name in paths
        raise PermissionError(13, "The file is being used by another process")

    monkeypatch.setattr(os, "replace", replace)
    JOB.write(name)  # it holds this job, so nothing is replaced
    monkeypatch.delattr(Source, "blocks")
    for write in (lambda: JOB.write(name, force=True), lambda: batch.save(name)):
        with pytest.raises(PermissionError, match=f"while it is open or mapped.*{name}"):
            write()
    assert [path.read_bytes() for path in in_tmp.iterdir()] == [before]


def test_a_denied_scratch_file_is_tried_once(in_tmp, monkeypatch):
    """Windows is a mock: a folder that passes `os.access` denies files that go on closing."""
    real, tries, flag = os.open, [], 1 << 30

    def denied(path, flags, *rest, **options):
        if not flags & flag:
            return real(path, flags, *rest, **options)
        tries.append(path)
        raise PermissionError(13, "Access is denied", path)

    monkeypatch.setattr(os, "O_TEMPORARY", flag, raising=False)
    monkeypatch.setattr(os, "open", denied)
    uses = (
        lambda: JOB.write("out.npz"),
        lambda: rk.BatchJob.from_file(su2, io.BytesIO(b"1,1")),
        lambda: list(Lines(io.BytesIO(b"1 x 1")).ahead()),
    )
    for use in uses:
        with pytest.raises(PermissionError, match="denied"):
            use()
    assert (len(tries), list(in_tmp.iterdir())) == (len(uses), [])


@every_algebra
@pytest.mark.parametrize(("count", "level"), [(0, None), (30, None), (30, 20)])
def test_a_mapped_batch_is_the_loaded_one(alg, count, level, in_tmp):
    sides = random_pairs(alg, count, 6)
    rk.BatchJob(alg, *sides, level=level).write("out.npz")
    batch = rk.load_batch("out.npz", mmap=True)
    assert batch == rk.reduce_batch(alg, *sides, level=level)
    assert (batch.labels.flags.aligned, batch.labels.flags.writeable) == (True, False)


def test_an_older_file_is_mapped_too():
    batch = rk.load_batch(DATA / "batch-v1.npz", mmap=True)
    assert [str(d * d.algebra("1")) for d in batch] == [
        "{27} + {14} + {7} + {1}",
        "{64} + {27} + {7}",
    ]
    assert all(d.labels.flags.aligned and d.multiplicities.flags.aligned for d in batch)


def test_mapping_needs_no_memory_and_outlives_the_files_replacement(in_tmp, monkeypatch):
    rk.BatchJob(g2, [[100, 100], [0, 1]], [[100, 100], [0, 1]]).write("out.npz")  # 2 MB
    with monkeypatch.context() as limited:
        limited.setenv("RANK2KERNEL_MAX_MEMORY", "100K")
        tracemalloc.start()
        batch = rk.load_batch("out.npz", mmap=True)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    JOB.write("out.npz", force=True)
    assert (peak < 200_000, str(batch[1])) == (True, "{27} + {14} + {7} + {1}")


def test_what_cannot_be_mapped(in_tmp):
    JOB.write("out.npz")
    with np.load("out.npz") as stored:
        np.savez_compressed("packed.npz", **stored)
        np.savez("floats.npz", **{**stored, "labels": stored["labels"] * 1.0})
        np.savez("short.npz", **{**stored, "multiplicities": stored["multiplicities"][1:]})
    (in_tmp / "cut.npz").write_bytes((in_tmp / "out.npz").read_bytes()[:5000])
    for name, words in {
        "packed.npz": "compressed, and cannot be mapped",
        "floats.npz": "labels is not as rank2kernel writes it",
        "short.npz": "do not fit together",
        "cut.npz": "not a whole .npz",
        DATA / "batch-v1.parquet": "write the batch to a .npz file",
    }.items():
        with pytest.raises(ValueError, match=words):
            rk.load_batch(name, mmap=True)


@pytest.mark.parametrize(
    ("key", "edit", "words"),
    [
        ("labels", np.negative, "a negative label"),
        ("right", np.negative, "a negative label"),
        ("multiplicities", np.zeros_like, "a multiplicity below 1"),
        ("labels", np.flipud, "in the order of a Decomposition"),
        ("left", np.int32, "left has dtype int32, not int64"),
    ],
)
def test_impossible_contents_are_refused(in_tmp, key, edit, words):
    with np.load(DATA / "batch-v1.npz") as stored:
        np.savez("edited.npz", **{**stored, key: edit(stored[key])})
    with pytest.raises(ValueError, match=words):
        rk.load_batch("edited.npz")


def test_arrays_in_another_order_of_axes_or_bytes_are_loaded(in_tmp):
    JOB.write("out.npz")
    with np.load("out.npz") as stored:
        odd = {"labels": np.asfortranarray(stored["labels"]), "left": stored["left"].astype(">i8")}
        np.savez("edited.npz", **{**stored, **odd})
    batch = rk.load_batch("edited.npz")
    assert (batch, batch.labels.flags.c_contiguous) == (rk.load_batch("out.npz"), True)


def test_a_mapped_pair_with_an_impossible_label_is_refused(in_tmp):
    with np.load(DATA / "batch-v1.npz") as stored:
        labels = stored["labels"]
        labels[-1] = -5
        np.savez("edited.npz", **{**stored, "labels": labels})
    batch = rk.load_batch("edited.npz", mmap=True)
    assert str(batch[0]) == "{27} + {14} + {7} + {1}"
    for use in (lambda: batch[1], lambda: batch[1:][0], lambda: list(batch), batch.summary):
        with pytest.raises(ValueError, match="its file is damaged: a term has a negative label"):
            use()


def test_a_mapped_pair_with_an_impossible_offset_is_refused(in_tmp):
    with np.load(DATA / "batch-v1.npz") as stored:
        offsets = stored["offsets"]
        offsets[1] = 10**6
        np.savez("edited.npz", **{**stored, "offsets": offsets})
    for pair in 0, 1:
        with pytest.raises(ValueError, match="its file is damaged"):
            rk.load_batch("edited.npz", mmap=True)[pair]
