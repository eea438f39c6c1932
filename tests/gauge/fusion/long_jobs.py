"""Rows for tests/test_ctrl_c.py."""

from functools import partial

from rank2kernel import g2, gauge, so5, su2, su3


def saved_and_loaded(name):
    table = gauge.fusion_table(g2.irreps(max_label_sum=18))
    return lambda: (table.save(name), gauge.load_fusion_table(name))


JOBS = {
    "fusion table": lambda: partial(gauge.fusion_table, su3.irreps(level=35), 35),
    "fusion table through JSON": lambda: saved_and_loaded("table.json"),
    "vertices": lambda: partial(gauge.vertices, so5.irreps(max_label_sum=7), 6),
    "S matrix": lambda: partial(gauge.modular_s, g2, 130),
    "S matrix of su2": lambda: partial(gauge.modular_s, su2, 7000),
}
