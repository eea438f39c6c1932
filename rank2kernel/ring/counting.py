"""Single multiplicities, without the whole product."""

from collections.abc import Iterable, Sequence
from math import prod
from operator import attrgetter
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rank2kernel.kernel.geometry import padded
from rank2kernel.kernel.steinberg import (
    DECLINED,
    LABEL_BITS,
    WORD_BITS,
    WORDS,
    closed_form,
    largest_label,
    many_multiplicities,
    one_multiplicity,
    spec_of,
    wide_multiplicities,
)
from rank2kernel.roots import partitions
from rank2kernel.roots.formulas import BLOCK, MAX_LABEL
from rank2kernel.roots.level import check_admitted, check_rows_admitted, mirror_images
from rank2kernel.roots.system import RootSystem, Vector, dot
from rank2kernel.runtime.arrays import INT64_MAX, Exact, Ints, largest, narrowed, read_only
from rank2kernel.runtime.compiling.compiler import Compiled
from rank2kernel.runtime.compiling.policy import numpy_is_sooner
from rank2kernel.runtime.late import imported
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import entry_of, system_of
from rank2kernel.values.algebra import Algebra, as_algebra
from rank2kernel.values.arguments import IrrepLike, irreps, label_array, optional_level

Labels = ArrayLike | IrrepLike | Iterable[IrrepLike]

_TRIPLES = 1 << 16  # for one call of a kernel
_INT_BYTES = 8 + 60  # a multiplicity past int64, and its place in an array

_one_multiplicity = cast(Compiled, one_multiplicity)


def multiplicity(a: IrrepLike, b: IrrepLike, c: IrrepLike, level: int | None = None) -> int:
    """How often c occurs in a × b, in a time that does not grow with the labels.

    This is Steinberg's formula, with Kostant's partition function in closed form. With `level`,
    the product is that of `reduce(a, b, level=level)`, and the level must admit all three.

    >>> multiplicity(g2(9, 9), g2(9, 9), g2(9, 9))
    1130
    >>> a = su3(10**30, 10**30)
    >>> multiplicity(a, a, a) == 10**30 + 1
    True
    >>> multiplicity(su3("8"), "8", "8", level=2)
    1
    """
    algebra, (x, y, z) = irreps(a, b, c)
    if level is not None:
        level = optional_level(level)
        check_admitted(entry_of(algebra), max(x, y, z, key=attrgetter("level")).labels, level)
    return multiplicity_of(system_of(algebra), x.labels, y.labels, z.labels, level)


def multiplicity_of(
    system: RootSystem, a: Vector, b: Vector, c: Vector, level: int | None = None
) -> int:
    """`multiplicity` for valid labels, which the level admits."""
    if level is not None:
        images = mirror_images(system, c, level)
        return sum([sign * multiplicity_of(system, a, b, image) for sign, image in images])
    row = a + b + c if system.rank == 2 else (*a, 0, *b, 0, *c, 0)
    found = DECLINED
    if not max(row) >> LABEL_BITS and (
        _one_multiplicity.is_chosen or not numpy_is_sooner(_in_python(system), one_multiplicity)
    ):
        found = _one_multiplicity.direct(spec_of(system), largest_label(system), *row)
        if found == DECLINED and not numpy_is_sooner(_in_python(system), wide_multiplicities):
            words = _words(system, np.array([row], np.int64)).ravel().tolist()
            found = sum([word << WORD_BITS * n for n, word in enumerate(words)])
    if found != DECLINED:
        return found
    if system.bonds <= 1:
        return closed_form(system.rank == 2, padded(a), padded(b), padded(c))
    return partitions.multiplicity(system, a, b, c)


def _in_python(system: RootSystem) -> int:
    """The nanoseconds for one multiplicity without a kernel."""
    return 3_000 if system.bonds <= 1 else 80_000


def multiplicities(
    alg: Algebra | str, a: Labels, b: Labels, c: Labels, level: int | None = None
) -> Exact:
    """`multiplicity` for arrays of labels, of shapes (..., rank) that broadcast.

    The result has their common shape (...). It is int64 where all fit, else of Python ints.

    >>> multiplicities(su3, (1, 1), (1, 1), [(0, 0), (1, 0), (1, 1), (3, 0)])
    array([1, 0, 2, 1])
    """
    algebra, level = as_algebra(alg), optional_level(level)
    system = system_of(algebra)
    given = [_labels(algebra, x, name, level) for x, name in zip((a, b, c), "abc", strict=True)]
    try:
        shape = np.broadcast_shapes(*(x.shape[:-1] for x in given))
    except ValueError:
        shapes = ", ".join(str(x.shape) for x in given)
        raise ValueError(f"a, b and c have the shapes {shapes}, which do not broadcast") from None
    with memory.budget(f"{prod(shape)} multiplicities"):
        copies = [x for x, own in zip(given, (a, b, c), strict=True) if x is not own]
        buffers = 3 * 3 * 8 * system.rank * min(prod(shape), _TRIPLES)  # NumPy's, and two blocks
        memory.charge(8 * prod(shape) + buffers + sum(x.nbytes for x in copies))
        if level is not None:
            return _at_level(algebra, given, shape, level).reshape(shape)
        found, is_whole = _in_int64(system, given, shape)
        if not is_whole:
            checked = [label_array(algebra, x, name) for x, name in zip(given, "abc", strict=True)]
            found = _completed(system, checked, shape, found)
        return found.reshape(shape)


