"""Exact tensor products of su(2), su(3), so(5) = sp(2) and g(2) irreps.

The method is the Antoine-Speiser scheme of Vlasii, von Rütte and Wiese, arXiv:1511.02015.

>>> print(su3("8") * su3("8"))
{27} + {10} + {10bar} + 2 {8} + {1}

The modules `coupling`, `gauge`, `jit` and `plot` load when they are first used.
"""

from typing import TYPE_CHECKING

from rank2kernel import moved as moved
from rank2kernel.runtime import late as _late

with _late.uncollected():
    from rank2kernel.notation.reading.notes import NotationWarning
    from rank2kernel.notation.writing.printing import Term
    from rank2kernel.values.algebra import Algebra, algebra
    from rank2kernel.values.decomposition import Decomposition, Representation
    from rank2kernel.values.diagram import WeightDiagram, weights
    from rank2kernel.values.irrep import Irrep
    from rank2kernel.values.reduction import reduce

__version__ = "1.3.0"

su2 = algebra("su2")
su3 = algebra("su3")
so5 = sp2 = sp4 = algebra("so5")
g2 = algebra("g2")

__all__ = [
    "Algebra", "Batch", "BatchJob", "Branching", "Decomposition", "Irrep", "LaurentPolynomial",
    "NotationWarning", "Representation", "Superposition", "Term", "WeightDiagram",
    "adams", "algebra", "branch", "characteristic", "compile_kernels", "discard_drafts",
    "equal_dimensions", "exterior_power", "g2", "girdle", "load_batch", "multiplicities",
    "multiplicity", "plethysm", "reduce", "reduce_batch", "singlets", "so5", "sp2", "sp4", "su2",
    "su3", "superpose", "symmetric_power", "weights",
]  # fmt: skip

_LATE_MODULES = ("coupling", "gauge", "jit", "plot")
_LATE_NAMES = {  # what a small product should not wait for
    **dict.fromkeys(("BatchJob", "load_batch"), "batch.job"),
    **dict.fromkeys(("Batch", "reduce_batch"), "batch.result"),
    **dict.fromkeys(("Branching", "branch"), "ring.branching"),
    **dict.fromkeys(("multiplicities", "multiplicity"), "ring.counting"),
    "singlets": "ring.singlets",
    **dict.fromkeys(("adams", "exterior_power", "plethysm", "symmetric_power"), "ring.powers"),
    "compile_kernels": "precompile.run",
    "discard_drafts": "runtime.machine.files",
    "equal_dimensions": "working.dimensions",
    **dict.fromkeys(("LaurentPolynomial", "characteristic", "girdle"), "working.polynomials"),
    **dict.fromkeys(("Superposition", "superpose"), "working.superposition"),
}

if TYPE_CHECKING:
    from rank2kernel import coupling as coupling
    from rank2kernel import gauge as gauge
    from rank2kernel import jit as jit
    from rank2kernel import plot as plot
    from rank2kernel.batch.job import BatchJob, load_batch
    from rank2kernel.batch.result import Batch, reduce_batch
    from rank2kernel.precompile.run import compile_kernels
    from rank2kernel.ring.branching import Branching, branch
    from rank2kernel.ring.counting import multiplicities, multiplicity
    from rank2kernel.ring.powers import adams, exterior_power, plethysm, symmetric_power
    from rank2kernel.ring.singlets import singlets
    from rank2kernel.runtime.machine.files import discard_drafts
    from rank2kernel.working.dimensions import equal_dimensions
    from rank2kernel.working.polynomials import LaurentPolynomial, characteristic, girdle
    from rank2kernel.working.superposition import Superposition, superpose
else:

    def __getattr__(name: str) -> object:
        if name in _LATE_MODULES:
            return _late.imported(f"{__name__}.{name}")
        if name in _LATE_NAMES:
            globals()[name] = getattr(_late.imported(f"{__name__}.{_LATE_NAMES[name]}"), name)
            return globals()[name]
        raise _late.no_attribute(__name__, name)

    def __dir__() -> list[str]:
        return sorted([*__all__, *_LATE_MODULES, *(x for x in globals() if x.startswith("__"))])
