"""The only door from a conic model to the native algorithms.

`dual` = `shor` and `one-cut` = `sturm-zhang` are evidence because no value passes from one side to
the other. What passes through here is never the bound of the problem at hand:

- `minimum` bounds some other quadratic on the feasible set. That proves a cut: a user's, or one of
  `lifted-rlt`.
- `likely_points` and `local_value` give `sep` an order for its equations, and a reason to stop.
- `optimum_for_status` says what a small value's error is to be compared with.

Only the first enters a value, and the others change a time or a status.
"""

import numpy as np

from lagrangian import Solution, one_adj_bound, solve
from lagrangian.interface import Array, Quadratic, Reduction, cdt_of, local_search, search_reduced

from .axes import Axes


def minimum(reduction: Reduction, g: Quadratic, gap: float, node_limit: int) -> Solution:
    """The minimum of y'My + m'y on the reduced feasible set, with a lower bound on it."""
    return solve(cdt_of(g, reduction.problem.h), gap, node_limit=node_limit)


def likely_points(axes: Axes) -> Array:
    """Columns w of which a model's solution is likely to be a mixture: those of `one-adj`."""
    problem = axes.reduction.problem
    found = one_adj_bound(cdt_of(problem.f, problem.h), max_n=problem.n)
    near = found.best_point, found.inside, found.outside, *(cut.point for cut in found.cuts)
    points = [np.append(1.0, y) for y in near if y is not None] or [axes.W[:, 0]]
    return np.asarray(np.linalg.solve(axes.W, np.transpose(points)), float)


def local_value(axes: Axes, Y: Array) -> float:
    """The reduced f at the feasible point that a local search reaches from the mean of Y."""
    problem = axes.reduction.problem
    return float(problem.f(local_search(problem, axes.W[1:] @ Y[0], 0.0)))


def optimum_for_status(reduction: Reduction) -> float:
    """The user's optimum, as `solve` finds it."""
    return search_reduced(reduction).value
