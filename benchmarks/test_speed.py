"""The cases under pytest-benchmark, a group for each: `scripts/test benchmarks -k products`.

Of a sweep it takes one size. A rival may be another process, so pytest-benchmark is given a clock
that moves by the CPU time of each job.
"""

from functools import partial

import pytest

from benchmarks.case import OURS, NoAnswerError, Sweep, stopwatch
from benchmarks.cases import SECTIONS
from benchmarks.measure import FOR_A_CASE, FOR_A_SLOW_CASE, Side
from rank2kernel.runtime.compiling import policy


class Clock:
    now = 0.0

    def __call__(self):
        return self.now

    def advance(self, side):
        self.now += side.turn()


def _sides():
    for section, found in SECTIONS.items():
        for job in found.cases:
            case = job.case(job.sizes[len(job.sizes) // 4]) if isinstance(job, Sweep) else job
            name = f"{job.name}, {case.name}" if isinstance(job, Sweep) else case.name
            for side in OURS, *case.rivals:
                clock = Clock()
                marks = pytest.mark.benchmark(group=f"{section}: {name}", timer=clock.__call__)
                yield pytest.param(case, side, clock, marks=marks, id=f"{section}: {name}: {side}")


_last = {}  # the answer that the rivals of a case are checked against


@pytest.mark.parametrize(("case", "name", "clock"), list(_sides()))
def test_speed(benchmark, case, name, clock):
    assert benchmark.enabled, "pytest-benchmark is off, so nothing would be timed"
    with policy.forced("compiled"):
        if _last.get("case") is not case:
            inputs = case.inputs()
            _last.update(case=case, inputs=inputs, answer=case.call(*inputs))
        try:
            if name == OURS:
                watch = stopwatch(partial(case.call, *_last["inputs"]), case.clock)
            else:
                watch = case.rivals[name](_last["answer"], *_last["inputs"])
        except NoAnswerError as error:
            pytest.skip(f"{name}: {error!r}")
        side = Side(watch, FOR_A_SLOW_CASE if case.slow else FOR_A_CASE)
        rounds = 1 if case.slow or side.turn() > 0.3 else 5
        benchmark.name = name
        benchmark.pedantic(clock.advance, (side,), rounds=rounds)
    assert benchmark.stats["min"] > 0
