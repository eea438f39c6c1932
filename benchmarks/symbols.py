"""Scattered F symbols, as codes ask for them, on one core and each time from an empty cache."""

import random
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

import numpy as np

import rank2kernel as rk
from benchmarks.measure import duration, ratio, side_by_side, table, timer
from rank2kernel import coupling, su2, su3

Row = tuple[rk.Irrep, ...]  # (a, b, c, d, e, f)


def _scattered(irreps: Sequence[rk.Irrep], count: int, inside: bool) -> list[Row]:
    """Symbols that exist, with a, b and c among the irreps; d, e and f too if `inside`."""
    rng = random.Random(0)
    rows: list[Row] = []

    @cache
    def terms(a: rk.Irrep, b: rk.Irrep) -> list[rk.Irrep]:
        return [c for c, _ in (a * b).items() if not inside or c in irreps]

    while len(rows) < count:
        a, b, c = rng.choices(irreps, k=3)
        e = rng.choice(terms(a, b))
        d = rng.choice(terms(e, c))
        if fitting := [f for f in terms(b, c) if d in terms(a, f)]:
            rows.append((a, b, c, d, e, rng.choice(fitting)))
    return rows


def _afresh(job: Callable[[], object]) -> object:
    coupling.clear_cache()
    return job()


def _times(jobs: Sequence[Callable[[], object]], budget: float) -> list[float]:
    return side_by_side([timer(partial(_afresh, job)) for job in jobs], budget)


def _both_ways(rows: list[Row]) -> list[Callable[[], object]]:
    labels = np.array([[x.labels for x in row] for row in rows])
    return [
        lambda: [coupling.f_symbol(a, b, c, d, e, f) for a, b, c, d, e, f in rows],
        partial(coupling.f_symbols, rows[0][0].algebra, labels),
    ]


def _beside_pywigxjpf() -> Iterator[list[object]]:
    try:
        import pywigxjpf
    except ImportError:
        yield ["pywigxjpf is not installed", "", "", ""]
        return
    for spin, count in (10, 5000), (100, 1000):
        rows = _scattered([su2(n) for n in range(2 * spin + 1)], count, inside=True)
        theirs = [[x.labels[0] for x in (a, b, e, c, d, f)] for a, b, c, d, e, f in rows]
        pywigxjpf.wig_table_init(2 * spin, 6)  # its tables of factorials are not timed
        pywigxjpf.wig_temp_init(2 * spin)
        peer = partial(lambda every: [pywigxjpf.wig6jj(*x) for x in every], theirs)
        *ours, their_time = _times([*_both_ways(rows), peer], 2)
        pywigxjpf.wig_temp_free()
        pywigxjpf.wig_table_free()
        for call, time in zip(("f_symbol", "f_symbols"), ours, strict=True):
            name = f"{count:,} with spins up to {spin}, by `{call}`"
            yield [
                name,
                duration(time / count),
                duration(their_time / count),
                ratio(time / their_time),
            ]


def _beside_the_table() -> Iterator[list[object]]:
    """A symbol is the block of six irreps. The table has those whose irreps are all in its list."""
    irreps, count = su3.irreps(max_label_sum=4), 10_000
    in_table = len(np.unique(coupling.f_table(irreps).f_indices[:, :6], axis=0))
    for which, inside in ("a, b and c", False), ("all six", True):
        jobs = _both_ways(_scattered(irreps, count, inside))
        *ours, whole = _times([*jobs, partial(coupling.f_table, irreps)], 4)
        for call, time in zip(("f_symbol", "f_symbols"), ours, strict=True):
            each, tabled = time / count, whole / in_table
            name = f"{count:,} with {which} of p + q ≤ 4, by `{call}`"
            yield [name, duration(each), duration(tabled), ratio(each / tabled)]


def _large() -> Iterator[list[object]]:
    for p in 8, 15:
        job = partial(coupling.f_symbol, *[su3(p, p)] * 6)
        (time,) = _times([job], 0)
        tracemalloc.start()
        _afresh(job)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield [f"all six su3 ({p},{p})", duration(time), f"{peak / 1e6:.3g} MB"]


def symbols() -> None:
    heads = ["scattered symbols", "ours, each", "`wig6jj` in a Python loop", "ours / theirs"]
    table("su(2) symbols beside pywigxjpf", heads, _beside_pywigxjpf())
    heads = ["scattered symbols", "each", "each in `f_table`", "over the table"]
    table("su(3) symbols beside a whole table", heads, _beside_the_table())
    table("One large F symbol", ["irreps", "time", "peak memory"], _large())
