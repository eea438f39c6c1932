"""The method in plain form: docs/phases.md step by step, from an irrep to C, F and R.

Dense NumPy, without a level, for irreps of up to a few hundred states. The tests hold the rest of
the folder to it, signs and copies included, and the two share no code.

α is the long simple root and β the other one. Weights are Dynkin labels in that order. su(2) is
given a β that commutes with α, and its irreps are (2j, 0).

>>> eight = irrep("su3", (1, 1))
>>> clebsch_gordan(eight, eight, eight).shape
(8, 8, 8, 2)
>>> float((f_symbol(*[eight] * 6) ** 2).sum().round(12))
1.84
"""

from typing import NamedTuple

import numpy as np

from rank2kernel.roots.catalogue import ENTRIES
from rank2kernel.runtime.arrays import Floats, Ints

ZERO = 1e-7  # a smaller length or eigenvalue is a rounding error


class Matrices(NamedTuple):
    """An irrep in an orthonormal basis of weight vectors, of which the highest is the first."""

    roots: Ints  # [root, label]: α and β as weights
    weights: Ints  # [state, label]
    lowering: Floats  # [root, new state, old state]: F_α and F_β, whose transposes are E

    def steps(self, weight: Ints) -> Ints:
        """(m, n) such that weight = mα + nβ."""
        return np.asarray(np.rint(weight @ np.linalg.inv(self.roots)), np.int64)


def rule(vectors: Floats) -> Floats:
    """The orthonormal basis that *the rule* makes of a list of vectors. Both are rows."""
    basis = np.empty((0, vectors.shape[1]))
    while (lengths := np.linalg.norm(vectors, axis=1)).max(initial=0) > ZERO:
        first = np.argmax(lengths >= np.exp(-2) * lengths.max())
        basis = np.vstack([basis, vectors[first] / lengths[first]])
        vectors = vectors - np.outer(vectors @ basis[-1], basis[-1])
    return basis


def null_projector(images: Floats) -> Floats:
    """The projector on the vectors that a map kills, from a row for each unit vector's image."""
    values, axes = np.linalg.eigh(images @ images.T)
    null: Floats = axes[:, values < ZERO]
    return null @ null.T


def in_any_basis(roots: Ints, highest: tuple[int, int]) -> Matrices:
    """Lower again and again. The vectors F_i x, for the newest states x, have the overlaps

    <F_i x|F_j y> = <x|F_j E_i|y> + δ_ij δ_xy (label i of x),   because [E_i, F_j] = δ_ij H_i.
    """
    weights, f, newest = np.array([highest]), np.zeros((2, 1, 1)), slice(0, 1)
    while newest.start < newest.stop:
        gram = np.block([[f[j, newest] @ f[i, newest].T for j in (0, 1)] for i in (0, 1)])
        values, axes = np.linalg.eigh(gram + np.diag(weights[newest].T.ravel()))
        vectors = axes[:, values > ZERO] * np.sqrt(values[values > ZERO])  # with those overlaps
        block = rule(vectors) @ vectors.T  # [new state, (i, x)]
        reached = np.vstack([weights[newest] - root for root in roots])  # the weight of F_i x
        weights = np.vstack([weights, reached[abs(block).argmax(axis=1)]])
        f = np.pad(f, [(0, 0), (0, len(block)), (0, len(block))])
        f[:, newest.stop :, newest] = np.hsplit(block, 2)
        newest = slice(newest.stop, len(weights))
    return Matrices(roots, weights, f)


def irrep(family: str, highest: tuple[int, int]) -> Matrices:
    """An irrep of "su2", "su3", "so5" or "g2", in *the basis of an irrep*."""
    entry = ENTRIES[family, "paper"]
    a = in_any_basis(np.array([[2, -entry.system.bonds], [1 - entry.rank, 2]]), highest)
    f_alpha, f_beta = a.lowering
    f_sum = f_alpha @ f_beta - f_beta @ f_alpha  # of α + β
    has_alpha, betas = entry.subalgebra.second_root
    f_gamma = f_sum if has_alpha else f_beta  # of γ, the subalgebra's simple root beside α
    for _ in range(betas - 1):
        f_gamma = f_beta @ f_gamma - f_gamma @ f_beta
    m_is_j = null_projector(f_alpha)  # on the states that E_α kills
    found: dict[tuple[int, int], list[Floats]] = {}  # (layer, 2j) → multiplets, as [j − m, state]

    def add_subalgebra_irrep(first: Floats) -> None:
        """Its multiplets, with the phases in which no entry of F_α or F_γ is negative."""
        tops = first[None]
        while len(tops):
            multiplets = []
            for top in tops:
                weight = a.weights[abs(top).argmax()]
                states = [top]
                for _ in range(weight[0]):
                    states.append(f_alpha @ states[-1] / np.linalg.norm(f_alpha @ states[-1]))
                layer = a.steps(a.weights[0] - weight)[1]
                found.setdefault((layer, weight[0]), []).append(np.array(states))
                multiplets += states
            tops = rule(np.array(multiplets) @ f_gamma.T @ m_is_j)

    add_subalgebra_irrep(np.eye(len(a.weights))[0])
    for layer in range(1, a.steps(a.weights[0] - a.weights[-1])[1] + 1):
        for two_j in range(a.weights[:, 0].max(), -1, -1):
            # The doublet (F_β, F_α+β), coupled to spin j − ½ and then to spin j + ½, at m = j.
            listed = [f_beta @ x[0] for x in found.get((layer - 1, two_j - 1), [])]
            listed += [
                (f_beta @ x[1] - np.sqrt(two_j + 1) * f_sum @ x[0]) / np.sqrt(two_j + 2)
                for x in found.get((layer - 1, two_j + 1), [])
            ]
            vectors = np.reshape(listed, (-1, len(a.weights)))
            for older in found.get((layer, two_j), []):
                vectors = vectors - np.outer(vectors @ older[0], older[0])
            for first in rule(vectors):
                add_subalgebra_irrep(first)
    order = sorted(found, key=lambda key: (key[0], -key[1]))
    basis = np.vstack([multiplet for key in order for multiplet in found[key]])
    return Matrices(a.roots, a.weights[abs(basis).argmax(axis=1)], basis @ a.lowering @ basis.T)


