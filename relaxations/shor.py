"""Shor's relaxation: both constraints, linearised. Every other model starts from it.

With w = (1, x), a quadratic in x is a linear function of Y = ww' = [1 x'; x X]. Of all that says,
the relaxation keeps that Y is semidefinite with a 1 in its corner. `conic/plain.py` has it as a
textbook would, and here it is written in the well-scaled coordinates of `conic/axes.py`.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from lagrangian import CDT, Result
from lagrangian.interface import first_reduction, presolve

from .conic.axes import around_the_minimisers, axes_of
from .conic.lifting import inner
from .conic.limits import Limits
from .conic.model import Model, lift

LIMITS = Limits(clarabel=100, scs=500, cvxopt=700, sdpa=1000)


def shor_model(problem: CDT) -> Model:
    """Minimise Q.X + q'x subject to tr X <= 1, A.X + a'x <= a0, and X - xx' semidefinite.

    X stands for xx', and Q.X is the sum of the products of their entries. Add your own constraints
    to this model to make a stronger bound.

    Parameters
    ----------
    problem : CDT

    Returns
    -------
    Model

    References
    ----------
    Shor (1987); Consolini and Locatelli (2023), Section 1.

    Examples
    --------
    >>> from lagrangian import paper_example
    >>> round(shor_model(paper_example()).solve().value, 4)
    -4.25
    """
    model = lift_problem(problem)
    in_ball = inner(model.axes.ball, model.Y) <= 0
    in_h = inner(model.axes.ellipsoid, model.Y) <= 0
    return replace(model.add(in_ball, in_h), h_constraint=in_h, ball_constraint=in_ball)


def shor_bound(
    problem: CDT, solver: str | None = None, *, max_n: int | None = None, **options: Any
) -> Result:
    """Shor's bound: replace xx' by any X for which X - xx' is positive semidefinite.

    That is the conic dual of the Lagrangian dual. So it equals `lagrangian.dual_bound`, and is
    exact when that is. Where it is not, its solution mixes the dual's two minimisers.

    Parameters
    ----------
    problem : CDT
    solver : str, optional
        By default, the fastest installed one.
    max_n : int, optional
        A larger problem is `skipped` at once. The default depends on the solver.
    **options
        They go to the solver.

    Returns
    -------
    Result
        The safe value of `shor_model`, which is a lower bound even if the solver falls short.

    Raises
    ------
    ValueError
        If the solver is not installed or does not know an option.

    References
    ----------
    Shor (1987); Consolini and Locatelli (2023), Section 1.

    Examples
    --------
    >>> from lagrangian import paper_example
    >>> round(shor_bound(paper_example()).value, 4)
    -4.25
    """
    skipped = LIMITS.skipped(problem, solver, options, max_n)
    return skipped or shor_model(problem).solve(solver, **options)


def lift_problem(
    problem: CDT, *, products: Callable[[int], int] = lambda n: 0, separable: bool = False
) -> Model:
    """The lifting alone, in the axes of the problem's feasible set.

    `products` says, for the reduced n, how many products of two entries of z join w. Axes that
    are `separable` keep both constraints diagonal.
    """
    reduction = presolve(problem)
    axes = axes_of(reduction or first_reduction(problem), stretch=reduction is not None)
    if not separable:
        axes = around_the_minimisers(axes)
    extra = products(axes.n)
    model = lift(axes, extra, axes.reach**2 if extra else 0.0)
    return replace(model, infeasible=reduction is None)
