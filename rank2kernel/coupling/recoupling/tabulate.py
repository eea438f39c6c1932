"""Every F and R symbol within a truncation."""

from collections.abc import Callable, Iterable

import numpy as np

from rank2kernel.coupling.clebsch.coefficients import Indices
from rank2kernel.coupling.clebsch.reduced import ALL_MULTIPLETS, coupling
from rank2kernel.coupling.irreps.multiplets import multiplets
from rank2kernel.coupling.recoupling import six_j
from rank2kernel.coupling.recoupling.braiding import braiding_phase
from rank2kernel.coupling.recoupling.f_entries import Truncation, large_symbols_of, symbols_of
from rank2kernel.coupling.recoupling.ftable import FTable, multiplicities
from rank2kernel.coupling.recoupling.overlaps import (
    TREE_CELLS,
    check_accuracy,
    noise,
    overlap_bytes,
    triples_of,
)
from rank2kernel.coupling.recoupling.packed import Packed, pack, require_couplings
from rank2kernel.coupling.spins import swap_sign
from rank2kernel.coupling.theory import LongShort, Theory, theory_of
from rank2kernel.runtime.arrays import Floats, Ints, runs
from rank2kernel.runtime.machine import memory
from rank2kernel.runtime.machine.progress import progress_bar
from rank2kernel.runtime.machine.threads import ordered_map
from rank2kernel.values.arguments import IrrepLike, flag, irrep_list, thread_count

_BYTES_PER_ENTRY = 48  # ten 32-bit indices and a value
_BYTES_PER_VERTEX = 400  # its labels in two tuples, their places in a list and a dict, and its R

# From positions (a, b) to the rows of `f_indices` that begin so, and their values, in parts.
_Method = Callable[[int, int], list[tuple[Indices, Floats]]]


def f_table(
    irreps: Iterable[IrrepLike],
    level: int | None = None,
    *,
    threads: int | None = 1,
    progress: bool = False,
) -> FTable:
    """Every `f_symbol` and `r_symbol` whose irreps are all among the given ones.

    `threads=None` uses all cores, and `progress=True` draws a bar on standard error. A table that
    cannot fit in memory is refused before any symbol is worked out.

    >>> table = coupling.f_table(g2.irreps(level=1), level=1)
    >>> table
    <g2 F table at level 1: 2 irreps, 15 F and 5 R>
    >>> table.f_indices[-1].tolist(), table.f_values[-1].round(6).item()
    ([1, 1, 1, 1, 1, 1, 0, 0, 0, 0], -0.618034)
    """
    _, members = irrep_list(irreps, "irreps", distinct=True)
    theory, labels = theory_of(members, level)
    threads, progress = thread_count(threads), flag(progress, "progress")
    with memory.budget(f"the F table of {len(labels)} irreps"):
        fusion, sizes = _count_or_refuse(theory, labels)
        vertices = np.argwhere(fusion)
        # The table, and twice the entries of the largest pair (a, b) for each thread.
        entries = int(sizes.sum() + 2 * threads * sizes.sum(axis=2).max())
        memory.charge(
            _BYTES_PER_ENTRY * entries + 4 * fusion.nbytes + _BYTES_PER_VERTEX * len(vertices)
        )
        named = [(labels[a], labels[b], labels[c]) for a, b, c in vertices.tolist()]
        if theory.is_su2 or not named:
            symbols_of_pair = _su2_method(theory, labels, fusion, sizes, threads)
            signs = np.array([swap_sign(a[0], b[0], c[0]) for a, b, c in named], np.int64)
        else:
            memory.charge(threads * _work_bytes(theory, labels, fusion, sizes))
            packed = _couplings(theory, named, threads, progress)
            symbols_of_pair = _rank_two_method(theory, labels, fusion, sizes, packed)
            signs = packed.signs
        f_indices, f_values = _all_symbols(symbols_of_pair, sizes, threads, progress)
    vertex, copy = runs(np.zeros(len(vertices), np.int64), fusion[fusion > 0])
    r_indices = np.column_stack([vertices[vertex], copy]).astype(np.int32)
    r_values = signs * np.array([braiding_phase(theory, *v) for v in named], type(theory.q))[vertex]
    return FTable(tuple(members), theory.level, f_indices, f_values, r_indices, r_values)


def _count_or_refuse(theory: Theory, labels: list[LongShort]) -> tuple[Ints, Ints]:
    """N[a, b, c], and the number of F symbols for each (a, b, c).

    The smallest irreps are counted first, so that a hopeless table is refused at once.
    """
    smallest, count = sorted(labels, key=theory.place), 16
    while count < len(labels):
        _count_symbols(theory, smallest[:count])
        count += count // 2
    return _count_symbols(theory, labels)


def _count_symbols(theory: Theory, labels: list[LongShort]) -> tuple[Ints, Ints]:
    """N[a, b, c], and sizes[a, b, c] = Σ_d (Σ_e N[a,b,e] N[e,c,d]) (Σ_f N[b,c,f] N[a,f,d])."""
    n = len(labels)
    memory.require(6 * 8 * n**3, so_far=True)  # N, sizes, left, right, and two in passing
    fusion = multiplicities(theory, labels).astype(float)
    sizes = np.empty((n, n, n))
    for i in range(n):
        left, right = fusion[i] @ fusion.reshape(n, -1), fusion.reshape(-1, n) @ fusion[i]
        sizes[i] = (left.reshape(n, n, n) * right.reshape(n, n, n)).sum(axis=2)
        memory.require(_BYTES_PER_ENTRY * int(sizes[: i + 1].sum()), so_far=True)
    return fusion.astype(np.int64), sizes.astype(np.int64)


