"""The matrices of lattice Hamiltonians, beside what SciPy takes to store their entries."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from timeit import timeit

import numpy as np
from scipy.sparse import csr_array

from benchmarks.measure import duration, ratio, table
from rank2kernel import coupling, g2, gauge, su2, su3

QUARKS = su3.irreps(max_label_sum=1)
PERIODIC = {
    "su3 2×2, p + q ≤ 2": ((2, 2), True, su3.irreps(max_label_sum=2)),
    "su3 3×3, {1, 3, 3bar}": ((3, 3), True, QUARKS),
    "g2 ladder of 3, up to the 27": ((3, 2), (True, False), g2.irreps(max_dim=27)),
    "su3, one site in three dimensions, {1, 3, 3bar, 8}": ((1, 1, 1), True, [*QUARKS, su3("8")]),
}


def _from_an_empty_cache(*calls: Callable[[], object], rounds: int = 3) -> list[float]:
    """The best time of each. They take turns, since a shared host keeps changing its speed."""
    times = [
        [timeit(call, coupling.clear_cache, number=1) for call in calls] for _ in range(rounds)
    ]
    return np.min(times, axis=0).tolist()


def _row(name: str) -> list[object]:
    *shape, irreps = PERIODIC[name]
    lattice = gauge.cubic_lattice(*shape)
    basis = partial(gauge.spin_networks, lattice.links, irreps)
    states = basis()
    loop = partial(states.loop, lattice.plaquettes[0])
    entries = loop().tocoo()  # which also loads the kernels
    order = np.random.default_rng(0).permutation(entries.nnz)
    shuffled = entries.data[order], (entries.row[order], entries.col[order])
    scipy = partial(csr_array, shuffled, entries.shape)
    making, ours, theirs = _from_an_empty_cache(basis, loop, scipy, rounds=7)
    times = map(duration, (making, ours, theirs))
    return [name, len(states), entries.nnz, *times, ratio(ours / theirs)]


def hamiltonians() -> None:
    title = "Periodic lattices: one plaquette, and SciPy's `csr_array` of its entries, shuffled"
    heads = ["lattice", "states", "nonzeros", "the basis", "`loop`", "SciPy", "`loop` / SciPy"]
    table(title, heads, map(_row, PERIODIC))


def _plaquette(irreps: list) -> str:
    square = gauge.cubic_lattice((2, 2))
    return f"{gauge.spin_networks(square.links, irreps).loop(square.plaquettes[0]).nnz:,} nonzeros"


def _cube(irreps: list, **options: float) -> str:
    links = gauge.cubic_lattice((2, 2, 2), periodic=True).links
    with suppress(MemoryError):
        return f"{len(gauge.spin_networks(links, irreps, **options)):,} states"
    return "refused"


def _chain(sites: int) -> str:
    links, irreps = gauge.cubic_lattice([sites]).links, su3.irreps(max_label_sum=2)
    states = gauge.spin_networks(links, irreps, flavours=1, particles=3 * sites // 2)
    nonzeros = sum(states.hop([(link, 1)]).nnz for link in range(len(links)))
    return f"{len(states):,} states, {nonzeros:,} nonzeros"


def _translation() -> str:
    lattice = gauge.cubic_lattice((3, 3), periodic=True)
    matrix = gauge.spin_networks(lattice.links, QUARKS).symmetry(lattice.translation(0))
    return f"{matrix.nnz:,} nonzeros"


def lattice_jobs() -> None:
    jobs = {
        "one su3 plaquette, {1, 3, 3bar}": partial(_plaquette, QUARKS),
        "one g2 plaquette, p + q ≤ 7": partial(_plaquette, g2.irreps(max_label_sum=7)),
        "one su2 plaquette, 8,000 irreps": partial(_plaquette, su2.irreps(max_dim=8000)),
        "su3 periodic 2×2×2, p + q ≤ 4": partial(_cube, su3.irreps(max_label_sum=4)),
        "the same, {1, 3, 3bar}, vertex Casimirs ≤ 3": partial(_cube, QUARKS, max_vertex_casimir=3),
        "`corner_factors`, {1, 3, 3bar}, 4 controls": lambda: (
            f"{len(gauge.corner_factors(QUARKS, 4)[1]):,} factors"
        ),
        "every `hop` of an su3 chain of 10 sites, half filled, p + q ≤ 2": partial(_chain, 10),
        "a translation of su3 3×3, {1, 3, 3bar}": _translation,
    }

    def rows() -> Iterator[list[object]]:
        for name, job in jobs.items():
            yield [name, job(), duration(*_from_an_empty_cache(job))]

    table(
        "Whole lattice jobs, the basis included, from an empty cache",
        ["job", "result", "time"],
        rows(),
    )
