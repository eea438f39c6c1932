"""`rank2kernel compile`"""

from argparse import Namespace

import rank2kernel as rk
from rank2kernel.cli.options import Add


def describe(add: Add) -> None:
    add(compile, "")


def compile(algebra: rk.Algebra | None, args: Namespace) -> None:
    """Compile and store every kernel now, so that no later job waits for that."""
    print(f"every kernel is stored in {rk.compile_kernels()}")
