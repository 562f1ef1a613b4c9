"""The lifting that all relaxations share: a semidefinite matrix stands for ww', w = (1, z, ...)."""

import cvxpy as cp
import numpy as np
from scipy import sparse

from lagrangian.interface import Array


class Lifting:
    """A symmetric `matrix` in the variable `entries`, of at most `trace` at any feasible point."""

    def __init__(self, order: int, trace: float) -> None:
        self.order, self.trace = order, trace
        rows, columns = np.triu_indices(order)
        self._position = np.empty((order, order), dtype=int)
        self._position[rows, columns] = self._position[columns, rows] = np.arange(len(rows))
        self.entries = cp.Variable(len(rows), name="Y")
        cells = np.arange(order * order)
        spread = sparse.csc_array((np.ones(len(cells)), (cells, self._position.ravel())))
        self.matrix = cp.reshape(spread @ self.entries, (order, order), order="F")

    def adjoint(self, slope: Array) -> Array:
        """The symmetric R for which <R, matrix> = slope'entries."""
        return slope[self._position] * (1 + np.eye(self.order)) / 2


def inner(M: Array, Y: cp.Expression) -> cp.Expression:
    """<M, Y>, the linearisation of w'Mw."""
    return cp.Constant(M.ravel(order="F")) @ cp.vec(Y, order="F")


def in_cone(v: cp.Expression) -> cp.Constraint:
    """|v[1:]| <= v[0], for a vector or for each column of a matrix."""
    return cp.SOC(v[0], v[1:])
