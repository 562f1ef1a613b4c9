"""The problem as the algorithms see it: on the unit ball, with f and h of order one."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from ..numerics.arrays import Array, norm
from ..numerics.secular import TrustRegion
from ..numerics.tolerances import NEGLIGIBLE, ROUNDING
from .cdt import CDT
from .frame import Frame


@dataclass(frozen=True, eq=False)
class Deepest:
    """The minimiser x of h on the ball, with depth = -h(x) and the ball's multiplier mu.

    Every feasible point p satisfies (p - x)'(A + mu I)(p - x) <= depth. `concavity` is by how
    much rounding left the lowest eigenvalue of A below zero.
    """

    x: Array
    depth: float
    mu: float = 0.0
    concavity: float = 0.0


@dataclass(frozen=True, eq=False)
class Standard:
    """The user's f is f_unit * f + frame.offset, and the user's h is h_unit * h.

    The units are powers of two, so scaling is exact. A problem without interior is `reduced` to
    its feasible set; `slack`, in the user's units, is what every lower bound gives up for that.
    """

    Q: Array
    q: Array
    A: Array
    a: Array
    a0: float
    frame: Frame
    f_unit: float
    h_unit: float
    reduced: bool = False
    slack: float = 0.0

    @classmethod
    def of(cls, problem: CDT) -> "Standard":
        p = problem
        f_unit, h_unit = _power_of_two(p.scale), _power_of_two(norm(p.A) + norm(p.a) + abs(p.a0))
        scaled = p.Q / f_unit, p.q / f_unit, p.A / h_unit, p.a / h_unit, p.a0 / h_unit
        return cls(*scaled, p.frame, f_unit, h_unit)

    @property
    def n(self) -> int:
        return len(self.q)

    def f(self, y: Array) -> float:
        return float(y.dot(self.Q.dot(y) + self.q))

    def h(self, y: Array) -> float:
        return float(y.dot(self.A.dot(y) + self.a)) - self.a0

    def h_gradient(self, y: Array) -> Array:
        return 2 * self.A.dot(y) + self.a

    @cached_property
    def f_error(self) -> float:
        """Allowance for rounding in f on the ball."""
        return ROUNDING * (norm(self.Q) + norm(self.q))

    @cached_property
    def h_error(self) -> float:
        """Allowance for rounding in h on the ball."""
        return ROUNDING * (norm(self.A) + norm(self.a) + abs(self.a0))

    @cached_property
    def centre(self) -> Array | None:
        """The centre of H, or None if A is singular."""
        factor, failed = lapack.dpotrf(self.A)
        if failed or lapack.dpocon(factor, 1.0)[0] < NEGLIGIBLE:
            return None
        return np.asarray(lapack.dpotrs(factor, -0.5 * self.a)[0])

    @cached_property
    def deepest(self) -> Deepest:
        if self.centre is not None and norm(self.centre) <= 1:
            return Deepest(self.centre, -self.h(self.centre))
        region = TrustRegion(self.A, self.a)
        x, _, mu, _ = region.minimiser
        return Deepest(x, -self.h(x), mu, max(0.0, -float(region.w[0])))

    def user_value(self, value: float) -> float:
        return value * self.f_unit + self.frame.offset

    def user_bound(self, value: float) -> float:
        """A lower bound in the user's units, rounded down."""
        return self.user_value(value) - self.slack - ROUNDING * abs(self.frame.offset)

    def user_multiplier(self, multiplier: float) -> float:
        return multiplier * self.f_unit / self.h_unit


def _power_of_two(size: float) -> float:
    return math.ldexp(1.0, math.frexp(size)[1] - 1) if size else 1.0
