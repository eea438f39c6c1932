"""Characters and matrices of many links beside NumPy, and the smallest calls of `gauge`."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np

import rank2kernel as rk
from benchmarks.measure import duration, product_call, ratio, seconds, side_by_side, table, timer
from rank2kernel import coupling, g2, gauge, su3

LINKS = 10**5


def _best_einsum(t: np.ndarray, u: np.ndarray) -> partial:
    """2 tr(T^a U T^b U†), in the quickest of all orders of contraction.

    Those that `optimize=` chooses are several times slower.
    """

    def adjoint(u: np.ndarray, path: list[object]) -> np.ndarray:
        return np.einsum("aij,njk,bkl,nil->nab", 2 * t, u, t, u.conj(), optimize=path).real

    paths = [
        ["einsum_path", first, second, (0, 1)]
        for first in combinations(range(4), 2)
        for second in combinations(range(3), 2)
    ]
    sample = u[: LINKS // 100]
    return partial(adjoint, u, min(paths, key=lambda p: seconds(partial(adjoint, sample, p), 0)))


def links() -> None:
    u, octet = coupling.haar(su3, LINKS, 1), su3("8")
    jobs = {
        "`character_of_matrix` of the 8; abs(trace)² − 1": (
            lambda: gauge.character_of_matrix(octet, u),
            lambda: abs(np.einsum("nii->n", u)) ** 2 - 1,
        ),
        "`represent` in the real 8; the best `einsum`": (
            lambda: coupling.represent(octet, u, real=True),
            _best_einsum(coupling.generators(su3("3")), u),
        ),
    }

    def rows() -> Iterator[list[object]]:
        for name, (call, peer) in jobs.items():
            assert abs(call() - peer()).max() < 1e-12
            ours, theirs = side_by_side([timer(call, 0.1), timer(peer, 0.1)], 4)
            yield [
                name,
                duration(ours),
                duration(theirs),
                ratio(ours / theirs),
                ratio(theirs / ours),
            ]

    heads = ["job; NumPy's way", "ours", "NumPy", "ours / NumPy", "NumPy / ours"]
    table(f"{LINKS:,} su(3) links, our checks included", heads, rows())


def small_calls() -> None:
    """A fixed cost shows here, as a large ratio to the smallest product."""
    three, octet, seven, angles = su3("3"), su3("8"), g2("7"), np.array([0.3, 0.4])
    quarks, u, chi = (
        su3.irreps(max_label_sum=1),
        coupling.haar(su3, 1, 1)[0],
        rk.characteristic(octet),
    )
    table_of_three = gauge.fusion_table(quarks)
    jobs = {
        "`character` of the 8 at one point": partial(gauge.character, octet, angles),
        "`character_of_matrix` of the 8 at one matrix": partial(
            gauge.character_of_matrix, octet, u
        ),
        "`quantum_dim` of the g2 7": partial(gauge.quantum_dim, seven, 1),
        "`twist` of the g2 7": partial(gauge.twist, seven, 1),
        "`modular_s` of g2 at level 1": partial(gauge.modular_s, g2, 1),
        "`fusion_table` of 1, 3, 3bar": partial(gauge.fusion_table, quarks),
        "the same at level 1": partial(gauge.fusion_table, quarks, 1),
        "its `to_json`": table_of_three.to_json,
        "`vertices` of three links in 1, 3, 3bar": partial(gauge.vertices, quarks, 3),
        "the same of six links": partial(gauge.vertices, quarks, 6),
        "`wilson_coefficients` of the 3 at β = 6": partial(gauge.wilson_coefficients, [three], 6),
        "`character_coefficients` of a constant, for the 3": partial(
            gauge.character_coefficients, lambda _: 1, [three]
        ),
        "`girdle` of the 8": partial(rk.girdle, octet),
        "`characteristic` of the 8": partial(rk.characteristic, octet),
        "its square": lambda: chi * chi,
        "`superpose` of 8 and 8": partial(rk.superpose, octet, octet),
        "`equal_dimensions` of su3 up to 15": partial(rk.equal_dimensions, su3, 15),
    }
    timers = [timer(call, 0.01) for call in (product_call(octet, octet), *jobs.values())]
    product, *times = side_by_side(timers, 3)
    rows = [[name, duration(t), ratio(t / product)] for name, t in zip(jobs, times, strict=True)]
    table(
        "Tables, characters and the paper's working at their smallest",
        ["call", "time", "over 8 × 8"],
        rows,
    )
