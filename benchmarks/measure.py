"""Timing, peak memory, and Markdown tables."""

import statistics
import subprocess
import sys
import time
import timeit
from collections.abc import Callable, Iterable, Sequence

import rank2kernel as rk

Timer = Callable[[], float]  # takes one round, and gives the seconds of one job


def timer(call: Callable[[], object], length: float = 0.02) -> Timer:
    """Rounds of about `length` seconds, after a warm-up."""
    call()
    number = max(int(length / min(timeit.repeat(call, number=1, repeat=2))), 1)
    return lambda: timeit.timeit(call, number=number) / number


def best(one_round: Timer, budget: float = 0.0) -> float:
    """The best of at least five rounds."""
    return min(one_round() for _ in range(max(int(budget / max(one_round(), 0.02)), 5)))


def seconds(call: Callable[[], object], budget: float = 1.0) -> float:
    """The best time of one call."""
    return best(timer(call), budget)


def side_by_side(timers: Sequence[Timer], budget: float = 10.0) -> list[float]:
    """The mean of each timer. They take turns, since a shared host keeps changing its speed."""
    rounds: list[list[float]] = []
    end = time.monotonic() + budget
    while len(rounds) < 3 or time.monotonic() < end:
        rounds.append([one_round() for one_round in timers])
    return [statistics.fmean(own) for own in zip(*rounds, strict=True)]


def product_call(a: rk.Irrep, b: rk.Irrep) -> Callable[[], object]:
    """The public call, with both result arrays in hand. rank2kernel memoises no result."""

    def call() -> object:
        d = a * b
        return d.labels, d.multiplicities

    return call


def in_fresh_process(setup: str, statement: str) -> tuple[float, int, int]:
    """Seconds of a statement, and the resident bytes before it and at their peak (Linux)."""
    program = f"""
import re, time, pathlib, rank2kernel as rk
def resident(key):
    return 1024 * int(re.search(key + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
{setup}
pathlib.Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
before, start = resident("VmRSS"), time.perf_counter()
{statement}
print(time.perf_counter() - start, before, resident("VmHWM"))
"""
    elapsed, before, peak = subprocess.check_output([sys.executable, "-c", program]).split()
    return float(elapsed), int(before), int(peak)


def duration(value: float) -> str:
    scale, unit = next(
        (pair for pair in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")) if value >= pair[0]), (1e-9, "ns")
    )
    return f"{float(f'{value / scale:.3g}'):g} {unit}"


def ratio(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}×" if value < 1e5 else f"{round(value, -3):,.0f}×"


def table(title: str, heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(heads)} |\n|---|{'--:|' * (len(heads) - 1)}")
    for row in rows:
        cells = (f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
