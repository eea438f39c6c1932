"""Files without a name, in which pairs and terms wait."""

import os
import tempfile
from pathlib import Path
from typing import BinaryIO

from rank2kernel.runtime.machine.files import DRAFT_SUFFIX


def scratch_file(folder: Path | None = None) -> BinaryIO:
    """Like `tempfile.TemporaryFile`, which on Windows meets a PermissionError with 2³¹ tries."""
    path = Path(folder or tempfile.gettempdir(), f".{os.urandom(8).hex()}{DRAFT_SUFFIX}")
    gone_on_closing = getattr(os, "O_TEMPORARY", 0)  # Windows removes no open file
    file = open(path, "x+b", opener=lambda at, flags: os.open(at, flags | gone_on_closing, 0o600))  # noqa: SIM115
    if not gone_on_closing:
        path.unlink()
    return file
