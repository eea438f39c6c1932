"""Rows for tests/test_ctrl_c.py."""

from functools import partial

import numpy as np

from rank2kernel import coupling, g2, su2, su3


def afresh(call, *arguments):
    coupling.clear_cache()
    return partial(call, *arguments)


JOBS = {
    "F symbol": lambda: afresh(coupling.f_symbol, *[su3(22, 22)] * 6),
    "F symbol at a level": lambda: afresh(coupling.f_symbol, *[su3(10, 10)] * 6, 1000),
    "F symbol of su2": lambda: afresh(coupling.f_symbol, *[su2(10**7)] * 6, 10**9),
    "F symbols of su2": lambda: afresh(coupling.f_symbols, su2, np.full((10**5, 6), 2000)),
    "F symbols of su3": lambda: afresh(coupling.f_symbols, su3, np.full((10**5, 6, 2), 3)),
    "F matrix of su2": lambda: afresh(coupling.f_matrix, *[su2(7000)] * 4),
    "F matrix of su3": lambda: afresh(coupling.f_matrix, *[su3(7, 7)] * 4),
    "F table of su2": lambda: afresh(coupling.f_table, [su2(10**6 + 2 * n) for n in range(4)]),
    "F table": lambda: afresh(coupling.f_table, g2.irreps(max_label_sum=3)),
    "F table of few large irreps": lambda: afresh(coupling.f_table, [su3(8, 8), su3(7, 7)]),
}
