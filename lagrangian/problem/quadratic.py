"""The objective or a constraint in the form that the user gave it, and its value at a point."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..numerics.arrays import Array, norm
from ..numerics.exact import Exact
from ..numerics.tolerances import EPS

_WIDE = np.longdouble  # more digits than a double where the platform has them
_WIDE_EPS = float(np.finfo(_WIDE).eps)
_EXACT_MAX_N = 1000  # past this, exact arithmetic takes many seconds
_FEW = 400  # entries of a matrix
_ROWS = 256  # of a matrix, widened at a time


@dataclass(frozen=True, eq=False)
class Quadratic:
    """The function r'Mr + m'x + c - radius^2 of r = Jx + shift. Nothing in it has been rounded.

    A part that is None is left out. The objective and x'Ax + a'x <= a0 have M, m and c; a ball has
    a radius; an ellipsoid has M and a shift too; and |Jx + c| <= xi has J and a shift.
    """

    M: Array | None = None
    m: Array | None = None
    c: float = 0.0
    J: Array | None = None
    shift: Array | None = None
    radius: float = 0.0

    @cached_property
    def sizes(self) -> tuple[float, float, float, float]:
        """The norms of M, m, J and the shift."""
        parts = (self.M, 1.0), (self.m, 0.0), (self.J, 1.0), (self.shift, 0.0)
        M, m, J, shift = (default if part is None else norm(part) for part, default in parts)
        return M, m, J, shift

    def __call__(self, x: Array, accuracy: float | None = None) -> float:
        """The value to a relative `accuracy`, however much its terms cancel.

        By default that is the last digit, and for a large n about what a plain sum would keep.
        """
        value, error = self.enclosure(x)
        accuracy = accuracy or EPS * max(1, len(x) ** 2 / _FEW)
        if error <= accuracy * abs(value) or len(x) > _EXACT_MAX_N:
            return value
        return self.exactly(Exact.of(x)).rounded()

    def enclosure(self, x: Array) -> tuple[float, float]:
        """The value in extended precision, and a bound on its error."""
        if self.shift is None and not self.radius and not x.any():
            return self.c, 0.0
        wide = x.astype(_WIDE)
        r = wide if self.J is None else _wide_product(self.J, wide)
        r = r if self.shift is None else r + self.shift
        value = r.dot(r if self.M is None else _wide_product(self.M, r)) + self.c
        value = value - _WIDE(self.radius) ** 2 + (0 if self.m is None else wide.dot(self.m))
        return float(value), (len(x) + len(r) + 4) * _WIDE_EPS * self.terms(x)

    def exactly(self, x: Exact) -> Exact:
        r = self.exact_residual(x)
        value = r @ (r if self.M is None else Exact.of(self.M) @ r) + Exact.of(self.c)
        value += Exact.of(self.radius) * Exact.of(-self.radius)
        return value if self.m is None else value + Exact.of(self.m) @ x

    def exact_residual(self, x: Exact) -> Exact:
        r = x if self.J is None else Exact.of(self.J) @ x
        return r if self.shift is None else r + Exact.of(self.shift)

    def residual_size(self, x: Array) -> float:
        """The size of the terms of r."""
        if self.J is not None:
            return self.sizes[2] * norm(x) + self.sizes[3]
        return norm(x if self.shift is None else x + self.shift)

    def terms(self, x: Array) -> float:
        """A bound on the sum of the sizes of all terms of the value."""
        r = self.residual_size(x)
        linear = self.sizes[1] * norm(x) + abs(self.c)
        return self.sizes[0] * r * r + linear + self.radius * self.radius

    def doubt(self, x: Array, reach: float = 0.0) -> float:
        """How far the last digits of the data can move the border's level within `reach` of x."""
        rows = len(x) if self.J is None else max(self.J.shape)
        share, r = (2 * rows + 8) * EPS, self.residual_size(x) + self.sizes[2] * reach
        if self.M is None:
            return share * (r + self.radius) * (2 * self.radius + share * r)
        return share * (self.terms(x) + self.sizes[0] * r * r + self.sizes[1] * reach)

    def tolerates(self, x: Array, excess: float, tolerance: float) -> bool:
        """Whether a violation is within the tolerance, relative to the terms that move with x."""
        size = np.abs(x)
        if self.J is not None:  # row by row, so that a large row hides no small one
            assert self.shift is not None
            allowed = tolerance * norm(x) * np.linalg.norm(self.J, axis=1)
            if not self.radius:
                return bool((np.abs(self.J @ x + self.shift) <= allowed).all())
            r = np.abs(self.J @ x + self.shift)
            return excess <= float(allowed @ (2 * r + allowed))
        if self.m is not None and self.M is not None:
            terms = size @ (np.abs(self.M) @ size + np.abs(self.m)) + abs(self.c)
            return bool(excess <= tolerance * (terms + EPS * self.terms(x)))
        ulp, r = 2 * EPS * norm(x), x if self.shift is None else x + self.shift
        slope = 2 * norm(r if self.M is None else self.M @ r) + self.sizes[0] * ulp
        return excess <= 2 * tolerance * self.radius * self.radius + slope * ulp

    def equilibrated(self) -> "Quadratic":
        """The same set. The equation Jx + c = 0 gets rows of one size, by powers of two."""
        if self.J is None or self.shift is None or self.radius:
            return self
        largest = np.abs(self.J).max(axis=1)
        powers = -np.frexp(np.where(largest > 0, largest, self.shift))[1]
        return replace(
            self, J=np.ldexp(self.J, powers[:, None]), shift=np.ldexp(self.shift, powers)
        )


def _wide_product(matrix: Array, vector: Any) -> Any:
    if len(matrix) <= _ROWS:
        return matrix.dot(vector)
    blocks = np.array_split(matrix, math.ceil(len(matrix) / _ROWS))
    return np.concatenate([block.dot(vector) for block in blocks])
