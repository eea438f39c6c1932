"""The highest multiplets of the copies of c in a × b, and the gauge that tells them apart."""

import numpy as np

from rank2kernel.coupling.clebsch.products import count_rows, product_lowering
from rank2kernel.coupling.dense import gram_schmidt, product, transposed
from rank2kernel.coupling.irreps.modules import Module, module
from rank2kernel.coupling.irreps.multiplets import multiplets, path_count
from rank2kernel.coupling.solving import Lowering, Numbers, lower, relax, scattered
from rank2kernel.coupling.spins import swap_sign
from rank2kernel.coupling.theory import Labels, Theory
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.compiling.compiler import bare
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.machine import memory

_NULL = 1e-5  # at a level, this lies far from both the zeros and the rest of the singular values


def highest_multiplets(
    theory: Theory, a: Labels, b: Labels, c: Labels, copies: int
) -> tuple[Ints, Numbers, int]:
    """The rows (x, y), the coefficients of each copy on them, and how many are symmetric."""
    layer = theory.steps(a, b, c)[1]
    first, second = multiplets(theory.bonds, a), multiplets(theory.bonds, b)
    size = count_rows(first.layers, first.spins, second.edges, layer, c[0], theory.period)
    memory.require(240 * size * (first.width + second.width + copies), theory.job(a, b, c))
    left, right = module(theory, a), module(theory, b)
    if theory.level is None:
        return _classical_copies(left, right, layer, c[0], copies, a == b, theory.period)
    rows, null = _null_vectors(theory, left, right, layer, c, copies)
    phases = _phases(theory, right, rows[rows[:, 0] == 0, 1])
    return rows, *_ordered(rows, *_real_copies(null.T, phases, copies), left.spins, c[0], a == b)


@lazy_kernel
def _ordered(
    rows: Ints, vectors: Numbers, coordinates: Floats, spins: Ints, spin: int, same: bool
) -> tuple[Numbers, int]:
    """The rule, on each row of coordinates. In a × a, the symmetric copies go first."""
    copies = len(vectors)
    swap = np.zeros((copies, copies))
    if same:
        _swap_matrix(swap, np.empty(len(spins), np.int64), rows, vectors, spins, spin)
    trace = 0.0
    for k in range(copies):
        trace += swap[k, k] if same else 1.0
    symmetric = int((copies + trace + 1) / 2)
    swapped, turn = product(coordinates, swap), np.empty((copies, copies))
    for sign, start, stop in (1, 0, symmetric), (-1, symmetric, copies):
        part = np.empty(coordinates.shape)
        for i in range(len(part)):
            for k in range(copies):
                part[i, k] = coordinates[i, k] + sign * swapped[i, k]
        basis = gram_schmidt(part, stop - start, np.empty(0, np.int64), len(part))
        for i in range(start, stop):
            for k in range(copies):
                turn[i, k] = basis[i - start, k]
    return product(turn, vectors), symmetric


@bare
def _swap_matrix(
    swap: Floats, shift: Ints, rows: Ints, vectors: Numbers, spins: Ints, spin: int
) -> None:
    """The overlaps of vectors of a × a with themselves, the factors exchanged and conjugated."""
    for row in range(len(rows)):
        shift[rows[row, 0]] = row - rows[row, 1]
    for row in range(len(rows)):
        x, y = rows[row, 0], rows[row, 1]
        sign = swap_sign(spins[x], spins[y], spin)
        for i in range(len(swap)):
            for k in range(len(swap)):
                swap[i, k] += sign * (vectors[i, shift[y] + x] * vectors[k, row].conjugate()).real


@lazy_kernel
def _projected(f: Lowering, vectors: Numbers) -> Numbers:
    """On the vectors that E kills."""
    result = vectors.copy()
    relax(f, result, np.zeros((len(vectors), f.blocks[-1]), vectors.dtype), 0.0)
    return result


@lazy_kernel
def _classical_copies(
    a: Module, b: Module, layer: int, spin: int, copies: int, same: bool, period: int
) -> tuple[Ints, Floats, int]:
    rows, f = product_lowering(a, b, layer, spin, path_count(a.bonds, period), 1.0, period)
    vectors = scattered(copies, len(rows), f.values)
    for _ in range(2):
        vectors = gram_schmidt(_projected(f, vectors), copies, np.empty(0, np.int64), copies)
    leading = 1  # the rows with a's highest multiplet
    while leading < len(rows) and rows[leading, 0] == 0:
        leading += 1
    vectors, symmetric = _ordered(rows, vectors, transposed(vectors)[:leading], a.spins, spin, same)
    return rows, vectors, symmetric


def _null_vectors(
    theory: Theory, a: Module, b: Module, layer: int, c: Labels, copies: int
) -> tuple[Ints, Numbers]:
    """At a level: the rows, and all vectors that start an irrep c, of which there may be more."""
    q, period = theory.q, theory.period
    rows, f = product_lowering(a, b, layer, c[0], 2 * min(a.bonds, 1), q, period)
    count = tried = copies
    while count + 1 >= tried and tried <= 2 * len(rows):  # until there are vectors to spare
        tried = 2 * tried + 1
        vectors = _projected(f, scattered(tried, len(rows), f.values))
        _, sizes, axes = np.linalg.svd(vectors, full_matrices=False)
        count = int(np.count_nonzero(sizes > _NULL))
    null = _projected(f, np.ascontiguousarray(axes[:count]))
    if count == copies:
        return rows, null
    # E can also kill vectors that F_β lowers further than c's label allows.
    lowered = null
    for step in range(1, c[1] + 2):
        f = product_lowering(a, b, layer + step, c[0] + step, 1, q, period)[1]
        lowered = lower(f, lowered / np.abs(lowered).max())
    sizes, axes = np.linalg.eigh(lowered.conj() @ lowered.T)
    return rows, axes[:, sizes < _NULL**2 * max(sizes[-1], 1)].T @ null


def _phases(theory: Theory, b: Module, partners: Ints) -> Numbers:
    """q to half the Casimir of b less that of y's weight, for each partner y of a's top."""
    n = b.layers[partners]
    k, bonds = (b.top[0] + n - b.spins[partners]) // 2, max(theory.bonds, 1)
    drop = n * (b.top[1] + 1 - n) / bonds + k * (b.top[0] + 1 + n - k)
    phases: Numbers = theory.q ** (drop / 2)
    return phases


def _real_copies(null: Numbers, phases: Numbers, copies: int) -> tuple[Numbers, Floats]:
    """At a level, from columns: copies that make F real and R diagonal, and their coordinates.

    The rows that hold a's highest multiplet determine a highest vector, and on them the braiding
    is a known phase. Vectors that are real there, but for `phases`, are braided into their own
    conjugates. Among them uᵀv is real and never negative, and fusion drops those of length 0.
    """
    u, values, vh = np.linalg.svd(null[: len(phases)] / phases[:, None], full_matrices=False)
    lifted = null @ (vh.conj().T / values) @ u.conj().T
    lengths, axes = np.linalg.eigh((lifted.T @ lifted).real)
    coordinates = np.ascontiguousarray(axes[:, -copies:] / np.sqrt(lengths[-copies:]))
    return coordinates.T @ lifted.T, coordinates
