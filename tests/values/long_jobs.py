"""Rows for tests/test_ctrl_c.py."""

import rank2kernel as rk
from rank2kernel import su3

JOBS = {
    "a long dict": lambda: (su3(1500, 1500) * su3(1500, 1500)).to_dict,
    "many irreps": lambda: lambda: su3.irreps(level=2000),
    "a large fusion product": lambda: lambda: rk.reduce(*[su3(500, 500)] * 40, level=1500),
}
