"""F, R, Clebsch-Gordan coefficients and invariants of a large irrep beside small ones.

The exact values are closed forms in r = (a + ρ, α∨), for a large irrep a and the positive roots α.
"""

from fractions import Fraction
from math import prod

import mpmath
import numpy as np
import pytest
from scipy import sparse

import rank2kernel as rk
from rank2kernel import coupling, g2, so5, su2, su3
from rank2kernel.values.access import system_of
from tests.coupling import exact_spins

SMALLEST = {su2: su2(1), su3: su3("3"), so5: so5("4"), g2: g2("7")}
LARGE = [su2(3001), su3(60, 0), su3(1, 50), su3(12, 9), so5(24, 0), so5(1, 16), g2(3, 0), g2(0, 5)]
LARGER = [su3(300, 0), su3(2, 150), so5(50, 1), so5(0, 36), g2(1, 7)]
large = pytest.mark.parametrize(
    "a", [*LARGE, *(pytest.param(a, marks=pytest.mark.slow) for a in LARGER)], ids=repr
)
levels = pytest.mark.parametrize("above", [None, 2, 30, 10**9])


def roots_of(algebra):
    """Each positive root, its coroot, and its squared length over that of a long root."""
    system = system_of(algebra)
    return [
        (np.array(root), np.array(coroot), Fraction(system.inner(root, root)) / 2)
        for root, coroot in zip(system.positive_roots, system.coroots, strict=True)
    ]


def number(n, length, algebra, level):
    """[n] for a root of this squared length, but for a factor that does not depend on n."""
    if level is None:
        return mpmath.mpf(int(n))
    turns = int(n) * length / (level + system_of(algebra).dual_coxeter)
    return mpmath.sinpi(mpmath.mpf(turns.numerator) / turns.denominator)


def quantum_dim(a, level):
    return prod(
        number(coroot @ np.add(a.labels, 1), length, a.algebra, level)
        / number(coroot.sum(), length, a.algebra, level)
        for _, coroot, length in roots_of(a.algebra)
    )


def outer_weights(b):
    """The weights that are mirror images of the highest."""
    system, weights = system_of(b.algebra), coupling.basis(b).weights.tolist()
    lengths = [system.inner(w, w) for w in weights]
    return [np.array(w) for w, n in zip(weights, lengths, strict=True) if n == max(lengths)]


def in_every_call(six, level):
    """The block of one symbol, flat, from `f_symbol`, `f_symbols` and `f_matrix`."""
    F = coupling.f_matrix(*six[:4], level)
    rows, columns = [x[0] == six[4] for x in F.rows], [x[0] == six[5] for x in F.columns]
    return [
        coupling.f_symbol(*six, level).ravel(),
        coupling.f_symbols(six[0].algebra, [six], level)[0],
        F.matrix[np.ix_(rows, columns)].ravel(),
    ]


@large
@levels
def test_f_of_two_smallest_irreps_beside_a_large_one(a, above):
    """Two weights that differ by a root α are a doublet of its su(2), and so recouple as spins ½.

    Beside each other they give F² = [r ± 1] / [2] [r]; with a between them, 1 / [r]² or the rest.
    """
    algebra, v, tried = a.algebra, SMALLEST[a.algebra], 0
    level = above and a.level + above
    weights = outer_weights(v)
    every = coupling.basis(v).weights
    for root, coroot, length in roots_of(algebra):
        for up in (w for w in weights if w @ coroot == 1):
            steps = [np.add(a.labels, x) for x in (up, up - root, 2 * up - root)]
            ways = (every[:, None] + every == 2 * up - root).all(axis=2).sum()
            if np.min(steps) < 0 or (ways != 2 and algebra is not su2):
                continue
            raised, lowered, d = (algebra(x.tolist()) for x in steps)
            r = coroot @ np.add(a.labels, 1)
            below, middle, beyond, two = (
                number(n, length, algebra, level) for n in (r - 1, r, r + 1, 2)
            )
            one, top = number(1, length, algebra, level), algebra([2 * p for p in v.labels])
            for six, square in [
                ((a, v, v, d, raised, top), one * below / (two * middle)),
                ((v, v, a, d, top, lowered), one * beyond / (two * middle)),
                ((v, a, v, d, raised, raised), (one / middle) ** 2),
                ((v, a, v, d, raised, lowered), 1 - (one / middle) ** 2),
            ]:
                for found in in_every_call(six, level):
                    assert abs(abs(found.item()) - mpmath.sqrt(square)) < 1e-12, six
            tried += 1
    assert tried


