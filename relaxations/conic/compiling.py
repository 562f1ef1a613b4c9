"""From CVXPY's constraints to matrices, and a solution back to CVXPY's variables."""

import math
from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from lagrangian.interface import Array

from .cones import Cone, Kind, semidefinite
from .lifting import Lifting
from .program import Rows


def check_constraint(constraint: Any, liftings: Sequence[Lifting]) -> None:
    """Refuse a constraint for which no safe value could be derived."""
    if not isinstance(constraint, cp.Constraint):
        raise ValueError(
            f"a constraint must be one of CVXPY's, as written with ==, <=, >=, >> or cvxpy.SOC, "
            f"but is of type {type(constraint).__name__}"
        )
    if not constraint.is_dcp():
        raise ValueError(f"the constraint {constraint} is not convex by CVXPY's rules")
    for variable in constraint.variables():
        if any(variable is lifting.entries for lifting in liftings):
            continue
        bounds = variable.attributes["bounds"] or (-math.inf, math.inf)
        if variable.attributes["boolean"] or variable.attributes["integer"]:
            raise ValueError(f"the variable {variable.name()} is not continuous")
        if not all(np.isfinite(getattr(bound, "value", bound)).all() for bound in bounds):
            raise ValueError(
                f"the variable {variable.name()} needs finite bounds for a safe value: "
                "create it with cvxpy.Variable(..., bounds=[low, high])"
            )


class Compiled:
    """Constraints as `rows`, in the liftings' entries and then the variables that they add.

    Whatever the solver, CVXPY compiles for SCS, whose form has every cone and one cone for each
    matrix of a stack. Its interfaces to CVXOPT and SDPA do not keep stacks intact.
    """

    def __init__(self, constraints: Sequence[cp.Constraint], liftings: Sequence[Lifting]) -> None:
        self._problem = cp.Problem(cp.Minimize(0), list(constraints))
        # CVXPY's default backend is the fastest, but has no stacks of matrices.
        stacked = any(_most_axes(constraint) > 2 for constraint in constraints)
        data, self._chain, self._inverse = self._problem.get_problem_data(
            cp.SCS, canon_backend=cp.SCIPY_CANON_BACKEND if stacked else None, ignore_dpp=True
        )
        A, starts = sparse.csr_array(data["A"]), data["param_prob"].var_id_to_col
        self._columns, lifted = np.full(A.shape[1], -1), 0
        for lifting in liftings:
            size = lifting.entries.size
            if (start := starts.get(lifting.entries.id)) is not None:
                self._columns[start : start + size] = lifted + np.arange(size)
            lifted += size
        free = self._columns < 0
        self._columns[free] = lifted + np.arange(free.sum())
        shape = A.shape[0], lifted + int(free.sum())
        A = sparse.csr_array((A.data, self._columns[A.indices], A.indptr), shape=shape)
        A.eliminate_zeros()
        self.rows = Rows(A, data["b"], _cones(data["dims"]))

    def unpack(self, x: Array, z: Array) -> None:
        """Leave the values in the variables, and the duals in the constraints."""
        info = {"status_val": 1, "pobj": 0.0, "iter": 0, "solve_time": 0.0, "setup_time": 0.0}
        answer = {"x": x[self._columns], "y": z[: len(self.rows.b)], "info": info}
        self._problem.unpack(self._chain.invert(answer, self._inverse))


def _cones(dims: Any) -> tuple[Cone, ...]:
    return (
        *[Cone(Kind.ZERO)] * dims.zero,
        *[Cone(Kind.NONNEGATIVE)] * dims.nonneg,
        *(Cone(Kind.SECOND_ORDER, int(size)) for size in dims.soc),
        *(semidefinite(int(order)) for order in dims.psd),
        *[Cone(Kind.EXPONENTIAL, 3)] * dims.exp,
        *(Cone(Kind.POWER, 3, float(exponent)) for exponent in dims.p3d),
    )


def _most_axes(node: Any) -> int:
    return max([len(node.shape), *map(_most_axes, node.args)])
