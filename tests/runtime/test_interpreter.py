"""Kernels that are interpreted until compiling pays."""

import math
import runpy

import pytest

from rank2kernel.runtime.compiling import policy

SOURCE = """
from math import sqrt
from rank2kernel.runtime.compiling.compiler import helper
from rank2kernel.runtime.compiling.interpreter import lazy_kernel

@helper
def root(x):
    return sqrt(x)

@lazy_kernel
def roots(start, stop):
    total = 0.0
    for x in range(start, stop):
        total += root(x)
    return total
"""


@pytest.fixture
def fresh(tmp_path):
    """Makes the kernel anew, as another process would."""
    (tmp_path / "roots.py").write_text(SOURCE)
    with policy.forced(None):
        yield lambda: runpy.run_path(str(tmp_path / "roots.py"))["roots"]


def test_a_small_job_is_interpreted(fresh):
    roots = fresh()
    assert (roots(0, 3), roots.dispatcher.signatures) == (1 + 2**0.5, [])
    assert 0 < policy.spent() < policy.COMPILING


def test_a_large_job_starts_again_compiled_and_what_is_stored_is_used(fresh):
    roots = fresh()
    policy.spend(policy.COMPILING - 0.01)
    assert roots(0, 10**7) == pytest.approx(2 / 3 * 10**10.5)
    assert (len(roots.dispatcher.signatures), policy.seconds_left()) == (1, 0)
    again = fresh()
    policy.force(None)
    assert (again(0, 2), len(again.dispatcher.signatures), policy.spent()) == (1, 1, 0)


def test_what_python_would_raise_gets_the_compiled_answer(fresh):
    assert math.isnan(fresh()(-1, 0))
