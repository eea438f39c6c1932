"""Tiny kernels, which show the same faults as large ones and compile in a moment."""

from math import sqrt
from typing import Any, NamedTuple

import numpy as np

from rank2kernel.runtime.compiling.compiler import helper, kernel
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.compiling.lanes import frozen
from rank2kernel.runtime.interrupts import interrupted


class Pair(NamedTuple):
    first: Any
    second: Any


@helper
def root(x):
    return sqrt(x)


@lazy_kernel
def roots(start, stop):
    result = 0.0
    for x in range(start, stop):
        result += root(x)
    return result


@kernel
def total(stop):
    """0 + 1 + ... + (stop - 1)"""
    return int(root(stop * stop)) * (stop - 1) // 2


@kernel
def records(given):
    """Each kind of result that the package's kernels have."""
    new = np.empty(1, np.int64)
    new[0] = 7
    return Pair(Pair(new, given.first), 0.5), frozen(new[:])


@kernel
def spin(given, turns):
    """Holds two arrays while it loops. For negative turns it gives None, numba's other exit."""
    own = np.ones(10**6)
    for _ in range(abs(turns)):
        if interrupted():
            break
        own[0] = root(own[0] + given[0])
    if turns <= 0:
        return None
    return own, given
