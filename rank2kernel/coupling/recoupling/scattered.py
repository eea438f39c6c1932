"""Many F symbols at once, from an array of labels."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from rank2kernel.coupling.clebsch.reduced import ALL_MULTIPLETS, HIGHEST_MULTIPLET, coupling
from rank2kernel.coupling.irreps.multiplets import multiplets
from rank2kernel.coupling.recoupling import six_j
from rank2kernel.coupling.recoupling.packed import (
    Vertex,
    pack,
    require_couplings,
    with_factors_exchanged,
)
from rank2kernel.coupling.recoupling.pivots import Requests, fill_blocks, work_bytes
from rank2kernel.coupling.recoupling.symbols import block
from rank2kernel.coupling.theory import (
    LongShort,
    Theory,
    above_the_level,
    copies_of,
    long_first,
    theory_at,
)
from rank2kernel.runtime.arrays import Floats, Ints, lexical_order
from rank2kernel.runtime.checks import natural, shown
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra, as_algebra
from rank2kernel.values.irrep import Irrep

_ROWS = 1 << 15  # symbols that are taken together, so that Ctrl-C is heard
# For each of them: four vertices of six labels, held up to three times while they are sorted,
# and the six numbers of its irreps.
_ROW_BYTES = (3 * 4 * 6 + 6) * 8
_WHOLE = ALL_MULTIPLETS, HIGHEST_MULTIPLET, ALL_MULTIPLETS, HIGHEST_MULTIPLET  # [vertex]


def f_symbols(
    alg: Algebra | str,
    labels: ArrayLike | Sequence[Sequence[Irrep]],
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
    array, job = array[..., long_first(algebra)], f"a batch of {len(array)} F symbols"
    held = (4 + 2) * 8 * len(array) + _ROW_BYTES * min(len(array), _ROWS)  # shapes, sizes, starts
    memory.require(held, job, so_far=True)
    shapes, parts = np.empty((len(array), 4), np.int64), range(0, len(array), _ROWS)
    for start in parts:
        shapes[start : start + _ROWS] = _shapes(theory, array[start : start + _ROWS])
    held += 8 * int(shapes.prod(axis=1, dtype=float).sum())
    memory.require(held, job, so_far=True)
    sizes = shapes.prod(axis=1)
    values, starts = np.empty(sizes.sum()), sizes.cumsum() - sizes
    for start in parts:
        rows = start + np.flatnonzero(sizes[start : start + _ROWS])
        if len(rows):
            _write_blocks(theory, array[rows], shapes[rows], values, starts[rows], held)
    return values, shapes


def _checked_labels(algebra: Algebra, given: Any, level: int | None) -> Ints:
    """labels[symbol, leg, label]. A message names the first row that is at fault."""
    rank, given = algebra.rank, list(given) if isinstance(given, Iterator) else given
    # As objects, the entries of a list keep their types: True does not pass as 1.
    array = np.asarray(given, dtype=None if hasattr(given, "__array__") else object)
    if array.shape == (0,):
        return np.empty((0, 6, rank), np.int64)
    if array.dtype == object and array.ndim and set(map(type, array.flat)) - {int}:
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
                reason = above_the_level(algebra, part[n, leg].tolist(), level)
                raise ValueError(f"{'abcdef'[leg]} in row {start + n}: {reason}")
    if array.dtype != np.int64 or not (array.flags.c_contiguous and array.flags.writeable):
        memory.charge(8 * array.size * (2 if array.dtype == object else 1))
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


def _write_blocks(
    theory: Theory, labels: Ints, shapes: Ints, values: Floats, starts: Ints, held: int
) -> None:
    """Writes each symbol's block into `values`, from its start on. `held` bytes are in use."""
    irreps, numbers = _numbered(labels)
    requests = (
        None if theory.level is not None else _requests(theory, irreps, numbers, shapes, held)
    )
    done = 0
    while done < len(labels):
        if requests and (after := fill_blocks(values, starts, requests, done)) > done:
            done = after
        else:  # a large block, or one at a level
            found = block(theory, [irreps[k] for k in numbers[done]], shapes[done].tolist())
            values[starts[done] : starts[done] + found.size] = found.ravel()
            done += 1


def _requests(
    theory: Theory, irreps: list[LongShort], numbers: Ints, shapes: Ints, held: int
) -> Requests:
    job = "this batch of F symbols"
    keys = np.empty((len(numbers), 4, 4), np.int64)
    keys[..., :3], keys[..., 3] = numbers[:, six_j.VERTICES], _WHOLE
    distinct, places = _distinct(keys.reshape(-1, 4))
    copies = np.empty(len(distinct), np.int64)
    copies[places] = shapes.ravel()
    two_js = [multiplets(theory.bonds, x).two_js for x in irreps]
    legs = [max((two_js[k] for k in set(leg)), key=len) for leg in numbers.T[:3].tolist()]
    work = work_bytes(shapes[shapes.prod(axis=1).argmax()].tolist(), legs)
    counts = dict(zip(_vertices(irreps, distinct), copies.tolist(), strict=True))
    # Couplings are worked out with the larger factor first. One call then turns round the others.
    ranks = np.argsort(sorted(range(len(irreps)), key=lambda k: theory.place(irreps[k])))
    turned = np.flatnonzero(ranks[distinct[:, 0]] < ranks[distinct[:, 1]])
    require_couplings(theory, counts, job, work, held=held, packs=2 if len(turned) else 1)
    edges, all_two_js = np.cumsum([0, *map(len, two_js)]), np.concatenate(two_js)
    distinct[turned, :2] = distinct[turned, 1::-1]
    packed = pack([coupling(theory, *vertex) for vertex in _vertices(irreps, distinct)])
    if len(turned):
        packed = with_factors_exchanged(packed, turned, all_two_js, edges[distinct[:, :2]].copy())
    return Requests(
        packed,
        places.reshape(-1, 4),
        all_two_js,
        legs=edges[numbers[:, :3, None] + np.arange(2)].copy(),
    )


def _vertices(irreps: list[LongShort], rows: Ints) -> list[Vertex]:
    """From rows (a, b, c, whole), in which irreps are given by their number."""
    columns = zip(*rows.T.tolist(), strict=True)
    return [(irreps[a], irreps[b], irreps[c], bool(whole)) for a, b, c, whole in columns]
