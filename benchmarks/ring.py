"""Powers, plethysms and branching beside LiE, and the gauge tools."""

from collections.abc import Iterator

import numba
import numpy as np

import rank2kernel as rk
from benchmarks import cases, lie
from benchmarks.measure import duration, ratio, seconds, side_by_side, table, timer
from rank2kernel import g2, gauge, jit


def ring() -> None:
    def rows() -> Iterator[list[object]]:
        for name, (call, expression) in cases.RING.items():
            try:
                peer = lie.best_timer([expression], lie.in_lie_order(call()))
                ours, theirs = side_by_side([timer(call, 0.2), peer])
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


def calls() -> None:
    def rows() -> Iterator[list[object]]:
        for power in (1, 30):
            a = g2(10**power, 10**power)
            time = seconds(lambda a=a: rk.multiplicity(a, a, a))
            yield [f"`multiplicity` in g2, all labels 10^{power}", duration(time)]
        triples = np.random.default_rng(1511).integers(0, 10, (10_000, 6))
        largest = np.full_like(triples, 1000)
        for alg, what, labels in [
            *((alg, "random labels up to 9", triples) for alg in cases.ALGEBRAS),
            (g2, "all labels 1000", largest),
        ]:
            time = seconds(lambda s=jit.spec(alg), t=labels: _all_multiplicities(s, t))  # noqa: B008
            yield [f"`jit.multiplicity` in {alg}, {what}", duration(time / len(labels))]
        irreps = g2.irreps(max_label_sum=12)
        time = seconds(lambda: gauge.fusion_table(irreps))
        yield ["`fusion_table` of g2, p + q ≤ 12", duration(time)]
        time = seconds(lambda: rk.equal_dimensions(rk.su3, 10**8), 0)
        yield ["`equal_dimensions(su3, 10**8)`", duration(time)]

    table("Calls without a peer", ["call", "time"], rows())
