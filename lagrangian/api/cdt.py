"""The Celis-Dennis-Tapia problem, and the three ways to state one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..numerics import inputs
from ..numerics.arrays import Array, longest_row, norm, read_only
from ..numerics.tolerances import FEASIBLE
from ..presolve import postsolve
from ..presolve.passes import PASSES, Pass, run_passes
from ..presolve.reduction import Copy, Reduction
from ..presolve.unit_ball import copy_on_unit_ball, unit_ball
from ..problem import precise
from ..problem.affine import AffineMap
from ..problem.problem import Problem
from ..problem.quadratic import Quadratic
from .frame import Frame

_DOUBLE_EXPONENTS = 1010  # a function of order 2^e, with e up to this, has doubles as coefficients


@dataclass(frozen=True, eq=False)
class Ellipsoid:
    """The set (x - centre)' matrix (x - centre) <= radius^2, for `CDT.from_ellipsoids`.

    Parameters
    ----------
    matrix : (n, n) array_like
        Positive semidefinite. If it is singular, the set is a cylinder or a slab.
    centre : (n,) array_like
    radius : float

    Examples
    --------
    An ellipse around (3, 0) with the half-axes 2 and 1:

    >>> ellipse = Ellipsoid([[1, 0], [0, 4]], centre=[3, 0], radius=2)
    >>> CDT.from_ellipsoids([[0, 0], [0, 0]], [1, 0], ellipse).is_feasible([3, 1])
    True
    """

    matrix: ArrayLike
    centre: ArrayLike
    radius: float = 1.0


@dataclass(frozen=True, eq=False, init=False, repr=False)
class CDT(Problem):
    """Minimise f(x) = x'Qx + q'x + constant subject to |x| <= radius and x'Ax + a'x <= a0.

    The feasible set is convex, but f need not be, so there can be several local minimisers. With
    h(x) = x'Ax + a'x - a0, the paper calls the set where h <= 0 H.

    A problem keeps what its constructor was given, and all methods and results refer to that.

    Parameters
    ----------
    Q : (n, n) array_like
        Any matrix. There is no factor 1/2.
    q : (n,) array_like
    A : (n, n) array_like, optional
        Positive semidefinite. Without it, the second constraint is linear.
    a : (n,) array_like, optional
    a0 : float, optional
        Without A, a and a0, this is the trust-region subproblem.
    frame : optional
        The `frame` of another problem, if the data are that problem's copy on the unit ball.
    radius, constant : float

    Attributes
    ----------
    Q, q, A, a, a0
        A rounded, symmetric copy of the data on the unit ball, whichever constructor made it.
    frame
        The way back from that copy: x = origin + basis @ y, and the value gains `offset`.

    Raises
    ------
    ValueError
        If an argument has the wrong shape, is not finite or real, or A is indefinite; or if f is
        beyond the range of doubles on the ball. The message names the argument.

    References
    ----------
    Celis, Dennis and Tapia (1985); Consolini and Locatelli (2023), Section 1.

    Examples
    --------
    >>> problem = CDT(Q=[[-4, 1], [1, -2]], q=[1, 1], A=[[3, 0], [0, 1]], a0=2)
    >>> problem.f([0, -1]), problem.h([0, -1]), problem.is_feasible([1, 0])
    (-3.0, -1.0, False)
    """

    Q: Array
    q: Array
    A: Array
    a: Array
    a0: float
    frame: Frame
    if TYPE_CHECKING:  # no field, so that `dataclasses.replace` passes the six above alone
        _copy: Copy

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
        objective = _objective(Q, q, constant)
        n = len(objective.m)
        ball = Quadratic.ball(n, inputs.positive("radius", radius))
        second = _everywhere(n)
        if not (A is None and a is None and a0 is None):
            second = Quadratic(
                second.M if _is_left_out(A) else inputs.semidefinite("A", A, n),
                second.m if _is_left_out(a) else inputs.vector("a", a, n),
                0.0 - inputs.scalar("a0", a0),
            )
        frame = frame and frame.checked(n)
        if frame is None or frame.is_identity:
            self._set_up(objective, (ball, second))
        elif ball.radius == 1 and not objective.c:
            self._set_up(objective.with_constant(frame.offset), (ball, second), frame)
        else:
            raise ValueError("a frame takes the place of radius and constant; give one or other")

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
        """Minimise x'Qx + q'x + constant over the points that two ellipsoids share.

        Parameters
        ----------
        Q, q, constant
            As for `CDT`.
        first : Ellipsoid
            It must be bounded, and takes the place of the ball.
        second : Ellipsoid, optional
            Its h is (x - centre)' matrix (x - centre) - radius^2.

        Raises
        ------
        ValueError
            As `CDT` does, and if the first matrix is not positive definite.
        TypeError
            If a set is no `Ellipsoid`.

        Examples
        --------
        >>> discs = Ellipsoid(np.eye(2), [0, 0], 2), Ellipsoid(np.eye(2), [3, 0], 2)
        >>> CDT.from_ellipsoids(-np.eye(2), [0, 0], *discs).h([2, 0])
        -3.0
        """
        objective = _objective(Q, q, constant)
        n = len(objective.m)
        ball = _ellipsoid("first", first, n, bounded=True)
        other = _everywhere(n) if second is None else _ellipsoid("second", second, n, bounded=False)
        return cls._of(objective, (ball, other))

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
        """The SQP step: minimise x'Qx + q'x + constant for |x| <= radius and |Jx + c| <= xi.

        This is where the problem comes from. Equations with the values c and the Jacobian J may
        have no solution within the trust region, so the step need only bring them down to xi.

        Parameters
        ----------
        Q, q, radius, constant
            As for `CDT`.
        J : (m, n) array_like
            It may be empty, or have dependent rows.
        c : (m,) array_like
        xi : float
            At 0, the constraint is the equation Jx + c = 0, which `presolve/flat_set.py`
            eliminates. In any case h is |Jx + c|^2 - xi^2.

        Raises
        ------
        ValueError
            As `CDT` does, and if xi is negative.

        Examples
        --------
        >>> step = CDT.from_sqp(-np.eye(2), [1, 0], J=[[1, 2]], c=[1], xi=0, radius=3)
        >>> step.is_feasible([1, -1])
        True
        """
        objective = _objective(Q, q, constant)
        n = len(objective.m)
        ball = Quadratic.ball(n, inputs.positive("radius", radius))
        xi = inputs.nonnegative("xi", xi)
        J = np.atleast_2d(inputs.real_array("J", J))
        if not J.size and not inputs.real_array("c", c).size:
            return cls._of(objective, (ball, _everywhere(n)))
        if J.shape[1:] != (n,):
            raise ValueError(f"J must be a matrix with {n} columns, but has shape {J.shape}")
        residual = AffineMap(inputs.vector("c", c, len(J)), read_only(J))
        second = Quadratic(1.0, np.zeros(len(J)), inner=residual, radius=xi)
        return cls._of(objective, (ball, second))

    @classmethod
    def _of(cls, objective: Quadratic, constraints: Sequence[Quadratic]) -> "CDT":
        problem = cls.__new__(cls)
        problem._set_up(objective, constraints)
        return problem

    def _set_up(
        self, objective: Quadratic, constraints: Sequence[Quadratic], frame: Frame | None = None
    ) -> None:
        """Keep the stated functions, and publish their copy on the unit ball."""
        Problem.__init__(self, objective, constraints, frame)
        copy = copy_on_unit_ball(self)
        f, h, exponent = copy.f, copy.h, copy.exponents[1]
        if 0 < abs(exponent) <= _DOUBLE_EXPONENTS:  # or else h keeps the unit that presolve gave it
            h = h.divided(2.0**-exponent)
        to_user = self.placed(copy.map.rounded)
        vars(self).update(
            Q=read_only(f.M),
            q=read_only(f.m),
            A=read_only(h.M),
            a=read_only(h.m),
            a0=0.0 - h.c,
            frame=Frame(to_user.origin, to_user.basis, offset=f.c),
            _copy=copy,
        )

    @cached_property
    def scale(self) -> float:
        """The size of f on the ball: the longest of q and the rows of Q, or 1 if f is constant."""
        return max(longest_row(self.Q), norm(self.q)) or 1.0

    @cached_property
    def variation(self) -> float:
        """About how much f varies on the feasible set, or near its minimisers if it is stiff."""
        reduction = presolve(self)
        return self.scale if reduction is None else reduction.variation

    def on_unit_ball(self) -> "CDT":
        """The rounded copy as a problem: its points are those that Q, q, A and a refer to.

        Examples
        --------
        >>> CDT([[1]], [1], radius=2).on_unit_ball().f([1])
        6.0
        """
        if self.frame.is_identity:
            return self
        return cdt_of(Quadratic(self.Q, self.q), Quadratic(self.A, self.a, -self.a0))

    def f(self, x: ArrayLike) -> float:
        """The objective at x, to its last digit however much its terms cancel."""
        return precise.value(self.objective, self._checked_point(x))

    def h(self, x: ArrayLike) -> float:
        """The second constraint's function at x, likewise. It is at most 0 in H."""
        return precise.value(self.constraints[1], self._checked_point(x))

    def is_feasible(self, x: ArrayLike, tolerance: float = FEASIBLE) -> bool:
        """Whether x satisfies both constraints.

        Parameters
        ----------
        x : (n,) array_like
        tolerance : float
            It is relative to each constraint's terms at x. A set without interior also forgives
            the last digits of its data. With a tolerance of 0 the answer is exact.

        Examples
        --------
        >>> ball = CDT([[1]], [0])
        >>> ball.is_feasible([1 + 1e-12]), ball.is_feasible([1 + 1e-12], tolerance=0)
        (True, False)
        """
        point = self._checked_point(x)
        constraints = self._copy.stated.constraints
        violated = [g for g in constraints if not precise.holds(g, point)]
        if not tolerance > 0:
            return not violated
        return all(self._forgives(g, point, tolerance) for g in violated)

    def _forgives(self, g: Quadratic, x: Array, tolerance: float) -> bool:
        readings = x, postsolve.without_noise(x)
        if any(precise.nearly_holds(g, point, tolerance) for point in readings):
            return True
        if not postsolve.holds_to_last_digits(g, x):
            return False
        reduction = presolve(self)
        return reduction is not None and not reduction.has_interior

    def _checked_point(self, x: ArrayLike) -> Array:
        return self.stated_point(inputs.vector("x", x, self.n))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Keep copies immutable: pickling drops the arrays' read-only flag."""
        vars(self).update(state)
        for array in (self.Q, self.q, self.A, self.a):
            read_only(array)

    def __repr__(self) -> str:
        return f"<CDT problem, n = {self.n}>"