def errors_with_a_singlet(a, level):
    """The block of (b, a, ā, b; e, 1) is √(dim e / dim a dim b) times an orthogonal matrix."""
    b, singlet = SMALLEST[a.algebra], a.algebra([0] * a.algebra.rank)
    for e, copies in rk.reduce(a, b, level=level).items():
        square = copies * quantum_dim(e, level) / quantum_dim(a, level) / quantum_dim(b, level)
        for six in (b, a, a.conjugate(), b, e, singlet), (a, b, b.conjugate(), a, e, singlet):
            yield abs(np.linalg.norm(coupling.f_symbol(*six, level)) - mpmath.sqrt(square))


@large
@pytest.mark.parametrize("above", [None, 30, 10**9])
def test_f_with_a_singlet_between_two_large_irreps(a, above):
    allowed = 1e-9 if above and a in LARGER else 1e-12
    assert max(errors_with_a_singlet(a, above and a.level + above)) < allowed


def test_beside_the_wall_of_a_level_f_loses_digits_until_it_is_refused():
    for a in su3(60, 0), su3(120, 0), su3(1, 100), so5(24, 0):
        assert max(errors_with_a_singlet(a, a.level + 2)) < 1e-9
    with pytest.raises(ValueError, match="would be off by about"):
        max(errors_with_a_singlet(su3(600, 0), 602))


@pytest.mark.parametrize("above", [None, 1, 10**11])
@pytest.mark.parametrize("labels", [(10**11, 0), (0, 10**11), (10**11, 3), (1, 10**8)], ids=str)
@pytest.mark.parametrize("algebra", [su2, su3, so5, g2], ids=str)
def test_r_of_a_huge_irrep_and_the_smallest(algebra, labels, above):
    """The sign counts the simple roots that lead from the top of the product down to c."""
    a, v, system = algebra(labels[: algebra.rank]), SMALLEST[algebra], system_of(algebra)
    level = above and a.level + above
    for weight in outer_weights(v):
        if min(shifted := np.add(a.labels, weight).tolist()) >= 0 and a != v:
            c, depth = algebra(shifted), sum(system.steps(tuple((v.labels - weight).tolist())))
            wanted = (-1) ** depth
            if level:
                if c.level > level:
                    continue
                turns = (c.casimir - a.casimir - v.casimir) / (level + system.dual_coxeter)
                wanted *= mpmath.expjpi(mpmath.mpf(turns.numerator) / turns.denominator)
            for pair in (a, v), (v, a):
                assert abs(coupling.r_symbol(*pair, c, level).item() - wanted) < 1e-14


def raising_residual(tensor, irreps, signs):
    """The most that a simple root's E, acting on all legs, leaves of a sparse tensor.

    A leg with the sign −1 is an outgoing one. The result is relative to the largest entry of E.
    """
    worst = 0
    for ladders in zip(*map(coupling.ladders, irreps), strict=True):
        places, values = [], []
        for leg, (E, sign) in enumerate(zip(ladders, signs, strict=True)):
            picked = sparse.csr_array(E.T if sign > 0 else -E)[tensor.coords[leg]].tocoo()
            coords = [own[picked.row] for own in tensor.coords]
            coords[leg] = picked.col
            places.append(np.ravel_multi_index(coords, tensor.shape))
            values.append(picked.data * tensor.data[picked.row])
        sums = np.bincount(
            np.unique(np.concatenate(places), return_inverse=True)[1], np.concatenate(values)
        )
        worst = max(worst, abs(sums).max(initial=0) / max(E.max() for E in ladders))
    return worst


