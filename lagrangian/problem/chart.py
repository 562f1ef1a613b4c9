"""Substitute x = origin + basis @ y in a stated function, with a known error.

Floating point serves where nothing cancels. Otherwise the substitution is exact, and each
coefficient is rounded once at its end.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack

from ..numerics.arrays import Array, norm, spectral_size, symmetric_part
from ..numerics.exact import Exact
from ..numerics.tolerances import EPS
from .frame import Frame
from .quadratic import Quadratic

_CANCELLATION = 16  # terms this many times their sum, or n times, are summed exactly
_ROUND = 16  # a ball within this many times n last digits of the unit ball, or n^2, counts as it
_REFITS = 8


class Rounded(NamedTuple):
    """y'My + m'y + c. On the ball it is within `error`, and the last digit of c, of the truth."""

    M: Array
    m: Array
    c: float
    error: float


class Expansion(NamedTuple):
    """y'My + m'y + c exactly, with M symmetric."""

    M: Exact
    m: Exact
    c: Exact

    def shifted(self, step: Array) -> "Expansion":
        """The function of y - step."""
        exact = Exact.of(step)
        image = self.M @ exact
        return Expansion(self.M, self.m + image + image, self.c + (self.m + image) @ exact)

    def plus(self, weight: float, other: "Expansion") -> "Expansion":
        return Expansion(*(a + Exact.of(weight) * b for a, b in zip(self, other, strict=True)))

    def rounded(self) -> Rounded:
        M, m, c = (part.rounded() for part in self)
        return Rounded(M, m, c, EPS / 2 * (norm(M) + norm(m)) + sys.float_info.min)


class Empty(Exception):
    """The set that should become the ball has no point."""


@dataclass(frozen=True, eq=False)
class Chart:
    """Coordinates y in which the feasible set lies within |y| <= 1 + `excess`.

    The origin and the basis are both doubles or both exact. A number as `basis` stands for that
    multiple of the identity.
    """

    origin: Any
    basis: Any
    excess: float = 0.0

    @cached_property
    def frame(self) -> Frame:
        """The chart in doubles, to report points by."""
        exact = isinstance(self.origin, Exact)
        return Frame(*(part.rounded() if exact else part for part in (self.origin, self.basis)))

    @cached_property
    def reach(self) -> float:
        """The ball's longest half-axis for the user."""
        basis = self.frame.basis
        return spectral_size(basis) if isinstance(basis, np.ndarray) else basis

    def exact(self) -> "Chart":
        return Chart(Exact.of(self.origin), Exact.of(self.basis), self.excess)

    def moved(self, centre: Array, axes: Array | float) -> "Chart":
        """The coordinates z of y = centre + axes @ z."""
        origin, basis, step = map(Exact.of, (self.origin, self.basis, centre))
        step = basis @ step if basis.ndim else basis * step
        return Chart(origin + step, _times(basis, Exact.of(axes)))

    def substitute(self, g: Quadratic) -> Rounded:
        rounded = None if isinstance(self.origin, Exact) else self._in_doubles(g)
        M, m, c, error = rounded or self.expand(g).rounded()
        if self.excess:  # y / (1 + excess) is in the unit ball, and g is nearly the same there
            error += self.excess * (1 + self.excess) * (2 * norm(M) + norm(m))
        return Rounded(M, m, c, error)

    def expand(self, g: Quadratic) -> Expansion:
        origin, basis = Exact.of(self.origin), Exact.of(self.basis)
        M, m = _substituted(g, Exact.of, g.exact_residual(origin), basis)
        return Expansion((M + M.T) * Exact.of(0.5), m, g.exactly(origin))

    def _in_doubles(self, g: Quadratic) -> Rounded | None:
        """None if too much cancels."""
        origin, n = self.origin, len(self.origin)
        r = origin if g.J is None else g.J @ origin
        r = r if g.shift is None else r + g.shift
        raw, m = _substituted(g, lambda part: part, r, self.basis)
        M = symmetric_part(raw)
        quadratic, linear, jacobian, _ = g.sizes
        k, offset = jacobian * self.reach, g.residual_size(origin)
        terms = quadratic * k * (k + 2 * offset) + linear * self.reach
        if not terms <= max(_CANCELLATION, n) * (norm(M) + norm(m)) < math.inf:
            return None
        if offset or g.J is not None or np.ndim(self.basis):
            roundings = math.sqrt(max(n, len(r))) + 4  # of a sum, grow like a random walk
        else:
            roundings = (self.basis != 1) + (M is not raw) / 2
        underflow = sys.float_info.min if roundings else 0.0
        return Rounded(M, m, g(origin), roundings * EPS * terms + underflow)


def ball_chart(g: Quadratic, n: int) -> Chart | None:
    """The chart in which a ball or an ellipsoid is the unit ball; None if it is not bounded."""
    origin = np.zeros(n) if g.shift is None else 0.0 - g.shift
    if g.M is None:
        return Chart(origin, g.radius)
    factor, failed = lapack.dpotrf(symmetric_part(g.M))
    if failed:
        return None
    chart = Chart(origin, g.radius * lapack.dtrtri(factor)[0])
    return fit(lambda chart: chart.substitute(g), chart)


def fit(ball_in: Callable[[Chart], Rounded], chart: Chart) -> Chart | None:
    """Refine a chart until a convex function is a multiple of y'y - 1. None if that fails."""
    for _ in range(_REFITS):
        M, m, c, error = ball_in(chart)
        n = len(m)
        if c < 0 and (excess := (norm(M + c * np.eye(n)) + norm(m) + error) / -c) <= EPS * n * max(
            _ROUND, n
        ):
            return replace(chart, excess=excess + EPS)
        factor, failed = lapack.dpotrf(M)
        if failed:
            return None
        centre = lapack.dpotrs(factor, -m / 2)[0]
        square = -(c + m @ centre / 2)
        if square < -c / 2 < 0 and norm(M - np.eye(n)) < 0.1:
            raise Empty
        known = square > 1e-8 * abs(c)  # or else it has cancelled: go to the centre first
        chart = chart.moved(centre, lapack.dtrtri(factor)[0] * (math.sqrt(square) if known else 1))
    return None


def _substituted(g: Quadratic, lift: Callable[[Any], Any], r: Any, basis: Any) -> tuple[Any, Any]:
    """The quadratic and the linear part of g in y, in the arithmetic that `lift` leads to."""
    K = basis if g.J is None else _times(lift(g.J), basis)
    if g.M is None:
        M, m = K.T @ K if np.ndim(K) else lift(np.eye(len(r))) * (K * K), r + r
    else:
        M = lift(g.M)
        M, m = K.T @ (M @ K) if np.ndim(K) else _times(M, K * K), M @ r + r @ M
    m = _times(m, K)
    return M, m if g.m is None else m + _times(lift(g.m), basis)


def _times(left: Any, right: Any) -> Any:
    """The product, where a number stands for that multiple of the identity."""
    if np.ndim(left) and np.ndim(right):
        return left @ right
    return left if isinstance(right, float) and right == 1 else left * right
