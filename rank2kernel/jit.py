"""Functions to call inside your own `numba.njit` code, also with `cache=True` or in a `prange`.

Make a `spec` outside and pass it in. Labels run from 0 to 1000, in the algebra's own order,
and q is 0 in su(2). Anything else raises ValueError. numba drops an error raised on one of
a `prange`'s threads, so there a refusal writes a line to standard error as well. Like your own
compiled loops, these functions do not hear Ctrl-C.

>>> import numba
>>> @numba.njit
... def octets_in_square(spec, p, q):
...     return jit.multiplicity(spec, p, q, q, p, 1, 1)
>>> octets_in_square(jit.spec(su3), 2, 1)
2
"""

from rank2kernel.ring import compiled
from rank2kernel.runtime.arrays import Ints
from rank2kernel.runtime.compiling.compiler import loaded
from rank2kernel.values.access import system_of
from rank2kernel.values.algebra import Algebra, as_algebra

__all__ = ["casimir", "dim", "multiplicity", "singlets", "spec"]

casimir = loaded(compiled.casimir)
dim = loaded(compiled.dim)
multiplicity = loaded(compiled.multiplicity)
singlets = loaded(compiled.singlets)


def spec(alg: Algebra | str) -> Ints:
    """The algebra as a read-only array. Its contents may change between releases.

    Every algebra's spec has the same numba type, so one compiled function serves them all.

    >>> jit.dim(jit.spec(g2), 1, 0), jit.dim(jit.spec("su3"), 1, 0)
    (14, 3)
    """
    array = compiled.pack(system_of(as_algebra(alg))).copy()
    array.setflags(write=False)
    return array
