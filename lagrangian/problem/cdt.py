"""The Celis-Dennis-Tapia problem."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from ..numerics import arrays
from ..numerics.arrays import Array, norm
from ..numerics.tolerances import EPS, FEASIBLE, GAP_FLOOR
from .frame import Frame


@dataclass(frozen=True, eq=False)
class Ellipsoid:
    """The set (x - centre)' matrix (x - centre) <= radius^2."""

    matrix: ArrayLike
    centre: ArrayLike
    radius: float = 1.0


@dataclass(frozen=True, eq=False, init=False, repr=False)
class CDT:
    """Minimise f(x) = x'Qx + q'x subject to x'x <= 1 and h(x) = x'Ax + a'x - a0 <= 0.

    A is positive semidefinite, and H is the set where h <= 0. The five attributes always hold this
    unit-ball form. A problem made by another constructor also has a `frame` that leads back to
    the user's coordinates, in which all methods and results take and give points and values.
    """

    Q: Array
    q: Array
    A: Array
    a: Array
    a0: float
    frame: Frame

    def __init__(
        self,
        Q: ArrayLike,
        q: ArrayLike,
        A: ArrayLike,
        a: ArrayLike,
        a0: ArrayLike,
        frame: Frame | None = None,
    ) -> None:
        Q = arrays.symmetric("Q", Q)
        n = len(Q)
        self.__dict__.update(
            Q=Q,
            q=arrays.vector("q", q, n),
            A=arrays.semidefinite("A", A, n),
            a=arrays.vector("a", a, n),
            a0=arrays.scalar("a0", a0),
            frame=_checked(frame or Frame(np.zeros(n)), n),
        )

    @classmethod
    def from_ellipsoids(
        cls, Q: ArrayLike, q: ArrayLike, first: Ellipsoid, second: Ellipsoid
    ) -> "CDT":
        """Minimise x'Qx + q'x over two ellipsoids. The first must be bounded: it is the ball."""
        Q = arrays.symmetric("Q", Q)
        n = len(Q)
        q = arrays.vector("q", q, n)
        factor, failed = lapack.dpotrf(arrays.symmetric("first.matrix", first.matrix, n))
        if failed:
            raise ValueError("first.matrix must be positive definite")
        origin = arrays.vector("first.centre", first.centre, n)
        basis = arrays.positive("first.radius", first.radius) * lapack.dtrtri(factor)[0]
        E = arrays.semidefinite("second.matrix", second.matrix, n)
        shift = origin - arrays.vector("second.centre", second.centre, n)
        radius = arrays.nonnegative("second.radius", second.radius)
        round_ = np.array_equal(basis, basis[0, 0] * np.eye(n))
        return cls(
            basis.T @ Q @ basis,
            basis.T @ (2 * Q @ origin + q),
            basis.T @ E @ basis,
            2 * basis.T @ E @ shift,
            radius * radius - shift @ E @ shift,
            Frame(
                origin,
                float(basis[0, 0]) if round_ else basis,
                float(origin @ Q @ origin + q @ origin),
            ),
        )

    @classmethod
    def from_sqp(
        cls, Q: ArrayLike, q: ArrayLike, J: ArrayLike, c: ArrayLike, xi: float, radius: float = 1.0
    ) -> "CDT":
        """The SQP step: minimise x'Qx + q'x subject to |x| <= radius and |Jx + c| <= xi."""
        Q = arrays.symmetric("Q", Q)
        n = len(Q)
        radius, xi = arrays.positive("radius", radius), arrays.nonnegative("xi", xi)
        J = radius * np.atleast_2d(arrays.real_array("J", J))
        if J.shape[1:] != (n,):
            raise ValueError(f"J must be a matrix with {n} columns, but has shape {J.shape}")
        c = arrays.vector("c", c, len(J))
        q = arrays.vector("q", q, n)
        frame = Frame(np.zeros(n), radius)
        return cls(radius * radius * Q, radius * q, J.T @ J, 2 * c @ J, xi * xi - c @ c, frame)

    @property
    def n(self) -> int:
        return len(self.q)

    @cached_property
    def scale(self) -> float:
        """The size of f on the ball: the longest of q and the rows of Q, or 1 if f is constant."""
        rows = np.vstack([self.Q, self.q])
        largest = float(np.abs(rows).max())
        if largest == 0:
            return 1.0
        rows /= largest
        return largest * float(np.einsum("ij,ij->i", rows, rows).max()) ** 0.5

    def on_unit_ball(self) -> "CDT":
        """The problem without its frame: its points are those that Q, q, A and a refer to."""
        return self if self.frame.is_identity else CDT(self.Q, self.q, self.A, self.a, self.a0)

    def f(self, x: ArrayLike) -> float:
        y = self._in_ball(x)
        return float(y.dot(self.Q.dot(y) + self.q)) + self.frame.offset

    def h(self, x: ArrayLike) -> float:
        y = self._in_ball(x)
        return float(y.dot(self.A.dot(y) + self.a)) - self.a0

    def is_feasible(self, x: ArrayLike, tolerance: float = FEASIBLE) -> bool:
        """Whether x satisfies both constraints, each to a tolerance relative to its terms."""
        y = self._in_ball(x)
        if norm(y) > 1 + tolerance:
            return False
        if (excess := float(y.dot(self.A.dot(y) + self.a)) - self.a0) <= 0:
            return True
        terms = np.abs(y) @ (np.abs(self.A) @ np.abs(y) + np.abs(self.a)) + abs(self.a0)
        return bool(excess <= tolerance * (terms + EPS * (norm(self.A) + norm(self.a))))

    def _in_ball(self, x: ArrayLike) -> Array:
        return self.frame.from_user(arrays.vector("x", x, self.n))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Keep copies immutable: pickling drops the arrays' read-only flag."""
        self.__dict__.update(state)
        for array in (self.Q, self.q, self.A, self.a):
            arrays.read_only(array)

    def __repr__(self) -> str:
        return f"<CDT problem, n = {self.n}>"


def relative_gap(lower: float, upper: float, scale: float) -> float:
    """(upper - lower) / |upper|, with a floor under |upper| so that an optimum of 0 has a gap."""
    if lower == upper:
        return 0.0
    if abs(upper) == math.inf:
        return upper
    return (upper - lower) / max(abs(upper), GAP_FLOOR * scale)


def paper_example() -> CDT:
    """The example of Burer and Anstreicher that runs through the paper. Its optimum is -4."""
    return CDT([[-4, 1], [1, -2]], [1, 1], [[3, 0], [0, 1]], [0, 0], 2)


def _checked(frame: Frame, n: int) -> Frame:
    name = "the frame's basis"
    basis = (
        arrays.square(name, frame.basis, n)
        if np.size(frame.basis) > 1
        else arrays.positive(name, frame.basis)
    )
    origin = arrays.vector("the frame's origin", frame.origin, n)
    return Frame(origin, basis, arrays.scalar("the frame's offset", frame.offset))
