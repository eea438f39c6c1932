"""The states of an irrep, and its raising matrices."""

from dataclasses import dataclass
from math import sqrt
from typing import Any

import numpy as np

from rank2kernel.coupling.irreps.modules import Module, module
from rank2kernel.coupling.irreps.multiplets import GRADE, RISE, first_states, span
from rank2kernel.coupling.theory import long_first, theory_of
from rank2kernel.roots.system import Vector
from rank2kernel.runtime.arrays import Floats, Ints, read_only, runs
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import system_of
from rank2kernel.values.irrep import Irrep

sparse = late("scipy.sparse")

Columns = dict[str, np.ndarray[Any, Any]]


@dataclass(frozen=True, eq=False)
class Basis:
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
    """The states of an irrep, highest first; docs/conventions.md has their order and phases.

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
    memory.require(128 * a.dim, f"the basis of {a!r}")
    built = module(theory, top)
    multiplet, lowered = runs(np.zeros_like(built.spins), built.spins + 1)
    weights = highest_weights(built)[multiplet] - np.outer(lowered, (2, -theory.bonds))
    labels = {name: values[multiplet] for name, values in multiplet_labels(built).items()}
    columns: Columns = {}
    for name, values in labels.items():
        columns[name] = read_only(values)
        if name in ("j", "I", "j2"):
            columns[{"j": "m", "I": "I_z", "j2": "m2"}[name]] = read_only(values - lowered)
    ordered = weights[:, : a.algebra.rank][:, long_first(a.algebra)]
    return Basis(a, read_only(np.ascontiguousarray(ordered)), columns)


def highest_weights(a: Module) -> Ints:
    """The labels (α, β) of each multiplet's first state."""
    along_alpha = (a.top[0] + a.layers - a.spins) // 2
    return np.column_stack([a.spins, a.top[1] - 2 * a.layers + a.bonds * along_alpha])


def multiplet_labels(a: Module) -> Columns:
    """The labels of `basis` that are the same for all states of a multiplet."""
    spin, other = highest_weights(a).T
    if a.bonds == 0:
        return {"j": spin / 2}
    if a.bonds > 1:
        other = other + spin  # the label of the subalgebra's second simple root
    if a.bonds == 2:
        return {"j1": other[a.heads] / 2, "m1": other / 2, "j2": spin / 2}
    isospin = {"I": spin / 2, "Y": (spin + 2 * other) / 3}
    if a.bonds == 1:
        return isospin
    is_head = a.heads == np.arange(len(spin))
    earlier = np.cumsum(is_head) - is_head
    copy = earlier - earlier[a.edges[a.layers, a.spins + 1]]
    return {"p": spin[a.heads], "q": other[a.heads], "copy": copy[a.heads], **isospin}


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
    theory_of([a])
    return tuple(root_ladder(a, steps) for steps in system_of(a.algebra).identity)


def root_ladder(a: Irrep, steps: Vector) -> Any:
    """The raising matrix of the positive root with these coefficients of the simple roots.

    [E, Eᵀ] is the coroot. For the signs: with E_α and E_β of the long and the short simple root,
    E_{α+β} ∝ [E_β, E_α], E_{α+2β} ∝ [E_{α+β}, E_β], E_{α+3β} ∝ [E_{α+2β}, E_β] and
    E_{2α+3β} ∝ [E_{α+3β}, E_α], with positive factors.
    """
    theory, (top,) = theory_of([a])
    along_alpha, grade = (*steps[long_first(a.algebra)], 0)[:2]
    job = f"a raising matrix of {a!r}"
    memory.require(64 * a.dim, job)
    built = module(theory, top)
    if grade == 0:
        multiplet, lowered = runs(np.zeros_like(built.spins), built.spins + 1)
        columns = np.flatnonzero(lowered)
        values = np.sqrt(lowered * (built.spins[multiplet] + 1.0 - lowered))[columns]
        rows = columns - 1
    else:
        paths = [p for p in range(built.lowering.shape[1]) if GRADE[p] == grade]
        room = int(np.count_nonzero(built.lowering[:, paths], axis=(1, 2)) @ (built.spins + 1))
        memory.require(48 * room, job)
        rows, columns, values = _expand(built, grade, along_alpha - grade // 2, room)
        values *= sqrt(1 if grade == theory.bonds else theory.bonds)
    return sparse.csr_array((values, (rows, columns)), shape=(a.dim, a.dim))


@lazy_kernel
def _expand(a: Module, grade: int, down: int, room: int) -> tuple[Ints, Ints, Floats]:
    """The entries of one component of an operator: `down` is 1 for the lower of a doublet."""
    rows, columns, values = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
    first, count = first_states(a.spins), 0
    for x in range(len(first)):
        for path in range(a.lowering.shape[1]):
            spin, rise = a.spins[x] - RISE[path], RISE[path]
            start, stop = span(a.edges, a.layers[x] - grade, spin, spin)
            for u in range(stop - start if GRADE[path] == grade else 0):
                for i in range(spin + 1):
                    lowered, value = i + down - (rise < 0), a.lowering[x, path, u]
                    if value == 0 or not 0 <= lowered <= a.spins[x]:
                        continue
                    if rise:  # <½ σ, j m | j' m'>
                        square = spin + 1 - i - (rise < 0) if (rise > 0) != down else i + down
                        value *= sqrt(square / (spin + 1)) * (rise if down else 1)
                    rows[count], columns[count] = first[start + u] + i, first[x] + lowered
                    values[count] = value
                    count += 1
    return rows[:count], columns[:count], values[:count]
