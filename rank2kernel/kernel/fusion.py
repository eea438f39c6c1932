"""Products whose terms are counted first: for summaries, and at a level.

At a level most terms of the ordinary product would fold away, so that product is never made.
"""

from types import ModuleType

import numpy as np

from rank2kernel.kernel import closed, tally
from rank2kernel.kernel.pairs import Flat, Pairs
from rank2kernel.kernel.terms import Terms
from rank2kernel.roots.system import RootSystem
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.policy import numpy_is_sooner
from rank2kernel.runtime.machine import memory

MAX_LABEL = 10**15  # up to which no step of either method wraps

_FOLDING = 50  # nanoseconds to make and fold a term of the ordinary product
_FIXED_COST = 100_000  # nanoseconds of `fused`


def method_for(system: RootSystem) -> ModuleType:
    """Both have `counts` and `write`."""
    return closed if closed.covers(system) else tally


def beats_folding(system: RootSystem, terms: int) -> bool:
    """Whether to take `fused` where the ordinary product has about so many terms."""
    kernel = closed.write_terms if closed.covers(system) else tally.tally_pairs
    return _FOLDING * terms > _FIXED_COST and not numpy_is_sooner(_FOLDING * terms, kernel)


@memory.budget("this fusion product")
def fused(system: RootSystem, a: Ints, b: Ints, level: int) -> Terms:
    """a × b at a level that admits both. Each is one row of labels."""
    method, pairs = method_for(system), Pairs.from_rows(np.hstack([a, b]))
    size = int(method.counts(system, pairs, level)[0][0])
    memory.charge(8 * (system.rank + 1) * size)
    terms = Terms(np.empty((size, system.rank), np.int64), np.empty(size, np.int64))
    method.write(system, pairs, level, Flat(np.array([0, size]), *terms))
    return terms
