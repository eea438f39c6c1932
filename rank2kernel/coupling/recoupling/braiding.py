"""R symbols, from exact counts alone.

R is diagonal. Two different factors give all copies of c one sign. In a × a the symmetric copies
come first, so it is enough to count them. The trace of the exchange on a × a is the character
χ_a(U²), and its multiplicity of c is the number of symmetric less that of antisymmetric copies.
"""

from cmath import exp, pi

import numpy as np

from rank2kernel.coupling.cache import cached
from rank2kernel.coupling.least_squares import Numbers
from rank2kernel.coupling.theory import LongShort, Theory, copies_of, theory_of
from rank2kernel.roots.level import mirror_images
from rank2kernel.roots.partitions import partition_function
from rank2kernel.roots.system import RootSystem, Vector
from rank2kernel.runtime.machine import memory
from rank2kernel.values.arguments import IrrepLike


def r_symbol(a: IrrepLike, b: IrrepLike, c: IrrepLike, level: int | None = None) -> Numbers:
    """R[μ, ν] = Σ C(a,b,c)[i,j,k,μ] C(b,a,c)[j,i,k,ν] / dim c, a diagonal matrix of signs.

    With `level=k` it is the complex matrix of the braiding: those signs times
    exp(iπ (Casimir c − Casimir a − Casimir b) / (k + h∨)). The time does not grow with the labels.

    >>> coupling.r_symbol(*[su3("8")] * 3)
    array([[ 1.,  0.],
           [ 0., -1.]])
    >>> coupling.r_symbol(*[su3("8")] * 3, level=3).diagonal().imag
    array([-1.,  1.])
    """
    theory, labels = theory_of([a, b, c], level)
    copies, kind = copies_of(theory, *labels), np.dtype(float if level is None else complex)
    memory.require(kind.itemsize * copies**2, theory.job(*labels))
    matrix = np.zeros((copies, copies), kind)
    if copies:
        first, second, third = labels
        phase, diagonal = braiding_phase(theory, *labels), matrix.ravel()[:: copies + 1]
        if first == second:
            symmetric = (copies + _exchange_trace(theory, first, third)) // 2
            diagonal[:symmetric], diagonal[symmetric:] = phase, -phase
        else:
            diagonal[:] = theory.swap_sign(first, second, third) * phase
    return matrix


def braiding_phase(theory: Theory, a: LongShort, b: LongShort, c: LongShort) -> complex:
    """q^(Casimir c − Casimir a − Casimir b). The exponent is reduced exactly, and then rounded."""
    if theory.level is None:
        return 1.0
    gain = theory.casimir(c) - theory.casimir(a) - theory.casimir(b)
    half_turn = theory.period * gain.denominator
    return exp(1j * pi * (((gain.numerator + half_turn) % (2 * half_turn) - half_turn) / half_turn))


@cached
def _exchange_trace(theory: Theory, a: LongShort, c: LongShort) -> int:
    """The symmetric less the antisymmetric copies of c in a × a.

    At a level each mirror image c′ adds its own trace, with the sign of its reflections and with
    its braiding phase over that of c, which is q^(Casimir c′ − Casimir c) = ±1.
    """
    system, trace = theory.system, 0
    for sign, image in mirror_images(system, theory.weight(c), theory.level):
        gain = system.casimir(image) - theory.casimir(c)
        phase = -1 if gain / theory.period % 2 else 1
        trace += sign * phase * _in_doubled_character(system, theory.weight(a), image)
    return trace


def _in_doubled_character(system: RootSystem, a: Vector, c: Vector) -> int:
    """The multiplicity of c in χ_a(U²), whose weights are those of a, doubled:

    Σ_w sign(w) · degeneracy in a of (w(c + ρ) − ρ) / 2.
    """
    return sum(
        sign * _degeneracy(system, a, tuple([p // 2 for p in point]))
        for sign, point in system.girdle(c)
        if all(p % 2 for p in point)
    )


def _degeneracy(system: RootSystem, a: Vector, weight: Vector) -> int:
    """Kostant's formula: Σ_w sign(w) P(w(a + ρ) − weight − ρ), with the partition function P."""
    count, total = partition_function(system), 0
    for sign, point in system.girdle(a):
        steps = system.steps(tuple([p - w - 1 for p, w in zip(point, weight, strict=True)]))
        if steps is not None and min(steps) >= 0:
            total += sign * count(*system.short_first(steps))
    return total