def first_reduction(problem: CDT) -> Reduction:
    """The problem with its first set as the unit ball, before any pass."""
    if not isinstance(problem, CDT):
        raise TypeError(f"problem must be a CDT, not {type(problem).__name__}")
    return unit_ball(problem._copy)


def presolve(problem: CDT, passes: Sequence[Pass] = PASSES) -> Reduction | None:
    """The reduction that the algorithms work on, or None if the problem is infeasible."""
    return run_passes(first_reduction(problem), passes)


def zero_scale(problem: CDT) -> float:
    """What gaps are measured against if the problem's optimum is 0."""
    reduction = presolve(problem)
    return problem.scale if reduction is None else reduction.zero_scale


def cdt_of(f: Quadratic, h: Quadratic) -> CDT:
    """The problem of minimising f where y'y <= 1 and h <= 0. Nothing is checked."""
    return CDT._of(f, (Quadratic.ball(len(f.m)), Quadratic(h.M, h.m, h.c)))


def _objective(Q: ArrayLike, q: ArrayLike, constant: float) -> Quadratic:
    matrix = inputs.square("Q", Q)
    linear = inputs.vector("q", q, len(matrix))
    return Quadratic(matrix, linear, inputs.scalar("constant", constant))


def _ellipsoid(name: str, given: Ellipsoid, n: int, bounded: bool) -> Quadratic:
    if not hasattr(given, "centre"):
        raise TypeError(f"{name} must be an Ellipsoid, not {type(given).__name__}")
    checked_matrix = inputs.square if bounded else inputs.semidefinite
    checked_radius = inputs.positive if bounded else inputs.nonnegative
    M = checked_matrix(f"{name}.matrix", given.matrix, n)
    centre = inputs.vector(f"{name}.centre", given.centre, n)
    radius = checked_radius(f"{name}.radius", given.radius)
    is_identity = np.count_nonzero(M) == n and (M.diagonal() == 1).all()
    from_centre = AffineMap(read_only(0.0 - centre))
    return Quadratic(1.0 if is_identity else M, np.zeros(n), inner=from_centre, radius=radius)


def _everywhere(n: int) -> Quadratic:
    """The constraint 0 <= 1."""
    return Quadratic.constant(n, -1.0)


def _is_left_out(value: Any) -> bool:
    """Whether a coefficient is None, empty or the number 0."""
    if value is None:
        return True
    if hasattr(value, "toarray") or (isinstance(value, list | tuple) and len(value) > 1):
        return False
    return np.size(value) <= 1 and all(entry == 0 for entry in np.ravel(value))
