"""R from counts, against the couplings themselves and at labels that no coupling could reach."""

from cmath import exp, pi

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import coupling, g2, so5, su2, su3
from rank2kernel.coupling.clebsch import reduced
from rank2kernel.coupling.theory import copies_of, theory_of


@pytest.mark.parametrize(
    ("a", "level"),
    [
        (su2(5), None), (su2(5), 7), (su3(3, 2), None), (su3(3, 3), 6), (su3(3, 3), 8),
        (so5(2, 2), None), (so5(2, 2), 5), (so5(3, 1), 4), (g2(1, 1), None), (g2(1, 1), 4),
        (g2(0, 3), 4),
    ],
    ids=repr,
)  # fmt: skip
def test_the_counted_signs_are_those_of_the_couplings(a, level):
    for c in rk.reduce(a, a, level=level):
        theory, labels = theory_of([a, a, c], level)
        signs = reduced.coupling(theory, *labels, reduced.HIGHEST_MULTIPLET).signs
        phase = exp(1j * pi * float(c.casimir - 2 * a.casimir) / theory.period) if level else 1
        assert coupling.r_symbol(a, a, c, level) == pytest.approx(np.diag(signs * phase), abs=1e-13)


def test_large_irreps_against_the_symmetric_square():
    a = su3(70, 70)
    symmetric, antisymmetric = rk.symmetric_power(a, 2)[a], rk.exterior_power(a, 2)[a]
    assert coupling.r_symbol(a, a, a).diagonal().tolist() == [1] * symmetric + [-1] * antisymmetric


@pytest.mark.parametrize("algebra", [su2, su3, so5, g2], ids=str)
def test_copies_by_mirror_images_are_those_of_the_fusion_product(algebra):
    a, b = algebra((15, 4)[: algebra.rank]), algebra((17, 3)[: algebra.rank])
    level = max(a.level, b.level) + 6
    product = rk.reduce(a, b, level=level)
    irreps = [c for c in a * b if sum(c.labels) > 8 and c.level <= level]
    some = irreps[:: 1 + len(irreps) // 40]
    theory, (first, second, *labels) = theory_of([a, b, *some], level)
    assert [copies_of(theory, first, second, c) for c in labels] == [product[c] for c in some]
    assert any(product[c] < (a * b)[c] for c in some)


def test_the_phase_at_huge_labels():
    """Spin j times ½ gains the Casimir j in j + ½. Two spins j lose 2j (j + 1) in the singlet."""
    n, level = 10**8, 2 * 10**8
    found = coupling.r_symbol(su2(n), su2(1), su2(n + 1), level).item()
    assert abs(found - exp(1j * pi * (n // 2) / (level + 2))) < 1e-15
    loss = n * (n + 2) // 2 % (2 * (level + 2))
    found = coupling.r_symbol(su2(n), su2(n), su2(0), level).item()
    assert abs(found - exp(-1j * pi * loss / (level + 2))) < 1e-14


def test_the_singlet_of_a_huge_irrep_is_symmetric_if_the_irrep_is_real():
    for a in su2(10**30), su2(10**30 + 1), so5(10**30 + 1, 7), g2(10**30, 3):
        singlet = a.algebra((0,) * a.algebra.rank)
        assert coupling.r_symbol(a, a, singlet).item() == (1 if a.reality == "real" else -1)
