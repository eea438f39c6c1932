"""Symmetric and exterior powers, plethysms and Adams operations."""

from collections.abc import Sequence
from functools import lru_cache
from math import log2, prod

import numpy as np

from rank2kernel.kernel.terms import empty, states
from rank2kernel.roots.young import MAX_SUBDIAGRAMS, Partition, ranks_for
from rank2kernel.runtime.checks import MAX_POWER, natural, shown
from rank2kernel.runtime.digits import check_bits
from rank2kernel.runtime.machine import memory
from rank2kernel.series import jobs
from rank2kernel.series.landscape import own_landscape
from rank2kernel.series.steps import FIRST
from rank2kernel.values.access import job_of, system_of, terms_of
from rank2kernel.values.arguments import representations
from rank2kernel.values.decomposition import Decomposition, Representation, wrap_terms

_FEW_STATES = 7  # the plethysms of up to so many have far fewer terms than their boxes have cells
_TALL = 8  # rows, past which it pays to ask if there are as many states
_NOT_PARTITIONS = str, set, dict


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
    algebra, boxes = representations(x)[0], sum(shape)
    if boxes < 2:
        return x**boxes
    system, terms = system_of(algebra), terms_of(x)
    if len(shape) > _TALL and len(shape) > x.dim and (terms.multiplicities > 0).all():
        return wrap_terms(algebra, empty(system))
    sums, ranks = ranks_for(shape)
    table = own_landscape(system)
    if sums and (found := jobs.if_small(table, job_of(x, sums), None, 1, ranks)):
        return wrap_terms(algebra, found)
    size = states(system, terms)
    check_bits(boxes * (size // boxes).bit_length() - boxes)  # before forming the exact bound
    bound = _schur_dim(shape, size) if (terms.multiplicities > 0).all() else size**boxes
    if bound == 0:
        return wrap_terms(algebra, empty(system))
    if not sums:
        raise ValueError(
            f"the partition {shown(list(shape))} holds too many smaller ones, "
            f"past the limit of {MAX_SUBDIAGRAMS}; take a partition with fewer boxes"
        )
    with memory.budget(f"this plethysm of {boxes} factors"):
        if size > _FEW_STATES:  # each smaller plethysm is kept; a tenth is a low guess of its size
            jobs.require_room_for(system, terms, boxes, log2(bound), sums / 10)
        found = jobs.at_any_size(system, table, [(terms, sums, FIRST)], None, 1, ranks)
    return wrap_terms(algebra, found)


def adams(x: Representation, n: int) -> Decomposition:
    """The Adams operation ψ_n, whose character at g is that of x at gⁿ.

    It stretches every weight by n, and its multiplicities carry signs.

    >>> print(adams(su3("3"), 2))
    {6} - {3bar}
    """
    algebra, n = representations(x)[0], natural(n, "a power", most=MAX_POWER)
    table = own_landscape(system := system_of(algebra))
    if n and (found := jobs.if_small(table, job_of(x, 1), None, n)):
        return wrap_terms(algebra, found)
    if n == 0 or not len(terms_of(x).labels):
        return x**0 * x.dim
    with memory.budget(f"the Adams operation {n}"):
        found = jobs.at_any_size(system, table, [(terms_of(x), 1, FIRST)], None, n)
    return wrap_terms(algebra, found)


def _checked_partition(partition: Sequence[int]) -> Partition:
    if isinstance(partition, _NOT_PARTITIONS) or not hasattr(partition, "__len__"):
        raise TypeError(
            f"a partition is a list of row lengths such as [2, 1], not {shown(partition)}"
        )
    is_plain = {*map(type, partition)} == {int}  # a cache would take True for 1
    return (_partition_of if is_plain else _partition_of.__wrapped__)(*partition)


@lru_cache(maxsize=256)
def _partition_of(*given: int) -> Partition:
    rows = [natural(row, "a row of a partition", most=MAX_POWER) for row in given]
    if rows != sorted(rows, reverse=True):
        raise ValueError(f"{shown(rows)} is not a partition; its rows must never rise")
    natural(sum(rows), "the size of a partition", most=MAX_POWER)
    return tuple(filter(None, rows))


def _schur_dim(shape: Partition, dim: int) -> int:
    """The dimension of a plethysm, by the hook content formula."""
    heights = np.searchsorted(np.negative(shape), -np.arange(shape[0])).tolist()
    boxes = [(row, column) for row, length in enumerate(shape) for column in range(length)]
    hooks = prod(shape[row] - column + heights[column] - row - 1 for row, column in boxes)
    return prod(dim + column - row for row, column in boxes) // hooks
