"""Exact integers of any size from their residues modulo 31-bit primes."""

from collections.abc import Callable
from functools import cache
from math import isqrt
from sys import getsizeof

import numpy as np
from numpy.typing import NDArray

from rank2kernel.roots.formulas import BLOCK, blockwise
from rank2kernel.runtime.arrays import INT64_MAX, Exact, narrowed, widened

MAX_DIGITS = 20_000
_MAX_BITS = MAX_DIGITS * 3322 // 1000


@cache
def prime_below(n: int) -> int:
    divisors = np.arange(3, isqrt(n) + 1, 2, dtype=np.uint32)
    candidate = (n - 2) | 1
    while not (np.uint32(candidate) % divisors).all():
        candidate -= 2
    return candidate


def check_bits(bits: int) -> None:
    if bits > _MAX_BITS:
        raise ValueError(
            f"the multiplicities may have {bits * 301 // 1000} digits, past the limit of "
            f"{MAX_DIGITS}; take a lower power or fewer factors"
        )


def bytes_to_reconstruct(values: int, bound: int) -> int:
    """A residue of each value for each prime, the results, and a block of sums on the way."""
    primes = (bound.bit_length() + 1) // 30 + 1
    result = 8 + (getsizeof(bound) if bound > INT64_MAX else 0)
    on_the_way = 4 * (8 + (getsizeof(bound) if primes > 2 else 0))
    return values * (4 * primes + result) + min(values, BLOCK) * on_the_way


def reconstruct(residues: Callable[[int], NDArray[np.uint32]], values: int, bound: int) -> Exact:
    """So many integers, at most `bound` in size, whose residues `residues(prime)` gives."""
    check_bits(bound.bit_length())
    primes = [modulus := prime_below(2**31)]
    while modulus <= 2 * bound:
        primes.append(prime_below(primes[-1]))
        modulus *= primes[-1]
    table = np.empty((len(primes), values), np.uint32)
    for row, prime in zip(table, primes, strict=True):
        row[:] = residues(prime)
    return blockwise(lambda block: _combined(block.T, primes, bound), table.T)


def _combined(table: NDArray[np.uint32], primes: list[int], bound: int) -> Exact:
    """Garner's algorithm, from a row of residues for each prime."""
    modulus = primes[0]
    values: Exact = table[0].astype(np.int64)
    for residues, prime in zip(table[1:], primes[1:], strict=True):
        missing = (residues - values % prime).astype(np.int64)
        digit = missing * pow(modulus, -1, prime) % prime
        values = values + widened(digit, 2 * modulus if modulus > 2**31 else 1) * modulus
        modulus *= prime
    negative = values > bound
    if negative.any():
        values = widened(values, modulus)
        values[negative] -= modulus
    return narrowed(values)
