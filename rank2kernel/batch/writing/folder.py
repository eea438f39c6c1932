"""The folder of a Parquet batch, which only the run that holds its lock ever changes.

    out.parquet/part-000000-JOB.parquet                     what readers see
    .out.parquet.JOB.draft/part-000001-JOB.parquet.ready    the stage

Tasks write to the stage alone, so one that comes late or twice cannot touch the output. The run
moves each finished part across. If the folder holds another job, it waits until it has them all.
"""

import contextlib
import glob
import os
import re
import shutil
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from rank2kernel.batch.parts import other_job
from rank2kernel.runtime.late import imported
from rank2kernel.runtime.machine import files

ARRIVAL_SECONDS = 70  # by default, NFS trusts what it knows of a folder for up to a minute

_PART = re.compile(r"part-\d+-([0-9a-f]{16})\.parquet")
_READY = ".ready"  # some readers take every .parquet file below a folder, hidden or not

Check = Callable[[Path], None]  # raises ValueError unless all who write parts see this file


class Folder:
    def __init__(self, path: Path, job: str, force: bool) -> None:
        self._place, self._job, self._force = files.followed(path), job, force
        self._beside = self._place.with_name(f".{self._place.name}.{job}{files.DRAFT_SUFFIX}")
        self._inside = self._place / f".part-{job}{files.DRAFT_SUFFIX}"
        self._stage = self._inside if os.path.isdir(self._inside) else self._beside  # noqa: PTH112
        self._replaced = [self._place] if self._place.is_file() else self._other_parts(path)
        if self._replaced and not force:
            raise other_job(path)
        self._waiting: set[int] = set()  # finished parts on the stage
        self.drafts = contextlib.ExitStack()

    def _other_parts(self, path: Path) -> list[Path]:
        others = []
        for file in self._place.iterdir():
            part = _PART.fullmatch(file.name)
            if not part and file.name[0] not in "._":
                raise ValueError(
                    f"{str(path)!r} holds {file.name!r}, which rank2kernel did not write and will "
                    f"not remove; move it away, or choose another name"
                )
            if part and part[1] != self._job:
                others.append(file)
        return others

    def final(self, part: int) -> Path:
        return self._place / f"part-{part:06}-{self._job}.parquet"

    def staged(self, part: int) -> Path:
        return self._stage / (self.final(part).name + _READY)

    def found(self) -> list[Path]:
        """What earlier runs of this job have left, whole or not."""
        pattern = f"part-*-{self._job}.parquet"
        return [*self._place.glob(pattern), *self._stage.glob(pattern + _READY)]

    def open_stage(self, check: Check) -> None:
        """Beside the folder, since a draft inside trips up polars; inside if need be."""
        if not self._stage.is_dir():
            # Made inside, it takes on the folder's group, access lists and striping.
            self._stage = self._beside if self._place.is_file() else self._inside
            self._stage.mkdir(exist_ok=True)
        is_beside = self._move_stage(self._beside)
        try:
            self._check_stage(check)
        except ValueError:
            # The workers may have been given the folder, but not its parent.
            if not (is_beside and self._move_stage(self._inside)):
                raise
            self._check_stage(check)

    def _move_stage(self, to: Path) -> bool:
        """This fails where the folder is a mount point, or its parent is read-only."""
        with contextlib.suppress(OSError):
            self._stage = self._stage.rename(to)
        self.drafts.enter_context(files.as_draft(self._stage))
        return self._stage == to

    def _check_stage(self, check: Check) -> None:
        # A new name: no cache has an opinion on it, and no other folder of this path holds it.
        mark = self._stage / f".{os.urandom(8).hex()}{files.DRAFT_SUFFIX}"
        self.drafts.enter_context(files.as_draft(mark))
        mark.touch()
        check(mark)

    def accept(self, part: int) -> None:
        """Take a part that is finished on the stage."""
        if not files.appears(self.staged(part), ARRIVAL_SECONDS):
            raise OSError(
                f"a worker has written {str(self.staged(part))!r}, but it does not show on this "
                f"machine; nothing is deleted, so check the file system and run the command again"
            )
        if self._replaced:
            self._waiting.add(part)
        else:
            self.staged(part).replace(self.final(part))

    def finish(self, parts: int) -> None:
        """The job is whole. Cut short anywhere here, it is one more unfinished run to resume."""
        for old in self._replaced:
            old.unlink(missing_ok=True)
        self._replaced = []
        self._place.mkdir(exist_ok=True)
        for part in sorted(self._waiting):
            self.accept(part)

        # Parts of another cut, drafts of release 1.0.0, and the stages that `force` gives up.
        spare = set(self.found()) - set(map(self.final, range(parts)))
        spare |= {self._beside, *self._place.glob(f".part-*{files.DRAFT_SUFFIX}")}
        if self._force:
            name = f".{glob.escape(self._place.name)}.{'[0-9a-f]' * 16}{files.DRAFT_SUFFIX}"
            spare.update(self._place.parent.glob(name))
        for path in spare:
            _remove(path)

    def pause(self) -> Path | None:
        """Keep every finished part. Gives the stage, if some have to stay there."""
        with contextlib.suppress(OSError):
            self._stage = self._stage.rename(self._beside)
        with contextlib.suppress(OSError):
            for file in self._stage.iterdir():
                final = self._place / file.name.removesuffix(_READY)
                if file.suffix == files.DRAFT_SUFFIX:
                    file.unlink(missing_ok=True)
                elif not self._replaced and not final.exists():
                    file.replace(final)
            self._stage.rmdir()  # unlike a listing, which may be stale, this knows if it is empty
        return self._stage if self._replaced and any(self._stage.glob(f"*{_READY}")) else None


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        if path.is_dir():
            # Under a new name, so that no late task can add to it meanwhile.
            unique = f".part-{os.urandom(8).hex()}{files.DRAFT_SUFFIX}"
            shutil.rmtree(path.rename(path.with_name(unique)), ignore_errors=True)
        else:
            path.unlink()


@contextlib.contextmanager
def claimed(path: Path, job: str, force: bool) -> Iterator[Folder]:
    """Make and lock the folder. A refused job leaves no empty one behind."""
    place = files.followed(path)
    is_new = not place.exists()
    if not place.is_file():
        place.mkdir(exist_ok=True)
    with locked(path):
        folder = Folder(path, job, force)
        try:
            with folder.drafts:
                yield folder
        except BaseException as error:
            stage = folder.pause()
            for refusal in (ValueError, MemoryError):
                if isinstance(error, refusal) and stage:
                    raise refusal(
                        f"{error}; the old output stays, and the new parts wait in {str(stage)!r}"
                    ) from error
                if isinstance(error, refusal) and is_new:
                    with contextlib.suppress(OSError):
                        place.rmdir()
            raise


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep a second run out of a folder, or a file in its place. A killed run holds no lock."""
    place, busy = (
        files.followed(path),
        ValueError(f"another run is writing {str(path)!r}; wait for it"),
    )
    with contextlib.ExitStack() as held:
        if sys.platform == "win32":  # it cannot lock a folder, so a hidden file stands for that
            filelock, beside = imported("filelock"), place.with_name(f".{place.name}.lock")
            try:
                held.enter_context(filelock.FileLock(beside, timeout=0))
            except filelock.Timeout:
                raise busy from None
        else:  # the lock that every release takes
            fcntl, handle = imported("fcntl"), os.open(place, os.O_RDONLY)
            held.callback(os.close, handle)
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise busy from None
            except OSError:
                pass  # some network file systems have no locks
        yield
