"""Guesses at the KKT points, from eigenvalues (Sakaue, Nakatsukasa, Takeda and Iwata 2016).

With S = Q + mu I + lam A and g = (q + lam a) / 2, a stationary point is y = -S^-1 g. A constraint
y'By + b'y + c is 0 there just if the matrix [B S b/2; S 0 g; b'/2 g' c] is singular, and that
matrix is linear in mu and lam. One active constraint is thus an eigenproblem, and two are a
two-parameter eigenproblem. All functions are matrices in (1, y): f, the ball, and h.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy.linalg import eigvals

from ..numerics.arrays import Array

Guess = tuple[Array, Array, tuple[int, ...]]
"""A point, its two multipliers, and the constraints that are active."""

_NEARLY_REAL = 1e-3  # a multiple eigenvalue is split by a root of the rounding
_NEARLY_SINGULAR = 1e-2
_NEAR = 0.05  # the border of H


def guesses(F: Array, G: Array, rng: Generator) -> Iterator[Guess]:
    yield np.asarray(np.linalg.lstsq(F[1:, 1:], -F[0, 1:], rcond=None)[0], float), np.zeros(2), ()
    for k in range(2):
        for y, multiplier in _on_border(F, G[k]):
            yield y, multiplier * np.eye(2)[k], (k,)
    for lam in _both_active(F, G, rng):
        for y, mu in _on_border(F + lam * G[1], G[0]):
            if abs((w := np.append(1.0, y)) @ G[1] @ w) < _NEAR:
                yield y, np.array([mu, lam]), (0, 1)


def _pencil(L: Array, constraint: Array | None = None) -> Array:
    """The matrix above for the Lagrangian L, in the order (1, y, z). It is linear in both."""
    corner = 0 * L if constraint is None else constraint
    return np.block([[corner, L[:, 1:]], [L[1:], np.zeros((len(L) - 1,) * 2)]])


def _on_border(F: Array, constraint: Array) -> Iterator[tuple[Array, float]]:
    """The stationary points of f on one constraint's border, with their multipliers."""
    tops, bottoms = eigvals(_pencil(F, constraint), -_pencil(constraint), homogeneous_eigvals=True)
    for multiplier in _usable(tops, bottoms):
        L = F + multiplier * constraint
        w, U = np.linalg.eigh(L[1:, 1:])
        parts = -(L[0, 1:] @ U) / np.where(np.abs(w) > 1e-12, w, np.inf)
        yield U @ parts, multiplier
        # In the singular case y is free along a null vector, and the constraint fixes it.
        for i in np.flatnonzero(np.abs(w) < _NEARLY_SINGULAR * np.abs(w).max(initial=1.0))[:3]:
            base, v = np.append(1.0, U @ parts - parts[i] * U[:, i]), np.append(0.0, U[:, i])
            along = [v @ constraint @ v, 2 * base @ constraint @ v, base @ constraint @ base]
            yield from (((base + t * v)[1:], multiplier) for t in np.roots(along).real)


def _both_active(F: Array, G: Array, rng: Generator) -> Array:
    """Kronecker determinants remove mu, and leave a singular pencil in lam.

    Projected on the range of one of its members it is regular, and keeps its true eigenvalues.
    """
    mu, lam = _pencil(G[0]), _pencil(G[1])
    constant = np.kron(mu, _pencil(F, G[1])) - np.kron(_pencil(F, G[0]), mu)
    slope = np.kron(lam, mu) - np.kron(mu, lam)
    shift = -rng.uniform(0.5, 1)
    U, values, V = np.linalg.svd(constant - shift * slope)
    rank = int((values > 1e-13 * values[0]).sum())
    inverses = np.linalg.eigvals(U[:, :rank].T @ slope @ V[:rank].T / values[:rank, None])
    return _usable(1 + shift * inverses, inverses)


def _usable(tops: Array, bottoms: Array) -> Array:
    """The quotients that could be multipliers."""
    finite = np.abs(bottoms) > 1e-10 * np.abs(tops)
    values = tops[finite] / bottoms[finite]
    slack = _NEARLY_REAL * (1 + np.abs(values))
    return np.unique(values.real[(np.abs(values.imag) <= slack) & (values.real >= -slack)])
