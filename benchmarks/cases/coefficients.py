"""Coupling coefficients and F symbols, each job from an empty cache."""

import json
import os
import random
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

import rank2kernel as rk
from benchmarks.case import (
    Case,
    NotInstalledError,
    Section,
    Stopwatch,
    TooSlowError,
    check,
    close,
    installed,
    starting_with,
    stopwatch,
)
from benchmarks.rivals import racah_job
from rank2kernel import coupling, g2, so5, su2, su3

Row = tuple[rk.Irrep, ...]  # (a, b, c, d, e, f), or (a, b, c) of a coupling


def afresh(call: Callable[..., Any]) -> Callable[..., Any]:
    def cleared(*inputs: Any) -> Any:
        coupling.clear_cache()
        return call(*inputs)

    return cleared


@cache
def _terms(a: rk.Irrep, b: rk.Irrep) -> list[rk.Irrep]:
    return list((a * b).keys())


def _symbols(alg: rk.Algebra, largest: int, count: int) -> tuple[list[Row], np.ndarray]:
    """Random symbols that exist, whose a, b and c have a label sum up to `largest`."""
    irreps, rng, rows = alg.irreps(max_label_sum=largest), random.Random(0), []
    while len(rows) < count:
        a, b, c = rng.choices(irreps, k=3)
        e = rng.choice(_terms(a, b))
        d = rng.choice(_terms(e, c))
        f = rng.choice(_terms(b, c))
        while not rk.multiplicity(a, f, d):
            f = rng.choice(_terms(b, c))
        rows.append((a, b, c, d, e, f))
    return rows, np.array([[x.labels for x in row] for row in rows])


def _couplings(largest: int, count: int) -> tuple[list[Row]]:
    return ([(a, b, e) for a, b, _, _, e, _ in _symbols(su3, largest, count)[0]],)


def _whole_matrix(a: rk.Irrep) -> tuple[list[Row], np.ndarray]:
    rows: list[Row] = [(a, a, a, a, e, f) for e in _terms(a, a) for f in _terms(a, a)]
    return rows, np.array([[x.labels for x in row] for row in rows])


def _square(a: rk.Irrep) -> tuple[list[Row]]:
    return ([(a, a, c) for c in _terms(a, a)],)


def _each(call: Callable[..., Any]) -> Callable[..., list[Any]]:
    return afresh(lambda rows, *_: [call(*row) for row in rows])


