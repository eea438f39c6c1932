"""How every public call reads its arguments, so that what one call takes, all take.

Plain numbers are read by `runtime/checks.py`, which the layers below the values use too.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np

from rank2kernel.notation.reading.grammar import read_irreps
from rank2kernel.roots.formulas import MAX_LABEL
from rank2kernel.roots.system import Vector
from rank2kernel.runtime.arrays import Exact
from rank2kernel.runtime.checks import MAX_IRREP_LABEL, integer, natural, shown
from rank2kernel.runtime.machine.threads import MAX_THREADS, usable_cores
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.decomposition import Representation, common_algebra
from rank2kernel.values.irrep import Irrep

IrrepLike = Irrep | str  # a name, such as "3bar", will do where the algebra is known

_WHOLE_IRREPS = Irrep, str, tuple, list, np.ndarray  # entries of a list that are not one label


def flag(value: Any, what: str) -> bool:
    """True or false. Text is neither: it is most likely meant for another argument."""
    if value is None or isinstance(value, bool | np.bool_ | Real):
        return bool(value)
    raise TypeError(f"{what} must be True or False, not {shown(value)}")


def optional_level(value: Any, most: int | None = None) -> int | None:
    return None if value is None else natural(value, "a level", most=most)


def thread_count(value: Any) -> int:
    """None stands for every core that the process may use."""
    return usable_cores() if value is None else natural(value, "threads", 1, MAX_THREADS)


def representations(*given: Any) -> tuple[Algebra, Sequence[Representation]]:
    """The one algebra of some irreps or sums, and these with their names read."""
    for each in given:
        if isinstance(each, str):
            known = [x for x in given if not isinstance(x, str)]
            if not known:
                raise TypeError(
                    f"the name {shown(each)} does not tell its algebra; "
                    f"give at least one irrep, such as su3({shown(each)})"
                )
            algebra = common_algebra(known)
            named = _named(algebra, given)
            return algebra, [named[x] if isinstance(x, str) else x for x in given]
    return common_algebra(given), given


def _named(algebra: Algebra, given: Iterable[Any]) -> dict[str, Irrep]:
    """The irrep of each text. su(2) reads them together, as "1" beside "1/2" is a spin."""
    names = list(dict.fromkeys(x for x in given if isinstance(x, str)))
    if algebra.rank > 1 or not names:
        return {name: algebra(name) for name in names}
    return dict(zip(names, map(algebra, read_irreps(algebra._entry, names)), strict=True))


def irreps(*given: Any) -> tuple[Algebra, Sequence[Irrep]]:
    """`representations`, where sums will not do."""
    has_names = False
    for each in given:
        if not isinstance(each, Irrep):
            if not isinstance(each, str):
                raise TypeError(f"expected an irrep, such as su3(1, 0), not {shown(each)}")
            has_names = True
    if has_names:
        return representations(*given)  # type: ignore[return-value]  # it holds no sum
    return common_algebra(given), given


def irrep_list(
    given: Any, what: str, algebra: Algebra | None = None, *, distinct: bool = False
) -> tuple[Algebra, list[Irrep]]:
    """The algebra and the members of any iterable. If the algebra is given, it may be empty."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise TypeError(f"{what} must be a list of irreps, such as [su3(1, 0)], not {shown(given)}")
    known = [algebra([0] * algebra.rank)] if algebra else []
    algebra, found = irreps(*known, *given)
    members = list(found[len(known) :])
    if distinct and len(set(members)) < len(members):
        twice = Counter(members).most_common(1)[0][0]
        raise ValueError(f"{twice!r} is in the list more than once; give each irrep once")
    return algebra, members


def label_array(algebra: Algebra, given: Any, name: str, most: int = MAX_IRREP_LABEL) -> Exact:
    """Valid labels of shape (..., rank), from numbers, or from irreps and names in any shape.

    They are C-contiguous int64, unless one is past the limit for the terms of a sum.
    """
    array = as_labels(algebra, given)
    if algebra.rank == 1 and array.shape[-1:] != (1,):
        array = array[..., None]
    if array.shape[-1:] != (algebra.rank,):
        raise ValueError(
            f"{name} has shape {array.shape}; {algebra.name} needs (..., {algebra.rank}) labels"
        )
    if array.dtype == object:
        for kind in set(map(type, array.flat)) - {int}:
            integer(next(x for x in array.flat if type(x) is kind), f"a label in {name}")
    elif array.dtype.kind not in "iu" and array.size:
        if array.dtype.kind == "f" and (missing := np.isnan(array)).any():
            row = missing.argmax() // algebra.rank
            raise TypeError(f"row {row} of {name} has a missing value (NaN); labels are integers")
        raise TypeError(
            f"{name} has dtype {array.dtype}, but labels are integers; "
            f"if all are whole numbers, convert them with .astype(int)"
        )
    top = 0
    for at in (array.argmin(), array.argmax()) if array.size else ():
        top = natural(array.flat[at], f"the label in row {at // algebra.rank} of {name}", most=most)
    if top > MAX_LABEL:
        return np.array(list(map(int, array.flat)), object).reshape(array.shape)
    return np.ascontiguousarray(array, np.int64)


def as_labels(algebra: Algebra, given: Any) -> Exact:
    """The array that the user means, not yet checked."""
    if isinstance(given, Irrep | str):
        given = algebra(given).labels
    elif hasattr(given, "__array__"):
        given = np.asarray(given)
    elif isinstance(given, Iterable) and not isinstance(given, Representation | bytes):
        given = list(given)
    # As objects, the entries of a list keep their types: True does not pass as 1.
    array = given if isinstance(given, np.ndarray) else np.asarray(given, dtype=object)
    if array.dtype.kind in "OUT" and _holds_whole_irreps(array):
        entries = array.ravel().tolist()
        named = _named(algebra, entries)
        rows = [(named[x] if isinstance(x, str) else algebra(x)).labels for x in entries]
        array = np.array(rows, object).reshape(*array.shape, algebra.rank)
    return array.reshape(0, algebra.rank) if array.shape == (0,) else array


def _holds_whole_irreps(array: Exact) -> bool:
    return any(issubclass(kind, _WHOLE_IRREPS) for kind in set(map(type, array.flat)))


def checked_key(given: Any, length: int, what: str) -> Vector:
    """Integers of either sign to look something up by, such as a weight. One may stand alone."""
    is_row = isinstance(given, tuple | list) or (isinstance(given, np.ndarray) and given.ndim)
    entries = given if is_row else (given,)
    if len(entries) != length:
        raise ValueError(f"{what} has {length} label(s), unlike {shown(given)}")
    return tuple([x if type(x) is int else integer(x, f"a label of {what}") for x in entries])
