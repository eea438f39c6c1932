"""Files that appear whole or not at all, and clear errors from damaged ones."""

import contextlib
import os
import time
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from rank2kernel.runtime.machine import memory

PathLike = str | os.PathLike[str]

DRAFT_SUFFIX = ".draft"

_drafts: dict[Path, BinaryIO | None] = {}  # each with its open file, if it has one


def file_type(path: PathLike, known: Collection[str]) -> str:
    """The ending of a file's name, in lower case, if it is a known one."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"a file is given by its name or path, not by {type(path).__name__}")
    suffix = Path(path).suffix.lower()
    if suffix not in known:
        raise ValueError(f"unknown file type of {str(path)!r}; end the name in {', '.join(known)}")
    return suffix


def followed(path: PathLike) -> Path:
    """Where a name leads. `Path.resolve` would raise RuntimeError on a loop of links."""
    return Path(os.path.realpath(path))


@contextlib.contextmanager
def atomic(path: PathLike) -> Iterator[BinaryIO]:
    """Write a hidden draft beside `path`, and give it that name only once it is on the disk."""
    target = followed(path)
    draft = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}{DRAFT_SUFFIX}")
    _drafts[draft] = None
    try:
        if target.exists() and not target.is_file():
            raise ValueError(f"{str(path)!r} is not a plain file; choose another name")
        with draft.open("xb") as file:
            _drafts[draft] = file
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, os.strerror(error.errno), os.fspath(path)) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
        _drafts.pop(draft, None)


def discard_drafts() -> None:
    """Remove the files that any thread is still writing; for a process about to exit.

    >>> import signal
    >>> def on_sigterm(*_):
    ...     discard_drafts()
    ...     os._exit(128 + signal.SIGTERM)
    """
    for draft in sorted(_drafts, reverse=True):  # a folder comes after its files
        with contextlib.suppress(OSError, ValueError):  # its writer may be closing it
            try:
                draft.rmdir() if draft.is_dir() else draft.unlink()
            except PermissionError:  # Windows removes no open file
                _take_from_writer(_drafts.get(draft))
                draft.unlink()


def _take_from_writer(file: BinaryIO | None) -> None:
    """Close a file that another thread writes. Its further writes fail, and harm no other."""
    if file is not None:
        with Path(os.devnull).open("rb") as nothing:
            os.dup2(nothing.fileno(), file.fileno())


@contextlib.contextmanager
def as_draft(path: Path) -> Iterator[None]:
    """Meanwhile `discard_drafts` removes this file, or this folder if it is empty."""
    _drafts[path] = None
    try:
        yield
    finally:
        _drafts.pop(path, None)


def appears(path: Path, seconds: float) -> bool:
    """Whether a file that another machine has made shows here within this time.

    NFS remembers that a name was missing until it looks at the folder again, as opening it does.
    """
    deadline, pause = time.monotonic() + seconds, 0.0
    while not os.access(path, os.F_OK):
        if time.monotonic() > deadline:
            return False
        time.sleep(pause)
        pause = min(2 * pause + 0.01, 0.5)
        for folder in reversed(path.parents):
            with contextlib.suppress(OSError):
                os.scandir(folder).close()
    return True


def open_npz(path: PathLike, *, to_load: bool = True) -> Any:
    """An archive's arrays by name. If they are all to be loaded, they must fit in memory."""
    import zipfile

    with Path(path).open("rb") as file:
        if not zipfile.is_zipfile(file):
            raise ValueError("it is not a whole .npz archive")
        if to_load:
            size = sum(member.file_size for member in zipfile.ZipFile(file).infolist())
            memory.require(size, f"loading {str(path)!r}")
    return np.load(path, allow_pickle=False)


@contextlib.contextmanager
def reading(path: PathLike, what: str) -> Iterator[None]:
    """Turn each way in which a parser meets a damaged file into one ValueError."""
    try:
        yield
    except (MemoryError, ImportError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.filename is not None:
            raise
        cause = str(error)
        if isinstance(error, KeyError):  # that of an `.npz` is a sentence which begins with the key
            cause = f"it lacks {cause.replace(' is not a file in the archive', '')}"
        raise ValueError(f"cannot load {str(path)!r} as {what}: {cause}") from error
