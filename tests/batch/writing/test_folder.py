"""Resuming and replacing a Parquet folder."""

import errno
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import pyarrow.parquet as pq
import pytest

import rank2kernel as rk
from rank2kernel import g2, so5, su2, su3
from rank2kernel.batch.parts import Part
from rank2kernel.batch.writing import folder as folders
from tests.batch.support import (
    JOB,
    OTHER,
    PAIRS,
    assert_finished,
    inodes,
    names,
    random_pairs,
    snapshot,
)
from tests.support import DATA


@pytest.fixture
def reduced(monkeypatch):
    """The first pair of each part that is reduced."""
    starts, reduce = [], Part.reduce
    monkeypatch.setattr(Part, "reduce", lambda part: starts.append(part.start) or reduce(part))
    return starts


@pytest.mark.usefixtures("small_parts")
@pytest.mark.parametrize("force", [False, True])
def test_resuming_redoes_only_missing_and_damaged_parts(force, tmp_path):
    left, right = random_pairs(g2, 100, 6)
    job, folder = rk.BatchJob(g2, left, right), tmp_path / "out.parquet"
    job.write(folder)
    gone, cut, *kept = sorted(folder.iterdir())
    gone.unlink()
    cut.write_bytes(cut.read_bytes()[:200])
    inodes = [part.stat().st_ino for part in kept]
    with pytest.raises(ValueError, match=f"incomplete, with {len(kept)} of {len(kept) + 2} parts"):
        rk.load_batch(folder)
    job.write(folder, threads=1, force=force)
    assert [part.stat().st_ino for part in kept] == inodes
    assert rk.load_batch(folder) == rk.reduce_batch(g2, left, right)


def test_a_part_that_rots_is_named_and_then_mended(folder):
    JOB.write(folder)
    part = sorted(folder.iterdir())[3]
    good, before = part.read_bytes(), inodes(folder)
    # Within a column's pages: between them, old pyarrow leaves bytes that no reader uses.
    column = pq.read_metadata(part).row_group(0).column(5)
    end = column.data_page_offset + column.total_compressed_size
    part.write_bytes(
        good[: end - 8] + bytes(byte ^ 0xFF for byte in good[end - 8 : end]) + good[end:]
    )
    with pytest.raises(ValueError, match=f"{part.name} is damaged .* run the same command again"):
        rk.load_batch(folder)
    JOB.write(folder)
    assert [name for name, inode in inodes(folder).items() if inode != before[name]] == [part.name]
    assert_finished(folder)


@pytest.mark.slow
def test_no_flipped_bit_survives_a_resumed_run(tmp_path):
    job, folder = rk.BatchJob.all_up_to(su2, 5), tmp_path / "out.parquet"
    job.write(folder)
    (part,), expected = folder.iterdir(), rk.load_batch(folder)
    good = part.read_bytes()
    for at in range(0, len(good), 23):
        part.write_bytes(good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :])
        job.write(folder, threads=1)
        assert rk.load_batch(folder) == expected


def test_a_part_under_the_name_of_another_is_not_trusted(folder):
    JOB.write(folder)
    first, second, *_ = sorted(folder.iterdir())
    shutil.copy(first, second)
    with pytest.raises(ValueError, match="incomplete"):
        rk.load_batch(folder)
    JOB.write(folder)
    assert_finished(folder)


def test_a_folder_that_the_release_left_unfinished(tmp_path, reduced, monkeypatch):
    """Release 1.0.0 was killed in the fourth of six parts, while it replaced another job.

    It was set to cut two pairs to a part. Its second part is one that fastparquet misreads.
    """
    monkeypatch.setattr("rank2kernel.batch.parts.BLOCK", 2)
    folder = shutil.copytree(DATA / "batch-v1-unfinished.parquet", tmp_path / "out.parquet")
    left = [[10**9 if k == 3 else k, 1] for k in range(12)]
    with pytest.raises(ValueError, match="incomplete, with 3 of 6 parts"):
        rk.load_batch(folder)
    rk.BatchJob(su3, left, [[1, 0]] * 12).write(folder, threads=1)
    assert reduced == [2, 6, 8, 10]
    assert list(rk.load_batch(folder)) == [su3(a) * su3(1, 0) for a in left]
    assert (names(tmp_path), len(names(folder))) == (["out.parquet"], 6)


@pytest.mark.parametrize("cost", [2000, 50_000])
def test_parts_that_were_cut_otherwise_are_replaced(cost, folder, monkeypatch):
    JOB.write(folder)
    for part in [*sorted(folder.iterdir())[:3], *sorted(folder.iterdir())[6::2]]:
        part.unlink()
    monkeypatch.setattr("rank2kernel.batch.parts._PART_COST", cost)
    JOB.write(folder)
    assert_finished(folder)


def test_parts_of_two_cuts_become_one_job(folder, tmp_path, monkeypatch):
    JOB.write(tmp_path / "fine.parquet")
    monkeypatch.setattr("rank2kernel.batch.parts._PART_COST", 10**6)
    JOB.write(folder)
    last = max((tmp_path / "fine.parquet").iterdir())
    last.rename(folder / last.name)
    shutil.rmtree(last.parent)
    JOB.write(folder)
    assert_finished(folder)


@pytest.mark.parametrize(
    ("alg", "largest", "expected"),
    [
        (su2, 300, (4, 42288, 78278, 186102)),
        (su3, 17, (14, 14561, 99752, 808246)),
        (so5, 12, (4, 9329, 22962, 48914)),
        (g2, 12, (10, 6412, 26682, 159658)),
    ],
    ids=str,
)
def test_jobs_are_cut_as_in_every_release(alg, largest, expected):
    """Or an unfinished folder would be done again. The figures are those of release 1.0.0."""
    starts = [part.start for part in rk.BatchJob.all_up_to(alg, largest)._source.parts()]
    assert (len(starts), starts[1], starts[-1], sum(starts)) == expected


