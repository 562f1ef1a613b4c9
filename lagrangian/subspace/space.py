"""A subspace of the unit ball's coordinates, and the only ways in which it touches Q and A."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from ..numerics import tolerances
from ..numerics.arrays import Array, orthonormal
from ..numerics.tolerances import SMALL
from ..problem.affine import AffineMap
from ..problem.unit import UnitProblem

_FIRST_STEPS = 3  # products with Q, in the first subspace


def suits_a_subspace(problem: UnitProblem) -> bool:
    """Whether the problem is large, and its set wide enough for a subspace to meet it."""
    is_large = problem.n >= tolerances.SUBSPACE_FROM
    return is_large and problem.rest is None and problem.is_wider_than(SMALL)


class Factorisation(NamedTuple):
    """The solution of linear systems with a definite matrix, and that matrix's trace."""

    solve: Callable[[Array], Array]
    trace: float


class Matrices:
    """Products with Q and A, and factorisations. Sparse data would need only another of these."""

    def __init__(self, problem: UnitProblem) -> None:
        self._Q, self._A = problem.f.M, problem.h.M
        self._work = np.empty_like(self._Q, order="C")

    def times(self, V: Array) -> tuple[Array, Array]:
        """QV and AV."""
        return self._Q @ V, self._A @ V

    def factorised(self, lam: float, mu: float, N: Array, C: Array) -> Factorisation | None:
        """That of Q + lam A + mu I - NCN', if it is definite. The next one overwrites it."""
        S = np.multiply(self._A, lam, out=self._work)
        S += self._Q
        S.flat[:: len(S) + 1] += mu
        if N.size:
            blas.dgemm(-1.0, N @ C, N, 1.0, S.T, trans_b=True, overwrite_c=True)
        trace = float(np.trace(S))
        factor, failed = lapack.dpotrf(S.T, lower=True, overwrite_a=True, clean=False)
        if failed:
            return None
        return Factorisation(lambda B: lapack.dpotrs(factor, B, lower=True)[0], trace)


@dataclass(frozen=True, eq=False)
class Subspace:
    """The orthonormal columns V, with their images under Q and A."""

    problem: UnitProblem
    matrices: Matrices
    V: Array
    QV: Array
    AV: Array

    @classmethod
    def first(cls, problem: UnitProblem) -> "Subspace":
        """It holds a point deep in the feasible set, so that the small problem has an interior."""
        empty = np.zeros((problem.n, 0))
        space = cls(problem, Matrices(problem), empty, empty, empty)
        space = space.extended(np.column_stack([problem.f.m, problem.h.m, probe(problem.n, 0)]))
        multiplied = 0
        for _ in range(_FIRST_STEPS):
            new_images = space.QV[:, multiplied:]
            multiplied = space.size
            space = space.extended(new_images)
        return space.extended(problem.inner_point[:, None])

    @property
    def size(self) -> int:
        return int(self.V.shape[1])

    @property
    def embedding(self) -> AffineMap:
        """From the small problem's z to the full problem's y = Vz."""
        return AffineMap(np.zeros(len(self.V)), self.V)

    def extended(self, vectors: Array) -> "Subspace":
        """The subspace that holds these columns too. Its first columns are this one's."""
        new = orthonormal(vectors, self.V)
        Q_new, A_new = self.matrices.times(new)
        V = np.hstack([self.V, new])
        QV, AV = np.hstack([self.QV, Q_new]), np.hstack([self.AV, A_new])
        return Subspace(self.problem, self.matrices, V, QV, AV)

    def small_problem(self) -> UnitProblem:
        """The problem in the z of y = Vz. Its points are feasible, but its bounds are no bounds."""
        return self.problem.restricted(self.V, self.QV, self.AV)


def probe(n: int, seed: int) -> Array:
    """A fixed vector in general position. No eigenvector hides from it, as one may from q."""
    return np.random.default_rng(seed).standard_normal(n)
