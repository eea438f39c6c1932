"""Coupling coefficients and F symbols, beside racah, each from an empty cache.

racah needs Python 3.12. If this one is older, name one that has it in $RACAH_PYTHON.
"""

import os
import subprocess
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import rank2kernel as rk
from benchmarks.measure import duration, ratio, seconds, table
from rank2kernel import coupling as ours
from rank2kernel import g2, so5, su3
from rank2kernel.runtime.compiling import policy

Job = Callable[[], list[np.ndarray]]  # gives the arrays of its result

_RACAH = """
import os, time
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
import numpy, racah
racah.f_symbol(*[racah.Irrep([0, 0])] * 6)
a, start = racah.Irrep([{p}, {p}]), time.process_time()
terms = [c for c, _ in racah.fusion(a, a)]
{statement}
print(time.process_time() - start)
"""
_RACAH_COEFFICIENTS = "for c in terms: racah.clebsch_gordan(a, a, c)"
_RACAH_F = "[racah.f_symbol(a, a, a, a, e, f) for e in terms for f in terms]"


def _racah_seconds(p: int, statement: str) -> float | None:
    """The best of up to three processes, since racah keeps its couplings."""
    command = [os.environ.get("RACAH_PYTHON", sys.executable), "-c"]
    if subprocess.run([*command, "import racah"], capture_output=True).returncode:
        return None
    times: list[float] = []
    while len(times) < 3 and sum(times) < 5:
        program = _RACAH.format(p=p, statement=statement)
        times.append(float(subprocess.check_output([*command, program])))
    return min(times)


def _coefficients(a: rk.Irrep, *terms: rk.Irrep) -> list[np.ndarray]:
    wanted = terms or [c for c, _ in (a * a).items()]
    tensors = [ours.clebsch_gordan(a, a, c, sparse=True) for c in wanted]
    return [array for tensor in tensors for array in (tensor.data, *tensor.coords)]


def _f_matrix(a: rk.Irrep) -> list[np.ndarray]:
    return [ours.f_matrix(a, a, a, a).matrix]


def _f_table(level: int) -> list[np.ndarray]:
    found = ours.f_table(su3.irreps(level=level), level)
    return [found.f_values, found.f_indices, found.r_values, found.r_indices]


def _afresh(job: Job) -> list[np.ndarray]:
    ours.clear_cache()
    return job()


def _megabytes(size: int) -> str:
    return f"{float(f'{size / 1e6:.3g}'):,g} MB"


def coupling() -> None:
    policy.force("compiled")

    def beside_racah() -> Iterator[list[object]]:
        for name, job, p, statement in (
            ("every coefficient of su3 (2,2)²", _coefficients, 2, _RACAH_COEFFICIENTS),
            ("every coefficient of su3 (4,4)²", _coefficients, 4, _RACAH_COEFFICIENTS),
            ("F matrix of su3 27, 27, 27 → 27", _f_matrix, 2, _RACAH_F),
            ("F matrix of su3 64, 64, 64 → 64", _f_matrix, 3, _RACAH_F),
        ):
            call = partial(_afresh, partial(job, su3(p, p)))
            before, peer = seconds(call), _racah_seconds(p, statement)
            time = min(before, seconds(call))  # the host's speed may change while racah runs
            theirs = [duration(peer), ratio(peer / time)] if peer else ["not installed", ""]
            yield [name, duration(time), *theirs]

    def alone() -> Iterator[list[object]]:
        legs = list(map(su3, ("3", "3bar", "8", "8", "6", "6bar")))
        jobs: dict[str, Job] = {
            "every coefficient of so5 35²": partial(_coefficients, so5("35")),
            "every coefficient of g2 64²": partial(_coefficients, g2("64")),
            "the ten (9,9) in su3 (9,9)²": partial(_coefficients, su3(9, 9), su3(9, 9)),
            "invariants of su3 3, 3bar, 8, 8, 6, 6bar": lambda: [ours.invariants(*legs)],
            "the same in the basis of the links": lambda: [ours.invariants(*legs, basis="links")],
            "F matrix of g2 27, 27, 27 → 27": partial(_f_matrix, g2("27")),
            "every F and R of su3 at level 5": partial(_f_table, 5),
        }
        for name, job in jobs.items():
            time = seconds(partial(_afresh, job), 0.5)
            tracemalloc.start()
            size = sum(array.nbytes for array in _afresh(job))
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            yield [name, duration(time), _megabytes(size), _megabytes(peak)]

    table("Coupling beside racah", ["job", "ours", "racah", "racah / ours"], beside_racah())
    table("Coupling without a peer", ["job", "time", "result", "peak memory"], alone())
