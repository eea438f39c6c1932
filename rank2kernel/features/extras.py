"""Optional dependencies, loaded on first use."""

import shlex
import sys
from importlib import import_module
from typing import Any

_PACKAGES = {"plot": "matplotlib", "parquet": "pyarrow", "cluster": "distributed"}


def load(module: str, extra: str) -> Any:
    """Import a module of an extra, or say how to install it."""
    try:
        return import_module(module)
    except ModuleNotFoundError:
        package = _PACKAGES[extra]
        raise ModuleNotFoundError(
            f"this needs {package}, the '{extra}' extra: run {shlex.quote(sys.executable)} -m pip "
            f'install {package}, or pip install ".[{extra}]" in a clone of rank2kernel',
            name=package,
        ) from None
