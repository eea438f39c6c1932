"""Roots, Weyl group, dimension and Casimir of a Cartan matrix of rank 1 or 2."""

from fractions import Fraction
from functools import cached_property
from math import prod
from operator import mul

Vector = tuple[int, ...]
Matrix = tuple[Vector, ...]


def dot(u: Vector, v: Vector) -> int:
    total: int = sum(map(mul, u, v))
    return total


def apply(vector: Vector, matrix: Matrix) -> Vector:
    """The row vector times the matrix."""
    if len(matrix) == 2 == len(matrix[0]):  # nearly every call, in a fifth of the time
        (x, y), ((a, b), (c, d)) = vector, matrix
        return x * a + y * c, x * b + y * d
    return tuple(dot(vector, column) for column in zip(*matrix, strict=True))


class RootSystem:
    """A root system. Weights are Dynkin labels; row k of `cartan` is simple root k."""

    def __init__(self, cartan: Matrix) -> None:
        self.cartan = cartan
        self.rank = len(cartan)
        self.zero: Vector = (0,) * self.rank
        self.rho: Vector = (1,) * self.rank
        self.identity: Matrix = ((1,),) if self.rank == 1 else ((1, 0), (0, 1))
        if self.rank == 1:
            self.short, self.bonds, self.center_order = 0, 0, 2
            self.adjugate: Matrix = ((1,),)
        else:
            (_, upper), (lower, _) = cartan
            self.short = int(upper < lower)  # position of the short simple root
            self.bonds = upper * lower  # lines in the Dynkin diagram
            self.center_order = 4 - self.bonds
            self.adjugate = ((2, -upper), (-lower, 2))

    def short_first(self, vector: Vector) -> tuple[int, int]:
        """(short root's entry, long root's entry); rank 1 is padded with a zero."""
        return vector[self.short], (vector[1 - self.short] if self.rank == 2 else 0)

    def reflect(self, weight: Vector, k: int) -> Vector:
        """The mirror image in the wall where label k vanishes."""
        return tuple(w - weight[k] * a for w, a in zip(weight, self.cartan[k], strict=True))

    @cached_property
    def weyl_group(self) -> tuple[tuple[int, Matrix], ...]:
        """(sign, matrix) for every sector of the landscape, the dominant one first."""
        found = [(1, self.identity)]
        for sign, matrix in found:
            for k in range(self.rank):
                image = (-sign, tuple(self.reflect(row, k) for row in matrix))
                if image not in found:
                    found.append(image)
        return tuple(found)

    def steps(self, weight: Vector) -> Vector | None:
        """Coefficients of the simple roots, or None off the root lattice."""
        scaled = apply(weight, self.adjugate)
        if any(s % self.center_order for s in scaled):
            return None
        return tuple(s // self.center_order for s in scaled)

    @cached_property
    def positive_steps(self) -> Matrix:
        """Positive roots as steps along the simple ones, by angle from the long to the short."""
        roots = {apply(root, w) for root in self.cartan for _, w in self.weyl_group}
        positive = [s for s in map(self.steps, roots) if s is not None and min(s) >= 0]
        return tuple(sorted(positive, key=lambda s: Fraction(s[self.short], sum(s))))

    @cached_property
    def positive_roots(self) -> Matrix:
        """The same roots as Dynkin labels."""
        return tuple(apply(steps, self.cartan) for steps in self.positive_steps)

    @cached_property
    def highest_root(self) -> Vector:
        return apply(max(self.positive_steps, key=sum), self.cartan)

    @cached_property
    def _metric(self) -> tuple[Matrix, int]:
        """Scalar products of the fundamental weights, as numerators and one denominator."""
        ratio = max(self.bonds, 1)
        lengths = [1 if k == self.short else ratio for k in range(self.rank)]
        form = tuple(tuple(map(mul, row, lengths)) for row in self.adjugate)
        return form, self.center_order * ratio

    def inner(self, u: Vector, v: Vector) -> Fraction:
        """The scalar product in which long roots have squared length 2."""
        form, denominator = self._metric
        return Fraction(dot(apply(u, form), v), denominator)

    def coroot(self, root: Vector) -> Vector:
        """The vector c with dot(weight, c) = 2 (weight, root) / (root, root)."""
        return tuple(int(2 * self.inner(w, root) / self.inner(root, root)) for w in self.identity)

    @cached_property
    def coroots(self) -> Matrix:
        return tuple(map(self.coroot, self.positive_roots))

    @cached_property
    def principal(self) -> Vector:
        """dot(weight, principal) is 2m under the principal su(2); each simple root has 2."""
        return tuple(map(sum, zip(*self.coroots, strict=True)))

    @cached_property
    def comarks(self) -> Vector:
        """dot(labels, comarks) is the lowest level that admits the irrep."""
        return self.coroot(self.highest_root)

    @cached_property
    def dual_coxeter(self) -> int:
        return sum(self.comarks) + 1

    @cached_property
    def row_form(self) -> Vector:
        """Numbers the lines along the short simple root: short label + 2 long label."""
        return tuple(1 if k == self.short else 2 for k in range(self.rank))

    def term_rank(self, labels: Vector) -> tuple[int, int]:
        """A sort key for the term order: by falling s + 2 l, then by falling s."""
        short, long = self.short_first(labels)
        return -short - 2 * long, -short

    @cached_property
    def dim_denominator(self) -> int:
        return prod(map(sum, self.coroots))

    def dim(self, labels: Vector) -> int:
        """Weyl's formula."""
        p, q, numerator = labels[0] + 1, labels[-1] + 1, 1
        for a, b in self._padded_coroots:
            numerator *= a * p + b * q
        return numerator // self.dim_denominator

    @cached_property
    def _padded_coroots(self) -> Matrix:
        return tuple((*coroot, 0)[:2] for coroot in self.coroots)

    def casimir(self, labels: Vector) -> Fraction:
        """(λ, λ + 2ρ) / 2."""
        return Fraction(self.scaled_casimir(labels), self.casimir_form[1])

    def scaled_casimir(self, labels: Vector) -> int:
        """The Casimir times the denominator of `casimir_form`."""
        return dot(apply(labels, self.casimir_form[0]), tuple([p + 2 for p in labels]))

    @cached_property
    def casimir_form(self) -> tuple[Matrix, int]:
        """(F, d) with Casimir = labels · F · (labels + 2) / d."""
        form, denominator = self._metric
        return form, 2 * denominator

    @cached_property
    def conjugation(self) -> Matrix:
        """The matrix that takes an irrep's labels to those of its conjugate."""
        longest = self.weyl_group[-1][1]
        return tuple(tuple(-entry for entry in row) for row in longest)

    def center_charge(self, labels: Vector) -> int:
        return dot(labels, self.row_form) % self.center_order

    def girdle(self, labels: Vector) -> list[tuple[int, Vector]]:
        """The signed places of an irrep in the landscape, one in each sector."""
        shifted = tuple(p + 1 for p in labels)
        return [(sign, apply(shifted, w)) for sign, w in self.weyl_group]

    def extent(self, labels: Vector) -> Vector:
        """Steps along each simple root from an irrep's highest weight to its lowest."""
        span = tuple(map(sum, zip(labels, apply(labels, self.conjugation), strict=True)))
        return tuple(s // self.center_order for s in apply(span, self.adjugate))
