"""The kernel, which does a whole job: a product of powers, a plethysm, singlets or a branching.

A job is int64 words. For each factor y it has (terms, digits, power, halves), and then
labels[term, label] and digits[term, digit]. The factor goes into the first or the second half of
a product, or into both while they are equal. With a second half, the answer is their singlets.
"""

from math import log2

import numpy as np

from rank2kernel.roots.formulas import MAX_LABEL
from rank2kernel.roots.level import level_of
from rank2kernel.roots.young import SIGN, SOURCE, STRETCH, border_strips
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import helper, kernel
from rank2kernel.runtime.compiling.lanes import frozen, loops_as_written, on_stack
from rank2kernel.runtime.digits import PYTHONS_BASE, add_product, bits_of, carry, divide, width_for
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.series import boxes, costs
from rank2kernel.series.boxes import NOWHERE, Bounds, Sum, blank, box_round, fitted
from rank2kernel.series.costs import Character, Demand
from rank2kernel.series.folding import Tally, fold_cells, lay, listed, precedes, total_of
from rank2kernel.series.landscape import Landscape, image, unpacked
from rank2kernel.series.summing import summed

FIRST, SECOND, BOTH = 1, 2, 3
TO_FOLD = 0  # as the power of a first factor: an ordinary product, which may pass the level
REFUSED = 1e300  # bytes, for a job that Python must look at

_STACK = 1 << 12  # words
_RHO_IMAGES = 4  # the largest |l| of any w(ρ) - ρ, which is in g(2)


@kernel
def follow(
    table: Ints, job: bytes, level: int, stretch: int, ranks: Ints, room: float, is_hasty: bool
) -> tuple[Ints, Ints, float]:
    """keys[term, key], their digits, and the most bytes needed. Past its room, it has stopped.

    The power n of y stands for n steps with ψ_stretch(y); or, given the `ranks` of a partition,
    for the plethysm by its nth diagram. A hasty job stops once it looks set to need more room.
    """
    loops_as_written()
    own, stack = on_stack(table.shape, np.int64), on_stack((_STACK,), np.int64)
    for k in range(len(table)):  # on the stack, its arrays count no references
        for j in range(7):
            own[k, j] = table[k, j]
    landscape, words, stack[0] = unpacked(own, stack), np.frombuffer(job, np.int64), 1
    first = second = _singlet(stack, 1, 0)
    at, period, peak, begun = 0, landscape.period, 0.0, 0
    while at < len(words) and peak <= room:
        power, halves = words[at + 2], words[at + 3]
        y, period, lowest_level, at = _factor(landscape, words, at, period)
        x, need = second if halves == SECOND else first, 0.0
        held = 2 * len(job) + 24 * (first if halves == SECOND else second).digits.size
        if not len(y.points) or (lowest_level > level and power != TO_FOLD):
            need, power = REFUSED, 0
        elif len(landscape.divisors) < len(landscape.coroots):
            (x, need), power = _restricted(landscape, y, period, room - held), 0
        elif power == TO_FOLD:
            x, y, power = y, x, 1
        elif not begun & halves and stretch == 1 and not len(ranks):
            x, power = y, power - 1
        if power:
            x, need = _times_power(
                landscape, level, x, y, power, stretch, ranks,
                period, lowest_level > level, room - held, is_hasty,
            )  # fmt: skip
        first, second = x if halves & FIRST else first, x if halves & SECOND else second
        peak, begun = max(peak, held + need), begun | halves
    if begun & SECOND and peak <= room:
        first, need = _overlap(stack, first, second, landscape.walls[1] == 1, room)
        peak = max(peak, need)
    keys, digits = _read_out(landscape, first if peak <= room else _singlet(stack, 1, 0))
    return frozen(keys), frozen(digits), peak


@helper
def _singlet(stack: Ints, width: int, base: int) -> Sum:
    loops_as_written()
    x = blank(stack, 1, 1, width, base)
    x.points[0, 0], x.points[0, 1], x.digits[0, 0] = 0, 0, 1
    return x


