"""Each group as lattice codes store it: the unitary matrices that keep an antisymmetric form."""

from collections.abc import Sequence
from functools import cache
from itertools import combinations, permutations
from math import prod, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rank2kernel.runtime.arrays import Complexes, Floats, Ints, read_only
from rank2kernel.values.access import entry_of, system_of
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.irrep import Irrep

Matrices = NDArray[Any]  # of float64 or complex128

FREE = -1  # see `RowOrder`


@cache
def smallest_irrep(algebra: Algebra) -> Irrep:
    return algebra.fundamentals[system_of(algebra).short]


@cache
def is_real(algebra: Algebra) -> bool:
    """Whether the stored matrices are."""
    return smallest_irrep(algebra).reality == "real"


def keeps_determinant(algebra: Algebra) -> bool:
    """Whether the invariant form is the determinant, as in SU(2) and SU(3)."""
    return invariant_form(algebra).ndim == smallest_irrep(algebra).dim


def stored_type(algebra: Algebra) -> type:
    return float if is_real(algebra) else complex


@cache
def stored_states(algebra: Algebra) -> Complexes:
    """The unitary matrix whose columns are the smallest irrep's states, in the stored basis."""
    rows = [np.divide(row, sqrt(np.count_nonzero(row))) for row in entry_of(algebra).group.states]
    return read_only(np.array(rows, complex).T)


@cache
def invariant_form(algebra: Algebra) -> Floats:
    d, words = smallest_irrep(algebra).dim, entry_of(algebra).group.components.split()
    return read_only(antisymmetric_form(d, [[int(digit) - 1 for digit in word] for word in words]))


def antisymmetric_form(d: int, components: Sequence[Sequence[int]]) -> Floats:
    """The one that is 1 at these indices."""
    form = np.zeros((d,) * len(components[0]))
    for order in permutations(range(form.ndim)):
        sign = prod(1 if i < j else -1 for i, j in combinations(order, 2))
        form[tuple(np.transpose(components)[list(order)])] = sign
    return form


def cross(form: Matrices, x: Matrices, y: Matrices) -> Matrices:
    """conj(ω(x, y, ·)), for vectors along the first axis. A two-form leaves y out."""
    partial = np.tensordot(form, x, (0, 0))
    product: Matrices = (partial * y[:, None]).sum(axis=0) if form.ndim == 3 else partial
    return product.conj()


class RowOrder(NamedTuple):
    """How the rows of a group element follow from a few free ones, and so do its columns.

    If ω[i, j, k] = ±1, then row k is ± the `cross` product of rows i and j. A unitary matrix whose
    rows follow so is in the group. In a two-form, j repeats i.
    """

    rows: Ints  # [step]: (k, i, j, sign), with i = FREE for a row that the earlier ones leave open
    indices: Ints  # [term, leg], of the entries of ω that do not vanish
    signs: Floats  # [term]


@cache
def row_order(algebra: Algebra) -> RowOrder:
    form = invariant_form(algebra)
    steps: dict[int, tuple[int, ...]] = {}
    while len(steps) < len(form):
        steps[min(set(range(len(form))) - steps.keys())] = FREE, FREE, 0
        for known in combinations(sorted(steps), form.ndim - 1):
            for k in np.flatnonzero(form[known]).tolist():
                steps.setdefault(k, (known[0], known[-1], int(form[*known, k])))
    rows = np.array([(k, *step) for k, step in steps.items()], np.int64)
    return RowOrder(rows, np.ascontiguousarray(np.argwhere(form), np.int64), form[form != 0])
