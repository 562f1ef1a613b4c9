"""Burer's lifted relaxation (arXiv 2303.01624), in the coordinates z along the axes of A.

There both constraints are sums of squares z[j]^2 and linear terms. New variables beta[j] >= z[j]^2
make both linear in w = (1, z, beta): l1'w >= 0 and l2'w >= 0. W stands for ww'. That beta[j] is at
least z[j]^2 says that the block [1 z[j]; z[j] beta[j]] is semidefinite.
"""

from itertools import combinations
from typing import Any

import cvxpy as cp
import numpy as np

from lagrangian import CDT, Result
from lagrangian.interface import Array

from .conic.lifting import in_cone
from .conic.limits import Limits
from .conic.model import Model
from .shor import lift_problem

LIMITS = Limits(clarabel=40, scs=40, cvxopt=40, sdpa=40)


def lifted_model(problem: CDT) -> Model:
    """The products of both constraints and of the blocks [1 z[j]; z[j] beta[j]], linearised.

    Here z is x along the axes of A, and beta[j] >= z[j]^2 makes both constraints linear. The
    lifted matrix has the order 2n + 1.

    Parameters
    ----------
    problem : CDT

    Returns
    -------
    Model

    References
    ----------
    Burer, arXiv 2303.01624.

    Examples
    --------
    >>> from lagrangian import paper_example
    >>> round(lifted_model(paper_example()).solve().value, 4)
    -4.0
    """
    model = lift_problem(problem, products=lambda n: n, separable=True)
    n, W = model.axes.n, model.lifting.matrix
    z, beta = np.arange(1, n + 1), np.arange(n + 1, 2 * n + 1)  # their places in w
    l1, l2 = _slack(model.axes.ball), _slack(model.axes.ellipsoid)

    constraints = [W[z, z] <= W[0, beta]]
    # The objective has no beta, which can so be raised until one of the two slacks is 0.
    constraints.append(l1 @ (W @ l2) == 0)
    # Each block times a slack is semidefinite. For a 2 by 2 matrix that is a second-order cone.
    for v in (W @ l1, W @ l2):
        constraints.append(in_cone(cp.vstack([v[0] + v[beta], v[0] - v[beta], 2 * v[z]])))
    if n > 1:
        constraints.append(_kronecker_products(W, n) >> 0)
    return model.add(*constraints)


def lifted_bound(
    problem: CDT, solver: str | None = None, *, max_n: int | None = None, **options: Any
) -> Result:
    """Burer's lifted bound, from a model in which both constraints are linear.

    New variables stand for the squares of the coordinates along the axes of A, and the constraints
    are then multiplied with each other. One solve closes all of the 212 public instances, but not
    every problem.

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
        The safe value of `lifted_model`, which is a lower bound even if the solver falls short.

    Raises
    ------
    ValueError
        If the solver is not installed or does not know an option.

    References
    ----------
    Burer, arXiv 2303.01624.

    Examples
    --------
    >>> from lagrangian import paper_example
    >>> round(lifted_bound(paper_example()).value, 4)
    -4.0
    """
    skipped = LIMITS.skipped(problem, solver, options, max_n)
    return skipped or lifted_model(problem).solve(solver, **options)


def _slack(form: Array) -> Array:
    """The vector l for which a separable constraint reads l'w >= 0."""
    return -np.concatenate([form[0, :1], 2 * form[0, 1:], np.diag(form)[1:]])


def _kronecker_products(W: cp.Expression, n: int) -> cp.Expression:
    """Those of each pair of blocks, as a stack. An entry w[i] w[j] of one becomes W[i, j]."""
    blocks = [np.array([[0, j], [j, n + j]]) for j in range(1, n + 1)]
    ones = np.ones((2, 2), dtype=int)
    rows = np.array([np.kron(first, ones) for first, _ in combinations(blocks, 2)])
    columns = np.array([np.kron(ones, second) for _, second in combinations(blocks, 2)])
    return cp.reshape(W[rows.ravel(), columns.ravel()], rows.squeeze().shape, order="C")
