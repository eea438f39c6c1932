"""A batch as one .npz archive, written without holding it in memory."""

import contextlib
import shutil
import tempfile
import zipfile
from pathlib import Path

import numpy as np

from rank2kernel.batch.parts import Source, other_job
from rank2kernel.batch.result import Batch
from rank2kernel.runtime.machine import files
from rank2kernel.runtime.machine.progress import Advance
from rank2kernel.runtime.machine.threads import ordered_map
from rank2kernel.values.stored import algebra_in, header

_ARRAYS = ("left", "right", "offsets", "labels", "multiplicities")


def _shapes(rank: int, pairs: int, terms: int) -> list[tuple[int, ...]]:
    return [(pairs, rank), (pairs, rank), (pairs + 1,), (terms, rank), (terms,)]


def _stored_job(path: Path) -> str | None:
    with (
        contextlib.suppress(ValueError),
        files.reading(path, ""),
        files.open_npz(path, to_load=False) as stored,
    ):
        return str(stored["job"]) if stored.zip.testzip() is None else None
    return None


def write(source: Source, path: Path, threads: int, force: bool, advance: Advance) -> None:
    job = source.fingerprint()
    if path.is_file() and not force:
        if _stored_job(path) != job:
            raise other_job(path)
        advance(source.count)
        return

    with files.atomic(path) as file, contextlib.ExitStack() as stack:
        # An archive's members come one after the other, so each waits in a nameless file.
        spools = {
            name: stack.enter_context(tempfile.TemporaryFile(dir=path.parent)) for name in _ARRAYS
        }
        spools["offsets"].write(bytes(8))
        terms = 0
        for batch in ordered_map(lambda part: part.reduce(threads), source.parts(), threads):
            for name, spool in spools.items():
                array = batch.offsets[1:] + terms if name == "offsets" else getattr(batch, name)
                spool.write(array.astype("<i8", copy=False).ravel().data)
            terms += len(batch.labels)
            advance(len(batch))

        with zipfile.ZipFile(file, "w") as archive:
            for name, value in {**header("batch", source.algebra), "job": job}.items():
                with archive.open(f"{name}.npy", "w") as member:
                    np.save(member, np.array(value))
            shapes = _shapes(source.algebra.rank, source.count, terms)
            for (name, spool), shape in zip(spools.items(), shapes, strict=True):
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    form = {"descr": "<i8", "fortran_order": False, "shape": shape}
                    np.lib.format.write_array_header_1_0(member, form)
                    spool.seek(0)
                    shutil.copyfileobj(spool, member, 1 << 20)
                spool.close()


def load(path: Path, /) -> Batch:
    with files.open_npz(path) as stored:
        algebra = algebra_in(stored, "batch")
        arrays = [stored[name].astype(np.int64, casting="equiv", copy=False) for name in _ARRAYS]
    left, right, offsets, labels, multiplicities = arrays
    fitting = [array.shape for array in arrays] == _shapes(algebra.rank, len(left), len(labels))
    rising = fitting and (offsets[1:] > offsets[:-1]).all()
    if not rising or (offsets[0], offsets[-1]) != (0, len(labels)):
        raise ValueError("its arrays do not fit together")
    return Batch(algebra, left, right, offsets, labels, multiplicities)
