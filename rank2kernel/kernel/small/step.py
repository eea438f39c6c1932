"""The one compiled step under small products, powers, plethysms, fusion and branching.

It is the paper's scheme as it is drawn: lay a weight diagram on each term of a sum x, and fold
every state into the dominant sector. With the weights w of y stretched by k,

    x × ψ_k(y) = Σ over terms b of x, Σ over w   multiplicity(b) · degeneracy(w) · fold(b + k w).

A recipe repeats that step. It makes sums x₁, x₂... in turn from x₀ = x, each of the form

    Σ coefficient · x_source × ψ_stretch(y) / divisor,

and the last is the answer. So x × y is one step, and x × yⁿ is n of them. A level adds a wall to
the fold. To branch y is to lay it on the singlet, in the landscape of the subalgebra.

The step declines a job that is not small, or whose counts might not fit int64. The caller then
takes the general route, which also words the error if the job is not valid.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rank2kernel.kernel.geometry import area, short_first
from rank2kernel.kernel.small.landscape import Landscape, folded, level_of, unpacked
from rank2kernel.kernel.small.weight_list import MAX_AREA, small_diagram
from rank2kernel.roots.formulas import MAX_LABEL
from rank2kernel.runtime.arrays import Ints, read_only
from rank2kernel.runtime.compiling.compiler import helper, kernel
from rank2kernel.runtime.compiling.lanes import frozen, loops_as_written

MAX_STEPS = 200
# Work is counted in states folded and cells read. A job may take about as long as the general
# route spends in Python, which is so much for the call and so much for each step.
_WORK_PER_CALL, _WORK_PER_STEP = 30_000, 10_000
_MAX_COUNT = 2.0**62  # half of what int64 holds, since the bounds are rounded


class Step(NamedTuple):
    """Adds coefficient · x_source × ψ_stretch(y) to the sum that is being made.

    A `divisor` other than 0 ends that sum, and must divide it exactly.
    """

    source: int
    stretch: int = 1
    coefficient: int = 1
    divisor: int = 1


class Recipe(NamedTuple):
    steps: Ints  # [step, field of `Step`]
    degree: int  # the most factors y in any of its sums, where ψ_k counts as k


def recipe(steps: Iterable[Step], degree: int) -> Recipe:
    return Recipe(read_only(np.array(list(steps), np.int64)), degree)


class _Box(NamedTuple):
    """The points that can hold a term. (s, l) is cell (l - low_l) · width + s - low_s."""

    low_s: int
    low_l: int
    width: int
    height: int


@helper
def _pair(labels: Ints, k: int) -> tuple[int, int]:
    return labels[k, 0], (labels[k, 1] if labels.shape[1] == 2 else 0)


@helper
def _is_usable(labels: Ints, counts: Ints) -> bool:
    """Whether a sum has a term, and its arrays are contiguous, which `direct` takes on trust."""
    rows = len(labels) < 2 or (labels.strides[0] == 8 * labels.shape[1] and counts.strides[0] == 8)
    return len(labels) > 0 and rows and (labels.shape[1] < 2 or labels.strides[1] == 8)


@helper
def _total_area(geometry: Ints, labels: Ints) -> float:
    """At least the number of weights of all the terms."""
    total = 0.0
    for k in range(len(labels)):
        total += area(geometry, short_first(geometry, *_pair(labels, k)))
    return total


@helper
def _lay(
    landscape: Landscape,
    level: int,
    terms: Ints,
    weights: Ints,
    step: Step,
    box: _Box,
    cells: Ints,
) -> None:
    """One step. For each term b and weight w, with (sign, point) the fold of b + stretch · w,

        cells[point] += sign · coefficient · multiplicity(b) · degeneracy(w).

    `terms` and `weights` have rows (s, l, count), and `cells` is the flat box.
    """
    loops_as_written()
    for b in range(len(terms)):
        short, long, times = terms[b, 0], terms[b, 1], step.coefficient * terms[b, 2]
        for w in range(len(weights)):
            point = short + step.stretch * weights[w, 0], long + step.stretch * weights[w, 1]
            sign, to_s, to_l = folded(landscape, level, *point)
            if sign:
                cell = (to_l - box.low_l) * box.width + to_s - box.low_s
                cells[np.uint64(cell)] += sign * times * weights[w, 2]


@helper
def _read(box: _Box, cells: Ints, divisor: int, terms: Ints, count: int) -> int:
    """Append (s, l, cell / divisor) for each nonzero cell to `count` terms; give the new count.

    The cells are left at 0 for the next sum. Terms go by falling s + 2 l, then by falling s, so
    the box is read along the slanted lines column + 2 row = `slant`.
    """
    loops_as_written()
    for slant in range(box.width + 2 * box.height - 3, -1, -1):
        for row in range(max((slant - box.width + 2) >> 1, 0), min((slant >> 1) + 1, box.height)):
            column = slant - 2 * row
            cell, at = np.uint64(row * box.width + column), np.uint64(count)
            if cells[cell]:
                terms[at, 0], terms[at, 1] = box.low_s + column, box.low_l + row
                terms[at, 2] = cells[cell] if divisor == 1 else cells[cell] // divisor
                cells[cell] = 0
                count += 1
    return count


@kernel
def follow(
    geometry: Ints,
    level: int,
    recipe_steps: Ints,
    degree: int,
    x_labels: Ints,
    x_counts: Ints,
    y_labels: Ints,
    y_counts: Ints,
) -> tuple[Ints, Ints] | None:
    """The labels and multiplicities of a recipe's last sum, or None if it is declined.

    `geometry` is `packed` with a landscape. x and y are labels[term, label] and int64 counts[term].
    `recipe_steps` and `degree` are the fields of a `Recipe`, and `level` may be `NO_LEVEL`.
    """
    loops_as_written()
    plain_geometry = geometry[:]  # sheds the type that `direct` gives it, so helpers compile once
    landscape = unpacked(plain_geometry)
    if not (_is_usable(x_labels, x_counts) and _is_usable(y_labels, y_counts)):
        return None
    y_area = _total_area(plain_geometry, y_labels)
    if landscape.is_own and degree == 1:  # x × y = y × x, so lay down whichever is less work
        x_area = _total_area(plain_geometry, x_labels)
        if x_area * len(y_labels) < y_area * len(x_labels):
            x_labels, x_counts, y_labels, y_counts = y_labels, y_counts, x_labels, x_counts
            y_area = x_area
    if y_area > MAX_AREA:
        return None

    # The weights of y, as moves (s, l, degeneracy) in the landscape. The reaches are their largest
    # |s| and |l|, and `states` is the sum of the degeneracies' absolute values.
    weights, weight_count = np.empty((int(y_area), 3), np.int64), 0
    reach_s, reach_l, states = 0, 0, 0.0
    for k in range(len(y_labels)):
        diagram = small_diagram(geometry, *_pair(y_labels, k))
        if diagram is None:
            return None
        _, own_weights, degeneracies = diagram
        for w in range(len(own_weights)):
            p, q = _pair(own_weights, w)
            short = p * landscape.to_s[0] + q * landscape.to_s[1]
            long = p * landscape.to_l[0] + q * landscape.to_l[1]
            if level_of(landscape, short, long) > level:  # the level does not admit y
                return None
            weights[weight_count, 0], weights[weight_count, 1] = short, long
            weights[weight_count, 2] = y_counts[k] * degeneracies[w]
            weight_count += 1
            reach_s, reach_l = max(reach_s, abs(short)), max(reach_l, abs(long))
            states += abs(float(y_counts[k])) * degeneracies[w]

    # A reflection at a wall between b and b + w gives b + w', with w' between w and its mirror
    # image. So folding never leaves the hull of the diagram round b. With `degree` factors y, all
    # terms lie within `degree` reaches of those of x, and that is the box.
    low_s, low_l, high_s, high_l = MAX_LABEL, MAX_LABEL, 0, 0
    for k in range(len(x_labels)):
        short, long = _in_order(landscape, *_pair(x_labels, k))
        if level_of(landscape, short, long) > level:
            return None
        low_s, low_l = min(low_s, short), min(low_l, long)
        high_s, high_l = max(high_s, short), max(high_l, long)
    low_s, low_l = max(low_s - degree * reach_s, 0), low_l - degree * reach_l
    low_l = low_l if landscape.is_charged else max(low_l, 0)
    high_s, high_l = high_s + degree * reach_s, high_l + degree * reach_l
    box = _Box(low_s, low_l, high_s - low_s + 1, high_l - low_l + 1)
    sums = 0  # that the recipe makes. Each is read from the whole box
    for k in range(len(recipe_steps)):
        sums += recipe_steps[k, 3] != 0
    budget = _WORK_PER_CALL + _WORK_PER_STEP * len(recipe_steps)
    if float(box.width) * box.height * sums > budget or max(high_s, high_l) > MAX_LABEL:
        return None
    size = box.width * box.height
    budget -= size * sums

    # Sum n has the rows (s, l, multiplicity) of `terms` from starts[n] up to starts[n + 1].
    terms = np.empty((len(x_labels) + size * sums, 3), np.int64)
    cells = np.empty(size + sums + 2, np.int64)  # the box and then `starts`, in one allocation
    for cell in range(len(cells)):
        cells[cell] = 0
    starts = cells[size:]
    for k in range(len(x_labels)):
        terms[k, 0], terms[k, 1] = _in_order(landscape, *_pair(x_labels, k))
        terms[k, 2] = x_counts[k]
    starts[1], made, bound = len(x_labels), 1, 0.0
    for k in range(len(recipe_steps)):
        step = Step(recipe_steps[k, 0], recipe_steps[k, 1], recipe_steps[k, 2], recipe_steps[k, 3])
        source = terms[starts[step.source] : starts[step.source + 1]]
        for b in range(len(source)):  # no cell can gain more than all that is laid down
            bound += abs(float(source[b, 2]) * step.coefficient) * states
        budget -= len(source) * weight_count
        if budget < 0 or bound > _MAX_COUNT:
            return None
        _lay(landscape, level, source, weights[:weight_count], step, box, cells)
        if step.divisor:
            starts[made + 1] = _read(box, cells, step.divisor, terms, starts[made])
            made, bound = made + 1, 0.0

    # The last sum, in the labels' own order. Both its arrays share one allocation.
    answer, rank = terms[starts[made - 1] : starts[made]], landscape.rank
    memory = np.empty((rank + 1) * len(answer), np.int64)
    counts, labels = memory[: len(answer)], memory[len(answer) :].reshape(len(answer), rank)
    for k in range(len(answer)):
        p, q = _in_order(landscape, answer[k, 0], answer[k, 1])
        labels[k, rank - 1] = q  # in rank 1, p overwrites it
        labels[k, 0], counts[k] = p, answer[k, 2]
    return frozen(labels), frozen(counts)


@helper
def _in_order(landscape: Landscape, p: int, q: int) -> tuple[int, int]:
    """From the labels of a term to (s, l), and back."""
    return (q, p) if landscape.is_swapped else (p, q)
