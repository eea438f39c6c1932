"""Powers, plethysms and branching beside LiE, and single counts."""

from collections.abc import Iterator
from functools import partial

import numba
import numpy as np

import rank2kernel as rk
from benchmarks import cases, lie
from benchmarks.measure import duration, product_call, ratio, seconds, side_by_side, table, timer
from rank2kernel import g2, gauge, jit


def ring() -> None:
    def rows() -> Iterator[list[object]]:
        for name, (call, expression, _) in cases.RING.items():
            try:
                peer = lie.best_timer([expression], lie.in_lie_order(call()))
                ours, theirs = side_by_side([timer(call, 0.2), peer], 5)
                yield [name, len(call()), duration(ours), duration(theirs), ratio(theirs / ours)]
            except lie.FailedError as error:
                yield [name, len(call()), duration(seconds(call)), str(error), ""]

    table("The representation ring", ["job", "terms", "ours", "LiE", "LiE / ours"], rows())


@numba.njit
def _all_multiplicities(spec, triples):
    total = 0
    for t in triples:
        total += jit.multiplicity(spec, t[0], t[1], t[2], t[3], t[4], t[5])
    return total


def counts() -> None:
    a, irreps = g2(9, 9), g2.irreps(max_label_sum=12)
    triples = np.random.default_rng(1511).integers(0, 30, (3, 100_000, 2))
    labels = np.array([each.labels for each in irreps])
    pairs = labels.repeat(len(labels), 0), np.tile(labels, (len(labels), 1))
    product = "the product (9,9)²", product_call(a, a)
    jobs = {  # name → (call, how many answers it gives, the peer)
        "`multiplicity` at (9,9)": (lambda: rk.multiplicity(a, a, a), 1, product),
        "`multiplicities`, each triple with labels below 30": (
            lambda: rk.multiplicities(g2, *triples),
            triples.shape[1],
            product,
        ),
        "`fusion_table`, p + q ≤ 12": (
            lambda: gauge.fusion_table(irreps),
            1,
            ("`reduce_batch` of its pairs", lambda: rk.reduce_batch(g2, *pairs, threads=1)),
        ),
    }

    def rows() -> Iterator[list[object]]:
        for name, (call, answers, (peer, their_call)) in jobs.items():
            ours, theirs = side_by_side([timer(call, 0.1), timer(their_call, 0.1)], 3)
            yield [name, duration(ours / answers), peer, ratio(ours / answers / theirs)]

    table("Counts in g2", ["call", "time", "beside", "ours over that"], rows())
    table("Calls without a peer", ["call", "time"], _without_a_peer())


def _without_a_peer() -> Iterator[list[object]]:
    huge = g2(10**30, 10**30)
    time = seconds(lambda: rk.multiplicity(huge, huge, huge))
    yield ["`multiplicity` in g2, all labels 10^30", duration(time)]
    triples = np.random.default_rng(1511).integers(0, 10, (10_000, 6))
    for alg, what, labels in [
        *((alg, "random labels up to 9", triples) for alg in cases.ALGEBRAS),
        (g2, "all labels 1000", np.full_like(triples, 1000)),
    ]:
        time = seconds(partial(_all_multiplicities, jit.spec(alg), labels))
        yield [f"`jit.multiplicity` in {alg}, {what}", duration(time / len(labels))]
    time = seconds(lambda: rk.su3(30_000, 0) * rk.su3(0, 30_000))
    yield ["su3 (30000,0) × (0,30000)", duration(time)]
    time = seconds(lambda: rk.equal_dimensions(rk.su3, 10**8), 0)
    yield ["`equal_dimensions(su3, 10**8)`", duration(time)]
