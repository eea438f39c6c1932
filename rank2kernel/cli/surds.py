"""Coefficients as printed tables show them: a decimal, and the root of a small fraction."""

import numpy as np

from rank2kernel.notation.writing import text
from rank2kernel.runtime.arrays import Floats, Ints

_DECIMALS = 12
_SMALL = 1e-8  # below this, the decimals would show fewer than five digits
_MAX_DENOMINATOR = 10**4
_AGREEMENT = 1e-13  # with that denominator, about one number in 10^5 agrees by chance


def decimals(values: Floats, plus: str = " ") -> text.Text:
    """Rounded to a fixed place, which suits the two parts of a phase."""
    units = np.rint(abs(values) * 10**_DECIMALS).astype(np.int64)
    whole, part = map(text.integers, np.divmod(units, 10**_DECIMALS))
    zeros = text.repeated("0", _DECIMALS - part.lengths(len(values)))
    return text.where((values < 0) & (units > 0), "-", plus) + whole + "." + zeros + part


def _significant(values: Floats) -> text.Text:
    """As `decimals`, but a small number is written as 3.2172e-18, and never as zero."""
    is_small = (values != 0) & (abs(values) < _SMALL)
    distinct, chosen = np.unique(np.where(is_small, values, 0), return_inverse=True)
    with_exponents = text.words((f"{x: .4e}" for x in distinct.tolist()), chosen)
    return text.where(is_small, with_exponents, decimals(values))


def with_surds(values: Floats) -> text.Text:
    """`-0.547722557505 = -sqrt(3/10)`, for values between −1 and 1."""
    top, bottom = _convergents(values**2)
    found = (top > 0) & (abs(np.sqrt(top / bottom) - abs(values)) < _AGREEMENT)
    root = "sqrt(" + text.integers(top) + "/" + text.integers(bottom) + ")"
    surd = text.where(values < 0, " = -", " =  ") + text.where(bottom == 1, "1", root)
    return _significant(values) + text.where(found, surd)


def _convergents(values: Floats) -> tuple[Ints, Ints]:
    """Numerator and denominator of each value's last convergent within `_MAX_DENOMINATOR`.

    A convergent of the continued fraction is (its whole part) · (the last) + (the one before).
    """
    whole, rest = np.divmod(values, 1)
    ones = np.ones_like(values)
    older, last = np.array([ones, 0 * ones]), np.array([whole, ones])
    while (going := rest > 0).any():
        whole, rest = np.divmod(1 / np.maximum(rest, 0.5 / _MAX_DENOMINATOR), 1)
        following = whole * last + older
        going &= following[1] <= _MAX_DENOMINATOR
        older, last, rest = last, np.where(going, following, last), rest * going
    top, bottom = last.astype(np.int64)
    return top, bottom
