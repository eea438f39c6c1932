"""Spins given as numbers."""

from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

import numpy as np

from rank2kernel.runtime.checks import MAX_IRREP_LABEL, shown


def twice_the_spin(j: Any) -> int:
    """2j, exactly: a spin is never rounded to the nearest half."""
    if isinstance(j, np.ndarray) and not j.ndim:
        j = j[()]
    if isinstance(j, bool) or not isinstance(j, Real | Decimal):
        raise TypeError(f"a spin j is a real number such as 1.5 or Fraction(3, 2), not {shown(j)}")
    exact = _as_fraction(j)
    if exact is None or exact < 0 or exact.denominator > 2:
        raise ValueError(f"a spin j is one of 0, 1/2, 1, 3/2 and so on, not {shown(j)}")
    return int(2 * exact)


def _as_fraction(j: Any) -> Fraction | None:
    """None for an infinity or a NaN."""
    if isinstance(j, Rational):
        return Fraction(int(j.numerator), int(j.denominator))
    try:
        if isinstance(j, Decimal) and j and abs(j.adjusted()) > MAX_IRREP_LABEL.bit_length():
            return None  # writing out its digits might take hours
        exact = j if hasattr(j, "as_integer_ratio") else float(j)
        return Fraction(*exact.as_integer_ratio())
    except (ValueError, OverflowError):
        return None


def is_spin(value: object) -> bool:
    try:
        twice_the_spin(value)
    except (TypeError, ValueError):
        return False
    return True
