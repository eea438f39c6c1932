"""A character at given angles, as the sum over its weight diagram.

The weight j long and i short simple roots below the highest one, λ, has the degeneracy
box[j, i]. So χ is a polynomial in two phases:

    χ(θ) = exp(i λ·θ) Σ box[j, i] exp(−i long·θ)^j exp(−i short·θ)^i
"""

from math import pi

import numpy as np

from rank2kernel.runtime.arrays import Complexes, Floats, Ints, read_only
from rank2kernel.runtime.compiling.interpreter import lazy_kernel
from rank2kernel.runtime.interrupts import interrupted
from rank2kernel.runtime.machine import memory
from rank2kernel.values.access import system_of
from rank2kernel.values.diagram import weights
from rank2kernel.values.irrep import Irrep

POINTS = 1 << 13  # the most that a caller should give at once
POINT_BYTES = 200  # two angles, three exponents and phases, and the value
_SIGNS = np.array([[1.0], [-1.0], [-1.0]])
_LANES = 128  # points taken together, so that the innermost loop is a vector loop


class Diagram:
    """An irrep's weight diagram, ready to be summed at many angles."""

    def __init__(self, a: Irrep) -> None:
        system, array = system_of(a.algebra), weights(a).array
        memory.require(2 * array.nbytes)
        self._box = read_only(memory.kept(np.array(array if system.short else array.T, order="C")))
        long, short = system.cartan[system.short - 1], system.cartan[system.short]
        self._exponents = np.array([a.labels, long, short]) * _SIGNS  # of the three phases

    def at(self, angles: Floats) -> Complexes:
        """χ at each row of finite angles."""
        if abs(angles).max(initial=0) > 2 * pi:
            # The sine and cosine reduce an angle exactly; its product with a label would round.
            angles = np.where(abs(angles) > 2 * pi, np.angle(np.exp(1j * angles)), angles)
        top, down, along = np.exp(1j * (self._exponents @ angles.T))
        values = np.empty(len(angles), complex)
        _horner(self._box, down, along, values)
        values *= top
        return values


@lazy_kernel
def _horner(box: Ints, down: Complexes, along: Complexes, values: Complexes) -> None:
    """values[n] = Σ box[j, i] down[n]^j along[n]^i at each point n, by Horner's rule.

    Both variables have modulus 1, so rounding errors add up but never grow.
    """
    cos, sin = np.zeros(_LANES), np.zeros(_LANES)
    real, imag = np.empty(_LANES), np.empty(_LANES)
    for start in range(0, len(values), _LANES):
        points = min(_LANES, len(values) - start)
        for k in range(points):
            cos[k], sin[k], values[start + k] = along[start + k].real, along[start + k].imag, 0
        for j in range(box.shape[0] - 1, -1, -1):
            for k in range(points):
                real[k] = imag[k] = 0.0
            for i in range(box.shape[1] - 1, -1, -1):
                if i % 256 == 0 and interrupted():
                    return
                degeneracy = float(box[j, i])
                for k in range(points):
                    real[k], imag[k] = (
                        real[k] * cos[k] - imag[k] * sin[k] + degeneracy,
                        real[k] * sin[k] + imag[k] * cos[k],
                    )
            for k in range(points):
                values[start + k] = values[start + k] * down[start + k] + complex(real[k], imag[k])
