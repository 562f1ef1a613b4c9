"""Shor's model as a textbook writes it. Each tuned model's plain statement starts from this.

These statements are for reading, and for tests at small n. They use the problem's copy on the unit
ball, need a definite A, and give the solver's objective, which is no safe value.
"""

from typing import NamedTuple

import cvxpy as cp
import numpy as np

from lagrangian import CDT
from lagrangian.interface import Array


class PlainShor(NamedTuple):
    """Y = [1 x'; x X] stands for ww', where w = (1, x).

    A point is in the ball just if w lies in the second-order cone, and in H just if Gw does. That
    cone is the set of vectors whose first entry is at least the length of the rest.
    """

    Y: cp.Variable
    G: Array
    objective: cp.Minimize
    constraints: list[cp.Constraint]

    def with_constraints(self, constraints: list[cp.Constraint]) -> cp.Problem:
        return cp.Problem(self.objective, self.constraints + constraints)


def plain_shor(problem: CDT) -> PlainShor:
    """Minimise Q.X + q'x subject to tr X <= 1, A.X + a'x <= a0, and Y semidefinite."""
    Q, q, A, a, a0 = problem.Q, problem.q, problem.A, problem.a, problem.a0
    Y = cp.Variable((problem.n + 1, problem.n + 1), PSD=True)
    x, X = Y[1:, 0], Y[1:, 1:]
    objective = cp.Minimize(cp.trace(Q @ X) + q @ x + problem.frame.offset)
    constraints = [Y[0, 0] == 1, cp.trace(X) <= 1, cp.trace(A @ X) + a @ x <= a0]

    # H is the set where |R(x - centre)| <= radius, with A = R'R.
    R = np.linalg.cholesky(A).T
    centre = np.linalg.solve(A, -a / 2)
    radius = np.sqrt(a0 + centre @ A @ centre)
    G = np.block([[radius, np.zeros(problem.n)], [-R @ centre[:, None], R]])
    return PlainShor(Y, G, objective, constraints)
