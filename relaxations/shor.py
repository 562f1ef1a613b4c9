"""Shor's relaxation: both constraints, linearised.

It is the conic dual of the Lagrangian dual, so it equals `dual_bound` and is exact when that is.
"""

from dataclasses import replace
from typing import Any

from lagrangian import CDT, Result
from lagrangian.interface import plain_form, presolve

from .conic.axes import axes_of
from .conic.lifting import inner
from .conic.limits import Limits
from .conic.model import Model, lift

LIMITS = Limits(clarabel=100, scs=500, cvxopt=700, sdpa=1000)


def shor_model(problem: CDT) -> Model:
    """Minimise Q.X + q'x subject to tr X <= 1, A.X + a'x <= a0 and X - xx' semidefinite."""
    model = lift_problem(problem)
    axes, Y = model.axes, model.Y
    ball, ellipsoid = inner(axes.ball, Y) <= 0, inner(axes.ellipsoid, Y) <= 0
    return replace(model.add(ball, ellipsoid), h_constraint=ellipsoid, ball_constraint=ball)


def shor_bound(
    problem: CDT, solver: str | None = None, *, max_n: int | None = None, **options: Any
) -> Result:
    """The safe value of `shor_model`."""
    skipped = LIMITS.skipped(problem, solver, options, max_n)
    return skipped or shor_model(problem).solve(solver, **options)


def lift_problem(problem: CDT) -> Model:
    """The lifting alone, in the axes of the problem's feasible set."""
    form = presolve(problem)
    axes = axes_of(form or plain_form(problem), stretch=form is not None)
    return replace(lift(axes), infeasible=form is None)
