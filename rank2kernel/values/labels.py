"""Many irreps at once, as an array of labels."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rank2kernel.roots.formulas import MAX_LABEL
from rank2kernel.roots.system import Vector
from rank2kernel.runtime.arrays import Exact
from rank2kernel.runtime.checks import MAX_IRREP_LABEL, integer, natural, shown
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.irrep import Irrep


def label_array(algebra: Algebra, given: Any, name: str, most: int = MAX_IRREP_LABEL) -> Exact:
    """Valid labels of shape (..., rank), from numbers, an irrep or a list of irreps.

    They are int64, unless one is past the limit for the terms of a sum.
    """
    array = as_labels(algebra, given)
    if array.shape[-1:] != (algebra.rank,):
        raise ValueError(
            f"{name} has shape {array.shape}; {algebra.name} needs (..., {algebra.rank}) labels"
        )
    if array.dtype == object:
        for kind in set(map(type, array.flat)) - {int}:
            integer(next(x for x in array.flat if type(x) is kind), f"a label in {name}")
    elif array.dtype.kind not in "iu" and array.size:
        raise TypeError(
            f"{name} has dtype {array.dtype}, but labels are integers; "
            f"if all are whole numbers, convert them with .astype(int)"
        )
    top = 0
    for at in (array.argmin(), array.argmax()) if array.size else ():
        top = natural(array.flat[at], f"the label in row {at // algebra.rank} of {name}", most=most)
    if top > MAX_LABEL:
        return np.array(list(map(int, array.flat)), object).reshape(array.shape)
    return array.astype(np.int64, copy=False)


def as_labels(algebra: Algebra, given: Any) -> Exact:
    """The array that the user means, not yet checked."""
    if isinstance(given, Iterator):
        given = list(given)
    if isinstance(given, Irrep):
        given = algebra(given).labels
    elif isinstance(given, list | tuple) and given and isinstance(given[0], Irrep):
        given = [algebra(irrep).labels for irrep in given]
    # As objects, the entries of a list keep their types: True does not pass as 1.
    array = np.asarray(given, dtype=None if hasattr(given, "__array__") else object)
    return array.reshape(0, algebra.rank) if array.shape == (0,) else array


def checked_key(given: Any, length: int, what: str) -> Vector:
    """Integers of either sign to look something up by, such as a weight. One may stand alone."""
    is_row = isinstance(given, tuple | list) or (isinstance(given, np.ndarray) and given.ndim)
    entries = given if is_row else (given,)
    if len(entries) != length:
        raise ValueError(f"{what} has {length} label(s), unlike {shown(given)}")
    return tuple([x if type(x) is int else integer(x, f"a label of {what}") for x in entries])
