"""The states of an irrep, and its raising matrices."""

from collections.abc import Callable
from dataclasses import dataclass
from math import sqrt
from typing import Any, NamedTuple

import numpy as np

from rank2kernel.coupling.irreps.multiplets import FIRST_PATH, RISE, first_states, span
from rank2kernel.coupling.irreps.operators import ReducedIrrep, irrep_bytes, reduced_irrep
from rank2kernel.coupling.results import Result
from rank2kernel.coupling.spins import spin_half_coefficient
from rank2kernel.coupling.theory import Theory, grade_of, long_first, theory_of
from rank2kernel.roots.system import Vector
from rank2kernel.runtime.arrays import Floats, Ints, runs
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import system_of
from rank2kernel.values.arguments import irreps
from rank2kernel.values.irrep import Irrep

sparse = late("scipy.sparse")

Columns = dict[str, np.ndarray[Any, Any]]


class Elements(NamedTuple):
    """A sparse matrix, with M[rows[n], columns[n]] = values[n]. SciPy's take longer to make."""

    rows: Ints
    columns: Ints
    values: np.ndarray[Any, Any]

    def as_csr(self, dim: int) -> Any:
        return sparse.csr_array((self.values, (self.rows, self.columns)), shape=(dim, dim))


@dataclass(frozen=True, eq=False)
class Basis(Result):
    """The orthonormal states of an irrep, in the order of every matrix and coefficient."""

    irrep: Irrep
    weights: Ints
    """The Dynkin labels of each state, as a (dim, rank) array."""
    labels: Columns
    """An array for each label of the subalgebras, which together tell the states apart."""

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        return f"<basis of {self.irrep!r}: {len(self)} states with {', '.join(self.labels)}>"


def basis(a: Irrep) -> Basis:
    """The states of an irrep, highest first; docs/phases.md has their order and phases.

    | su2 | j, m                    |                                                       |
    | su3 | I, I_z, Y               | isospin and hypercharge                               |
    | so5 | j1, m1, j2, m2          | the two su(2)s of so(4)                               |
    | g2  | p, q, copy, I, I_z, Y   | an su(3) irrep, which copy of it, and a state in that |

    >>> quarks = coupling.basis(su3("3"))
    >>> quarks.weights.tolist()
    [[1, 0], [-1, 1], [0, -1]]
    >>> quarks.labels["I_z"], 3 * quarks.labels["Y"]
    (array([ 0.5, -0.5,  0. ]), array([ 1.,  1., -2.]))
    """
    theory, (top,) = theory_of([a])
    # For each state: its labels; its weight, in three forms; its multiplet and j − m, twice.
    numbers = len(theory.entry.subalgebra.state_labels) + 3 * 2 + 4
    require_beside(a, 8 * numbers * a.dim, f"the basis of {a!r}")
    built = reduced_irrep(theory, top)
    multiplet, lowered = runs(np.zeros_like(built.two_js), built.two_js + 1)
    of_multiplets, columns = multiplet_labels(built), {}
    j, m = theory.entry.subalgebra.spin_labels
    for name in theory.entry.subalgebra.state_labels:
        values = (
            of_multiplets[j][multiplet] - lowered if name == m else of_multiplets[name][multiplet]
        )
        columns[name] = values
    return Basis(a, state_weights(a), columns)


def require_beside(a: Irrep, size: int, job: str) -> None:
    """Refuse a job that needs `size` bytes, beside those of its irrep."""
    theory, (top,) = theory_of([a])
    memory.require(size, job, so_far=True)  # the irrep may be too large to measure
    memory.require(size + irrep_bytes(theory, top), job)


def state_weights(a: Irrep) -> Ints:
    """`Basis.weights`."""
    theory, (top,) = theory_of([a])
    built = reduced_irrep(theory, top)
    multiplet, lowered = runs(np.zeros_like(built.two_js), built.two_js + 1)
    weights = highest_weights(built)[multiplet] - np.outer(lowered, (2, -theory.bonds))
    return np.ascontiguousarray(weights[:, : a.algebra.rank][:, long_first(a.algebra)])


def highest_weights(a: ReducedIrrep) -> Ints:
    """The labels (α, β) of each multiplet's first state."""
    along_alpha = (a.highest[0] + a.layers - a.two_js) // 2
    return np.column_stack([a.two_js, a.highest[1] - 2 * a.layers + a.bonds * along_alpha])


def multiplet_labels(a: ReducedIrrep) -> Columns:
    """The labels of `basis` that are the same for all states of a multiplet."""
    subalgebra, two_j = Theory(a.bonds).entry.subalgebra, a.two_js
    # The label of the subalgebra's second simple root, in each multiplet's first state. That root
    # is β, or else α + 2β or α + 3β, whose coroot is the sum of those of α and β.
    second = subalgebra.second_root[0] * two_j + highest_weights(a)[:, 1]
    j, m = subalgebra.spin_labels
    formulas: dict[str, Callable[[], Any]] = {
        j: lambda: two_j / 2,
        "Y": lambda: (two_j + 2 * second) / 3,
        "j1": lambda: second[a.origins] / 2,
        "m1": lambda: second / 2,
        "p": lambda: two_j[a.origins],
        "q": lambda: second[a.origins],
        "copy": lambda: _copy_numbers(a)[a.origins],
    }
    return {name: formulas[name]() for name in subalgebra.state_labels if name != m}


