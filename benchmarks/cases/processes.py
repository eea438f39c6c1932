"""Whole processes, with their start-up."""

import os
import resource
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import rank2kernel as rk
from benchmarks import lie
from benchmarks.case import (
    Case,
    Rival,
    Section,
    Stopwatch,
    check,
    installed,
    rival,
    starting_with,
    stopwatch,
)
from rank2kernel import g2, su3


def _children() -> float:
    """The CPU time of the processes that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _python(*arguments: str, stored: bool = True) -> bytes:
    """It starts in the folder that holds the package which is being timed."""
    with tempfile.TemporaryDirectory() as empty:
        env = None if stored else os.environ | {"NUMBA_CACHE_DIR": empty}
        command, folder = [sys.executable, *arguments], Path(rk.__file__).parent.parent
        return subprocess.run(command, env=env, cwd=folder, capture_output=True, check=True).stdout


def _lie_prints(a: rk.Irrep, maxobjects: int) -> Rival:
    product = f"tensor({lie.weight(a)},{lie.weight(a)},{a.algebra.lie_group})"
    script = f"maxobjects {maxobjects}\nprint({product})\n"

    def prepare(_: bytes) -> Stopwatch:
        call = partial(subprocess.check_output, lie.program(), input=script, text=True)
        start, printed, end = _children(), call(), _children()
        check(lie.polynomial(printed) == lie.in_lie_order(a * a))
        return starting_with(end - start, stopwatch(call, _children))

    return prepare


def _command(a: rk.Irrep, *options: str) -> partial:
    labels = ",".join(map(str, a.labels))
    return partial(_python, "-m", "rank2kernel", "reduce", a.algebra.name, labels, labels, *options)


def _printing(a: rk.Irrep, maxobjects: int) -> Case:
    name = f"the command that prints {a.algebra} {a.labels}²".replace(", ", ",")
    return Case(name, _command(a), rivals={"LiE": _lie_prints(a, maxobjects)}, clock=_children)


def _pyarrow_writes(_: bytes) -> Stopwatch:
    table = installed("pyarrow").table(
        (g2(300, 300) ** 2).labels.T[[0, 1, 0, 1, 0]].tolist(), list("abcde")
    )
    return stopwatch(partial(installed("pyarrow.csv").write_csv, table, os.devnull))


def _program(name: str, program: str, imports: str, stored: bool, slow: bool = False) -> Case:
    call = partial(_python, "-c", f"from rank2kernel import *; {program}", stored=stored)
    floor = rival(partial(_python, "-c", imports), None, _children)
    return Case(name, call, rivals={f"`{imports}`": floor}, clock=_children, slow=slow)


class _FirstTime:
    """A statement in a new process, whose memory is not yet mapped. The clock counts only it."""

    def __init__(self, setup: str) -> None:
        self.setup, self.seconds = setup, 0.0

    def clock(self) -> float:
        return self.seconds

    def run(self, statement: str) -> None:
        timed = f"t = process_time(); x = {statement}; print(process_time() - t)"
        imports = "from time import process_time; from rank2kernel import *"
        self.seconds += float(_python("-c", f"{imports}; {self.setup}; {timed}"))


def _first_sum() -> Case:
    loading = "e = g2(30, 30) * g2(30, 30); e + e"
    new = _FirstTime(f"{loading}; a = g2(100, 100); d = a * a")
    product = rival(partial(new.run, "a * a"), None, new.clock)
    name = "the first `d + d` of a process, for d = g2 (100,100)²"
    return Case(name, partial(new.run, "d + d"), tuple, {"the product": product}, new.clock, True)


_PRODUCT = "g2(9, 9) * g2(9, 9)"
_SYMBOL = "from rank2kernel import coupling; coupling.f_symbol(*[su3(1, 1)] * 6)"

PROCESSES = Section(
    "Whole processes",
    [
        _printing(g2(9, 9), 9999),
        _printing(su3(100, 100), 99999),
        _printing(g2(100, 100), 999999),
        Case(
            "the command that prints g2 (300,300)² as CSV",
            _command(g2(300, 300), "--format", "csv"),
            rivals={"pyarrow, writing five ready columns": _pyarrow_writes},
            clock=_children,
        ),
        _program("a first product in Python", _PRODUCT, "import numpy", stored=True),
        _program(
            "the same, with nothing compiled", _PRODUCT, "import numpy", stored=False, slow=True
        ),
        _first_sum(),
        _program("a first F symbol, with nothing compiled", _SYMBOL, "import numba", stored=False),
    ],
)
