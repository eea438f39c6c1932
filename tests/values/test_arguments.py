"""What every public call takes."""

import numpy as np
import pandas as pd
import pytest

from rank2kernel import g2, su2, su3, weights
from rank2kernel.values.arguments import flag, irrep_list, irreps, label_array

THREE, OCTET = su3(1, 0), su3(1, 1)


@pytest.mark.parametrize("kind", [list, tuple, iter, pd.Series, dict.fromkeys])
@pytest.mark.parametrize("members", [[THREE, OCTET], ["3", OCTET], [THREE, "(1,1)"], ["3", "8"]])
def test_any_iterable_of_irreps_and_names(kind, members):
    assert irrep_list(kind(members), "irreps", su3) == (su3, [THREE, OCTET])
    assert label_array(su3, kind(members), "a").tolist() == [[1, 0], [1, 1]]


@pytest.mark.parametrize(
    "given",
    [
        np.array([[1, 0], [1, 1]], np.int32),
        np.array([[1, 1], [0, 1]]).T,
        np.array([[1, 0], [1, 1]], ">u8"),
        np.array(["3", "8"]),
        pd.DataFrame({"p": [1, 1], "q": [0, 1]}),
        pd.Series([(1, 0), (1, 1)]),
        [(1, 0), "8"],
    ],
)
def test_labels_come_out_as_a_kernel_needs_them(given):
    labels = label_array(su3, given, "a")
    assert labels.tolist() == [[1, 0], [1, 1]]
    assert (labels.dtype, labels.flags.c_contiguous) == (np.int64, True)


@pytest.mark.parametrize(
    ("given", "expected"),
    [(3, [3]), ([3], [3]), ([3, 4], [[3], [4]]), ([[3], [4]], [[3], [4]]), (["3"], [[2]])],
)
def test_su2_labels_need_no_last_axis(given, expected):
    assert label_array(su2, given, "a").tolist() == expected


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: irreps("3", "8"), "does not tell its algebra"),
        (lambda: irreps(THREE, THREE + OCTET), "expected an irrep"),
        (lambda: irrep_list([g2(1, 0)], "charges", su3), "cannot mix"),
        (lambda: irrep_list([THREE, "3"], "irreps", distinct=True), "more than once"),
        (lambda: irrep_list("3", "charges", su3), "charges must be a list"),
        (lambda: label_array(su3, [[1, True]], "a"), "must be an integer"),
        (lambda: flag("links", "sparse"), "sparse must be True or False, not 'links'"),
    ],
)
def test_refusals(call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        call()


def test_one_spin_among_names_makes_spins_of_the_bare_numbers():
    assert irreps(su2(1), "1/2", "1", "{3}")[1] == [su2(1), su2(1), su2(2), su2(2)]
    assert label_array(su2, ["1", "1/2"], "a").tolist() == [[2], [1]]
    assert label_array(su2, ["1", "2"], "a").tolist() == [[0], [1]]


def test_a_row_of_a_data_frame_is_labels_and_a_missing_value_is_named():
    assert su3(pd.Series([2, 1])).labels == (2, 1)
    with pytest.raises(TypeError, match="row 1 of a has a missing value"):
        label_array(su3, pd.DataFrame({"p": [1, None], "q": [0, 2]}), "a")


def test_lie_labels_of_an_irrep_and_of_its_name():
    assert g2.lie_labels("7") == g2.lie_labels(g2(0, 1)) == (1, 0)


def test_a_dimension_given_as_a_number_is_advised_as_text():
    with pytest.raises(ValueError, match="such as '8'"):
        su3(8)


def test_a_weight_diagram_has_get():
    octet = weights(su3(1, 1))
    assert (octet.get((0, 0)), octet.get((5, 5)), octet.get((5, 5), 0)) == (2, None, 0)
