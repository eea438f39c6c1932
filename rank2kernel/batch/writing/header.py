"""What a batch file says about itself, in a .npz archive and in each Parquet part."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rank2kernel.batch.inputs import checked_level
from rank2kernel.batch.parts import Source
from rank2kernel.runtime.checks import natural
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.stored import algebra_in, header

# A release that knows no levels would take fusion products for ordinary ones, so it must refuse.
_WITH_LEVEL = 2


def header_of(source: Source) -> dict[str, Any]:
    fused = {} if source.level is None else {"format_version": _WITH_LEVEL, "level": source.level}
    return {**header("batch", source.algebra), **fused, "job": source.fingerprint()}


def theory_in(stored: Mapping[str, Any]) -> tuple[Algebra, int | None]:
    """The algebra and the level, if this release can read what follows."""
    version = natural(np.asarray(stored["format_version"]).item(), "format_version", 1)
    if version > _WITH_LEVEL:
        raise ValueError(
            f"it has format version {version}, and this release reads batches up to version "
            f"{_WITH_LEVEL}, so upgrade rank2kernel"
        )
    names = {key: stored[key] for key in ("format", "algebra", "convention")}
    level = np.asarray(stored["level"]).item() if version == _WITH_LEVEL else None
    return algebra_in({**names, "format_version": 1}, "batch"), checked_level(level)