@afresh
def _at_once(rows: list[Row], labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return coupling.f_symbols(rows[0][0].algebra, labels)


def _squared_norms(answer: Any) -> np.ndarray:
    """Of each F symbol's block. They do not depend on phases, or on the choice of copies."""
    if isinstance(answer, tuple):
        values, shapes = answer
        answer = np.split(values, np.cumsum(shapes.prod(axis=1))[:-1])
    return np.array([(block**2).sum() for block in answer])


def _pywigxjpf(answer: Any, _: list[Row], labels: np.ndarray) -> Stopwatch:
    """It gives the bare 6j symbol, and its tables of factorials are not timed."""
    library = installed("pywigxjpf")
    library.wig_table_init(600, 6)
    library.wig_temp_init(600)
    spins, six_j = labels[:, [0, 1, 4, 2, 3, 5], 0], library.wig6jj
    rows = spins.tolist()

    def call() -> list[float]:
        return [six_j(*row) for row in rows]

    check(close(_squared_norms(answer), np.square(call()) * (spins[:, 2] + 1) * (spins[:, 5] + 1)))
    return stopwatch(call)


def _racah(function: str, rows: Sequence[Row], norms: np.ndarray) -> Stopwatch:
    """On many large irreps it is stopped after a second, far from done."""
    is_long = len(rows) > 50 and max(sum(row[0].labels) for row in rows) > 3
    job = json.dumps([function, [[x.labels for x in row] for row in rows]])
    command = [os.environ.get("RACAH_PYTHON", sys.executable), racah_job.__file__]
    env = os.environ | {"RAYON_NUM_THREADS": "1"}

    def seconds(patience: float) -> float:
        arguments = [*command, str(patience)]
        done = subprocess.run(arguments, input=job, text=True, capture_output=True, env=env)
        if done.returncode == -signal.SIGPROF:
            raise TooSlowError(patience)
        if "ModuleNotFoundError" in done.stderr:
            remedy = "it needs Python 3.12; name one that has racah-py in $RACAH_PYTHON"
            raise NotInstalledError("racah", remedy)
        done.check_returncode()
        elapsed, theirs = json.loads(done.stdout)
        check(np.allclose(norms, theirs))
        return elapsed

    return starting_with(seconds(1 if is_long else 0), lambda n: sum(seconds(0) for _ in range(n)))


def _racah_symbols(answer: Any, rows: list[Row], _: np.ndarray) -> Stopwatch:
    return _racah("f_symbol", rows, _squared_norms(answer))


def _racah_couplings(_: Any, rows: list[Row]) -> Stopwatch:
    """It has no isoscalar factors, and gives dense coefficients, of which we check the norm."""
    return _racah("clebsch_gordan", rows, [rk.multiplicity(*row) * row[2].dim for row in rows])


def _su2(name: str, call: Callable[..., Any], spin: int, count: int) -> Case:
    inputs = partial(_symbols, su2, 2 * spin, count)
    return Case(f"{name}, {count:,} of su2, j ≤ {spin}", call, inputs, {"pywigxjpf": _pywigxjpf})


def _spins(labels: list[int], level: int | None) -> list[Any]:
    return [*map(su2, labels), level]


def _su3(name: str, call: Callable[..., Any], largest: int, count: int) -> Case:
    inputs = partial(_symbols, su3, largest, count)
    name = f"{name}, {count:,} of su3, p + q ≤ {largest}"
    return Case(name, call, inputs, {"racah": _racah_symbols})


_in_a_loop = _each(coupling.f_symbol)
_sparse = _each(partial(coupling.clebsch_gordan, sparse=True))

COEFFICIENTS = Section(
    "Coefficients",
    [
        _su2("`f_symbol` in a loop", _in_a_loop, 10, 2000),
        _su2("`f_symbols`", _at_once, 10, 2000),
        _su2("`f_symbols`", _at_once, 100, 500),
        *(
            Case(name, afresh(call), partial(_spins, labels, level))
            for name, call, labels, level in [
                ("`f_symbol` of six spins 5000", coupling.f_symbol, [10**4] * 6, None),
                ("`f_symbol` of six spins 500, level 2000", coupling.f_symbol, [1000] * 6, 2000),
                (
                    "`f_symbol` of four spins 10⁶ and two of 2·10⁶",
                    coupling.f_symbol,
                    [2 * 10**6] * 4 + [4 * 10**6] * 2,
                    None,
                ),
                ("`f_matrix` of four spins 200", coupling.f_matrix, [400] * 4, None),
            ]
        ),
        Case(
            "`f_table` of su2 at level 12",
            afresh(coupling.f_table),
            lambda: (su2.irreps(level=12), 12),
        ),
        _su3("`f_symbols`", _at_once, 2, 200),
        _su3("`f_symbols`", _at_once, 4, 10_000),
        _su3("`f_symbols`", _at_once, 8, 500),
        _su3("`f_symbols`", _at_once, 12, 100),
        _su3("`f_symbol` in a loop", _in_a_loop, 8, 500),
        *(
            Case(
                f"`isoscalar_factors`, {count} of su3, p + q ≤ {largest}",
                _each(coupling.isoscalar_factors),
                partial(_couplings, largest, count),
                {"racah": _racah_couplings},
            )
            for largest, count in ((3, 100), (8, 500))
        ),
        Case(
            "every `clebsch_gordan` of su3 27 × 27",
            _sparse,
            partial(_square, su3("27")),
            {"racah": _racah_couplings},
        ),
        Case(
            "`f_symbols`, all 1,681 of four su3 125",
            _at_once,
            partial(_whole_matrix, su3(4, 4)),
        ),
        Case("`f_symbol` of six su3 (12,12)", afresh(coupling.f_symbol), lambda: [su3(12, 12)] * 6),
        Case(
            "`isoscalar_factors` of three su3 (13,13)",
            afresh(coupling.isoscalar_factors),
            lambda: [su3(13, 13)] * 3,
        ),
        Case("`f_matrix` of four su3 64", afresh(coupling.f_matrix), lambda: [su3("64")] * 4),
        Case("`f_symbols`, 40 of so5, p + q ≤ 3", _at_once, partial(_symbols, so5, 3, 40)),
        Case(
            "`f_symbol` in a loop, 2,000 of g2, p + q ≤ 1",
            _in_a_loop,
            partial(_symbols, g2, 1, 2000),
        ),
        Case("every `clebsch_gordan` of g2 64 × 64", _sparse, partial(_square, g2("64"))),
        Case("`f_matrix` of four g2 27", afresh(coupling.f_matrix), lambda: [g2("27")] * 4),
        Case(
            "`f_table` of su3 at level 4",
            afresh(coupling.f_table),
            lambda: (su3.irreps(level=4), 4),
        ),
    ],
)
