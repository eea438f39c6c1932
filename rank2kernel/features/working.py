"""The paper's two methods, step by step: superposed diagrams, and girdles."""

from dataclasses import dataclass

from rank2kernel.arrays import girdles, memory
from rank2kernel.arrays.terms import Terms, collect, fold
from rank2kernel.roots.system import apply
from rank2kernel.values.decomposition import Decomposition, from_terms
from rank2kernel.values.diagram import weights
from rank2kernel.values.irrep import Irrep, algebra_of_irreps
from rank2kernel.values.laurent import LaurentPolynomial
from rank2kernel.values.reduction import checked_level


@dataclass(frozen=True)
class Superposition:
    """What a weight diagram covers in the landscape; the product is `positive - negative`."""

    positive: Decomposition
    negative: Decomposition
    on_walls: int
    """The number of states that fall on a wall, and so add nothing."""

    def __str__(self) -> str:
        return (
            f"positive: {self.positive}\nnegative: {self.negative}\n"
            f"states on walls: {self.on_walls}"
        )


def superpose(a: Irrep, b: Irrep, level: int | None = None) -> Superposition:
    """Lay the weight diagram of a on the landscape, centred on b, and cancel nothing yet.

    Each weight adds its degeneracy to the irrep under it, on the side of its sector's sign.

    >>> print(superpose(su2("5"), su2("2")))
    positive: {6} + {4} + {2}
    negative: {2}
    states on walls: 1
    """
    algebra = algebra_of_irreps([a, b])
    if level is not None:
        level = checked_level(level, [a, b])
    diagram, centre = weights(a), b._terms().labels
    memory.require(200 * len(diagram), f"the working of {a!r} x {b!r}")
    labels, signs = fold(algebra._system, diagram.weights + centre, level)

    def side(sign: int) -> Decomposition:
        covered = Terms(labels[signs == sign], diagram.degeneracies[signs == sign])
        return from_terms(algebra, collect(algebra._system, [covered]))

    return Superposition(side(1), side(-1), sum(diagram.degeneracies[signs == 0].tolist()))


def girdle(a: Irrep) -> LaurentPolynomial:
    """The girdle ξ(a): a signed monomial for each of the irrep's places in the landscape.

    In the dominant sector the exponents of (x, y) are (p + 1) in su(2), (p + q + 2, p - q) in
    su(3), (p + q + 2, q + 1) in so(5) and (2p + q + 3, q + 1) in g(2), in the paper's labels.

    >>> print(girdle(su3(0, 0)))
    x^2 - x y^3 - x y^-3 + x^-1 y^3 + x^-1 y^-3 - x^-2
    """
    algebra = algebra_of_irreps([a])
    points = algebra._system.girdle(a.labels)
    return LaurentPolynomial(algebra, ((apply(p, algebra._entry.exponents), s) for s, p in points))


def characteristic(a: Irrep) -> LaurentPolynomial:
    """The characteristic polynomial χ(a) = ξ(a) / ξ(0,0), by exact division.

    Its monomials are the weights, and its coefficients their degeneracies.

    >>> print(characteristic(so5("4")))
    x + y + y^-1 + x^-1
    >>> characteristic(so5("5")) * girdle(so5("4")) == girdle(so5("4")) + girdle(so5("16"))
    True
    """
    algebra = algebra_of_irreps([a])
    points, degeneracies = girdles.characteristic(algebra._system, a.labels)
    memory.require(400 * len(points), f"the characteristic polynomial of {a!r}")
    exponents = map(tuple, (points @ algebra._entry.exponents).tolist())
    return LaurentPolynomial(algebra, zip(exponents, degeneracies.tolist(), strict=True))
