"""Rows for tests/test_estimates.py."""

from functools import partial

import numpy as np

from rank2kernel import coupling, g2, so5, su2, su3


def symbols(algebra, *rows, times=1):
    return partial(coupling.f_symbols, algebra, np.array(rows * times))


def load(name):
    coupling.f_table(su3.irreps(max_label_sum=4)).save(name)
    return partial(coupling.load_f_table, name)


LARGE, OCTET = su3(80, 80), su3(1, 1)

JOBS = {
    "F symbol, balanced": lambda: partial(coupling.f_symbol, *[su3(8, 8)] * 6),
    "F symbol, g2": lambda: partial(coupling.f_symbol, *[g2(1, 2)] * 6),
    "F symbol, lopsided": lambda: partial(
        coupling.f_symbol, LARGE, LARGE, OCTET, OCTET, su3(0, 0), LARGE
    ),
    "F symbol, at a level": lambda: partial(coupling.f_symbol, *[su3(4, 4)] * 6, level=100),
    "F symbol, su2": lambda: partial(coupling.f_symbol, *[su2(10**5)] * 6),
    "F symbols, su2": lambda: symbols(su2, [4] * 6, times=100_000),
    "F symbols, many small": lambda: symbols(su3, [(1, 1)] * 6, times=20_000),
    "F symbols, few large": lambda: symbols(su3, [(12, 12)] * 6, [(11, 11)] * 6),
    "F symbols, so5": lambda: symbols(so5, [(4, 4)] * 6, [(4, 3)] * 6),
    "F symbols, from lists": lambda: partial(coupling.f_symbols, su2, [[4] * 6] * 50_000),
    "F symbols, from irreps": lambda: partial(coupling.f_symbols, su3, [[OCTET] * 6] * 10_000),
    "F matrix, balanced": lambda: partial(coupling.f_matrix, *[su3(4, 4)] * 4),
    "F matrix, lopsided": lambda: partial(coupling.f_matrix, OCTET, OCTET, *[su3(50, 50)] * 2),
    "F matrix, at a level": lambda: partial(coupling.f_matrix, *[so5(2, 2)] * 4, level=20),
    "F matrix, su2": lambda: partial(coupling.f_matrix, *[su2(700)] * 4),
    "R symbol": lambda: partial(coupling.r_symbol, *[su3(700, 700)] * 3),
    "F table, balanced": lambda: partial(coupling.f_table, su3.irreps(max_label_sum=4)),
    "F table, at a level": lambda: partial(coupling.f_table, su3.irreps(level=4), 4),
    "F table, lopsided": lambda: partial(coupling.f_table, [su3(0, 0), su3(6, 6)]),
    "F table, su2": lambda: partial(coupling.f_table, su2.irreps(max_dim=13)),
    "F table, su2 and lopsided": lambda: partial(
        coupling.f_table, [su2(n) for n in (0, 1, 200_000, 200_001)]
    ),
    "F table, from npz": lambda: load("table.npz"),
    "F table, from JSON": lambda: load("table.json"),
}