def _copy_numbers(a: ReducedIrrep) -> Ints:
    """[multiplet]: how many irreps of the subalgebra begin before it in its own space."""
    begins = a.origins == np.arange(len(a.origins))
    earlier = np.cumsum(begins) - begins
    numbers: Ints = earlier - earlier[a.edges[a.layers, a.two_js + 1]]
    return numbers


def ladders(a: Irrep) -> tuple[Any, ...]:
    """The raising matrix E of each simple root, as real SciPy `csr_array`s.

    The lowering matrix is F = Eᵀ, and [E, F] is diagonal, with that root's column of
    `basis(a).weights`. The order is that of the labels.

    >>> (raising,) = coupling.ladders(su2(2))
    >>> raising.toarray() ** 2
    array([[0., 2., 0.],
           [0., 0., 2.],
           [0., 0., 0.]])
    """
    simple, job = system_of(irreps(a)[0]).identity, f"the raising matrices of {a!r}"
    require_beside(a, 8 * a.dim, job)
    sizes = [ladder_size(a, steps) for steps in simple]
    # An entry is a value and a column. While it is made it has those, a row, and three more.
    require_beside(a, 8 * (2 * sum(sizes) + len(sizes) * a.dim + 6 * max(sizes)), job)
    return tuple(ladder_elements(a, steps).as_csr(a.dim) for steps in simple)


def ladder_size(a: Irrep, steps: Vector) -> int:
    """About the number of `ladder_elements`, and not less. It does not build the irrep.

    An operator takes a multiplet to two spins, or to one if its own spin is 0. Under the subalgebra
    it is a generator, if it has the highest grade, and then keeps each irrep. The others lead to
    two irreps of su(2) × su(2), or to three of su(3), and there to every copy.
    """
    theory, grade = theory_of([a])[0], grade_of(a.algebra, steps)
    size = a.dim * (1 + grade % 2)
    if grade in (0, theory.bonds):
        return size
    # In g(2), the mean number of copies of a state's irrep of su(3) is less than this.
    return 2 * size if theory.bonds == 2 else int(3 * size * (1 + 0.6 * min(a.labels)))


def ladder_elements(a: Irrep, steps: Vector) -> Elements:
    """The raising matrix of the positive root with these coefficients of the simple roots.

    [E, Eᵀ] is the coroot. For the signs: with E_α and E_β of the long and the short simple root,
    E_{α+β} ∝ [E_β, E_α], E_{α+2β} ∝ [E_{α+β}, E_β], E_{α+3β} ∝ [E_{α+2β}, E_β] and
    E_{2α+3β} ∝ [E_{α+3β}, E_α], with positive factors.
    """
    theory, (top,) = theory_of([a])
    grade = grade_of(a.algebra, steps)
    built = reduced_irrep(theory, top)
    if grade == 0:  # <j, m + 1| E_α |j m> = √((j − m)(j + m + 1)), and `lowered` is j − m
        multiplet, lowered = runs(np.zeros_like(built.two_js), built.two_js + 1)
        columns = np.flatnonzero(lowered)
        values = np.sqrt(lowered * (built.two_js[multiplet] + 1.0 - lowered))[columns]
        rows = columns - 1
    else:
        two_sigma = 3 * grade - 2 * sum(steps)  # F of the root mα + nβ adds n − 2m to twice I_z
        reduced = built.lowering[:, FIRST_PATH[grade] : FIRST_PATH[grade + 1]] != 0
        capacity = int(reduced.sum(axis=(1, 2)) @ (built.two_js + 1))
        rows, columns, values = _matrix_elements(built, grade, two_sigma, capacity)
        # From [E, F] = (weight, root) to the coroot. Only the highest grade has long roots.
        values *= sqrt(1 if grade == theory.bonds else theory.bonds)
    return Elements(rows, columns, values)


@lazy_kernel
def _matrix_elements(
    a: ReducedIrrep, grade: int, two_sigma: int, capacity: int
) -> tuple[Ints, Ints, Floats]:
    """The (rows, columns, values) of E = F_σᵀ, for component σ of the operator of one grade:

        <x, m + σ| F_σ |y m> = lowering[x, path, y] <s σ, j_y m | j_x, m + σ>.

    The last factor is 1 for an operator of spin s = 0. There are at most `capacity` entries.
    """
    rows, columns = np.empty(capacity, np.int64), np.empty(capacity, np.int64)
    values, first, count = np.empty(capacity), first_states(a.two_js), 0
    for x in range(len(first)):
        if interrupted():
            break
        for path in range(FIRST_PATH[grade], FIRST_PATH[grade + 1]):
            two_jx, two_jy = a.two_js[x], a.two_js[x] - RISE[path]
            start, stop = span(a.edges, a.layers[x] - grade, two_jy, two_jy)
            for y in range(start, stop):
                for two_m in range(two_jy, -two_jy - 1, -2):
                    value = a.lowering[x, path, y - start]
                    if value == 0 or abs(two_m + two_sigma) > two_jx:
                        continue
                    if two_sigma != 0:
                        value *= spin_half_coefficient(two_sigma, two_jy, two_m, two_jx)
                    rows[count] = first[y] + (two_jy - two_m) // 2
                    columns[count] = first[x] + (two_jx - two_m - two_sigma) // 2
                    values[count] = value
                    count += 1
    return rows[:count], columns[:count], values[:count]
