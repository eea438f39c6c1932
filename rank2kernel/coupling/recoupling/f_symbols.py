"""Many F symbols at once, from an array of labels. A symbol's F[μ, ν, κ, λ] is its *block*."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from rank2kernel.coupling.clebsch.reduced import coupling
from rank2kernel.coupling.closed_form.symbols import su3_symbols
from rank2kernel.coupling.irreps.multiplets import multiplets
from rank2kernel.coupling.recoupling import six_j
from rank2kernel.coupling.recoupling.packed import CouplingKey, pack, require_couplings
from rank2kernel.coupling.recoupling.pivots import WHOLE, Requests, fill_blocks, work_bytes
from rank2kernel.coupling.recoupling.symbols import block
from rank2kernel.coupling.theory import LongShort, Theory, copies_of, long_first, theory_at
from rank2kernel.roots.level import check_admitted
from rank2kernel.runtime.arrays import Floats, Ints, lexical_order
from rank2kernel.runtime.checks import natural, shown
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import entry_of, system_of
from rank2kernel.values.algebra import Algebra, as_algebra
from rank2kernel.values.arguments import IrrepLike

_ROWS = 1 << 15  # symbols that are taken together, so that NumPy's arrays and calls stay short
# For each of them: four vertices of six labels, held up to three times while they are sorted,
# and the six numbers of its irreps.
_ROW_BYTES = (3 * 4 * 6 + 6) * 8
_LABEL_BYTES = (
    80  # an irrep's labels on their way into an array: in a list, in NumPy's notes, there
)


def f_symbols(
    alg: Algebra | str,
    labels: ArrayLike | Iterable[Sequence[IrrepLike]],
    level: int | None = None,
) -> tuple[Floats, Ints]:
    """Many `f_symbol`s, from labels of shape (n, 6, rank) in the order (a, b, c, d, e, f).

    Gives `(values, shapes)`: the blocks F[μ, ν, κ, λ], flat and end to end, and their shapes, as
    an array (n, 4). A symbol with a coupling that does not occur has a 0 in its shape, and takes
    no place in `values`. Rows of six irreps will do as labels, and in su(2) the shape (n, 6).

    >>> coupling.f_symbols(su2, [[1, 1, 1, 1, 0, 0], [1, 1, 1, 1, 1, 0], [1, 1, 1, 1, 2, 2]])
    (array([-0.5,  0.5]), array([[1, 1, 1, 1],
           [0, 0, 1, 1],
           [1, 1, 1, 1]]))
    """
    algebra = as_algebra(alg)
    theory = theory_at(algebra, level)
    with memory.budget("this batch of F symbols"):
        array = _checked_labels(algebra, labels, theory.level)
        if theory.is_su2:
            return six_j.symbols(array.reshape(-1, 6), theory.period)
        if theory.has_closed_form(LongShort((int(array.max(initial=0)), 0))):
            memory.require(40 * len(array), so_far=True)  # the shapes, and the plan
            return su3_symbols(array)
        return _general_symbols(theory, array[..., long_first(algebra)])


def _general_symbols(theory: Theory, labels: Ints) -> tuple[Floats, Ints]:
    # The shapes, sizes and starts, with one array in passing.
    memory.charge((4 + 3) * 8 * len(labels) + _ROW_BYTES * min(len(labels), _ROWS))
    shapes, parts = np.empty((len(labels), 4), np.int64), range(0, len(labels), _ROWS)
    for start in parts:
        shapes[start : start + _ROWS] = _shapes(theory, labels[start : start + _ROWS])
    memory.charge(8 * int(shapes.prod(axis=1, dtype=float).sum()))
    sizes = shapes.prod(axis=1)
    values, starts = np.empty(sizes.sum()), sizes.cumsum() - sizes
    for start in parts:
        rows = start + np.flatnonzero(sizes[start : start + _ROWS])
        if len(rows):
            _write_blocks(theory, labels[rows], shapes[rows], values, starts[rows])
    return values, shapes


def _checked_labels(algebra: Algebra, given: Any, level: int | None) -> Ints:
    """labels[symbol, leg, label]. A message names the first row that is at fault."""
    rank = algebra.rank
    is_array = hasattr(given, "__array__")
    if not is_array and isinstance(given, Iterable) and not isinstance(given, str):
        given = list(given)
        memory.charge((6 * rank + 6) * 8 * len(given))  # NumPy also keeps notes on each row
    # As objects, the entries of a list keep their types: True does not pass as 1.
    array = np.asarray(given, dtype=None if is_array else object)
    if array.shape == (0,):
        return np.empty((0, 6, rank), np.int64)
    if array.dtype.kind in "OUT" and array.ndim and set(map(type, array.flat)) - {int}:
        memory.charge(_LABEL_BYTES * 6 * len(array))
        array = np.array([_row_labels(algebra, row, n) for n, row in enumerate(array)], object)
    if rank == 1 and array.ndim == 2:
        array = array[..., None]
    if array.shape[1:] != (6, rank):
        raise ValueError(
            f"labels has shape {array.shape}; {algebra.name} needs (n, 6, {rank}), "
            f"with a row (a, b, c, d, e, f) for each symbol"
        )
    if array.dtype.kind not in "iuO" and array.size:
        raise TypeError(
            f"labels has dtype {array.dtype}, but labels are integers; "
            f"if all are whole numbers, convert them with .astype(int)"
        )
    for start in range(0, len(array), _ROWS):
        part = array[start : start + _ROWS]
        if part.min() < 0 or part.max() > six_j.MAX_LABEL:
            n, leg, k = np.argwhere((part < 0) | (part > six_j.MAX_LABEL))[0]
            what = f"a label of {'abcdef'[leg]} in row {start + n}"
            natural(part[n, leg, k], what, most=six_j.MAX_LABEL)
        if level is not None:
            above = part.astype(np.int64) @ np.array(system_of(algebra).comarks) > level
            for n, leg in np.argwhere(above)[:1]:
                where = f", which is {'abcdef'[leg]} in row {start + n},"
                check_admitted(entry_of(algebra), part[n, leg].tolist(), level, where)
    if array.dtype != np.int64 or not array.flags.carray:
        memory.charge(8 * array.size)
        return array.astype(np.int64, order="C")
    return array


def _row_labels(algebra: Algebra, row: Any, n: int) -> list[tuple[int, ...]]:
    """Of a row whose six entries are anything that the algebra takes as an irrep."""
    try:
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) != 6:
            raise ValueError(f"a symbol has six irreps (a, b, c, d, e, f), unlike {shown(row)}")
        return [algebra(x).labels for x in row]
    except (TypeError, ValueError) as error:
        raise type(error)(f"row {n} of labels: {error}") from None


def _distinct(rows: Ints) -> tuple[Ints, Ints]:
    """The different rows, and the number of each given row among them."""
    order = lexical_order(list(rows.T))
    ordered, is_new = rows.take(order, 0), np.zeros(len(rows), bool)
    is_new[0] = True
    for column in ordered.T:
        is_new[1:] |= column[1:] != column[:-1]
    numbers = np.empty(len(rows), np.int64)
    numbers[order] = is_new.cumsum() - 1
    return ordered.compress(is_new, 0), numbers


def _numbered(labels: Ints) -> tuple[list[LongShort], Ints]:
    """The different irreps, and numbers[symbol, leg] among them."""
    irreps, numbers = _distinct(labels.reshape(-1, 2))
    return cast("list[LongShort]", list(map(tuple, irreps.tolist()))), numbers.reshape(-1, 6)


def _shapes(theory: Theory, labels: Ints) -> Ints:
    irreps, numbers = _numbered(labels)
    vertices, places = _distinct(numbers[:, six_j.VERTICES].reshape(-1, 3))
    a, b, c = (map(irreps.__getitem__, leg) for leg in vertices.T.tolist())
    copies = list(map(partial(copies_of, theory), a, b, c))
    return np.array(copies)[places].reshape(-1, 4)


@memory.budget("this batch of F symbols")
def _write_blocks(theory: Theory, labels: Ints, shapes: Ints, values: Floats, starts: Ints) -> None:
    """Writes each symbol's block into `values`, from its start on."""
    irreps, numbers = _numbered(labels)
    if theory.level is None:
        fill_blocks(values, starts, _requests(theory, irreps, numbers, shapes))
        return
    for six, shape, start in zip(numbers, shapes, starts, strict=True):
        found = block(theory, [irreps[k] for k in six], shape.tolist())
        values[start : start + found.size] = found.ravel()


def _requests(theory: Theory, irreps: list[LongShort], numbers: Ints, shapes: Ints) -> Requests:
    rows = np.empty((len(numbers), 4, 4), np.int64)
    rows[..., :3], rows[..., 3] = numbers[:, six_j.VERTICES], WHOLE
    distinct, places = _distinct(rows.reshape(-1, 4))
    keys: list[CouplingKey] = [
        (irreps[a], irreps[b], irreps[c], bool(whole)) for a, b, c, whole in distinct.tolist()
    ]
    two_js = [multiplets(theory.bonds, x).two_js for x in irreps]
    legs = [max((two_js[k] for k in set(leg)), key=len) for leg in numbers.T[:3].tolist()]
    memory.charge(work_bytes(shapes[shapes.prod(axis=1).argmax()].tolist(), legs))
    require_couplings(theory, keys)
    edges = np.cumsum([0, *map(len, two_js)])
    return Requests(
        pack([coupling(theory, *key) for key in keys]),
        places.reshape(-1, 4),
        np.concatenate(two_js),
        legs=edges[numbers[:, :3, None] + np.arange(2)].copy(),
    )
