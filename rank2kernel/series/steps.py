"""The two kernels: one follows a recipe of steps, and one branches.

Sums come and go as labels[term, label], and their digits in the base `WORD`, one after another.
A kernel also gives the most bytes that it needed. If that passes its allowance, it stopped short.
"""

from math import inf

import numpy as np

from rank2kernel.roots.formulas import MAX_LABEL
from rank2kernel.roots.level import level_of
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import helper, kernel, nonallocating_helper
from rank2kernel.runtime.compiling.lanes import frozen, loops_as_written
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.series.boxes import (
    NOWHERE,
    Bounds,
    Box,
    Sum,
    blank,
    box_round,
    cells_within,
    fitted,
    listed,
)  # fmt: skip
from rank2kernel.series.costs import Demand, next_piece, tally_for, with_step
from rank2kernel.series.digits import WORD, bits_of, width_for
from rank2kernel.series.folding import lay, total_of
from rank2kernel.series.landscape import Landscape, image, unpacked
from rank2kernel.series.summing import Character, measured, times_character
from rank2kernel.series.young import SIGN, SOURCE, STRETCH, border_strips

Answer = tuple[Ints, Ints, float]

# The allowance of a job that Python has not checked. The kernel also stops if such a job may be
# invalid, or if its remaining sums, at the size of the present one, would together pass this.
UNCHECKED = 2.0**21
_BAND = 1 << 12  # cells that are listed and folded at once, which the processor's cache holds
_RHO_IMAGES = 4  # the largest |l| of any w(ρ) - ρ, which is in g(2)


@nonallocating_helper
def _is_usable(labels: Ints, counts: Ints) -> bool:
    """Whether a sum has a term, and its arrays are contiguous, which `direct` takes on trust."""
    rows = len(labels) < 2 or (labels.strides[0] == 8 * labels.shape[1] and counts.strides[0] == 8)
    return len(labels) > 0 and rows and (labels.shape[1] < 2 or labels.strides[1] == 8)


