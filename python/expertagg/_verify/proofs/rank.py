"""Which rows are combinations of earlier ones."""

from __future__ import annotations

import math
import secrets
from collections.abc import Sequence
from operator import mul

from ..basics import Scaled

MOST_ROWS = 1_000  # the work grows with their cube
_PRIME_BITS = 60


def dependent_rows(rows: Sequence[Scaled]) -> set[int]:
    """The rows whose pivot is 0 when their Gram matrix is factorized as L D L'.

    It works modulo a prime, which errs only if it divides a pivot. No file can aim for that, since
    the prime is drawn here.
    """
    prime, states = _random_prime(), 1 + max(max(row.tops, default=0) for row in rows)
    is_binary = all(top == 1 for row in rows for top in row.tops.values())
    dense = [[row.tops.get(i, 0) % prime for i in range(states)] for row in rows if not is_binary]
    masks = [_mask(row, states) for row in rows if is_binary]

    def product(a: int, b: int) -> int:
        return (masks[a] & masks[b]).bit_count() if is_binary else sum(map(mul, dense[a], dense[b]))

    basis: list[tuple[int, list[int], int]] = []  # a row, its row of L, and its pivot's inverse
    dependent = set()
    for index in range(len(rows)):
        parts: list[int] = []
        for other, factors, _ in basis:
            parts.append((product(index, other) - sum(map(mul, parts, factors))) % prime)
        factors = [part * entry[2] % prime for part, entry in zip(parts, basis, strict=True)]
        if pivot := (product(index, index) - sum(map(mul, parts, factors))) % prime:
            basis.append((index, factors, pow(pivot, -1, prime)))
        else:
            dependent.add(index)
    return dependent


def _mask(row: Scaled, states: int) -> int:
    digits = bytearray(b"0" * states)
    for state in row.tops:
        digits[state] = ord("1")
    return int(digits, 2)


def _random_prime() -> int:
    """Fermat's test, which a random number of this size all but never fools."""
    small, number = math.factorial(40), secrets.randbits(_PRIME_BITS - 1) | 1 << _PRIME_BITS - 1
    while math.gcd(number, small) > 1 or any(pow(b, number - 1, number) != 1 for b in (2, 3, 5)):
        number += 1
    return number
