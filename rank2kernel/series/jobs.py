"""Hands a job to the kernel: at once if it is small, and otherwise after checking it."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from math import ceil
from struct import Struct, pack
from typing import cast

from rank2kernel.kernel.terms import Terms, check_label
from rank2kernel.roots.level import NO_LEVEL
from rank2kernel.roots.system import RootSystem, Vector, dot
from rank2kernel.roots.young import NO_RANKS
from rank2kernel.runtime.arrays import Ints, read_only
from rank2kernel.runtime.compiling.compiler import Compiled
from rank2kernel.runtime.compiling.policy import numpy_is_sooner
from rank2kernel.runtime.digits import WORD, check_bits, from_digits, to_digits
from rank2kernel.runtime.machine import memory
from rank2kernel.series import plain, steps
from rank2kernel.series.plain import Power

TINY = 2.0**15  # bytes, for a job whose factors are not worth putting in order
_SMALL = float(memory.UNCHECKED_BYTES)
_FELT, _MOST = 2.0**19, 2.0**48  # bytes: as much as Python's objects take; and no cell overflows

_follow, _head, _new = cast(Compiled, steps.follow), Struct("4q").pack, tuple.__new__


@lru_cache(maxsize=4096)
def irrep_words(labels: Vector, power: int, halves: int) -> bytes:
    """One irrep as a factor of a job, in a fifth of the time that its arrays would take."""
    return _head(1, 1, power, halves) + pack(f"{len(labels) + 1}q", *labels, 1)


def if_small(
    table: Ints, powers: Sequence[Power] | bytes, level: int | None = None,
    stretch: int = 1, ranks: Ints = NO_RANKS, room: float = _SMALL, is_hasty: bool = True,
) -> Terms | None:  # fmt: skip
    """The read-only answer of `steps.follow`, if that is in use and the job small and valid."""
    if not _follow.is_chosen and numpy_is_sooner(0, steps.follow):
        return None
    if is_hasty and memory.setting():
        room = min(room, float(memory.room()))
    if not isinstance(job := powers, bytes):
        parts: list[bytes] = []
        for (labels, counts), n, halves in job:
            digits = to_digits(counts) if counts.dtype.hasobject else counts
            parts += _head(len(labels), len(digits), n, halves), labels.tobytes(), digits.tobytes()
        job = b"".join(parts)
    wall = NO_LEVEL if level is None or level > NO_LEVEL else level
    keys, digits, need = _follow.direct(table, job, wall, stretch, ranks, room, is_hasty)
    if need > room and is_hasty:
        return None
    if need > _FELT or not is_hasty:
        as_ints = 24 * len(digits) + 140 * len(keys) if len(digits) > len(keys) else 0
        with memory.budget("this job"):
            memory.require(max(ceil(need), as_ints), so_far=need > room)
    if need > room:
        raise MemoryError("this job needs more memory than any machine has; make it smaller")
    if len(digits) > len(keys):
        digits = read_only(from_digits(digits, len(digits) // len(keys)))
    return _new(Terms, (keys, digits))  # in half the time of `Terms()`


def at_any_size(
    system: RootSystem, table: Ints, powers: Sequence[Power], level: int | None = None,
    stretch: int = 1, ranks: Ints = NO_RANKS,
) -> Terms:  # fmt: skip
    """The same for any job whose factors are not empty, and are admitted by the level."""
    found = None
    with suppress(plain.TooLongError):
        found = plain.follow(system, table, powers, level, stretch, ranks)
    if found is None:
        room = float(min(memory.room(), _MOST))
        found = cast(Terms, if_small(table, powers, level, stretch, ranks, room, is_hasty=False))
    check_label(int(found.labels.max(initial=0)))
    return found


def require_room_for(system: RootSystem, y: Terms, n: int, bits: float, boxes: float = 1) -> None:
    """Refuse at once what n factors y would come to much later: so many boxes of such counts."""
    check_bits(bits)
    top = n * dot(tuple(y.labels[0].tolist()), system.row_form)
    cells = (top // system.center_order + 1) * (top // 2 * (system.rank - 1) + 1)
    memory.require(int(8 * cells * (bits // WORD + 1) * max(boxes, 1)), so_far=True)
