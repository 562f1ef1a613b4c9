"""A small semidefinite program in a few scalars, by a primal-dual interior-point method.

Maximise L such that F - L E + sum y[j] G[j] is semidefinite and y >= 0, where E picks the corner.
Its dual minimises <F, Y> over semidefinite Y with Y[0, 0] = 1 and <G[j], Y> <= 0. The steps are
those of Helmberg, Kojima and Monteiro, with Mehrotra's predictor and corrector.
"""

import math

import numpy as np
from scipy.linalg import lapack

from .arrays import Array, norm

_ITERATIONS = 60
_TO_BORDER = 0.97  # the share of the longest step that is taken
_SHORTFALL = 0.1  # accuracy of a maximum that misses the target, relative to by how much


def least_value(M: Array) -> float:
    """The minimum of (1, x)'M(1, x), or -inf if the quadratic part is not definite."""
    factor, failed = lapack.dpotrf(M[1:, 1:], lower=True)
    if failed:
        return -math.inf
    half = lapack.dtrtrs(factor, M[0, 1:], lower=True)[0]
    return float(M[0, 0] - half @ half)


def best_multipliers(F: Array, G: Array, target: float) -> tuple[float, Array, Array]:
    """The best L met, its y, and the last Y. It stops once L reaches the target, or cannot."""
    order, m = len(F), len(G)
    A = np.concatenate([G, np.zeros((1, order, order))])  # the last variable is L
    A[m, 0, 0] = -1.0
    flat, b = A.reshape(m + 1, -1), np.append(np.zeros(m), 1.0)
    Y, s = np.eye(order), np.ones(m)
    Z, y = (1 + norm(F)) * np.eye(order), np.append(np.ones(m), 0.0)
    best, kept = -math.inf, y[:m]
    for _ in range(_ITERATIONS):
        M = F + (y[:m] @ flat[:m]).reshape(F.shape)
        if (value := least_value(M)) > best:
            best, kept = value, y[:m]
        primal = -b - flat @ Y.ravel() - np.append(s, 0.0)
        gap, shortfall = np.vdot(Y, Z) + s @ y[:m], target - np.vdot(F, Y)
        missed = (
            best > -math.inf and max(gap, norm(primal) * (1 + norm(y))) < _SHORTFALL * shortfall
        )
        if best >= target or missed or gap < 1e-15:
            break
        M[0, 0] -= y[m]
        try:
            dY, ds, dZ, dy = _step(A, Y, s, Z, y[:m], primal, M - Z, gap / (order + m))
        except np.linalg.LinAlgError:  # rounding has caught up with it
            break
        Y, s, Z, y = Y + dY, s + ds, Z + dZ, y + dy
    return best, kept, Y


def _step(
    A: Array, Y: Array, s: Array, Z: Array, y: Array, primal: Array, dual: Array, mu: float
) -> tuple[Array, Array, Array, Array]:
    """Newton's step towards YZ = 0 and sy = 0, cut short to stay inside the cones."""
    m, flat = len(y), A.reshape(len(A), -1)
    root_Y, root_Z = _inverse_factor(Y), _inverse_factor(Z)
    inverse = root_Z.T @ root_Z
    schur = flat @ (Y @ A @ inverse).reshape(flat.shape).T
    schur[range(m), range(m)] += s / y
    pull = Y + Y @ dual @ inverse

    def direction(aim: Array, aims: Array) -> tuple[Array, Array, Array, Array]:
        moved, shifted = aim @ inverse - pull, aims / y - s
        dy = np.linalg.solve(schur, flat @ moved.ravel() + np.append(shifted, 0.0) - primal)
        change = (dy @ flat).reshape(Y.shape)
        dY, ds = moved - Y @ change @ inverse, shifted - s / y * dy[:m]
        dY, dZ = (dY + dY.T) / 2, dual + change
        return dY, ds, dZ, dy

    dY, ds, dZ, dy = direction(0 * Y, 0 * y)
    a, b = _longest(root_Y, dY, ds / s), _longest(root_Z, dZ, dy[:m] / y)
    reached = np.vdot(Y + a * dY, Z + b * dZ) + (s + a * ds) @ (y + b * dy[:m])
    mu *= min(1.0, float(reached) / (mu * (len(Y) + m))) ** 2
    dY, ds, dZ, dy = direction(mu * np.eye(len(Y)) - dY @ dZ, mu - ds * dy[:m])
    a, b = _longest(root_Y, dY, ds / s), _longest(root_Z, dZ, dy[:m] / y)
    return a * dY, a * ds, b * dZ, b * dy


def _inverse_factor(matrix: Array) -> Array:
    factor, failed = lapack.dpotrf(matrix, lower=True)
    if failed or not np.isfinite(factor[-1, -1]):
        raise np.linalg.LinAlgError
    return np.asarray(lapack.dtrtri(factor, lower=True)[0])


def _longest(root: Array, change: Array, shares: Array) -> float:
    lowest = min(np.linalg.eigvalsh(root @ change @ root.T)[0], shares.min())
    return _TO_BORDER / max(-float(lowest), _TO_BORDER)
