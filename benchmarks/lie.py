"""Talks to the LiE program (Debian package `lie`), for timings and for the tests' answers."""

import re
import shutil
import subprocess
import time
from collections.abc import Callable, Sequence

import rank2kernel as rk

# LiE's speed moves several times over with this setting; None is its default.
MAXOBJECTS = (9999, None, 999999)

Polynomial = dict[tuple[int, ...], int]


class FailedError(Exception):
    """LiE reported an error, or ran out of time."""


def run(
    statements: Sequence[str], maxobjects: int | None = 999999, timeout: float | None = None
) -> tuple[str, float]:
    """Output and seconds. One statement a line, since LiE's own loops can be far slower."""
    if not shutil.which("lie"):
        raise SystemExit("this needs the LiE program; on Debian or Ubuntu: apt install lie")
    setting = [f"maxobjects {maxobjects}"] if maxobjects else []
    script = "\n".join([*setting, *statements, ""])
    start = time.perf_counter()
    try:
        done = subprocess.run("lie", input=script, text=True, capture_output=True, timeout=timeout)
    except subprocess.TimeoutExpired:
        raise FailedError(f"no answer in {timeout:.0f} s") from None
    seconds = time.perf_counter() - start
    if done.returncode or done.stderr or re.search(r"[a-z]{3}", done.stdout):
        raise FailedError((done.stderr or done.stdout).strip().split("(")[0].strip()[:60])
    return done.stdout, seconds


def weight(a: rk.Irrep) -> str:
    return f"[{','.join(map(str, a.algebra.lie_labels(a.labels)))}]"


def tensor(a: rk.Irrep, b: rk.Irrep) -> str:
    return f"tensor({weight(a)},{weight(b)},{a.algebra.lie_group})"


def polynomial(text: str) -> Polynomial:
    terms = re.findall(r"(-?\d+)X\[([-\d,]+)\]", re.sub(r"\s", "", text))
    return {tuple(map(int, labels.split(","))): int(n) for n, labels in terms if int(n)}


def in_lie_order(result: rk.Decomposition | rk.Branching) -> Polynomial:
    if isinstance(result, rk.Branching):
        return result.to_dict()
    return {result.algebra.lie_labels(labels): n for labels, n in result.to_dict().items()}


def best_timer(
    expressions: Sequence[str], last_answer: Polynomial | int, timeout: float = 30
) -> Callable[[], float]:
    """Gives the seconds for all the expressions at LiE's best setting, less its start-up.

    The last answer is checked in a run of its own, so that printing is not timed.
    """
    statements = [f"x={expression}" for expression in expressions]
    printed = run([statements[-1], "x"], timeout=timeout)[0]
    if (int if isinstance(last_answer, int) else polynomial)(printed) != last_answer:
        raise AssertionError(f"LiE and rank2kernel disagree on {expressions[-1]}")

    def timed(setting: int | None, repeats: int) -> float:
        start_up = run([], setting)[1]
        return (run(statements * repeats, setting, timeout)[1] - start_up) / repeats

    trials = []
    for setting in MAXOBJECTS:
        try:
            once = timed(setting, 1)
            repeats = max(int(0.3 / max(once, 1e-4)), 1)
            more = [timed(setting, repeats) for _ in range(5 if once < 1 else 0)]
        except FailedError:
            continue
        trials.append((min(more, default=once), setting, repeats))
    _, setting, repeats = min(trials, key=lambda trial: trial[0])
    return lambda: timed(setting, repeats)
