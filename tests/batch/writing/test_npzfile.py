"""The .npz archive of a batch, as other programs read it and as it is mapped."""

import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rank2kernel as rk
from rank2kernel import g2
from rank2kernel.batch.writing import archive
from tests.batch.support import JOB, PAIRS, random_pairs
from tests.support import DATA, every_algebra


@given(st.binary(min_size=4, max_size=4), st.binary(), st.integers(0, 10**5))
def test_the_checksum_after_a_change_of_head(head, rest, zeros):
    rest += bytes(zeros)
    old = zlib.crc32(b"none" + rest)
    assert archive.crc_with_head(old, b"none", head, len(rest)) == zlib.crc32(head + rest)


def test_a_header_is_as_long_for_any_number_of_rows():
    shapes = [(rows, row) for rows in (0, 10**18) for row in ((), (2,))]
    assert {len(archive._npy_header(*shape)) for shape in shapes} == {128}


def test_the_archive_has_the_keys_of_version_1_and_right_checksums(in_tmp, monkeypatch):
    monkeypatch.setattr(archive, "_BYTES_PER_WRITE", 800)
    JOB.write("out.npz")
    with np.load("out.npz") as new, np.load(DATA / "batch-v1.npz") as old:
        assert [(key, new[key].dtype.kind) for key in new] == [(k, old[k].dtype.kind) for k in old]
        assert new.zip.testzip() is None
        assert np.array_equal(new["labels"], rk.reduce_batch(g2, *PAIRS).labels)
    stored = (in_tmp / "out.npz").read_bytes()
    for info in zipfile.ZipFile("out.npz").infolist():  # unzip reads this copy of a checksum
        assert stored[info.header_offset + 14 :][:4] == info.CRC.to_bytes(4, "little")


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
        ("left", np.int32, "left has dtype int32, not int64"),
    ],
)
def test_impossible_contents_are_refused(in_tmp, key, edit, words):
    with np.load(DATA / "batch-v1.npz") as stored:
        np.savez("edited.npz", **{**stored, key: edit(stored[key])})
    with pytest.raises(ValueError, match=words):
        rk.load_batch("edited.npz")


def test_a_mapped_pair_with_an_impossible_offset_is_refused(in_tmp):
    with np.load(DATA / "batch-v1.npz") as stored:
        offsets = stored["offsets"]
        offsets[1] = 10**6
        np.savez("edited.npz", **{**stored, "offsets": offsets})
    for pair in 0, 1:
        with pytest.raises(ValueError, match="its file is damaged"):
            rk.load_batch("edited.npz", mmap=True)[pair]
