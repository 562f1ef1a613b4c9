"""The cones of a compiled model, in SCS's conventions."""

import math
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lagrangian.interface import Array, norm


class Kind(IntEnum):
    """In the order in which solvers take them."""

    ZERO = 0
    NONNEGATIVE = 1
    SECOND_ORDER = 2
    SEMIDEFINITE = 3
    EXPONENTIAL = 4
    POWER = 5


class Cone(NamedTuple):
    """A cone of `size` rows. Each equation and each inequality is a cone of its own."""

    kind: Kind
    size: int = 1
    exponent: float = 0.0

    @property
    def order(self) -> int:
        """That of a semidefinite cone's matrices."""
        return (math.isqrt(8 * self.size + 1) - 1) // 2

    def into_dual(self, z: Array) -> Array:
        """A point of the dual cone near z, which is z itself if that lies in it."""
        z = z.copy()
        if self.kind is Kind.NONNEGATIVE:
            return np.maximum(z, 0)
        if self.kind is Kind.SECOND_ORDER:
            z[0] = max(z[0], norm(z[1:]))
        elif self.kind is Kind.SEMIDEFINITE:
            w, U = np.linalg.eigh(unpacked(z))
            z = packed(U * np.maximum(w, 0) @ U.T)
        elif self.kind is Kind.EXPONENTIAL:  # -u exp(v / u - 1) <= w with u < 0, and its closure
            if z[0] < 0 and z[1] >= 50 * z[0]:
                z[2] = max(z[2], -z[0] * math.exp(max(float(z[1]) / float(z[0]), -700) - 1))
            else:
                z = np.maximum(z, 0) * [0, 1, 1]
        elif self.kind is Kind.POWER:
            z[:2], a = np.maximum(z[:2], 0), self.exponent
            most = (z[0] / a) ** a * (z[1] / (1 - a)) ** (1 - a)
            z[2] = np.clip(z[2], -most, most)
        return z

    def violation(self, s: Array) -> float:
        """About how far s lies outside the cone."""
        if self.kind is Kind.ZERO:
            return abs(float(s[0]))
        if self.kind is Kind.SEMIDEFINITE:
            return -float(np.linalg.eigvalsh(unpacked(s))[0])
        if self.kind is Kind.EXPONENTIAL:  # y exp(x / y) <= z
            y, z = max(s[1], 1e-300), max(s[2], 1e-300)
            return float(max(s[0] - y * (math.log(z) - math.log(y)), -s[1], -s[2]))
        if self.kind is Kind.POWER:
            x, y = np.maximum(s[:2], 0)
            return float(max(abs(s[2]) - x**self.exponent * y ** (1 - self.exponent), *-s[:2]))
        return norm(s[1:]) - float(s[0])


def semidefinite(order: int) -> Cone:
    return Cone(Kind.SEMIDEFINITE, order * (order + 1) // 2)


@lru_cache(maxsize=32)
def packing(order: int) -> sparse.csr_array:
    """From a flattened symmetric matrix to its upper triangle by rows, keeping inner products."""
    i, j = np.triu_indices(order)
    weights, rows = np.where(i == j, 0.5, 0.5**0.5), np.arange(len(i))
    where = np.tile(rows, 2), np.concatenate([i * order + j, j * order + i])
    return sparse.csr_array((np.tile(weights, 2), where), shape=(len(i), order * order))


def packed(matrix: Array) -> Array:
    return packing(len(matrix)) @ matrix.ravel()


def unpacked(entries: Array) -> Array:
    order = Cone(Kind.SEMIDEFINITE, len(entries)).order
    return (entries @ packing(order)).reshape(order, order)
