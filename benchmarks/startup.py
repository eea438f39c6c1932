"""Whole processes: start-up, compiling, and where the girdle method stops being quicker."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import rank2kernel as rk
from benchmarks import lie
from benchmarks.measure import duration, ratio, seconds, table
from rank2kernel.kernel import girdles
from rank2kernel.values.access import system_of, terms_of


def _process(arguments: list[str], cold: bool = False, repeats: int = 9) -> float:
    times = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as empty:
            env = {**os.environ, "NUMBA_CACHE_DIR": empty} if cold else None
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, *arguments], env=env, stdout=subprocess.DEVNULL, check=True
            )
            times.append(time.perf_counter() - start)
    return min(times)


def compile_bytecode() -> None:
    """As pip does."""
    compileall.compile_dir(Path(rk.__file__).parent, quiet=1)


def _first_coefficients() -> None:
    floor = "import numba, scipy.sparse"
    calls = [
        "f_symbol(*[su2(2)] * 6)",
        "f_symbol(*[su3(1, 1)] * 6)",
        "clebsch_gordan(*[su3(1, 1)] * 3)",
        "clebsch_gordan(*[g2(0, 1)] * 3, sparse=True)",
        "f_matrix(*[su3(1, 1)] * 4)",
    ]
    imports = "from rank2kernel import g2, su2, su3; from rank2kernel.coupling import *"
    programs = {floor: floor} | {call: f"{imports}; {call}" for call in calls}
    rounds = [[_process(["-c", x], True, 1) for x in programs.values()] for _ in range(3)]
    times = [min(own) for own in zip(*rounds, strict=True)]
    rows = (
        [f"`{name}`", duration(time), ratio(time / times[0])]
        for name, time in zip(programs, times, strict=True)
    )
    table("First use, with nothing compiled", ["process", "time", "over the imports"], rows)


def compiling() -> None:
    """Apart from `startup`, since it takes minutes."""
    program = ["-c", "import rank2kernel; rank2kernel.compile_kernels(progress=False)"]
    rk.compile_kernels(progress=False)
    rows = [
        ["with nothing compiled", duration(_process(program, cold=True, repeats=1))],
        ["with everything stored", duration(_process(program, repeats=2))],
    ]
    table("Compiling every kernel", ["`compile_kernels()` in a new process", "time"], rows)


def startup() -> None:
    compile_bytecode()
    command = ["-m", "rank2kernel", "reduce", "g2", "9,9", "9,9"]
    power = ["-m", "rank2kernel", "power", "g2", "14", "--symmetric", "3"]
    product = ["-c", "from rank2kernel import g2; g2(9, 9) * g2(9, 9)"]
    times = {
        '`python -c "import numpy"`': _process(["-c", "import numpy"], repeats=25),
        "`rank2kernel reduce g2 9,9 9,9`, nothing compiled yet": _process(command, True, 25),
        "`rank2kernel power g2 14 --symmetric 3`, likewise": _process(power, True),
        "g2 (9,9) squared in a new Python process, kernel stored": _process(product, repeats=5),
        "the same, compiling the kernel": _process(product, cold=True, repeats=1),
        "the same product in a new LiE process": min(
            lie.run(["tensor([9,9],[9,9],G2)"], None)[1] for _ in range(9)
        ),
    }
    numpy = next(iter(times.values()))
    rows = ([name, duration(time), ratio(time / numpy)] for name, time in times.items())
    table("Start-up", ["process", "time", "over importing NumPy"], rows)
    _first_coefficients()

    def crossover(a: rk.Irrep) -> list[object]:
        cost = girdles.cost(system_of(a.algebra), terms_of(a), terms_of(a))
        time = seconds(lambda: rk.reduce(a, a, method="girdle"), 0)
        return [f"{a.algebra} {a.labels} squared".replace(", ", ","), cost, duration(time)]

    irreps = [rk.su2(30_000), rk.su3(200, 200), rk.su3(600, 600), rk.so5(200, 200)]
    irreps += [rk.g2(n, n) for n in (9, 50, 100, 200)]
    table("The girdle method", ["product", "estimate in ns", "time"], map(crossover, irreps))
