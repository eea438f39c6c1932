"""Each group as lattice codes store it: the unitary matrices that keep an antisymmetric form."""

from functools import cache
from itertools import combinations, permutations
from math import prod, sqrt
from numbers import Real
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rank2kernel.coupling.group.blocks import new_block, read_block, unitarity_error
from rank2kernel.runtime.arrays import Complexes, Floats, Ints, read_only
from rank2kernel.runtime.checks import real
from rank2kernel.runtime.compiling.floats import larger, load, spread, squared, store
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.compiling.lanes import LANES
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import entry_of, system_of
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.irrep import Irrep

Matrices = NDArray[Any]  # of float64 or complex128

TOLERANCE = 1e-5  # admits matrices kept in single precision
_OTHER_BASIS = (
    ", or change to the basis of `haar` and `exponential`, which `coupling.stored_basis` finds"
)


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
    components = [
        [int(digit) - 1 for digit in word] for word in entry_of(algebra).group.components.split()
    ]
    form = np.zeros((smallest_irrep(algebra).dim,) * len(components[0]))
    for order in permutations(range(form.ndim)):
        sign = prod(1 if i < j else -1 for i, j in combinations(order, 2))
        form[tuple(np.transpose(components)[list(order)])] = sign
    return read_only(form)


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


def refuse(algebra: Algebra, position: int, failure: str, error: float, hint: str = "") -> NoReturn:
    size = f"{error:.1e}" if np.isfinite(error) else "more than a float holds"
    raise ValueError(
        f"matrix {position} is not in the group of {algebra.name}: {failure}, by {size}; "
        f"project it onto the group to within {TOLERANCE} with `coupling.project`{hint}"
    )


def require_members(algebra: Algebra, stack: Matrices, *, any_form: bool = False) -> float:
    """Gives the largest error that was let pass. With `any_form`, unitary matrices will do."""
    errors = memory.empty((2, len(stack)), float)
    _squared_errors(stack, _form_terms(algebra), errors)
    checks = [(errors[0], "it is not unitary", "")]
    if not any_form:
        # A determinant is the same in every basis; the other forms are not.
        hint = "" if keeps_determinant(algebra) else _OTHER_BASIS
        if is_real(algebra) and np.iscomplexobj(stack):
            largest = np.maximum(stack.imag.max(axis=(1, 2)), -stack.imag.min(axis=(1, 2)))
            checks.append((np.minimum(largest, 1e150) ** 2, "it is not real", hint))
        checks.append((errors[1], entry_of(algebra).group.failure, hint))
    worst = 0.0
    for squares, failure, hint in checks if len(stack) else ():
        at = int(squares.argmax())  # or the first NaN
        if not squares[at] <= TOLERANCE**2:
            require_finite(stack[at], at)
            refuse(algebra, at, failure, sqrt(squares[at]), hint)
        worst = max(worst, squares[at])
    return sqrt(worst)


class _FormTerms(NamedTuple):
    """The form ω, as the kernel reads it. A head is all the indices of an entry but the last."""

    indices: Ints  # [term, leg], of the entries that do not vanish
    signs: Floats  # [term]
    heads: Ints  # [head, leg], rising
    values: Floats  # [head, k] = ω[head, k]


@cache
def _form_terms(algebra: Algebra) -> _FormTerms:
    form = invariant_form(algebra)
    heads = np.array([*combinations(range(len(form) - 1), form.ndim - 1)], np.int64)
    indices = np.ascontiguousarray(np.argwhere(form), np.int64)
    return _FormTerms(indices, form[form != 0], heads, form[tuple(heads.T)])


@lazy_kernel
def _squared_errors(stack: Matrices, form: _FormTerms, errors: Floats) -> None:
    """The squares of the largest entry of U U† − 1, and of the largest change in the form.

    They are errors[0, n] and errors[1, n], for U = stack[n]. The form ω becomes

        ω'[i, j, k] = Σ_c U[k, c] partial[c],    partial[c] = Σ U[i, a] U[j, b] ω[a, b, c].
    """
    d, (indices, signs, heads, values) = stack.shape[1], form
    u, partial, found = new_block(d, d, stack), new_block(1, d, stack), new_block(1, 2, signs)
    for start in range(0, len(stack), LANES):
        if interrupted():
            break
        read_block(stack, start, u)
        unitarity = invariance = spread(found, 0.0)
        for i in range(d):
            for j in range(i + 1):
                unitarity = larger(unitarity, squared(unitarity_error(u, i, j)))
        for h in range(len(heads)):
            for c in range(d):
                store(partial, 0, c, spread(u, 0.0))
            for t in range(len(signs)):
                term = signs[t] * load(u, heads[h, 0], indices[t, 0])
                if heads.shape[1] == 2:
                    term = term * load(u, heads[h, 1], indices[t, 1])
                store(partial, 0, indices[t, -1], load(partial, 0, indices[t, -1]) + term)
            for k in range(heads[h, -1] + 1, d):
                change = spread(u, -values[h, k])
                for c in range(d):
                    change += load(u, k, c) * load(partial, 0, c)
                invariance = larger(invariance, squared(change))
        store(found, 0, 0, unitarity)
        store(found, 0, 1, invariance)
        for n in range(min(LANES, len(stack) - start)):
            errors[0, start + n], errors[1, start + n] = found[0, 0, n], found[0, 1, n]
