"""Times the cases.

A shared machine changes its speed from second to second. So a run goes through all its cases
several times, with our call and its rivals in turns, and keeps the least CPU time of each.
"""

import math
import sys
import time
import traceback
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from tqdm import tqdm

from benchmarks.case import (
    OURS,
    Case,
    NoAnswerError,
    NotInstalledError,
    Stopwatch,
    Sweep,
    starting_with,
    stopwatch,
)
from benchmarks.report import LEAST_PASSES, Record


class Effort(NamedTuple):
    """In seconds."""

    turn: float  # the rounds of one side in one pass
    total: float  # after which a side is slow, and takes no more turns than it must


FOR_A_CASE, FOR_A_SIZE, FOR_A_SLOW_CASE = Effort(0.02, 0.5), Effort(0.0001, 0.005), Effort(0, 0)

ROUND = 0.0002  # a quick job is repeated for so many seconds, which is what the clock times
END_OF_SWEEP = 0.03  # a sweep ends with the first call that takes this long, and so does a rival's
SLOW_RIVAL = 0.001  # from here on, it takes only the sizes that are half as large again
LOOP_GAINS = 0.0003  # LiE's own loop is no quicker for a job that takes longer


class Side:
    """Our call or a rival, with its least time in each pass so far."""

    def __init__(self, watch: Stopwatch, effort: Effort, least_turns: int = 1) -> None:
        self.watch, self.effort, self.least_turns = watch, effort, least_turns
        self.number, self.spent = 1, 0.0
        self.times: list[float] = []

    def round(self) -> float:
        """The seconds for one job."""
        seconds = self.watch(self.number)
        if not seconds > 0:
            raise RuntimeError("no timing came out, since the clock did not move")
        self.spent += seconds
        each = seconds / self.number
        self.number = max(self.number, min(int(ROUND / max(each, 1e-7)), 1000))
        return each

    def turn(self) -> float:
        """The best of some rounds."""
        end, best = self.spent + self.effort.turn, self.round()
        while self.spent < end:
            best = min(best, self.round())
        return best

    def take_turn(self) -> None:
        if self.spent < self.effort.total or len(self.times) < self.least_turns:
            self.times.append(self.turn())


class Pace:
    """The time of a fixed loop just now, which shows when the whole machine is slow."""

    def __init__(self) -> None:
        self.loop = stopwatch(lambda: sorted(str(n) for n in range(1000)))
        self.seconds, self.expiry = 0.0, 0.0

    def __call__(self) -> float:
        if time.process_time() > self.expiry:
            self.seconds = min(self.loop(1) for _ in range(3))
            self.expiry = time.process_time() + FOR_A_CASE.turn
        return self.seconds


@dataclass
class Entry:
    """A case that is ready to be timed."""

    record: Record
    sides: dict[str, Side] = field(default_factory=dict)
    pace: float = math.inf  # the best during our turns

    def take_turns(self, pace: float) -> None:
        self.pace = min(self.pace, pace)
        for side in self.sides.values():
            with suppress(NoAnswerError):  # its earlier turns stand
                side.take_turn()

    def result(self) -> Record:
        """Each side's least time. Ours comes with that of every pass, which shows the noise."""
        times = {name: [min(side.times)] for name, side in self.sides.items()}
        times[OURS] = self.sides[OURS].times
        times = {name: [float(f"{x:.3g}") for x in some] for name, some in times.items()}
        return self.record | {"times": times, "pace": round(1e6 * self.pace)}


@dataclass
class Run:
    passes: int
    with_rivals: bool = True
    missing: dict[str, str] = field(default_factory=dict)  # rival → how to get it
    failed: dict[str, str] = field(default_factory=dict)  # case → its error
    pace: Pace = field(default_factory=Pace)

    def measure(self, chosen: Mapping[str, list[Case] | list[Sweep]]) -> list[Record]:
        """A record for each case of each section. The first pass also checks the answers."""
        jobs = {f"{name}: {job.name}": (name, job) for name in chosen for job in chosen[name]}
        ready: dict[str, list[Entry]] = {}
        for name in self._progress(jobs, 1):
            with self._noting_failure(name):
                ready[name] = list(self._entries(*jobs[name]))
        for number in range(2, self.passes + 1):
            for name in self._progress(ready, number):
                with self._noting_failure(name):
                    # Up and down in turns: the first size to take another route finds it cold.
                    for entry in ready[name][:: 1 if number % 2 else -1]:
                        entry.take_turns(self.pace())
        return [entry.result() for entries in ready.values() for entry in entries]

    def _progress(self, names: Collection[str], number: int) -> Iterator[str]:
        """A bar on a terminal, and else a line for each pass."""
        title = f"pass {number} of {self.passes}"
        bar = tqdm(names, title, leave=False, disable=None, unit="case")
        if bar.disable:
            print(title, file=sys.stderr, flush=True)
        for name in bar:
            bar.set_postfix_str(name[:40])
            yield name

    @contextmanager
    def _noting_failure(self, name: str) -> Iterator[None]:
        """One broken case does not cost the others their timings."""
        try:
            yield
        except Exception as error:
            self.failed[name] = traceback.format_exception_only(error)[0].strip()
            tqdm.write(f"FAILED {name}: {self.failed[name]}", sys.stderr)

    def _entries(self, section: str, job: Case | Sweep) -> Iterator[Entry]:
        record = {"section": section, "name": job.name}
        if isinstance(job, Sweep):
            yield from self._sweep(record, job)
        else:
            yield self._first_turns(record, job)

    def _first_turns(
        self, record: Record, case: Case, wanted: Callable[[str, Entry], bool] = lambda *_: True
    ) -> Entry:
        effort = FOR_A_SLOW_CASE if case.slow else FOR_A_SIZE if "size" in record else FOR_A_CASE
        least_turns = max(self.passes // 3, 1)  # of a slow side
        inputs = case.inputs()
        watch = stopwatch(call := partial(case.call, *inputs), case.clock)
        start = case.clock()
        answer = call()  # which also loads the kernels
        if case.slow:
            ours = Side(starting_with(case.clock() - start, watch), effort, least_turns)
        else:
            ours = Side(watch, effort, max(least_turns, LEAST_PASSES))
        entry = Entry(record, {OURS: ours})
        entry.take_turns(self.pace())
        for name, rival in case.rivals.items():
            if not self.with_rivals or not wanted(name, entry):
                continue
            try:
                side = Side(rival(answer, *inputs), effort, least_turns)
                side.take_turn()
                entry.sides[name] = side
            except NotInstalledError as error:
                self.missing.update([error.args])
            except NoAnswerError as error:
                record.setdefault("gave up", {})[name] = error.args[0]
        return entry

    def _sweep(self, heading: Record, sweep: Sweep) -> Iterator[Entry]:
        next_size: float = 0  # at which LiE is timed

        def wanted(name: str, entry: Entry) -> bool:
            if name == "LiE":
                return entry.record["size"] >= next_size
            return "LiE" in entry.sides and entry.sides["LiE"].times[0] < LOOP_GAINS

        for size in sweep.sizes:
            record = heading | {"size": size}
            yield (entry := self._first_turns(record, sweep.case(size), wanted))
            lie = entry.sides["LiE"].times[0] if "LiE" in entry.sides else 0
            if lie > END_OF_SWEEP or "gave up" in record:
                next_size = math.inf
            elif lie > SLOW_RIVAL:
                next_size = min(1.5 * size, sweep.sizes[-1])
            if entry.sides[OURS].times[0] > END_OF_SWEEP:
                return
