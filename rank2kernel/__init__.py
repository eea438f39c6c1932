"""Exact tensor products of su(2), su(3), so(5) = sp(2) and g(2) irreps.

The method is the Antoine-Speiser scheme of Vlasii, von Rütte and Wiese, arXiv:1511.02015.

>>> print(su3("8") * su3("8"))
{27} + {10} + {10bar} + 2 {8} + {1}

`rank2kernel.gauge`, `rank2kernel.jit` and `rank2kernel.plot` load when they are first used.
"""

from rank2kernel.features.branching import Branching, branch
from rank2kernel.features.counting import multiplicity, singlets
from rank2kernel.features.dimensions import equal_dimensions
from rank2kernel.features.powers import adams, exterior_power, plethysm, symmetric_power
from rank2kernel.features.working import Superposition, characteristic, girdle, superpose
from rank2kernel.values.algebra import Algebra, algebra
from rank2kernel.values.decomposition import Decomposition, Representation
from rank2kernel.values.diagram import WeightDiagram, weights
from rank2kernel.values.irrep import Irrep
from rank2kernel.values.laurent import LaurentPolynomial
from rank2kernel.values.reduction import reduce

su2, su3, so5, g2 = map(algebra, ("su2", "su3", "so5", "g2"))
sp2 = sp4 = so5
