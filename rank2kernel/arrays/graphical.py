"""Drives the kernel for one weight diagram or one product of two irreps."""

from collections.abc import Callable, Iterator

import numpy as np

from rank2kernel.arrays import memory
from rank2kernel.arrays.geometry import Ints, geometry_of
from rank2kernel.arrays.terms import MAX_LABEL, Terms, check_degeneracies, check_label
from rank2kernel.roots.system import RootSystem, Vector

SAFE_LABEL = MAX_LABEL // 8  # no product of two such irreps has a label past the limit
_BAND_CELLS = 1 << 24  # a kernel returns after this many cells, so that Ctrl-C is heard


def _load_small_product(geometry: Ints, p1: int, q1: int, p2: int, q2: int) -> tuple[Ints, Ints]:
    """Replaces itself with the kernel: an import statement in every call would be felt."""
    global small_product
    from rank2kernel.arrays.kernels import product

    small_product = product.small_product
    return small_product(geometry, p1, q1, p2, q2)


small_product: Callable[[Ints, int, int, int, int], tuple[Ints, Ints]] = _load_small_product


def is_loaded() -> bool:
    return small_product is not _load_small_product


def padded(labels: Vector) -> tuple[int, int]:
    """The kernels take two labels; the second is 0 for su(2)."""
    return labels[0], (labels[1] if len(labels) == 2 else 0)


def _bands(height: int, pitch: int) -> Iterator[tuple[int, int]]:
    rows = max(_BAND_CELLS // pitch, 1)
    return ((start, min(start + rows, height)) for start in range(0, height, rows))


def weight_box(system: RootSystem, labels: Vector) -> Ints:
    """Degeneracies by steps along the long and the short simple root, in that order."""
    from rank2kernel.arrays.kernels.diagram import measure, sweep_band, unfold

    columns, rows = (steps + 1 for steps in system.short_first(system.extent(labels)))
    memory.require(16 * rows * columns, f"the weight diagram of {labels}")
    check_degeneracies(system, labels)
    geometry, (p, q) = geometry_of(system), padded(labels)
    height, pitch, cells = measure(geometry, p, q)
    work, box = np.empty(int(cells), np.int64), np.zeros((rows, columns), np.int64)
    for start, stop in _bands(height, pitch):
        sweep_band(geometry, p, q, work, start, stop)
        unfold(geometry, p, q, work, box, start, stop)
    return box


def product(system: RootSystem, a: Vector, b: Vector) -> Terms:
    """The reduction of a × b, at any size."""
    check_label(max(*a, *b))
    labels, multiplicities = small_product(geometry_of(system), *padded(a), *padded(b))
    if not len(labels):
        labels, multiplicities = _large_product(system, a, b)
    if max(*a, *b) > SAFE_LABEL:
        check_label(int(labels.max()))
    return Terms(np.ascontiguousarray(labels[:, : system.rank]), multiplicities)


def _large_product(system: RootSystem, a: Vector, b: Vector) -> tuple[Ints, Ints]:
    from rank2kernel.arrays.kernels.diagram import measure, sweep_band
    from rank2kernel.arrays.kernels.product import accumulate_band, product_room

    geometry, job = geometry_of(system), f"the product {a} x {b}"
    (height, pitch, cells), small, big = min(
        ((measure(geometry, *padded(x)), x, y) for x, y in ((a, b), (b, a))),
        key=lambda choice: choice[0][0] * choice[0][1],
    )
    factors = (*padded(small), *padded(big))
    # Counting the window takes a step per row; a hopeless job gets a bound instead.
    terms = product_room(geometry, *factors) if height < 10**7 else height * pitch
    memory.require(8 * int(cells) + 24 * terms, job)
    check_degeneracies(system, small)

    work = np.empty(int(cells), np.int64)
    labels, multiplicities = np.empty((terms, 2), np.int64), np.empty(terms, np.int64)
    count = 0
    for start, stop in _bands(height, pitch):
        sweep_band(geometry, *padded(small), work, start, stop)
        count = accumulate_band(geometry, factors, work, labels, multiplicities, count, start, stop)
    labels.resize((count, 2), refcheck=False)
    multiplicities.resize(count, refcheck=False)
    return labels, multiplicities
