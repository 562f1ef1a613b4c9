"""Burer's lifted relaxation (arXiv 2303.01624), in the axes of A.

New variables beta[j] >= z[j]^2 make both constraints linear in w = (1, z, beta). The objective does
not contain beta, so beta can be raised until one constraint is active: their product is 0.
"""

from dataclasses import replace
from itertools import combinations
from typing import Any

import cvxpy as cp
import numpy as np

from lagrangian import CDT, Result
from lagrangian.interface import Array

from .conic.lifting import in_cone
from .conic.limits import Limits
from .conic.model import Model, lift
from .shor import lift_problem

LIMITS = Limits(clarabel=40, scs=40, cvxopt=40, sdpa=40)


def lifted_model(problem: CDT) -> Model:
    """Linearised products of the two constraints and the blocks [1 z[j]; z[j] beta[j]]."""
    plain = lift_problem(problem)
    axes, n = plain.axes, plain.axes.n
    model = replace(lift(axes, n, axes.reach**2), infeasible=plain.infeasible)
    W = model.lifting.matrix  # stands for ww'
    z, beta = np.arange(1, n + 1), np.arange(n + 1, 2 * n + 1)
    l1, l2 = _slack(axes.ball), _slack(axes.ellipsoid)

    constraints = [W[z, z] <= W[0, beta], l1 @ (W @ l2) == 0]
    for v in (W @ l1, W @ l2):  # each block times a slack is semidefinite
        constraints.append(in_cone(cp.vstack([v[0] + v[beta], v[0] - v[beta], 2 * v[z]])))
    if n > 1:  # and so is the Kronecker product of each pair of blocks
        blocks = [np.array([[0, j], [j, n + j]]) for j in z]
        ones = np.ones((2, 2), dtype=int)
        pairs = [(np.kron(a, ones), np.kron(ones, b)) for a, b in combinations(blocks, 2)]
        rows, columns = np.transpose(pairs, (1, 0, 2, 3))
        entries = W[rows.ravel(), columns.ravel()]
        constraints.append(cp.reshape(entries, rows.squeeze().shape, order="C") >> 0)
    return model.add(*constraints)


def lifted_bound(
    problem: CDT, solver: str | None = None, *, max_n: int | None = None, **options: Any
) -> Result:
    """The safe value of `lifted_model`."""
    skipped = LIMITS.skipped(problem, solver, options, max_n)
    return skipped or lifted_model(problem).solve(solver, **options)


def _slack(form: Array) -> Array:
    """The vector l for which a separable constraint reads l'w >= 0."""
    return -np.concatenate([form[0, :1], 2 * form[0, 1:], np.diag(form)[1:]])
