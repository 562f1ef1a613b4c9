"""A subspace of the unit ball's coordinates, and the only ways in which it touches Q and A."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from ..numerics.arrays import Array, orthonormal
from ..problem.standard import Standard

_FIRST_STEPS = 3  # products with Q, in the first subspace


class Matrices:
    """Products with Q and A, and factorisations. Sparse data would need only another of these."""

    def __init__(self, form: Standard) -> None:
        self._Q, self._A = form.Q, form.A
        self._work = np.empty_like(form.Q, order="C")

    def times(self, V: Array) -> tuple[Array, Array]:
        return self._Q @ V, self._A @ V

    def factorised(
        self, lam: float, mu: float, N: Array, C: Array
    ) -> tuple[Callable[[Array], Array], float] | None:
        """Solves with Q + lam A + mu I - NCN', and its trace; None if that is not definite.

        The factor is overwritten by the next one.
        """
        S = np.multiply(self._A, lam, out=self._work)
        S += self._Q
        S.flat[:: len(S) + 1] += mu
        if N.size:
            blas.dgemm(-1.0, N @ C, N, 1.0, S.T, trans_b=True, overwrite_c=True)
        trace = float(np.trace(S))
        factor, failed = lapack.dpotrf(S.T, lower=True, overwrite_a=True, clean=False)
        return None if failed else (lambda B: lapack.dpotrs(factor, B, lower=True)[0], trace)


@dataclass(frozen=True, eq=False)
class Subspace:
    """The orthonormal columns V, with their images under Q and A."""

    form: Standard
    matrices: Matrices
    V: Array
    QV: Array
    AV: Array

    @classmethod
    def first(cls, form: Standard) -> "Subspace":
        """It holds a point deep in the feasible set, so that the small problem has an interior."""
        empty = np.zeros((form.n, 0))
        space = cls(form, Matrices(form), empty, empty, empty)
        space = space.extended(np.column_stack([form.q, form.a, probe(form.n, 0)]))
        known = 0
        for _ in range(_FIRST_STEPS):
            space, known = space.extended(space.QV[:, known:]), space.size
        return space.extended(form.inner_point[:, None])

    @property
    def size(self) -> int:
        return int(self.V.shape[1])

    def extended(self, vectors: Array) -> "Subspace":
        new = orthonormal(vectors, self.V)
        parts = zip((self.V, self.QV, self.AV), (new, *self.matrices.times(new)), strict=True)
        return Subspace(self.form, self.matrices, *map(np.hstack, parts))

    def small_form(self) -> Standard:
        return self.form.restricted(self.V, self.QV, self.AV)


def probe(n: int, seed: int) -> Array:
    """A fixed vector in general position. No eigenvector hides from it, as one may from q."""
    return np.random.default_rng(seed).standard_normal(n)