def clebsch_gordan(a: Matrices, b: Matrices, c: Matrices) -> Floats:
    """C[i, j, k, μ], by the three steps of *the copies of c in a × b*, and then by lowering."""
    place_a, place_b = ((len(x.weights), -x.weights[0, 0]) for x in (a, b))
    if place_a < place_b:  # step 3
        height = int(a.steps(a.weights[0] + b.weights[0] - c.weights[0]).sum())
        return (1 - 2 * (height % 2)) * clebsch_gordan(b, a, c).swapaxes(0, 1)

    # The product states |i>|j> of c's highest weight, as tensors [state, i, j].
    i, j = np.nonzero((a.weights[:, None] + b.weights == c.weights[0]).all(axis=2))
    states = np.zeros((len(i), len(a.weights), len(b.weights)))
    states[range(len(i)), i, j] = 1
    raised = [
        (f_a.T @ states + states @ f_b).reshape(len(i), len(f_a) * len(f_b))
        for f_a, f_b in zip(a.lowering, b.lowering, strict=True)
    ]
    # Step 1. Condon and Shortley's coupled state is the part of |0>|j> that has m = j, normalised.
    listed = [v / np.linalg.norm(v) for v in null_projector(raised[0])[i == 0] if v @ v > ZERO**2]
    vectors = np.reshape(listed, (len(listed), len(i))) @ null_projector(np.hstack(raised))
    if place_a == place_b and np.array_equal(a.weights, b.weights):  # step 2
        exchanged = vectors @ states[:, j, i]
        copies = np.vstack([rule(vectors + exchanged), rule(vectors - exchanged)])
    else:
        copies = rule(vectors)

    # C F_c = (F_a ⊗ 1 + 1 ⊗ F_b) C gives the states at each depth from those one root higher.
    tensor = np.zeros((len(c.weights), len(copies), *states.shape[1:]))  # [k, μ, i, j]
    tensor[0] = np.tensordot(copies, states, 1)
    depths = c.steps(c.weights[0] - c.weights).sum(axis=1)
    for depth in range(1, depths.max() + 1):
        old, new = depths == depth - 1, depths == depth
        lowered = [a.lowering[r] @ tensor[old] + tensor[old] @ b.lowering[r].T for r in (0, 1)]
        f_c = np.hstack([f[new][:, old] for f in c.lowering])
        tensor[new] = np.tensordot(np.linalg.pinv(f_c.T), np.concatenate(lowered), 1)
    return tensor.transpose(2, 3, 0, 1)


def f_symbol(
    a: Matrices, b: Matrices, c: Matrices, d: Matrices, e: Matrices, f: Matrices
) -> Floats:
    """F[μ, ν, κ, λ]: the overlap of the trees ((a b)e c)d and (a (b c)f)d in d's first state."""
    ab, ec = clebsch_gordan(a, b, e), clebsch_gordan(e, c, d)[:, :, 0]
    bc, af = clebsch_gordan(b, c, f), clebsch_gordan(a, f, d)[:, :, 0]
    left = np.einsum("ijem,ekn->ijkmn", ab, ec, optimize=True)
    right = np.einsum("jkfm,ifn->ijkmn", bc, af, optimize=True)
    return np.tensordot(left, right, ((0, 1, 2), (0, 1, 2)))


def r_symbol(a: Matrices, b: Matrices, c: Matrices) -> Floats:
    """R[μ, ν]: the overlap of (a b)c and (b a)c in c's first state."""
    forward, backward = clebsch_gordan(a, b, c)[:, :, 0], clebsch_gordan(b, a, c)[:, :, 0]
    return np.tensordot(forward, backward, ((0, 1), (1, 0)))
