"""Keeps a second run out of a Parquet folder. A killed run leaves no lock held."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from rank2kernel.runtime.late import imported
from rank2kernel.runtime.machine import files


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Raise ValueError if another run holds the lock on this folder, or on a file in its place."""
    with contextlib.ExitStack() as held:
        take = _lock_beside if sys.platform == "win32" else _lock_itself
        if not take(files.followed(path), held):
            raise ValueError(f"another run is writing {str(path)!r}; wait for it")
        yield


def _lock_itself(place: Path, held: contextlib.ExitStack) -> bool:
    """This needs no further file, and is the lock that every release takes."""
    fcntl, handle = imported("fcntl"), os.open(place, os.O_RDONLY)
    held.callback(os.close, handle)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        pass  # some network file systems have no locks
    return True


def _lock_beside(place: Path, held: contextlib.ExitStack) -> bool:
    """Windows cannot lock a folder, so a hidden file stands for it."""
    filelock = imported("filelock")
    try:
        held.enter_context(filelock.FileLock(place.with_name(f".{place.name}.lock"), timeout=0))
    except filelock.Timeout:
        return False
    return True
