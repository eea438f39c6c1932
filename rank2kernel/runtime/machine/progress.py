"""Signs of life on standard error: a progress bar, or one line for whoever is watching."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from rank2kernel.runtime.late import late

Advance = Callable[[int], object]  # told how many more units are done

_tqdm = late("tqdm")
_bars: list[object] = []  # those on show


def is_watched() -> bool:
    """Whether standard error goes to a terminal or to a Jupyter notebook, and not into a log."""
    with contextlib.suppress(AttributeError, ValueError):  # it may be missing, or closed
        return type(sys.stderr).__module__.startswith("ipykernel.") or sys.stderr.isatty()
    return False


def tell_watcher(line: str) -> None:
    """Explain a wait, unless nobody is watching or a progress bar already does."""
    if is_watched() and not _bars:
        with contextlib.suppress(OSError):
            print(line, file=sys.stderr, flush=True)


@cache
def _bar_class() -> Any:
    """tqdm without its lock for processes, which fixes their start method and leaks under spawn."""
    bar: Any = type("Bar", (_tqdm.tqdm,), {"monitor_interval": 0})  # and with no thread of its own
    bar.set_lock(threading.RLock())
    return bar


@contextlib.contextmanager
def progress_bar(total: int, unit: str, visible: bool) -> Iterator[Advance]:
    if not visible:
        yield lambda _: None
        return
    with _bar_class()(total=total, unit=f" {unit}", unit_scale=total >= 1000, miniters=1) as bar:
        _bars.append(unit)
        try:
            yield bar.update
        finally:
            _bars.pop()
