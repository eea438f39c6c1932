"""What a batch file says about itself, in a .npz archive and in each Parquet part."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rank2kernel.batch.inputs import checked_level
from rank2kernel.batch.parts import Source
from rank2kernel.batch.result import MAX_START
from rank2kernel.runtime.checks import natural
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.stored import algebra_in, header

# A file has the lowest version that holds it, so that only a release that would misread it refuses.
_WITH_LEVEL, _WITH_START = 2, 3


def header_of(source: Source) -> dict[str, Any]:
    keys = header("summary" if source.is_summary else "batch", source.algebra)
    if source.level is not None:
        keys["level"] = source.level
    if not source.is_summary and source.start:
        keys |= {"format_version": _WITH_START, "start": source.start}
    elif not source.is_summary and source.level is not None:
        keys["format_version"] = _WITH_LEVEL
    return keys | {"job": source.fingerprint()}


def read_header(stored: Mapping[str, Any]) -> tuple[Algebra, int | None, int]:
    """The algebra, the level and the first pair's number, if this release can read what follows."""

    def number(key: str) -> Any:
        return np.asarray(stored[key]).item()

    if str(stored["format"]) == "rank2kernel-summary":
        raise ValueError(
            "it holds rank2kernel-summary, a summary with no terms; "
            "open it with numpy.load, or a folder with pandas.read_parquet"
        )
    names = {key: stored[key] for key in ("format", "algebra", "convention")}
    algebra = algebra_in({**names, "format_version": 1}, "batch")
    version = natural(number("format_version"), "format_version", 1)
    if version > _WITH_START:
        raise ValueError(
            f"it has format version {version}, and this release reads batches up to version "
            f"{_WITH_START}, so upgrade rank2kernel"
        )
    has_level = version == _WITH_LEVEL or (version == _WITH_START and "level" in stored)
    start = natural(number("start"), "start", most=MAX_START) if version == _WITH_START else 0
    return algebra, checked_level(number("level")) if has_level else None, start
