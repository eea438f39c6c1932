"""Validation of plain arguments, and the limits on them."""

import operator
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from math import isfinite
from numbers import Rational, Real
from typing import Any

import numpy as np

MAX_IRREP_LABEL = 10**100
MAX_POWER = 10_000


def digits(n: int) -> str:
    """`str(n)`, without Python's cap of 4300 digits."""
    return str(n) if n.bit_length() < 2000 else str(Decimal(n))


def shown(value: object) -> str:
    """A value as a message quotes it: on one line, and cut if it is long."""
    text = f"{Decimal(value):.3e}" if type(value) is int and abs(value) > 10**40 else repr(value)
    text = " ".join(text.splitlines())
    return text if len(text) <= 70 else f"{text[:50]}...{text[-15:]}"


def is_integer(value: object) -> bool:
    return hasattr(type(value), "__index__") and not (
        isinstance(value, bool | np.bool_) or (isinstance(value, np.ndarray) and value.ndim > 0)
    )


def integer(value: Any, what: str) -> int:
    if type(value) is not int and not is_integer(value):
        raise TypeError(f"{what} must be an integer, not {type(value).__name__} {shown(value)}")
    return operator.index(value)


def natural(value: Any, what: str, least: int = 0, most: int | None = None) -> int:
    number = value if type(value) is int else integer(value, what)
    if number < least:
        raise ValueError(f"{what} must be {least} or more, not {shown(number)}")
    if most is not None and number > most:
        limit = f"10^{len(str(most)) - 1}" if most > 10**6 else most
        raise ValueError(f"{what} must be at most {limit}, not {shown(number)}")
    return number


def choice(value: Any, what: str, options: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{shown(value)} is not {what}; choose from {', '.join(options)}")
    return value


def real(value: Any, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{what} must be a real number, not {shown(value)}")
    if not (abs(int(value.numerator)) < 1e300 if isinstance(value, Rational) else isfinite(value)):
        raise ValueError(f"{what} must be finite, not {shown(value)}")
    return float(value)


def casimir_bound(value: Any, what: str = "max_casimir") -> Fraction:
    """An exact bound. A float is raised by a few roundings, so that 4/3 keeps its irrep."""
    if real(value, what) < 0:
        raise ValueError(f"{what} must be 0 or more, not {shown(value)}")
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    return Fraction(float(value)) + 4 * Fraction(float(np.spacing(value)))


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
