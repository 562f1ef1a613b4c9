"""Level 2 of Lasserre's moment hierarchy, which uses nothing of the problem's structure.

M stands for mm', where m lists the monomials of degree at most 2. Its entries are the moments up to
degree 4, so those of one monomial are equal. It is exact if Y has rank one.
"""

from dataclasses import replace
from itertools import combinations_with_replacement
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from lagrangian import CDT, Result

from .conic.lifting import inners
from .conic.limits import Limits
from .conic.model import Model, lift
from .shor import lift_problem

LIMITS = Limits(clarabel=10, scs=15, cvxopt=10, sdpa=15)


def lasserre_model(problem: CDT) -> Model:
    """The moment matrix is semidefinite, and so is each constraint times ww', w = (1, z)."""
    plain = lift_problem(problem)
    axes, order = plain.axes, plain.axes.n + 1
    monomials = list(combinations_with_replacement(range(order), 2))  # w[i] w[j], and first w
    model = replace(lift(axes, len(monomials) - order, axes.reach**2), infeasible=plain.infeasible)
    M, size = model.lifting.matrix, len(monomials)

    moments: dict[tuple[int, ...], tuple[int, int]] = {}
    twins = []
    for (i, left), (j, right) in combinations_with_replacement(enumerate(monomials), 2):
        if (first := moments.setdefault(tuple(sorted(left + right)), (i, j))) != (i, j):
            twins.append((i, j, *first))
    cells = np.array(twins).T
    constraints = [M[cells[0], cells[1]] == M[cells[2], cells[3]]]

    place = np.zeros((order, order), dtype=int)  # of w[i] w[j] among the monomials
    place[np.triu_indices(order)] = place.T[np.triu_indices(order)] = np.arange(size)
    spread = sparse.csr_array(np.eye(size)[place.ravel()])
    for g in (axes.ball, axes.ellipsoid):
        rows = sparse.kron(spread, sparse.csr_array(-g.reshape(1, -1)) @ spread, "csr")
        constraints.append(cp.reshape(inners(rows, M), (order, order), order="F") >> 0)
    return model.add(*constraints)


def lasserre_bound(
    problem: CDT, solver: str | None = None, *, max_n: int | None = None, **options: Any
) -> Result:
    """The safe value of `lasserre_model`."""
    skipped = LIMITS.skipped(problem, solver, options, max_n)
    return skipped or lasserre_model(problem).solve(solver, **options)
