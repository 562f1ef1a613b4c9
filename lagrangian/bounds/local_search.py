"""A local search for the problem itself: Newton's method on its optimality conditions (SQP)."""

import math

import numpy as np
from scipy.linalg import lapack

from ..numerics.arrays import Array, cholesky, norm
from ..numerics.clock import has_passed
from ..problem.geometry import feasible_near
from ..problem.unit import UnitProblem

_MAX_STEPS = 40
_LONGEST_STEP = 0.5  # relative to the ball's radius
_CONVERGED = 1e-8  # a step this short leaves an error of the order of its square
_PENALTY = 100.0  # on leaving an active constraint, relative to the Hessian
_FIRST_SHIFT, _SHIFT_GROWTH = 1e-4, 5  # that make a Hessian definite
_PARALLEL = 1e-12  # the squared sine between two normals that count as one


def local_search(
    problem: UnitProblem, start: Array, lam: float, deadline: float = math.inf
) -> Array:
    """A feasible point, no worse than the one next to `start`, and as a rule a local minimiser.

    `lam` is a guess at the multiplier of h.
    """
    y = start
    gradient = problem.f.gradient(y) + lam * problem.h.gradient(y)
    mu = max(-float(gradient @ y) / 2, 0.0)  # the multiplier that the ball would have at y
    multipliers = np.array([mu, lam])
    for _ in range(_MAX_STEPS):
        if has_passed(deadline):
            break
        step, proposed = _newton_step(problem, y, multipliers)
        length = norm(step)
        share = _LONGEST_STEP / max(length, _LONGEST_STEP)
        y = y + share * step
        multipliers = multipliers + share * (proposed - multipliers)
        if length <= _CONVERGED:
            break
    return min(feasible_near(problem, y), feasible_near(problem, start), key=problem.f)


def _newton_step(problem: UnitProblem, y: Array, multipliers: Array) -> tuple[Array, Array]:
    """The minimiser of a convex model under both linearised constraints, with its multipliers."""
    f, h = problem.f, problem.h
    normals = np.array([2 * y, h.gradient(y)])
    lengths = np.array([norm(normals[0]) or 1.0, norm(normals[1]) or 1.0])
    normals /= lengths[:, None]
    violations = np.array([y.dot(y) - 1, h(y)]) / lengths

    mu, lam = multipliers
    hessian = 2 * (f.M + lam * h.M)
    hessian.flat[:: problem.n + 1] += 2 * mu
    # At a minimiser the Hessian is definite only along the active constraints. The penalty makes
    # it definite across them too, and leaves unchanged a step that keeps them active.
    penalties = _PENALTY * (1 + norm(hessian)) * (multipliers > 0)
    weighted = normals.T * penalties
    gradient = f.gradient(y) + weighted.dot(violations)
    factor = _definite_factor(hessian + weighted.dot(normals))

    solved = lapack.dpotrs(factor, np.column_stack([gradient, normals.T]))[0]
    free_step, responses = -solved[:, 0], solved[:, 1:]
    forces = _complementary(normals.dot(responses), violations + normals.dot(free_step))
    return free_step - responses.dot(forces), forces / lengths


def _definite_factor(matrix: Array) -> Array:
    """The Cholesky factor, after adding as small a multiple of the identity as it takes."""
    factor = cholesky(matrix)
    shift = _FIRST_SHIFT
    while factor is None:
        factor = cholesky(matrix + shift * np.eye(len(matrix)))
        shift *= _SHIFT_GROWTH
    return factor


def _complementary(M: Array, violations: Array) -> Array:
    """The two multipliers u >= 0 that minimise u'Mu/2 - violations'u."""
    (a, b), (_, d) = M.tolist()
    first, second = violations.tolist()
    # Both constraints are active, by Cramer's rule.
    determinant = a * d - b * b
    u = d * first - b * second
    v = a * second - b * first
    if determinant > _PARALLEL * a * d and u > 0 and v > 0:
        return np.array([u, v]) / determinant
    # Or else the one that does more alone.
    u = max(first, 0.0) / (a or np.inf)
    v = max(second, 0.0) / (d or np.inf)
    return np.array([u, 0.0] if u * first >= v * second else [0.0, v])
