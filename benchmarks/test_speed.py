"""Our side of the cases under pytest-benchmark, to compare one commit with another.

scripts/test benchmarks --benchmark-autosave --benchmark-compare
"""

import numpy as np
import pytest

import rank2kernel as rk
from benchmarks import cases
from benchmarks.measure import product_call


@pytest.mark.parametrize(("a", "b"), cases.PRODUCTS, ids=[cases.name(*p) for p in cases.PRODUCTS])
def test_product(benchmark, a, b):
    assert (a * b).dim == a.dim * b.dim
    benchmark(product_call(a, b))


@pytest.mark.parametrize("name", cases.RING)
def test_ring(benchmark, name):
    job = cases.RING[name]
    assert benchmark(job.call).dim == job.dim


@pytest.mark.parametrize("alg", cases.ALGEBRAS, ids=str)
def test_batch(benchmark, alg):
    left, right = np.hsplit(cases.small_pairs(), 2)
    assert rk.reduce_batch(alg, left, right)[-1] == alg(9, 9) ** 2
    benchmark(rk.reduce_batch, alg, left, right, threads=1)
