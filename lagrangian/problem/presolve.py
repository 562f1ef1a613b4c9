"""Settle feasibility, and hand the algorithms a problem with a strictly feasible point."""

import math

import numpy as np

from ..numerics.arrays import norm
from ..numerics.tolerances import NEGLIGIBLE, ROUNDING
from .cdt import CDT
from .frame import Frame
from .standard import Standard

# Both are multiples of the rounding allowance of h.
_INTERIOR = 4  # H has interior points in the ball if h gets this far below zero
_DISJOINT = 16  # the sets are disjoint if h stays this far above zero


def presolve(problem: CDT) -> Standard | None:
    """The standard form, or None if the problem is infeasible."""
    if not isinstance(problem, CDT):
        raise TypeError(f"problem must be a CDT, not {type(problem).__name__}")
    form = Standard.of(problem)
    if form.deepest.depth > _INTERIOR * form.h_error:
        return form
    if form.deepest.depth < -_DISJOINT * form.h_error:
        return None
    return _without_interior(form)


def _without_interior(form: Standard) -> Standard:
    """The same problem on its feasible set, which is a point or a flat disc, with h dropped.

    The dual maximum is not attained on such a set and conic solvers lose half their digits. Within
    rounding the set may be a sliver instead, so the bounds pay for the sliver's width.
    """
    x, mu = form.deepest.x, form.deepest.mu
    w, U = np.linalg.eigh(form.A)
    flat = w + mu <= NEGLIGIBLE
    V = U[:, flat]
    centre = x - V @ (V.T @ x)
    radius = math.sqrt(max(0.0, 1 - centre @ centre))

    stiffness = float((w + mu)[~flat].min(initial=math.inf))
    depth = form.deepest.depth + form.h_error if flat.any() else _precise_depth(form)
    width = math.sqrt(max(depth, 0.0) / stiffness) + 4 * form.h_error / stiffness
    gradient = 2 * form.Q @ centre + form.q
    if flat.any():
        width += math.sqrt(radius**2 + 2 * norm(centre) * width) - radius
        basis, reach = radius * V, radius + width
    else:
        basis, reach = np.zeros((form.n, 1)), width
    steepest = norm(gradient) + 2 * reach * float(np.linalg.norm(form.Q, 2))

    m = basis.shape[1]
    outer = form.frame
    frame = Frame(
        outer.to_user(centre), np.dot(outer.basis, basis), form.user_value(form.f(centre))
    )
    Q, q, A, a = basis.T @ form.Q @ basis, gradient @ basis, np.zeros((m, m)), np.zeros(m)
    slack = (steepest * width + form.f_error) * form.f_unit
    return Standard(Q, q, A, a, 1.0, frame, form.f_unit, form.h_unit, True, slack)


def _precise_depth(form: Standard) -> float:
    """An upper bound on the depth, in extended precision where the platform has it."""
    x = form.deepest.x.astype(np.longdouble)
    value = x @ (form.A @ x + form.a) - form.a0 + form.deepest.mu * (x @ x - 1)
    error = 4 * np.finfo(np.longdouble).eps * form.h_error / ROUNDING
    return float(error - value)