@helper
def _factor(landscape: Landscape, words: Ints, at: int, period: int) -> tuple[Sum, int, int, int]:
    """A factor, the period of the job's rows with it, its lowest level, and where it ends."""
    loops_as_written()
    terms, rank, level, last = words[at], landscape.rank, 0, 0
    width, labels, digits = words[at + 1] // max(terms, 1), at + 4, at + 4 + rank * terms
    y = blank(landscape.stack, terms, terms, width, PYTHONS_BASE)
    for k in range(terms):
        short = words[labels + rank * k + landscape.short]
        long = words[labels + rank * k + 1 - landscape.short] if rank == 2 else 0
        y.points[k, 0], y.points[k, 1] = short, long
        short, long = image(landscape, 0, short, long)
        if k and last != short + 2 * long and (last - short - 2 * long) % period:
            period = 1
        level, last = max(level, level_of(landscape.walls, short, long)), short + 2 * long
        for j in range(width):
            y.digits[k, j] = words[digits + k * width + j]
    return y, period, level, digits + terms * width


@helper
def _read_out(landscape: Landscape, x: Sum) -> tuple[Ints, Ints]:
    """The keys and digits of those points of x that have no negative label."""
    loops_as_written()
    width = width_for(bits_of(x.digits, x.base), PYTHONS_BASE) if x.digits.shape[1] > 1 else 1
    x, (a, b, c, d) = fitted(landscape.stack, x, PYTHONS_BASE, width), landscape.readout
    keys, digits = x.points.reshape(x.points.size), x.digits.reshape(x.digits.size)
    if min(len(keys), len(digits)) <= boxes.FEW_WORDS:  # or else they are written over
        words = np.empty(len(keys) + len(digits), np.int64)
        keys, digits = words[: len(keys)], words[len(keys) :]
    size, count = landscape.keys, 0
    for k in range(len(x.points)):
        short, long = x.points[k, 0], x.points[k, 1]
        keys[size * count + size - 1] = second = c * short + d * long
        keys[size * count] = first = a * short + b * long  # a lone label overwrites the second
        for j in range(width):
            digits[count * width + j] = x.digits[k, j]
        count += (first >= 0) & ((second >= 0) | (landscape.labels < 2))
    return keys[: count * size].reshape(count, size), digits[: count * width]


@helper
def _times_power(
    landscape: Landscape, level: int, x: Sum, terms: Sum, sums: int, stretch: int, ranks: Ints,
    period: int, is_outside: bool, room: float, is_hasty: bool,
) -> tuple[Sum, float]:  # fmt: skip
    """x times a power of the sum y that has these terms, and the bytes needed."""
    loops_as_written()
    stack, short, long = landscape.stack, terms.points[0, 0], terms.points[0, 1]
    if sums == stretch == 1 and len(x.points) and precedes(short, long, x.points, 0):
        x, terms = terms, x  # x × y = y × x, so lay down the smaller
    y = costs.measured(landscape, terms, max(ranks.size, 1), period)
    if 8 * y.cells > room:  # and so no stretched weight can overflow
        return x, 8 * y.cells
    made, steps = [x], blank(stack, 0, ranks.size + 1, 4, 0).digits
    steps[0, SOURCE], steps[0, STRETCH], steps[0, SIGN] = 0, stretch, 1
    weights, has_weights, width, kept, peak = terms, False, min(x.digits.shape[1], 2), 0, 0.0
    for number in range(1, sums + 1):
        count, bits = border_strips(ranks, number, steps) if len(ranks) else 1, 0.0
        # A term past the level's wall may fold onto any lower one.
        bounds = Bounds(0, 0, 0, MAX_LABEL) if is_outside else NOWHERE
        demand = Demand(bounds, 0.0, 0.0, has_weights)
        for k in range(count):
            source = made[steps[k, SOURCE]]
            demand = costs.with_step(demand, landscape.costs, source.points, steps[k, STRETCH], y)
            bits = max(bits, bits_of(source.digits, source.base))
        width, kept = max(width, width_for(bits + y.growth, y.base)), kept + len(x.points)
        bounds, rows, need = costs.tally_for(demand, landscape.costs, level, period, width)
        held = 8 * (kept + y.girdle + y.cells * demand.needs_weights) * (2 * width + 2)
        peak = max(peak, held + need)
        if is_hasty and (bounds.top > MAX_LABEL or need * (sums - number) > room):
            return x, REFUSED
        if peak > room:
            break

        if number == 1 or y.is_split:
            terms = fitted(stack, terms, y.base, width if y.is_split else 1)
            weights = fitted(stack, weights, y.base, terms.digits.shape[1])
        if demand.needs_weights and not has_weights:
            weights, has_weights = _diagram(landscape, terms, y, y.hull), True
        box, filled = box_round(bounds, period, landscape.keys), 0
        points, digits, _ = blank(stack, int(rows), int(rows) or box.rows * box.width, width, 0)
        tally = Tally(points, digits, box, landscape.walls, level)
        for k in range(count):
            n, by, sign = steps[k, SOURCE], steps[k, STRETCH], steps[k, SIGN]
            if width > 1:
                made[n] = fitted(stack, made[n], y.base, width)
            filled = _add_step(landscape, tally, filled, sign, made[n], y, terms, weights, by)
        x = total_of(stack, tally, filled, y.base)
        if interrupted():
            return x, REFUSED
        if len(ranks):
            divide(x.digits, y.base, count)
            made.append(x)
        else:  # only a plethysm goes back to earlier sums
            made[0], kept = x, 0
    return x, peak


