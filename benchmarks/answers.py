"""From a product to an answer that one can read: printing, and what users do next."""

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.csv

import rank2kernel as rk
from benchmarks import lie
from benchmarks.cases import ALGEBRAS
from benchmarks.measure import Timer, duration, in_fresh_process, ratio, table, timer
from benchmarks.startup import compile_bytecode
from rank2kernel.cli.formats import FORMATS


def _best_in_turns(timers: list[Timer], rounds: int) -> list[float]:
    times = [[one_round() for one_round in timers] for _ in range(rounds)]
    return [min(own) for own in zip(*times, strict=True)]


def _command(line: str, output: int = subprocess.DEVNULL) -> Timer:
    def one_round() -> float:
        arguments = [sys.executable, "-m", "rank2kernel", *line.split(), "--convention", "paper"]
        start = time.perf_counter()
        subprocess.run(arguments, stdout=output, check=True)
        return time.perf_counter() - start

    return one_round


def commands() -> None:
    compile_bytecode()

    def row(algebra: rk.Algebra) -> list[object]:
        a = algebra(100, 100)
        statement, times = [f"print({lie.tensor(a, a)})"], {}
        for setting in lie.MAXOBJECTS:
            with contextlib.suppress(lie.FailedError):
                times[setting] = lie.run(statement, setting)[1]
        setting = min(times, key=lambda each: times[each])
        timers = [
            lambda: lie.run(statement, setting)[1],
            _command(f"reduce {algebra} 100,100 100,100", subprocess.PIPE),
        ]
        theirs, ours = _best_in_turns(timers, 5 if times[setting] > 1 else 15)
        return [algebra, len(a * a), duration(ours), duration(theirs), ratio(theirs / ours)]

    heads = ["(100,100) squared", "terms", "`rank2kernel reduce`", "LiE", "LiE over ours"]
    table("Whole processes that print a product", heads, map(row, ALGEBRAS))


def _pyarrow(columns: list[np.ndarray]) -> Timer:
    frame = pa.table(columns, names=list("abcde"))

    def one_round() -> float:
        start = time.perf_counter()
        pyarrow.csv.write_csv(frame, os.devnull)
        return time.perf_counter() - start

    return one_round


def formats() -> None:
    compile_bytecode()
    a = rk.g2(1000, 1000)
    d, diagram = a * a, rk.weights(rk.g2(400, 400))
    # The dimensions pass 64 bits, so pyarrow gets shorter numbers than the command prints.
    sizes = np.minimum(d.labels[:, 0] + 1, 1400) ** 3 * np.minimum(d.labels[:, 1] + 1, 1400) ** 3
    peer = _pyarrow([*map(np.copy, d.labels.T), d.multiplicities, sizes, sizes])
    results: dict[str, rk.Decomposition | rk.Branching] = {
        "power g2 300,300 --symmetric 2 --format csv": rk.symmetric_power(rk.g2(300, 300), 2),
        "branch g2 1000,1000 su3 --format csv": rk.branch(a, "su3"),
    }
    results = {f"reduce g2 1000,1000 1000,1000 --format {form}": d for form in FORMATS} | results
    jobs = {
        line: (len(x), x.labels.nbytes + x.multiplicities.nbytes) for line, x in results.items()
    }
    jobs["weights g2 400,400 --format csv"] = len(diagram), diagram.array.nbytes
    setup = (
        "import contextlib, os; from rank2kernel.cli.process import main; "
        "(rk.g2(200, 200) ** 2).dims; rk.g2(1, 1) ** 3"
    )

    line = "reduce g2 1000,1000 1000,1000 --format csv"
    ours, theirs = _best_in_turns([_command(line), peer], 3)
    row = [f"`{line}`", len(d), duration(ours), duration(theirs), ratio(ours / theirs)]
    heads = ["whole process", "rows", "time", "pyarrow's `write_csv`", "ours over pyarrow"]
    table("A long CSV", heads, [row])

    def measured(line: str) -> list[object]:
        size, arrays = jobs[line]
        elapsed, before, peak = in_fresh_process(
            setup,
            "with contextlib.redirect_stdout(open(os.devnull, 'w')): "
            f"main({[*line.split(), '--convention', 'paper']})",
        )
        each = ratio(elapsed / size / (theirs / len(d)))
        return [f"`{line}`", size, duration(elapsed), each, ratio((peak - before) / arrays)]

    heads = ["command", "rows", "time", "a row, over pyarrow's", "memory over the result's arrays"]
    table("Long output, with the kernels loaded", heads, map(measured, jobs))


def short_texts() -> None:
    """Printing and reading at their smallest. Only the names of single irreps are cached."""
    small = [(1, 0), (0, 1), (1, 1), (2, 0), (0, 2)]
    operands = {"su3 8 × 8": [(rk.su3(1, 1),) * 2]} | {
        f"{alg}, small pairs": [(alg(a), alg(b)) for a in small for b in small]
        for alg in (rk.su3, rk.g2)
    }

    def row(name: str) -> list[object]:
        pairs, alg = operands[name], operands[name][0][0].algebra
        sums, names = [a * b for a, b in pairs], [a.name for a, _ in pairs]
        texts = [f"{a.name} x {b.name}" for a, b in pairs]
        calls: list[Callable[[], object]] = [
            lambda: [a * b for a, b in pairs],
            lambda: [str(d) for d in sums],
            lambda: [repr(d) for d in sums],
            lambda: [d.latex() for d in sums],
            lambda: [d.to_columns() for d in sums],
            lambda: [alg(text) for text in names],
            lambda: [alg.parse(text) for text in texts],
        ]
        product, *others = _best_in_turns([timer(call) for call in calls], 10)
        return [name, duration(product / len(pairs)), *(ratio(x / product) for x in others)]

    heads = ["`str`", "`repr`", "`latex`", "`to_columns`", "an irrep by name", "`parse`"]
    table("Short texts, over the product", ["operands", "product", *heads], map(row, operands))


def answers() -> None:
    a = rk.g2(100, 100)
    steps: dict[str, Callable[[rk.Decomposition], object]] = {
        "d.dim": lambda d: d.dim,
        "d.dims": lambda d: d.dims,
        "d.casimirs": lambda d: d.casimirs,
        "d.conjugate()": lambda d: d.conjugate(),
        "d + d": lambda d: d + d,
        "repr(d)": repr,
        "str(d)": str,
        "d.latex()": lambda d: d.latex(),
        "d.to_columns()": lambda d: d.to_columns(),
    }

    def row(name: str, call: Callable[[], object], base: Callable[[], object]) -> list[object]:
        ours, alone = _best_in_turns([timer(call), timer(base)], 15)
        return [name, duration(ours), ratio(ours / alone)]

    def after_product(name: str) -> list[object]:
        return row(f"the product, then `{name}`", lambda: steps[name](a * a), lambda: a * a)

    d = a * a
    keys, values = list(d.to_dict()), d.multiplicities.tolist()
    p, q = d.labels.T.tolist()
    rows = [
        *map(after_product, steps),
        row(
            "`d.to_dict()`, over `dict(zip(zip(p, q), n))` of ready lists",
            d.to_dict,
            lambda: dict(zip(zip(p, q, strict=True), values, strict=True)),
        ),
        row(
            "the same, over `dict(zip(keys, n))` with ready tuples",
            d.to_dict,
            lambda: dict(zip(keys, values, strict=True)),
        ),
    ]
    table("After g2 (100,100) squared", ["call", "time", "over the product alone"], rows)