def _tree_cells(theory: Theory, labels: list[LongShort], sizes: Ints) -> Floats:
    """[a, b, c]: about the numbers in one side's trees, which are lines × the rows of one F.

    Multiplets x of a and y of b fix the layer of z in c, and each z there gives at most 2 j_z + 1
    lines. So each pair (x, y) is counted with the mean number of states in a layer of c.
    """
    legs = [multiplets(theory.bonds, a) for a in labels]
    count = np.array([len(each.two_js) for each in legs], float)
    per_layer = np.array([(each.two_js + 1.0).sum() / len(each.edges) for each in legs])
    cells: Floats = count[:, None, None] * count[:, None] * per_layer * np.sqrt(sizes)
    return cells


def _work_bytes(theory: Theory, labels: list[LongShort], fusion: Ints, sizes: Ints) -> int:
    """The most that one F matrix takes, among those of the (a, b, c) with the largest trees."""
    cells = _tree_cells(theory, labels, sizes)
    (a, b, c), most = np.unravel_index(cells.argmax(), cells.shape), 0
    left, right = fusion[a, b, :, None] * fusion[:, c], fusion[b, c, :, None] * fusion[a]  # [e, d]
    for d in np.flatnonzero(left.any(axis=0) & right.any(axis=0)):
        triples = triples_of(theory, [labels[k] for k in (a, b, c, d)])
        shape, widest = (int(left[:, d].sum()), int(right[:, d].sum())), int(fusion[a, :, d].max())
        size = triples.offsets.nbytes + triples.first_lines.nbytes + triples.two_js.nbytes
        most = max(most, size + overlap_bytes(theory, triples, *shape, widest))
    return most


def _couplings(
    theory: Theory,
    vertices: list[tuple[LongShort, LongShort, LongShort]],
    threads: int,
    progress: bool,
) -> Packed:
    keys = [(*v, ALL_MULTIPLETS) for v in vertices]
    require_couplings(theory, keys)
    couplings = []
    with progress_bar(len(vertices), "couplings", progress) as advance:
        for each in ordered_map(lambda v: coupling(theory, *v), keys, threads):
            couplings.append(each)
            advance(1)
    return pack(couplings)


def _su2_method(
    theory: Theory, labels: list[LongShort], fusion: Ints, sizes: Ints, threads: int
) -> _Method:
    two_js = np.array([a[0] for a in labels])
    steps = six_j.table_steps(two_js, fusion, theory.period) if fusion.any() else 0
    memory.charge(threads * six_j.WORK_BYTES * steps)
    return lambda a, b: [
        six_j.table_entries(two_js, fusion, (a, b), theory.period, int(sizes[a, b].sum()), steps)
    ]


def _rank_two_method(
    theory: Theory, labels: list[LongShort], fusion: Ints, sizes: Ints, packed: Packed
) -> _Method:
    """`packed` has a coupling for each nonzero N, in C order."""
    job = f"the F table of {len(labels)} irreps"
    legs = [multiplets(theory.bonds, a) for a in labels]
    truncation = Truncation(
        packed,
        vertices=np.where(fusion, np.cumsum(fusion > 0).reshape(fusion.shape) - 1, -1),
        two_js=np.array([a[0] for a in labels]),
        # By the inverse Cartan matrix, β's coefficient in (p, q) is (bonds p + 2q) / (4 − bonds).
        heights=np.array([theory.bonds * a[0] + 2 * a[1] for a in labels]),
        layer_height=4 - theory.bonds,
        period=theory.period,
        noise=noise(theory),
    )
    is_large = _tree_cells(theory, labels, sizes) > TREE_CELLS

    def symbols_of_triple(a: int, b: int, c: int) -> tuple[Indices, Floats]:
        if is_large[a, b, c]:
            return large_symbols_of(theory, labels, truncation, (a, b, c))
        three = legs[a], legs[b], legs[c]
        indices, values, error = symbols_of(truncation, (a, b, c), three, int(sizes[a, b, c]))
        check_accuracy(error, job, theory.level)
        return indices, values

    return lambda a, b: [symbols_of_triple(a, b, c) for c in np.flatnonzero(sizes[a, b]).tolist()]


def _all_symbols(
    symbols_of_pair: _Method, sizes: Ints, threads: int, progress: bool
) -> tuple[Indices, Floats]:
    """`FTable.f_indices` and `f_values`."""
    total, pairs = int(sizes.sum()), np.argwhere(sizes.any(axis=2)).tolist()
    indices, values, count = np.empty((total, 10), np.int32), np.empty(total), 0
    with progress_bar(total, "symbols", progress) as advance:
        for n, parts in enumerate(ordered_map(lambda ab: symbols_of_pair(*ab), pairs, threads)):
            for rows, found in parts:
                indices[count : count + len(rows)], values[count : count + len(rows)] = rows, found
                count += len(rows)
            advance(int(sizes[*pairs[n]].sum()))
    indices.resize((count, 10), refcheck=False)
    values.resize(count, refcheck=False)
    return indices, values
