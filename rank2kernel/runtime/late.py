"""The one way to import late, so that `import rank2kernel` loads NumPy alone."""

import contextlib
import ctypes
import gc
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import Any

_EXTRAS = {"matplotlib": "plot", "pyarrow": "parquet", "distributed": "cluster"}
_SIGACTION_BYTES = 512  # more than any system's `struct sigaction`, which is only saved here


def _set_python_handler(handler: Callable[..., object]) -> None:
    """`signal.signal`, but leaving the handler in C, which Sage's cysignals or polars may own."""
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, handler)
        return
    sigaction, saved = ctypes.CDLL(None).sigaction, ctypes.create_string_buffer(_SIGACTION_BYTES)
    is_saved = sigaction(signal.SIGINT, None, saved) == 0
    try:
        signal.signal(signal.SIGINT, handler)
    finally:
        if is_saved:
            sigaction(signal.SIGINT, saved, None)


@contextlib.contextmanager
def uninterrupted() -> Iterator[Callable[[], None]]:
    """Put Ctrl-C off to the end: a package whose import is cut short stays broken.

    Gives a function to call wherever it is safe to hear Ctrl-C sooner.
    """
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield lambda: None
        return
    heard: list[Any] = []

    def hear() -> None:
        if heard:
            arguments = heard.pop()
            heard.clear()
            handler(*arguments)

    def put_off(*arguments: object) -> None:
        heard.append(arguments)

    _set_python_handler(put_off)
    try:
        yield hear
    finally:
        if signal.getsignal(signal.SIGINT) is put_off:  # an import may have set its own
            _set_python_handler(handler)
        hear()


@contextlib.contextmanager
def uncollected() -> Iterator[None]:
    """An import leaves little garbage, but looking for it would take a tenth of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # count the new objects as old, without a look at them
            gc.freeze()
            gc.unfreeze()
        if was_on:
            gc.enable()


def imported(name: str) -> Any:
    """A module, imported now. If it belongs to a missing extra, say how to install that."""
    if sys.modules.get(name) is not None:
        return import_module(name)  # waits if another thread is still importing it
    try:
        with uninterrupted(), uncollected():
            return import_module(name)
    except ModuleNotFoundError:
        package = name.partition(".")[0]
        if package not in _EXTRAS:
            raise
        python, extra = import_module("shlex").quote(sys.executable), _EXTRAS[package]
        raise ModuleNotFoundError(
            f"this needs {package}, the '{extra}' extra: run {python} -m pip "
            f'install {package}, or pip install ".[{extra}]" in a clone of rank2kernel',
            name=package,
        ) from None


class _Late:
    def __init__(self, name: str) -> None:
        self.__name = name

    def __getattr__(self, key: str) -> Any:
        if key.startswith("__") and key != "__version__":  # tools probe every global for these
            raise AttributeError(key)
        return getattr(imported(self.__name), key)


def late(name: str) -> Any:
    """Stands for a module, which is imported when one of its names is first used."""
    return _Late(name)


def no_attribute(module: str, name: str) -> AttributeError:
    """The error of a public module that lacks a name. It says which other one has it."""
    message = f"module {module!r} has no attribute {name!r}"
    # Otherwise a tool is probing, or Python is about to import a file of that name.
    if name.isidentifier() and not name.startswith("_") and not find_spec(f"{module}.{name}"):
        for part in "", ".coupling", ".gauge", ".plot":
            if name in imported(f"rank2kernel{part}").__all__:
                return AttributeError(f"{message}; it is rank2kernel{part}.{name}")
    return AttributeError(message)