@large
def test_clebsch_gordan_of_a_large_irrep_and_the_smallest(a):
    """For an outer weight w of b, the top of a + w holds |top of a> |w> with the probability

    Π (r + (w, α∨)) / r, over the positive roots with (w, α∨) < 0.
    """
    algebra, b = a.algebra, SMALLEST[a.algebra]
    for weight in outer_weights(b):
        if min(shifted := np.add(a.labels, weight).tolist()) < 0:
            continue
        c, state = algebra(shifted), coupling.basis(b).weights.tolist().index(weight.tolist())
        square = prod(
            1 + Fraction(min(int(weight @ coroot), 0), int(coroot @ np.add(a.labels, 1)))
            for _, coroot, _ in roots_of(algebra)
        )
        for factors, place in ((a, b), (0, state, 0)), ((b, a), (state, 0, 0)):
            C = coupling.clebsch_gordan(*factors, c, sparse=True)
            found = C.data[(np.transpose(C.coords[:3]) == place).all(axis=1)].item()
            assert abs(abs(found) - float(square) ** 0.5) < 1e-12
        assert abs(np.bincount(C.coords[2], C.data**2, c.dim) - 1).max() < 1e-12
        assert raising_residual(C, (b, a, c), (1, 1, -1)) < 1e-12


@large
def test_clebsch_gordan_of_two_large_irreps_to_a_small_one(a):
    """Bending a leg of (a b)c gives (ā c)b, with the same entries times √(dim b / dim c)."""
    b = SMALLEST[a.algebra]
    c = a.algebra(np.add(a.labels, b.labels).tolist())
    C = coupling.clebsch_gordan(a.conjugate(), c, b, sparse=True)
    assert abs(np.bincount(C.coords[2], C.data**2, b.dim) - 1).max() < 1e-12
    assert raising_residual(C, (a.conjugate(), c, b), (1, 1, -1)) < 1e-12
    found = C.data[(np.transpose(C.coords[:3]) == (a.dim - 1, 0, 0)).all(axis=1)].item()
    assert abs(found) == pytest.approx((b.dim / c.dim) ** 0.5, abs=1e-12)


@pytest.mark.parametrize("a", [su2(300), su3(14, 0), su3(1, 8), so5(6, 0), g2(0, 3)], ids=repr)
def test_invariants_of_two_large_irreps_and_two_small_ones(a):
    v = SMALLEST[a.algebra]
    for legs in (v, a, a.conjugate(), v.conjugate()), (a, v, v.conjugate(), a.conjugate()):
        tensor = coupling.invariants(*legs, sparse=True)
        columns = tensor.reshape(-1, tensor.shape[-1]).tocsc()
        assert abs((columns.T @ columns).toarray() - np.eye(rk.singlets(*legs))).max() < 1e-12
        assert raising_residual(tensor, legs, (1, 1, 1, 1)) < 1e-12


@pytest.mark.parametrize("labels", [(2, 400, 400), (400, 1, 399), (399, 400, 3)], ids=str)
def test_an_invariant_of_three_spins_is_wigners_3j_symbol(labels):
    a, b, c = labels
    tensor = coupling.invariants(*map(su2, labels), sparse=True)
    for n in range(0, tensor.nnz, 37):
        i, j, k, _ = (int(own[n]) for own in tensor.coords)
        wanted = (-1) ** (c - k) * exact_spins.clebsch_gordan(a, b, c, i, j) / (c + 1) ** 0.5
        assert tensor.data[n] == pytest.approx(wanted, rel=1e-12)
