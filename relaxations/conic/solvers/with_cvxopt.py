"""CVXOPT, an interior-point method that forms the Schur complement with dense matrices."""

from typing import Any

import numpy as np
from cvxopt import matrix, solvers
from scipy import sparse
from scipy.linalg import qr

from lagrangian.interface import Array

from ..cones import Kind, packing
from ..program import Rows
from .answer import Answer

_CVXPY_NAMES = {"verbose": "show_progress", "max_iters": "maxiters"}


def solve(c: Array, rows: Rows, aim: float, options: dict[str, Any]) -> Answer:
    if rows.cones[-1].kind > Kind.SEMIDEFINITE:
        raise ValueError("it has no exponential or power cone")
    # It takes a symmetric matrix whole, by columns, and wants independent equations.
    spread = _whole_matrices(rows)
    A, b, equations = (
        (spread @ rows.A).toarray(order="F"),
        spread @ rows.b,
        int((rows.kinds == Kind.ZERO).sum()),
    )
    kept = _independent(A[:equations])
    dims = {
        "l": int((rows.kinds == Kind.NONNEGATIVE).sum()),
        "q": [cone.size for cone in rows.cones if cone.kind is Kind.SECOND_ORDER],
        "s": [cone.order for cone in rows.cones if cone.kind is Kind.SEMIDEFINITE],
    }
    data = [*map(matrix, (c, A[equations:], b[equations:])), dims]
    data += [matrix(A[kept]), matrix(b[kept])] if len(kept) else []
    own = {_CVXPY_NAMES.get(name, name): value for name, value in options.items()}
    found = _best_attempt(data, aim, own)
    x = np.full(len(c), np.nan) if found["x"] is None else np.ravel(found["x"])
    z = np.full(len(b), np.nan)
    if found["z"] is not None:
        z[:equations], z[equations:] = 0.0, np.ravel(found["z"])
        z[kept] = np.ravel(found["y"])
    return Answer(x, z @ spread, found["status"])


def _best_attempt(data: list[Any], aim: float, options: dict[str, Any]) -> Any:
    """Cholesky is faster than QR and less stable. Past its accuracy CVXOPT may raise."""
    method = options.pop("kktsolver", None)
    first = "ldl" if method == "robust" else method or "chol"
    attempts = (
        (first, aim),
        (first if method else "qr", 10 * aim),
        (first if method else "qr", 1000 * aim),
    )
    for number, (kkt, accuracy) in enumerate(attempts, 1):
        settings = {"abstol": accuracy, "reltol": accuracy, "feastol": 10 * accuracy}
        settings |= {"show_progress": False, "maxiters": 40, "refinement": int(number > 1)}
        try:
            found = solvers.conelp(*data, kktsolver=kkt, options=settings | options)
        except (ArithmeticError, ValueError):
            if number == len(attempts):
                raise
        else:
            if found["status"] != "unknown" or "maxiters" in options:
                break
    return found


def _whole_matrices(rows: Rows) -> sparse.csr_array:
    plain = sparse.eye_array(int((rows.kinds < Kind.SEMIDEFINITE).sum()))
    matrices = (packing(cone.order).T for cone in rows.cones if cone.kind is Kind.SEMIDEFINITE)
    return sparse.block_diag([plain, *matrices], format="csr")


def _independent(A: Array) -> Any:
    if len(A) < 2:
        return np.arange(len(A))
    R, order = qr(A.T, mode="r", pivoting=True)
    return np.sort(order[: int((np.abs(np.diag(R)) > 1e-12 * abs(R[0, 0])).sum())])
