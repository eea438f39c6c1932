"""Counts of any size as rows of int64: count = Σ digits[j] 2^(j · base).

A row of one digit is a plain int64. In a longer row the digits take either sign, and lie within
±2^(base - 1) once they are carried. So 0 has only zeros, and a small negative count is short.

The steps of the ring are linear, and so act on each digit apart. `base` leaves so much room that
a step cannot overflow a digit of its result, and carries wait until the step is done.
"""

from math import log2

import numpy as np

from rank2kernel.runtime.arrays import Exact, Ints, largest, narrowed
from rank2kernel.runtime.compiling.compiler import nonallocating_helper
from rank2kernel.runtime.interrupts import interrupted

MAX_DIGITS = 20_000  # decimal ones
WORD = 62  # the bits that a count may take of an int64, and the base in which Python gets digits
BLOCK = 1 << 16  # cells between two looks for Ctrl-C


def check_bits(bits: float) -> None:
    if bits > MAX_DIGITS * log2(10):
        raise ValueError(
            f"the multiplicities may have {int(bits / log2(10))} digits, past the limit of "
            f"{MAX_DIGITS}; take a lower power or fewer factors"
        )


def to_digits(counts: Exact) -> Ints:
    """The rows of digits in the base `WORD`, one after another."""
    if not counts.dtype.hasobject:
        return counts
    digits, shift = counts[:, None], WORD
    while shift < largest(counts).bit_length():
        shift *= 2
    while shift > WORD:
        shift //= 2
        digits = np.dstack([digits & (1 << shift) - 1, digits >> shift]).reshape(len(counts), -1)
    return digits.astype(np.int64).ravel()


def from_digits(digits: Ints, rows: int) -> Exact:
    """The counts again, from so many rows of digits."""
    if len(digits) == rows:
        return digits
    digits = digits.reshape(rows, -1)
    is_wide = digits.shape[1] > 2 or largest(digits[:, 1]) > 2
    check_bits(WORD * (digits.shape[1] - 1))
    columns, shift = [column.astype(object) for column in digits.T], WORD
    while len(columns) > 1:  # in pairs, so that only the last sums are long
        for k in range(1, len(columns), 2):
            columns[k] <<= shift
            columns[k - 1] += columns[k]
        columns, shift = columns[::2], 2 * shift
    return columns[0] if is_wide else narrowed(columns[0])


@nonallocating_helper
def clear(cells: Ints) -> None:
    for start in range(0, len(cells), BLOCK):
        if start and interrupted():
            break
        for k in range(np.uint64(start), np.uint64(min(start + BLOCK, len(cells)))):
            cells[k] = 0


@nonallocating_helper
def carry(digits: Ints, base: int) -> None:
    """Bring each digit within ±2^(base - 1). The counts stay the same modulo 2^(width · base)."""
    half = 1 << base - 1
    for k in range(len(digits) if digits.shape[1] > 1 else 0):
        if k & 255 == 255 and interrupted():
            return
        over = 0
        for j in range(digits.shape[1]):
            total = digits[k, j] + over
            over = total + half >> base
            digits[k, j] = total - (over << base)


@nonallocating_helper
def rebase(digits: Ints, old_base: int, found: Ints, base: int) -> None:
    """Write the same counts over the zeros of `found`, in another base. They must fit."""
    width = found.shape[1]
    for j in range(digits.shape[1]):
        place, shift = divmod(j * old_base, base)
        if place >= width or interrupted():
            break
        for k in range(len(digits)):  # a digit straddles two of the new ones
            high = (digits[k, j] >> base - shift - 1) + 1 >> 1
            found[k, place] += digits[k, j] - (high << base - shift) << shift
            if place + 1 < width:
                found[k, place + 1] += high
    carry(found, base)


@nonallocating_helper
def divide(digits: Ints, base: int, divisor: int) -> None:
    """Long division of carried digits, which must leave no remainder."""
    for k in range(len(digits)):
        rest = 0
        for j in range(digits.shape[1] - 1, -1, -1):
            total = (rest << base) + digits[k, j]
            digits[k, j] = total // divisor
            rest = total - digits[k, j] * divisor
    carry(digits, base)


@nonallocating_helper
def bits_of(digits: Ints, base: int) -> float:
    """At least log₂ of the largest absolute count, and less than two more."""
    for j in range(digits.shape[1] - 1, -1, -1):
        low = high = 0
        for k in range(len(digits)):
            low, high = min(low, digits[k, j]), max(high, digits[k, j])
        if low or high:
            return log2(max(float(high), -float(low)) + (j > 0)) + j * base
    return 0.0


@nonallocating_helper
def width_for(bits: float, base: int) -> int:
    """The digits for counts up to 2^bits, with room for the top digit of a product."""
    return 1 if bits < WORD else int(bits + 4) // base + 1


@nonallocating_helper
def is_nonzero(digits: Ints, k: int) -> bool:
    found = 0
    for j in range(digits.shape[1]):
        found |= digits[k, j]
    return bool(found != 0)
