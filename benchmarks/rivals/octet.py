"""The 8 of a stack of SU(3) links, with our checks: U U† = 1 and det U = 1, to 1e-5."""

import numpy as np
from numba import njit

# These leave NaN as it is, so that the check still sees it.
_FAST = {"contract", "reassoc", "nsz"}
compiled = njit(cache=True, error_model="numpy", fastmath=_FAST)
inlined = njit(inline="always")
_THIRD_ROOT = 3**-0.5


@inlined
def _square(z):
    return z.real * z.real + z.imag * z.imag


@inlined
def _row(u, n, i):
    return u[n, i, 0], u[n, i, 1], u[n, i, 2]


@inlined
def _dot(x, y):
    return x[0] * y[0].conjugate() + x[1] * y[1].conjugate() + x[2] * y[2].conjugate()


@inlined
def _is_member(x, y, z):
    det = (
        x[0] * (y[1] * z[2] - y[2] * z[1])
        + x[1] * (y[2] * z[0] - y[0] * z[2])
        + x[2] * (y[0] * z[1] - y[1] * z[0])
    )
    norms = (_dot(x, x).real - 1) ** 2 + (_dot(y, y).real - 1) ** 2 + (_dot(z, z).real - 1) ** 2
    overlaps = _square(_dot(x, y)) + _square(_dot(x, z)) + _square(_dot(y, z))
    return norms + overlaps + _square(det - 1) < 1e-10


@compiled
def character(u):
    """|tr U|² − 1."""
    out, good = np.empty(len(u)), True
    for n in range(len(u)):
        x, y, z = _row(u, n, 0), _row(u, n, 1), _row(u, n, 2)
        good &= _is_member(x, y, z)
        out[n] = _square(x[0] + y[1] + z[2]) - 1
    if not good:
        raise ValueError("a matrix is not in SU(3)")
    return out


@inlined
def _sandwich(x, y):
    """For the rows x and y of U, that entry of U λ_b U†, for each Gell-Mann matrix."""
    x0, x1, x2 = x
    y0, y1, y2 = y[0].conjugate(), y[1].conjugate(), y[2].conjugate()
    return (
        x0 * y1 + x1 * y0,
        _times_i(x1 * y0 - x0 * y1),
        x0 * y0 - x1 * y1,
        x0 * y2 + x2 * y0,
        _times_i(x2 * y0 - x0 * y2),
        x1 * y2 + x2 * y1,
        _times_i(x2 * y1 - x1 * y2),
        _scaled(x0 * y0 + x1 * y1 - x2 * y2 - x2 * y2),
    )


@inlined
def _times_i(z):
    return complex(-z.imag, z.real)


@inlined
def _scaled(z):
    return complex(_THIRD_ROOT * z.real, _THIRD_ROOT * z.imag)


@compiled
def _adjoint(u, out):
    good = True
    for n in range(len(u)):
        x, y, z = _row(u, n, 0), _row(u, n, 1), _row(u, n, 2)
        good &= _is_member(x, y, z)
        xy, xz, yz = _sandwich(x, y), _sandwich(x, z), _sandwich(y, z)
        xx, yy = _sandwich(x, x), _sandwich(y, y)
        for b in range(8):
            out[n, 0, b], out[n, 1, b] = xy[b].real, -xy[b].imag
            out[n, 3, b], out[n, 4, b] = xz[b].real, -xz[b].imag
            out[n, 5, b], out[n, 6, b] = yz[b].real, -yz[b].imag
            out[n, 2, b] = 0.5 * (xx[b].real - yy[b].real)
            out[n, 7, b] = 1.5 * _THIRD_ROOT * (xx[b].real + yy[b].real)  # the trace is 0
    return good


def adjoint(u: np.ndarray) -> np.ndarray:
    """½ tr(λ_a U λ_b U†)."""
    if not _adjoint(u, out := np.empty((len(u), 8, 8))):
        raise ValueError("a matrix is not in SU(3)")
    return out
