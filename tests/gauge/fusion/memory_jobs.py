"""Rows for tests/test_estimates.py."""

from functools import partial

from rank2kernel import g2, gauge, so5, su2, su3


def load(name):
    gauge.fusion_table(g2.irreps(max_label_sum=8)).save(name)
    return partial(gauge.load_fusion_table, name)


SPARSE = [su2(p) for p in range(1, 1200, 2)]  # no product has a term among them

JOBS = {
    "fusion table, balanced": lambda: partial(gauge.fusion_table, g2.irreps(max_label_sum=12)),
    "fusion table, at a level": lambda: partial(gauge.fusion_table, su3.irreps(level=12), 12),
    "fusion table, no entries": lambda: partial(gauge.fusion_table, SPARSE[:200]),
    "fusion table, large irreps": lambda: partial(
        gauge.fusion_table, [so5(200 + p, 200) for p in range(0, 100, 2)]
    ),
    "fusion table, dense": lambda: gauge.fusion_table(su3.irreps(max_label_sum=11)).dense,
    "fusion table, as text": lambda: gauge.fusion_table(g2.irreps(max_label_sum=10)).to_json,
    "fusion table, from JSON": lambda: load("table.json"),
    "fusion table, from npz": lambda: load("table.npz"),
    "vertices, balanced": lambda: partial(gauge.vertices, so5.irreps(max_label_sum=4), 6),
    "vertices, under a bound": lambda: partial(gauge.vertices, su3.irreps(max_dim=400), 4, 50),
    "vertices, of few large irreps": lambda: partial(gauge.vertices, [g2(20, 20), g2(25, 9)], 6),
    "vertices, of two links": lambda: partial(gauge.vertices, SPARSE, 2),
    "S matrix, su2": lambda: partial(gauge.modular_s, su2, 600),
    "S matrix, g2": lambda: partial(gauge.modular_s, g2, 30),
}