@helper
def _taken(landscape: Landscape, labels: Ints, counts: Ints) -> tuple[Sum, int, int]:
    """A sum, the period of the rows that it fills, and the level that it needs."""
    loops_as_written()
    x = blank(len(labels), len(labels), len(counts) // len(labels), WORD, False)
    width, period, level, last = x.digits.shape[1], landscape.period, 0, 0
    for k in range(len(labels)):
        short, long = labels[k, landscape.short], labels[k, -1 - landscape.short]
        x.points[k, 0], x.points[k, 1] = short, long * (labels.shape[1] - 1)
        short, long = image(landscape, 0, short, long)
        if k and last != short + 2 * long and (last - short - 2 * long) % period:
            period = 1
        level, last = max(level, level_of(landscape.walls, short, long)), short + 2 * long
        for j in range(width):
            x.digits[k, j] = counts[k * width + j]
    return x, period, level


@helper
def _answer(landscape: Landscape, x: Sum, need: float) -> Answer:
    """The keys and digits of those points of x that have no negative label, written over them."""
    loops_as_written()
    width = 1 if x.digits.shape[1] == 1 else int(bits_of(x.digits, x.base) + 2) // WORD + 1
    digits, (a, b, c, d), keys = fitted(x, WORD, width).digits, landscape.readout, landscape.keys
    labels, count = x.points.reshape(x.points.size), 0
    for k in range(len(digits)):
        short, long = x.points[k, 0], x.points[k, 1]
        labels[keys * count + keys - 1] = second = c * short + d * long
        labels[keys * count] = first = a * short + b * long  # a lone label overwrites the second
        for j in range(width if count < k else 0):
            digits[count, j] = digits[k, j]
        count += (first >= 0) & ((second >= 0) | (landscape.labels < 2))
    counts = digits.reshape(digits.size)[: count * width]
    return frozen(labels[: count * keys].reshape(count, keys)), frozen(counts), need


@helper
def _stopped(need: float) -> Answer:
    return frozen(np.empty((0, 0), np.int64)), frozen(np.empty(0, np.int64)), need


@helper
def _singlet(width: int, base: int) -> Sum:
    x = blank(1, 1, width, base, True)
    x.points[0, 0], x.points[0, 1], x.digits[0, 0] = 0, 0, 1
    return x


@helper
def _diagram(landscape: Landscape, terms: Sum, y: Character, bounds: Bounds) -> Sum:
    """The weights of y: its diagram, laid on the singlet."""
    box, one = box_round(bounds, y.period, landscape.keys), _singlet(terms.digits.shape[1], y.base)
    cells = times_character(landscape, one, terms, y.is_split, 1, box)
    return listed(box, cells, y.base, 0, box.rows)


@helper
def _add_step(
    landscape: Landscape, level: int, x: Sum, y: Character, forms: list[Sum],
    stretch: int, sign: int, box: Box, tally: Sum, rows: int,
) -> int:  # fmt: skip
    """As `lay`, but each piece of x takes its own method.

    `forms` has the terms of y, and then its weights once they have been needed.
    """
    loops_as_written()
    start, walls = 0, landscape.walls
    while start < len(x.points) and not interrupted():
        stop, bounds, is_summed = next_piece(landscape.costs, x.points, start, stretch, y)
        piece, start = Sum(x.points[start:stop], x.digits[start:stop], y.base), stop
        if is_summed:
            own, one = box_round(bounds, y.period, landscape.keys), _singlet(1, y.base)
            cells = times_character(landscape, piece, forms[0], y.is_split, stretch, own)
            for first in range(0, own.rows, _BAND // own.width + 1):
                if interrupted():
                    break
                band = listed(
                    own, cells, y.base, first, min(first + _BAND // own.width + 1, own.rows)
                )
                rows = lay(walls, level, band, one, 1, sign, box, tally, rows)
        else:
            if len(forms) == 1:
                forms.append(_diagram(landscape, forms[0], y, y.hull))
            if not interrupted():
                rows = lay(walls, level, piece, forms[1], stretch, sign, box, tally, rows)
    return rows


@kernel
def follow(
    table: Ints, allowance: float, level: int,
    sums: int, stretch: int, ranks: Ints, most_steps: int,
    x_labels: Ints, x_counts: Ints, y_labels: Ints, y_counts: Ints,
) -> Answer:  # fmt: skip
    """The last sum of a `Recipe`, whose fields are the second line of arguments.

    The level may be `NO_LEVEL`. It must admit y, and x too unless y is the singlet.
    """
    loops_as_written()
    if not (_is_usable(x_labels, x_counts) and _is_usable(y_labels, y_counts)):
        return _stopped(inf)
    landscape, is_unchecked = unpacked(table), allowance == UNCHECKED
    x, x_period, x_level = _taken(landscape, x_labels, x_counts)
    terms, period, y_level = _taken(landscape, y_labels, y_counts)
    if is_unchecked and max(x_level, y_level) > level:
        return _stopped(inf)
    y = measured(landscape, terms, most_steps, min(period, x_period))
    if sums == stretch == 1 and len(x_labels) < y.cells:  # x × y = y × x: lay down the smaller
        other = measured(landscape, x, 1, y.period)
        if other.cells < y.cells:
            x, terms, y = terms, x, other
    if 8 * y.cells > allowance:  # and so no stretched weight can overflow
        return _stopped(8 * y.cells)

    made, forms, steps = [x], [terms], np.empty((most_steps, 4), np.int64)
    steps[0, SOURCE], steps[0, STRETCH], steps[0, SIGN] = 0, stretch, 1
    count, width, points, peak = 1, 1, len(x.points), 0.0
    for number in range(1, sums + 1):
        if len(ranks):
            count = border_strips(ranks, number, steps)
        # A term past the level's wall may fold onto any lower one.
        demand, bits = (
            Demand(Bounds(0, 0, 0, MAX_LABEL) if x_level > level else NOWHERE, 0.0, 0.0),
            0.0,
        )
        for k in range(count):
            x = made[steps[k, SOURCE]]
            demand = with_step(demand, landscape.costs, x.points, steps[k, STRETCH], y)
            bits = max(bits, bits_of(x.digits, x.base))
        width = max(width, width_for(bits + y.growth, y.base))
        bounds, rows, need = tally_for(demand, landscape.costs, level, y.period, width)
        weights = y.cells if len(forms) == 2 or demand.cells == y.cells else 0.0
        held = 8 * (points + y.girdle + weights) * (2 * width + (width > 1) + 1)
        peak = max(peak, held + need * (sums + 1 - number if is_unchecked else 1))
        if peak > allowance or (is_unchecked and bounds.top > MAX_LABEL):
            return _stopped(peak if peak > allowance else inf)

        for k in range(len(forms) if y.is_split else 0):
            forms[k] = fitted(forms[k], y.base, width)
        box, filled = box_round(bounds, y.period, landscape.keys), 0
        tally = blank(int(rows), int(rows) if rows else box.rows * box.width, width, y.base, True)
        for k in range(count):
            source, by, sign = steps[k, SOURCE], steps[k, STRETCH], steps[k, SIGN]
            if width > 1:
                made[source] = fitted(made[source], y.base, width)
            filled = _add_step(
                landscape, level, made[source], y, forms, by, sign, box, tally, filled
            )
        x = total_of(box, tally, filled, count)
        if interrupted():
            return _stopped(inf)
        if len(ranks):
            made.append(x)
            points += len(x.points)
        else:  # only a plethysm goes back to earlier sums
            made[0], points = x, len(x.points)
    return _answer(landscape, x, peak)


@kernel
def restrict(table: Ints, allowance: float, labels: Ints, counts: Ints) -> Answer:
    """A sum as one of irreps of the subalgebra whose landscape this is.

    Its girdle there is its own, divided by the factors of ξ(0,0) that the subalgebra lacks.
    """
    loops_as_written()
    if not _is_usable(labels, counts):
        return _stopped(inf)
    landscape = unpacked(table)
    terms, period, _ = _taken(landscape, labels, counts)
    y = measured(landscape, terms, 1, period)
    top, bottom, left, right = y.hull
    bottom = 0 if landscape.labels == landscape.keys else bottom  # only a charge can be negative
    margin = _RHO_IMAGES * (landscape.keys - 1)  # a girdle reaches past the weights
    bounds = Bounds(top, bottom, left - margin, right + margin)
    width = width_for(y.growth, y.base)
    need = 8 * (cells_within(bounds, period) + len(labels)) * (2 + 3 * width)
    if need > allowance:
        return _stopped(need)
    return _answer(landscape, _diagram(landscape, fitted(terms, y.base, width), y, bounds), need)
