"""A local search for the problem itself: Newton's method on its optimality conditions (SQP)."""

import numpy as np
from scipy.linalg import lapack

from ..numerics.arrays import Array, norm
from ..problem.geometry import feasible_near
from ..problem.standard import Standard

_MAX_STEPS = 40
_LONGEST_STEP = 0.5  # relative to the ball's radius
_CONVERGED = 1e-8  # a step this short leaves an error of the order of its square
_PENALTY = 100.0  # on leaving an active constraint, relative to the Hessian


def local_search(form: Standard, start: Array, multiplier: float) -> Array:
    """A feasible point, no worse than the one next to `start`, and as a rule a local minimiser."""
    y = start
    pull = -(form.Q @ y + form.q / 2 + multiplier * form.h_gradient(y) / 2) @ y
    multipliers = np.array([max(float(pull), 0.0), multiplier])
    for _ in range(_MAX_STEPS):
        step, proposed = _newton_step(form, y, multipliers)
        length = norm(step)
        share = _LONGEST_STEP / max(length, _LONGEST_STEP)
        y = y + share * step
        multipliers = multipliers + share * (proposed - multipliers)
        if length <= _CONVERGED:
            break
    return min((feasible_near(form, y), feasible_near(form, start)), key=form.f)


def _newton_step(form: Standard, y: Array, multipliers: Array) -> tuple[Array, Array]:
    """The minimiser of a convex model under both linearised constraints, with its multipliers."""
    normals = np.array([2 * y, form.h_gradient(y)])
    lengths = np.array([norm(normals[0]) or 1.0, norm(normals[1]) or 1.0])
    normals /= lengths[:, None]
    values = np.array([y.dot(y) - 1, form.h(y)]) / lengths

    hessian = 2 * (form.Q + multipliers[1] * form.A)
    hessian.flat[:: form.n + 1] += 2 * multipliers[0]
    # At a minimiser the Hessian is definite only along the active constraints. The penalty makes
    # it definite across them too, and leaves unchanged a step that keeps them active.
    weights = _PENALTY * (1 + norm(hessian)) * (multipliers > 0)
    weighted = normals.T * weights
    gradient = 2 * form.Q.dot(y) + form.q + weighted.dot(values)
    factor = _definite_factor(hessian + weighted.dot(normals))

    solved = lapack.dpotrs(factor, np.column_stack([gradient, normals.T]))[0]
    products = normals.dot(solved)
    forces = _complementary(products[:, 1:], values - products[:, 0])
    return -solved[:, 0] - solved[:, 1:].dot(forces), forces / lengths


def _definite_factor(matrix: Array) -> Array:
    """The Cholesky factor, after adding as small a multiple of the identity as it takes."""
    factor, failed = lapack.dpotrf(matrix)
    shift = 1e-4
    while failed:
        factor, failed = lapack.dpotrf(matrix + shift * np.eye(len(matrix)))
        shift *= 5
    return np.asarray(factor)


def _complementary(M: Array, violation: Array) -> Array:
    """The two multipliers u >= 0 that minimise u'Mu/2 - violation'u."""
    (a, b), (_, d) = M.tolist()
    first, second = violation.tolist()
    determinant = a * d - b * b
    u, v = d * first - b * second, a * second - b * first
    if determinant > 1e-12 * a * d and u > 0 and v > 0:
        return np.array([u, v]) / determinant
    u, v = max(first, 0.0) / (a or np.inf), max(second, 0.0) / (d or np.inf)
    return np.array([u, 0.0] if u * first >= v * second else [0.0, v])
