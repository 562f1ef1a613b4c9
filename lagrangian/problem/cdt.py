"""The Celis-Dennis-Tapia problem."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..numerics import arrays
from ..numerics.arrays import Array, longest_row, norm
from ..numerics.tolerances import FEASIBLE, GAP_FLOOR
from .chart import Chart, Rounded, ball_chart
from .frame import Frame
from .presolve import standard_form
from .quadratic import Quadratic
from .standard import Standard
from .statement import Statement


@dataclass(frozen=True, eq=False)
class Ellipsoid:
    """The set (x - centre)' matrix (x - centre) <= radius^2."""

    matrix: ArrayLike
    centre: ArrayLike
    radius: float = 1.0


@dataclass(frozen=True, eq=False, init=False, repr=False)
class CDT:
    """Minimise f(x) = x'Qx + q'x + constant subject to |x| <= radius and x'Ax + a'x <= a0.

    A is positive semidefinite, h(x) = x'Ax + a'x - a0, and H is the set where h <= 0. A or a may be
    left out; without A, a and a0 this is the trust-region subproblem.

    A problem keeps what its constructor was given, and all methods and results refer to that.
    The five attributes hold a rounded copy on the unit ball, from which `frame` leads back.
    """

    Q: Array
    q: Array
    A: Array
    a: Array
    a0: float
    frame: Frame
    if TYPE_CHECKING:  # no fields, so that `dataclasses.replace` passes the six above alone
        _statement: Statement
        _ball: Chart
        _errors: tuple[float, float]  # of f and h on the unit ball

    def __init__(
        self,
        Q: ArrayLike,
        q: ArrayLike,
        A: ArrayLike | None = None,
        a: ArrayLike | None = None,
        a0: ArrayLike | None = None,
        frame: Frame | None = None,
        *,
        radius: float = 1.0,
        constant: float = 0.0,
    ) -> None:
        objective, n = _objective(Q, q, constant)
        ball = Quadratic(radius=arrays.positive("radius", radius))
        second = _everywhere(n)
        if not (A is None and a is None and a0 is None):
            second = Quadratic(
                second.M if _left_out(A) else arrays.semidefinite("A", A, n),
                second.m if _left_out(a) else arrays.vector("a", a, n),
                0.0 - arrays.scalar("a0", a0),
            )
        if frame is not None and not (frame := _checked(frame, n)).is_identity:
            if ball.radius != 1 or objective.c:
                raise ValueError(
                    "a frame takes the place of radius and constant; give one or other"
                )
            self._state(Statement(replace(objective, c=frame.offset), ball, second, frame))
        else:
            self._state(Statement(objective, ball, second))

    @classmethod
    def from_ellipsoids(
        cls,
        Q: ArrayLike,
        q: ArrayLike,
        first: Ellipsoid,
        second: Ellipsoid | None = None,
        *,
        constant: float = 0.0,
    ) -> "CDT":
        """Minimise x'Qx + q'x + constant over two ellipsoids. The first must be bounded."""
        objective, n = _objective(Q, q, constant)
        ball = _ellipsoid("first", first, n)
        other = _everywhere(n) if second is None else _ellipsoid("second", second, n)
        return cls.__new__(cls)._state(Statement(objective, ball, other))

    @classmethod
    def from_sqp(
        cls,
        Q: ArrayLike,
        q: ArrayLike,
        J: ArrayLike,
        c: ArrayLike,
        xi: float,
        radius: float = 1.0,
        *,
        constant: float = 0.0,
    ) -> "CDT":
        """The SQP step: minimise x'Qx + q'x + constant for |x| <= radius and |Jx + c| <= xi."""
        objective, n = _objective(Q, q, constant)
        ball = Quadratic(radius=arrays.positive("radius", radius))
        xi, J = arrays.nonnegative("xi", xi), np.atleast_2d(arrays.real_array("J", J))
        if not J.size and not arrays.real_array("c", c).size:
            return cls.__new__(cls)._state(Statement(objective, ball, _everywhere(n)))
        if J.shape[1:] != (n,):
            raise ValueError(f"J must be a matrix with {n} columns, but has shape {J.shape}")
        second = Quadratic(J=arrays.read_only(J), shift=arrays.vector("c", c, len(J)), radius=xi)
        return cls.__new__(cls)._state(Statement(objective, ball, second))

    def _state(self, statement: Statement) -> "CDT":
        try:
            with np.errstate(all="ignore"):
                if (ball := ball_chart(statement.first, statement.n)) is None:
                    raise ValueError("first.matrix must be positive definite")
                f, h = ball.substitute(statement.objective), ball.substitute(statement.second)
            if not math.isfinite(f.c + f.error + h.c + h.error):
                raise OverflowError
        except OverflowError:
            raise ValueError(
                "the radius or the centre is too large for the other arguments: "
                "f or h overflows on the first set"
            ) from None
        members = {"Q": f.M, "q": f.m, "A": h.M, "a": h.m}
        self.__dict__.update(
            {name: arrays.read_only(array) for name, array in members.items()},
            a0=0.0 - h.c,
            frame=statement.outward(ball.frame, f.c),
            _statement=statement,
            _ball=ball,
            _errors=(f.error, h.error),
        )
        return self

    @property
    def n(self) -> int:
        return len(self.q)

    @cached_property
    def scale(self) -> float:
        """The size of f on the ball: the longest of q and the rows of Q, or 1 if f is constant."""
        return max(longest_row(self.Q), norm(self.q)) or 1.0

    @cached_property
    def variation(self) -> float:
        """About how much f varies on the feasible set. Gaps and checks are relative to it."""
        form = presolve(self)
        return self.scale if form is None else form.variation

    def on_unit_ball(self) -> "CDT":
        """The rounded copy as a problem: its points are those that Q, q, A and a refer to."""
        if self.frame.is_identity:
            return self
        return with_objective(self, self.Q, self.q)

    def f(self, x: ArrayLike) -> float:
        return self._statement.objective(self._inward(x))

    def h(self, x: ArrayLike) -> float:
        return self._statement.second(self._inward(x))

    def is_feasible(self, x: ArrayLike, tolerance: float = FEASIBLE) -> bool:
        """Whether x satisfies both constraints, each to a tolerance relative to its terms.

        With a tolerance of 0 the answer is exact. Otherwise a set without interior also forgives
        the last digits of its data.
        """
        y = self._inward(x)
        for g in (self._statement.first, self._statement.second):
            if (excess := g(y, accuracy=0.5)) <= 0:
                continue
            if not tolerance > 0:
                return False
            if not g.tolerates(y, excess, tolerance):
                flat = g.equilibrated()
                if flat(y) > 2 * flat.doubt(y) or not ((form := presolve(self)) and form.reduced):
                    return False
        return True

    def _inward(self, x: ArrayLike) -> Array:
        return self._statement.inward(arrays.vector("x", x, self.n))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Keep copies immutable: pickling drops the arrays' read-only flag."""
        self.__dict__.update(state)
        for array in (self.Q, self.q, self.A, self.a):
            arrays.read_only(array)

    def __repr__(self) -> str:
        return f"<CDT problem, n = {self.n}>"


