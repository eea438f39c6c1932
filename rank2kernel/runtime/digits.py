"""Integers of any size for kernels, as rows of int64: count = Σ digits[j] 2^(j · base).

A row of one digit is a plain int64. In a longer row the digits take either sign, and lie within
±2^(base - 1) once they are carried. So 0 has only zeros, and a small negative count is short.
A linear map acts on each digit apart. With a base that leaves it room, carries wait for its end.
"""

from collections.abc import Iterator
from itertools import repeat
from math import log2
from typing import Literal

import numpy as np

from rank2kernel.runtime.arrays import Exact, Ints, largest, narrowed
from rank2kernel.runtime.compiling.compiler import called_helper, nonallocating_helper
from rank2kernel.runtime.compiling.lanes import loops_as_written
from rank2kernel.runtime.interrupts import interrupted

MAX_DIGITS = 20_000  # decimal ones
WORD = 62  # the bits that a count may take of an int64
PYTHONS_BASE = 32  # in which Python's ints come and go
_LITTLE: Iterator[Literal["little"]] = repeat("little")


def check_bits(bits: float) -> None:
    if bits > MAX_DIGITS * log2(10):
        raise ValueError(
            f"the multiplicities may have {int(bits / log2(10))} digits, past the limit of "
            f"{MAX_DIGITS}; take a lower power or fewer factors"
        )


def _bias(width: int) -> int:
    """The number that adds 2^31 to each digit, and so makes them unsigned."""
    return int.from_bytes(b"\0\0\0\x80" * width, "little")


def to_digits(counts: Exact) -> Ints:
    """The rows for Python's ints, one after another."""
    width = largest(counts).bit_length() // PYTHONS_BASE + 2
    rows = map(int.to_bytes, counts + _bias(width), repeat(4 * width), _LITTLE)
    return np.frombuffer(b"".join(rows), "<u4").astype(np.int64) - 2**31


def from_digits(digits: Ints, width: int) -> Exact:
    """The counts again."""
    check_bits(PYTHONS_BASE * (width - 1))
    rows = (digits + 2**31).astype("<u4").view(f"V{4 * width}").tolist()
    counts = np.fromiter(map(int.from_bytes, rows, _LITTLE), np.object_) - _bias(width)
    return counts if width > 3 or largest(digits[2::3]) > 1 else narrowed(counts)


@nonallocating_helper
def width_for(bits: float, base: int) -> int:
    """The digits for counts up to 2^bits, with room for the top digit of a product."""
    return 1 if bits < WORD else int(bits + 4) // base + 1


@called_helper
def bits_of(digits: Ints, base: int) -> float:
    """At least log₂ of the largest absolute count, and less than two more."""
    for j in range(digits.shape[1] - 1, -1, -1):
        low = high = 0
        for k in range(len(digits)):
            low, high = min(low, digits[k, j]), max(high, digits[k, j])
        if low or high:
            return log2(max(float(high), -float(low)) + (j > 0)) + j * base
    return 0.0


@called_helper
def carry(digits: Ints, base: int) -> None:
    """Bring each digit within ±2^(base - 1). The counts stay the same modulo 2^(width · base)."""
    loops_as_written()
    for k in range(len(digits) if digits.shape[1] > 1 else 0):
        if k & 255 == 255 and interrupted():
            return
        over = 0
        for j in range(digits.shape[1]):
            total = digits[k, j] + over
            over = total + (1 << base - 1) >> base
            digits[k, j] = total - (over << base)


@called_helper
def rebase(digits: Ints, old_base: int, found: Ints, base: int) -> None:
    """Write the same counts over the zeros of `found`, in another base. They must fit."""
    loops_as_written()
    width = found.shape[1]
    base = base if width > 1 else 64
    for j in range(digits.shape[1]):
        place, shift = divmod(j * old_base, base)
        if place >= width or interrupted():
            break
        for k in range(len(digits)):
            low = digits[k, j]
            if place + 1 < width:  # the digit straddles two of the new ones
                high = (low >> base - shift - 1) + 1 >> 1
                found[k, place + 1] += high
                low -= high << base - shift
            found[k, place] += low << shift
    carry(found, base)


@nonallocating_helper
def add_product(total: Ints, at: int, sign: int, x: Ints, a: int, y: Ints, b: int) -> None:
    """total[at] += sign · x[a] · y[b], not carried. x has as many digits as the total."""
    loops_as_written()
    row, i, j, width = np.uint64(at), np.uint64(a), np.uint64(b), total.shape[1]
    if width == 1:
        total[row, 0] += sign * x[i, 0] * y[j, 0]
        return
    for place in range(y.shape[1]):
        times = sign * y[j, place]
        for k in range(width - place if times else 0):
            total[row, np.uint64(k + place)] += times * x[i, k]


@nonallocating_helper
def is_zero(digits: Ints, k: int) -> bool:
    loops_as_written()
    bits = digits[np.uint64(k), 0]
    for j in range(1, digits.shape[1]):
        bits |= digits[np.uint64(k), j]
    return bool(bits == 0)


@called_helper
def divide(digits: Ints, base: int, divisor: int) -> None:
    """Long division of carried digits, which must leave no remainder."""
    loops_as_written()
    for k in range(len(digits)):
        rest = 0
        for j in range(digits.shape[1] - 1, -1, -1):
            total = (rest << base) + digits[k, j]
            digits[k, j] = total // divisor
            rest = total - digits[k, j] * divisor
    carry(digits, base)
