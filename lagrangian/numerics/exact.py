"""Sums and products of doubles without rounding. Every double is an integer times a power of 2."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Array

_BLAS_FROM = 200_000  # multiplications, from which a product is worth cutting into limbs


@dataclass(frozen=True, eq=False)
class Exact:
    """The number, vector or matrix `integers` * 2^`exponent`, in Python's unbounded integers."""

    integers: Any
    exponent: int

    @classmethod
    def of(cls, value: "Exact | Array | float") -> "Exact":
        if isinstance(value, Exact):
            return value
        if np.ndim(value) == 0:
            numerator, denominator = float(value).as_integer_ratio()
            return cls(numerator, 1 - denominator.bit_length())
        fractions, exponents = np.frexp(value)
        least = int(exponents[fractions != 0].min(initial=53))
        mantissas = np.ldexp(fractions, 53).astype(np.int64).astype(object)
        return cls(mantissas << np.maximum(exponents - least, 0).astype(object), least - 53)

    def rounded(self) -> Any:
        """The nearest doubles. Python rounds a quotient of integers correctly."""
        scaled = self.integers * (1 << max(self.exponent, 0)) / (1 << max(-self.exponent, 0))
        return scaled.astype(float) if self.ndim else scaled

    @property
    def ndim(self) -> int:
        return getattr(self.integers, "ndim", 0)

    @property
    def T(self) -> "Exact":
        return Exact(self.integers.T, self.exponent)

    def __len__(self) -> int:
        return len(self.integers)

    def __add__(self, other: "Exact") -> "Exact":
        low, high = sorted((self, other), key=lambda term: term.exponent)
        return Exact(low.integers + (high.integers << high.exponent - low.exponent), low.exponent)

    def __mul__(self, other: "Exact") -> "Exact":
        return Exact(self.integers * other.integers, self.exponent + other.exponent)

    def __matmul__(self, other: "Exact") -> "Exact":
        a, b = self.integers, other.integers
        large = a.ndim == b.ndim == 2 and a.size * b.shape[1] >= _BLAS_FROM
        return Exact(_product_by_limbs(a, b) if large else a.dot(b), self.exponent + other.exponent)


def _product_by_limbs(a: Any, b: Any) -> Any:
    """Cut the integers so short that BLAS multiplies them, and sums the products, exactly."""
    bits = (53 - math.ceil(math.log2(len(b) + 1))) // 2
    left, right = _limbs(a, bits), _limbs(b, bits)
    total = np.zeros((len(a), b.shape[1]), dtype=object)
    for place in reversed(range(len(left) + len(right) - 1)):
        pairs = ((x, right[place - i]) for i, x in enumerate(left) if 0 <= place - i < len(right))
        total = (total << bits) + np.sum([(x @ y).astype(np.int64) for x, y in pairs], axis=0)
    return total


def _limbs(integers: Any, bits: int) -> list[Array]:
    sizes, signs = np.abs(integers), np.sign(integers).astype(float)
    count = int(sizes.max()).bit_length() // bits + 1
    return [signs * ((sizes >> bits * k) & (1 << bits) - 1).astype(float) for k in range(count)]
