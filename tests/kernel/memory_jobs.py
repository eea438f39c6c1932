"""Rows for tests/test_estimates.py."""

import numpy as np

import rank2kernel as rk
from rank2kernel import g2, su2, su3
from tests.values.memory_jobs import job

HUGE = np.random.default_rng(0).integers(10**16, 10**17, (3, 50_000, 2))
SMALL = np.random.default_rng(0).integers(0, 30, (1000, 2))

JOBS = {
    "two irreps, balanced": job(rk.reduce, g2(200, 200), g2(200, 200)),
    "two irreps, thin": job(rk.reduce, su3(300_000, 2), su3(1, 300_000)),
    "two irreps of su2": job(rk.reduce, su2(10**6), su2(10**6)),
    "multiplicities, broadcast": job(rk.multiplicities, su3, SMALL[:, None], SMALL, SMALL[0]),
    "multiplicities at a level": job(rk.multiplicities, g2, SMALL[:300, None], SMALL, SMALL, 90),
    "multiplicities past int64": job(rk.multiplicities, g2, *HUGE),
}
