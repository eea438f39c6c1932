"""The writer gives what Python's own formatting gives."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rank2kernel.notation.writing import text
from rank2kernel.runtime import limbs
from rank2kernel.runtime.arrays import lexical_order, narrowed

# Where a number gains a group of digits or a limb, or leaves int64.
EDGES = st.builds(
    lambda sign, edge, step: sign * edge + step,
    st.sampled_from([1, -1]),
    st.sampled_from([0, 10, 10**4, 10**8, 10**12, 10**16, 2**63, 10**40]),
    st.integers(-1, 1),
)
COLUMNS = st.lists(EDGES | st.integers(-(10**6), 10**6), min_size=1, max_size=8)


@given(COLUMNS)
def test_integers(numbers):
    column = narrowed(np.array(numbers, object))
    assert text.integers(column).tolist(len(column)) == list(map(str, numbers))
    assert text.integers(column).array(len(column)).tolist() == list(map(str, numbers))
    assert text.json_array(column) == json.dumps(numbers)


@given(st.lists(st.tuples(*[st.integers(1, 10**17) | st.just(10**8)] * 4), min_size=1, max_size=5))
def test_products_in_limbs(rows):
    factors = [(6 * column, 6 * 10**17) for column in np.array(rows).T]
    wide, exact = limbs.product(factors, 6**4), [a * b * c * d for a, b, c, d in rows]
    assert text.naturals(wide).tolist(len(rows)) == list(map(str, exact))
    assert limbs.joined(wide).tolist() == exact


@pytest.mark.parametrize(
    "array",
    [
        np.arange(-5, 3 * text.ROWS + 1).reshape(-1, 2),
        np.array([[0.1, -0.0, 1e-300], [0.0, 2.0, 1 / 3]]),
        np.array([200, 0], np.uint8),
        np.array([-(2**31), 7], np.int32),
        np.empty((0, 3), np.int64),
    ],
    ids=lambda array: f"{array.dtype}{array.shape}",
)
def test_json_arrays(array):
    assert text.json_array(array) == json.dumps(array.tolist())


@pytest.mark.parametrize("span", [3, 2**25, 2**62])
def test_packed_sorting_is_lexical(span):
    keys = list(np.random.default_rng(span).integers(-span, span, (2, 2000)))
    assert np.array_equal(lexical_order(keys), np.lexsort(keys[::-1]))


def test_sorting_past_64_bits_is_lexical_and_stable():
    small = np.random.default_rng(0).integers(-3, 3, (3, 2000)).astype(object)
    keys = [small[0] * 10**40 + small[1], small[2]]
    rows = [*zip(*keys, strict=True)]
    assert lexical_order(keys).tolist() == sorted(range(2000), key=rows.__getitem__)
