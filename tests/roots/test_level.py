"""The fold, against the group that the walls generate."""

from itertools import product

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel.roots.level import (
    check_rows_admitted,
    compiled_level,
    fold,
    folded,
    mirror_images,
    walls_of,
)
from rank2kernel.roots.system import apply, dot
from rank2kernel.values.access import entry_of, system_of
from tests.support import ALGEBRAS


def orbit(system, c, level):
    """Point → sign: the girdle of c, and at a level its shifts by k + h times the long roots."""
    long_roots = sorted({apply(system.highest_root, w) for _, w in system.weyl_group})
    basis = np.array(long_roots[-system.rank :])
    assert np.linalg.det(basis)
    height = 0 if level is None else level + system.dual_coxeter
    shifts = np.array(list(product(range(-9, 10), repeat=system.rank))) @ basis * height
    return {
        tuple(point): sign for sign, x in system.girdle(c) for point in (x + shifts - 1).tolist()
    }


@pytest.mark.parametrize("level", [None, 0, 1, 4])
@pytest.mark.parametrize("algebra", ALGEBRAS)
def test_each_point_folds_onto_the_irrep_in_whose_orbit_it_lies(algebra, level):
    system = system_of(algebra)
    points = list(product(range(-5, 6), repeat=system.rank))
    irreps = algebra.irreps(max_label_sum=30) if level is None else algebra.irreps(level=level)
    orbits = {
        a.labels: {tuple(p - 1 for p in x): sign for sign, x in system.girdle(a.labels)}
        if level is None
        else orbit(system, a.labels, level)
        for a in irreps
    }
    under = {x: (sign, c) for c, own in orbits.items() for x, sign in own.items()}
    labels, signs = fold(system, np.array(points), level)
    for x, row, sign in zip(points, labels.tolist(), signs.tolist(), strict=True):
        assert (sign, tuple(row)) == under[x] if x in under else sign == 0
        one = folded(walls_of(system), compiled_level(level), *(*x, 0)[:2])
        assert one == (sign, *row, 0)[:3]
    for c in orbits if level is not None else ():
        within = {
            (sign, x)
            for x, sign in orbits[c].items()
            if min(x) >= 0 and dot(x, system.comarks) <= 2 * level + system.dual_coxeter
        }
        images = mirror_images(system, c, level)
        assert (images[0], set(images)) == ((1, c), within)


def test_the_error_names_the_irrep_and_its_pair():
    rows = np.zeros((40_000, 2), np.int64)
    rows[33_333] = 1, 1
    check_rows_admitted(entry_of(rk.g2), rows, 3)
    with pytest.raises(ValueError, match=r"g2 \(1,1\) in pair 33338 exists only from level 3 on"):
        check_rows_admitted(entry_of(rk.g2), rows, 2, first_pair=5)
