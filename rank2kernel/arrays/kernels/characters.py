"""Characters on the maximal torus."""

import numpy as np

from rank2kernel.arrays.geometry import Complexes, Ints
from rank2kernel.arrays.kernels.compiler import kernel

_BLOCK = 128  # points taken together, so that the innermost loop is a vector loop


@kernel
def evaluate(box: Ints, down: Complexes, along: Complexes, values: Complexes) -> None:
    """values = Σ box[j, i] down^j along^i at each point, by Horner's rule.

    Both variables have modulus 1, so rounding errors add up but never grow.
    """
    cos, sin = np.zeros(_BLOCK), np.zeros(_BLOCK)
    real, imag = np.empty(_BLOCK), np.empty(_BLOCK)
    for start in range(0, len(values), _BLOCK):
        points = min(_BLOCK, len(values) - start)
        for k in range(points):
            cos[k], sin[k], values[start + k] = along[start + k].real, along[start + k].imag, 0
        for j in range(box.shape[0] - 1, -1, -1):
            for k in range(points):
                real[k] = imag[k] = 0.0
            for i in range(box.shape[1] - 1, -1, -1):
                degeneracy = float(box[j, i])
                for k in range(points):
                    real[k], imag[k] = (
                        real[k] * cos[k] - imag[k] * sin[k] + degeneracy,
                        real[k] * sin[k] + imag[k] * cos[k],
                    )
            for k in range(points):
                values[start + k] = values[start + k] * down[start + k] + complex(real[k], imag[k])
