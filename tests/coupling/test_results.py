"""Results that hold several arrays, and the arguments that every call takes."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest

from rank2kernel import coupling, so5, su2, su3

CALLS = {
    "Basis": lambda a: coupling.basis(a),
    "FMatrix": lambda a: coupling.f_matrix(a, a, a, a),
    "IsoscalarFactors": lambda a: coupling.isoscalar_factors(a, a, a),
    "IsoscalarFactors, empty": lambda a: coupling.isoscalar_factors(a, a, a.algebra(1, 0)),
}


def arrays_of(result):
    fields = [
        x
        for value in vars(result).values()
        for x in (value.values() if isinstance(value, dict) else [value])
    ]
    return [x for x in fields if isinstance(x, np.ndarray)]


@pytest.mark.parametrize("a", [su3("8"), so5("10")], ids=repr)
@pytest.mark.parametrize("name", CALLS)
def test_copies_are_equal_and_read_only(name, a):
    result = CALLS[name](a)
    for other in (
        CALLS[name](a),
        copy.copy(result),
        copy.deepcopy(result),
        pickle.loads(pickle.dumps(result)),
    ):
        assert (other, hash(other)) == (result, hash(result))
        assert {x.flags.writeable for x in arrays_of(other)} == {False}
    assert result != CALLS[name](a.algebra(0, 0))
    assert result != a
    for n, array in enumerate(arrays_of(result)):
        changed = copy.deepcopy(result)
        arrays_of(changed)[n].setflags(write=True)
        arrays_of(changed)[n][...] += 1
        assert (changed == result) == (array.size == 0)


def test_names_will_do_once_one_irrep_tells_the_algebra():
    names = ["3", "8", "8", "3", "3", "8"]
    six = list(map(su3, names))
    wanted = coupling.f_symbol(*six)
    assert np.array_equal(coupling.f_symbol(*names[:5], six[5], level=None), wanted)
    assert coupling.f_matrix(*names[:3], six[3]) == coupling.f_matrix(*six[:4])
    assert coupling.isoscalar_factors("3", six[1], "3") == coupling.isoscalar_factors(
        *six[:2], six[0]
    )
    for basis in "weights", "links":
        found = coupling.clebsch_gordan("3", six[1], "3", basis=basis)
        assert np.array_equal(found, coupling.clebsch_gordan(*six[:2], six[0], basis=basis))
    for rows in [names], np.array([names]), pd.DataFrame([names]), pd.Series([six]), {tuple(six)}:
        assert np.array_equal(coupling.f_symbols("su3", rows)[0], wanted.ravel())
    with pytest.raises(TypeError, match="does not tell its algebra"):
        coupling.f_symbol(*names)


def test_labels_of_any_layout_reach_the_kernels_as_they_expect():
    labels = np.array([[(1, 1)] * 6, [(2, 2)] * 6])
    frozen = labels.copy()
    frozen.setflags(write=False)
    wanted = coupling.f_symbols(su3, labels)[0]
    for same in labels.astype(">i8"), labels.astype(np.int8), frozen, np.repeat(labels, 2, 0)[::2]:
        assert np.array_equal(coupling.f_symbols(su3, same)[0], wanted)
    assert coupling.f_symbols(su2, pd.DataFrame([[1, 1, 1, 1, 0, 0]]))[0] == pytest.approx([-0.5])
