"""Symmetric and exterior powers, plethysms and Adams operations."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate
from math import prod

from rank2kernel.kernel.small import jobs as small
from rank2kernel.kernel.small.step import MAX_STEPS, Recipe, Step, recipe
from rank2kernel.kernel.terms import empty, singlet_of, states
from rank2kernel.runtime.checks import MAX_POWER, natural, shown
from rank2kernel.series.frame import Factor, Frame, add_multiple, root_axes
from rank2kernel.series.moduli import check_bits
from rank2kernel.series.residues import Residues
from rank2kernel.values.access import system_of, terms_of
from rank2kernel.values.decomposition import (
    Decomposition,
    Representation,
    common_algebra,
    from_terms,
)

Partition = tuple[int, ...]

MAX_SUBDIAGRAMS = 100_000
_MAX_SMALL_BOXES = 19  # each larger partition has more than MAX_STEPS border strips in all


def symmetric_power(x: Representation, n: int) -> Decomposition:
    """Symⁿ x, the part of the n-th power that no exchange of factors changes.

    >>> print(symmetric_power(su3("8"), 2))
    {27} + {8} + {1}
    """
    n = natural(n, "a power", most=MAX_POWER)
    return _schur_functor(x, (n,) if n else ())


def exterior_power(x: Representation, n: int) -> Decomposition:
    """Λⁿ x, the part of the n-th power that changes sign when two factors are exchanged.

    >>> print(exterior_power(g2("7"), 3))
    {27} + {7} + {1}
    """
    return _schur_functor(x, (1,) * natural(n, "a power", most=MAX_POWER))


def plethysm(x: Representation, partition: Sequence[int]) -> Decomposition:
    """The Schur functor of x: one copy of the part of its power with a Young symmetry.

    `partition` lists the rows of the Young diagram: `[n]` is Symⁿ and `[1] * n` is Λⁿ. The
    recursion is n s_λ = Σ_k ψ_k · Σ ± s_μ, over the μ that lack a border strip of k boxes.

    >>> print(plethysm(su3("3"), [2, 1]))
    {8}
    """
    return _schur_functor(x, _checked_partition(partition))


def _schur_functor(x: Representation, shape: Partition) -> Decomposition:
    algebra = common_algebra([x])
    system, terms, boxes = system_of(algebra), terms_of(x), sum(shape)
    if boxes < 2:
        return x**boxes
    steps = _recipe(shape) if boxes <= _MAX_SMALL_BOXES else None
    if steps and (found := small.run(system, steps, singlet_of(system), terms)):
        return from_terms(algebra, found)
    size = states(system, terms)
    check_bits(boxes * (size // boxes).bit_length() - boxes)  # before forming the exact bound
    bound = _schur_dim(shape, size) if (terms.multiplicities > 0).all() else size**boxes
    if bound == 0:
        return from_terms(algebra, empty(system))
    smaller = _subdiagrams(shape)
    frame, factor, singlet = _frame(x, boxes)

    def build(prime: int) -> Residues:
        girdles: dict[Partition, Residues] = {(): frame.girdle(singlet, prime)}
        for diagram in smaller[1:]:
            total = girdles[diagram] = frame.zeros(girdles[()], factor, sum(diagram))
            inverse = pow(sum(diagram), -1, prime)
            for rest, length, sign in _without_strips(diagram):
                term = frame.times_character(girdles[rest], factor, prime, stretch=length)
                add_multiple(total, term, sign * inverse, prime)
        return girdles[shape]

    job = f"this plethysm of {boxes} factors"
    return from_terms(algebra, frame.read(build, bound, len(smaller) + 2, job))


@cache
def _recipe(shape: Partition) -> Recipe | None:
    """The same recursion for the compiled step, unless it has too many steps."""
    smaller = _subdiagrams(shape)
    place = {diagram: k for k, diagram in enumerate(smaller)}
    steps: list[Step] = []
    for diagram in smaller[1:]:
        for rest, length, sign in _without_strips(diagram):
            steps.append(Step(place[rest], stretch=length, coefficient=sign, divisor=0))
        steps[-1] = steps[-1]._replace(divisor=sum(diagram))
    return recipe(steps, degree=sum(shape)) if len(steps) <= MAX_STEPS else None


def adams(x: Representation, n: int) -> Decomposition:
    """The Adams operation ψ_n, whose character at g is that of x at gⁿ.

    It stretches every weight by n, and its multiplicities carry signs.

    >>> print(adams(su3("3"), 2))
    {6} - {3bar}
    """
    algebra, n = common_algebra([x]), natural(n, "a power", most=MAX_POWER)
    system, terms = system_of(algebra), terms_of(x)
    if n and (found := small.run(system, _stretched(n), singlet_of(system), terms)):
        return from_terms(algebra, found)
    size = states(system, terms)
    if n == 0 or size == 0:
        return x**0 * x.dim
    frame, factor, singlet = _frame(x, n)

    def build(prime: int) -> Residues:
        return frame.times_character(frame.girdle(singlet, prime), factor, prime, stretch=n)

    return from_terms(algebra, frame.read(build, size, 2, f"the Adams operation {n}"))


@cache
def _stretched(n: int) -> Recipe:
    return recipe([Step(source=0, stretch=n)], degree=n)


def _frame(x: Representation, n: int) -> tuple[Frame, Factor, Factor]:
    """The frame that holds n factors x, with the girdles of x and of the singlet."""
    system = system_of(x.algebra)
    axes = root_axes(system)
    factor, singlet = Factor(system, axes, terms_of(x)), Factor(system, axes, singlet_of(system))
    top, reach = ((n * rows, n * columns) for rows, columns in (factor.top, factor.extent))
    return Frame(axes, top, reach, system.positive_roots, [factor, singlet]), factor, singlet


def _checked_partition(partition: Sequence[int]) -> Partition:
    if isinstance(partition, str | set | dict) or not hasattr(partition, "__len__"):
        raise TypeError(
            f"a partition is a list of row lengths such as [2, 1], not {shown(partition)}"
        )
    rows = [natural(row, "a row of a partition", most=MAX_POWER) for row in partition]
    if rows != sorted(rows, reverse=True):
        raise ValueError(f"{shown(rows)} is not a partition; its rows must never rise")
    natural(sum(rows), "the size of a partition", most=MAX_POWER)
    return tuple(row for row in rows if row)


def _hooks(shape: Partition) -> Iterator[tuple[int, int, int]]:
    """(row, column, last row that reaches this column) of each box."""
    last = len(shape) - 1
    for column in range(shape[0]):
        while shape[last] <= column:
            last -= 1
        for row in range(last + 1):
            yield row, column, last


def _schur_dim(shape: Partition, dim: int) -> int:
    """The hook content formula."""
    boxes = list(_hooks(shape))
    contents = prod(dim + column - row for row, column, _ in boxes)
    return contents // prod(shape[row] - column + last - row for row, column, last in boxes)


def _without_strips(shape: Partition) -> Iterator[tuple[Partition, int, int]]:
    """(what is left, length, sign) for each border strip: there is one for each box's hook."""
    for row, column, last in _hooks(shape):
        moved = (*(length - 1 for length in shape[row + 1 : last + 1]), column)
        rest = shape[:row] + tuple(filter(None, moved)) + shape[last + 1 :]
        yield rest, shape[row] - column + last - row, (-1) ** (last - row)


def _subdiagrams(shape: Partition) -> list[Partition]:
    """Every Young diagram inside this one, by rising size."""
    count = [1] * (shape[0] + 1)  # of the diagrams so far, by the length of their last row
    for length in shape[1:]:
        count = list(accumulate(reversed(count)))[::-1][: length + 1]
    if sum(count) > MAX_SUBDIAGRAMS:
        raise ValueError(
            f"the partition {shown(list(shape))} holds {shown(sum(count))} smaller ones, past "
            f"the limit of {MAX_SUBDIAGRAMS}; take a partition with fewer boxes"
        )
    found: list[Partition] = [()]
    for diagram in found:
        if len(diagram) < len(shape):
            longest = min((shape[len(diagram)], *diagram[-1:]))
            found += [(*diagram, length) for length in range(1, longest + 1)]
    return sorted(found, key=sum)
