"""Rows for tests/test_ctrl_c.py, near the largest pictures that are drawn."""

from rank2kernel import g2, plot, su3
from tests.plot.memory_jobs import saved

JOBS = {
    "picture of weights": lambda: saved(plot.weights, su3(2000, 2000)),
    "picture of a landscape": lambda: saved(plot.landscape, g2, radius=890),
}
