"""Notes on input that was read one way, but is often meant another."""

import contextlib
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from typing import NamedTuple

from rank2kernel.roots.system import Vector

Notes = dict[str, str]  # a kind of doubt → what to say, so that each kind is said once


class NotationWarning(UserWarning):
    """Text was read by the rules, but in a common notation it means something else.

    The message says how it was read, and how to write the other meaning.

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=NotationWarning):
    ...     su3.parse("3* 3")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    rank2kernel.NotationWarning: '3* 3' is read as a product; write the conjugate as 3bar x 3
    """

    __module__ = "rank2kernel"


class Heard(NamedTuple):
    """What a command gathers while it reads its input."""

    notes: Notes
    irreps: dict[str, Vector]  # as written → labels


_listener: ContextVar[Heard | None] = ContextVar("listener", default=None)


@contextlib.contextmanager
def listening() -> Iterator[Heard]:
    """Gather the notes, and the irreps that are read, in place of warnings."""
    heard = Heard({}, {})
    before = _listener.set(heard)
    try:
        yield heard
    finally:
        _listener.reset(before)


def tell(notes: Notes, irreps: Mapping[str, Vector] | None = None) -> None:
    """Hand notes to whoever is `listening`, or else give each as a `NotationWarning`."""
    if heard := _listener.get():
        heard.notes.update(notes | heard.notes)
        heard.irreps.update(irreps or {})
        return
    for message in notes.values():
        warnings.warn(message, NotationWarning, stacklevel=_frames_in_package())


def _frames_in_package() -> int:
    """So that a warning points to the line that the user wrote."""
    count, frame = 0, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("rank2kernel."):
        count, frame = count + 1, frame.f_back
    return count
