"""What the table of cases is made of."""

import time
import timeit
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

OURS = "ours"

# Does a job so many times, and gives the seconds that took.
Stopwatch = Callable[[int], float]

# From our answer and the inputs of a case: checks its own answer, and gives its stopwatch.
Rival = Callable[..., Stopwatch]


class NoAnswerError(Exception):
    """A rival gave up on this case."""


class TooSlowError(NoAnswerError):
    """Its argument is the CPU time after which the rival was stopped."""


class NotInstalledError(NoAnswerError):
    """Its arguments are the missing program, and how to get it."""


@dataclass(frozen=True)
class Case:
    """The job `call(*inputs())`. Making the inputs is not timed."""

    name: str
    call: Callable[..., Any]
    inputs: Callable[[], Sequence[Any]] = tuple
    rivals: Mapping[str, Rival] = field(default_factory=dict)
    clock: Callable[[], float] = time.process_time
    slow: bool = False  # it takes seconds, so even its first call is timed, and few follow


@dataclass(frozen=True)
class Sweep:
    """A case for each size n of one family, in one algebra."""

    family: str
    algebra: str
    formula: str
    sizes: Sequence[int]
    case: Callable[[int], Case]

    @property
    def name(self) -> str:
        return f"{self.family} {self.algebra}"


@dataclass(frozen=True)
class Section:
    title: str
    cases: Sequence[Case] | Sequence[Sweep]


def stopwatch(
    call: Callable[[], object], clock: Callable[[], float] = time.process_time
) -> Stopwatch:
    return timeit.Timer(call, timer=clock).timeit


def scaled(watch: Stopwatch, factor: float) -> Stopwatch:
    return lambda number: factor * watch(number)


def starting_with(seconds: float, watch: Stopwatch) -> Stopwatch:
    """The run that checked a slow rival's answer also serves as its first timing."""
    unused = [seconds]
    return lambda number: unused.pop() * number if unused else watch(number)


def installed(module: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise NotInstalledError(
            module.split(".")[0], f"pip install {module.split('.')[0]}"
        ) from None


def check(agree: bool) -> None:
    if not agree:
        raise AssertionError("the rival's answer is not ours")


def rival(
    call: Callable[..., Any],
    agree: Callable[[Any, Any], bool] | None,
    clock: Callable[[], float] = time.process_time,
) -> Rival:
    """A Python call on the same inputs, which must pass `agree(our answer, its answer)`.

    With None it is only a yardstick, which does another job.
    """

    def prepare(answer: Any, *inputs: Any) -> Stopwatch:
        theirs = call(*inputs)
        check(agree is None or agree(answer, theirs))
        return stopwatch(partial(call, *inputs), clock)

    return prepare


def close(ours: Any, theirs: Any) -> bool:
    return np.shape(ours) == np.shape(theirs) and np.allclose(ours, theirs, rtol=0, atol=1e-10)
