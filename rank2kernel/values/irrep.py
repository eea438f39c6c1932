"""One irreducible representation."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex, cast

from rank2kernel.kernel import plan
from rank2kernel.kernel.accumulate import small_product
from rank2kernel.kernel.terms import Terms, single
from rank2kernel.notation.names import names_of
from rank2kernel.notation.writing import printing
from rank2kernel.roots.system import Vector, apply, dot
from rank2kernel.runtime.compiling.compiler import Compiled
from rank2kernel.series.jobs import irrep_words
from rank2kernel.series.plain import Power
from rank2kernel.series.steps import FIRST
from rank2kernel.values.decomposition import (
    Decomposition,
    Representation,
    algebra_given,
)

if TYPE_CHECKING:
    from rank2kernel.values.algebra import Algebra

_new, _small_product = object.__new__, cast(Compiled, small_product)


class Irrep(Representation):
    """An irrep, fixed by its algebra and its Dynkin labels. Call an `Algebra` to get one.

    >>> a = su3("15'")
    >>> a, a.dim, a.casimir, a.reality
    (su3(4, 0), 15, Fraction(28, 3), 'complex')
    >>> print(a.conjugate())
    {15bar'}
    """

    __slots__ = ("_as_sum", "_labels", "_pair")

    _labels: Vector
    _as_sum: Terms | None  # the labels as arrays, once they were needed
    _pair: Vector | None  # (p, q), with q = 0 in su(2), if `*` may go straight to the kernel

    def __new__(cls, algebra: Algebra | str, labels: Sequence[SupportsIndex]) -> Irrep:
        return algebra_given(algebra)(labels)

    def __reduce__(self) -> tuple[Any, ...]:
        return Irrep, (self._algebra, self._labels)

    def _terms(self) -> Terms:
        if self._as_sum is None:
            self._as_sum = single(self._labels)
        return self._as_sum

    def _job(self, power: int) -> Sequence[Power] | bytes:
        return irrep_words(self._labels, power, FIRST) if self._pair else super()._job(power)

    def __mul__(self, other: Representation | SupportsIndex) -> Decomposition:
        # The hot path: a small product takes about a microsecond, so each lookup counts.
        algebra = self._algebra
        if type(other) is Irrep and other._algebra is algebra and self._pair and other._pair:
            (p1, q1), (p2, q2) = self._pair, other._pair
            if terms := _small_product.direct(algebra._geometry, p1, q1, p2, q2):
                product = _new(Decomposition)  # `wrap_terms`, for arrays that come read-only
                product._algebra = algebra
                product._labels, product._multiplicities = terms
                return product
        return super().__mul__(other)

    @property
    def labels(self) -> Vector:
        """(p, q), or (p,) in su(2), where p is twice the spin."""
        return self._labels

    @property
    def spin(self) -> Fraction:
        """The spin j = p / 2 of an su(2) irrep.

        >>> su2("4").spin
        Fraction(3, 2)
        """
        if self._algebra.rank != 1:
            raise AttributeError(f"only su2 irreps have a spin; for {self!r} use .labels")
        return Fraction(self._labels[0], 2)

    @property
    def dim(self) -> int:
        """Weyl's formula: the product over positive roots α of (λ + ρ, α) / (ρ, α)."""
        return self._algebra._system.dim(self._labels)

    @property
    def name(self) -> str:
        """The name by dimension, such as `15bar'`; for a very large irrep, `(p,q)`."""
        return names_of(self._algebra._entry, [self._labels], [self.dim])[0]

    @property
    def casimir(self) -> Fraction:
        """(λ, λ + 2ρ) / 2, where long roots have squared length 2.

        >>> print(su3("3").casimir, so5("4").casimir, g2("7").casimir)
        4/3 5/4 2
        """
        return self._algebra._system.casimir(self._labels)

    @property
    def cubic_casimir(self) -> Fraction:
        """d_abc T^a T^b T^c: (p − q)(2p + q + 3)(p + 2q + 3) / 18 in su(3), and else 0.

        >>> print(su3("3").cubic_casimir, su3("3bar").cubic_casimir, g2("7").cubic_casimir)
        10/9 -10/9 0
        """
        if not self._algebra._entry.has_complex_irreps:
            return Fraction(0)
        p, q = self._labels
        return Fraction((p - q) * (2 * p + q + 3) * (p + 2 * q + 3), 18)

    @property
    def index(self) -> Fraction:
        """The Dynkin index, Casimir · dimension / dimension of the adjoint.

        >>> print(su3("3").index, so5("4").index, g2("7").index)
        1/2 1/2 1
        """
        system = self._algebra._system
        return self.casimir * self.dim / system.dim(system.highest_root)

    @property
    def center_charge(self) -> int:
        """Triality (p + 2q) mod 3 in su(3); 1 for the spinors of su(2) and so(5); else 0."""
        return self._algebra._system.center_charge(self._labels)

    @property
    def reality(self) -> Literal["real", "pseudoreal", "complex"]:
        """Whether the invariant bilinear form is symmetric, antisymmetric or absent.

        >>> so5("5").reality, so5("4").reality
        ('real', 'pseudoreal')
        """
        if self.conjugate() != self:
            return "complex"
        return "pseudoreal" if dot(self._labels, self._algebra._system.principal) % 2 else "real"

    @property
    def level(self) -> int:
        """The lowest level k that admits the irrep: (λ, θ), for the highest root θ."""
        return dot(self._labels, self._algebra._system.comarks)

    @property
    def coordinates(self) -> tuple[float, ...]:
        """The place (x, y) of λ + ρ in the paper's landscape; (x,) in su(2).

        >>> so5(1, 1).coordinates
        (4.0, 2.0)
        """
        entry = self._algebra._entry
        exponents = apply(tuple(p + 1 for p in self._labels), entry.exponents)
        return tuple(n * scale for n, scale in zip(exponents, entry.scales, strict=True))

    @property
    def young_rows(self) -> Vector:
        """Row lengths of the Young diagram: (p + q, q, 0) in su(3), (p, 0) in su(2).

        >>> su3("8").young_rows
        (2, 1, 0)
        """
        self._algebra._require_young_diagrams()
        return tuple(sum(self._labels[k:]) for k in range(len(self._labels) + 1))

    def conjugate(self) -> Irrep:
        """(q, p) in su(3). In the other algebras every irrep is its own conjugate."""
        return self._algebra._irrep(apply(self._labels, self._algebra._system.conjugation))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Irrep):
            return NotImplemented
        return self._algebra is other._algebra and self._labels == other._labels

    def __hash__(self) -> int:
        return hash((self._algebra, self._labels))

    def __str__(self) -> str:
        return printing.braced(self.name)

    def __repr__(self) -> str:
        return f"{self._algebra!r}({', '.join(map(str, self._labels))})"

    def latex(self) -> str:
        """The name in the paper's notation, for math mode."""
        return printing.latex_name(self.name)

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


def from_labels(algebra: Algebra, labels: Vector) -> Irrep:
    """An irrep from labels that are known to be valid."""
    irrep = object.__new__(Irrep)
    irrep._algebra, irrep._labels, irrep._as_sum = algebra, labels, None
    pair = labels if len(labels) == 2 else (labels[0], 0)
    irrep._pair = pair if pair[0] + pair[1] <= plan.SAFE_LABEL else None
    return irrep