def test_a_refused_replacement_keeps_its_parts_for_the_next_run(folder, reduced, monkeypatch):
    job = rk.BatchJob(g2, *([*side.tolist(), [100, 100]] for side in PAIRS))
    OTHER.write(folder)
    (folder / "_SUCCESS").touch()
    before = snapshot(folder)
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "1M")
    with pytest.raises(MemoryError, match=r"old output stays, and the new parts wait in .*draft'$"):
        job.write(folder, force=True)
    OTHER.write(folder)
    assert snapshot(folder) == before

    monkeypatch.delenv("RANK2KERNEL_MAX_MEMORY")
    reduced.clear()
    job.write(folder, force=True)
    assert len(reduced) == 1
    assert list(rk.load_batch(folder)) == [*rk.reduce_batch(g2, *PAIRS), g2(100, 100) ** 2]
    assert (names(folder.parent), names(folder)[0]) == (["out.parquet"], "_SUCCESS")


@pytest.mark.parametrize("step", ["unlink", "replace"])
def test_a_swap_that_is_cut_short_mixes_nothing_and_resumes(step, folder, reduced, monkeypatch):
    rk.BatchJob.all_up_to(g2, 2).write(folder)
    real, calls = getattr(Path, step), []

    def dying(path, *target, **options):
        if [path, *target][-1].parent == folder:
            calls.append(path)
            if len(calls) >= 2:
                raise KeyboardInterrupt("cut short")
        return real(path, *target, **options)

    with monkeypatch.context() as patched:
        patched.setattr(Path, step, dying)
        with pytest.raises(KeyboardInterrupt, match="cut short"):
            JOB.write(folder, force=True)
    with pytest.raises(ValueError, match="incomplete"):
        rk.load_batch(folder)
    reduced.clear()
    JOB.write(folder, force=True)
    assert reduced == []
    assert_finished(folder)


def test_force_gives_up_the_stage_of_another_job(folder, in_tmp, command):
    OTHER.write(folder)
    (in_tmp / "pairs.csv").write_text("1,0,0,1\n" * 99 + "9999999,9999999,9999999,9999999\n")
    assert "wait in" in command("batch g2 pairs.csv -o out.parquet --force", status=2)
    (in_tmp / "pairs.csv").unlink()
    JOB.write(folder, force=True)
    assert_finished(folder)


def test_a_folder_that_is_a_mount_point(folder, monkeypatch):
    rename = Path.rename

    def within_one_device(path, target):
        if (folder in path.parents) != (folder in target.parents):
            raise OSError(errno.EXDEV, os.strerror(errno.EXDEV))
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", within_one_device)
    monkeypatch.setattr(Path, "replace", within_one_device)
    OTHER.write(folder)
    JOB.write(folder, force=True)
    assert_finished(folder)


@pytest.mark.parametrize("platform", ["linux", "win32"])
def test_a_second_run_is_kept_out(platform, folder, monkeypatch):
    """Windows is a mock: its route is taken, but filelock locks as this system does."""
    monkeypatch.setattr(folders, "sys", SimpleNamespace(platform=platform))
    folder.mkdir()
    with folders.locked(folder), pytest.raises(ValueError, match="another run is writing"):
        JOB.write(folder)
    assert names(folder) == []
    JOB.write(folder)
    assert rk.load_batch(folder) == rk.reduce_batch(g2, *PAIRS)


@pytest.mark.usefixtures("small_parts")
def test_a_refused_job_spares_a_file_in_the_place_of_its_folder(in_tmp, command):
    (in_tmp / "pairs.csv").write_text("1,0,0,1\n" * 99 + "9999999,9999999,9999999,9999999\n")
    (in_tmp / "out.parquet").write_text("mine")
    assert "needs about" in command("batch g2 pairs.csv -o out.parquet --force", status=2)
    assert (in_tmp / "out.parquet").read_text() == "mine"
    command("batch g2 --all-up-to 1 -o out.parquet --force")
    assert len(rk.load_batch("out.parquet")) == 16
    assert names(in_tmp) == ["out.parquet", "pairs.csv"]


@pytest.mark.parametrize("make", [Path.touch, Path.mkdir, lambda _: None])
def test_a_link_in_the_place_of_the_folder_is_followed(make, in_tmp, command):
    make(in_tmp / "real.parquet")
    (in_tmp / "out.parquet").symlink_to("real.parquet")
    command("batch g2 --all-up-to 1 -o out.parquet --force")
    assert len(rk.load_batch("real.parquet")) == 16
    assert (in_tmp / "out.parquet").is_symlink()
    assert names(in_tmp) == ["out.parquet", "real.parquet"]


@pytest.mark.parametrize("arguments", ["--all-up-to 1 -o loop.parquet", "loop.parquet -o out.csv"])
def test_a_link_to_itself_is_refused(arguments, in_tmp, command):
    (in_tmp / "loop.parquet").symlink_to("loop.parquet")
    assert "loop.parquet" in command(f"batch g2 {arguments}", status=2)


def test_a_folder_name_that_looks_like_a_uri(in_tmp):
    rk.BatchJob.all_up_to(su2, 0).write("at-08:50.parquet")
    assert list(rk.load_batch("at-08:50.parquet")) == [su2(0)]
