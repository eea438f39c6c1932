"""Reads a user's angles and matrices, and checks that the matrices are in the group."""

from math import sqrt
from numbers import Real
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rank2kernel.coupling.group.blocks import new_block, read_block, unitarity_error
from rank2kernel.coupling.group.links import (
    FREE,
    Matrices,
    RowOrder,
    is_real,
    keeps_determinant,
    row_order,
    smallest_irrep,
)
from rank2kernel.runtime.arrays import Floats
from rank2kernel.runtime.checks import real
from rank2kernel.runtime.compiling.compiler import nonallocating_helper
from rank2kernel.runtime.compiling.floats import Work, larger, load, spread, squared, store
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.compiling.lanes import LANES, Lanes
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import entry_of
from rank2kernel.values.algebra import Algebra

TOLERANCE = 1e-5  # admits matrices kept in single precision
_DRIFT = 0.01  # a link that is further off has not merely drifted
_PROJECT = f"project it onto the group to within {TOLERANCE} with `coupling.project`"
_CHANGE_BASIS = (
    "if it is from another code, change to the basis of `haar` and `exponential`, "
    "which `coupling.stored_basis` finds"
)


def numbers(given: ArrayLike, what: str, kinds: str) -> NDArray[Any]:
    """An array of one of NumPy's `kinds`."""
    try:
        array = np.asarray(given)
    except ValueError:
        raise ValueError(f"{what} must form an array, but their rows differ in length") from None
    if array.dtype == object and all(isinstance(x, Real) for x in array.flat):
        # Fractions, and integers past 64 bits.
        array = np.reshape([real(x, f"each of the {what}") for x in array.flat], array.shape)
    if array.dtype.kind not in kinds:
        kind = "numbers" if "c" in kinds else "real numbers"
        raise TypeError(f"{what} must be {kind}, not of dtype {array.dtype}")
    return array


def finite_numbers(given: ArrayLike, what: str, kinds: str) -> NDArray[Any]:
    array = numbers(given, what, kinds)
    if not np.isfinite(array).all():
        raise ValueError(f"{what} must be finite, but hold a NaN or an infinity")
    return array


def for_kernels(given: NDArray[Any], dtype: type | None = None) -> NDArray[Any]:
    """In double precision and in one layout, since a kernel is compiled again for each."""
    wanted = np.dtype(dtype or (complex if given.dtype.kind == "c" else float))
    if given.dtype == wanted and given.flags.carray:
        return given
    copy = memory.empty(given.shape, wanted)
    with np.errstate(over="ignore"):  # a long double may become infinite, and is then refused
        copy[...] = given
    return copy


def link_matrices(algebra: Algebra, matrices: ArrayLike) -> NDArray[Any]:
    """The user's numbers, which must have the shape (..., d, d)."""
    d, given = smallest_irrep(algebra).dim, numbers(matrices, "matrices", "iufc")
    if given.shape[-2:] != (d, d):
        message = f"matrices have shape {given.shape}; {algebra} needs (..., {d}, {d})"
        if d == 4 and given.shape[-2:] == (5, 5):
            message += (
                ". Its links are the complex matrices of Sp(4). Real 5×5 links of SO(5) are not "
                "taken, since they leave the sign of such a matrix open"
            )
        raise ValueError(message)
    return given


def require_finite(matrix: Matrices, position: int) -> None:
    if not np.isfinite(matrix).all():
        raise ValueError(f"matrix {position} must be finite, but holds a NaN or an infinity")


def refuse(
    algebra: Algebra, position: int, failure: str, error: float, advice: str = _PROJECT
) -> NoReturn:
    size = f"{error:.1e}" if np.isfinite(error) else "more than a float holds"
    raise ValueError(
        f"matrix {position} is not in the group of {algebra.name}: {failure}, by {size}; {advice}"
    )


def require_members(algebra: Algebra, stack: Matrices, *, any_form: bool = False) -> float:
    """Gives the largest error that was let pass. With `any_form`, unitary matrices will do."""
    errors = memory.empty((2, len(stack)), float)
    _squared_errors(stack, row_order(algebra), errors)
    checks = [(errors[0], "it is not unitary")]
    if not any_form:
        if is_real(algebra) and np.iscomplexobj(stack):
            largest = np.maximum(stack.imag.max(axis=(1, 2)), -stack.imag.min(axis=(1, 2)))
            checks.append((np.minimum(largest, 1e150) ** 2, "it is not real"))
        checks.append((errors[1], entry_of(algebra).group.failure))
    worst = 0.0
    for squares, failure in checks if len(stack) else ():
        at = int(squares.argmax())  # or the first NaN
        if not squares[at] <= TOLERANCE**2:
            require_finite(stack[at], at)
            # Links in another basis are nearly unitary and far from our form, unless that is the
            # determinant. `project` would take them without a word, and ruin them.
            is_foreign = not keeps_determinant(algebra) and errors[0, at] < _DRIFT**2
            for others, cause in checks[1:] if is_foreign else ():
                if others[at] > _DRIFT**2:
                    refuse(algebra, at, cause, sqrt(others[at]), _CHANGE_BASIS)
            refuse(algebra, at, failure, sqrt(squares[at]))
        worst = max(worst, squares[at])
    return sqrt(worst)


@lazy_kernel
def _squared_errors(stack: Matrices, order: RowOrder, errors: Floats) -> None:
    """The squares of the largest entry of U U† − 1, and of the largest change in the form.

    They are errors[0, n] and errors[1, n], for U = stack[n].
    """
    d = stack.shape[1]
    u, partial, found = new_block(d, d, stack), new_block(1, d, stack), new_block(1, 2, errors)
    for start in range(0, len(stack), LANES):
        if interrupted():
            break
        read_block(stack, start, u)
        unitarity = invariance = spread(found, 0.0)
        for i in range(d):
            for j in range(i + 1):
                unitarity = larger(unitarity, squared(unitarity_error(u, i, j)))
        for step in range(d):
            if order.rows[step, 1] != FREE:
                invariance = larger(invariance, _squared_change(u, order, step, partial))
        store(found, 0, 0, unitarity)
        store(found, 0, 1, invariance)
        for n in range(min(LANES, len(stack) - start)):
            errors[0, start + n], errors[1, start + n] = found[0, 0, n], found[0, 1, n]


@nonallocating_helper
def _squared_change(u: Work, order: RowOrder, step: int, partial: Work) -> Lanes:
    """The largest |ω'[i, j, m] − ω[i, j, m]|², for the rows i and j that give row k at this step.

    ω'[i, j, m] = Σ_c U[m, c] partial[c],    partial[c] = Σ U[i, a] U[j, b] ω[a, b, c].
    """
    rows, indices, signs = order
    k, i, j, sign = rows[step, 0], rows[step, 1], rows[step, 2], rows[step, 3]
    for c in range(len(u)):
        store(partial, 0, c, spread(u, 0.0))
    for t in range(len(signs)):
        term = signs[t] * load(u, i, indices[t, 0])
        if i != j:
            term = term * load(u, j, indices[t, 1])
        store(partial, 0, indices[t, -1], load(partial, 0, indices[t, -1]) + term)
    largest = squared(spread(u, 0.0))
    for m in range(len(u)):
        if m != i and m != j:  # those vanish for any matrix
            change = spread(u, -sign if m == k else 0)
            for c in range(len(u)):
                change += load(u, m, c) * load(partial, 0, c)
            largest = larger(largest, squared(change))
    return largest
