"""Rows for tests/test_estimates.py."""

import numpy as np

import rank2kernel as rk
from rank2kernel import g2, so5, su3
from tests.values.memory_jobs import job

TRIPLES = np.random.default_rng(1511).integers(0, 9, (3, 400_000, 2))
GRID = TRIPLES[0, :300, None], TRIPLES[1, :300], (2, 2)

JOBS = {
    "symmetric square, balanced": job(rk.symmetric_power, g2(70, 70), 2),
    "exterior cube, lopsided": job(rk.exterior_power, su3(300, 0), 3),
    "plethysm with many diagrams": job(rk.plethysm, so5(22, 22), [3, 2, 1]),
    "adams, balanced": job(rk.adams, su3(140, 140), 3),
    "adams, lopsided": job(rk.adams, su3(300, 0), 1200),
    "branching, balanced": job(rk.branch, g2(150, 150), "su3"),
    "branching, lopsided": job(rk.branch, so5(0, 400), "su2xu1"),
    "branching, thin": job(rk.branch, su3(50_000, 2), "su2xu1"),
    "branching to the principal su2": job(rk.branch, so5(80_000, 100), "su2"),
    "singlets past 64 bits": job(rk.singlets, *[g2(30, 30)] * 8),
    "singlets of many": job(rk.singlets, *[su3(100, 100)] * 5),
    "multiplicities": job(rk.multiplicities, su3, *TRIPLES),
    "multiplicities that broadcast, at a level": job(rk.multiplicities, su3, *GRID, level=17),
}
