"""The public values that release ce742c3 pickled still load, whole."""

import pickle

import numpy as np

from rank2kernel import coupling, g2, so5, su2, su3
from tests.support import DATA


def test_every_public_class_loads():
    stored = pickle.loads((DATA / "coupling-ce742c3.pickle").read_bytes())
    made = {
        "Basis": coupling.basis(g2(0, 1)),
        "FMatrix": coupling.f_matrix(*[su3(1, 1)] * 4),
        "IsoscalarFactors": coupling.isoscalar_factors(so5(1, 0), so5(1, 0), so5(0, 1)),
        "FTable": coupling.f_table(su2.irreps(level=2), 2),
    }
    assert stored.keys() == made.keys()
    for name, old in stored.items():
        assert type(old) is getattr(coupling, name)
        for field in old.__dataclass_fields__:
            ours, theirs = getattr(made[name], field), getattr(old, field)
            if isinstance(ours, np.ndarray):
                np.testing.assert_allclose(theirs, ours, rtol=0, atol=1e-13, strict=True)
            else:
                np.testing.assert_equal(theirs, ours)
