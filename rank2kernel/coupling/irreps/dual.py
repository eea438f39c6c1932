"""The invariant form between an irrep and its conjugate.

It is C(a, ā, 1) but for a factor. Solving for that in a × ā would take a matrix as large as the
fourth power of a space, whereas the form follows from the raising matrices, layer by layer.
"""

from typing import Any

import numpy as np

from rank2kernel.coupling.irreps.multiplets import multiplets
from rank2kernel.coupling.irreps.operators import irrep_bytes
from rank2kernel.coupling.irreps.states import ladder_elements, ladder_size, require_beside
from rank2kernel.coupling.spins import NOISE
from rank2kernel.coupling.theory import grade_of, theory_of
from rank2kernel.roots.system import apply
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import system_of
from rank2kernel.values.irrep import Irrep

scipy_sparse = late("scipy.sparse")


def dual_form(a: Irrep) -> Any:
    """The sparse orthogonal J with conj(D_a) = J D_ā Jᵀ, and 1 in its top right corner.

    J joins each layer of a to the opposite layer of ā. With F̄ for the F of ā, invariance means
    E J = −J F̄ for every root γ. Multiply by n F, where n = (γ, γ) / 2, and sum over the positive
    roots other than α:

        (Σ n F E) J = −Σ n F J F̄.

    The right side needs only J's rows of earlier layers. The sum on the left is the Casimir less
    the terms of α and of the weights. On a multiplet whose first weight is w, that is the number
    Casimir − (w, w + 2ρ) / 2, which is positive below the highest. So each row of J is that of the
    right side, normalised.
    """
    theory, (top, bar) = theory_of([a, a.conjugate()])
    system, job = system_of(a.algebra), f"the invariant form of {a!r}"
    require_beside(a, 24 * a.dim, job)
    grades = {steps: grade_of(a.algebra, steps) for steps in system.positive_steps}
    sizes = [ladder_size(a, steps) for steps, grade in grades.items() if grade]
    # Every F and F̄, and some twelve more arrays as long as an F: to make one, and then to make J.
    numbers = 4 * sum(sizes) + 2 * len(sizes) * a.dim + 12 * max(a.dim, *sizes, 0)
    memory.require(irrep_bytes(theory, top, bar) + 8 * numbers, job)

    terms = []  # (grade, −n F, F̄) for each root
    for steps, grade in grades.items():
        if grade:
            root = apply(steps, system.cartan)
            f, f_bar = (
                ladder_elements(x, steps).as_csr(a.dim).T.tocsr() for x in (a, a.conjugate())
            )
            terms.append((grade, f * (-float(system.inner(root, root)) / 2), f_bar))
    own = multiplets(theory.bonds, top)
    ends = np.bincount(own.layers, own.two_js + 1).cumsum().astype(int).tolist()
    rows = list(map(slice, [0, *ends], ends))  # [layer]: its states
    columns = [slice(a.dim - layer.stop, a.dim - layer.start) for layer in rows]

    # blocks[layer] is J[rows[layer], columns[layer]]. The highest multiplet has su(2)'s form.
    k = np.arange(ends[0])
    blocks = [scipy_sparse.csr_array(((-1.0) ** k, (k, k[::-1])))]
    for i in range(1, len(rows)):
        block: Any = sum(
            f[rows[i], rows[i - grade]] @ blocks[i - grade] @ f_bar[columns[i - grade], columns[i]]
            for grade, f, f_bar in terms
            if grade <= i
        )
        lengths = np.sqrt(np.add.reduceat(block.data**2, block.indptr[:-1]))
        block.data /= np.repeat(lengths, np.diff(block.indptr))
        blocks.append(without_noise(block))
    shifted = [
        scipy_sparse.csr_array((x.data, x.indices + at.start, x.indptr), (x.shape[0], a.dim))
        for x, at in zip(blocks, columns, strict=True)
    ]
    return scipy_sparse.vstack(shifted, "csr")


def without_noise(matrix: Any) -> Any:
    """A sparse matrix as a `csr_array`, less the entries that are rounding errors."""
    matrix = scipy_sparse.csr_array(matrix, copy=True)
    matrix.data[abs(matrix.data) <= NOISE * abs(matrix.data).max(initial=0)] = 0
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix
