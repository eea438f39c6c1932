"""What runs on a Dask worker."""

import os
import pickle
from pathlib import Path
from typing import Any

from rank2kernel.runtime.late import imported
from rank2kernel.runtime.machine import files, memory

_SHARE = 0.8  # past this share of its memory limit, Dask pauses a worker; at 0.95 it kills it


def release() -> str:
    return str(imported("rank2kernel").__version__)


def check(version: str, mark: str, seconds: float) -> None:
    """Refuse to work with other code than the command's, or in another folder."""
    if version != release():
        raise ImportError(f"rank2kernel is {release()}, not {version}")
    if mark and not (files.appears(Path(mark), seconds) and os.access(Path(mark).parent, os.W_OK)):
        raise NotADirectoryError(mark)


def run(checked: tuple[str, str, float], max_memory: str, task: bytes) -> Any:
    """Workers may join at any time, so each task checks anew."""
    check(*checked)
    limit = imported("distributed").get_worker().memory_manager.memory_limit or 0
    with memory.on_worker(max_memory, int(_SHARE * limit)):
        return pickle.loads(task)()