@helper
def _add_step(
    landscape: Landscape, tally: Tally, rows: int, sign: int,
    x: Sum, y: Character, terms: Sum, weights: Sum, stretch: int,
) -> int:  # fmt: skip
    """As `lay`, but each piece of x takes its own method, with the terms of y or its weights."""
    loops_as_written()
    start = 0
    while start < len(x.points) and not interrupted():
        stop, bounds, is_summed = costs.next_piece(landscape.costs, x.points, start, stretch, y)
        piece, start = Sum(x.points[start:stop], x.digits[start:stop], y.base), stop
        if is_summed:
            box = box_round(bounds, y.period, landscape.keys)
            rows = fold_cells(tally, rows, sign, box, summed(landscape, piece, terms, stretch, box))
        else:
            rows = lay(tally, rows, sign, piece, weights, stretch)
    return rows


@helper
def _diagram(landscape: Landscape, terms: Sum, y: Character, bounds: Bounds) -> Sum:
    """The weights of y: its diagram, laid on the singlet."""
    loops_as_written()
    box = box_round(bounds, y.period, landscape.keys)
    one = _singlet(landscape.stack, terms.digits.shape[1], y.base)
    return listed(landscape.stack, box, summed(landscape, one, terms, 1, box), y.base)


@helper
def _restricted(landscape: Landscape, terms: Sum, period: int, room: float) -> tuple[Sum, float]:
    """A subalgebra's girdle of y is its own, divided by the factors of ξ(0,0) that it lacks."""
    loops_as_written()
    y = costs.measured(landscape, terms, 1, period)
    (top, bottom, left, right), width = y.hull, width_for(y.growth, y.base)
    bottom = 0 if landscape.labels == landscape.keys else bottom  # only a charge can be negative
    margin = _RHO_IMAGES * (landscape.keys - 1)  # a girdle reaches past the weights
    bounds = Bounds(top, bottom, left - margin, right + margin)
    need = 8 * (boxes.cells_within(bounds, period) + len(terms.points)) * (2 + 3 * width)
    if need > room:
        return terms, need
    return _diagram(landscape, fitted(landscape.stack, terms, y.base, width), y, bounds), need


@helper
def _overlap(stack: Ints, x: Sum, y: Sum, is_complex: bool, room: float) -> tuple[Sum, float]:
    """The singlets in x × y: Σ multiplicity of c in x · multiplicity of its conjugate in y."""
    loops_as_written()
    bits = bits_of(x.digits, x.base) + bits_of(y.digits, y.base) + log2(len(x.points) + 1)
    base = costs.base_for_products(len(x.points) + 1, bits)
    width = width_for(bits, base)
    need = 8.0 * (len(x.points) + len(y.points)) * (2 + 2 * width)
    if need > room:
        return x, need
    x, y = fitted(stack, x, base, width), fitted(stack, y, base, width)
    total = _singlet(stack, width, base)
    total.digits[0, 0] = 0
    for k in range(len(x.points) if len(y.points) else 0):
        if k & 255 == 255 and interrupted():
            break
        short, long = x.points[k, int(is_complex)], x.points[k, 1 - is_complex]
        at, count = 0, len(y.points)
        while count > 1:  # bisect for the last term that does not come after this conjugate
            half = count >> 1
            at, count = at + half * (not precedes(short, long, y.points, at + half)), count - half
        if y.points[at, 0] == short and y.points[at, 1] == long:
            add_product(total.digits, 0, 1, x.digits, k, y.digits, at)
    carry(total.digits, base)
    return total, need
