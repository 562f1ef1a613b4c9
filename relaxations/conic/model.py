"""A relaxation before it is solved."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import cvxpy as cp

from lagrangian import Cut, Result
from lagrangian.interface import INFEASIBLE

from .axes import Axes
from .lifting import Lifting, inner
from .safe_value import check_certifiable
from .separation import Separator, solve_separated
from .solvers import solver_name


@dataclass(frozen=True, eq=False)
class Model:
    """An unsolved relaxation. Write constraints on `x` and `X`, `add` them, and `solve`."""

    axes: Axes
    lifting: Lifting
    constraints: tuple[cp.Constraint, ...]
    separators: tuple[Separator, ...] = ()
    cuts: tuple[Cut, ...] = ()
    h_constraint: cp.Constraint | None = None
    ball_constraint: cp.Constraint | None = None
    infeasible: bool = False

    @cached_property
    def Y(self) -> cp.Expression:
        """[1 z'; z Z], in the model's own coordinates."""
        order, matrix = self.axes.n + 1, self.lifting.matrix
        return matrix if self.lifting.order == order else matrix[:order, :order]

    @property
    def x(self) -> cp.Expression:
        """The point, in the user's coordinates."""
        return cp.Constant(self.axes.to_user) @ self.Y[:, 0]

    @property
    def X(self) -> cp.Expression:
        """The matrix that stands for xx', in the user's coordinates."""
        return cp.Constant(self.axes.to_user) @ self.Y @ self.axes.to_user.T

    @cached_property
    def problem(self) -> cp.Problem:
        """The CVXPY problem before any separation, with its objective in the user's units."""
        axes = self.axes
        value = axes.unit * axes.form.f_unit * inner(axes.C, self.Y)
        objective = cp.Minimize(value + axes.form.user_value(axes.constant))
        return cp.Problem(objective, [self.lifting.matrix >> 0, *self.constraints])

    def add(self, *constraints: cp.Constraint) -> "Model":
        """A new model with these constraints too. That they are valid is up to the caller."""
        for constraint in constraints:
            check_certifiable(constraint, self.lifting)
        return replace(self, constraints=self.constraints + constraints)

    def solve(self, solver: str = "CLARABEL", **options: Any) -> Result:
        """The safe value, once nothing is violated. `options` go to the solver."""
        solver = solver_name(solver)
        if self.infeasible:
            return INFEASIBLE
        parts = self.axes, self.lifting, self.constraints, self.separators
        result = solve_separated(*parts, solver, options)
        multiplier = None if result.x is None else self._multiplier()
        return replace(result, multiplier=multiplier, cuts=self.cuts)

    def _multiplier(self) -> float | None:
        if self.h_constraint is None or self.ball_constraint is None:
            return None
        axes = self.axes
        lam, mu = float(self.h_constraint.dual_value), float(self.ball_constraint.dual_value)
        return axes.unit * axes.form.user_multiplier(lam / axes.h_unit, mu / axes.ball_unit)


def lift(axes: Axes, extra: int = 0, extra_trace: float = 0.0) -> Model:
    """Y semidefinite with Y[0, 0] = 1, as the corner of a matrix with `extra` more rows."""
    lifting = Lifting(axes.n + 1 + extra, 1 + axes.reach + extra_trace)
    return Model(axes, lifting, (lifting.entries[0] == 1,))


def separating(model: Model, separate: Callable[..., list[cp.Constraint]]) -> Model:
    """The model with one more family of constraints, found by separate(model, Y, round)."""
    return replace(model, separators=(*model.separators, lambda Y, k: separate(model, Y, k)))
