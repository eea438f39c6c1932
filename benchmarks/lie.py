"""Talks to the LiE program (Debian package `lie`), for timings and for the tests' answers."""

import atexit
import math
import os
import re
import select
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import rank2kernel as rk
from benchmarks.case import NoAnswerError, NotInstalledError, Rival, Stopwatch, check, starting_with

Polynomial = dict[tuple[int, ...], int]

PATIENCE = 120  # seconds by the wall clock, of which a busy machine may give LiE a tenth

# After each statement LiE goes through its whole table of objects, so the least table is best for
# a small job. Each size is tried if the job took more than these seconds with the one before,
# until a larger one gains nothing.
MAXOBJECTS = {9999: 0.0, 99999: 0.005, 999999: 0.1}


# Repeated branchings crash LiE unless their groups outlive the statement, so each is a variable.
GROUPS = "A1", "A2", "B2", "C2", "G2", "A1A1", "A1T1"


class OverflowedError(NoAnswerError):
    """LiE's table of objects is full."""


def program() -> str:
    if path := shutil.which("lie"):
        return path
    raise NotInstalledError("LiE", "on Debian or Ubuntu, apt install lie")


class Session:
    """A running LiE, so that no start-up is timed."""

    def __init__(self, maxobjects: int) -> None:
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(
            program(), stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT
        )
        atexit.register(self.close)
        self.process.stdin.write("".join(f"g{name}={name}\n" for name in GROUPS).encode())
        self.ask([f"maxobjects {maxobjects}"])
        self.round_trip = 0.0
        self.round_trip = min(self.seconds([]) for _ in range(9))

    def close(self) -> None:
        self.process.kill()
        with self.process:
            atexit.unregister(self.close)

    def ask(self, statements: Sequence[str]) -> str:
        """What the statements print. An error ends the session."""
        script = "\n".join([*statements, 'print("@")\n'])
        self.process.stdin.write(re.sub(rf"\b(?:{'|'.join(GROUPS)})\b", r"g\g<0>", script).encode())
        self.process.stdin.flush()
        out, text = self.process.stdout.fileno(), bytearray()
        while not text.endswith(b"@\n"):
            if not select.select([out], [], [], PATIENCE)[0]:
                self.close()
                raise NoAnswerError(f"no answer in {PATIENCE} s")
            text += (piece := os.read(out, 1 << 16))
            if not piece or re.search(rb"[a-z]{3}", piece):
                self.close()
                error = OverflowedError if b"overflow" in piece else RuntimeError
                raise error(f"LiE: {piece.decode().strip() or 'it crashed'}")
        return text[:-2].decode()

    def seconds(self, statements: Sequence[str]) -> float:
        start = self._clock()
        self.ask(statements)
        total = self._clock() - start
        return max(total - self.round_trip, total / 4)

    def _clock(self) -> float:
        """LiE's CPU time, by the number that `clock_getcpuclockid` gives on Linux."""
        if sys.platform != "linux":
            return time.perf_counter()
        stat = Path(f"/proc/{self.process.pid}/stat")
        while b") R" in stat.read_bytes():  # the clock of a running process lags by up to a tick
            time.sleep(1e-5)
        return time.clock_gettime(~self.process.pid << 3 | 2)


_sessions: dict[int, Session] = {}


def session(maxobjects: int = max(MAXOBJECTS)) -> Session:
    if maxobjects not in _sessions or _sessions[maxobjects].process.returncode is not None:
        _sessions[maxobjects] = Session(maxobjects)
    return _sessions[maxobjects]


def weight(a: rk.Irrep) -> str:
    return _vector(a.algebra.lie_labels(a.labels))


def _vector(numbers: Sequence[int]) -> str:
    return f"[{','.join(map(str, numbers))}]"


def polynomial(text: str) -> Polynomial:
    terms = re.findall(r"(-?\d+)X\[([-\d,]+)\]", re.sub(r"\s", "", text))
    return {tuple(map(int, labels.split(","))): int(n) for n, labels in terms if int(n)}


def in_lie_order(result: rk.Decomposition | rk.Branching) -> Polynomial:
    if isinstance(result, rk.Branching):
        return result.to_dict()
    order = list(result.algebra.lie_labels(tuple(range(result.algebra.rank))))
    labels = map(tuple, result.labels[:, order].tolist())
    return dict(zip(labels, result.multiplicities.tolist(), strict=True))


def _spelled(template: str, inputs: Sequence[Any]) -> tuple[list[str], str]:
    """The statements that set a variable to each sum among the inputs, and the expression."""
    setup, words = [], []
    for name, x in zip("abcd", inputs, strict=False):
        if isinstance(x, rk.Decomposition):
            terms = [f"{n}X{_vector(labels)}" for labels, n in in_lie_order(x).items()]
            lines = ("+".join(terms[i : i + 40]) for i in range(0, len(terms), 40))
            setup += [f"{name}={name + '+' if i else ''}{line}" for i, line in enumerate(lines)]
            words.append(name)
        else:
            words.append(weight(x) if isinstance(x, rk.Irrep) else str(x).replace(" ", ""))
    algebra = next(x.algebra for x in inputs if isinstance(x, rk.Representation))
    return setup, template.format(*words, G=algebra.lie_group, zero=_vector([0] * algebra.rank))


def timed(setup: Sequence[str], statement: str, answer: Any, loop: bool) -> Stopwatch:
    """The statement, which must set x to our answer, with the best size of LiE's table."""

    def watch(maxobjects: int, number: int) -> float:
        lie = session(maxobjects)
        lie.ask(["a=0;b=0;c=0;d=0", "x=0" if isinstance(answer, int) else "x=X[0]", *setup])
        looped = [f"for i=1 to {number} do {statement} od"]
        return lie.seconds(looped if loop else [statement] * number)

    best, least = 0, math.inf
    for maxobjects, worth in MAXOBJECTS.items():
        if least < worth:
            break
        try:
            seconds = watch(maxobjects, 1)
        except OverflowedError:
            continue
        gain = least / seconds
        best, least = (maxobjects, seconds) if gain > 1 else (best, least)
        if gain < 1.1:
            break
    if not best:
        raise NoAnswerError("too many objects")
    printed = session(best).ask(["x"])
    if isinstance(answer, int):
        check(int(re.sub(r"[\s\\]", "", printed)) == answer)
    else:
        check(polynomial(printed) == in_lie_order(answer))

    def again(number: int) -> float:
        """A table that was only just enough for a new session may not be for a used one."""
        with suppress(OverflowedError):
            return watch(best, number)
        return watch(best, number)

    return starting_with(least, again)


def rival(template: str, loop: bool = False, instead: Callable[..., Any] | None = None) -> Rival:
    """In the template, {0}, {1}... are the inputs, {G} is the group and {zero} the singlet.

    It gets one statement a line, or repeats the job in a loop of its own. Where LiE lacks the
    job, it does an easier one, to which `instead(*inputs)` is the answer.
    """

    def prepare(answer: Any, *inputs: Any) -> Stopwatch:
        setup, expression = _spelled(template, inputs)
        return timed(setup, f"x={expression}", instead(*inputs) if instead else answer, loop)

    return prepare


def both_ways(template: str, instead: Callable[..., Any] | None = None) -> dict[str, Rival]:
    """A loop spares LiE the fixed cost of a statement, which is most of a small job."""
    return {"LiE": rival(template, False, instead), "LiE loop": rival(template, True, instead)}
