"""Try multipliers from a subspace in the full space, where they prove a bound or show what lacks.

The Lagrangian y'Sy + 2g'y + c is at least c - s - g'(S + sI)^-1 g on the ball, for any shift s that
gives S + sI a Cholesky factor. The same factor finds the lowest eigenvectors of S, by Lanczos's
method on the inverse, and those are what the subspace lacks.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, norm
from ..numerics.clock import has_passed
from ..numerics.tolerances import ROUNDING
from ..optimum.leaves import Node
from .matrices import is_definite
from .space import Subspace, probe

_LOWEST = 3  # eigenvectors that a trial adds
_STEPS = 5  # of Lanczos's method
_INVERSE_GAP = 30  # a guess at 1 / (the distance from the lowest eigenvalue to the rest)


@dataclass(frozen=True, eq=False)
class Trial:
    """A lower bound on the leaf in the full space, and the vectors that would raise it.

    It is `final` if the bound was enough or time ran out. The one vector is then the minimiser.
    """

    bound: float
    vectors: Array
    final: bool = False


def try_leaf(space: Subspace, leaf: Node, enough: float, allowed: float, deadline: float) -> Trial:
    """`allowed` is a shift that would still do, and `enough` a bound that would."""
    problem = space.problem
    mu, lam = leaf.weights
    # The planes are offsets + N'y >= 0, and C has the multipliers of their products.
    planes = np.transpose(leaf.planes)
    offsets, N = planes[0], space.V @ planes[1:]
    C = np.zeros((len(offsets), len(offsets)))
    for (i, j), nu in leaf.products.items():
        C[i, j] = C[j, i] = nu / 2
    g = (problem.f.m + lam * problem.h.m) / 2 - N @ (C @ offsets)
    c = -mu + lam * problem.h.c - offsets @ C @ offsets

    def times(y):
        Qy, Ay = space.matrices.times(y)
        return Qy + lam * Ay + mu * y - N @ (C @ (N.T @ y))

    def lowest_on(own: Subspace) -> tuple[float, Array, float]:
        """The lowest eigenvalue of S on a subspace, the lowest vectors, the first's residual."""
        small_N = own.V.T @ N
        w, U = np.linalg.eigh(own.Q + lam * own.A - small_N @ C @ small_N.T)
        vectors = own.V @ U[:, :_LOWEST]
        return w[0] + mu, vectors, norm(times(vectors[:, 0]) - (w[0] + mu) * vectors[:, 0])

    # The true eigenvalue lies lower by about the residual's square, over the gap to the rest.
    eigenvalue, vectors, residual = lowest_on(space)
    shift = allowed
    if residual**2 >= eigenvalue + allowed:
        shift += min(residual, _INVERSE_GAP * residual**2)
    factorisation = space.matrices.factorised(lam, mu + shift, N[:, 1:], C[1:, 1:])
    eigenvector_was_hidden = not is_definite(factorisation)
    while not is_definite(factorisation):
        if has_passed(deadline):
            return Trial(-math.inf, vectors)
        shift = max(4 * shift, math.sqrt(shift) / 10)  # from 1e-12 to 1e-3 in three steps
        factorisation = space.matrices.factorised(lam, mu + shift, N[:, 1:], C[1:, 1:])

    solve = factorisation.solve
    x = -solve(g)
    residual = norm(times(x) + shift * x + g)
    rounding = (1 + norm(x)) ** 2 * (factorisation.error + 4 * ROUNDING * np.abs(C).sum()) + (
        2 + norm(x)
    ) * residual
    rounding += problem.f_error + lam * problem.h_error + ROUNDING * abs(c)
    bound = c - shift + g @ x - rounding
    if bound >= enough or has_passed(deadline):
        return Trial(bound, x[:, None], final=True)

    block = vectors
    if eigenvector_was_hidden:
        block = np.column_stack([vectors, probe(problem.n, space.size)])
    krylov = []
    for _ in range(_STEPS):
        block = np.linalg.qr(solve(block))[0]
        krylov.append(block)
    _, vectors, _ = lowest_on(space.extended(np.hstack(krylov)))
    # How the minimiser and the lowest eigenvector move with the two multipliers.
    _, pulls = space.matrices.times(np.column_stack([x, vectors[:, 0]]))
    moves = solve(np.column_stack([x, pulls[:, 0] + problem.h.m / 2, pulls[:, 1]]))
    return Trial(bound, np.column_stack([x, vectors, moves]))
