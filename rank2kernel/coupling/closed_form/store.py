"""The multiplets that one call has worked out, kept so that its later symbols find them.

Each multiplet has one way of being worked out, so no bit depends on what the store held before.
"""

from typing import NamedTuple

from rank2kernel.coupling.closed_form.couplings import count_rows
from rank2kernel.coupling.closed_form.elements import (
    TOP,
    Labels,
    Multiplet,
    Triad,
    cell,
    count_multiplets,
    space_of,
    steps_to,
)
from rank2kernel.coupling.closed_form.solve import Work, find_highest, parent_of, step_down
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import called_helper, helper, nonallocating_helper
from rank2kernel.runtime.interrupts import interrupted

_KEY = 7  # words: the labels of a coupling, and the layers of its index
_SPARE_LAYERS = 7  # an index goes on to a multiple of 8 layers, so that more symbols share it
_MISSING, _WANTED = -1, -2  # in place of a position
_MANY_VALUES = 1 << 15  # from here on it pays to count a coupling's rows


class Store(NamedTuple):
    """Couplings and their multiplets, end to end.

    A coupling is its key, and an *index* with the position of each multiplet of c. A multiplet is
    the number of its rows, their offsets, and its values[(copy, row)].
    """

    words: Ints
    floats: Floats  # the same memory
    buckets: Ints  # [hash of a key]: the position of the last coupling that had it
    used: Ints  # of the words; one number


class Stored(NamedTuple):
    """A coupling in the store."""

    v: Triad
    depth: int  # the last layer of c that may be wanted
    corner: Labels  # the greatest d and u in its index
    start: int  # of its index


@helper
def _corner(c: Labels, depth: int) -> Labels:
    return min(c[0], depth | _SPARE_LAYERS), min(c[1], depth | _SPARE_LAYERS)


@helper
def room_for(v: Triad, depth: int, wanted: int, limit: float) -> tuple[float, int]:
    """Bounds on the words of a coupling with so many multiplets, and on the rows of one.

    The rows of a large coupling are counted, until its words pass the `limit`.
    """
    a, b, c, _, copies = v
    layer, cells = steps_to(a, b, c)[1] + depth, count_multiplets(b)
    partners = min(a[0], a[1], b[0] + b[1], c[0] + depth + 1, layer) + 1  # the x of one y
    rows = min(cells, (layer + 1) * (layer + 2) // 2) * partners
    count = float(min(wanted, count_multiplets((min(c[0], depth), min(c[1], depth)))))
    values = count * rows * copies
    if values > _MANY_VALUES and count * cells < limit:
        total, rows = count_rows(a, b, c, depth, limit / copies)
        values = float(total) * copies
        if values <= limit:  # else the count stopped early, and the job is refused
            values = min(values, count * rows * copies)
    return _KEY + count_multiplets(_corner(c, depth)) + count * (1 + cells) + values, rows


@nonallocating_helper
def make_room(store: Store, words: float) -> None:
    """Empties the store, unless so many more words fit."""
    if store.used[0] + words > len(store.words):
        store.used[0] = 0
        for bucket in range(len(store.buckets)):
            store.buckets[bucket] = _MISSING


@called_helper
def look_up(store: Store, work: Work, v: Triad, depth: int) -> Stored:
    """Finds a coupling, or adds it with its highest multiplet."""
    words, key, mixed = store.words, (*v.a, *v.b, *v.c, depth | _SPARE_LAYERS), 0
    for k in range(_KEY):
        mixed = (mixed * 131 + key[k]) & 0xFFFFFFFF
    bucket = ((mixed * 40503 >> 7) & 0xFFFF) * len(store.buckets) >> 16
    start, corner = store.buckets[bucket], _corner(v.c, depth)
    is_known = start != _MISSING
    for k in range(_KEY):
        is_known = is_known and words[start + k] == key[k]
    if not is_known:
        start = store.buckets[bucket] = store.used[0]
        top = start + _KEY + count_multiplets(corner)
        for k in range(top - start):
            words[start + k] = key[k] if k < _KEY else _MISSING
        rows = find_highest(work, words[top + 1 :], space_of(v.a, v.b, v.c, TOP), v.copies)[0]
        first = top + 1 + count_multiplets(v.b)
        for copy in range(v.copies):
            for row in range(rows):
                store.floats[first + copy * rows + row] = work.vectors[copy, row]
        words[start + _KEY], words[top], store.used[0] = top, rows, first + v.copies * rows
    return Stored(v, depth, corner, start + _KEY)


@nonallocating_helper
def want(store: Store, s: Stored, w: Multiplet) -> None:
    """Marks w for `work_out`, and the multiplets on the way to it, unless they are known."""
    while store.words[s.start + cell(s.corner, w)] == _MISSING:
        store.words[s.start + cell(s.corner, w)] = _WANTED
        w = parent_of(w)


@called_helper
def work_out(store: Store, work: Work, s: Stored) -> None:
    """Adds the multiplets that are wanted."""
    words, floats, cells, copies = store.words, store.floats, count_multiplets(s.v.b), s.v.copies
    index = words[s.start :]
    for u in range(min(s.corner[1], s.depth) + 1):
        for d in range(min(s.corner[0], s.depth - u) + 1):
            if index[cell(s.corner, (u, d))] == _WANTED and not interrupted():
                old, new = index[cell(s.corner, parent_of((u, d)))] + 1, store.used[0] + 1
                parent = words[old:], floats[old + cells : old + cells + copies * words[old - 1]]
                rows = step_down(work, s.v, (u, d), parent, (words[new:], floats[new + cells :]))
                index[cell(s.corner, (u, d))], words[new - 1] = new - 1, rows
                store.used[0] = new + cells + copies * rows


@nonallocating_helper
def values_of(store: Store, s: Stored, w: Multiplet) -> tuple[int, int]:
    """The position of values[(copy, row)] of the multiplet w, and the number of its rows."""
    start = store.words[s.start + cell(s.corner, w)]
    return start + 1 + count_multiplets(s.v.b), store.words[start]


@nonallocating_helper
def value_of(store: Store, s: Stored, w: Multiplet, x: Multiplet, y: Multiplet) -> tuple[int, int]:
    """The position of the first copy's value of (x y)w, and the distance to the next copy's."""
    if s.v.is_turned:
        x, y = y, x
    start, rows = values_of(store, s, w)
    offset = store.words[start - count_multiplets(s.v.b) + cell(s.v.b, y)]
    return start + offset + x[0], rows
