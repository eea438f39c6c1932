"""Rows for tests/test_estimates.py."""

from functools import partial

import numpy as np

import rank2kernel as rk
from rank2kernel import g2, so5, su2, su3
from tests.batch.support import random_pairs

MEDIUM = random_pairs(g2, 200, 30)


def reducing(alg, left, right, threads=1, **options):
    return lambda: partial(rk.reduce_batch, alg, left, right, threads, **options)


def summarising(alg, left, right):
    return lambda: partial(rk.BatchJob(alg, left, right).summary, 1)


def writing(name, sides=MEDIUM, **options):
    return lambda: partial(rk.BatchJob(g2, *sides, **options).write, name, threads=1, force=True)


def loading(name):
    writing(name)()()
    return partial(rk.load_batch, name)


JOBS = {
    "batch, balanced": reducing(g2, *MEDIUM),
    "batch, two threads": reducing(g2, *MEDIUM, 2),
    "batch, su2": reducing(su2, *random_pairs(su2, 2000, 400)),
    "batch, many pairs of one term": reducing(su3, np.ones((100_000, 2), int), su3(0, 0)),
    "batch, one large pair": reducing(g2, [[1, 1], [250, 250]], [[1, 1], [250, 250]]),
    "batch, thin pairs": reducing(su3, [[30_000, 0]] * 5, su3(0, 30_000)),
    "batch, with gaps": reducing(so5, [[0, 500]] * 2, so5(0, 500)),
    "batch at a level": reducing(g2, *random_pairs(g2, 3000, 12), level=36),
    "batch at a level, one pair": reducing(su3, su3(250, 250), su3(250, 250), level=900),
    "batch to .npz": writing("estimate.npz", random_pairs(g2, 600, 30)),
    "batch to CSV": writing("estimate.csv"),
    "batch to CSV at a level": writing("estimate.csv", level=200),
    "batch summary, many pairs": summarising(su3, *random_pairs(su3, 200_000, 3)),
    "batch summary, su2": summarising(su2, *random_pairs(su2, 60_000, 3)),
    "batch summary, large diagrams": summarising(g2, *[[[300, 300], [200, 250], [1, 1]]] * 2),
    "batch summary to CSV": lambda: partial(
        rk.BatchJob.all_up_to(su3, 14).write, "estimate.csv", summary=True, threads=1, force=True
    ),
    "batch summary to .npz": lambda: partial(
        rk.BatchJob.all_up_to(su3, 19).write, "estimate.npz", summary=True, threads=1, force=True
    ),
    "batch summary of terms": lambda: rk.reduce_batch(su3, *random_pairs(su3, 50_000, 4)).summary,
    "batch to columns": lambda: rk.reduce_batch(g2, *MEDIUM).to_columns,
    "batch from .npz": lambda: loading("estimate.npz"),
    "product, g2": lambda: lambda: g2(300, 300) * g2(300, 300),
    "product, diagram in the labels": lambda: lambda: g2(750, 750) * g2(750, 750),
    "product, with gaps": lambda: lambda: g2(500, 0) * g2(500, 0),
    "product, lopsided": lambda: lambda: so5(300, 300) * so5(10**9, 10**12),
    "product, thin": lambda: lambda: su3(600_000, 0) * su3(0, 600_000),
    "product, su2": lambda: lambda: su2(10**6) * su2(10**7),
}