def plain_form(problem: CDT) -> Standard:
    """The standard form with the first set as the ball, however that conditions it."""
    if not isinstance(problem, CDT):
        raise TypeError(f"problem must be a CDT, not {type(problem).__name__}")
    p, (f_error, h_error) = problem, problem._errors
    f, h = Rounded(p.Q, p.q, p.frame.offset, f_error), Rounded(p.A, p.a, -p.a0, h_error)
    return Standard.of(f, h, p._statement, p._ball)


def presolve(problem: CDT) -> Standard | None:
    """The form that the algorithms work on, or None if the problem is infeasible."""
    plain = plain_form(problem)
    return standard_form(problem._statement, problem._ball, plain)


def with_objective(form: Standard | CDT, Q: Array, q: Array) -> CDT:
    """The problem of minimising y'Qy + q'y on a form's feasible set in the unit ball."""
    parts = Quadratic(Q, q), Quadratic(radius=1.0), Quadratic(form.A, form.a, -form.a0)
    return CDT.__new__(CDT)._state(Statement(*parts))


def relative_gap(lower: float, upper: float, variation: float) -> float:
    """(upper - lower) / |upper|, with a floor under |upper| so that an optimum of 0 has a gap."""
    if lower == upper:
        return 0.0
    if abs(upper) == math.inf:
        return upper
    return (upper - lower) / max(abs(upper), GAP_FLOOR * variation)


def _checked(frame: Frame, n: int) -> Frame:
    name = "the frame's basis"
    basis = (
        arrays.square(name, frame.basis, n)
        if np.size(frame.basis) > 1
        else arrays.positive(name, frame.basis)
    )
    origin = arrays.vector("the frame's origin", frame.origin, n)
    return Frame(origin, basis, arrays.scalar("the frame's offset", frame.offset))


def _objective(Q: ArrayLike, q: ArrayLike, constant: float) -> tuple[Quadratic, int]:
    matrix = arrays.square("Q", Q)
    n = len(matrix)
    return Quadratic(matrix, arrays.vector("q", q, n), arrays.scalar("constant", constant)), n


def _ellipsoid(name: str, given: Ellipsoid, n: int) -> Quadratic:
    if not hasattr(given, "centre"):
        raise TypeError(f"{name} must be an Ellipsoid, not {type(given).__name__}")
    bounded, label = name == "first", f"{name}.matrix"
    M = (arrays.square if bounded else arrays.semidefinite)(label, given.matrix, n)
    identity = np.count_nonzero(M) == n and (M.diagonal() == 1).all()
    return Quadratic(
        None if identity else M,
        shift=arrays.read_only(0.0 - arrays.vector(f"{name}.centre", given.centre, n)),
        radius=(arrays.positive if bounded else arrays.nonnegative)(f"{name}.radius", given.radius),
    )


def _everywhere(n: int) -> Quadratic:
    """The constraint 0 <= 1."""
    return Quadratic(arrays.read_only(np.zeros((n, n))), arrays.read_only(np.zeros(n)), -1.0)


def _left_out(value: Any) -> bool:
    """Whether a coefficient is None, empty or the number 0."""
    if isinstance(value, list | tuple) and len(value) > 1:
        return False
    small = value is not None and not hasattr(value, "toarray") and np.size(value) <= 1
    return value is None or (small and all(entry == 0 for entry in np.ravel(value)))