def _labels(algebra: Algebra, x: Labels, name: str, level: int | None) -> Exact:
    """`label_array`, which may leave it to the kernel to decline a negative label.

    To look for one here would take longer than su(3)'s formula.
    """
    is_signed = type(x) is np.ndarray and x.dtype.kind == "i" and x.shape[-1:] == (algebra.rank,)
    if is_signed and level is None:
        return np.asarray(x, np.int64)
    return label_array(algebra, x, name)


def _at_level(algebra: Algebra, given: Sequence[Exact], shape: Vector, level: int) -> Exact:
    """Kac and Walton's signed sum. It may wrap on the way, as it ends below its first term."""
    system, (a, b, c) = system_of(algebra), given
    for x in given:
        check_rows_admitted(entry_of(algebra), x.reshape(-1, system.rank), level)

    def ordinary(*labels: Exact) -> Exact:
        found, is_whole = _in_int64(system, labels, shape)
        return found if is_whole else _completed(system, labels, shape, found)

    total = ordinary(a, b, c)
    if level >= dot((largest(a) + largest(b),) * system.rank, system.comarks):  # nothing is folded
        return total
    memory.charge(2 * 8 * len(total) + 6 * 8 * c.size)  # a term and the new sum; c's images
    rows = c.reshape(-1, system.rank).astype(object if level > MAX_LABEL else c.dtype, copy=False)
    for sign, image in mirror_images(system, tuple(rows.T), level)[1:]:
        term = ordinary(a, b, np.column_stack(image).reshape(c.shape))
        total = total + term if sign > 0 else total - term
    return narrowed(total)


def _in_int64(system: RootSystem, given: Sequence[Exact], shape: Vector) -> tuple[Ints, bool]:
    """The multiplicities, flat, and whether none of them is DECLINED."""
    count = prod(shape)
    if not count or numpy_is_sooner(_in_python(system) * count, many_multiplicities):
        return np.full(count, DECLINED, np.int64), False
    found, is_whole = np.empty(count, np.int64), True
    spec, most = spec_of(system), largest_label(system)
    items = list(map(_as_items, given))
    blocks: Any = np.nditer(items, ["external_loop", "buffered"], order="C", buffersize=_TRIPLES)
    for block in blocks:
        a, b, c = (read_only(np.ascontiguousarray(x).view(np.int64)) for x in block)
        own = found[blocks.iterindex :][: len(block[0])]
        is_whole &= many_multiplicities(spec, most, a, b, c, own)
    return found, is_whole


def _as_items(labels: Exact) -> NDArray[np.void]:
    """One item for each irrep, so that NumPy can broadcast them and copy none that lie in turn."""
    if labels.dtype == object:
        labels = np.minimum(labels, INT64_MAX)
    if labels.dtype == object or labels.strides[-1] != 8 or not labels.flags.aligned:
        given, labels = labels, memory.empty(labels.shape, np.int64)
        for k in range(labels.shape[-1]):  # NumPy would copy row by row, which is slow
            labels[..., k] = given[..., k]
    return labels.view(f"V{8 * labels.shape[-1]}")


def _completed(system: RootSystem, given: Sequence[Exact], shape: Vector, found: Exact) -> Exact:
    """`found`, with those filled in that were DECLINED."""
    shape = shape or (1,)
    arrays = [np.broadcast_to(x, (*shape, system.rank)) for x in given]
    memory.charge(400 * min(len(found), BLOCK))  # a block's rows, words and Python ints
    for start in range(0, len(found), BLOCK):
        places = start + np.flatnonzero(found[start : start + BLOCK] == DECLINED)
        rows = np.hstack([x[np.unravel_index(places, shape)] for x in arrays])
        values = _of_rows(system, rows)
        if values.dtype == object and found.dtype != object:
            memory.charge(_INT_BYTES * len(found))
            found = found.astype(object)
        found[places] = values
    return found


def _of_rows(system: RootSystem, rows: Exact) -> Exact:
    """The multiplicity of each row, which has the labels of a, b and c in turn, of any size."""
    if (
        system.bonds <= 1
        or largest(rows) >> LABEL_BITS
        or not len(rows)
        or numpy_is_sooner(_in_python(system) * len(rows), wide_multiplicities)
    ):
        triples = rows.reshape(-1, 3, system.rank).tolist()
        counts = [multiplicity_of(system, tuple(a), tuple(b), tuple(c)) for a, b, c in triples]
        return narrowed(np.array(counts, object))
    words = _words(system, np.ascontiguousarray(rows, np.int64))
    if not words[2:].any() and words[1].max() < 1 << 63 - WORD_BITS:
        return cast(Ints, words[0] + (words[1] << WORD_BITS))
    total, *lower = words[np.flatnonzero(words.any(axis=1))[-1] :: -1].astype(object)
    for word in lower:
        total = (total << WORD_BITS) + word
    return cast(Exact, total)


def _words(system: RootSystem, rows: Ints) -> Ints:
    words = np.empty((WORDS, len(rows)), np.int64)
    wide_multiplicities(spec_of(system), rows, words)
    return words


def __getattr__(name: str) -> object:
    """Released pickles look for `singlets` here."""
    if name != "singlets":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return imported("rank2kernel.ring.singlets").singlets
