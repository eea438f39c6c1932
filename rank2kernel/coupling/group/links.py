"""Each group as lattice codes store it: the unitary matrices that keep an antisymmetric form."""

from functools import cache
from itertools import combinations, permutations
from math import prod, sqrt
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rank2kernel.runtime.arrays import Complexes, Floats, Ints, read_only
from rank2kernel.runtime.checks import real
from rank2kernel.runtime.compiling.compiler import helper, kernel
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import entry_of, system_of
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.irrep import Irrep

Matrices = NDArray[Any]  # of float64 or complex128

TOLERANCE = 1e-5  # admits matrices kept in single precision
_CHUNK = 1 << 14  # matrices that are checked in one call, so that Ctrl-C is heard


def smallest_irrep(algebra: Algebra) -> Irrep:
    return algebra.fundamentals[system_of(algebra).short]


def is_real(algebra: Algebra) -> bool:
    """Whether the stored matrices are."""
    return smallest_irrep(algebra).reality == "real"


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


def finite_numbers(given: ArrayLike, what: str, kinds: str) -> NDArray[Any]:
    """An array of one of NumPy's `kinds`."""
    array = np.asarray(given)
    if array.dtype == object and all(isinstance(x, Real) for x in array.flat):
        # Fractions, and integers past 64 bits.
        array = np.reshape([real(x, f"each of the {what}") for x in array.flat], array.shape)
    if array.dtype.kind not in kinds:
        kind = "numbers" if "c" in kinds else "real numbers"
        raise TypeError(f"{what} must be {kind}, not of dtype {array.dtype}")
    if not np.isfinite(array).all():
        raise ValueError(f"{what} must be finite, but hold a NaN or an infinity")
    return array


def matrix_stack(algebra: Algebra, matrices: ArrayLike) -> tuple[Matrices, tuple[int, ...]]:
    """Matrices of shape (..., d, d) as one row of them, and the shape (...)."""
    d, given = smallest_irrep(algebra).dim, finite_numbers(matrices, "matrices", "iufc")
    if given.shape[-2:] != (d, d):
        raise ValueError(f"matrices have shape {given.shape}; {algebra} needs (..., {d}, {d})")
    if given.dtype not in (float, complex) or not given.flags.carray:
        copy = (16 if given.dtype.kind == "c" else 8) * given.size
        memory.require(copy, "a copy of the matrices in double precision", so_far=True)
    # One layout for the kernels, which are compiled again for each.
    stack = np.require(given, complex if given.dtype.kind == "c" else float, ["C", "A", "W", "E"])
    return stack.reshape(-1, d, d), given.shape[:-2]


def require_small(
    errors: NDArray[Any],
    algebra: Algebra,
    failure: str,
    positions: Ints | None = None,
    other_remedy: str = "",
) -> None:
    """`errors` has a row for each matrix; `positions` are the matrices' numbers, if not all are."""
    worst = abs(errors).max(axis=tuple(range(1, errors.ndim)))
    if not (worst <= TOLERANCE).all():
        at = worst.argmax()
        raise ValueError(
            f"matrix {at if positions is None else positions[at]} is not in the group of "
            f"{algebra.name}: {failure}, by {worst[at]:.1e}; project it onto the group to "
            f"within {TOLERANCE}{other_remedy}"
        )


def require_members(algebra: Algebra, stack: Matrices) -> None:
    form = invariant_form(algebra)
    terms, components = np.argwhere(form), np.array([*combinations(range(len(form)), form.ndim)])
    signs, values = form[form != 0], form[tuple(components.T)]
    # A determinant is the same in every basis; the other forms are not.
    basis = "" if form.ndim == len(form) else ", or change to the basis of `haar` and `exponential`"
    for at in range(0, len(stack), _CHUNK):
        own = stack[at : at + _CHUNK]
        positions = np.arange(at, at + len(own))
        unitarity, invariance = _violations(own, terms, signs, components, values)
        require_small(unitarity, algebra, "it is not unitary", positions)
        if is_real(algebra) and np.iscomplexobj(own):
            require_small(own.imag, algebra, "it is not real", positions, basis)
        require_small(invariance, algebra, entry_of(algebra).group.failure, positions, basis)


@helper
def _larger_square(square: float, error: complex) -> float:
    """max(square, |error|²). An overflow gives NaN, which `max` would drop."""
    own = error.real**2 + error.imag**2
    return max(square, own) if own == own else np.inf


@kernel
def _violations(
    stack: Matrices, terms: Ints, signs: Floats, components: Ints, values: Floats
) -> Floats:
    """For each matrix, the largest entry of U U† − 1, and the largest change in the form.

    The form ω has the entries signs[t] at the indices terms[t, leg]. For each of its independent
    components[c, leg] = (i, j, …), the change is Σ U[i, k] U[j, l] … ω[k, l, …] − values[c].
    """
    squares, d = np.zeros((2, len(stack))), stack.shape[1]
    one = np.ones(1, stack.dtype)[0]
    for n in range(len(stack)):
        for i in range(d):
            for j in range(i + 1):
                error = -one * (i == j)
                for k in range(d):
                    error += stack[n, i, k] * np.conj(stack[n, j, k])
                squares[0, n] = _larger_square(squares[0, n], error)
        for c in range(len(components)):
            error = -one * values[c]
            for t in range(len(terms)):
                term = stack[n, components[c, 0], terms[t, 0]] * signs[t]
                for leg in range(1, terms.shape[1]):
                    term *= stack[n, components[c, leg], terms[t, leg]]
                error += term
            squares[1, n] = _larger_square(squares[1, n], error)
    return np.sqrt(squares)
