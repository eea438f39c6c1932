"""The one rule that chooses between a kernel and a slower route that needs no machine code.

The slower route is NumPy or plain Python, written beside the kernel, or the `interpreter`. A
process keeps to it until all such work together has cost about the CPU time that the kernel
would: `LOADING` if its machine code is stored, and `COMPILING` if not. So a small job waits for
nothing, and a long run of small jobs loses only that much, and leaves its kernels stored.

A call site asks with an estimate of its NumPy route, in nanoseconds of CPU time:

    if numpy_is_sooner(40 * len(labels), _weyl_formula):
        ...

Once a kernel is chosen it stays so. A site that would feel even this call reads the kernel's
`is_chosen` first, and asks only while that is false.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import Any, Literal, get_args

from rank2kernel.runtime.compiling.compiler import Compiled

Route = Literal["compiled", "uncompiled"]
ROUTES: tuple[Route, ...] = get_args(Route)

# In seconds of CPU time; `scripts/bench processes` gives the true times.
LOADING = 0.25  # importing numba and reading a stored kernel
COMPILING = 2.0


class _Account:
    def __init__(self, route: Route | None) -> None:
        self.route = route  # if one is forced
        self.spent = 0.0  # seconds of uncompiled work
        self.chosen: list[Compiled] = []


_account = _Account(None)


def numpy_is_sooner(nanoseconds: float, kernel: Callable[..., Any]) -> bool:
    """Whether to do work of this cost without the kernel. If so, it counts as done that way.

    Of a route with several kernels, name one that no other route uses.
    """
    assert isinstance(kernel, Compiled)
    if kernel.is_chosen:
        return False
    seconds = min(nanoseconds, 1e30) / 1e9  # an estimate may be an integer past any float
    if _account.route is None:
        # Only numba can tell what is stored, so the smallest jobs do not ask.
        too_small_to_ask = not Compiled.any_loaded and _account.spent + seconds <= LOADING
        is_sooner = too_small_to_ask or (seconds <= seconds_left() and not kernel.is_stored())
    else:
        is_sooner = _account.route == "uncompiled"
    if is_sooner:
        spend(seconds)
    else:
        kernel.is_chosen = True
        _account.chosen.append(kernel)
    return is_sooner


def seconds_left() -> float:
    """The CPU time that may still go into doing without kernels that are not stored."""
    if _account.route is None:
        return max(COMPILING - _account.spent, 0.0)
    return math.inf if _account.route == "uncompiled" else 0.0


def spend(seconds: float) -> None:
    """Count uncompiled work. Threads may lose a count, which only puts compiling off a little."""
    _account.spent += seconds


def spent() -> float:
    """The seconds counted since the process began, or since a route was last forced."""
    return _account.spent


def force(route: Route | None) -> None:
    """From now on take this route wherever there is a choice. None starts the rule afresh."""
    global _account
    if route is not None and route not in ROUTES:
        raise ValueError(f"a route is one of {ROUTES} or None, not {route!r}")
    before, _account = _account, _Account(route)
    for kernel in before.chosen:
        kernel.is_chosen = False
    Compiled.always_interpret = route == "uncompiled"


@contextlib.contextmanager
def forced(route: Route | None) -> Iterator[None]:
    """`force` for a while, in every thread: for tests and benchmarks."""
    before = _account
    force(route)
    try:
        yield
    finally:
        force(before.route)
        spend(before.spent)
