"""The header that every stored format has."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rank2kernel.runtime.checks import natural
from rank2kernel.values.algebra import Algebra

FORMAT_VERSION = 1


def header(kind: str, algebra: Algebra) -> dict[str, Any]:
    """The keys with which a file of this kind begins; see docs/formats.md."""
    return {
        "format": f"rank2kernel-{kind}",
        "format_version": FORMAT_VERSION,
        "algebra": algebra.name,
        "convention": algebra.convention,
    }


def algebra_in(stored: Mapping[str, Any], kind: str) -> Algebra:
    """The algebra that a header names, if this release can read what follows."""
    if str(stored["format"]) != f"rank2kernel-{kind}":
        raise ValueError(f"it holds {stored['format']}")
    if natural(np.asarray(stored["format_version"]).item(), "format_version", 1) > FORMAT_VERSION:
        raise ValueError(
            f"it has format version {stored['format_version']}, and this release reads version "
            f"{FORMAT_VERSION}, so upgrade rank2kernel"
        )
    return Algebra(str(stored["algebra"]), str(stored["convention"]))
